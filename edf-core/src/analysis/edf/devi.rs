//! The test by Devi: section 3.2 of the paper, Definition 1.
//!
//! With the tasks in order of their deadlines, and both sides multiplied by `D_k`, it asks for
//! each `k` that `D_k · Σ U_i + Σ U_i · (T_i − min(T_i, D_i)) ≤ D_k`, summed over `i ≤ k`.

use super::Demand;
use super::test_list::TestList;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::{ONE, ROUNDING};
use crate::{Doubt, Verdict};

pub(super) fn test(demand: &Demand, slopes: &[u64], budget: &mut Budget) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    let mut by_deadline = TestList::new(&demand.streams);
    let (mut utilization, mut early_work) = (0, 0);
    while let Some((k, deadline)) = by_deadline.next() {
        budget.test_interval(deadline, 0)?;
        let slope = u128::from(slopes[k]);
        utilization += slope;
        early_work += slope * u128::from(demand.streams[k].period.saturating_sub(deadline));
        if u128::from(deadline) * utilization + early_work >= u128::from(deadline) * ONE + ROUNDING
        {
            return Err(Doubt::NotAccepted);
        }
    }
    Ok(Verdict::Feasible)
}
