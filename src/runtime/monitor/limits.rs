//! Each task's figures in ticks, worked out while compiling.

use super::stopwatch::{Rate, far};
use crate::runtime::FineClock;
use crate::runtime::clock::Ticks;
use crate::task::{After, Figures, Release};
use crate::{Clock, Table};

/// The figures of one task.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Limits {
    /// In the counts of a fine clock, if there is one.
    pub(super) wcet: Ticks,
    pub(super) deadline: Ticks,
    /// Zero for a link, which comes as the row before it ends, however soon that is.
    pub(super) period: u32,
    /// By how much a job may seem early, for each kind of `Stamp`.
    pub(super) slack: [u32; 3],
    /// A task is silent for too long after twice its period and deadline.
    pub(super) patience: u32,
}

impl Limits {
    pub(crate) const fn of_all<T: Table, C: Clock, F: FineClock, const COUNT: usize>()
    -> [Self; COUNT] {
        let none = Self {
            wcet: Ticks::whole(0),
            deadline: Ticks::whole(0),
            period: 0,
            slack: [0; 3],
            patience: 0,
        };
        let (mut all, mut index) = ([none; COUNT], 0);
        while index < COUNT {
            let task = &T::TASKS[index].figures;
            let may_queue = matches!(task.release, Release::Channel)
                && (task.deadline > task.period || task.burst_count > 1);
            let queued = if may_queue { task.deadline } else { 0 };
            let is_link = !matches!(task.after, After::Nothing);
            all[index] = Self {
                wcet: Ticks::from_nanos(task.wcet, if F::HZ > 0 { F::HZ } else { C::HZ }),
                deadline: Ticks::from_nanos(task.deadline, C::HZ),
                period: if is_link { 0 } else { near::<C>(Rate(C::HZ).of(task.period)) },
                slack: [
                    slack::<C>(task, queued, 0),
                    slack::<C>(task, queued, signaller::<T>(task)),
                    slack::<C>(task, queued, task.response),
                ],
                patience: near::<C>(
                    Rate(C::HZ).of(2 * (task.period + task.deadline)).saturating_add(2),
                ),
            };
            index += 1;
        }
        all
    }
}

/// At most [`far`].
pub(super) const fn near<C: Clock>(ticks: u64) -> u32 {
    if ticks < far::<C>() as u64 { ticks as u32 } else { far::<C>() }
}

/// A stamp is rounded down to a tick, and may be late by the jitter and the longer of the two.
const fn slack<C: Clock>(task: &Figures, one: u64, other: u64) -> u32 {
    near::<C>(
        Ticks::from_nanos(task.jitter + if one > other { one } else { other }, C::HZ)
            .ceil()
            .saturating_add(1),
    )
}

/// A task of the same period may signal `task` once a job, at any time up to its own deadline.
const fn signaller<T: Table>(task: &Figures) -> u64 {
    let (mut others, mut latest) = (T::TASKS, 0);
    // Constants that take the square of a large table would stop the build.
    while let ([other, rest @ ..], ..=256) = (others, T::TASKS.len()) {
        let other = &other.figures;
        if other.index != task.index && other.period == task.period && other.deadline > latest {
            latest = other.deadline;
        }
        others = rest;
    }
    latest
}
