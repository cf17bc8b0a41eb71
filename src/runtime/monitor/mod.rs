//! Measures running jobs against the figures that the proof took on trust.

mod allowance;
mod calibrate;
mod findings;
pub(crate) mod limits;
mod record;
mod stalls;
mod stopwatch;
mod verdict;

use core::cell::{Cell, RefCell};
use core::fmt;
use core::future::poll_fn;
use core::pin::pin;
use core::time::Duration;

use critical_section::Mutex;

pub use self::findings::{Stats, Violation, ViolationKind};
use self::record::Record;
use self::stopwatch::{Dial, Instant, Stopwatch};
pub(crate) use self::stopwatch::{Start, Usage};
use self::verdict::End;
use super::chip::Tripwire;
use super::chip::vectors::{self, Watcher};
use super::clock::{self, Clock, Ticks};
use super::{FineClock, Job, index_in};
use crate::probe::AtEnd;
use crate::table::Blank;
use crate::{Table, Task};

/// Measures the jobs of the table `T` by the clock `C`, under any scheduler, on one core.
///
/// It never understates a job, and reports an overrun only if the table's overheads cannot explain
/// it. For exact figures under preemption, see [`watch_interrupts`](Self::watch_interrupts); for a
/// clock with long ticks, [`with_fine_clock`](Self::with_fine_clock).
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
#[repr(C)]
pub struct Monitor<T: Table, C, F = ()> {
    tripwire: Tripwire,
    hook: Option<fn(Violation)>,
    dial: Dial<C, F>,
    state: Mutex<State<T>>,
}

#[repr(C)]
struct State<T: Table> {
    stopwatch: Stopwatch,
    /// What measuring one stretch takes outside its readings.
    cost: Cell<u32>,
    is_calibrated: Cell<bool>,
    /// The task that was last looked at for a stall.
    turn: Cell<usize>,
    /// The same as `cost` for the watch on a handler, at least, if there is one.
    leak: Cell<Option<u32>>,
    records: T::PerTask<Record>,
    /// For the job that finds `cost`.
    spare: Record,
    stamps: RefCell<T::Stamps>,
}

impl<T: Table> State<T> {
    /// The next task in turn, if it may have stalled.
    #[inline(always)]
    fn overdue<C: Clock>(&self, now: u32) -> Option<usize> {
        let records = self.records.as_ref();
        let task = self.turn.get().wrapping_sub(1).min(records.len().checked_sub(1)?);
        self.turn.set(task);
        records[task].is_overdue::<C>(now).then_some(task)
    }

    /// As a record keeps it.
    #[inline(always)]
    fn execution(&self, usage: Usage) -> u32 {
        usage
            .execution
            .saturating_add(usage.stretches.saturating_sub(1).saturating_mul(self.cost.get()))
    }
}

impl<T: Table, C: Clock> Monitor<T, C> {
    /// A monitor that has seen nothing.
    #[must_use]
    pub const fn new() -> Self {
        Self::with_fine_clock()
    }

    /// Measures more finely than the clock ticks. `since_tick` gives the nanoseconds since the
    /// latest tick. RTIC's SysTick monotonic is read that finely without it.
    #[must_use]
    pub const fn with_fine_time(mut self, since_tick: fn() -> u32) -> Self {
        self.dial.since_tick = Some(since_tick);
        self
    }
}

