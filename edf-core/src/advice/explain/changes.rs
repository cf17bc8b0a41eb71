//! Single changes that make a failed table feasible. The analysis confirms each.

use std::cmp::Reverse;

use crate::advice::search::{Knob, Search};
use crate::analysis::budget::Budget;
use crate::analysis::{decide, waits};
use crate::input::raw::{RawTable, RowKind};
use crate::model::{BILLION, DEFAULT_STEPS};
use crate::runtimes::Written;
use crate::wording::{count, frequency, ppm, rate, time};
use crate::{Analysis, Doubt, Interrupt, Miss, Release, Scheduler, Table, Test, Verdict, analyse};

/// Above this many tasks, fewer changes are sought, and to 1% rather than to the nanosecond, so that
/// a failed build stays quick.
const EXACT_UP_TO: usize = 24;

/// Tries `knobs`, the overheads, and other ways to schedule the same tasks.
pub(super) fn find(
    written: &Written,
    table: &Table,
    analysis: &Analysis,
    knobs: &[Knob],
) -> Vec<String> {
    let mut changes = Vec::new();
    if table.settings.test != Test::AllApprox {
        let exact = analyse(&table.clone().with_test(Test::AllApprox));
        changes.extend(
            exact
                .verdict
                .is_feasible()
                .then(|| format!("test {} -> all-approx", table.settings.test)),
        );
    }
    if matches!(analysis.verdict, Verdict::Undecided(Doubt::NotAccepted | Doubt::Unsupported(_))) {
        return changes;
    }

    // Most tables need few steps. Only if those find nothing is a felt time spent.
    let tasks = table.tasks.len();
    let thorough = table.settings.budget.max(DEFAULT_STEPS) / 50;
    let quick = (20_000 / (1 + tasks / 8) + 24 * tasks) as u64;
    let overheads = [Knob::Headroom, Knob::ContextSwitch, Knob::Tick, Knob::Latency];
    let turn_all =
        |steps| turn_each(written, table, analysis.verdict, knobs.iter().chain(&overheads), steps);
    let (mut found, settled) = turn_all(quick.min(thorough));
    if found.is_empty() && !settled && quick < thorough {
        found = turn_all(thorough).0;
    }
    if found.is_empty() {
        found = turn_each(written, table, analysis.verdict, [Knob::AllWcets].iter(), thorough).0;
    }
    changes
        .extend(found.into_iter().map(|(knob, value)| describe(&written.raw, table, knob, value)));
    if matches!(analysis.verdict, Verdict::Infeasible(Miss::Handler { .. })) {
        changes.extend(interrupts_by_deadline(table, thorough));
    } else if matches!(analysis.verdict, Verdict::Infeasible(_)) {
        changes.extend(stated_releases(table, thorough));
        changes.extend(other_scheduling(written, table, thorough));
    }
    changes
}

/// The changes found, grouped by row, and whether more steps could have found no others.
fn turn_each<'a>(
    written: &Written,
    table: &Table,
    verdict: Verdict,
    knobs: impl Iterator<Item = &'a Knob>,
    steps: u64,
) -> (Vec<(Knob, u64)>, bool) {
    let (most, precision) = if table.tasks.len() <= EXACT_UP_TO { (6, u64::MAX) } else { (4, 100) };
    let mut scratch = table.clone();
    let (mut found, mut settled): (Vec<(Knob, u64)>, _) = (Vec::new(), true);
    for &knob in knobs {
        let scale = knob.scale(table);
        if scale.current == 0 || (found.len() >= most && knob.task().is_some()) {
            continue;
        }
        let margin = Search { verdict, steps, precision }.turn(&mut scratch, knob, None);
        settled &= margin.exact;
        // The far end of a scale is no advice, unless it is zero or the true limit.
        if let Some(value) =
            margin.value.filter(|&value| value != scale.easiest || value == 0 || margin.exact)
            && written.still_runs(table, &knob.turned(table, value))
        {
            let same_row = found
                .iter()
                .rposition(|(other, _)| knob.task().is_some() && other.task() == knob.task());
            found.insert(same_row.map_or(found.len(), |last| last + 1), (knob, value));
        }
    }
    (found, settled)
}

