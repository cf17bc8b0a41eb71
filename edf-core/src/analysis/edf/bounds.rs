//! The feasibility bounds of the paper's section 4.3: the shortest overloaded interval, if there
//! is one, is no longer than any of them.
//!
//! Each is `None` where it does not exist or is above 2^63 ns. Those that divide by `1 − U` need
//! `U < 1`. All allow for blocking and interrupts, and any rounding makes them longer.
//!
//! ```
//! use edf_core::Table;
//! use edf_core::edf::{Demand, bounds};
//!
//! let demand = Demand::of(&Table::sporadic(&[(25, 40, 100), (50, 120, 200)]).unwrap());
//! assert_eq!(bounds::baruah(&demand), Some(80));
//! assert_eq!(bounds::george(&demand), Some(70));
//! assert_eq!(bounds::superposition(&demand), Some(120));
//! assert_eq!(bounds::busy_period(&demand, 1000), Some(75));
//! ```

use super::Demand;
use crate::analysis::budget::{Budget, MAX_INTERVAL};
use crate::analysis::utilization::ONE;
use crate::model::DEFAULT_STEPS;
use crate::{Doubt, Nanos};

/// Baruah's bound, `U / (1 − U) · max(T − D)`, where a deadline beyond the period counts as zero.
#[must_use]
pub fn baruah(demand: &Demand) -> Option<Nanos> {
    let sums = Sums::of(demand)?;
    let longest_lead = demand.streams.iter().map(|s| s.period.saturating_sub(s.deadline)).max()?;
    sums.crossing(sums.utilization * u128::from(longest_lead))
}

/// George's bound, `Σ (1 − D / T) · C / (1 − U)` over the tasks with `D ≤ T`.
#[must_use]
pub fn george(demand: &Demand) -> Option<Nanos> {
    Sums::of(demand)?.george()
}

/// The superposition bound: George's sum over all tasks, but at least the longest deadline. The
/// paper prints `min` where its derivation needs `max`.
#[must_use]
pub fn superposition(demand: &Demand) -> Option<Nanos> {
    Sums::of(demand)?.superposition()
}

/// The length of the first busy period, if `steps` are enough to find it.
#[must_use]
pub fn busy_period(demand: &Demand, steps: u64) -> Option<Nanos> {
    let mut budget = Budget::new(steps);
    demand.slopes(&mut budget).ok()??;
    busy_period_within(demand, &mut budget).ok()
}

/// Needs `U ≤ 1`.
pub(super) fn busy_period_within(demand: &Demand, budget: &mut Budget) -> Result<Nanos, Doubt> {
    let (blocking, terms) = (demand.blocking.longest(), demand.shares().count());
    budget
        .fixed_point(1, Nanos::MAX, terms, |t| blocking + demand.work_before(t))?
        .ok_or(Doubt::Range)
}

/// The tighter of George's bound and the superposition bound. Needs `U ≤ 1`.
pub(super) fn linear(demand: &Demand, slopes: &[u64]) -> Option<Nanos> {
    let sums = Sums::new(demand, slopes);
    match (sums.george(), sums.late) {
        (george, 0) => george,
        (george, _) => george.into_iter().chain(sums.superposition()).min(),
    }
}

/// In fixed point.
struct Sums {
    utilization: u128,
    /// `Σ U · (T − D)` over `D < T`, rounded up.
    early: u128,
    /// `Σ U · (D − T)` over `D > T`, rounded down.
    late: u128,
    /// The longest blocking, and where the line above the interrupts starts.
    disturbance: u128,
    longest_deadline: Nanos,
}

impl Sums {
    fn of(demand: &Demand) -> Option<Self> {
        Some(Self::new(demand, &demand.slopes(&mut Budget::new(DEFAULT_STEPS)).ok()??))
    }

    fn new(demand: &Demand, slopes: &[u64]) -> Self {
        let (interrupts, interrupt_slope) = demand.supply.line_above_interrupts();
        let disturbance = interrupts + ONE * u128::from(demand.blocking.longest());
        let mut sums = Self {
            utilization: interrupt_slope.into(),
            early: 0,
            late: 0,
            disturbance,
            longest_deadline: 0,
        };
        for (stream, &slope) in demand.streams.iter().zip(slopes) {
            sums.utilization += u128::from(slope);
            sums.early +=
                u128::from(slope) * u128::from(stream.period.saturating_sub(stream.deadline));
            sums.late +=
                u128::from(slope - 1) * u128::from(stream.deadline.saturating_sub(stream.period));
            sums.longest_deadline = sums.longest_deadline.max(stream.deadline);
        }
        sums
    }

    fn george(&self) -> Option<Nanos> {
        self.crossing(self.early)
    }

    fn superposition(&self) -> Option<Nanos> {
        Some(self.crossing(self.early.saturating_sub(self.late))?.max(self.longest_deadline))
    }

    /// Where the line `U · t + work + disturbance` falls below the capacity `t`.
    fn crossing(&self, work: u128) -> Option<Nanos> {
        match work + self.disturbance {
            // Even at `U = 1` it is never above it.
            0 => Some(0),
            work => {
                let bound = work.checked_div(ONE.saturating_sub(self.utilization))?;
                Nanos::try_from(bound).ok().filter(|&bound| bound <= MAX_INTERVAL)
            }
        }
    }
}
