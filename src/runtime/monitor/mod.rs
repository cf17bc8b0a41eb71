//! Measures running jobs against the figures that the proof took on trust.

mod findings;
mod record;
mod stopwatch;

use core::cell::RefCell;
use core::fmt;
use core::future::poll_fn;
use core::marker::PhantomData;
use core::pin::pin;
use core::time::Duration;

use critical_section::Mutex;

pub use self::findings::{Stats, Violation, ViolationKind};
use self::record::Record;
pub(crate) use self::stopwatch::{Start, Usage};
use self::stopwatch::{Stopwatch, elapsed, tick_nanos};
use super::clock::{self, Clock};
use super::{Job, index_in};
use crate::table::Blank;
use crate::task::Figures;
use crate::{Table, Task};

/// Measures the jobs of the table `T` by the clock `C`, under any scheduler, on one core.
///
/// A job is judged when it ends. Time spent in interrupt handlers counts as the job's own unless
/// they are wrapped in [`exclude`](Self::exclude).
///
/// ```
/// use edf_feasible::{Clock, Job, Monitor, edf_feasible};
/// # use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
/// # static NOW: AtomicU64 = AtomicU64::new(0);
/// # struct Mono;
/// # impl Clock for Mono {
/// #     const HZ: u64 = 1_000_000;
/// #     const BITS: u32 = 64;
/// #     fn now() -> u64 { NOW.load(Relaxed) }
/// #     async fn sleep_until(_: u64) {}
/// # }
/// # fn work_for_300_us() { NOW.fetch_add(300, Relaxed); }
///
/// #[edf_feasible]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 250us, period: 1ms };
/// }
///
/// static MONITOR: Monitor<schedule::TaskTable, Mono> =
///     Monitor::new().on_violation(|violation| println!("{violation}"));
///
/// let job = Job::new(schedule::CONTROL, Mono::now());
/// MONITOR.measure(job, work_for_300_us);
///
/// let stats = MONITOR.stats(schedule::CONTROL);
/// assert_eq!((stats.jobs, stats.overruns, stats.misses), (1, 1, 0));
/// ```
pub struct Monitor<T: Table, C> {
    state: Mutex<RefCell<State<T>>>,
    hook: Option<fn(Violation)>,
    since_tick: Option<fn() -> u32>,
    clock: PhantomData<fn() -> C>,
}

struct State<T: Table> {
    records: T::PerTask<Record>,
    arrivals: T::Stamps,
    stopwatch: Stopwatch,
}

impl<T: Table, C: Clock> Monitor<T, C> {
    /// A monitor that has seen nothing.
    #[must_use]
    pub const fn new() -> Self {
        const {
            clock::check::<C>();
            let mut index = 0;
            while index < T::TASKS.len() {
                let task = &T::TASKS[index].figures;
                assert!(
                    task.burst_count as u64 <= task.backlog as u64,
                    "a burst is too long for the monitor to remember: lower its `count`"
                );
                index += 1;
            }
        };
        Self {
            state: Mutex::new(RefCell::new(State {
                records: Blank::BLANK,
                arrivals: Blank::BLANK,
                stopwatch: Stopwatch::new(),
            })),
            hook: None,
            since_tick: None,
            clock: PhantomData,
        }
    }

    /// Calls `hook` for each violation, from the task at fault, with interrupts enabled.
    #[must_use]
    pub const fn on_violation(mut self, hook: fn(Violation)) -> Self {
        self.hook = Some(hook);
        self
    }

    /// Measures more finely than the clock ticks. `since_tick` gives the nanoseconds since the
    /// latest tick, as SysTick's current value does.
    #[must_use]
    pub const fn with_fine_time(mut self, since_tick: fn() -> u32) -> Self {
        self.since_tick = Some(since_tick);
        self
    }

    /// Runs `work` as the whole of `job`.
    ///
    /// # Panics
    ///
    /// If the job's task has no place in the table.
    pub fn measure<R>(&self, job: Job<C>, work: impl FnOnce() -> R) -> R {
        let mut usage = Usage::default();
        let result = self.stretch(&mut usage, work);
        self.judge(&job, &usage, 0);
        result
    }

