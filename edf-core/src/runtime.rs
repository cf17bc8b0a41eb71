//! What the runtimes of `edf-feasible` need of a table: that it pays for them, and how much they
//! must remember.

use std::fmt;

use crate::wording::{count, frequency, quoted, time};
use crate::{Nanos, Scheduler, Table, Task};

/// The most unfinished jobs of one task that a runtime keeps.
const MOST_BACKLOG: u128 = 4096;

/// The instructions that one job takes on its longest path through the gate and RTIC, on a
/// Cortex-M3, and so the fewest cycles that a table may state for it. Embassy takes more.
/// `tests/firmware.rs` holds this against a measurement.
#[must_use]
pub fn gate_instructions(tasks: usize) -> u64 {
    500 + 50 * tasks as u64
}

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
pub struct Refusal {
    pub(crate) title: &'static str,
    pub(crate) changes: Vec<String>,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.title)?;
        self.changes.iter().try_for_each(|change| write!(f, "\n  {change}"))
    }
}

/// What must change before the runtime for the table's scheduler can run it: `Gate`,
/// `Cooperative` or `Periodic`.
#[must_use]
pub fn refusal(table: &Table) -> Option<Refusal> {
    let mut changes = Vec::new();
    if table.settings.timer_hz.is_none() {
        changes.push("state `timer`, the tick rate of the clock that releases the jobs".to_owned());
    }
    if table.interrupts.is_empty() {
        changes.push("add an interrupt row for that clock's handler".to_owned());
    }
    let title = match table.settings.scheduler {
        Scheduler::FixedPriority => "the table does not cover releases by a clock",
        Scheduler::Edf => {
            gate(table, &mut changes);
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

fn gate(table: &Table, changes: &mut Vec<String>) {
    let settings = &table.settings;
    let cycles = gate_instructions(table.tasks.len());
    let least =
        settings.clock_hz.map(|hz| (u128::from(cycles) * 1_000_000_000 / u128::from(hz), hz));
    if least.is_none() {
        changes.push("state `clock`, so that the gate's cost can be checked".to_owned());
    }
    let mut require = |key: &str, stated: Nanos, why: &str| match least {
        Some((nanos, _)) if u128::from(stated) >= nanos => {}
        Some((nanos, hz)) => changes.push(format!(
            "set `{key}` to at least {cycles} cycles ({} at {}): {why}",
            time(nanos),
            frequency(hz)
        )),
        None if stated > 0 => {}
        None => changes.push(format!("set `{key}` to at least {cycles} cycles: {why}")),
    };
    let cost =
        format!("that is a job's way through a gate of {}", count(table.tasks.len(), "task"));
    require("context_switch", settings.context_switch, &cost);
    require(
        "background",
        settings.background.unwrap_or(0),
        "the gate and the timer queue mask interrupts",
    );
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
    if table.settings.context_switch == 0 {
        changes.push(
            "state `context_switch`, the time that the executor takes from one job to the next"
                .to_owned(),
        );
    }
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
