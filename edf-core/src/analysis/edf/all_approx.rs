//! The all-approximated test: section 4.2 and Figure 7 of the paper.
//!
//! After each of its test intervals a task's demand is replaced by a line of slope `C / T`, which
//! is never below it. Only where the sum of the lines exceeds the capacity are they revised, one
//! by one, and a revised task adds its next deadline to the test list.
//!
//! The docs of `edf` list where this corrects the printed figure, and show why the skipped
//! intervals are safe under blocking and interrupts too.

use super::Demand;
use super::approx_list::ApproxList;
use super::approximation::Approximation;
use super::horizon::Horizon;
use super::test_list::TestList;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::ONE;
use crate::{Doubt, Nanos, Verdict};

/// As in every test, the caller has seen to `U ≤ 1`. The lines are known to fit before `start`,
/// which in the paper is 0.
pub(super) fn test<Order: ApproxList>(
    demand: &Demand,
    slopes: &[u64],
    start: Nanos,
    mut horizon: Horizon,
    budget: &mut Budget,
) -> Result<Verdict, Doubt> {
    let streams = &demand.streams;
    let mut approx_list = Order::for_streams(streams.len());
    let mut dbf =
        Approximation::new(demand, slopes, ONE * u128::from(demand.grain())).starting_at(start);
    let mut test_list = TestList::from(streams, start, |task| {
        dbf.skip(task);
        approx_list.add(task, streams[task].cost);
    });

    'intervals: while let Some((task, i_test)) = test_list.next() {
        if horizon.passed(i_test) {
            break;
        }
        budget.test_interval(i_test, 0)?;
        dbf.move_to(i_test, task);
        let blocking = demand.blocking.at(i_test);

        while !dbf.fits(blocking) {
            if let Some(revised) = approx_list.take() {
                test_list.add(revised, dbf.revise(revised));
            } else if demand.supply.covers(dbf.counted() + blocking, i_test, budget)? {
                // Only with interrupts: the exact demand fits the exact supply, but not the line
                // below it, so the task's next deadline cannot be skipped.
                test_list.add(task, i_test + streams[task].period);
                continue 'intervals;
            } else {
                return Ok(demand.miss_at(i_test));
            }
        }
        dbf.approximate(task);
        approx_list.add(task, streams[task].cost);
    }
    Ok(Verdict::Feasible)
}
