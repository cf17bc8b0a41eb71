//! A window of time, as the sum of all that can fill it.

use crate::analysis::budget::Budget;
use crate::{Arrivals, Doubt, Nanos};

/// What a term stands for. Tasks and interrupts are given by their index in the workload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Task(usize),
    Interrupt(usize),
    Waits(usize),
    /// Its holds of mutexes, as far as they are not counted as its execution.
    Holds(usize),
    /// Polls that find a mutex taken again.
    Retries,
    Blocking,
    /// The time until the scheduler has seen that a task's future is ready.
    Notice,
}

/// So much time for each job of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub source: Source,
    pub cost: Nanos,
    /// With the jitter by which a job can arrive before the window, and still fill it.
    pub arrivals: Arrivals,
    /// Under EDF only urgent jobs count: those that arrive within `due + ahead` of the earliest.
    pub ahead: Option<i128>,
}

impl Term {
    pub(super) fn once(source: Source, cost: Nanos) -> Self {
        Self { source, cost, arrivals: Arrivals::periodic(Nanos::MAX), ahead: None }
    }

    /// How many jobs are urgent if the window's deadline is `due`.
    pub(super) fn urgent(&self, due: i128) -> u64 {
        match self.ahead {
            Some(ahead) => Nanos::try_from(due + ahead).map_or(0, |x| self.arrivals.within(x)),
            None => u64::MAX,
        }
    }

    /// The latest deadline before `due` at which fewer jobs are urgent.
    pub(super) fn step_before(&self, due: i128) -> Option<i128> {
        let ahead = self.ahead?;
        Some(i128::from(self.arrivals.nth(self.urgent(due).checked_sub(1)?)) - ahead - 1)
    }
}

/// The terms, each with the number of its jobs that are urgent.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equation(Vec<(Term, u64)>);

impl Equation {
    /// `due` counts from the start of the window.
    pub(super) fn new(terms: &[Term], due: i128) -> Self {
        let terms = terms.iter().map(|&term| (term, term.urgent(due)));
        Self(terms.filter(|(term, urgent)| term.cost > 0 && *urgent > 0).collect())
    }

    /// Each term with its jobs in a window of length `w`.
    pub(crate) fn parts(&self, w: Nanos) -> impl Iterator<Item = (&Term, u64)> {
        self.0
            .iter()
            .map(move |(term, urgent)| (term, term.arrivals.released_before(w).min(*urgent)))
    }

    pub(crate) fn sum(&self, w: Nanos) -> Nanos {
        let mut sum: Nanos = 0;
        for (term, urgent) in &self.0 {
            let jobs = term.arrivals.released_before(w).min(*urgent);
            sum = sum.saturating_add(term.cost.saturating_mul(jobs));
        }
        sum
    }

    /// The shortest window that its terms cannot overfill, if that is from `start` to `limit`.
    pub(super) fn solve(
        &self,
        start: Nanos,
        limit: Nanos,
        budget: &mut Budget,
    ) -> Result<Option<Nanos>, Doubt> {
        // For setting it up.
        budget.spend_on_sum(self.0.len())?;
        budget.fixed_point(start, limit, self.0.len(), |w| self.sum(w))
    }
}

/// A bound on a response, with its reason.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    pub equation: Equation,
    /// From the job's arrival to the start of the window, which may come first.
    pub start: i128,
    pub length: Nanos,
}

impl Window {
    pub(crate) fn response(&self) -> Nanos {
        Nanos::try_from(self.start + i128::from(self.length)).unwrap_or(0)
    }
}
