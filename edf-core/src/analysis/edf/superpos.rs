//! The superposition test SuperPos(x): section 3.4 of the paper, Lemma 1 and Definition 6.
//!
//! The first `x` jobs of each task are counted exactly, and a line stands for all later ones.

use super::Demand;
use super::approximation::Approximation;
use super::test_list::TestList;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::ROUNDING;
use crate::{Doubt, Verdict};

pub(super) fn test(
    demand: &Demand,
    slopes: &[u64],
    level: u64,
    budget: &mut Budget,
) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    let streams = &demand.streams;
    let i_max = super::bounds::linear(demand, slopes).unwrap_or(u64::MAX);
    let mut test_list = TestList::new(streams);
    let mut dbf = Approximation::new(demand, slopes, ROUNDING);

    while let Some((task, interval)) = test_list.next() {
        budget.test_interval(interval, 0)?;
        dbf.move_to(interval, task);
        if !dbf.fits(0) {
            return Err(Doubt::NotAccepted);
        }
        // Beyond the bound all lines fit, so a high level need not be counted out.
        if streams[task].has_reached(level, interval) || interval > i_max {
            dbf.approximate(task);
        } else {
            test_list.add(task, interval + streams[task].period);
        }
    }
    Ok(Verdict::Feasible)
}
