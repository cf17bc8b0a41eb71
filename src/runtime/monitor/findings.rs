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
    /// The longest that a job ran, without the measured jobs and handlers that preempted it.
    pub longest_execution: Duration,
    /// The longest time from a job's arrival to its end.
    pub longest_response: Duration,
    /// Jobs that ended after their deadline.
    pub misses: u32,
    /// Jobs that ran for longer than the WCET.
    pub overruns: u32,
    /// Jobs that arrived sooner than the period or the burst allows.
    pub early_arrivals: u32,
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
    /// The response, the execution time, or the time since the earlier arrival.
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
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (did, figure) = match self.kind {
            ViolationKind::Miss => ("ended after", "its deadline is"),
            ViolationKind::Overrun => ("ran for", "its WCET is"),
            ViolationKind::EarlyArrival => ("arrived again after", "the least allowed is"),
        };
        let (task, measured, limit) = (self.task, self.measured, self.limit);
        write!(f, "`{task}` {did} {measured:?}, but {figure} {limit:?}")
    }
}
