//! What the monitor tells its user.

use core::fmt;
use core::time::Duration;

/// What a [`Monitor`](super::Monitor) has seen of one task. The counts of violations stop at `u32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Stats {
    /// Jobs finished.
    pub jobs: u64,
    /// No job ran for longer, with the monitor's own work and without what is known to have preempted it.
    pub longest_execution: Duration,
    /// The longest time from a job's arrival to its end.
    pub longest_response: Duration,
    /// Jobs that ended after their deadline.
    pub misses: u32,
    /// Jobs that are sure to have run for longer than the WCET, or else broke the table's overheads.
    pub overruns: u32,
    /// Jobs that arrived sooner than the period or the burst allows.
    pub early_arrivals: u32,
    /// How often a job was found not to end, or the clock to release none.
    pub stalls: u32,
}

/// A job that broke a figure of its task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Violation {
    /// The task's name.
    pub task: &'static str,
    /// Which figure was broken.
    pub kind: ViolationKind,
    /// The response, the execution time, or the time since an earlier arrival.
    pub measured: Duration,
    /// The table's figure.
    pub limit: Duration,
}

/// The figure that a [`Violation`] broke.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ViolationKind {
    /// The deadline.
    Miss,
    /// The WCET.
    Overrun,
    /// The period, or the gap of a burst.
    EarlyArrival,
    /// The deadline, by a job that has yet to end.
    Unfinished,
    /// The period of a task with `release = "timer"`, which has had no job for long.
    NotStarted,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (did, figure) = match self.kind {
            ViolationKind::Miss => ("ended after", "its deadline is"),
            ViolationKind::Overrun => ("ran for", "its WCET is"),
            ViolationKind::EarlyArrival => ("arrived again after", "the least allowed is"),
            ViolationKind::Unfinished => ("has not ended after", "its deadline is"),
            ViolationKind::NotStarted => ("has had no job for", "its period is"),
        };
        let (task, measured, limit) = (self.task, self.measured, self.limit);
        write!(f, "`{task}` {did} {measured:?}, but {figure} {limit:?}")
    }
}
