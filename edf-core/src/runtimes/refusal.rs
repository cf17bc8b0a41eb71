//! What the runtimes of `edf-feasible` need of a table: that it pays for them, and how much they
//! must remember.

use std::collections::BTreeSet;
use std::fmt;

use super::clock::STATE_THE_HANDLER;
use super::{Executor, overheads};
use crate::model::BILLION;
use crate::wording::{quoted, time};
use crate::{Release, Scheduler, Table, Task};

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
/// `Gate`, `Cooperative`, `Periodic` or `Executors`.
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
            if executor == Executor::EmbassyAsItIs {
                changes.extend(ceiling_lock(table));
                changes.extend(rounded_rates(table));
                "the table does not cover Embassy's executors"
            } else {
                "the table does not cover releases by a clock"
            }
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
    if executor != Executor::Rtic || table.settings.scheduler == Scheduler::EdfCooperative {
        changes.extend(unknown_queue(table));
    }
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

fn periodic(table: &Table, executor: Executor, changes: &mut Vec<String>) {
    changes.extend(overheads::without_the_gate(table, executor));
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
    changes.extend(overheads::of_the_gate(table, executor));
    if let Some((task, key)) = table.tasks.iter().find_map(|task| Some((task, waiting_key(task)?)))
    {
        changes.push(format!(
            "remove `{key}` from {}, and split it into tasks that signal each other, or use `fixed-priority`: a job that wakes cannot preempt a higher level",
            quoted(&task.name)
        ));
    }
}

fn waiting_key(task: &Task) -> Option<&'static str> {
    (task.suspends.count > 0)
        .then_some("suspends")
        .or((!task.mutexes.is_empty()).then_some("mutexes"))
}

/// Whether no runtime takes `table`, whatever costs it states.
pub(super) fn is_hopeless(table: &Table) -> bool {
    match table.settings.scheduler {
        Scheduler::Edf => table.tasks.iter().any(|task| waiting_key(task).is_some()),
        Scheduler::EdfCooperative => hold_across_polls(table).is_some(),
        Scheduler::FixedPriority => false,
    }
}

fn hold_across_polls(table: &Table) -> Option<&Task> {
    table.tasks.iter().find(|task| {
        task.uses.iter().any(|hold| task.hold_length(hold) > table.non_preemptive(task))
    })
}

/// Embassy's `Mutex` remembers one waiter. A second takes its place and wakes it, and so on.
pub(super) fn unknown_queue(table: &Table) -> Option<String> {
    let (mutex, users) =
        table.crowded_mutexes().next().filter(|_| table.settings.mutex_queue.is_none())?;
    Some(format!(
        "state `mutex_queue`, since {} tasks take {}: `false` for Embassy's `Mutex`, whose waiters keep waking each other, or `true` for one with a queue, such as `rtic_sync::Arbiter`",
        users.len(),
        quoted(&table.mutexes[mutex])
    ))
}

/// On Embassy a lock masks interrupts, or else serves only one executor.
fn ceiling_lock(table: &Table) -> Option<String> {
    let mut levels = vec![BTreeSet::new(); table.resources.len()];
    for (index, task) in table.tasks.iter().enumerate() {
        // Priorities that are assigned may all differ.
        let level = task.priority.ok_or(index);
        task.uses.iter().for_each(|hold| _ = levels[hold.resource].insert(level));
    }
    let background = table.settings.background.unwrap_or(0);
    for row in &table.untimed {
        if row.uses.iter().any(|hold| hold.length > Some(background)) {
            return Some(format!(
                "raise `background` to the longest hold of {}: Embassy has no ceiling locks",
                quoted(&row.name)
            ));
        }
        row.uses.iter().for_each(|hold| _ = levels[hold.resource].insert(Err(usize::MAX)));
    }
    let task = table.tasks.iter().find(|task| {
        let masked = table.non_preemptive(task).max(background);
        task.uses
            .iter()
            .any(|hold| levels[hold.resource].len() > 1 && task.hold_length(hold) > masked)
    })?;
    Some(format!(
        "state the longest hold of {} as its `non_preemptive` if the lock is a critical section, or move it to `mutexes` if it is awaited: Embassy has no ceiling locks",
        quoted(&task.name)
    ))
}

/// `Duration::from_hz` rounds to the nearest tick, so a `Ticker` can be faster than its rate.
fn rounded_rates(table: &Table) -> impl Iterator<Item = String> {
    let hertz = u128::from(table.settings.exact_timer_hz.unwrap_or(0));
    let by_the_clock =
        |task: &&Task| task.has_rate && matches!(task.release, Some(Release::Timer) | None);
    table.tasks.iter().filter(by_the_clock).filter_map(move |task| {
        let billionths = u128::from(task.arrivals.period) * hertz;
        let ticks = billionths / u128::from(BILLION);
        let is_rounded_down = (1..BILLION / 2).contains(&((billionths % u128::from(BILLION)) as u64));
        (is_rounded_down && ticks > 0).then(|| format!(
            "state the `period` of {} in place of its `rate`: a `Ticker` from `Duration::from_hz` has {}",
            quoted(&task.name),
            time(ticks * u128::from(BILLION) / hertz)
        ))
    })
}

fn cooperative(table: &Table, changes: &mut Vec<String>) {
    if table.settings.background.is_none() {
        changes.push("state `background`, the longest poll of any task outside the table, or 0 ns if there is none".to_owned());
    }
    changes.extend(overheads::without_the_gate(table, Executor::Embassy));
    if let Some(task) = hold_across_polls(table) {
        changes.push(format!(
            "keep each hold of {} within one poll, so within its `non_preemptive`, or move it to `mutexes`: Embassy's mutexes have no ceilings",
            quoted(&task.name)
        ));
    }
}
