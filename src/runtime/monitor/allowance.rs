//! What the table allows for that the monitor cannot tell from a job: the clock's handler, the
//! runtime, and whatever preempts without being measured.

use super::stopwatch::IS_ON_A_CHIP;
use crate::task::{Figures, Release};
use crate::{Scheduler, Table};

/// The most nanoseconds of that within so many `stretches` of `job`, which lie within `elapsed`.
pub(super) fn allowance<T: Table>(
    job: &Figures,
    is_measured: impl Fn(usize) -> bool,
    elapsed: u64,
    stretches: u32,
) -> u64 {
    let windows = u64::from(stretches);
    let times = |period: u64, late: u64| {
        (elapsed.saturating_add(windows.saturating_mul(late)) / period.max(1))
            .saturating_add(windows)
    };
    let jobs = |row: &Figures, late| times(row.period, late).saturating_mul(row.burst_count.into());
    let figures = T::ANALYSIS.figures;
    let mut sum = 0_u64;
    let mut add = |count: u64, each: u64| sum = sum.saturating_add(count.saturating_mul(each));

    add(times(1_000_000_000 / figures.timer_hz.unwrap_or(1), 0), T::CLOCK.tick);
    for row in T::INTERRUPTS {
        add(jobs(&row.figures, row.figures.jitter), row.figures.wcet);
    }
    for task in T::TASKS.iter().map(|task| &task.figures) {
        let (waits, anywhere) = (u64::from(task.suspend_count), task.deadline.max(task.period));
        add(
            jobs(task, task.jitter),
            if task.release == Release::Event { 0 } else { T::CLOCK.wake },
        );
        add(jobs(task, anywhere), waits.saturating_mul(T::CLOCK.wake));
        if task.priority > job.priority && T::Scheduler::NAME != crate::EdfCooperative::NAME {
            let unmeasured = if is_measured(task.index) || !IS_ON_A_CHIP { 0 } else { task.wcet };
            let switches = figures.context_switch.saturating_mul(2 + 2 * waits);
            add(jobs(task, task.deadline), switches.saturating_add(unmeasured));
        }
    }
    sum
}
