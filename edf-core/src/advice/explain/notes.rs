//! What stands beside a verdict: the table in words, what it assumes, and what looks like a slip.

use crate::analysis::workload::{Load, Workload};
use crate::wording::{count, frequency, nearest, ppm, quoted, time};
use crate::{Analysis, Arrivals, Hold, Interrupt, Nanos, Release, Scheduler, Table, Task};

/// What must be true of the firmware for the verdict to hold, as sentences.
#[must_use]
pub(crate) fn assumptions(table: &Table) -> Vec<String> {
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
            0 if settings.timer_handler.is_some() => "No interrupt but the clock's takes time from the tasks.",
            0 => "No interrupt takes time from the tasks.",
            _ => "The interrupts in the table are the only ones that take time from the tasks.",
        }
        .to_owned(),
        match table.resources.len() {
            0 if !table.mutexes.is_empty() => "No task waits for a lock other than its `mutexes`.",
            0 => "No task waits for a lock.",
            _ => "Locks nest and follow the stack resource policy, and none is held longer than stated.",
        }
        .to_owned(),
        match settings.context_switch {
            0 => "The WCETs include the cost of switching.".to_owned(),
            cost => format!("A switch costs at most {}, and a job causes two.", time(cost)),
        },
        match settings.timer_hz {
            Some(hertz) if table.tasks.iter().any(|task| task.release == Some(Release::Timer)) => format!(
                "The runtime's timer ticks at {}, or a multiple of that, and releases each task with `release = \"timer\"` from an origin on a tick.",
                frequency(hertz)
            ),
            Some(hertz) => format!("The runtime's timer ticks at {} or faster.", frequency(hertz)),
            None => "Releases and deadlines are not rounded to timer ticks, beyond any stated jitter.".to_owned(),
        },
    ];
    all.extend(of_waits(table));
    all.extend((settings.timer_latency > 0).then(|| {
        format!("An alarm rings at most {} after its tick.", time(settings.timer_latency))
    }));
    all.extend(settings.timer_handler.map(|handler| match handler.tick {
        0 => format!("The clock's handler takes at most {} for each job that it wakes, and has no periodic tick.", time(handler.wake)),
        tick => format!("The clock's handler takes at most {} on each tick, and {} more for each job that it wakes.", time(tick), time(handler.wake)),
    }));
    let has_deadlines = table.interrupts.iter().any(|row| row.deadline().is_some());
    let masked = settings.masked.or(has_deadlines.then(|| table.default_masked()));
    all.extend(masked.map(|masked| format!("Interrupts are masked for at most {}.", time(masked))));
    all.extend(
        (has_deadlines && table.interrupts.iter().any(|row| row.priority.is_some()))
            .then(|| "An interrupt preempts those with a lower `priority`.".to_owned()),
    );
    for row in &table.untimed {
        let holds = row.uses.iter().map(|hold| {
            format!(
                " It holds `{}` for at most {}.",
                table.resources[hold.resource],
                time(hold.length.unwrap_or(0))
            )
        });
        all.push(match row.fatal {
            true => format!("No deadline matters once `{}` has run.", row.name),
            false => format!(
                "`{}` has no deadline, and runs below every task.{}",
                row.name,
                holds.collect::<String>()
            ),
        });
    }
    all.extend(settings.clock_hz.map(|hertz| format!("The CPU runs at {}.", frequency(hertz))));
    all
}

fn of_waits(table: &Table) -> Vec<String> {
    let waits = table.tasks.iter().any(|task| task.suspends.count > 0);
    let is_crowded = table.crowded_mutexes().next().is_some();
    let sentences = [
        (
            waits,
            "No job waits more often or for longer than its `suspends`. A timeout that it sets counts as one more wait.",
        ),
        (
            !table.mutexes.is_empty(),
            "Only the tasks that list a mutex take it. A job does so at most once for each of its waits, or once if it has none, and releases it before it ends.",
        ),
        (
            is_crowded && table.settings.mutex_queue != Some(false),
            "Each mutex with more than two users keeps a queue of its waiters. Embassy's `Mutex` does not.",
        ),
        (
            table.has_chains(),
            "Each job of a row releases at most one job of each task that comes `after` it, and nothing else releases those.",
        ),
        (
            table.settings.scheduler == Scheduler::Edf && (waits || !table.mutexes.is_empty()),
            "A job that wakes preempts any that is due later. The deadline gate cannot do that, and refuses this table.",
        ),
    ];
    sentences.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned()).collect()
}

/// Resources that look misspelt, since only one row uses them.
pub(crate) fn unshared_resources(table: &Table) -> Vec<String> {
    let tasks = table.tasks.iter().map(|task| (&task.name, &task.uses));
    unshared(&table.resources, tasks.chain(table.untimed.iter().map(|row| (&row.name, &row.uses))))
}

/// The same for mutexes.
pub(crate) fn unshared_mutexes(table: &Table) -> Vec<String> {
    unshared(&table.mutexes, table.tasks.iter().map(|task| (&task.name, &task.mutexes)))
}

/// Where no runtime is in sight to ask for `mutex_queue`.
pub(crate) fn unknown_queue(table: &Table) -> Option<String> {
    let (mutex, _) =
        table.crowded_mutexes().next().filter(|_| table.settings.mutex_queue.is_none())?;
    let name = quoted(&table.mutexes[mutex]);
    Some(format!(
        "{name} is taken to keep a queue of its waiters; if it is Embassy's `Mutex`, state `mutex_queue = false`"
    ))
}