fn describe(raw: &RawTable, table: &Table, knob: Knob, value: u64) -> String {
    let current = knob.scale(table).current;
    let task = |index: usize, key: &str| format!("{}: {key}", table.tasks[index].name);
    let interrupt = |index: usize, key: &str| format!("{}: {key}", table.interrupts[index].name);
    // A row that gives a rate is answered in rates.
    let has_rate =
        |kind, index| raw.rows_of(kind).nth(index).is_some_and(|row| row.entry("rate").is_some());
    let rates = |figure| format!("{figure} {} -> {}", rate(current), rate(value));
    let figure = match knob {
        Knob::Period(index) if has_rate(RowKind::Task, index) => return rates(task(index, "rate")),
        Knob::InterruptPeriod(index) if has_rate(RowKind::Interrupt, index) => {
            return rates(interrupt(index, "rate"));
        }
        Knob::Wcet(index) => task(index, "wcet"),
        Knob::Deadline(index) => task(index, "deadline"),
        Knob::Period(index) => task(index, "period"),
        Knob::Jitter(index) => task(index, "jitter"),
        Knob::Stretch(index) => task(index, "non_preemptive"),
        Knob::Hold { task: index, resource } if table.tasks[index].assumes_hold(resource) => {
            let name = &table.resources[resource];
            return task(
                index,
                &format!(
                    "state its longest hold of `{name}` in `uses`, if that is at most {}",
                    time(value)
                ),
            );
        }
        Knob::Hold { task: index, resource } => {
            task(index, &format!("uses.{}", table.resources[resource]))
        }
        Knob::Waiting(index) => task(index, "suspends.total"),
        Knob::Mutex { task: index, mutex } => {
            task(index, &format!("mutexes.{}", table.mutexes[mutex]))
        }
        Knob::InterruptWcet(index) => interrupt(index, "wcet"),
        Knob::InterruptPeriod(index) => interrupt(index, "period"),
        Knob::InterruptDeadline(index) => interrupt(index, "deadline"),
        Knob::Background => "background".to_owned(),
        Knob::UntimedHold { holder, resource } => {
            format!("{}: uses.{}", table.untimed[holder].name, table.resources[resource])
        }
        Knob::Masked if table.settings.masked.is_none() => {
            return format!("state `masked`, if interrupts are masked for at most {}", time(value));
        }
        Knob::Masked => "masked".to_owned(),
        Knob::HandlerTick => "timer_handler.tick".to_owned(),
        Knob::HandlerWake => "timer_handler.wake".to_owned(),
        Knob::Latency => "timer_latency".to_owned(),
        Knob::ContextSwitch => "context_switch".to_owned(),
        Knob::Tick => {
            let hertz = BILLION.div_ceil(value);
            return format!(
                "timer {} -> {}",
                frequency(table.settings.timer_hz.unwrap_or(0)),
                frequency(hertz)
            );
        }
        Knob::Headroom => return format!("headroom {} -> {}", ppm(current), ppm(value)),
        Knob::AllWcets => return format!("every wcet at {} of what it is now", ppm(value)),
    };
    format!("{figure} {} -> {}", time(current), time(value))
}

/// Priorities for the interrupts, with the shortest deadline first.
fn interrupts_by_deadline(table: &Table, steps: u64) -> Option<String> {
    let mut other = table.clone();
    let mut order: Vec<&mut Interrupt> = other.interrupts.iter_mut().collect();
    order.sort_by_key(|row| {
        row.deadline().map_or(u64::MAX, |deadline| deadline.saturating_sub(row.arrivals.jitter))
    });
    order.iter_mut().rev().zip(1..).for_each(|(row, priority)| row.priority = Some(priority));
    let names: Vec<&str> = order.iter().map(|row| row.name.as_str()).collect();
    let change =
        format!("give each interrupt a `priority`, falling in this order: {}", names.join(", "));
    (names.len() <= 12
        && decide(&other, &mut Budget::new(steps.min(table.settings.budget))).is_feasible())
    .then_some(change)
}

