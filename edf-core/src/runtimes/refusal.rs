//! What the runtimes of `edf-feasible` need of a table: that it pays for them, and how much they
//! must remember.

use std::fmt;

use super::Executor;
use super::clock::STATE_THE_HANDLER;
use crate::wording::{count, frequency, quoted, time};
use crate::{Nanos, Scheduler, Table, Task};

/// The most unfinished jobs of one task that a runtime keeps.
const MOST_BACKLOG: u128 = 4096;

/// The room that a runtime keeps for the time stamps of `task`: the most jobs that can be
/// unfinished at once, and at least 2.
#[must_use]
pub fn backlog(task: &Task) -> usize {
    unfinished_jobs(task).clamp(2, MOST_BACKLOG) as usize
}

fn unfinished_jobs(task: &Task) -> u128 {
    let arrivals = &task.arrivals;
    u128::from((task.deadline() + arrivals.jitter) / arrivals.period + 1)
        * u128::from(arrivals.count)
}

/// Why a runtime would step outside a table's proof.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub(crate) title: &'static str,
    pub(crate) changes: Vec<String>,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.title)?;
        self.changes.iter().try_for_each(|change| write!(f, "\n  {change}"))
    }
}

/// What must change before the runtime for the table's scheduler can run it on `executor`:
/// `Gate`, `Cooperative` or `Periodic`.
#[must_use]
pub(crate) fn refusal(table: &Table, executor: Executor) -> Option<Refusal> {
    let mut changes = Vec::new();
    if table.settings.timer_hz.is_none() {
        changes.push("state `timer`, the tick rate of the clock that releases the jobs".to_owned());
    }
    if table.interrupts.is_empty() && table.settings.timer_handler.is_none() {
        changes.push(format!("state {STATE_THE_HANDLER}"));
    }
    let title = match table.settings.scheduler {
        Scheduler::FixedPriority => {
            periodic(table, executor, &mut changes);
            "the table does not cover releases by a clock"
        }
        Scheduler::Edf => {
            gate(table, executor, &mut changes);
            "the table does not cover the gate"
        }
        Scheduler::EdfCooperative => {
            cooperative(table, &mut changes);
            "the table does not cover Embassy's executor"
        }
    };
    if table.settings.scheduler != Scheduler::FixedPriority
        && let Some(task) = table.tasks.iter().find(|task| unfinished_jobs(task) > MOST_BACKLOG)
    {
        changes.push(format!(
            "shorten the deadline or the burst of {}: {} of its jobs can be unfinished at once, and the limit is {MOST_BACKLOG}",
            quoted(&task.name),
            unfinished_jobs(task)
        ));
    }
    (!changes.is_empty()).then_some(Refusal { title, changes })
}

/// The change, if `key` states less than `cycles`. Without a `clock`, any time above zero passes.
fn require(table: &Table, key: &str, stated: Nanos, cycles: u64, why: &str) -> Option<String> {
    let Some(hz) = table.settings.clock_hz else {
        return (stated == 0)
            .then(|| format!("set `{key}` to the time of at least {cycles} cycles: {why}"));
    };
    let least = (cycles * 1_000_000_000).div_ceil(hz);
    (stated < least).then(|| {
        let (least, hz) = (time(least), frequency(hz));
        format!("set `{key}` to at least {cycles} cycles ({least} at {hz}): {why}")
    })
}

/// Without the gate, a job's two context switches together pay for the executor.
fn require_switches(table: &Table, executor: Executor) -> Option<String> {
    let cycles = executor.plain_instructions(table.tasks.len()).div_ceil(2);
    let tasks = count(table.tasks.len(), "task");
    let why = format!("that is half of a job's way through {} with {tasks}", executor.name());
    require(table, "context_switch", table.settings.context_switch, cycles, &why)
}

fn periodic(table: &Table, executor: Executor, changes: &mut Vec<String>) {
    changes.extend(require_switches(table, executor));
    if table.settings.background.unwrap_or(0) == 0 {
        changes.push(
            "state `background`, the longest time with interrupts masked, as the timer queue does"
                .to_owned(),
        );
    }
}

fn gate(table: &Table, executor: Executor, changes: &mut Vec<String>) {
    let settings = &table.settings;
    if settings.clock_hz.is_none() {
        changes.push("state `clock`, so that the gate's cost can be checked".to_owned());
    }
    let cycles = executor.gated_instructions(table.tasks.len());
    let tasks = count(table.tasks.len(), "task");
    let why = format!("that is a job's way through {} and a gate of {tasks}", executor.name());
    changes.extend(require(table, "context_switch", settings.context_switch, cycles, &why));
    let why = "the gate and the timer queue mask interrupts";
    changes.extend(require(table, "background", settings.background.unwrap_or(0), cycles, why));
    if let Some(task) = table.tasks.iter().find(|task| task.suspends.count > 0) {
        changes.push(format!(
            "remove `suspends` from {}, and split it into tasks that signal each other: a job that wakes cannot preempt a higher level",
            quoted(&task.name)
        ));
    }
}

fn cooperative(table: &Table, changes: &mut Vec<String>) {
    if table.settings.background.is_none() {
        changes.push("state `background`, the longest poll of any task outside the table, or 0 ns if there is none".to_owned());
    }
    changes.extend(require_switches(table, Executor::Embassy));
    let spans_a_wait = |task: &&Task| {
        task.uses.iter().any(|hold| task.hold_length(hold) > table.non_preemptive(task))
    };
    if let Some(task) = table.tasks.iter().find(spans_a_wait) {
        changes.push(format!(
            "keep each hold of {} within one poll, so within its `non_preemptive`: Embassy's mutexes have no ceilings",
            quoted(&task.name)
        ));
    }
}
