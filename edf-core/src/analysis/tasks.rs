//! Which analyses decide the deadlines of a table's tasks, and how their verdicts combine.

use super::budget::Budget;
use super::edf::Demand;
use super::utilization::is_overloaded;
use super::waits::{self, as_load};
use super::workload::{Load, Workload};
use super::{Analysis, fixed_priority, preemption_levels};
use crate::{Doubt, Miss, Scheduler, Table, Task, Test, Verdict};

/// Up to this many tasks, responses are bounded with their waits even where the table passes without.
const QUICK_TO_BOUND: usize = 16;

pub(super) fn analyse(table: &Table) -> Analysis {
    let workload = Workload::of(table);
    let utilization = workload.loads().map(Load::utilization).sum();
    if !waits::applies(table) {
        return Analysis { utilization, ..without_waits(table, workload) };
    }
    let mut analysis = match as_load::unsupported(table) {
        None => without_waits(table, Workload::with_waits_as_load(table)),
        Some(key) => Analysis::of_verdict(table, Verdict::Undecided(Doubt::Unsupported(key)), 0),
    };
    analysis.utilization = utilization;
    let mut budget = Budget::new(table.settings.budget);
    if goes_on(table, analysis.verdict) {
        return with_waits(table, &workload, analysis, &mut budget);
    }
    if analysis.verdict.is_feasible() && table.tasks.len() <= QUICK_TO_BOUND {
        let known = analysis.is_by_responses.then_some(&analysis.priorities[..]);
        let bounds = waits::analyse(table, &workload, known, &mut Budget::new(budget.left() / 100));
        analysis.bounds = bounds.ok().filter(|bounds| !bounds.is_late).map(Box::new);
    }
    analysis
}

fn without_waits(table: &Table, workload: Workload) -> Analysis {
    let mut budget = Budget::new(table.settings.budget);
    match (table.settings.scheduler, table.settings.test) {
        (Scheduler::FixedPriority, Test::AllApprox) => {
            let responses = fixed_priority::analyse(table, &workload, &mut budget);
            Analysis {
                priorities: responses.priorities,
                worst_jobs: responses.worst_jobs,
                ..Analysis::of_verdict(
                    table,
                    responses.verdict,
                    table.settings.budget - budget.left(),
                )
            }
        }
        _ => {
            let verdict = run_test(table, workload, &mut budget);
            let priorities = preemption_levels(table);
            Analysis { priorities, ..Analysis::of_verdict(table, verdict, budget.intervals()) }
        }
    }
}

/// Goes on from the analysis that took waiting `as_load`, and did not prove the table.
fn with_waits(
    table: &Table,
    workload: &Workload,
    as_load: Analysis,
    budget: &mut Budget,
) -> Analysis {
    let found =
        unless_overloaded(workload, budget, |budget| waits::analyse(table, workload, None, budget));
    let late = found.as_ref().map(|bounds| bounds.is_late.then_some(bounds.task));
    let verdict = of_both(as_load.verdict, late.map_err(|&verdict| verdict));
    if verdict == Verdict::Undecided(Doubt::NotAccepted) {
        return as_load;
    }
    let mut analysis = Analysis {
        utilization: as_load.utilization,
        is_by_responses: found.is_ok() || as_load.is_by_responses,
        bounds: found.ok().map(Box::new),
        ..Analysis::of_verdict(table, verdict, table.settings.budget - budget.left())
    };
    analysis.priorities = match table.settings.scheduler {
        Scheduler::FixedPriority => {
            (analysis.bounds.as_ref().map(|bounds| bounds.priorities.clone()))
                .or_else(|| fixed_priority::given_priorities(table))
                .unwrap_or_default()
        }
        _ => preemption_levels(&analysis.with_derived_jitters(table)),
    };
    analysis
}

