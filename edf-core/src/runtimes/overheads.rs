//! The least overheads that a table may state for a runtime. `docs/gate.md` says why each is enough.

use super::Executor;
use crate::analysis::ticks::Rounding;
use crate::model::BILLION;
use crate::wording::{count, frequency, time};
use crate::{Nanos, Release, Scheduler, Table, Task, TimerHandler};

/// The change, if `key` states less than `cycles`. Without a `clock`, any time above zero passes.
fn require(table: &Table, key: &str, stated: Nanos, cycles: u64, why: &str) -> Option<String> {
    let Some(hz) = table.settings.clock_hz else {
        return (stated == 0)
            .then(|| format!("set `{key}` to the time of at least {cycles} cycles: {why}"));
    };
    let least = (cycles * BILLION).div_ceil(hz);
    (stated < least).then(|| {
        let (least, hz) = (time(least), frequency(hz));
        format!("set `{key}` to at least {cycles} cycles ({least} at {hz}): {why}")
    })
}

/// The cycles that `timer_handler` is charged for every job, rounded down.
fn paid_by_the_handler(table: &Table) -> u64 {
    let is_for_all = table.tasks.iter().all(|task| task.release != Some(Release::Event));
    let wake =
        table.settings.timer_handler.filter(|_| is_for_all).map_or(0, |handler| handler.wake);
    let cycles =
        u128::from(wake) * u128::from(table.settings.clock_hz.unwrap_or(0)) / u128::from(BILLION);
    u64::try_from(cycles).unwrap_or(u64::MAX)
}

/// A job's two context switches pay for the executor, and for what `wake` leaves of the clock's part.
fn plain_switch(table: &Table, executor: Executor) -> u64 {
    let way = executor.plain_instructions(table.tasks.len());
    (way - paid_by_the_handler(table).min(way / 3)).div_ceil(2)
}

/// Behind the gate they pay for all but the alarm. A signalled job has none, but its first poll is dearer.
fn gated_switch(table: &Table, executor: Executor) -> u64 {
    let tasks = table.tasks.len();
    let (way, alarm) = (executor.gated_instructions(tasks), executor.alarm_instructions(tasks));
    let is_signalled = table.tasks.iter().any(|task| task.release == Some(Release::Event));
    (way - if is_signalled { alarm - (alarm / 4).max(SIGNALLED_POLL) } else { alarm }).div_ceil(2)
}

/// With nearly the whole way in each switch, every job has enough to spare for any poll in vain.
fn whole_switch(table: &Table, executor: Executor) -> u64 {
    let way = executor.gated_instructions(table.tasks.len());
    way - way / 16
}

/// Figures that the runtime takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Least {
    pub context_switch: Nanos,
    pub wake: Nanos,
    pub background: Nanos,
}

/// For the runtime of the table's scheduler. `None` without a `clock`.
pub(super) fn least(table: &Table, executor: Executor) -> Option<Least> {
    let (hz, tasks) = (table.settings.clock_hz?, table.tasks.len());
    let (alarm, masked) = (executor.alarm_instructions(tasks), executor.masked_instructions(tasks));
    let has_wake = |handler: TimerHandler| handler.wake >= (alarm * BILLION).div_ceil(hz);
    let cycles = match table.settings.scheduler {
        Scheduler::Edf
            if polls_at_most_twice(table) && table.settings.timer_handler.is_none_or(has_wake) =>
        {
            [gated_switch(table, executor), alarm, masked]
        }
        Scheduler::Edf => [whole_switch(table, executor), masked, masked],
        _ => [plain_switch(table, executor), 0, 0],
    };
    let [context_switch, wake, background] = cycles.map(|cycles| (cycles * BILLION).div_ceil(hz));
    Some(Least { context_switch, wake, background })
}

pub(super) fn without_the_gate(table: &Table, executor: Executor) -> Option<String> {
    let cycles = plain_switch(table, executor);
    let tasks = count(table.tasks.len(), "task");
    let why = format!("twice that is a job's way through {} with {tasks}", executor.name());
    require(table, "context_switch", table.settings.context_switch, cycles, &why)
}

pub(super) fn of_the_gate(table: &Table, executor: Executor) -> Vec<String> {
    let (settings, tasks) = (&table.settings, table.tasks.len());
    let alarm = executor.alarm_instructions(tasks);
    let through =
        format!("a job's way through {} and a gate of {}", executor.name(), count(tasks, "task"));
    let mut changes = Vec::new();

    let why = format!("that is nearly all of {through}");
    if let Some(whole) = require(
        table,
        "context_switch",
        settings.context_switch,
        whole_switch(table, executor),
        &why,
    ) {
        match settings
            .timer_handler
            .filter(|_| settings.clock_hz.is_some() && polls_at_most_twice(table))
        {
            None => changes.push(whole),
            Some(handler) => {
                let why = "behind the gate it also pays for the poll that an alarm causes";
                changes.extend(require(table, "timer_handler.wake", handler.wake, alarm, why));
                let why = format!("twice that is the rest of {through}");
                changes.extend(require(
                    table,
                    "context_switch",
                    settings.context_switch,
                    gated_switch(table, executor),
                    &why,
                ));
            }
        }
    }
    let cycles = executor.masked_instructions(tasks);
    if let Some(handler) = settings.timer_handler.filter(|_| changes.is_empty()) {
        let why =
            "the clock's interrupt goes through the timer queue for each alarm, urgent or not";
        changes.extend(require(table, "timer_handler.wake", handler.wake, cycles, why));
    }
    let why = "the gate and the timer queue mask interrupts";
    changes.extend(require(table, "background", settings.background.unwrap_or(0), cycles, why));
    changes
        .extend(settings.masked.and_then(|masked| require(table, "masked", masked, cycles, why)));
    changes
}

const SIGNALLED_POLL: u64 = 150;

/// Whether the gate is sure to set one alarm for a job, and to wake it at most once besides.
fn polls_at_most_twice(table: &Table) -> bool {
    // The gate's `Alarm` has the same rule.
    let is_light = |task: &Task| {
        task.arrivals.count == 1
            && 2 * task.wcet <= task.deadline()
            && task.deadline() <= task.arrivals.period
            && !task.once
    };
    let mut periodic = table
        .tasks
        .iter()
        .filter(|task| task.has_deadline() && matches!(task.release, Some(Release::Timer) | None));
    // A signal can take its turn from a job that has been woken, if it is due sooner at no higher level.
    let window = |task: &Task| Rounding::of(&table.settings, task).window(task);
    let overtakes = |signalled: &Task| {
        let soonest = signalled.deadline() - signalled.arrivals.jitter;
        table.tasks.iter().any(|other| {
            other.name != signalled.name
                && window(other) <= window(signalled)
                && soonest < other.deadline()
        })
    };
    let mut signalled = table.tasks.iter().filter(|task| task.release != Some(Release::Timer));
    table.tasks.len() <= MOST_TASKS
        && !table.has_chains()
        && signalled.clone().all(|task| task.arrivals.jitter == 0)
        && periodic.all(is_light)
        && !signalled.any(overtakes)
}

/// The cost was measured up to here, which is as far as the gate's pass is written out.
const MOST_TASKS: usize = 16;
