//! What an analysis can answer.

use crate::Nanos;

/// Whether a table meets its deadlines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No deadline is ever missed.
    Feasible,
    /// With all that is charged to it, the table can miss a deadline.
    Infeasible(Miss),
    /// With all that is charged to it, the table's utilization is above 1. Waiting is no part of that.
    Overloaded,
    /// There is no proof either way.
    Undecided(Doubt),
}

impl Verdict {
    /// Whether the table was proved feasible.
    #[must_use]
    pub fn is_feasible(self) -> bool {
        self == Self::Feasible
    }

    /// The spelling in the JSON output.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Feasible => "feasible",
            Self::Infeasible(_) => "infeasible",
            Self::Overloaded => "overloaded",
            Self::Undecided(_) => "undecided",
        }
    }
}

/// Where a table fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Miss {
    /// Under EDF: an interval into which the work that falls due does not fit.
    #[non_exhaustive]
    Interval {
        /// The length of the interval.
        length: Nanos,
        /// The tasks' demand in it, without blocking and interrupts.
        demand: Nanos,
    },
    /// Under fixed priorities, or where tasks wait: a task whose response can exceed its deadline.
    #[non_exhaustive]
    Response {
        /// An index into [`Table::tasks`](crate::Table::tasks).
        task: usize,
    },
    /// An interrupt whose response can exceed its deadline.
    #[non_exhaustive]
    Handler {
        /// An index into [`Table::interrupts`](crate::Table::interrupts).
        interrupt: usize,
    },
}

/// Why there is no proof either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The budget of steps was spent.
    Budget,
    /// The analysis would have to look further than 2^63 ns, or 292 years.
    Range,
    /// A test that is only sufficient did not accept the table.
    NotAccepted,
    /// The test cannot handle the named key.
    Unsupported(&'static str),
}
