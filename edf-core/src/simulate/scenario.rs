//! What to simulate.

use super::Run;
use super::engine::Engine;
use super::jobs::Behaviour;
use crate::analysis::blocking::Blocking;
use crate::analysis::certainty::CertainMiss;
use crate::analysis::edf::curve::Curves;
use crate::analysis::fixed_priority::contest::Contest;
use crate::analysis::workload::{Blocker, Workload};
use crate::{Analysis, Miss, Nanos, Scheduler, Table, Test, Verdict, analyse};

/// A table, and one way for its jobs to arrive and behave.
///
/// ```
/// use edf_core::{Table, simulate::Scenario};
///
/// let table = Table::sporadic(&[(30, 40, 100), (30, 50, 100)]).unwrap();
/// let miss = Scenario::worst_case(&table).run().miss.unwrap();
/// assert_eq!((miss.task, miss.deadline, miss.lacking), (1, 50, 10));
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(super) table: Table,
    /// Under EDF, the preemption levels.
    pub(super) priorities: Vec<u32>,
    pub(super) behaviour: Behaviour,
    /// What has the CPU just before the first release.
    pub(super) blocker: Option<Blocker>,
    /// The task that loses all ties.
    pub(super) victim: Option<usize>,
    /// `None` runs to the end of the first busy period.
    pub(super) until: Option<Nanos>,
}

impl Scenario {
    /// All rows are released together at time 0 and then as often as they may, and every job takes
    /// its WCET. No job locks a resource, but each takes its first mutex and waits at once. It runs to the end of the first busy period.
    #[must_use]
    pub fn synchronous(table: &Table) -> Self {
        let (table, analysis) = exactly(table, None);
        Self::new(table, &analysis)
    }

    /// The synchronous start behind the table's verdict, just after the worst blocker has begun:
    /// the one that leads to the miss or, for a feasible table, comes nearest to one.
    ///
    /// A [certain miss](crate::is_certain_miss) is replayed without the safe-side charges, since it
    /// needs none of them.
    #[must_use]
    pub fn worst_case(table: &Table) -> Self {
        Self::after(table, None, None)
    }

    /// Random with a `seed`, and otherwise the worst case, from the table's analysis if it is `known`.
    pub(crate) fn after(table: &Table, known: Option<&Analysis>, seed: Option<u64>) -> Self {
        let (table, analysis) = exactly(table, known);
        match seed {
            Some(seed) => Self::new(table, &analysis).drawn_from(seed),
            None => Self::behind_the_verdict(table, analysis),
        }
    }

    fn behind_the_verdict(table: Table, analysis: Analysis) -> Self {
        let (table, analysis) = match CertainMiss::of(&table, &analysis) {
            Some(certain) => (certain.table, certain.analysis),
            None => (table, analysis),
        };
        let workload = Workload::with_waits_as_load(&table);
        let mut scenario = Self::new(table, &analysis);
        let table = &scenario.table;

        let section = match analysis.verdict {
            Verdict::Overloaded | Verdict::Undecided(_) => None,
            _ if table.settings.scheduler == Scheduler::FixedPriority => {
                let contest = Contest::tightest(table, &analysis);
                scenario.victim = contest.as_ref().map(|contest| contest.task);
                contest.and_then(|contest| contest.section)
            }
            Verdict::Infeasible(Miss::Interval { length, .. }) => {
                scenario.until = Some(
                    length.saturating_add(2 * table.settings.tick + table.settings.timer_latency),
                );
                Blocking::by_window(&workload).section_at(length)
            }
            _ => Blocking::by_window(&workload)
                .section_at(Curves::of(table, analysis.verdict).tightest()),
        };
        scenario.blocker = section.map(|section| section.blocker);
        if analysis.verdict == Verdict::Overloaded {
            scenario.until = Some(Nanos::MAX);
        }
        scenario
    }

    /// Arrivals, jitter, execution times, locks, mutexes and waits are drawn from `seed`, within what the
    /// table allows and mostly at its limits. It runs for 20 of the longest periods.
    #[must_use]
    pub fn random(table: &Table, seed: u64) -> Self {
        Self::after(table, None, Some(seed))
    }

    fn drawn_from(self, seed: u64) -> Self {
        let longest = self.table.tasks.iter().map(|task| {
            task.offset.saturating_add(task.period().unwrap_or(task.span()).saturating_mul(20))
        });
        Self { behaviour: Behaviour::random(seed), until: longest.max(), ..self }
    }

    /// The same scenario, run up to the time `end`.
    #[must_use]
    pub fn until(self, end: Nanos) -> Self {
        Self { until: Some(end), ..self }
    }

    /// Simulates up to the end or the first miss, or a million events if those come first.
    #[must_use]
    pub fn run(&self) -> Run {
        Engine::new(self).run()
    }

    fn new(table: Table, analysis: &Analysis) -> Self {
        // Where none could be assigned, the shortest deadline goes first.
        let by_deadline = || crate::analysis::preemption_levels(&table);
        let priorities =
            Some(analysis.priorities.clone()).filter(|p| !p.is_empty()).unwrap_or_else(by_deadline);
        Self {
            table,
            priorities,
            behaviour: Behaviour::Worst,
            blocker: None,
            victim: None,
            until: None,
        }
    }
}

/// The schedule does not depend on the test that the table asks for.
fn exactly(table: &Table, known: Option<&Analysis>) -> (Table, Analysis) {
    let known = known.filter(|_| table.settings.test == Test::AllApprox);
    let table = table.clone().with_test(Test::AllApprox);
    let analysis = known.cloned().unwrap_or_else(|| analyse(&table));
    (table, analysis)
}
