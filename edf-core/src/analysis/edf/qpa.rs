//! Quick processor-demand analysis (Zhang and Burns, 2009). It is not in the paper, but it is what
//! other tools use, and so the baseline for AllApprox.
//!
//! It starts at the feasibility bound and steps down. If `dbf(t) ≤ t`, no interval from `dbf(t)` to
//! `t` is overloaded, so the next to test is `dbf(t) − 1`. In whole nanoseconds that replaces the
//! original's search for the previous deadline.

use super::demand::Stream;
use super::{Demand, bounds};
use crate::analysis::budget::Budget;
use crate::{Doubt, Nanos, Verdict};

pub(super) fn test(demand: &Demand, slopes: &[u64], budget: &mut Budget) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    // The busy period costs as much as the test itself, so it serves only where there is no other.
    let mut t = match bounds::linear(demand, slopes) {
        Some(bound) => bound,
        None => bounds::busy_period_within(demand, budget)?,
    };
    let shortest = demand.streams.iter().map(|stream| stream.deadline).min().unwrap_or(0);
    let terms: Vec<Term> = demand.streams.iter().map(Term::new).collect();

    while t >= shortest {
        budget.test_interval(t, terms.len())?;
        let dbf: Nanos = terms.iter().map(|term| term.dbf(t)).sum();
        if dbf > t {
            let last_deadline = |s: &Stream| Some(t - t.checked_sub(s.deadline)? % s.period);
            return Ok(
                demand.miss_at(demand.streams.iter().filter_map(last_deadline).max().unwrap_or(t))
            );
        }
        t = dbf - 1;
    }
    Ok(Verdict::Feasible)
}

/// A stream with the reciprocal of its period, since a multiplication is several times as fast as
/// a division.
struct Term {
    stream: Stream,
    reciprocal: u64,
}

impl Term {
    fn new(stream: &Stream) -> Self {
        Self { stream: *stream, reciprocal: u64::MAX / stream.period }
    }

    #[inline]
    fn dbf(&self, t: Nanos) -> Nanos {
        let Stream { cost, deadline, period } = self.stream;
        let x = (t + period).saturating_sub(deadline);
        // The quotient `x / period`, or one less.
        let jobs = ((u128::from(x) * u128::from(self.reciprocal)) >> 64) as u64;
        (jobs + u64::from(x - jobs * period >= period)) * cost
    }
}
