//! The processor demand test: section 3.3 of the paper, Definition 3.
//!
//! It tests every deadline up to a feasibility bound. It stops at the tightest of the bounds of
//! section 4.3, not at Baruah's as Definition 3 does.

use super::horizon::Horizon;
use super::test_list::TestList;
use super::{Demand, bounds};
use crate::analysis::budget::Budget;
use crate::{Doubt, Verdict};

pub(super) fn test(demand: &Demand, slopes: &[u64], budget: &mut Budget) -> Result<Verdict, Doubt> {
    let i_max = bounds::linear(demand, slopes).unwrap_or(u64::MAX);
    let mut horizon = Horizon::new(demand);
    let mut test_list = TestList::new(&demand.streams);
    let mut dbf = 0;

    while let Some((task, interval)) = test_list.next() {
        if interval > i_max || horizon.passed(interval) {
            break;
        }
        budget.test_interval(interval, 0)?;
        dbf += demand.streams[task].cost;
        if !demand.supply.covers(dbf + demand.blocking.at(interval), interval, budget)? {
            return Ok(demand.miss_at(interval));
        }
        test_list.add(task, interval + demand.streams[task].period);
    }
    Ok(Verdict::Feasible)
}