    /// Runs `work` as the whole of `job`. Only the time in its polls counts as execution.
    ///
    /// # Panics
    ///
    /// If the job's task has no place in the table.
    pub async fn measure_async<F: Future>(&self, job: Job<C>, work: F) -> F::Output {
        let mut usage = Usage::default();
        let mut work = pin!(work);
        let result = poll_fn(|cx| self.stretch(&mut usage, || work.as_mut().poll(cx))).await;
        self.judge(&job, &usage, 0);
        result
    }

    /// Runs the body of an interrupt handler, and keeps its time out of the job that it preempts.
    pub fn exclude<R>(&self, handler: impl FnOnce() -> R) -> R {
        self.stretch(&mut Usage::default(), handler)
    }

    /// What has been seen of `task` so far.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[must_use]
    #[track_caller]
    pub fn stats(&self, task: Task<T::Scheduler>) -> Stats {
        let index = index_in::<T>(&task);
        self.lock(|state| state.records.as_ref()[index]).stats()
    }

    /// Logs each task's [`Stats`] through defmt, at the level `info`.
    #[cfg(feature = "defmt")]
    pub fn log(&self) {
        for task in T::TASKS {
            defmt::info!("{=str}: {}", task.name(), self.stats(*task));
        }
    }

    fn stretch<R>(&self, usage: &mut Usage, work: impl FnOnce() -> R) -> R {
        let start = self.start_stretch();
        let result = work();
        self.stop_stretch(&start, usage);
        result
    }

    pub(crate) fn start_stretch(&self) -> Start {
        self.lock(|state| state.stopwatch.start::<C>(self.since_tick))
    }

    /// Adds the stretch to `usage`, and gives the tick of its end.
    pub(crate) fn stop_stretch(&self, start: &Start, usage: &mut Usage) -> u64 {
        self.lock(|state| state.stopwatch.stop::<C>(self.since_tick, start, usage))
    }

    /// Of the job of `task` that started last, for the links after it.
    #[cfg(feature = "embassy-plain")]
    pub(crate) fn latest_arrival(&self, task: usize) -> Option<u64> {
        self.lock(|state| state.records.as_ref()[task].latest_arrival)
    }

    #[cfg(feature = "embassy-plain")]
    pub(crate) fn set_latest_arrival(&self, task: usize, tick: u64) {
        self.lock(|state| state.records.as_mut()[task].latest_arrival = Some(tick));
    }

    /// The job's time stamp may have been taken `lateness` after its release.
    pub(crate) fn judge(&self, job: &Job<C>, usage: &Usage, lateness: u64) {
        let task = &T::TASKS[job.index].figures;
        let arrival = self.lock(|state| state.stopwatch).arrival(job);
        let response = elapsed(arrival, usage.end);
        let doubt = match self.since_tick {
            Some(_) => 0,
            None => usage.pieces.saturating_mul(tick_nanos::<C>()),
        };
        let miss = response > task.deadline;
        let overrun = usage.execution.saturating_sub(doubt) > task.wcet;

        let early = self.lock(|state| {
            let record = &mut state.records.as_mut()[job.index];
            let early =
                record.arrive::<T, C>(state.arrivals.as_mut(), job.index, arrival, lateness);
            record.finish(usage.execution, response, overrun, miss);
            early
        });

        // Causes come before their effect.
        if let Some((distance, least)) = early {
            self.report(task, ViolationKind::EarlyArrival, distance, least);
        }
        if overrun {
            self.report(task, ViolationKind::Overrun, usage.execution, task.wcet);
        }
        if miss {
            self.report(task, ViolationKind::Miss, response, task.deadline);
        }
    }

    #[cold]
    fn report(&self, task: &Figures, kind: ViolationKind, measured: u64, limit: u64) {
        if let Some(hook) = self.hook {
            hook(Violation {
                task: task.name,
                kind,
                measured: Duration::from_nanos(measured),
                limit: Duration::from_nanos(limit),
            });
        }
    }

    fn lock<R>(&self, f: impl FnOnce(&mut State<T>) -> R) -> R {
        critical_section::with(|cs| f(&mut self.state.borrow_ref_mut(cs)))
    }
}

impl<T: Table, C: Clock> Default for Monitor<T, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Table, C: Clock> fmt::Debug for Monitor<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks = T::TASKS.iter();
        f.debug_map().entries(tasks.map(|task| (task.name(), self.stats(*task)))).finish()
    }
}
