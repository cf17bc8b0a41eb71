//! Cooperative EDF on one stock executor.
//!
//! The executor sorts a task by its deadline when the task is woken, and never again. So a
//! deadline is set only while its task is in no queue: by the task before it sleeps, or by a
//! signal before it wakes the task.

use core::cell::RefCell;
use core::convert::Infallible;
use core::fmt;
use core::future::{pending, poll_fn};
use core::marker::PhantomData;
use core::mem::replace;
use core::pin::pin;
use core::task::Poll;
use core::time::Duration;

use critical_section::Mutex;
use embassy_executor::Metadata;

use super::Time;
use crate::measure::hooks;
use crate::probe::AtEnd;
use crate::runtime::checks::{has_links, has_once, verify_start};
use crate::runtime::places::Order;
use crate::runtime::roster::{Phase, Roster, Source};
use crate::runtime::spin::between_jobs;
use crate::runtime::start::{Host, Patience};
use crate::runtime::{Ticks, check, index_in};
use crate::table::Blank;
use crate::{Arrivals, Clock, EdfCooperative, Job, SignalError, Table, Task, marks};

/// Awaits one job. A function would copy it once more, as only a table with `core` should have to.
macro_rules! run_job {
    ($table:ty, $arrival:expr, $call:expr) => {
        hooks::start_job::<$table>($arrival);
        if const { <$table>::MARK == 0 } {
            $call.await;
        } else {
            marks::async_job::<$table, _>(pin!(async { $call.await })).await;
        }
        hooks::end_job::<$table>();
    };
}

/// The deadline of a task that has no job. If something else wakes the task, such as a timeout
/// left over from its last job, it leaves the queue at once, and so does not lie there in the wrong
/// place after a signal.
const NO_JOB: u64 = 0;

/// Runs the `edf-cooperative` table `T` on one Embassy executor.
///
/// It gives each job its deadline before the task is woken, and always yields between jobs.
/// The schedule starts when **every** task of the table has called [`periodic`](Self::periodic),
/// [`on_signal`](Self::on_signal) or [`on_message`](Self::on_message).
///
/// The build fails unless the table states `background`, `context_switch`, `timer_handler`, and a
/// `timer` that fits Embassy's tick. The error says what to change.
///
/// ```
/// use edf_feasible::{edf_feasible, embassy::Cooperative};
///
/// #[edf_feasible(
///     scheduler = "edf-cooperative", context_switch = 10us, background = 200us,
///     timer = 32768Hz, timer_handler(wake = 10us)
/// )]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 1ms, period: 5ms };
///     const RADIO: Task = Task { wcet: 2ms, period: 20ms };
/// }
///
/// static JOBS: Cooperative<schedule::TaskTable> = Cooperative::new();
///
/// #[embassy_executor::task]
/// async fn control() {
///     JOBS.periodic(schedule::CONTROL, async |_job| { /* one job */ }).await
/// }
///
/// #[embassy_executor::task]
/// async fn radio() {
///     JOBS.on_signal(schedule::RADIO, async |_job| { /* one job */ }).await
/// }
///
/// // In the radio's interrupt handler. Here no task runs yet:
/// assert_eq!(JOBS.signal(schedule::RADIO), Err(edf_feasible::SignalError::NotStarted));
/// ```
pub struct Cooperative<T: Table> {
    state: Mutex<RefCell<State<T>>>,
    patience: Patience,
}

struct State<T: Table> {
    roster: Roster<T>,
    metadata: T::PerTask<Option<&'static Metadata>>,
}

