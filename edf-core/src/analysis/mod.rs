//! From a table to its verdict, under whichever scheduler it names.

mod arithmetic;
pub(crate) mod blocking;
pub(crate) mod budget;
pub(crate) mod certainty;
pub(crate) mod charges;
pub mod edf;
pub(crate) mod fixed_priority;
pub(crate) mod ticks;
mod utilization;
pub(crate) mod verdict;
mod waits;
pub(crate) mod workload;

use self::budget::Budget;
use self::edf::Demand;
use self::fixed_priority::WorstJob;
use self::ticks::Rounding;
use self::workload::{Load, Workload};
use crate::{Doubt, Nanos, Scheduler, Table, Task, Test, Verdict};

/// The verdict on a table, and the figures found on the way to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// Whether the table meets its deadlines.
    pub verdict: Verdict,
    /// The utilization with interrupts and all charges. For display: no verdict depends on it.
    pub utilization: f64,
    /// Under EDF the test intervals, as the paper counts them; under fixed priorities the steps.
    pub iterations: u64,
    pub(crate) priorities: Vec<u32>,
    pub(crate) worst_jobs: Vec<Option<WorstJob>>,
}

impl Analysis {
    /// The priority of a task, given or assigned, unless the analysis ended before it had one.
    ///
    /// Under EDF this is the preemption level: 1 for the longest `deadline − jitter`, and one more
    /// for each shorter value in the table. What ticks take from a task counts as jitter here.
    #[must_use]
    pub fn priority(&self, task: usize) -> Option<u32> {
        self.priorities.get(task).copied()
    }

    /// Under fixed priorities, the worst response of a task, unless the analysis ended before it.
    /// [`margins`](fn@crate::margins) has responses for every scheduler.
    #[must_use]
    pub fn response(&self, task: usize) -> Option<Nanos> {
        Some((*self.worst_jobs.get(task)?)?.response)
    }
}

/// Decides whether `table` meets its deadlines, within the table's budget.
///
/// ```
/// use edf_core::{Miss, Table, Verdict, analyse};
///
/// let table = Table::sporadic(&[(30, 40, 100), (30, 50, 100)]).unwrap();
/// assert!(matches!(
///     analyse(&table).verdict,
///     Verdict::Infeasible(Miss::Interval { length: 50, demand: 60, .. })
/// ));
/// ```
#[must_use]
pub fn analyse(table: &Table) -> Analysis {
    let workload = Workload::of(table);
    let utilization = workload.loads().map(Load::utilization).sum();
    let mut budget = Budget::new(table.settings.budget);
    match (table.settings.scheduler, table.settings.test) {
        (Scheduler::FixedPriority, Test::AllApprox) => {
            let responses = fixed_priority::analyse(table, &workload, &mut budget);
            Analysis {
                verdict: responses.verdict,
                utilization,
                iterations: table.settings.budget - budget.left(),
                priorities: responses.priorities,
                worst_jobs: responses.worst_jobs,
            }
        }
        _ => {
            let verdict = run_test(table, workload, &mut budget);
            let iterations = budget.intervals();
            let priorities = preemption_levels(table);
            Analysis { verdict, utilization, iterations, priorities, worst_jobs: Vec::new() }
        }
    }
}

/// The verdict alone, for searches that ask for many.
pub(crate) fn decide(table: &Table, budget: &mut Budget) -> Verdict {
    let workload = Workload::of(table);
    match (table.settings.scheduler, table.settings.test) {
        (Scheduler::FixedPriority, Test::AllApprox) => {
            fixed_priority::decide(table, &workload, budget).unwrap_or_else(Verdict::Undecided)
        }
        _ => run_test(table, workload, budget),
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

pub(crate) fn preemption_levels(table: &Table) -> Vec<u32> {
    let windows = table.tasks.iter().map(|task| Rounding::of(&table.settings, task).window(task));
    let mut distinct: Vec<Nanos> = windows.clone().collect();
    distinct.sort_unstable();
    distinct.dedup();
    windows
        .map(|window| (distinct.len() - distinct.partition_point(|&w| w < window)) as u32)
        .collect()
}
