//! Whose turn it is behind the gate.
//!
//! The hardware runs a higher level first. So a job need wait only for one at its own level or below
//! that is due before it. Such a job has the longer window, so it has been released already, or will
//! be within the waiting job's jitter: no clock is needed. After each change, one pass from the lowest
//! level up notes the earliest deadline so far. `docs/gate.md` has the argument.

use core::mem::replace;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::checks::{has_links, reach};
use super::clock::{Clock, Ticks, order, since};
use super::roster::{Phase, Slot};
use crate::table::{Blank, Rank};
use crate::task::Release;
use crate::{Table, Task};

/// A `for` loop over a constant slice, with its first 16 rounds written out. The compiler then knows
/// each item, which saves two thirds of a pass.
macro_rules! for_each_unrolled {
    ($item:pat in $items:expr, $body:block) => {
        for_each_unrolled!($item in $items, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($item:pat in $items:expr, $body:block, $($round:literal)*) => {
        $(if let Some(&$item) = <[_]>::get($items, $round) $body)*
        for &$item in $items.iter().skip(16) $body
    };
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Standing {
    NoJob,
    /// After an overrun at its level or above, until it has caught up. It runs by priority alone.
    Demoted,
    /// Its job's deadline counts.
    Competing,
    /// The same, and it waits to be woken.
    Held,
}

impl Blank for Standing {
    const BLANK: Self = Self::NoJob;
}

/// For each level, the low bits of the earliest deadline at or below it. A job that is free to start
/// can tell from these without a lock.
pub(super) struct Earliest<T: Table>(T::PerTask<AtomicU32>);

impl<T: Table> Earliest<T> {
    pub(super) const fn new() -> Self {
        Self(Blank::BLANK)
    }

    /// Whether a job at `level` with `deadline` is sure to be free. Levels count from 0.
    #[inline(always)]
    pub(super) fn lets_start<C: Clock>(&self, level: usize, deadline: u64) -> bool {
        is_noted::<T, C>()
            && narrow::<C>(deadline as u32, self.0.as_ref()[level].load(Relaxed)) <= 0
    }
}

pub(super) struct Turns<T: Table>(T::PerTask<Standing>);

impl<T: Table> Turns<T> {
    pub(super) const fn new() -> Self {
        Self(Blank::BLANK)
    }

    /// Whether the job of `task` may start. If not, it will be woken when it may.
    #[inline(always)]
    pub(super) fn may_start<C: Clock>(&mut self, view: View<T>, task: usize, level: usize) -> bool {
        let (slots, earliest) = (view.slots.as_ref(), view.earliest);
        if self.0.as_ref()[task] == Standing::Demoted {
            return true;
        }
        let may_start = if is_noted::<T, C>() {
            earliest.lets_start::<C>(level, slots[task].deadline)
        } else {
            let now = now_if_needed::<T, C>();
            !levels::<T>()
                .take(level + 1)
                .flatten()
                .any(|other| self.holds::<C>(slots, other, task, now))
        };
        self.0.as_mut()[task] = if may_start { Standing::Competing } else { Standing::Held };
        // One that was passed over for this job has no other to wait for.
        if const { counts_only_released::<T>() } && !may_start {
            self.pass::<C>(view, slots[task].deadline);
        }
        may_start
    }

    fn holds<C: Clock>(&self, slots: &[Slot], other: usize, task: usize, now: Option<u64>) -> bool {
        self.0.as_ref()[other] >= Standing::Competing
            && order::<C>(slots[other].deadline, slots[task].deadline) < 0
            && now.is_none_or(|now| order::<C>(slots[other].release, now) <= 0)
    }

    /// Takes note of the job that the slot of `task` now has, or that it has none.
    #[inline(always)]
    pub(super) fn post(&mut self, slots: &[Slot], task: usize) {
        let standing = &mut self.0.as_mut()[task];
        if *standing != Standing::Demoted {
            *standing = if slots[task].phase == Phase::Idle {
                Standing::NoJob
            } else {
                Standing::Competing
            };
        }
    }

    /// The same for a job that a signal has released `now`.
    pub(super) fn signal<C: Clock>(&mut self, view: View<T>, task: usize, now: u64) {
        match &mut self.0.as_mut()[task] {
            Standing::Demoted => view.slots.as_ref()[task].wake(),
            standing => *standing = Standing::Held,
        }
        self.pass::<C>(view, now);
    }

    /// The same at the end of a job that was due at `deadline`. Then it is the next one's turn.
    #[inline(always)]
    pub(super) fn finish<C: Clock>(&mut self, view: View<T>, task: usize, deadline: u64) {
        if self.0.as_ref()[task] == Standing::Demoted {
            return self.restore::<C>(view);
        }
        self.post(view.slots.as_ref(), task);
        self.pass::<C>(view, deadline);
    }

    /// Notes the earliest deadlines, and wakes the most urgent job that is held and may now start.
    /// The others have their turn when that ends. `base` is any tick near the present.
    #[inline(never)]
    pub(super) fn pass<C: Clock>(&mut self, View { slots, earliest: noted }: View<T>, base: u64) {
        let slots = slots.as_ref();
        let chosen = if is_narrow::<T, C>() {
            // The keys are shifted up, so that they wrap as the counter does.
            let note = |level: usize, key: i32| {
                let ticks = (key >> 32u32.saturating_sub(C::BITS)).cast_unsigned();
                noted.0.as_ref()[level].store(ticks.wrapping_add(base as u32), Relaxed);
            };
            self.choose::<C, _>(
                slots,
                i32::MAX,
                |deadline| narrow::<C>(deadline as u32, base as u32),
                note,
            )
        } else {
            self.choose::<C, _>(slots, i64::MAX, |deadline| order::<C>(deadline, base), |_, _| {})
        };
        if let Some(slot) = slots.get(chosen) {
            self.0.as_mut()[chosen] = Standing::Competing;
            slot.wake();
        }
    }

    /// The task to wake, or an index beyond all. Each level's earliest `key` goes to `note`.
    #[inline(always)]
    fn choose<C: Clock, K: Ord + Copy>(
        &self,
        slots: &[Slot],
        mut earliest: K,
        key: impl Fn(u64) -> K,
        note: impl Fn(usize, K),
    ) -> usize {
        let (standings, now) = (self.0.as_ref(), now_if_needed::<T, C>());
        let (mut chosen, mut chosen_below, mut level) = (usize::MAX, usize::MAX, 0);
        for_each_unrolled!(Rank { task, ends_a_level } in T::by_level(), {
            let task = usize::from(task);
            let left = key(slots[task].deadline);
            if left <= earliest
                && standings[task] >= Standing::Competing
                && now.is_none_or(|now| order::<C>(slots[task].release, now) <= 0)
            {
                if standings[task] == Standing::Held {
                    chosen = task;
                } else if left < earliest {
                    chosen = chosen_below;
                }
                earliest = left;
            }
            if ends_a_level {
                note(level, earliest);
                (level, chosen_below) = (level + 1, chosen);
            }
        });
        chosen
    }

    /// For a job of `task` that has been held for too long to be in time, which only an overrun can
    /// cause.
    #[cold]
    pub(super) fn break_out<C: Clock>(&mut self, view: View<T>, task: usize) {
        if self.0.as_ref()[task] == Standing::Held {
            self.demote_below::<C>(view.slots.as_ref(), task);
            self.pass::<C>(view, C::now());
        }
    }

    /// The levels below `task` lose their say, and so does its own if that holds it.
    #[cold]
    pub(super) fn demote_below<C: Clock>(&mut self, slots: &[Slot], task: usize) {
        for level in levels::<T>() {
            let is_its_own = level.clone().any(|peer| peer == task);
            if !is_its_own || level.clone().any(|peer| self.holds::<C>(slots, peer, task, None)) {
                for peer in level {
                    if replace(&mut self.0.as_mut()[peer], Standing::Demoted) == Standing::Held {
                        slots[peer].wake();
                    }
                }
            }
            if is_its_own {
                return;
            }
        }
    }

    /// From the top down to the first demoted task that has a released job, each has its say again.
    #[cold]
    fn restore<C: Clock>(&mut self, view: View<T>) {
        let (slots, now) = (view.slots.as_ref(), C::now());
        for task in T::by_level().iter().rev().map(|rank| usize::from(rank.task)) {
            if self.0.as_ref()[task] == Standing::Demoted {
                if slots[task].phase != Phase::Idle && since::<C>(now, slots[task].release) >= 0 {
                    break;
                }
                self.0.as_mut()[task] = Standing::NoJob;
                self.post(slots, task);
            }
        }
        self.pass::<C>(view, now);
    }
}

/// The rest of the gate's state.
pub(super) struct View<'a, T: Table> {
    pub slots: &'a T::PerTask<Slot>,
    pub earliest: &'a Earliest<T>,
}

/// The tasks of each level, from the lowest up.
fn levels<T: Table>() -> impl Iterator<Item = impl Iterator<Item = usize> + Clone> {
    let levels = T::by_level().split_inclusive(|rank| rank.ends_a_level);
    levels.map(|level| level.iter().map(|rank| usize::from(rank.task)))
}

/// Whether a job counts only once the clock has reached its release. A chain is bounded as one job,
/// so a link must not wait for a release. Nor must a job whose signal may have used up its jitter.
const fn counts_only_released<T: Table>() -> bool {
    let mut tasks = T::TASKS;
    while let [Task { figures: task, .. }, rest @ ..] = tasks {
        if task.jitter > 0 && !matches!(task.release, Release::Timer) {
            return true;
        }
        tasks = rest;
    }
    has_links::<T>()
}

#[inline(always)]
fn now_if_needed<T: Table, C: Clock>() -> Option<u64> {
    const { counts_only_released::<T>() }.then(C::now)
}

/// Whether 32 bits are enough to compare the table's deadlines.
const fn is_narrow<T: Table, C: Clock>() -> bool {
    const { C::BITS <= 32 || Ticks::from_nanos(reach::<T>(), C::HZ).floor() < 1 << 29 }
}

/// Whether [`Earliest`] is all that there is to know.
const fn is_noted<T: Table, C: Clock>() -> bool {
    const { is_narrow::<T, C>() && !counts_only_released::<T>() }
}

/// [`order`] in 32 bits.
#[inline(always)]
fn narrow<C: Clock>(tick: u32, other: u32) -> i32 {
    (tick.wrapping_sub(other) << 32u32.saturating_sub(C::BITS)).cast_signed()
}
