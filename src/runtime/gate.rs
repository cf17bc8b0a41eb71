//! The deadline gate: preemptive EDF on hardware that has only fixed priorities.
//!
//! Each task posts its next job before it sleeps, so every deadline is known. [`Turns`] says which
//! jobs may start. A job polls its task at most twice: by its alarm or signal, and when its turn comes.

use core::cell::RefCell;
use core::convert::Infallible;
use core::fmt;
use core::future::{pending, poll_fn};
use core::marker::PhantomData;
use core::pin::pin;
use core::task::{Context, Poll, ready};
use core::time::Duration;

use critical_section::Mutex;

use super::alarm::Alarm;
use super::checks::{has_once, is_in_whole_ticks, verify_start};
use super::clock::since;
use super::places::Order;
use super::roster::{Phase, Roster, Slot, Source};
use super::start::{Host, Patience};
use super::turns::{Earliest, Turns, View};
use super::{Arrivals, Clock, Job, SignalError, check, index_in};
use crate::marks;
use crate::measure::hooks;
use crate::probe::AtEnd;
use crate::{Edf, Table, Task};

/// Runs the table `T` under preemptive EDF, by the clock `C`.
///
/// Each task must run at the interrupt priority that [`Task::priority`] ranks it at. The macro
/// sees to that in an RTIC app. On Embassy it is checked at start-up, and `embassy::Levels` helps. The gate then holds each job
/// back until no released job has an earlier deadline.
///
/// The schedule starts when **every** task of the table has called [`periodic`](Self::periodic) or
/// [`on_signal`](Self::on_signal).
///
/// The build fails unless the table pays for the gate with `clock`, `context_switch`,
/// `background`, `timer` and `timer_handler`, or if a task `suspends`. The error says what to
/// change.
///
/// ```
/// use edf_feasible::{Gate, edf_feasible};
/// # struct Mono;
/// # impl edf_feasible::Clock for Mono {
/// #     const HZ: u64 = 10_000;
/// #     const BITS: u32 = 32;
/// #     fn now() -> u64 { 0 }
/// #     async fn sleep_until(_: u64) {}
/// # }
///
/// #[edf_feasible(
///     clock = 64MHz, context_switch = 20us, background = 20us,
///     timer = 10kHz, timer_handler(tick = 2us, wake = 6us)
/// )]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 2ms, period: 5ms, release: "timer" };
///     const RADIO: Task = Task { wcet: 3ms, period: 7ms, release: "event" };
/// }
///
/// static GATE: Gate<schedule::TaskTable, Mono> = Gate::new();
///
/// async fn control() {
///     GATE.periodic(schedule::CONTROL, |_job| { /* one job */ }).await
/// }
///
/// async fn radio() {
///     GATE.on_signal(schedule::RADIO, |_job| { /* one job */ }).await
/// }
///
/// // In the radio's interrupt handler. Here no task runs yet:
/// assert_eq!(GATE.signal(schedule::RADIO), Err(edf_feasible::SignalError::NotStarted));
/// ```
pub struct Gate<T: Table, C> {
    state: Mutex<RefCell<State<T>>>,
    earliest: Earliest<T>,
    patience: Patience,
    clock: PhantomData<fn() -> C>,
}

struct State<T: Table> {
    roster: Roster<T>,
    turns: Turns<T>,
}

impl<T: Table<Scheduler = Edf>, C: Clock> Gate<T, C> {
    /// A gate that no task has joined.
    #[must_use]
    pub const fn new() -> Self {
        const { check::<T, C>() };
        Self {
            state: Mutex::new(RefCell::new(State { roster: Roster::new(), turns: Turns::new() })),
            earliest: Earliest::new(),
            patience: Patience::USUAL,
            clock: PhantomData,
        }
    }

    /// How long a task waits for the others to join, before it panics with the name of one that
    /// has not. By default that is 10 s if the table has `timer_handler`, and otherwise for ever,
    /// as with `Duration::MAX`.
    #[must_use]
    pub const fn start_within(mut self, limit: Duration) -> Self {
        self.patience = Patience::new(limit);
        self
    }

    /// What `#[timed]` calls, which here only shows the task to `edf verify`.
    #[doc(hidden)]
    #[track_caller]
    pub fn enter_timed(&self, task: Task<Edf>) -> marks::Named<T> {
        index_in::<T>(&task);
        marks::Named(PhantomData)
    }

