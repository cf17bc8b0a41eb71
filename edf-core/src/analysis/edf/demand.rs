//! What the EDF tests work on: the demand `dbf`, the blocking `B` and the supply `sbf`.

use std::cmp::Ordering;

use super::supply::Supply;
use crate::analysis::arithmetic::gcd;
use crate::analysis::blocking::Blocking;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::{compare_slopes_with_one, slope};
use crate::analysis::waits::as_load;
use crate::analysis::workload::{Blocker, Load, Workload};
use crate::{Doubt, Miss, Nanos, Table, Verdict};

/// One element of an event stream: work of `cost` falls due at `deadline`, and again every
/// `period`. In the paper's terms this is a task with C, D and T.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream {
    pub cost: Nanos,
    pub deadline: Nanos,
    pub period: Nanos,
}

impl Stream {
    /// Definition 2 of the paper, for one task.
    pub(crate) fn dbf(&self, t: Nanos) -> Nanos {
        t.checked_sub(self.deadline).map_or(0, |x| (x / self.period + 1) * self.cost)
    }

    /// Whether `t` is at or beyond the deadline of the stream's `level`-th job: `Testboarder`.
    pub(crate) fn has_reached(&self, level: u64, t: Nanos) -> bool {
        t >= (level - 1).saturating_mul(self.period).saturating_add(self.deadline)
    }
}

/// A table as the EDF tests see it.
///
/// A task with jitter is one with the deadline `D − J`, and a burst is one stream for each of its
/// jobs. The table is feasible when `U ≤ 1` and `dbf(t) + B(t) ≤ sbf(t)` wherever `dbf` steps.
#[derive(Clone, Debug)]
pub struct Demand {
    pub(crate) streams: Vec<Stream>,
    /// The tasks that the streams come from.
    pub(crate) tasks: Vec<Load>,
    pub(crate) blocking: Blocking,
    /// A key of the table that no demand can stand for.
    pub(crate) unsupported: Option<&'static str>,
    pub(crate) supply: Supply,
}

impl Demand {
    /// The demand of `table`, with all its overheads charged.
    #[must_use]
    pub fn of(table: &Table) -> Self {
        Self {
            unsupported: as_load::unsupported(table),
            ..Self::of_workload(Workload::with_waits_as_load(table))
        }
    }

    pub(crate) fn of_workload(workload: Workload) -> Self {
        let mut streams = Vec::with_capacity(workload.tasks.len());
        for task in &workload.tasks {
            let (period, gap) = (task.arrivals.period, task.arrivals.gap);
            // Jobs that arrive together are one piece of work.
            let (elements, cost) = match gap {
                0 => (1, task.share().0),
                _ => (task.arrivals.count, task.cost),
            };
            for element in 0..elements {
                streams.push(Stream { cost, deadline: task.window + element * gap, period });
            }
        }
        Self {
            streams,
            blocking: Blocking::by_window(&workload),
            supply: Supply::new(workload.interrupts),
            tasks: workload.tasks,
            unsupported: None,
        }
    }

    /// The utilization of each stream and interrupt, as (cost, period).
    pub(crate) fn shares(&self) -> impl Iterator<Item = (Nanos, Nanos)> + Clone {
        self.streams.iter().map(|stream| (stream.cost, stream.period)).chain(self.supply.shares())
    }

    /// The [`slope`] of each stream, then of each interrupt, or `None` if `U > 1`. Every test starts
    /// with this.
    pub(crate) fn slopes(&self, budget: &mut Budget) -> Result<Option<Vec<u64>>, Doubt> {
        let mut slopes: Vec<u64> =
            self.streams.iter().map(|stream| slope(stream.cost, stream.period)).collect();
        slopes.extend(self.supply.shares().map(|(cost, period)| slope(cost, period)));
        let total = slopes.iter().map(|&slope| u128::from(slope)).sum();
        let overloaded =
            compare_slopes_with_one(total, self.shares(), budget)? == Ordering::Greater;
        Ok((!overloaded).then_some(slopes))
    }

    /// For the tests that know only the paper's model: refuses blocking and interrupts.
    pub(crate) fn require_plain(&self) -> Result<(), Doubt> {
        let key = match self.blocking.sections().next().map(|section| section.blocker) {
            Some(Blocker::Background) => "background",
            Some(Blocker::Stretch { .. }) => "non_preemptive",
            Some(Blocker::Masked) => "masked",
            Some(
                Blocker::Hold { .. } | Blocker::UntimedHold { .. } | Blocker::HandlerHold { .. },
            ) => "uses",
            None if self.supply.is_full() => return Ok(()),
            None => "interrupt",
        };
        Err(Doubt::Unsupported(key))
    }

    /// The work released in `[0, t)` if all streams start at 0, with the interrupts'.
    pub(crate) fn work_before(&self, t: Nanos) -> Nanos {
        let tasks: Nanos = self.streams.iter().map(|s| t.div_ceil(s.period) * s.cost).sum();
        tasks + self.supply.interrupt_work(t)
    }

    /// Definition 2 of the paper. It cannot overflow when `U ≤ 1` and `t ≤ MAX_INTERVAL`.
    pub(crate) fn dbf(&self, t: Nanos) -> Nanos {
        self.streams.iter().map(|stream| stream.dbf(t)).sum()
    }

    /// The verdict for an overloaded interval of length `t`.
    pub(crate) fn miss_at(&self, t: Nanos) -> Verdict {
        Verdict::Infeasible(Miss::Interval { length: t, demand: self.dbf(t) })
    }

    /// The greatest divisor of all costs and deadlines. Work and intervals are whole multiples of
    /// it, so an interval is never overloaded by less.
    pub(crate) fn grain(&self) -> Nanos {
        let streams = self.streams.iter().flat_map(|s| [s.cost, s.deadline, s.period]);
        let blocking = self.blocking.sections().map(|section| section.length);
        let mut grain = 0;
        for time in streams.chain(blocking).chain(self.supply.costs()) {
            grain = gcd(time, grain);
            if grain == 1 {
                break;
            }
        }
        grain
    }
}
