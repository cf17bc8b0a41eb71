//! Periodic releases under fixed priorities.

use core::fmt;
use core::marker::PhantomData;

use super::checks::{has_once, verify_descriptor, verify_running, verify_source};
use super::roster::Source;
use super::{Arrivals, Clock, Job, check, index_in};
use crate::measure::hooks;
use crate::{FixedPriority, Table, Task, marks};

/// Releases the jobs of one periodic task of the `fixed-priority` table `T`, by the clock `C`,
/// without drift and never early.
///
/// The build fails unless the table states `context_switch`, `background`, `timer_handler`, and a
/// `timer` that fits the clock. The error says what to change.
///
/// ```
/// use edf_feasible::{Clock, Periodic, edf_feasible};
///
/// #[edf_feasible(
///     scheduler = "fixed-priority", context_switch = 5us, background = 5us,
///     timer = 1kHz, timer_handler(tick = 2us, wake = 5us)
/// )]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 3ms, period: 12.5ms, release: "timer" };
/// }
///
/// async fn control<Mono: Clock>() {
///     let mut jobs = Periodic::<schedule::TaskTable, Mono>::new(schedule::CONTROL);
///     loop {
///         jobs.next().await;
///         // One job.
///     }
/// }
/// ```
pub struct Periodic<T, C> {
    arrivals: Arrivals<C>,
    stage: Stage,
    table: PhantomData<fn() -> T>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It may have been made by other code than its task, so priorities cannot be checked yet.
    New,
    Running,
    /// The task runs once, and has.
    Over,
}

impl<T: Table<Scheduler = FixedPriority>, C: Clock> Periodic<T, C> {
    /// The first job arrives the task's `offset` after the next tick.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table, or if the clock is not as the proof assumes. The
    /// message names the cause.
    #[must_use]
    #[track_caller]
    pub fn new(task: Task<FixedPriority>) -> Self {
        Self::verify(&task);
        let now = critical_section::with(|_| C::now());
        Self::unchecked(task, now.wrapping_add(1))
    }

    /// The first job arrives the task's `offset` after the tick `origin`. Tasks that share an
    /// origin keep their offsets from each other. An origin in the past releases the first jobs
    /// late, which the proof does not cover.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table, or if the clock is not as the proof assumes. The
    /// message names the cause.
    #[must_use]
    #[track_caller]
    pub fn starting_at(task: Task<FixedPriority>, origin: u64) -> Self {
        Self::verify(&task);
        Self::unchecked(task, origin)
    }

    #[track_caller]
    fn verify(task: &Task<FixedPriority>) {
        const { check::<T, C>() };
        index_in::<T>(task);
        verify_source::<T, C>(task, Source::Timer);
        hooks::begin::<T, C>();
    }

    fn unchecked(task: Task<FixedPriority>, origin: u64) -> Self {
        Self { arrivals: Arrivals::new(task, origin), stage: Stage::New, table: PhantomData }
    }

    /// Waits for the release of the next job. Dropping the future loses no job. A task that runs
    /// `once` has only one.
    ///
    /// # Panics
    ///
    /// The first time, if the task is not the caller's, or the clock's interrupt is below the caller.
    /// Looking at that is part of the task's set-up.
    pub async fn next(&mut self) -> Job<C> {
        marks::release::<T, _>(self.release()).await
    }

    #[inline(always)]
    async fn release(&mut self) -> Job<C> {
        if self.stage == Stage::New {
            let task = &T::TASKS[self.arrivals.peek().index];
            verify_descriptor::<T>(task, verify_running::<C>(task.name()));
            self.stage = Stage::Running;
        }
        hooks::end_job::<T>();
        if const { has_once::<T>() } && self.stage == Stage::Over {
            core::future::pending::<()>().await;
        }
        C::sleep_until(self.arrivals.peek().release()).await;
        let job = self.arrivals.next_job();
        hooks::start_job::<T>(Some(job.arrival.floor()));
        if const { has_once::<T>() } && T::TASKS[job.index].figures.once {
            self.stage = Stage::Over;
        }
        job
    }
}

impl<T, C: Clock> fmt::Debug for Periodic<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Periodic").field(&self.arrivals).finish()
    }
}
