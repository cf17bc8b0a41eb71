//! Worst response times under EDF.
//!
//! Start a busy period at 0 with the densest releases, and let `F(d)` be the time at which all work
//! that is due by `d` is done. A job that is due at `d` ends by `F(d)`, with a slack of `d − F(d)`.
//! So a task's worst response is its deadline less the least slack over `d ≥ D − J`. This is
//! Spuri's analysis, arranged so that all tasks share one search. It is exact for plain EDF, when
//! ties go against the job, and a safe bound otherwise.

use crate::analysis::blocking::Blocking;
use crate::analysis::budget::{Budget, MAX_INTERVAL};
use crate::analysis::ticks::Rounding;
use crate::analysis::workload::{Load, Workload};
use crate::{Doubt, Nanos, Table};

/// The worst response of each task. Needs `U ≤ 1`.
pub(crate) fn responses(table: &Table, budget: &mut Budget) -> Result<Vec<Nanos>, Doubt> {
    let workload = Workload::with_waits_as_load(table);
    let mut windows: Vec<Nanos> = workload.tasks.iter().map(|task| task.window).collect();
    windows.sort_unstable();
    windows.dedup();
    let mut search =
        Search { blocking: Blocking::by_window(&workload), workload: &workload, budget };

    // F never decreases, so each value starts the iteration for the next.
    let mut finishes = Vec::with_capacity(windows.len());
    let mut finish = 1;
    for &window in &windows {
        finish = search.finish(window, finish)?;
        finishes.push(finish);
    }
    let busy_period = search.finish(MAX_INTERVAL, finish)?;

    // From the longest window down, `least` is the least slack of all later deadlines.
    let mut slacks = vec![0; windows.len()];
    let mut least = i128::MAX;
    let mut finish_above = busy_period;
    let mut end = i128::from(MAX_INTERVAL) + 1;
    for (index, (&window, &finish)) in windows.iter().zip(&finishes).enumerate().rev() {
        least = least.min(i128::from(window) - i128::from(finish));
        if index + 1 == windows.len() && i128::from(busy_period) + least > end {
            return Err(Doubt::Range);
        }
        // Below a deadline whose F is known, one can only have less slack if it is before F + least.
        while let Some(d) = search.deadline_before(end.min(i128::from(finish_above) + least)) {
            if d <= window {
                break;
            }
            finish_above = search.finish(d, finish)?;
            least = least.min(i128::from(d) - i128::from(finish_above));
            end = i128::from(d);
        }
        slacks[index] = least;
        (end, finish_above) = (i128::from(window), finish);
    }

    let response = |(task, load): (&crate::Task, &Load)| {
        let slack = slacks[windows.partition_point(|&window| window < load.window)];
        // Where ticks have eaten the whole window, the release may come after the deadline.
        let due = task
            .deadline()
            .max(load.arrivals.jitter + Rounding::of(&table.settings, task).deadline);
        Nanos::try_from(i128::from(due) - slack).map_err(|_| Doubt::Range)
    };
    table.tasks.iter().zip(&workload.tasks).map(response).collect()
}

struct Search<'a> {
    workload: &'a Workload,
    blocking: Blocking,
    budget: &'a mut Budget,
}

impl Search<'_> {
    /// `F(d)`, given that it is at least `start`.
    fn finish(&mut self, d: Nanos, start: Nanos) -> Result<Nanos, Doubt> {
        let Workload { tasks, interrupts, .. } = self.workload;
        let due: Vec<Nanos> = tasks.iter().map(|t| t.cost.saturating_mul(t.jobs_due(d))).collect();
        let blocking = self.blocking.at(d);
        let work = |w| {
            let tasks: Nanos =
                tasks.iter().zip(&due).map(|(t, &due)| t.work_before(w).min(due)).sum();
            blocking + tasks + interrupts.iter().map(|i| i.work_before(w)).sum::<Nanos>()
        };
        let terms = tasks.len() + interrupts.len();
        self.budget.fixed_point(start, Nanos::MAX, terms, work)?.ok_or(Doubt::Range)
    }

    /// The last step of `dbf` before `end`.
    fn deadline_before(&self, end: i128) -> Option<Nanos> {
        self.workload.last_deadline_within(Nanos::try_from(end - 1).ok()?)
    }
}