    /// Runs `work` once in each period of `task`, for ever. A job cannot wait, so `work` is not
    /// `async`. Dropping the future takes the task out of the schedule for good.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table or has been started before, if another task does not
    /// start in time, or if the clock is not as the proof assumes. The message names the cause.
    pub async fn periodic(&self, task: Task<Edf>, work: impl FnMut(Job<C>)) -> ! {
        index_in::<T>(&task);
        verify_start::<T, C>(&task, Source::Timer);
        hooks::watched::<T, C, _>(task.index(), self.run_periodic(&task, work)).await
    }

    /// Runs `work` once for each [`signal`](Self::signal) to `task`, in order, for ever. Dropping
    /// the future takes the task out of the schedule for good.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table or has been started before, if another task does not
    /// start in time, or if the clock is not as the proof assumes. The message names the cause.
    pub async fn on_signal(&self, task: Task<Edf>, work: impl FnMut(Job<C>)) -> ! {
        index_in::<T>(&task);
        verify_start::<T, C>(&task, Source::Signal);
        hooks::watched::<T, C, _>(task.index(), self.run_on_signal(&task, work)).await
    }

    /// Releases a job of `task` that arrives now, or with its chain if it comes `after` the caller.
    /// Call it from anywhere, and count its cost in the caller's WCET.
    ///
    /// # Errors
    ///
    /// See [`SignalError`]. No job is released then.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[inline]
    #[track_caller]
    pub fn signal(&self, task: Task<Edf>) -> Result<(), SignalError> {
        self.release(index_in::<T>(&task), None)
    }

    /// Releases a job of `task` that arrived in the tick `arrival`, at most the task's `jitter`
    /// ago. A tick that is yet to come counts as now.
    ///
    /// # Errors
    ///
    /// See [`SignalError`]. No job is released then.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[inline]
    #[track_caller]
    pub fn signal_at(&self, task: Task<Edf>, arrival: u64) -> Result<(), SignalError> {
        self.release(index_in::<T>(&task), Some(arrival))
    }

    /// This and the next two do not hold the task against the table, so that a test can draw its
    /// tables at random.
    #[doc(hidden)]
    pub async fn run_periodic(&self, task: &Task<Edf>, work: impl FnMut(Job<C>)) -> ! {
        let seat = self.join(task, Source::Timer).await;
        // The start has posted the first job.
        let origin = self.patience.origin::<T, C>(self, task.index()).await;
        {
            let mut arrivals = Arrivals::<C>::new(*task, origin);
            let job = arrivals.next_job();
            let sleep = pin!(C::sleep_until(job.release()));
            let alarm = Alarm::<C, _, _>::new(&task.figures, sleep, C::sleep_until);
            let mut run = Run {
                gate: self,
                level: level(task),
                once: task.figures.once,
                job,
                arrivals,
                alarm,
                work,
            };
            poll_fn(move |cx| run.poll(cx)).await;
        }
        drop(seat);
        match pending::<Infallible>().await {}
    }

    #[doc(hidden)]
    pub async fn run_on_signal(&self, task: &Task<Edf>, mut work: impl FnMut(Job<C>)) -> ! {
        let (index, level) = (task.index(), level(task));
        let _seat = self.join(task, Source::Signal).await;
        self.patience.keep_watch::<T, C>(self, index).await;
        loop {
            let turn = poll_fn(move |cx| {
                self.lock(|roster, turns| {
                    if roster.slots()[index].phase != Phase::Idle
                        && turns.may_start::<C>(self.view(roster), index, level)
                    {
                        return Poll::Ready(roster.slots()[index].event());
                    }
                    roster.slots()[index].register(cx.waker());
                    Poll::Pending
                })
            });
            hooks::job::<T, C>(turn.await, &mut work);
            self.lock(|roster, turns| {
                let Slot { deadline, early, .. } = roster.slots()[index];
                if since::<C>(C::now(), deadline) > early {
                    turns.demote_below::<C>(roster.slots(), index);
                }
                roster.finish_event(index);
                turns.finish::<C>(self.view(roster), index, deadline);
            });
        }
    }

    #[doc(hidden)]
    pub fn release(&self, index: usize, arrival: Option<u64>) -> Result<(), SignalError> {
        self.lock(|roster, turns| {
            let now = C::now();
            let is_posted = roster.signal::<C>(index, arrival, now);
            if is_posted == Ok(true) {
                turns.signal::<C>(self.view(roster), index, now);
            } else if roster.slots()[index].is_past_its_start::<C>(now) {
                // An earlier job must have started by now. With no alarm, this is when an overrun shows.
                turns.break_out::<C>(self.view(roster), index);
            }
            is_posted.map(drop)
        })
    }

