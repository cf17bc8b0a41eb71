//! What runs a table on the target, whatever the executor.

mod arrivals;
mod clock;
mod convert;
mod gate;
mod monitor;
mod periodic;
mod ring;
pub(crate) mod roster;

pub use arrivals::{Arrivals, Job};
pub use clock::Clock;
pub use convert::TickDuration;
pub use gate::Gate;
pub use monitor::{Monitor, Stats, Violation, ViolationKind};
pub use periodic::Periodic;
pub use roster::SignalError;

#[cfg(any(feature = "rtic", feature = "embassy"))]
pub(crate) use convert::Sealed;

use crate::{Table, Task};
use clock::Ticks;

/// Stops the build unless the proof of `T` covers releasing its jobs by the clock `C`.
/// Call it in a `const` block.
pub(crate) const fn check<T: Table, C: Clock>() {
    if let Some(refusal) = if C::IS_EMBASSY { T::REFUSAL_ON_EMBASSY } else { T::REFUSAL } {
        panic!("{}", refusal);
    }
    clock::check::<C>();
    assert!(
        matches!(T::ANALYSIS.timer_hz(), Some(hz) if hz <= C::HZ),
        "the clock ticks more slowly than the table's `timer`: lower `timer` to the clock's tick \
         rate, or choose a faster tick"
    );
    let mut index = 0;
    while index < T::TASKS.len() {
        let task = &T::TASKS[index].figures;
        // Each is at most 2^60. Ticks compare correctly within half the counter's range, and a
        // quarter leaves as much again for late jobs.
        let reach = task.offset + task.period + task.deadline;
        assert!(
            Ticks::from_nanos(reach, C::HZ).floor() < 1 << (C::BITS - 2),
            "a task's offset, period and deadline add up to more than a quarter of the range of \
             the clock's counter: choose a 64-bit counter or a slower tick"
        );
        index += 1;
    }
}

/// The position of `task` in `T`.
///
/// # Panics
///
/// If the task comes from another table.
#[inline]
#[track_caller]
pub(crate) fn index_in<T: Table>(task: &Task<T::Scheduler>) -> usize {
    // Every figure that a runtime acts on. This is on the path of every signal, where a constant
    // descriptor folds it away.
    let identity = |Task { figures, .. }: &Task<T::Scheduler>| {
        let arrivals = (figures.period, figures.offset, figures.burst_count, figures.burst_gap);
        (
            figures.name,
            figures.wcet,
            figures.deadline,
            figures.priority,
            figures.suspend_count,
            arrivals,
        )
    };
    assert!(
        T::TASKS.get(task.index()).map(identity) == Some(identity(task)),
        "the task belongs to another table"
    );
    task.index()
}
