//! Whether a failed table is sure to miss, or only cannot be proved.

use super::budget::Budget;
use super::utilization::is_overloaded;
use super::workload::Workload;
use crate::{Analysis, Miss, Release, Suspends, Table, Verdict, analyse};

/// A table without its safe-side charges that still fails, where the analysis is exact.
pub(crate) struct CertainMiss {
    pub table: Table,
    /// Under fixed priorities its verdict names a task that is sure to be late.
    pub analysis: Analysis,
}

impl CertainMiss {
    pub(crate) fn of(table: &Table, analysis: &Analysis) -> Option<Self> {
        if !matches!(analysis.verdict, Verdict::Infeasible(_) | Verdict::Overloaded) {
            return None;
        }
        // The simulator does not follow the deadlines of interrupts.
        if matches!(analysis.verdict, Verdict::Infeasible(Miss::Handler { .. })) {
            return None;
        }
        let bare = without_charges(table);
        let mut analysis = if bare == *table { analysis.clone() } else { analyse(&bare) };
        match analysis.verdict {
            // A task that runs once is charged a hair of load, which it does not have.
            Verdict::Overloaded if bare.tasks.iter().any(|task| task.once) => {
                let mut recurring = bare.clone();
                recurring.tasks.retain(|task| !task.once);
                if !is_overloaded(
                    &Workload::of(&recurring),
                    &mut Budget::new(table.settings.budget),
                )
                .ok()?
                {
                    return None;
                }
            }
            Verdict::Overloaded => {}
            Verdict::Infeasible(_) if has_offsets(table) || table.has_chains() => return None,
            Verdict::Infeasible(Miss::Interval { .. }) => {}
            Verdict::Infeasible(Miss::Response { task: first }) => {
                let mut late = std::iter::once(first).chain(late_tasks(&bare, &analysis));
                let task = late.find(|&task| !has_equal_priority(&analysis, task))?;
                drop(late);
                analysis.verdict = Verdict::Infeasible(Miss::Response { task });
            }
            Verdict::Feasible
            | Verdict::Undecided(_)
            | Verdict::Infeasible(Miss::Handler { .. }) => return None,
        }
        Some(Self { table: bare, analysis })
    }
}

/// Whether some arrivals that `table` allows are sure to miss a deadline. A failed table is not,
/// where the failure rests on a key that the analysis only bounds from the safe side.
///
/// ```
/// use edf_core::{Table, analyse, is_certain_miss};
///
/// let table = Table::from_toml(
///     r#"headroom = "20%"
///        task = [{ name = "imu", wcet = "900 us", period = "1 ms" }]"#,
/// )?;
/// let analysis = analyse(&table);
/// assert!(!analysis.verdict.is_feasible() && !is_certain_miss(&table, &analysis));
/// # Ok::<(), edf_core::InputError>(())
/// ```
#[must_use]
pub fn is_certain_miss(table: &Table, analysis: &Analysis) -> bool {
    CertainMiss::of(table, analysis).is_some()
}

fn without_charges(table: &Table) -> Table {
    let mut bare = table.clone();
    (bare.settings.context_switch, bare.settings.tick, bare.settings.headroom_ppm) = (0, 0, 0);
    (bare.settings.timer_latency, bare.settings.timer_handler) = (0, None);
    (bare.settings.exact_timer_hz, bare.settings.masked) = (None, None);
    for task in &mut bare.tasks {
        (task.suspends, task.mutexes) = (Suspends::default(), Vec::new());
        task.release =
            task.release.map(|kind| if kind == Release::Channel { Release::Event } else { kind });
    }
    bare
}

/// Whether the offsets keep strictly periodic tasks from starting together.
pub(crate) fn has_offsets(table: &Table) -> bool {
    table.tasks.windows(2).any(|pair| pair[0].offset != pair[1].offset)
}

pub(crate) fn has_equal_priority(analysis: &Analysis, task: usize) -> bool {
    analysis
        .priorities
        .iter()
        .filter(|&&priority| Some(priority) == analysis.priority(task))
        .count()
        > 1
}

/// The tasks that are known to be late under fixed priorities.
pub(crate) fn late_tasks(table: &Table, analysis: &Analysis) -> impl Iterator<Item = usize> {
    (0..table.tasks.len()).filter(|&task| {
        analysis.verdict == Verdict::Infeasible(Miss::Response { task })
            || analysis
                .response(task)
                .is_some_and(|response| response > table.tasks[task].deadline())
    })
}
