//! Waiting until every task of a table has joined, but not for ever.

use core::future::poll_fn;
use core::pin::pin;
use core::task::{Poll, Waker};
use core::time::Duration;

use super::clock::{Clock, Ticks, wrap};
use super::places::Order;
use super::roster::{Roster, Slot, Source};
use super::spin::Spin;
use crate::{Table, Task};

/// How long the first task waits for the last, in a table with `timer_handler`. Tables with rows
/// for the handler have always been free to take any time.
const USUAL_NANOS: u64 = 10_000_000_000;

/// What holds a roster: the gate, or the cooperative scheduler.
pub(crate) trait Host<T: Table> {
    fn with_roster<R>(&self, f: impl FnOnce(&mut Roster<T>) -> R) -> R;

    /// Called when a task has entered the roster, and again if that has started the schedule.
    fn settle(&self, _task: usize) {}

    /// Enters `task`. It takes many short locks, since none may be longer than a job's.
    fn enter<C: Clock>(
        &self,
        task: &Task<T::Scheduler>,
        source: Source,
        order: Order,
        waker: &Waker,
    ) {
        let (slot, place) = (Slot::new::<T, C>(task, source, waker), C::place());
        self.with_roster(|roster| roster.places.take(task, place, order));
        let is_last = self.with_roster(|roster| roster.join(slot));
        self.settle(task.index());
        if is_last {
            self.with_roster(|roster| roster.start::<C>(C::now()));
            self.settle(task.index());
            for index in 0..T::TASKS.len() {
                self.with_roster(|roster| roster.slots()[index].wake_if_starting());
            }
        }
    }
}

/// How long a task waits for the others, in nanoseconds. Zero stands for the usual, so that a
/// `static` that has it needs no flash.
#[derive(Clone, Copy)]
pub(crate) struct Patience(u64);

impl Patience {
    pub(crate) const USUAL: Self = Self(0);

    pub(crate) const fn new(limit: Duration) -> Self {
        Self(match limit.as_nanos() {
            0 => 1,
            nanos if nanos < u64::MAX as u128 => nanos as u64,
            _ => u64::MAX,
        })
    }

    fn ticks<T: Table, C: Clock>(self) -> Option<u64> {
        let nanos = match self.0 {
            0 if T::CLOCK.states_the_handler => USUAL_NANOS,
            0 | u64::MAX => return None,
            nanos => nanos,
        };
        Some(Ticks::from_nanos(nanos, C::HZ).floor().saturating_add(1))
    }

    /// The origin, for the periodic task at `index`.
    pub(crate) async fn origin<T: Table, C: Clock>(self, host: &impl Host<T>, index: usize) -> u64 {
        if let Some(ticks) = self.ticks::<T, C>() {
            watch::<T, C>(host, index, ticks).await;
        }
        poll_fn(|cx| host.with_roster(|roster| roster.poll_origin(index, cx.waker()))).await
    }

    /// For a task that signals release, which has to wait only in order to keep watch.
    pub(crate) async fn keep_watch<T: Table, C: Clock>(self, host: &impl Host<T>, index: usize) {
        let Some(ticks) = self.ticks::<T, C>() else { return };
        if host.with_roster(|roster| roster.wake_at_start(index)) {
            watch::<T, C>(host, index, ticks).await;
            // Embassy keeps the alarm of a dropped timer, until an earlier one takes its place.
            C::sleep_until(host.with_roster(|_| C::now())).await;
            host.with_roster(|roster| roster.end_start(index));
        }
    }
}

/// Returns at the start, and panics if that has not come within `ticks`.
async fn watch<T: Table, C: Clock>(host: &impl Host<T>, index: usize, mut ticks: u64) {
    let mut alarm = host.with_roster(|_| C::now());
    while ticks > 0 {
        // Ticks compare correctly only within half the counter's range.
        let step = ticks.min(1 << (C::BITS - 2));
        (ticks, alarm) = (ticks - step, alarm.wrapping_add(step));
        let (mut sleep, mut spin) = (pin!(C::sleep_until(wrap::<C>(alarm))), Spin::NEW);
        let has_started = poll_fn(|cx| {
            spin.count::<T, C>(0);
            let has_started = host.with_roster(|roster| {
                roster.slots()[index].register(cx.waker());
                roster.has_started()
            });
            if has_started { Poll::Ready(true) } else { sleep.as_mut().poll(cx).map(|()| false) }
        });
        if has_started.await {
            return;
        }
    }
    if let Some(name) = host.with_roster(|roster| roster.missing()) {
        panic!(
            "the task `{name}` has not started, so no job can run: spawn it, or allow it more time with `start_within`"
        );
    }
}
