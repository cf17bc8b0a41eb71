//! Fixed priorities on stock executors. Nothing here schedules: it checks, and lets a monitor see.

use core::cell::{Cell, RefCell};
use core::fmt;
use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::Context;

use critical_section::Mutex;

use super::Time;
use super::observer::Observer;
use crate::measure::hooks;
use crate::runtime::chip::nvic;
use crate::runtime::places::{Order, Places};
use crate::runtime::spin::between_jobs;
use crate::runtime::{check, index_in};
use crate::table::Blank;
use crate::{Clock, FineClock, FixedPriority, Monitor, Table, Task, marks};

/// The executors that run the `fixed-priority` table `T`, one for each priority.
///
/// Each task of the table gets [`#[timed]`](super::timed), and marks where its jobs start. It keeps
/// its loop, and its `Ticker`, channel, `select` or timeout. When it starts, its executor's interrupt
/// priority is held against those of the others, and a panic names any that breaks the table's order.
///
/// The build fails unless the table states `context_switch`, `background`, `timer_handler`, and a
/// `timer` that fits Embassy's tick. The error says what to change.
///
/// ```
/// use edf_feasible::edf_feasible;
/// use edf_feasible::embassy::{Executors, timed};
/// use embassy_time::{Duration, Ticker};
///
/// #[edf_feasible(
///     scheduler = "fixed-priority", context_switch = 10us, background = 10us,
///     timer = 1MHz, timer_handler(wake = 10us)
/// )]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 1ms, period: 5ms, release: "timer", priority: 1 };
/// }
///
/// static EXECUTORS: Executors<schedule::TaskTable> = Executors::new();
///
/// #[timed(EXECUTORS, schedule::CONTROL)]
/// #[embassy_executor::task]
/// async fn control() -> ! {
///     let mut ticker = Ticker::every(Duration::from_millis(5));
///     loop {
///         edf.next_job(ticker.next()).await;
///         // One job.
///     }
/// }
/// ```
pub struct Executors<T: Table, M = ()> {
    state: Mutex<RefCell<State<T>>>,
    observer: M,
    ignored: &'static [u16],
}

struct State<T: Table> {
    places: Places<T>,
    is_running: T::PerTask<Option<()>>,
    has_verified: T::PerTask<Option<()>>,
}

impl<T: Table<Scheduler = FixedPriority>> Executors<T> {
    /// Executors on which no task has started.
    #[must_use]
    pub const fn new() -> Self {
        Self::with(())
    }
}

impl<'m, T: Table<Scheduler = FixedPriority>, F: FineClock> Executors<T, &'m Monitor<T, Time, F>> {
    /// The same, with every job measured by `monitor`.
    #[must_use]
    pub const fn with_monitor(monitor: &'m Monitor<T, Time, F>) -> Self {
        Self::with(monitor)
    }
}

impl<T: Table<Scheduler = FixedPriority>, M: Observer<T>> Executors<T, M> {
    const fn with(observer: M) -> Self {
        const {
            check::<T, Time>();
            if let Some(refusal) = T::REFUSAL_ON_EXECUTORS {
                panic!("{}", refusal);
            }
        };
        let state =
            State { places: Places::new(), is_running: Blank::BLANK, has_verified: Blank::BLANK };
        Self { state: Mutex::new(RefCell::new(state)), observer, ignored: &[] }
    }

    /// Lets the interrupts with these numbers be below the executors. That is right for one that
    /// wakes no timed task above it, such as that of an executor without any.
    #[must_use]
    pub const fn ignoring_interrupts(mut self, numbers: &'static [u16]) -> Self {
        self.ignored = numbers;
        self
    }

    /// What `#[timed]` calls first, from the task itself.
    #[doc(hidden)]
    #[track_caller]
    pub fn enter_timed(&self, task: Task<FixedPriority>) -> Timed<'_, T, M> {
        let (index, name, place) = (index_in::<T>(&task), task.name(), Time::place());
        if let Some(untimed) = T::UNTIMED_IN_THREAD_MODE {
            assert!(
                place.is_none_or(|place| place.exception != 0),
                "`{name}` runs in thread mode, where `{untimed}` can delay it without a limit: give \
                 that a row and `#[timed]` too, or move `{name}` to an interrupt executor"
            );
        }
        self.lock(|state| {
            assert!(
                state.is_running.as_mut()[index].replace(()).is_none(),
                "two tasks run on the row of `{name}`: give each a row of its own"
            );
            state.places.take(&task, place, Order::OneExecutorEach);
        });
        Timed { executors: self, index, has_verified: Cell::new(false), notes: M::Notes::default() }
    }
}