pub(super) fn decide(table: &Table, budget: &mut Budget) -> Verdict {
    // Each of the two analyses may take the whole budget.
    let (steps, mut second) = (budget.left(), Budget::new(budget.left()));
    let as_load = match (as_load::unsupported(table), table.settings.scheduler, table.settings.test)
    {
        (Some(key), ..) => Verdict::Undecided(Doubt::Unsupported(key)),
        (None, Scheduler::FixedPriority, Test::AllApprox) => {
            let workload = Workload::with_waits_as_load(table);
            fixed_priority::decide(table, &workload, budget).unwrap_or_else(Verdict::Undecided)
        }
        _ => run_test(table, Workload::with_waits_as_load(table), budget),
    };
    if !waits::applies(table) || !goes_on(table, as_load) {
        return as_load;
    }
    let workload = Workload::of(table);
    let late =
        unless_overloaded(&workload, &mut second, |budget| waits::decide(table, &workload, budget));
    let _ = budget.spend(steps - second.left());
    of_both(as_load, late)
}

/// Whether responses are tried after this verdict. A test that was asked for by name is not passed over.
fn goes_on(table: &Table, as_load: Verdict) -> bool {
    match as_load {
        Verdict::Undecided(Doubt::Unsupported(_)) => table.settings.test == Test::AllApprox,
        _ => !as_load.is_feasible(),
    }
}

fn unless_overloaded<T>(
    workload: &Workload,
    budget: &mut Budget,
    analysis: impl FnOnce(&mut Budget) -> Result<T, Doubt>,
) -> Result<T, Verdict> {
    if is_overloaded(workload, budget).map_err(Verdict::Undecided)? {
        return Err(Verdict::Overloaded);
    }
    analysis(budget).map_err(Verdict::Undecided)
}

/// The verdict from that with waiting `as_load`, and from the task that is `late` with its waits.
fn of_both(as_load: Verdict, late: Result<Option<usize>, Verdict>) -> Verdict {
    match (as_load, late) {
        (_, Err(verdict)) => verdict,
        (_, Ok(None)) => Verdict::Feasible,
        (Verdict::Overloaded | Verdict::Infeasible(Miss::Response { .. }), Ok(Some(task)))
        | (Verdict::Undecided(Doubt::Unsupported(_)), Ok(Some(task))) => {
            Verdict::Infeasible(Miss::Response { task })
        }
        _ => as_load,
    }
}

fn run_test(table: &Table, workload: Workload, budget: &mut Budget) -> Verdict {
    let (scheduler, test) = (table.settings.scheduler, table.settings.test);
    if scheduler == Scheduler::FixedPriority {
        return Verdict::Undecided(Doubt::Unsupported("scheduler"));
    }
    let demand = Demand::of_workload(workload);
    match test.decide(&demand, budget) {
        // QPA comes from above, so the interval that it finds is the longest, not the shortest.
        found @ Verdict::Infeasible(_) if test == Test::Qpa => {
            match Test::AllApprox.decide(&demand, &mut Budget::new(budget.left())) {
                shortest @ Verdict::Infeasible(_) => shortest,
                _ => found,
            }
        }
        Verdict::Undecided(Doubt::Unsupported(key)) => {
            Verdict::Undecided(Doubt::Unsupported(key_behind(table, key)))
        }
        verdict => verdict,
    }
}

/// The key that the user wrote, where a test sees only its effect.
fn key_behind(table: &Table, seen: &'static str) -> &'static str {
    let any = |has: fn(&Task) -> bool| table.tasks.iter().any(has);
    match seen {
        "non_preemptive" if table.settings.scheduler == Scheduler::EdfCooperative => "scheduler",
        "deadline" if any(|task| task.deadline() < task.arrivals.period) => "deadline",
        "deadline" if any(|task| task.arrivals.jitter > 0) => "jitter",
        "deadline" => "timer",
        "interrupt" if table.interrupts.is_empty() => "timer_handler",
        _ => seen,
    }
}
