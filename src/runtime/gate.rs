//! The deadline gate: preemptive EDF on hardware that has only fixed priorities.
//!
//! Every change of state ends in [`admit`], which keeps one invariant: the released job with the
//! earliest deadline has been admitted, and its task woken. An admission is never taken back, so
//! a job wakes its task at most twice: by its alarm, and by its admission. `docs/gate.md` argues
//! why the analysis covers the result.

use core::cell::RefCell;
use core::convert::Infallible;
use core::fmt;
use core::future::{pending, poll_fn};
use core::marker::PhantomData;
use core::mem::replace;
use core::pin::{Pin, pin};
use core::task::{Context, Poll, Waker};
use core::time::Duration;

use critical_section::Mutex;

use super::checks::{has_once, verify_start};
use super::clock::order;
use super::places::Order;
use super::roster::{Phase, Roster, Slot, Source};
use super::start::{Host, Patience};
use super::{Arrivals, Clock, Job, SignalError, check, index_in};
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
    roster: Mutex<RefCell<Roster<T>>>,
    patience: Patience,
    clock: PhantomData<fn() -> C>,
}

impl<T: Table<Scheduler = Edf>, C: Clock> Gate<T, C> {
    /// A gate that no task has joined.
    #[must_use]
    pub const fn new() -> Self {
        const { check::<T, C>() };
        Self {
            roster: Mutex::new(RefCell::new(Roster::new())),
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
        self.run_periodic(&task, work).await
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
        self.run_on_signal(&task, work).await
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
    pub async fn run_periodic(&self, task: &Task<Edf>, mut work: impl FnMut(Job<C>)) -> ! {
        let index = task.index();
        let seat = self.join(task, Source::Timer).await;
        let origin = self.patience.origin::<T, C>(self, index).await;
        let mut arrivals = Arrivals::<C>::new(*task, origin);
        // The start has posted the first job.
        let mut is_posted = true;
        loop {
            let job = arrivals.next_job();
            {
                let alarm = pin!(C::alarm(job.release()));
                Admission { gate: self, job: &job, alarm: Some(alarm), is_posted }.await;
            }
            work(job);
            is_posted = false;
            if const { has_once::<T>() } && task.figures.once {
                break;
            }
        }
        drop(seat);
        match pending::<Infallible>().await {}
    }

    #[doc(hidden)]
    pub async fn run_on_signal(&self, task: &Task<Edf>, mut work: impl FnMut(Job<C>)) -> ! {
        let index = task.index();
        let _seat = self.join(task, Source::Signal).await;
        self.patience.keep_watch::<T, C>(self, index).await;
        loop {
            let admission = poll_fn(|cx| {
                self.with_roster(|roster| {
                    let slot = &mut roster.slots()[index];
                    if slot.phase == Phase::Admitted {
                        return Poll::Ready(slot.event());
                    }
                    slot.register(cx.waker());
                    Poll::Pending
                })
            });
            work(admission.await);
            self.with_roster(|roster| {
                roster.finish_event(index);
                admit::<C>(roster.slots(), C::now(), Some(index));
            });
        }
    }

    #[doc(hidden)]
    pub fn release(&self, index: usize, arrival: Option<u64>) -> Result<(), SignalError> {
        self.with_roster(|roster| {
            let now = C::now();
            if roster.signal::<C>(index, arrival, now)? {
                admit::<C>(roster.slots(), now, None);
            }
            Ok(())
        })
    }

    /// Enters `task`. It leaves when the result is dropped, so that nobody waits for it.
    async fn join(&self, task: &Task<Edf>, source: Source) -> impl Drop {
        poll_fn(|cx| {
            self.with_roster(|roster| roster.join::<C>(task, source, Order::Rising, cx.waker()));
            Poll::Ready(())
        })
        .await;
        let index = task.index();
        AtEnd(move || {
            self.with_roster(|roster| {
                roster.leave(index);
                if roster.has_started() {
                    admit::<C>(roster.slots(), C::now(), None);
                }
            });
        })
    }
}

impl<T: Table, C> Host<T> for Gate<T, C> {
    #[inline]
    fn with_roster<R>(&self, f: impl FnOnce(&mut Roster<T>) -> R) -> R {
        critical_section::with(|cs| f(&mut self.roster.borrow_ref_mut(cs)))
    }
}

/// Ends a periodic task's previous job, and waits until the next is admitted. Another task may do
/// that before the alarm rings.
struct Admission<'a, T: Table, C, A> {
    gate: &'a Gate<T, C>,
    job: &'a Job<C>,
    /// `None` once it has rung.
    alarm: Option<Pin<&'a mut A>>,
    is_posted: bool,
}

/// What a periodic task finds when it looks at its job.
enum Turn {
    /// The job is not released yet.
    Early,
    /// It is released, but another is due before it.
    Held,
    Admitted,
}

impl<T: Table<Scheduler = Edf>, C: Clock, A> Admission<'_, T, C, A> {
    /// Reading the clock is costly, so one reading tells both whether the job is released and
    /// whose turn it is.
    fn turn(&mut self, waker: &Waker) -> Turn {
        let posts = !replace(&mut self.is_posted, true);
        self.gate.with_roster(|roster| {
            let slot = &mut roster.slots()[self.job.index];
            if posts {
                // From here on the gate sees the release, even if this task has no CPU then.
                slot.post(self.job);
            } else if slot.phase == Phase::Admitted {
                return Turn::Admitted;
            }
            slot.register(waker);
            let now = C::now();
            let is_early = order::<C>(now, slot.release) < 0;
            let is_own = admit::<C>(roster.slots(), now, Some(self.job.index));
            match (is_own, is_early) {
                (true, _) => Turn::Admitted,
                (false, true) => Turn::Early,
                (false, false) => Turn::Held,
            }
        })
    }
}

impl<T: Table<Scheduler = Edf>, C: Clock, A: Future> Future for Admission<'_, T, C, A> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        loop {
            match self.turn(cx.waker()) {
                Turn::Admitted => return Poll::Ready(()),
                Turn::Held => return Poll::Pending,
                Turn::Early => {}
            }
            // This sets the alarm. If the release has come meanwhile, look again.
            if self.alarm.take_if(|alarm| alarm.as_mut().poll(cx).is_ready()).is_none() {
                return Poll::Pending;
            }
        }
    }
}

/// Admits the released job with the earliest deadline, unless that is done already, and wakes its
/// task. The task `caller` is awake: if the job is its own, the result is `true` instead.
///
/// On equal deadlines an admitted job stays ahead, and otherwise the task declared first wins.
fn admit<C: Clock>(slots: &mut [Slot], now: u64, caller: Option<usize>) -> bool {
    let mut earliest = None;
    let mut least_left = order::<C>(u64::MAX >> (65 - C::BITS), 0);
    for slot in slots {
        if order::<C>(now, slot.release) < 0 || slot.phase == Phase::Idle {
            continue;
        }
        let left = order::<C>(slot.deadline, now);
        if left < least_left || left == least_left && slot.phase == Phase::Admitted {
            (earliest, least_left) = (Some(slot), left);
        }
    }
    let Some(slot) = earliest else {
        return false;
    };
    let is_own = caller == Some(slot.index);
    if replace(&mut slot.phase, Phase::Admitted) == Phase::Posted && !is_own {
        slot.wake();
    }
    is_own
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
