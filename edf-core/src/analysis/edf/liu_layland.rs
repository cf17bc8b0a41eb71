//! The test by Liu and Layland: section 3.1 of the paper.
//!
//! Where no deadline is shorter than its period, `U ≤ 1` is the whole test. It has no intervals.

use super::Demand;
use crate::{Doubt, Verdict};

/// The caller has seen to `U ≤ 1`, so this only has to check that the test applies.
pub(super) fn test(demand: &Demand) -> Result<Verdict, Doubt> {
    demand.require_plain()?;
    if demand.streams.iter().any(|stream| stream.deadline < stream.period) {
        return Err(Doubt::Unsupported("deadline"));
    }
    Ok(Verdict::Feasible)
}
