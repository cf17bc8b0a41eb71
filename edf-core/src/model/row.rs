//! Tasks and interrupts.

use super::{Arrivals, MAX_TIME, Nanos, Scheduler};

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
    /// The row whose jobs release it. It then has the [`arrivals`](Self::arrivals) of that row's
    /// chain, and [`Analysis::jitter`](crate::Analysis::jitter) gives its jitter.
    pub after: Option<After>,
    /// The async mutexes that a job takes, by their index in [`Table::mutexes`](crate::Table::mutexes).
    pub mutexes: Vec<Hold>,
    /// Whether the period was written as a `rate`.
    pub(crate) has_rate: bool,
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

    /// Whether the analysis derives how late it can be released.
    pub(crate) fn has_derived_jitter(&self, scheduler: Scheduler) -> bool {
        self.after.is_some() || self.is_polled_first(scheduler)
    }

    /// Whether the scheduler learns of an arrival only by polling the task.
    pub(crate) fn is_polled_first(&self, scheduler: Scheduler) -> bool {
        self.release == Some(Release::Channel) && scheduler == Scheduler::EdfCooperative
    }

    /// How often a job may take each of its mutexes.
    pub(crate) fn takes(&self) -> u64 {
        self.suspends.count.max(1).into()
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

/// The row that a task comes after, by its index among its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum After {
    /// One of [`Table::tasks`](crate::Table::tasks).
    Task(usize),
    /// One of [`Table::interrupts`](crate::Table::interrupts).
    Interrupt(usize),
}

/// What releases a task's jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Release {
    /// The clock does, from an origin on one of its ticks.
    Timer,
    /// Something else does, so no job waits for a tick.
    Event,
    /// A future does, such as a channel's, which may have a timeout. Nothing tells the scheduler
    /// when that became ready.
    Channel,
}

impl Release {
    pub(crate) const ALL: [Self; 3] = [Self::Timer, Self::Event, Self::Channel];

    /// The spelling of the `release` key.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Timer => "timer",
            Self::Event => "event",
            Self::Channel => "channel",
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

/// A task's use of a shared resource or a mutex; [`Task::hold_length`] gives its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hold {
    /// An index into [`Table::resources`](crate::Table::resources), or for a mutex into
    /// [`Table::mutexes`](crate::Table::mutexes).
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

/// Work that preempts every task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interrupt {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of the handler, with its entry and exit.
    pub wcet: Nanos,
    /// When it arrives and is released.
    pub arrivals: Arrivals,
    /// `None` where the table states none.
    pub(crate) stated_deadline: Option<Nanos>,
    /// Whether it was written as a task, whose deadline is its period by default.
    pub(crate) is_a_task: bool,
    /// Among the interrupts; higher wins. Without one it may delay, and be delayed by, all others.
    pub priority: Option<u32>,
    /// The resources that it locks, in an RTIC app.
    pub(crate) uses: Vec<Hold>,
}

impl Interrupt {
    /// The time from an arrival by which the handler must have ended, if there is one.
    #[must_use]
    pub fn deadline(&self) -> Option<Nanos> {
        self.stated_deadline.or(self.is_a_task.then_some(self.arrivals.period))
    }

    /// Whether it may run, or have begun, before `other`.
    pub(crate) fn may_delay(&self, other: &Self) -> bool {
        self.priority.zip(other.priority).is_none_or(|(own, other)| own >= other)
    }
}
