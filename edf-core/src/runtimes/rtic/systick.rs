//! How long an app's tasks and locks keep SysTick out. That clock counts its interrupts, so it loses
//! time if one is held back for a whole tick.

use super::device::{Claim, Condition};
use super::pair::{After, Pair};
use crate::Nanos;
use crate::analysis::charges::with_headroom;
use crate::input::diagnostic::Place;
use crate::input::names::unraw;
use crate::model::BILLION;
use crate::runtimes::clock::{Masking, Rules};
use crate::runtimes::monotonic::Monotonic;
use crate::wording::quoted;

/// Where it stands, the start of a sentence about it, and its length.
type Stretch = (Place, String, Nanos);

impl After<'_> {
    /// The app's highest priority, and the longest that anything runs or locks there.
    pub(super) fn at_the_top(&self, priorities: &[u32]) -> Option<(u32, Masking)> {
        let top = priorities.iter().copied().max()?;
        let (place, what, length) = self.longest_at(priorities, top)?;
        let advice = "keep that below a tick, or leave the top priority free,";
        Some((top, Masking::new(&place, &what, length, advice)))
    }

    /// The lowest priority at which a SysTick of this rate is never kept out for a tick.
    pub(super) fn least_for_systick(&self, priorities: &[u32], hertz: u64) -> u32 {
        let loses_ticks = |&level: &u32| {
            let above = self.on(priorities, |priority| priority > level);
            let here = self.longest_at(priorities, level).map_or(0, |stretch| stretch.2);
            let length = above.iter().map(|pair| self.run(pair)).fold(here, Nanos::saturating_add);
            u128::from(length) * u128::from(hertz) >= BILLION.into()
        };
        let top = priorities.iter().copied().max().unwrap_or(0);
        (1..=top).rev().find(loses_ticks).map_or(0, |level| level + 1)
    }

    fn on(&self, priorities: &[u32], keep: impl Fn(u32) -> bool) -> Vec<&Pair<'_>> {
        let all = self.pairs.iter().zip(priorities);
        all.filter(|(_, priority)| keep(**priority)).map(|(pair, _)| pair).collect()
    }

    fn wcet(&self, pair: &Pair) -> Nanos {
        let handler = || self.table.interrupts.iter().find(|row| pair.task.is_named(&row.name));
        let wcet = pair.timed(self.table).map(|task| task.wcet).or_else(|| Some(handler()?.wcet));
        with_headroom(self.table, wcet.unwrap_or(0))
    }

    /// The task's WCET, for each job of a burst that can follow the one before at once.
    fn run(&self, pair: &Pair) -> Nanos {
        let (wcet, arrivals) = (self.wcet(pair), pair.timed(self.table).map(|task| task.arrivals));
        let burst = arrivals.filter(|arrivals| arrivals.gap <= wcet);
        wcet.saturating_mul(burst.map_or(1, |arrivals| arrivals.count))
    }

    /// The longest run of a handler at `level`, or hold of a lock that reaches it from below.
    fn longest_at(&self, priorities: &[u32], level: u32) -> Option<Stretch> {
        let here = self.on(priorities, |priority| priority == level);
        // One run of a dispatcher polls all its tasks.
        let software = here.iter().filter(|pair| pair.task.is_software());
        let dispatcher = software.map(|pair| self.run(pair)).fold(0, Nanos::saturating_add);
        let run = |pair: &&Pair| {
            let name = pair.name();
            let what =
                format!("{name} has this device's top priority, {level}, and so keeps SysTick out");
            (pair.place(), what, if pair.task.is_software() { dispatcher } else { self.wcet(pair) })
        };
        let mut stretches: Vec<Stretch> = here.iter().map(run).collect();

        let reached = self.on(priorities, |priority| priority >= level);
        for pair in self.on(priorities, |priority| priority < level) {
            for lock in pair.task.locks.iter().filter(|_| !pair.is_fatal) {
                let name = unraw(lock);
                if !reached.iter().any(|other| other.locks(&name)) {
                    continue;
                }
                let (length, assumed) = match pair.hold(self.table, &name).and_then(|h| h.length) {
                    Some(length) => (length, ""),
                    None if pair.is_background() => {
                        (self.table.settings.background.unwrap_or(0), ASSUMED)
                    }
                    None => (self.wcet(pair), ASSUMED),
                };
                let what = format!(
                    "the ceiling of {} is this device's top priority, {level}, so {}{assumed} masks all interrupts",
                    quoted(&name),
                    pair.name()
                );
                stretches.push((Place::Tokens(lock.span()), what, length));
            }
        }
        stretches.into_iter().max_by_key(|stretch| stretch.2)
    }
}

const ASSUMED: &str = ", as it states no hold,";

/// Masking at the app's highest priority loses ticks unless the device has one more.
pub(super) fn below_the_top(
    rules: &Rules,
    clock: &Monotonic,
    (top, masking): &(u32, Masking),
) -> Option<Condition> {
    (*top >= 4 && rules.loses_ticks(clock, masking)).then(|| Condition {
        that: Claim::Levels(top + 1),
        error: masking.error.clone(),
        unseen: format!(
            "whether the device has a priority above {top}, without which SysTick loses ticks"
        ),
    })
}
