//! Puts each task of a gated table on the interrupt executor of its level.

use core::fmt;
use core::marker::PhantomData;

use embassy_executor::{SendSpawner, SpawnError, SpawnToken};

use crate::runtime::index_in;
use crate::{Edf, Table, Task};

/// The `N` interrupt executors that run the table `T` behind a [`Gate`](crate::Gate).
///
/// The build fails if the table has more than `N` levels. It also fails if a task holds a resource
/// for longer than its `non_preemptive` stretch: Embassy has no ceiling locks, so data shared
/// between levels is locked by masking interrupts.
///
/// ```
/// use edf_feasible::embassy::{Levels, Time};
/// use edf_feasible::{Edf, Gate, Task, edf_feasible};
/// use embassy_executor::{SendSpawner, SpawnError};
///
/// #[edf_feasible(clock = 64MHz, context_switch = 30us, background = 30us, timer = 32768Hz, timer_handler(wake = 10us))]
/// mod schedule {
///     const FAST: Task = Task { wcet: 2ms, period: 5ms };
///     const SLOW: Task = Task { wcet: 3ms, period: 7ms };
/// }
///
/// static GATE: Gate<schedule::TaskTable, Time> = Gate::new();
///
/// #[embassy_executor::task(pool_size = 2)]
/// async fn worker(task: Task<Edf>) {
///     GATE.periodic(task, |_job| { /* one job */ }).await
/// }
///
/// fn start(low: SendSpawner, high: SendSpawner) -> Result<(), SpawnError> {
///     let levels = Levels::new(&GATE, [low, high]);
///     levels.spawn(schedule::FAST, worker)?;
///     levels.spawn(schedule::SLOW, worker)
/// }
/// ```
pub struct Levels<T, const N: usize> {
    spawners: [SendSpawner; N],
    table: PhantomData<fn() -> T>,
}

impl<T: Table<Scheduler = Edf>, const N: usize> Levels<T, N> {
    /// Takes the executors' spawners, from the least urgent interrupt priority to the most. Each
    /// must preempt those before it, and the time driver's interrupt must preempt them all.
    #[must_use]
    pub const fn new(_gate: &crate::Gate<T, super::Time>, spawners: [SendSpawner; N]) -> Self {
        const {
            let mut index = 0;
            while index < T::TASKS.len() {
                check::<N>(&T::TASKS[index]);
                index += 1;
            }
        };
        Self { spawners, table: PhantomData }
    }

    /// Spawns an Embassy task on the executor of `task`'s level. `function` is the task function,
    /// or a closure that calls it; it gets the descriptor to hand to the gate.
    ///
    /// # Errors
    ///
    /// If `function` does, because its pool is used up.
    ///
    /// # Panics
    ///
    /// If the task belongs to another table.
    #[track_caller]
    pub fn spawn<S: Send>(
        &self,
        task: Task<Edf>,
        function: impl FnOnce(Task<Edf>) -> Result<SpawnToken<S>, SpawnError>,
    ) -> Result<(), SpawnError> {
        index_in::<T>(&task);
        self.spawners[task.priority() as usize - 1].spawn(function(task)?);
        Ok(())
    }
}

const fn check<const LEVELS: usize>(task: &Task<Edf>) {
    assert!(
        task.priority() as usize <= LEVELS,
        "the table has more levels than there are executors: pass one spawner for each distinct \
         `deadline - jitter`, or give some tasks the same deadline"
    );
    let mut holds = task.uses();
    while let [hold, rest @ ..] = holds {
        assert!(
            hold.length().as_nanos() <= task.non_preemptive().as_nanos(),
            "Embassy has no ceiling locks, so `uses` does not describe its mutexes: lock in a \
             critical section, and state the longest hold as the task's `non_preemptive`"
        );
        holds = rest;
    }
}

impl<T, const N: usize> fmt::Debug for Levels<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Levels").finish_non_exhaustive()
    }
}
