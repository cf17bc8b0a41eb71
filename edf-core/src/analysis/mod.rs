//! From a table to its verdict, under whichever scheduler it names.

mod arithmetic;
pub(crate) mod blocking;
pub(crate) mod budget;
pub(crate) mod certainty;
pub(crate) mod charges;
pub mod edf;
pub(crate) mod fixed_priority;
mod tasks;
pub(crate) mod ticks;
mod utilization;
pub(crate) mod verdict;
pub(crate) mod waits;
pub(crate) mod workload;

use self::budget::Budget;
use self::fixed_priority::WorstJob;
use self::fixed_priority::handlers::{self, Handler};
use self::ticks::Rounding;
use self::waits::Bounds;
use self::workload::Workload;
use crate::{Miss, Nanos, Scheduler, Table, Verdict};

/// The verdict on a table, and the figures found on the way to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// Whether the table meets its deadlines.
    pub verdict: Verdict,
    /// The utilization with interrupts and all charges, but without waits. For display: no verdict depends on it.
    pub utilization: f64,
    /// Where an EDF test decided, the test intervals, as the paper counts them; otherwise the steps.
    pub iterations: u64,
    pub(crate) priorities: Vec<u32>,
    pub(crate) worst_jobs: Vec<Option<WorstJob>>,
    /// For each interrupt, if any has a deadline.
    pub(crate) handlers: Vec<Option<WorstJob>>,
    /// From the analysis that knows of waits.
    pub(crate) bounds: Option<Box<Bounds>>,
    /// Whether the verdict comes from responses, rather than from an EDF test.
    pub(crate) is_by_responses: bool,
}

impl Analysis {
    fn of_verdict(table: &Table, verdict: Verdict, iterations: u64) -> Self {
        Self {
            verdict,
            utilization: 0.0,
            iterations,
            priorities: Vec::new(),
            worst_jobs: Vec::new(),
            handlers: Vec::new(),
            bounds: None,
            is_by_responses: table.settings.scheduler == Scheduler::FixedPriority,
        }
    }

    /// `table`, as if it stated the jitters that were derived.
    fn with_derived_jitters(&self, table: &Table) -> Table {
        let mut derived = table.clone();
        for (index, task) in derived.tasks.iter_mut().enumerate() {
            task.arrivals.jitter = self.jitter(table, index).unwrap_or(0);
        }
        derived
    }

    /// The priority of a task, given or assigned, unless the analysis ended before it had one.
    ///
    /// Under EDF this is the preemption level: 1 for the longest `deadline − jitter`, and one more
    /// for each shorter value in the table. What ticks take from a task counts as jitter here.
    #[must_use]
    pub fn priority(&self, task: usize) -> Option<u32> {
        self.priorities.get(task).copied()
    }

    /// Under fixed priorities, and where tasks wait, the worst response of a task, unless the
    /// analysis ended before it. That of a link counts from the arrival of its chain.
    /// [`margins`](fn@crate::margins) has responses for every scheduler.
    #[must_use]
    pub fn response(&self, task: usize) -> Option<Nanos> {
        let as_load = self.worst_jobs.get(task).and_then(|&job| Some(job?.response));
        let bounds = self.bounds.as_ref().filter(|bounds| bounds.are_proved);
        as_load.into_iter().chain(bounds.and_then(|bounds| *bounds.responses.get(task)?)).min()
    }

    /// The worst response of an interrupt that has a deadline, unless the analysis ended before it.
    #[must_use]
    pub fn interrupt_response(&self, interrupt: usize) -> Option<Nanos> {
        Some((*self.handlers.get(interrupt)?)?.response)
    }

    /// The longest delay from the arrival of a task of `table` to its release. That is its stated
    /// jitter, unless it comes `after` another row or from a channel.
    #[must_use]
    pub fn jitter(&self, table: &Table, task: usize) -> Option<Nanos> {
        let row = table.tasks.get(task)?;
        if !row.has_derived_jitter(table.settings.scheduler) {
            return Some(row.arrivals.jitter);
        }
        self.bounds.as_ref()?.jitters.get(task).copied()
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
    let mut analysis = tasks::analyse(table);
    if has_timed_interrupts(table)
        && matches!(analysis.verdict, Verdict::Feasible | Verdict::Infeasible(_))
    {
        let (workload, mut budget) = (Workload::of(table), Budget::new(table.settings.budget));
        if analysis.verdict.is_feasible() {
            analysis.verdict = decide_interrupts(table, &workload, &mut budget);
        }
        analysis.handlers = vec![None; table.interrupts.len()];
        for (index, handler) in Handler::all(table, &workload) {
            analysis.handlers[index] = handler.worst_job(&mut budget).ok().flatten();
        }
    }
    analysis
}

/// The verdict alone, for searches that ask for many.
pub(crate) fn decide(table: &Table, budget: &mut Budget) -> Verdict {
    match tasks::decide(table, budget) {
        Verdict::Feasible if has_timed_interrupts(table) => {
            decide_interrupts(table, &Workload::of(table), budget)
        }
        verdict => verdict,
    }
}

fn has_timed_interrupts(table: &Table) -> bool {
    table.interrupts.iter().any(|interrupt| interrupt.deadline().is_some())
}

fn decide_interrupts(table: &Table, workload: &Workload, budget: &mut Budget) -> Verdict {
    let late = |interrupt| Verdict::Infeasible(Miss::Handler { interrupt });
    handlers::first_late(table, workload, budget)
        .map_or_else(Verdict::Undecided, |found| found.map_or(Verdict::Feasible, late))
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
