//! The approximation of the real-time calculus: section 3.6 of the paper.
//!
//! Each task's demand is covered by a curve of straight segments with no jump. The first rises
//! from the origin to the first job's deadline. A burst has a second, through the deadlines of its
//! jobs. The last has the slope of the task's utilization. The paper gives these curves only as a
//! drawing; this reading has the number of segments that its text states. It is worse than
//! SuperPos(1), whose curve jumps from zero at the first deadline.

use super::Demand;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::{ONE, PLACES, ROUNDING};
use crate::{Doubt, Nanos, Verdict};

pub(super) fn test(demand: &Demand, budget: &mut Budget) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    let rise = |work: Nanos, time: Nanos| (u128::from(work) << PLACES).div_ceil(u128::from(time));

    // The corners of all curves, as (interval, slope before, slope after).
    let mut corners = Vec::new();
    let mut slope = 0;
    for task in &demand.tasks {
        if task.window == 0 {
            return Err(Doubt::NotAccepted);
        }
        let (burst_work, period) = task.share();
        let (count, gap) = (task.arrivals.count, task.arrivals.gap);
        let last = rise(burst_work, period);
        if count == 1 || gap == 0 {
            let first = rise(burst_work, task.window);
            slope += first;
            corners.push((task.window, first, last));
        } else {
            let (first, second) = (rise(task.cost, task.window), rise(task.cost, gap));
            slope += first;
            corners.extend([
                (task.window, first, second),
                (task.window + (count - 1) * gap, second, last),
            ]);
        }
    }
    corners.sort_unstable();

    // The sum is straight between corners, and no steeper than the capacity after the last.
    let (mut work, mut i_old) = (0, 0);
    for (interval, before, after) in corners {
        budget.test_interval(interval, 0)?;
        work += slope * u128::from(interval - i_old);
        if work >= u128::from(interval) * ONE + ROUNDING {
            return Err(Doubt::NotAccepted);
        }
        (slope, i_old) = (slope - before + after, interval);
    }
    Ok(Verdict::Feasible)
}
