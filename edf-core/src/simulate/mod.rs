//! An event-driven simulator of all three schedulers.
//!
//! It is the check on the analyses, so it shares no logic with them: all but `scenario` see only
//! the table's stated figures. That asks the analysis what to replay, and for priorities.

mod clock;
mod engine;
mod jobs;
mod mutexes;
mod piece;
mod scenario;

pub use self::scenario::Scenario;
use crate::Nanos;

/// What happened in a simulation. Time 0 is the first release.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Who had the CPU, in order. Between slices it was idle.
    pub slices: Vec<Slice>,
    /// The tasks' jobs that ended, in the order in which they did.
    pub jobs: Vec<Job>,
    /// The first job to miss its deadline, at which the run stopped.
    pub miss: Option<Job>,
    /// The time at which the run stopped.
    pub end: Nanos,
    /// Whether it stopped early, at the limit on events.
    pub cut_short: bool,
}

/// A stretch of time in which one job ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slice {
    /// When it began.
    pub start: Nanos,
    /// When it ended.
    pub end: Nanos,
    /// What ran.
    pub actor: Actor,
    /// The resource that it held, as an index into [`Table::resources`](crate::Table::resources).
    pub lock: Option<usize>,
    /// Whether the job ended with it.
    pub finished: bool,
}

/// What can have the CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Actor {
    /// A task, by its index in the table.
    Task(usize),
    /// An interrupt, by its index in the table.
    Interrupt(usize),
    /// Code outside the table.
    Background,
    /// The clock's interrupt, as `timer_handler` states it.
    Clock,
    /// Code without a deadline, while it holds a resource.
    Untimed,
}

/// One job of a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Job {
    /// The task, by its index in the table.
    pub task: usize,
    /// When it arrived, which with jitter can be before time 0.
    pub arrival: i128,
    /// When it could first run.
    pub release: Nanos,
    /// Its absolute deadline.
    pub deadline: Nanos,
    /// When it ended; for a miss, its deadline.
    pub end: Nanos,
    /// The execution that it still lacked; above zero only for a miss.
    pub lacking: Nanos,
}

impl Job {
    /// The time from its arrival to its end.
    #[must_use]
    pub fn response(&self) -> Nanos {
        (i128::from(self.end) - self.arrival) as Nanos
    }
}
