//! Measures running jobs against the figures that the proof took on trust.

use core::cell::RefCell;
use core::fmt;
use core::future::poll_fn;
use core::marker::PhantomData;
use core::pin::pin;
use core::time::Duration;

use critical_section::Mutex;

use super::clock::{self, Clock, nanos, since, wrap};
use super::ring::Ring;
use super::{Job, index_in};
use crate::table::Blank;
use crate::task::Figures;
use crate::{Table, Task};

/// What a [`Monitor`] has seen of one task. The counts of violations stop at `u32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Stats {
    /// Jobs finished.
    pub jobs: u64,
    /// The longest that a job ran, without the measured jobs and handlers that preempted it.
    pub longest_execution: Duration,
    /// The longest time from a job's arrival to its end.
    pub longest_response: Duration,
    /// Jobs that ended after their deadline.
    pub misses: u32,
    /// Jobs that ran for longer than the WCET.
    pub overruns: u32,
    /// Jobs that arrived sooner than the period or the burst allows.
    pub early_arrivals: u32,
}

/// A job that broke a figure of its task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Violation {
    /// The task's name.
    pub task: &'static str,
    /// Which figure was broken.
    pub kind: ViolationKind,
    /// The response, the execution time, or the time since the earlier arrival.
    pub measured: Duration,
    /// The table's figure.
    pub limit: Duration,
}

/// The figure that a [`Violation`] broke.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ViolationKind {
    /// The deadline.
    Miss,
    /// The WCET.
    Overrun,
    /// The period, or the gap of a burst.
    EarlyArrival,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (did, figure) = match self.kind {
            ViolationKind::Miss => ("ended after", "its deadline is"),
            ViolationKind::Overrun => ("ran for", "its WCET is"),
            ViolationKind::EarlyArrival => ("arrived again after", "the least allowed is"),
        };
        let (task, measured, limit) = (self.task, self.measured, self.limit);
        write!(f, "`{task}` {did} {measured:?}, but {figure} {limit:?}")
    }
}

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

/// Times are nanoseconds on a line that wraps at 2^64.
struct State<T: Table> {
    records: T::PerTask<Record>,
    arrivals: T::Stamps,
    /// The clock at its last reading, extended to 64 bits.
    ticks: u64,
    /// The execution time of everything measured so far. What it grows by during a stretch of a
    /// job is the time for which that job was preempted.
    busy: u64,
    /// Grows by one for each stretch, whatever that holds. What it grows by during a stretch is
    /// how often that was preempted.
    stretches: u64,
}

#[derive(Clone, Copy)]
struct Record {
    jobs: u64,
    longest_execution: u64,
    longest_response: u64,
    misses: u32,
    overruns: u32,
    early_arrivals: u32,
    /// The latest arrivals, as many as a burst has.
    arrivals: Ring,
}

impl Blank for Record {
    const BLANK: Self = Self {
        jobs: 0,
        longest_execution: 0,
        longest_response: 0,
        misses: 0,
        overruns: 0,
        early_arrivals: 0,
        arrivals: Ring::BLANK,
    };
}

/// What one job has used so far.
#[derive(Default)]
struct Usage {
    execution: u64,
    /// How many unbroken pieces that was. A coarse clock can make each look up to a tick longer.
    pieces: u64,
    /// When its latest stretch ended.
    end: u64,
}