impl<T: Table, M> Executors<T, M> {
    fn lock<R>(&self, f: impl FnOnce(&mut State<T>) -> R) -> R {
        critical_section::with(|cs| f(&mut self.state.borrow_ref_mut(cs)))
    }
}

/// A running task of [`Executors`]. Under [`#[timed]`](super::timed) it is called `edf`.
pub struct Timed<'a, T: Table, M: Observer<T>> {
    executors: &'a Executors<T, M>,
    index: usize,
    has_verified: Cell<bool>,
    notes: M::Notes,
}

impl<T: Table<Scheduler = FixedPriority>, M: Observer<T>> Timed<'_, T, M> {
    /// Ends the task's job, and starts the next when `future` is ready. Any poll of it besides the first
    /// and the last belongs in the task's `wcet`, and counts as one of its `suspends`.
    ///
    /// # Panics
    ///
    /// If the task is woken without end, or at first if an interrupt is below the executors. The
    /// message names the cause.
    pub async fn next_job<F: IntoFuture>(&self, future: F) -> F::Output {
        marks::release::<T, _>(self.release(future)).await
    }

    #[inline(always)]
    async fn release<F: IntoFuture>(&self, future: F) -> F::Output {
        let observer = &self.executors.observer;
        observer.end_job(&self.notes, self.index);
        hooks::end_job::<T>();
        let output = between_jobs::<T, Time, F>(T::TASKS[self.index].figures.wcet, future).await;
        self.verify_interrupts();
        hooks::start_job::<T>(None);
        observer.start_job(&self.notes, self.index, None);
        output
    }

    /// Tells the monitor that the running job arrived in the tick `arrival`, such as a time stamp
    /// from an interrupt handler.
    pub fn arrived_at(&self, arrival: u64) {
        self.executors.observer.start_job(&self.notes, self.index, Some(arrival));
    }

    /// By its first job a task has set up its drivers. This waits until every executor is known.
    fn verify_interrupts(&self) {
        if self.has_verified.get() {
            return;
        }
        let executors = self.executors;
        let places = executors.lock(|state| {
            let is_due = state.places.has_every_priority()
                && state.has_verified.as_mut()[self.index].replace(()).is_none();
            self.has_verified.set(state.has_verified.as_ref()[self.index].is_some());
            is_due.then(|| state.places.copy())
        });
        if let Some(places) = places {
            places.verify_interrupts(self.index, nvic::enabled(), executors.ignored);
        }
    }

    /// What the body starts with.
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_up(&self) {
        marks::set_up::<T>();
    }

    /// What `#[timed]` runs the task's body with.
    #[doc(hidden)]
    pub async fn run<const ROW: usize, F: Future>(
        &self,
        mut is_one_job: bool,
        body: Pin<&mut F>,
    ) -> F::Output {
        let mut body = pin!(marks::task::<T, ROW, F>(body));
        let observer = &self.executors.observer;
        let mut poll = |cx: &mut Context<'_>| {
            if core::mem::take(&mut is_one_job) {
                self.verify_interrupts();
                hooks::start_job::<T>(None);
                observer.start_job(&self.notes, self.index, None);
            }
            let poll = body.as_mut().poll(cx);
            if poll.is_ready() {
                observer.end_job(&self.notes, self.index);
                hooks::end_job::<T>();
            }
            poll
        };
        poll_fn(|cx| {
            hooks::poll::<T, Time, _>(self.index, cx, |cx| {
                observer.during_a_poll(&self.notes, || poll(cx))
            })
        })
        .await
    }
}

impl<T: Table, M: Observer<T>> Drop for Timed<'_, T, M> {
    fn drop(&mut self) {
        self.executors.lock(|state| state.is_running.as_mut()[self.index] = None);
    }
}

impl<T: Table<Scheduler = FixedPriority>> Default for Executors<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Table, M> fmt::Debug for Executors<T, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Executors").finish_non_exhaustive()
    }
}

impl<T: Table, M: Observer<T>> fmt::Debug for Timed<'_, T, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Timed").field(&T::TASKS[self.index].name()).finish()
    }
}