impl<T: Table, C: Clock, F: FineClock> Monitor<T, C, F> {
    /// A monitor that times execution by the [`FineClock`] in its type, as in
    /// `Monitor<TaskTable, Time, Dwt<64_000_000>>`.
    #[must_use]
    pub const fn with_fine_clock() -> Self {
        const {
            clock::check::<C>();
            assert!(
                F::BITS >= 8 && F::BITS <= 32 && F::HZ <= 10_000_000_000,
                "a fine clock has 8 to 32 bits, and at most 10 GHz"
            );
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
        let state = State {
            stopwatch: Stopwatch::new(),
            cost: Cell::new(0),
            is_calibrated: Cell::new(false),
            turn: Cell::new(0),
            leak: Cell::new(None),
            records: Blank::BLANK,
            spare: Blank::BLANK,
            stamps: RefCell::new(Blank::BLANK),
        };
        Self { tripwire: Tripwire::new(), state: Mutex::new(state), hook: None, dial: Dial::NEW }
    }

    /// Calls `hook` for each violation, with interrupts enabled: from the task at fault, or for one
    /// that has stalled from whatever notices. A build for measuring never calls it.
    #[must_use]
    pub const fn on_violation(mut self, hook: fn(Violation)) -> Self {
        self.hook = Some(hook);
        self
    }

    /// Keeps every interrupt handler out of the jobs that it preempts, those of the clock, the runtime
    /// and the HAL too. Call it once, when the clock runs.
    ///
    /// It moves the vector table to 2 KiB of flash. Each handler then takes longer, by about as much
    /// as [`exclude`](Self::exclude), and the table must state that. The result is false where it
    /// cannot be done, as on a Cortex-M0.
    pub fn watch_interrupts(&'static self) -> bool
    where
        Self: Sync,
    {
        self.calibrate();
        vectors::set_watcher(self);
        let (leak, is_watched) = (self.time_a_watch(), vectors::divert());
        self.lock(|state| state.leak.set(is_watched.then_some(leak)));
        is_watched
    }

    /// Runs `work` as the whole of `job`.
    ///
    /// # Panics
    ///
    /// If the job's task has no place in the table.
    #[inline(always)]
    pub fn measure<R>(&self, job: Job<C>, work: impl FnOnce() -> R) -> R {
        if Dial::<C, F>::HAS_COUNTER {
            self.calibrate();
        }
        let start = self.open(&job, |state| &state.records.as_ref()[job.index]);
        let result = work();
        self.close(job.index, start, |state| &state.records.as_ref()[job.index]);
        result
    }

    /// Runs `work` as the whole of `job`. Only the time in its polls counts as execution.
    ///
    /// # Panics
    ///
    /// If the job's task has no place in the table.
    pub async fn measure_async<W: Future>(&self, job: Job<C>, work: W) -> W::Output {
        self.start_job(&job);
        // A job that is dropped does not stall.
        let dropped =
            AtEnd(|| self.with_record(job.index, |record| record.ended.set(record.started.get())));
        let mut usage = Usage::default();
        let mut work = pin!(work);
        let result = poll_fn(|cx| self.stretch(&mut usage, || work.as_mut().poll(cx))).await;
        self.end_job(job.index, usage);
        core::mem::forget(dropped);
        result
    }

    /// Runs the body of an interrupt handler, and keeps its time out of the job that it preempts.
    pub fn exclude<R>(&self, handler: impl FnOnce() -> R) -> R {
        self.calibrate();
        let start = self.start_stretch();
        let result = handler();
        self.end_handler(start, false);
        result
    }

    /// Looks for stalled tasks now. Each job and each watched handler does that for one task, so this is
    /// needed only if none of those might run, from a handler above every task.
    pub fn check(&self) {
        self.calibrate();
        (0..T::TASKS.len()).for_each(|task| self.look_at(task));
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
        let (jobs, execution, response, beyond_reach, violations) = self.lock(|state| {
            let record = &state.records.as_ref()[index];
            let execution = record.longest_execution.get().saturating_add(state.cost.get());
            (
                record.jobs.get(),
                execution,
                record.longest_response.get(),
                record.beyond_reach.get(),
                record.violations.each_ref().map(Cell::get),
            )
        });
        let [misses, overruns, early_arrivals, unfinished, silences] = violations;
        let longest =
            |nanos: u64| Duration::from_nanos(if jobs == 0 { 0 } else { nanos.max(beyond_reach) });
        Stats {
            jobs,
            longest_execution: longest(self.dial.processor().nanos(execution)),
            longest_response: longest(self.dial.wall().nanos(response)),
            misses,
            overruns,
            early_arrivals,
            stalls: unfinished.saturating_add(silences),
        }
    }

    /// Logs each task's [`Stats`] through defmt, at the level `info`.
    #[cfg(feature = "defmt")]
    pub fn log(&self) {
        for task in T::TASKS {
            defmt::info!("{=str}: {}", task.name(), self.stats(*task));
        }
    }

    /// [`start_job`](Self::start_job) and [`start_stretch`](Self::start_stretch) in one.
    #[inline(always)]
    fn open(&self, job: &Job<C>, record: impl FnOnce(&State<T>) -> &Record) -> Start {
        self.lock(
            #[inline(always)]
            |state| {
                let start = state.stopwatch.start(&self.dial, self.dial.parts());
                self.tripwire.set();
                Self::note(job, record(state));
                start
            },
        )
    }

    #[inline(always)]
    fn note(job: &Job<C>, record: &Record) {
        record.started.set(job.arrival.floor() as u32);
        record.fraction.set(job.arrival.billionths());
        record.stamp.set(job.stamp);
    }

    /// Likewise [`stop_stretch`](Self::stop_stretch) and [`end_job`](Self::end_job).
    #[inline(always)]
    fn close(&self, task: usize, start: Start, record: impl FnOnce(&State<T>) -> &Record) {
        let disturbances = self.tripwire.has_tripped();
        self.finish(
            task,
            record,
            #[inline(always)]
            |stopwatch, parts| stopwatch.stop(&self.dial, parts, start, disturbances),
        );
    }

    /// `stop` gives the job's usage, and the clock if it has read that.
    #[inline(always)]
    fn finish(
        &self,
        task: usize,
        record: impl FnOnce(&State<T>) -> &Record,
        stop: impl FnOnce(&Stopwatch, u32) -> (Usage, Option<Instant>),
    ) {
        let outcome = self.lock(
            #[inline(always)]
            |state| {
                let (record, parts) = (record(state), self.dial.parts());
                let (usage, now) = stop(&state.stopwatch, parts);
                let now = now.unwrap_or_else(|| state.stopwatch.now(&self.dial, parts));
                let mut response = now
                    .time
                    .wrapping_sub(state.stopwatch.time_of::<C>(record.started.get(), parts));
                if record.fraction.get() > 0 {
                    response =
                        response.saturating_sub(Ticks::fraction(record.fraction.get(), parts));
                }
                if record.end::<C>(usage, state.execution(usage), now, response) {
                    Ok(state.overdue::<C>(now.tick))
                } else {
                    Err(End { usage, tick: now.tick, response })
                }
            },
        );
        match outcome {
            Ok(None) => {}
            Ok(Some(overdue)) => self.look_at(overdue),
            Err(end) => self.follow_up(task, end),
        }
    }

    /// This counts for no job that it preempts.
    #[cold]
    #[inline(never)]
    fn follow_up(&self, task: usize, end: End) {
        crate::marks::leave_out::<T>();
        let start = self.start_stretch();
        self.judge(task, end);
        self.calibrate();
        self.end_handler(start, false);
    }

    fn stretch<R>(&self, usage: &mut Usage, work: impl FnOnce() -> R) -> R {
        let start = self.start_stretch();
        let result = work();
        self.stop_stretch(start, usage);
        result
    }

    pub(crate) fn start_stretch(&self) -> Start {
        self.lock(|state| {
            let start = state.stopwatch.start(&self.dial, self.dial.parts());
            self.tripwire.set();
            start
        })
    }

    /// Adds the stretch to `usage`.
    pub(crate) fn stop_stretch(&self, start: Start, usage: &mut Usage) {
        let disturbances = self.tripwire.has_tripped();
        usage.add(self.lock(|state| {
            state.stopwatch.stop(&self.dial, self.dial.parts(), start, disturbances).0
        }));
    }

    fn end_handler(&self, start: Start, is_watched: bool) {
        let overdue = self.lock(|state| {
            let (_, now) = state.stopwatch.stop(&self.dial, self.dial.parts(), start, 1);
            state.stopwatch.excuse(state.leak.get().filter(|_| is_watched).unwrap_or(0));
            state.overdue::<C>(now.map_or_else(|| C::now() as u32, |now| now.tick))
        });
        overdue.into_iter().for_each(|task| self.look_at(task));
    }

    /// It may be called again, with a better guess at the arrival.
    pub(crate) fn start_job(&self, job: &Job<C>) {
        self.calibrate();
        self.with_record(job.index, |record| Self::note(job, record));
    }

    pub(crate) fn end_job(&self, task: usize, usage: Usage) {
        self.finish(task, |state| &state.records.as_ref()[task], |_, _| (usage, None));
    }

    /// Of the job of `task` that started last, for the links after it.
    #[cfg(feature = "embassy-plain")]
    pub(crate) fn latest_arrival(&self, task: usize) -> Option<u64> {
        self.with_record(task, |record| {
            let (now, is_known) =
                (C::now(), record.phase.get() == record::Phase::Active || record.is_running());
            now.checked_sub(stopwatch::ticks::<C>(now as u32, record.started.get()).into())
                .filter(|_| is_known)
        })
    }

    /// Times are nanoseconds.
    #[cold]
    fn report(&self, task: usize, kind: ViolationKind, measured: u64, limit: u64) {
        self.with_record(task, |record| record.count(kind));
        if let Some(hook) = self.hook.filter(|_| !T::IS_FOR_MEASURING) {
            let [measured, limit] = [measured, limit].map(Duration::from_nanos);
            hook(Violation { task: T::TASKS[task].name(), kind, measured, limit });
        }
    }

    fn with_record<R>(&self, task: usize, f: impl FnOnce(&Record) -> R) -> R {
        self.lock(|state| f(&state.records.as_ref()[task]))
    }

    #[inline(always)]
    fn lock<R>(&self, f: impl FnOnce(&State<T>) -> R) -> R {
        critical_section::with(
            #[inline(always)]
            |cs| f(self.state.borrow(cs)),
        )
    }
}

impl<T: Table, C: Clock, F: FineClock> Watcher for Monitor<T, C, F>
where
    Self: Sync,
{
    fn around(&self, exception: u16) {
        let start = self.start_stretch();
        vectors::run_handler(exception);
        self.end_handler(start, true);
    }
}

impl<T: Table, C: Clock> Default for Monitor<T, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Table, C: Clock, F: FineClock> fmt::Debug for Monitor<T, C, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks = T::TASKS.iter();
        f.debug_map().entries(tasks.map(|task| (task.name(), self.stats(*task)))).finish()
    }
}