impl<T: Table, C: Clock> Monitor<T, C> {
    const TICK_NANOS: u64 = 1_000_000_000_u64.div_ceil(C::HZ);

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
                ticks: 0,
                busy: 0,
                stretches: 0,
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
        self.judge(&job, &usage);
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
        self.judge(&job, &usage);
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
        let record = self.lock(|state| state.records.as_ref()[index]);
        Stats {
            jobs: record.jobs,
            longest_execution: Duration::from_nanos(record.longest_execution),
            longest_response: Duration::from_nanos(record.longest_response),
            misses: record.misses,
            overruns: record.overruns,
            early_arrivals: record.early_arrivals,
        }
    }

    /// Logs each task's [`Stats`] through defmt, at the level `info`.
    #[cfg(feature = "defmt")]
    pub fn log(&self) {
        for task in T::TASKS {
            defmt::info!("{=str}: {}", task.name(), self.stats(*task));
        }
    }

    fn stretch<R>(&self, usage: &mut Usage, work: impl FnOnce() -> R) -> R {
        let (start, busy_before, stretches_before) =
            self.lock(|state| (self.now(state), state.busy, state.stretches));
        let result = work();
        self.lock(|state| {
            usage.end = self.now(state);
            let preempted = state.busy.wrapping_sub(busy_before);
            let own = elapsed(start, usage.end).saturating_sub(preempted);
            state.busy = state.busy.wrapping_add(own);
            usage.execution = usage.execution.saturating_add(own);
            usage.pieces += 1 + (state.stretches - stretches_before);
            state.stretches = stretches_before + 1;
        });
        result
    }

    fn now(&self, state: &mut State<T>) -> u64 {
        let mut tick = C::now();
        let mut fine = 0;
        if let Some(since_tick) = self.since_tick {
            fine = since_tick();
            let again = C::now();
            if again != tick {
                // The first reading may belong to either tick.
                (tick, fine) = (again, since_tick());
            }
        }
        let passed = wrap::<C>(tick.wrapping_sub(state.ticks));
        state.ticks = state.ticks.wrapping_add(passed);
        nanos::<C>(state.ticks).wrapping_add(fine.into())
    }

    fn judge(&self, job: &Job<C>, usage: &Usage) {
        let task = &T::TASKS[job.index].figures;
        let ticks = self.lock(|state| state.ticks);
        let age = since::<C>(ticks, job.arrival.floor()).max(0);
        let arrival = nanos::<C>(ticks)
            .wrapping_sub(nanos::<C>(age.unsigned_abs()))
            .wrapping_add(job.arrival.fraction_nanos(C::HZ));
        let response = elapsed(arrival, usage.end);
        let doubt = match self.since_tick {
            Some(_) => 0,
            None => usage.pieces.saturating_mul(Self::TICK_NANOS),
        };
        let miss = response > task.deadline;
        let overrun = usage.execution.saturating_sub(doubt) > task.wcet;

        let early = self.lock(|state| {
            let record = &mut state.records.as_mut()[job.index];
            if record.jobs == 0 {
                record.arrivals = Ring::of::<T>(job.index);
            }
            let early = Self::arrive(&mut record.arrivals, state.arrivals.as_mut(), task, arrival);
            record.jobs += 1;
            record.longest_execution = record.longest_execution.max(usage.execution);
            record.longest_response = record.longest_response.max(response);
            record.misses = record.misses.saturating_add(miss.into());
            record.overruns = record.overruns.saturating_add(overrun.into());
            record.early_arrivals = record.early_arrivals.saturating_add(early.is_some().into());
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

    /// Records an arrival. If it is too early, gives its distance from the earlier arrival and
    /// the least that the table allows.
    fn arrive(
        ring: &mut Ring,
        stamps: &mut [u64],
        task: &Figures,
        arrival: u64,
    ) -> Option<(u64, u64)> {
        // A stamp is rounded down to a tick, and may be taken as late as the release.
        let slack = Self::TICK_NANOS + task.jitter;
        let too_soon = |earlier: Option<u64>, least: u64| {
            let distance = elapsed(earlier?, arrival);
            (distance + slack < least).then_some((distance, least))
        };
        let latest = ring.len().checked_sub(1);
        let mut early = too_soon(latest.and_then(|at| ring.get(stamps, at)), task.burst_gap);
        if ring.len() == task.burst_count as usize {
            early = too_soon(ring.get(stamps, 0), task.period).or(early);
            ring.pop();
        }
        ring.push(stamps, arrival);
        early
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

/// The nanoseconds from `start` to `end`, or zero if `end` comes first.
fn elapsed(start: u64, end: u64) -> u64 {
    end.wrapping_sub(start).cast_signed().max(0).unsigned_abs()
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
