//! What stands beside a verdict: the table in words, what it assumes, and what looks like a slip.

use crate::analysis::workload::{Load, Workload};
use crate::wording::{count, frequency, ppm, quoted, time};
use crate::{Arrivals, Scheduler, Table, Task};

/// What must be true of the firmware for the verdict to hold, as sentences.
#[must_use]
pub fn assumptions(table: &Table) -> Vec<String> {
    let settings = &table.settings;
    let mut all = vec![
        match settings.scheduler {
            Scheduler::Edf => "One core runs the tasks by preemptive EDF. Stock RTIC and Embassy do not; they need the deadline gate.",
            Scheduler::EdfCooperative => "One core runs the tasks by EDF, and switches only where a task yields.",
            Scheduler::FixedPriority => "One core runs the tasks by preemptive fixed priorities.",
        }
        .to_owned(),
        match settings.headroom_ppm {
            0 => "No job runs longer than its WCET.".to_owned(),
            headroom => format!("No job runs more than {} longer than its WCET.", ppm(headroom)),
        },
        "No task or interrupt arrives more often than the table says. Any phasing is allowed for.".to_owned(),
        match settings.background {
            Some(length @ 1..) => format!("Code outside the table holds the CPU against a task for at most {}.", time(length)),
            _ => "No code outside the table delays a task.".to_owned(),
        },
        match table.interrupts.len() {
            0 => "No interrupt takes time from the tasks.",
            _ => "The interrupts in the table are the only ones that take time from the tasks.",
        }
        .to_owned(),
        match table.resources.len() {
            0 => "No task waits for a lock.",
            _ => "Locks nest and follow the stack resource policy, and none is held longer than stated.",
        }
        .to_owned(),
        match settings.context_switch {
            0 => "The WCETs include the cost of switching.".to_owned(),
            cost => format!("A switch costs at most {}, and a job causes two.", time(cost)),
        },
        match settings.timer_hz {
            Some(hertz) => format!("The runtime's timer ticks at {} or faster.", frequency(hertz)),
            None => "Releases and deadlines are not rounded to timer ticks, beyond any stated jitter.".to_owned(),
        },
    ];
    all.extend(settings.clock_hz.map(|hertz| format!("The CPU runs at {}.", frequency(hertz))));
    all
}

/// What is valid but may not be meant.
#[must_use]
pub fn warnings(table: &Table) -> Vec<String> {
    let mut users = vec![Vec::new(); table.resources.len()];
    for task in &table.tasks {
        for hold in &task.uses {
            users[hold.resource].push(&task.name);
        }
    }
    let unshared =
        table.resources.iter().zip(users).filter_map(|(resource, users)| match users[..] {
            [only] => Some(format!(
                "only {} uses {}, so it blocks no task; check the spelling",
                quoted(only),
                quoted(resource)
            )),
            _ => None,
        });
    unshared.take(10).collect()
}

/// The name of the analysis that decides `table`.
#[must_use]
pub fn test_name(table: &Table) -> String {
    match table.settings.scheduler {
        Scheduler::FixedPriority => "response-time".to_owned(),
        _ => table.settings.test.to_string(),
    }
}

/// The jitter and the burst of a row, where it has them.
#[must_use]
pub fn arrival_keys(arrivals: Arrivals) -> Vec<String> {
    let jitter = (arrivals.jitter > 0).then(|| format!("jitter {}", time(arrivals.jitter)));
    let burst = (arrivals.count > 1)
        .then(|| format!("bursts of {}, {} apart", arrivals.count, time(arrivals.gap)));
    jitter.into_iter().chain(burst).collect()
}

/// What a task states besides its WCET, deadline, period and priority.
#[must_use]
pub fn other_keys(table: &Table, task: &Task) -> Vec<String> {
    let mut keys = arrival_keys(task.arrivals);
    keys.extend((task.offset > 0).then(|| format!("offset {}", time(task.offset))));
    for hold in &task.uses {
        keys.push(format!(
            "holds `{}` for {}",
            table.resources[hold.resource],
            time(task.hold_length(hold))
        ));
    }
    keys.extend(task.non_preemptive.map(|stretch| format!("non-preemptive for {}", time(stretch))));
    let waits = task.suspends;
    keys.extend(
        (waits.count > 0)
            .then(|| format!("{} of {} in all", count(waits.count, "wait"), time(waits.total))),
    );
    keys
}

/// The utilization of each task and then of each interrupt, with all charges.
#[must_use]
pub fn shares(table: &Table) -> Vec<f64> {
    Workload::of(table).loads().map(Load::utilization).collect()
}

/// The keys of `table` that the analysis charges for on the safe side.
#[must_use]
pub fn charged_keys(table: &Table) -> Vec<&'static str> {
    let settings = &table.settings;
    let keys = [
        ("headroom", settings.headroom_ppm > 0),
        ("context_switch", settings.context_switch > 0),
        ("timer", settings.tick > 0),
        ("suspends", table.tasks.iter().any(|task| task.suspends.count > 0)),
    ];
    keys.into_iter().filter_map(|(key, used)| used.then_some(key)).collect()
}
