//! The dynamic error test: section 4.1 and Figure 5 of the paper.
//!
//! It starts as SuperPos(1). Where the approximated demand exceeds the capacity, it doubles the
//! level, and revises the tasks that the new level would not have approximated yet.

use std::num::NonZeroU64;

use super::Demand;
use super::approximation::Approximation;
use super::horizon::Horizon;
use super::test_list::TestList;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::ONE;
use crate::{Doubt, Verdict};

/// With a `cap` on the level the run time is bounded, and the test only sufficient.
pub(super) fn test(
    demand: &Demand,
    slopes: &[u64],
    cap: Option<NonZeroU64>,
    budget: &mut Budget,
) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    let streams = &demand.streams;
    let cap = cap.map_or(u64::MAX, NonZeroU64::get);
    let mut level = 1;
    let mut test_list = TestList::new(streams);
    let mut approx_list: Vec<usize> = Vec::new();
    let mut dbf = Approximation::new(demand, slopes, ONE * u128::from(demand.grain()));
    let mut horizon = Horizon::new(demand);

    while let Some((task, i_act)) = test_list.next() {
        if horizon.passed(i_act) {
            break;
        }
        budget.test_interval(i_act, 0)?;
        dbf.move_to(i_act, task);

        while !dbf.fits(0) {
            if approx_list.is_empty() {
                return Ok(demand.miss_at(i_act));
            }
            if level == cap {
                return Err(Doubt::NotAccepted);
            }
            level = level.saturating_mul(2).min(cap);
            for revised in
                approx_list.extract_if(.., |task| !streams[*task].has_reached(level, i_act))
            {
                test_list.add(revised, dbf.revise(revised));
            }
        }
        if streams[task].has_reached(level, i_act) {
            dbf.approximate(task);
            approx_list.push(task);
        } else {
            test_list.add(task, i_act + streams[task].period);
        }
    }
    Ok(Verdict::Feasible)
}
