//! The two limits that make every analysis end: a count of steps, and a longest interval.

use crate::{Doubt, Nanos};

/// No analysis looks at a longer interval.
///
/// This is what keeps `u64` wide enough. Once `U ≤ 1` is known, the costs of all rows add up to at
/// most the longest period, 2^60. The work released in an interval `t` is then at most `t`, plus
/// 3 × 2^60 of jitter, plus that sum; blocking adds 2^60 more; and 13 × 2^60 fits.
pub(crate) const MAX_INTERVAL: Nanos = 1 << 63;

/// A step takes about as long as one test interval of AllApprox, or this many terms of a sum
/// over the rows.
const TERMS_PER_STEP: usize = 16;

/// The steps that an analysis has left. It counts rather than reading a clock, so that a verdict
/// is the same on every machine.
#[derive(Debug)]
pub(crate) struct Budget {
    left: u64,
    intervals: u64,
}

impl Budget {
    pub(crate) fn new(steps: u64) -> Self {
        Self { left: steps, intervals: 0 }
    }

    pub(crate) fn left(&self) -> u64 {
        self.left
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Doubt> {
        if steps > self.left {
            self.left = 0;
            return Err(Doubt::Budget);
        }
        self.left -= steps;
        Ok(())
    }

    /// The test intervals that were paid for.
    pub(crate) fn intervals(&self) -> u64 {
        self.intervals
    }

    /// Pays for the test interval `t`, at which `terms` rows are summed up.
    #[inline]
    pub(crate) fn test_interval(&mut self, t: Nanos, terms: usize) -> Result<(), Doubt> {
        if t > MAX_INTERVAL {
            return Err(Doubt::Range);
        }
        self.spend_on_sum(terms)?;
        self.intervals += 1;
        Ok(())
    }

    /// Pays for one sum over `terms` rows.
    pub(crate) fn spend_on_sum(&mut self, terms: usize) -> Result<(), Doubt> {
        self.spend(1 + (terms / TERMS_PER_STEP) as u64)
    }

    /// The least `w ≥ start` with `work(w) ≤ w`, or `None` if that lies above `limit`: the time by
    /// which the CPU has caught up. `work` never decreases, and is a sum over `terms` rows.
    pub(crate) fn fixed_point(
        &mut self,
        start: Nanos,
        limit: Nanos,
        terms: usize,
        work: impl Fn(Nanos) -> Nanos,
    ) -> Result<Option<Nanos>, Doubt> {
        let mut w = start;
        while w <= limit {
            if w > MAX_INTERVAL {
                return Err(Doubt::Range);
            }
            self.spend_on_sum(terms)?;
            let next = work(w);
            if next <= w {
                return Ok(Some(w));
            }
            w = next;
        }
        Ok(None)
    }
}
