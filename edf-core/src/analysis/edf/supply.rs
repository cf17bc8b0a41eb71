//! The time that interrupts leave to the tasks.

use crate::analysis::budget::Budget;
use crate::analysis::utilization::slope;
use crate::analysis::workload::Load;
use crate::{Doubt, Nanos};

/// `sbf(t)`: the greatest `s − I(s)` over `s ≤ t`, where `I(s)` is the interrupt work released in
/// `[0, s)`. Without interrupts it is `t`.
#[derive(Clone, Debug)]
pub(crate) struct Supply {
    interrupts: Vec<Load>,
}

impl Supply {
    pub(crate) fn new(interrupts: Vec<Load>) -> Self {
        Self { interrupts }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.interrupts.is_empty()
    }

    pub(crate) fn shares(&self) -> impl Iterator<Item = (Nanos, Nanos)> + Clone {
        self.interrupts.iter().map(Load::share)
    }

    pub(crate) fn costs(&self) -> impl Iterator<Item = Nanos> {
        self.interrupts.iter().map(|interrupt| interrupt.cost)
    }

    /// `I(t)`.
    pub(crate) fn interrupt_work(&self, t: Nanos) -> Nanos {
        self.interrupts.iter().map(|interrupt| interrupt.work_before(t)).sum()
    }

    /// A line that is nowhere below `I`, as its value at 0 and its slope, both in fixed point. It
    /// passes through the last arrival of each burst.
    pub(crate) fn line_above_interrupts(&self) -> (u128, u64) {
        self.interrupts.iter().fold((0, 0), |(at_zero, total), interrupt| {
            let arrivals = interrupt.arrivals;
            let slope = slope(interrupt.share().0, arrivals.period);
            let lead = arrivals.jitter + arrivals.period - 1 - (arrivals.count - 1) * arrivals.gap;
            (at_zero + u128::from(slope) * u128::from(lead), total + slope)
        })
    }

    /// Whether `work ≤ sbf(t)`: whether that much work, started at 0, is done by `t`.
    pub(crate) fn covers(&self, work: Nanos, t: Nanos, budget: &mut Budget) -> Result<bool, Doubt> {
        if work > t || self.is_full() {
            return Ok(work <= t);
        }
        budget.spend_on_sum(self.interrupts.len())?;
        if work + self.interrupt_work(t) <= t {
            return Ok(true);
        }
        let with_interrupts = |s| work + self.interrupt_work(s);
        Ok(budget.fixed_point(work, t, self.interrupts.len(), with_interrupts)?.is_some())
    }
}
