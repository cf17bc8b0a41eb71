//! Periodic releases under fixed priorities.

use core::fmt;
use core::marker::PhantomData;

use super::{Arrivals, Clock, Job, check, index_in};
use crate::{FixedPriority, Table, Task};

/// Releases the jobs of one periodic task of the `fixed-priority` table `T`, by the clock `C`,
/// without drift and never early.
///
/// The build fails unless the table states `context_switch`, `background`, a `timer` no faster than
/// the clock, and an `Interrupt` row for the clock's handler. The error says what to change.
///
/// ```
/// use edf_feasible::{Clock, Periodic, edf_feasible};
///
/// #[edf_feasible(scheduler = "fixed-priority", timer = 1kHz, context_switch = 5us, background = 5us)]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 3ms, period: 12.5ms };
///     const TICK: Interrupt = Interrupt { wcet: 5us, rate: 1kHz };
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
    table: PhantomData<fn() -> T>,
}

impl<T: Table<Scheduler = FixedPriority>, C: Clock> Periodic<T, C> {
    /// The first job arrives the task's `offset` after the next tick.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[must_use]
    #[track_caller]
    pub fn new(task: Task<FixedPriority>) -> Self {
        let now = critical_section::with(|_| C::now());
        Self::starting_at(task, now.wrapping_add(1))
    }

    /// The first job arrives the task's `offset` after the tick `origin`. Tasks that share an
    /// origin keep their offsets from each other. An origin in the past releases the first jobs
    /// late, which the proof does not cover.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[must_use]
    #[track_caller]
    pub fn starting_at(task: Task<FixedPriority>, origin: u64) -> Self {
        const { check::<T, C>() };
        index_in::<T>(&task);
        Self { arrivals: Arrivals::new(task, origin), table: PhantomData }
    }

    /// Waits for the release of the next job. Dropping the future loses no job.
    pub async fn next(&mut self) -> Job<C> {
        C::sleep_until(self.arrivals.peek().release()).await;
        self.arrivals.next_job()
    }
}

impl<T, C: Clock> fmt::Debug for Periodic<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Periodic").field(&self.arrivals).finish()
    }
}