impl<T: Table<Scheduler = EdfCooperative>> Cooperative<T> {
    /// A schedule that no task has joined.
    #[must_use]
    pub const fn new() -> Self {
        const { check::<T, Time>() };
        Self {
            state: Mutex::new(RefCell::new(State {
                roster: Roster::new(),
                metadata: Blank::BLANK,
            })),
            patience: Patience::USUAL,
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
    pub fn enter_timed(&self, task: Task<EdfCooperative>) -> marks::Named<T> {
        index_in::<T>(&task);
        marks::Named(PhantomData)
    }

    /// Runs `work` once in each period of `task`, for ever. It must be all that its Embassy task
    /// does, since a task has one deadline. Dropping the future takes the task out of the schedule
    /// for good.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table or has been started before, if another task does not
    /// start in time, or if the clock is not as the proof assumes. The message names the cause.
    pub async fn periodic(
        &self,
        task: Task<EdfCooperative>,
        mut work: impl AsyncFnMut(Job<Time>),
    ) -> ! {
        let index = index_in::<T>(&task);
        hooks::watched::<T, Time, _>(index, async {
            let metadata = Metadata::for_current_task().await;
            let seat = self.join(&task, Source::Timer, metadata).await;
            let origin = self.patience.origin::<T, Time>(self, index);
            let mut arrivals = Arrivals::new(task, origin.await);
            loop {
                let job = arrivals.next_job();
                metadata.set_deadline(job.deadline());
                between_jobs::<T, Time, _>(0, Time::sleep_until(job.release())).await;
                if const { has_links::<T>() } {
                    self.lock(|state| state.roster.slots()[index].post(&job));
                }
                run_job!(T, Some(job.arrival.floor()), work(job));
                if const { has_once::<T>() } && task.figures.once {
                    break;
                }
            }
            drop(seat);
            match pending::<Infallible>().await {}
        })
        .await
    }

    /// Runs `work` once for each [`signal`](Self::signal) to `task`, in order, for ever. It must be
    /// all that its Embassy task does. Dropping the future takes the task out of the schedule for
    /// good.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table or has been started before, if another task does not
    /// start in time, or if the clock is not as the proof assumes. The message names the cause.
    pub async fn on_signal(
        &self,
        task: Task<EdfCooperative>,
        mut work: impl AsyncFnMut(Job<Time>),
    ) -> ! {
        let index = index_in::<T>(&task);
        hooks::watched::<T, Time, _>(index, async {
            let metadata = Metadata::for_current_task().await;
            let _seat = self.join(&task, Source::Signal, metadata).await;
            self.patience.keep_watch::<T, Time>(self, index).await;
            loop {
                let job = self.next_event(&task).await;
                run_job!(T, Some(job.arrival.floor()), work(job));
                self.lock(|state| {
                    state.roster.finish_event(index);
                    state.enqueue(index);
                });
            }
        })
        .await
    }

    /// Runs `work` once for each message that `receive` gives, for ever. That may be any future,
    /// such as a channel's with a timeout, and its sender need not know of the schedule. The task
    /// states `release = "channel"`. This must be all that its Embassy task does.
    ///
    /// # Panics
    ///
    /// As for [`on_signal`](Self::on_signal).
    pub async fn on_message<M>(
        &self,
        task: Task<EdfCooperative>,
        mut receive: impl AsyncFnMut() -> M,
        mut work: impl AsyncFnMut(Job<Time>, M),
    ) -> ! {
        let index = index_in::<T>(&task);
        hooks::watched::<T, Time, _>(index, async {
            let metadata = Metadata::for_current_task().await;
            let seat = self.join(&task, Source::Channel, metadata).await;
            Time::sleep_until(self.patience.origin::<T, Time>(self, index).await).await;
            let spacing = if task.figures.burst_count == 1 {
                task.figures.period
            } else {
                task.figures.burst_gap
            };
            let spacing = Ticks::from_nanos(spacing, Time::HZ).floor();
            loop {
                // So it is polled first when it is woken, and only to be given its deadline.
                metadata.set_deadline(NO_JOB);
                let mut had_to_queue = true;
                let message = {
                    let mut message =
                        pin!(between_jobs::<T, Time, _>(task.figures.wcet, receive()));
                    poll_fn(|cx| {
                        let poll = message.as_mut().poll(cx);
                        had_to_queue &= poll.is_ready();
                        poll
                    })
                    .await
                };
                let job = self.lock(|state| {
                    let slot = &mut state.roster.slots()[index];
                    let job = slot.post_message(Time::now(), had_to_queue.then_some(spacing));
                    state.enqueue(index);
                    job
                });
                let mut has_yielded = false;
                poll_fn(|_| {
                    if replace(&mut has_yielded, true) { Poll::Ready(()) } else { Poll::Pending }
                })
                .await;
                run_job!(T, None, work(job, message));
                if const { has_once::<T>() } && task.figures.once {
                    break;
                }
            }
            drop(seat);
            match pending::<Infallible>().await {}
        })
        .await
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
    pub fn signal(&self, task: Task<EdfCooperative>) -> Result<(), SignalError> {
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
    pub fn signal_at(&self, task: Task<EdfCooperative>, arrival: u64) -> Result<(), SignalError> {
        self.release(index_in::<T>(&task), Some(arrival))
    }

    fn release(&self, index: usize, arrival: Option<u64>) -> Result<(), SignalError> {
        self.lock(|state| {
            if state.roster.signal::<Time>(index, arrival, Time::now())? {
                state.enqueue(index);
            }
            Ok(())
        })
    }

    /// Yields even if a job is posted already, so that the executor sorts it among the others.
    ///
    /// A job that waits can leave a wake behind. If a signal comes just as the executor has picked
    /// the task for that, the job would jump the queue. So such a task is sorted once more.
    fn next_event(&self, task: &Task<EdfCooperative>) -> impl Future<Output = Job<Time>> {
        let index = task.index();
        let (mut has_yielded, mut sorts_again) = (false, task.figures.suspend_count > 0);
        poll_fn(move |_| {
            if !replace(&mut has_yielded, true) {
                return Poll::Pending;
            }
            self.lock(|state| {
                let slot = &state.roster.slots()[index];
                match slot.phase {
                    Phase::Idle => Poll::Pending,
                    _ if replace(&mut sorts_again, false) => {
                        slot.wake();
                        Poll::Pending
                    }
                    _ => Poll::Ready(slot.event()),
                }
            })
        })
    }

    /// Enters `task`. It leaves when the result is dropped.
    async fn join(
        &self,
        task: &Task<EdfCooperative>,
        source: Source,
        metadata: &'static Metadata,
    ) -> impl Drop {
        let index = task.index();
        verify_start::<T, Time>(task, source);
        metadata.set_deadline(NO_JOB);
        poll_fn(|cx| {
            self.lock(|state| state.metadata.as_mut()[index] = Some(metadata));
            self.enter::<Time>(task, source, Order::OneExecutor, cx.waker());
            Poll::Ready(())
        })
        .await;
        AtEnd(move || {
            self.lock(|state| state.roster.leave(index));
            metadata.unset_deadline();
        })
    }

    fn lock<R>(&self, f: impl FnOnce(&mut State<T>) -> R) -> R {
        critical_section::with(|cs| f(&mut self.state.borrow_ref_mut(cs)))
    }
}

impl<T: Table<Scheduler = EdfCooperative>> Host<T> for Cooperative<T> {
    fn with_roster<R>(&self, f: impl FnOnce(&mut Roster<T>) -> R) -> R {
        self.lock(|state| f(&mut state.roster))
    }
}

impl<T: Table> State<T> {
    /// Hands the executor the posted job of an event-driven task: first the deadline, then the wake.
    fn enqueue(&mut self, index: usize) {
        let slot = &self.roster.slots()[index];
        let Some(metadata) = self.metadata.as_ref()[index] else {
            return;
        };
        if slot.phase == Phase::Idle {
            metadata.set_deadline(NO_JOB);
        } else {
            metadata.set_deadline(slot.deadline);
            slot.wake();
        }
    }
}

impl<T: Table<Scheduler = EdfCooperative>> Default for Cooperative<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Table> fmt::Debug for Cooperative<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cooperative").finish_non_exhaustive()
    }
}