/// A task that does not say what releases it is charged a whole tick.
fn stated_releases(table: &Table, steps: u64) -> Option<String> {
    if table.settings.tick == 0 || table.tasks.iter().all(|task| task.release.is_some()) {
        return None;
    }
    let mut other = table.clone();
    other.tasks.iter_mut().for_each(|task| task.release = task.release.or(Some(Release::Timer)));
    let passes = decide(&other, &mut Budget::new(steps.min(table.settings.budget))).is_feasible();
    passes.then(|| {
        "state `release = \"timer\"` on each task without `release`, if the clock releases them"
            .to_owned()
    })
}

/// Other priorities, more levels or dispatchers, or another scheduler.
fn other_scheduling(written: &Written, table: &Table, steps: u64) -> Vec<String> {
    let mut other = table.clone().with_budget(steps.min(table.settings.budget));
    let passes =
        |table: &Table| decide(table, &mut Budget::new(table.settings.budget)).is_feasible();
    let assigned = |table: &Table| {
        passes(table).then(|| analyse(table)).filter(|found| found.verdict.is_feasible())
    };
    let mut changes = Vec::new();
    let given = table.tasks.iter().any(|task| task.priority.is_some());
    other.tasks.iter_mut().for_each(|task| task.priority = None);
    if given && let Some(assigned) = assigned(&other) {
        changes.push(format!(
            "remove every `priority`, to have another order assigned{}",
            order(table, &assigned)
        ));
    } else if let Some(most) = other.settings.priority_levels.take()
        && let Some(assigned) = assigned(&other)
    {
        let levels = assigned.priorities.iter().max().copied().unwrap_or(0);
        let also = if given { ", with every `priority` removed" } else { "" };
        changes.push(format!("priority_levels {most} -> {levels}{also}"));
    }
    other.settings.priority_levels = table.settings.priority_levels;
    if !given && let Some(mut dispatchers) = other.placement.dispatchers.take() {
        let stated = dispatchers.count;
        let enough = (1..=table.tasks.len().min(16)).find(|more| {
            dispatchers.count = stated + more;
            other.placement.dispatchers = Some(dispatchers.clone());
            passes(&other)
        });
        changes.extend(enough.map(|more| {
            format!("add {} to the app's `dispatchers`", count(more, "free interrupt"))
        }));
    }

    let scheduler = std::mem::replace(&mut other.settings.scheduler, Scheduler::Edf);
    if scheduler != Scheduler::Edf && written.still_runs(table, &other) && passes(&other) {
        let remove = if given || table.settings.priority_levels.is_some() {
            "no priorities, and "
        } else {
            ""
        };
        changes.push(format!("scheduler {} -> edf, with {remove}the deadline gate to make the firmware preemptive EDF", scheduler.name()));
    }
    // The gate takes no job that waits.
    other.settings.scheduler = Scheduler::FixedPriority;
    if scheduler != Scheduler::FixedPriority
        && table.settings.test == Test::AllApprox
        && waits::applies(table)
        && written.app.is_none()
        && written.still_runs(table, &other)
        && passes(&other)
    {
        changes.push(format!(
            "scheduler {} -> fixed-priority, with an executor for each priority that is assigned",
            scheduler.name()
        ));
    }
    changes
}

/// ` (imu 2, radio 1)`, unless that would be long.
fn order(table: &Table, assigned: &Analysis) -> String {
    if table.tasks.len() > 12 {
        return String::new();
    }
    let mut order: Vec<_> = table.tasks.iter().zip(&assigned.priorities).collect();
    order.sort_by_key(|&(_, &priority)| Reverse(priority));
    let order: Vec<String> =
        order.iter().map(|(task, priority)| format!("{} {priority}", task.name)).collect();
    format!(" ({})", order.join(", "))
}
