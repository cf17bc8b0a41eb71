//! Tasks and interrupts.

use super::{Arrivals, Nanos};

/// A task as the table states it, before anything is charged to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of one job.
    pub wcet: Nanos,
    /// When jobs arrive and are released.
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
}

impl Task {
    /// The time from a job's arrival by which it must be finished.
    #[must_use]
    pub fn deadline(&self) -> Nanos {
        self.stated_deadline.unwrap_or(self.arrivals.period)
    }

    /// The longest time for which this task keeps `hold`'s resource locked.
    #[must_use]
    pub fn hold_length(&self, hold: &Hold) -> Nanos {
        hold.length.unwrap_or(self.wcet)
    }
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
