//! Where a test may stop although it has intervals left.
//!
//! At full load the approximated demand may stay above the capacity for ever, so AllApprox does not
//! end by itself. No first miss lies beyond the busy period, nor more than a hyperperiod beyond the
//! longest deadline. Both can cost more than the whole test, so they are worked out on the side: a
//! little for every so many intervals that the test takes.

use super::Demand;
use crate::Nanos;
use crate::analysis::arithmetic::hyperperiod;
use crate::analysis::budget::MAX_INTERVAL;
use crate::analysis::utilization::ONE;

pub(super) struct Horizon<'a> {
    demand: &'a Demand,
    /// No first miss lies beyond this.
    bound: Nanos,
    /// A lower bound on the busy period, or zero before the first piece of work.
    busy: Nanos,
    blocking: Nanos,
    intervals_until_work: usize,
}

impl<'a> Horizon<'a> {
    /// Needs `U ≤ 1`.
    pub(super) fn new(demand: &'a Demand) -> Self {
        let intervals_until_work = 4 * demand.streams.len() + 64;
        Self { demand, bound: Nanos::MAX, busy: 0, blocking: 0, intervals_until_work }
    }

    /// Begins the side work later, unless the load is all but full. Most tests then end without it.
    pub(super) fn patient(mut self, slopes: &[u64]) -> Self {
        if slopes.iter().map(|&slope| u128::from(slope)).sum::<u128>() < ONE - (ONE >> 14) {
            self.intervals_until_work += (48 * slopes.len()).min(4096);
        }
        self
    }

    /// Whether a table with no miss in intervals shorter than `t` has none at all. Call it once
    /// for each test interval.
    #[inline]
    pub(super) fn passed(&mut self, t: Nanos) -> bool {
        self.intervals_until_work -= 1;
        if self.intervals_until_work == 0 || t > MAX_INTERVAL {
            self.intervals_until_work = self.demand.shares().count() + 16;
            self.work(t);
        }
        t > self.bound
    }

    fn work(&mut self, t: Nanos) {
        if self.busy == 0 {
            self.busy = 1;
            self.blocking = self.demand.blocking.longest();
            self.bound = self.repeats_after().unwrap_or(Nanos::MAX);
        }
        // A few rounds of the busy period's iteration, and none while it is ahead of the test.
        for _ in 0..4 {
            if self.busy >= t.min(MAX_INTERVAL) {
                break;
            }
            let work = self.blocking + self.demand.work_before(self.busy);
            if work <= self.busy {
                self.bound = self.bound.min(self.busy);
                break;
            }
            self.busy = work;
        }
    }

    /// The interval beyond which nothing new happens.
    fn repeats_after(&self) -> Option<Nanos> {
        let streams = &self.demand.streams;
        if self.demand.require_plain().is_ok() && streams.iter().all(|s| s.deadline >= s.period) {
            // Liu and Layland: `U ≤ 1` is the whole proof.
            return Some(0);
        }
        let longest_deadline = streams.iter().map(|stream| stream.deadline).max()?;
        hyperperiod(self.demand.shares().map(|(_, period)| period))?.checked_add(longest_deadline)
    }
}