fn unshared<'a>(
    resources: &[String],
    rows: impl Iterator<Item = (&'a String, &'a Vec<Hold>)>,
) -> Vec<String> {
    let mut users = vec![Vec::new(); resources.len()];
    for (name, uses) in rows {
        uses.iter().for_each(|hold| users[hold.resource].push(name));
    }
    let unshared = resources.iter().zip(users).filter(|(_, users)| users.len() == 1);
    let note = |(resource, users): (&String, Vec<&String>)| {
        let others = resources.iter().filter(|other| *other != resource).take(1000);
        let advice = match nearest(resource, &others.map(String::as_str).collect::<Vec<_>>()) {
            Some(meant) => format!("did you mean {}?", quoted(meant)),
            None => "check the spelling".to_owned(),
        };
        format!(
            "only {} uses {}, so it blocks no task; {advice}",
            quoted(users[0]),
            quoted(resource)
        )
    };
    unshared.take(10).map(note).collect()
}

/// The name of the analysis that decided `table`.
#[must_use]
pub fn test_name(table: &Table, analysis: &Analysis) -> String {
    if analysis.is_by_responses {
        "response-time".to_owned()
    } else {
        table.settings.test.to_string()
    }
}

/// What [`Analysis::iterations`] counts.
#[must_use]
pub fn effort(analysis: &Analysis) -> String {
    count(analysis.iterations, if analysis.is_by_responses { "step" } else { "test interval" })
}

/// The jitter and the burst of a row, where it has them.
fn arrival_keys(arrivals: Arrivals, cost: &dyn Fn(Nanos) -> String) -> Vec<String> {
    let jitter = (arrivals.jitter > 0).then(|| format!("jitter {}", cost(arrivals.jitter)));
    let burst = (arrivals.count > 1)
        .then(|| format!("bursts of {}, {} apart", arrivals.count, time(arrivals.gap)));
    jitter.into_iter().chain(burst).collect()
}

/// What an interrupt states besides its WCET, deadline and period.
#[must_use]
pub fn interrupt_keys(interrupt: &Interrupt, cost: &dyn Fn(Nanos) -> String) -> Vec<String> {
    let priority = interrupt.priority.map(|priority| format!("priority {priority}"));
    arrival_keys(interrupt.arrivals, cost).into_iter().chain(priority).collect()
}

/// What a task states besides its WCET, deadline, period and priority. `cost` writes the times that may be rounded up.
#[must_use]
pub fn other_keys(table: &Table, task: &Task, cost: &dyn Fn(Nanos) -> String) -> Vec<String> {
    let mut keys = arrival_keys(task.arrivals, cost);
    keys.extend(task.after.map(|after| format!("after `{}`", table.name_of(after))));
    keys.extend(match task.release {
        Some(Release::Timer) => Some("released by the timer".to_owned()),
        Some(Release::Event) if task.after.is_none() => Some("released by events".to_owned()),
        Some(Release::Channel) => Some("released by a channel".to_owned()),
        _ => None,
    });
    keys.extend((task.offset > 0).then(|| format!("offset {}", time(task.offset))));
    for hold in &task.uses {
        keys.push(format!(
            "holds `{}` for {}",
            table.resources[hold.resource],
            cost(task.hold_length(hold))
        ));
    }
    for hold in &task.mutexes {
        let (mutex, length) = (&table.mutexes[hold.resource], cost(task.hold_length(hold)));
        keys.push(format!("holds the mutex `{mutex}` for {length}"));
    }
    keys.extend(task.non_preemptive.map(|stretch| format!("non-preemptive for {}", cost(stretch))));
    let waits = task.suspends;
    keys.extend(
        (waits.count > 0)
            .then(|| format!("{} of {} in all", count(waits.count, "wait"), cost(waits.total))),
    );
    keys
}

/// The deadline of a task, or `none`.
#[must_use]
pub fn deadline(task: &Task) -> String {
    if task.has_deadline() { time(task.deadline()) } else { "none".to_owned() }
}

/// The period of a task, or `once`.
#[must_use]
pub fn period(task: &Task) -> String {
    task.period().map_or_else(|| "once".to_owned(), time)
}

/// The utilization of each task, of each interrupt, and of any `timer_handler`, with all charges.
#[must_use]
pub fn shares(table: &Table) -> Vec<f64> {
    let mut shares: Vec<f64> = Workload::of(table).loads().map(Load::utilization).collect();
    let clock = shares.split_off(table.tasks.len() + table.interrupts.len());
    shares.extend(table.settings.timer_handler.map(|_| clock.iter().sum::<f64>()));
    shares
}

/// The keys of `table` that the analysis charges for on the safe side.
#[must_use]
pub fn charged_keys(table: &Table) -> Vec<&'static str> {
    let settings = &table.settings;
    let keys = [
        ("headroom", settings.headroom_ppm > 0),
        ("context_switch", settings.context_switch > 0),
        ("timer", settings.tick > 0),
        ("timer_latency", settings.timer_latency > 0),
        ("timer_handler", settings.timer_handler.is_some()),
        ("masked", table.masked_besides().is_some()),
        ("suspends", table.tasks.iter().any(|task| task.suspends.count > 0)),
        ("mutexes", !table.mutexes.is_empty()),
        ("after", table.has_chains()),
    ];
    keys.into_iter().filter_map(|(key, used)| used.then_some(key)).collect()
}
