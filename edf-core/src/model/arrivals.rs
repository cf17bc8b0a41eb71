//! The densest arrivals that a row allows: its staircase `n(x)`.

use crate::Nanos;

/// At most `count` arrivals in any period, at least `gap` apart, each released within `jitter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrivals {
    /// The least time between arrivals, or between bursts of them.
    pub period: Nanos,
    /// The most arrivals in any period; 1 without a burst.
    pub count: u64,
    /// The least time between two arrivals of a burst; `count × gap ≤ period`.
    pub gap: Nanos,
    /// The longest delay from arrival to release.
    pub jitter: Nanos,
}

impl Arrivals {
    pub(crate) fn periodic(period: Nanos) -> Self {
        Self { period, count: 1, gap: 0, jitter: 0 }
    }

    /// `n(x)`: the most arrivals in a closed window of length `x`.
    pub(crate) fn within(&self, x: Nanos) -> u64 {
        let whole_periods = x / self.period;
        if self.count == 1 {
            return whole_periods.saturating_add(1);
        }
        let in_last_period = match (x % self.period).checked_div(self.gap) {
            Some(gaps) => self.count.min(gaps + 1),
            None => self.count,
        };
        whole_periods.saturating_mul(self.count).saturating_add(in_last_period)
    }

    /// The most releases in `[0, t)`.
    pub(crate) fn released_before(&self, t: Nanos) -> u64 {
        match t {
            0 => 0,
            _ => self.within((t - 1).saturating_add(self.jitter)),
        }
    }

    /// The least time from one arrival to the `n`-th after it.
    pub(crate) fn nth(&self, n: u64) -> Nanos {
        (n / self.count).saturating_mul(self.period).saturating_add(n % self.count * self.gap)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_staircase_counts_the_densest_arrivals() {
        for (count, gap) in [(1, 0), (3, 0), (3, 2), (5, 2)] {
            let arrivals = Arrivals { period: 10, count, gap, jitter: 3 };
            let times: Vec<_> = (0..100).map(|n| arrivals.nth(n)).collect();
            for x in 1..50 {
                let up_to = |end| times.iter().filter(|&&time| time <= end).count() as u64;
                assert_eq!(arrivals.within(x), up_to(x));
                assert_eq!(arrivals.released_before(x), up_to(x + 2));
            }
        }
    }
}
