//! Tasks and interrupts.

use super::{Arrivals, MAX_TIME, Nanos};

/// A task as the table states it, before anything is charged to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of one job.
    pub wcet: Nanos,
    /// When jobs arrive and are released. A task that runs [`once`](Self::once) has the longest
    /// period that there is, 2^60 ns.
    pub arrivals: Arrivals,
    /// `None` where the deadline follows the period.
    pub(crate) stated_deadline: Option<Nanos>,
    /// The first arrival.
    pub offset: Nanos,
    /// The shared resources that a job locks.
    pub uses: Vec<Hold>,
    /// `None` where the default holds; see [`Table::non_preemptive`](crate::Table::non_preemptive).
    pub(crate) non_preemptive: Option<Nanos>,
    /// How a job may wait in mid-run.
    pub suspends: Suspends,
    /// The priority that the table gives; higher wins.
    pub priority: Option<u32>,
    /// What releases it, if the table says.
    pub release: Option<Release>,
    /// Whether it runs at most once.
    pub once: bool,
}

impl Task {
    /// The time from a job's arrival by which it must be finished.
    #[must_use]
    pub fn deadline(&self) -> Nanos {
        self.stated_deadline.unwrap_or(self.arrivals.period)
    }

    /// False for a task that runs once and states no deadline. Its deadline is then 2^60 ns.
    #[must_use]
    pub fn has_deadline(&self) -> bool {
        !self.once || self.deadline() < MAX_TIME
    }

    /// The period, unless the task runs once.
    #[must_use]
    pub fn period(&self) -> Option<Nanos> {
        (!self.once).then_some(self.arrivals.period)
    }

    /// Whether it holds `resource` for a time that is not stated.
    pub(crate) fn assumes_hold(&self, resource: usize) -> bool {
        self.uses.contains(&Hold { resource, length: None })
    }

    /// The longer of its period and its deadline, of those that it has.
    pub(crate) fn span(&self) -> Nanos {
        let deadline = if self.has_deadline() { self.deadline() } else { self.wcet };
        deadline.max(self.period().unwrap_or(0))
    }

    /// The longest time for which this task keeps `hold`'s resource locked.
    #[must_use]
    pub fn hold_length(&self, hold: &Hold) -> Nanos {
        hold.length.unwrap_or(self.wcet)
    }
}

/// What releases a task's jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Release {
    /// The clock does, from an origin on one of its ticks.
    Timer,
    /// Something else does, so no job waits for a tick.
    Event,
}

impl Release {
    pub(crate) const ALL: [Self; 2] = [Self::Timer, Self::Event];

    /// The spelling of the `release` key.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Timer => "timer",
            Self::Event => "event",
        }
    }
}

/// A row with neither a WCET nor a deadline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Untimed {
    pub name: String,
    /// Whether no deadline matters once it runs. If not, it runs below every task.
    pub fatal: bool,
    /// Each with its length.
    pub uses: Vec<Hold>,
}

/// A task's use of a shared resource; [`Task::hold_length`] gives its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hold {
    /// An index into [`Table::resources`](crate::Table::resources).
    pub resource: usize,
    /// `None` where no length is known, so that the whole WCET counts.
    pub(crate) length: Option<Nanos>,
}

/// The waits of one job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suspends {
    /// The most waits.
    pub count: u32,
    /// The most time spent in them together.
    pub total: Nanos,
}

/// Work that preempts every task and has no deadline.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interrupt {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of the handler, with its entry and exit.
    pub wcet: Nanos,
    /// When it arrives and is released.
    pub arrivals: Arrivals,
}