    /// Enters `task`. It leaves when the result is dropped, so that nobody waits for it.
    async fn join(&self, task: &Task<Edf>, source: Source) -> impl Drop {
        let index = task.index();
        poll_fn(|cx| {
            self.enter::<C>(task, source, Order::Rising, cx.waker());
            Poll::Ready(())
        })
        .await;
        AtEnd(move || {
            self.lock(|roster, turns| {
                roster.leave(index);
                turns.post(roster.slots(), index);
            });
            self.settle(index);
        })
    }
}

impl<T: Table, C> Gate<T, C> {
    #[inline(always)]
    fn lock<R>(&self, f: impl FnOnce(&mut Roster<T>, &mut Turns<T>) -> R) -> R {
        critical_section::with(|cs| {
            let State { roster, turns } = &mut *self.state.borrow_ref_mut(cs);
            f(roster, turns)
        })
    }

    #[inline(always)]
    fn view<'a>(&'a self, roster: &'a Roster<T>) -> View<'a, T> {
        View { slots: roster.all_slots(), earliest: &self.earliest }
    }
}

impl<T: Table, C: Clock> Host<T> for Gate<T, C> {
    fn with_roster<R>(&self, f: impl FnOnce(&mut Roster<T>) -> R) -> R {
        self.lock(|roster, _| f(roster))
    }

    fn settle(&self, task: usize) {
        self.lock(|roster, turns| {
            turns.post(roster.slots(), task);
            if roster.has_started() {
                turns.pass::<C>(self.view(roster), C::now());
            }
        });
    }
}

/// A periodic task at the gate. All that a poll needs lies together, which saves instructions.
struct Run<'a, T: Table, C, A, W> {
    gate: &'a Gate<T, C>,
    level: usize,
    once: bool,
    /// The job that is posted, and those after it.
    job: Job<C>,
    arrivals: Arrivals<C>,
    alarm: A,
    work: W,
}

impl<T: Table, C: Clock, F: Future<Output = ()>, S: Fn(u64) -> F, W: FnMut(Job<C>)>
    Run<'_, T, C, Alarm<'_, C, F, S>, W>
{
    /// Ready when a task that runs once has.
    #[inline(always)]
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let (gate, index) = (self.gate, self.job.index);
        loop {
            if !self.alarm.is_holding() {
                ready!(self.alarm.poll_release::<T>(cx, &self.job));
            }
            if !gate.earliest.lets_start::<C>(self.level, self.job.deadline) && self.is_held(cx) {
                return Poll::Pending;
            }
            self.alarm.set_for_the_next(&self.arrivals);
            hooks::job::<T, C>(self.job, &mut self.work);
            if const { has_once::<T>() } && self.once {
                return Poll::Ready(());
            }
            let deadline = self.job.deadline;
            self.job = if const { is_in_whole_ticks::<T, C>() } {
                self.arrivals.next_in_whole_ticks()
            } else {
                self.arrivals.next_job()
            };
            gate.lock(|roster, turns| {
                // An overrun may have made it late by less than its alarm can tell.
                if self.alarm.is_set_already() && since::<C>(C::now(), deadline) > 0 {
                    turns.demote_below::<C>(roster.slots(), index);
                }
                roster.slots()[index].post(&self.job);
                turns.finish::<C>(gate.view(roster), index, deadline);
            });
        }
    }

    #[inline(always)]
    fn is_held(&mut self, cx: &mut Context<'_>) -> bool {
        let (gate, index) = (self.gate, self.job.index);
        let is_held = gate.lock(|roster, turns| {
            roster.slots()[index].register(cx.waker());
            !turns.may_start::<C>(gate.view(roster), index, self.level)
        });
        if is_held && self.alarm.is_overdue(cx, &self.job, &self.arrivals) {
            gate.lock(|roster, turns| turns.break_out::<C>(gate.view(roster), index));
        }
        is_held
    }
}

fn level(task: &Task<Edf>) -> usize {
    task.priority().saturating_sub(1) as usize
}

impl<T: Table<Scheduler = Edf>, C: Clock> Default for Gate<T, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Table, C> fmt::Debug for Gate<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gate").finish_non_exhaustive()
    }
}
