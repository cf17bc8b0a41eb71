//! How far one figure can move: bisection over the analysis itself, so that every answer is proved.

mod knob;

pub(crate) use self::knob::Knob;
use crate::analysis::budget::Budget;
use crate::analysis::{decide, waits};
use crate::{Doubt, Table, Verdict};

/// The furthest value of one figure at which a table is feasible, with all else unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Margin {
    /// Proved feasible. `None` if no value was.
    pub value: Option<u64>,
    /// Whether this is the limit. If not, the budget ran out, and the limit may lie further on.
    pub exact: bool,
}

/// The values that a figure can take: if the table fails at one, it fails at all harder ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub easiest: u64,
    pub current: u64,
    /// Any harder value is bad input, or sure to fail.
    pub hardest: u64,
    pub larger_is_harder: bool,
}

/// One bisection's allowance.
pub(crate) struct Search {
    /// The verdict at the current value.
    pub verdict: Verdict,
    pub steps: u64,
    /// Stop once the answer is known to one part in this many.
    pub precision: u64,
}

impl Search {
    /// The margin of `knob`, going on from a value that is `proved` already. `table` is changed on
    /// the way, and put back.
    pub(crate) fn turn(&mut self, table: &mut Table, knob: Knob, proved: Option<u64>) -> Margin {
        let (mut scale, saved) = (knob.scale(table), knob.save(table));
        if let Some(value) = proved {
            (scale.current, self.verdict) = (value, Verdict::Feasible);
        }
        // The clock may end a wait at any time up to the deadline or the period, so a very long one
        // can fail where a shorter passes.
        let may_overshoot = !scale.larger_is_harder
            && table.settings.timer_handler.is_some()
            && waits::applies(table);
        let mut probe = |search: &mut Self, value| {
            knob.set(table, &saved, value);
            search.probe(table)
        };
        let mut margin = self.bisect(scale, &mut probe);
        for factor in [16, 4, 2].into_iter().filter(|_| may_overshoot) {
            let easiest = scale.current.saturating_mul(factor);
            if margin.value.is_none() && easiest < scale.easiest {
                margin = self.bisect(Scale { easiest, ..scale }, &mut probe);
            }
        }
        saved.restore(table);
        margin
    }

    /// The verdict on `table`. It gets only part of the steps, so that after a probe that is too
    /// close to call, easier values can still be tried.
    pub(crate) fn probe(&mut self, table: &Table) -> Verdict {
        let set_up = table.tasks.len() as u64 / 2 + 1;
        if self.steps < 4 * set_up {
            self.steps = 0;
            return Verdict::Undecided(Doubt::Budget);
        }
        let allowed = (self.steps / 2).min(table.settings.budget);
        let mut budget = Budget::new(allowed);
        let verdict = decide(table, &mut budget);
        self.steps -= set_up + allowed - budget.left();
        verdict
    }

    pub(crate) fn bisect(
        &mut self,
        scale: Scale,
        mut probe: impl FnMut(&mut Self, u64) -> Verdict,
    ) -> Margin {
        let harder = if scale.larger_is_harder { 1 } else { -1 };
        let current = i128::from(scale.current);
        // The table passes at `good`. It does not at `bad`, for the reason in `why`.
        let (mut good, mut bad, mut why) = (current, i128::from(scale.hardest) + harder, None);
        if !self.verdict.is_feasible() {
            (good, bad, why) = (scale.easiest.into(), current, Some(self.verdict));
            let at_easiest =
                if good == current { self.verdict } else { probe(self, scale.easiest) };
            if !at_easiest.is_feasible() {
                return Margin { value: None, exact: is_final(at_easiest) };
            }
        }
        while (bad - good) * harder > 1.max(good.min(bad) / i128::from(self.precision))
            && self.steps > 0
        {
            let value = between(good.min(bad), good.max(bad), current);
            match probe(self, value as u64) {
                Verdict::Feasible => good = value,
                verdict => (bad, why) = (value, Some(verdict)),
            }
        }
        Margin {
            value: Some(good as u64),
            exact: (bad - good) * harder <= 1 && why.is_none_or(is_final),
        }
    }
}

/// Whether more steps would leave the verdict as it is.
pub(crate) fn is_final(verdict: Verdict) -> bool {
    !matches!(verdict, Verdict::Undecided(Doubt::Budget | Doubt::Range))
}

/// A value near the middle of two that are at least 2 apart. It is a round one, so that a search
/// that stops early has a round answer, and at most a few times `current`, since the answer is
/// far more often near that than near 2^60.
fn between(low: i128, high: i128, current: i128) -> i128 {
    let high = high.min(4 * low.max(current) + 2);
    let step = 10i128.pow(((high - low) / 4).max(1).ilog10());
    (low.midpoint(high) + step / 2) / step * step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn between_is_strictly_between() {
        for low in 0..150 {
            for high in low + 2..300 {
                assert!((low + 1..high).contains(&between(low, high, 7)), "{low} {high}");
            }
        }
    }
}
