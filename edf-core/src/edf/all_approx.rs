//! The all-approximated test: section 4.2 and Figure 7 of the paper.
//!
//! After each of its test intervals a task's demand is replaced by a line of slope `C / T`, which
//! is never below it. Only where the sum of the lines exceeds the capacity are they revised, one
//! by one, and a revised task adds its next deadline to the test list.
//!
//! `docs/analysis.md` lists where this corrects the printed figure, and shows why the skipped
//! intervals are safe under blocking and interrupts too.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::Demand;
use super::horizon::Horizon;
use crate::budget::{Budget, MAX_INTERVAL};
use crate::utilization::{self, PLACES};
use crate::{Doubt, Nanos, Verdict};

pub(super) fn test(
    demand: &Demand,
    budget: &mut Budget,
    intervals: &mut u64,
) -> Result<Verdict, Doubt> {
    let streams = &demand.streams;
    let slopes: Vec<u64> =
        demand.shares().map(|(cost, period)| utilization::slope(cost, period)).collect();
    let total = slopes.iter().map(|&slope| u128::from(slope)).sum();
    if utilization::compare_slopes_with_one(total, demand.shares(), budget)? == Ordering::Greater {
        return Ok(Verdict::Overloaded);
    }

    let mut test_list: BinaryHeap<_> =
        streams.iter().enumerate().map(|(task, stream)| Reverse((stream.deadline, task))).collect();
    // The approximated tasks as (C, task, the deadline at which its line starts).
    let mut approx_list: BinaryHeap<(Nanos, usize, Nanos)> =
        BinaryHeap::with_capacity(streams.len());
    let mut horizon = Horizon::new(demand);
    let grain = demand.grain();

    // The paper's dbf' is `counted`, the cost of whole jobs, plus `ramp`, what the lines have
    // added since. `ramp` and `u_ready` are in fixed point, and start with the line of the
    // interrupts, which is never revised.
    let mut counted: Nanos = 0;
    let (mut ramp, mut u_ready) = demand.supply.line_above_interrupts();
    let mut i_old = 0;

    while let Some(Reverse((i_test, task))) = test_list.pop() {
        if horizon.passed(i_test) {
            break;
        }
        if i_test > MAX_INTERVAL {
            return Err(Doubt::Range);
        }
        budget.spend(1)?;
        *intervals += 1;
        counted += streams[task].cost;
        ramp += u_ready * u128::from(i_test - i_old);
        i_old = i_test;

        let blocking = demand.blocking.at(i_test);
        let lines_fit = loop {
            if counted + blocking + ((ramp >> PLACES) as Nanos) < i_test + grain {
                break true;
            }
            let Some((cost, revised, since)) = approx_list.pop() else { break false };
            // Lemma 6: whole jobs take the place of the line.
            let (slope, period) = (u128::from(slopes[revised]), streams[revised].period);
            let jobs = (i_test - since) / period;
            u_ready -= slope;
            ramp -= slope * u128::from(i_test - since);
            counted += jobs * cost;
            // Lemma 5: NextInt.
            test_list.push(Reverse((since + (jobs + 1) * period, revised)));
        };

        if lines_fit {
            u_ready += u128::from(slopes[task]);
            approx_list.push((streams[task].cost, task, i_test));
        } else if demand.supply.covers(counted + blocking, i_test, budget)? {
            // The exact demand fits the exact supply, but not the line below the supply, so the
            // task's next deadline cannot be skipped. This happens only with interrupts.
            test_list.push(Reverse((i_test + streams[task].period, task)));
        } else {
            return Ok(demand.miss_at(i_test));
        }
    }
    Ok(Verdict::Feasible)
}
