//! Response-time analysis for fixed priorities.

pub(super) mod assign;
pub(crate) mod contest;
pub(crate) mod handlers;
mod level;
mod sweep;

use std::cmp::Reverse;

use self::level::Level;
pub(crate) use self::level::WorstJob;
use self::sweep::Sweep;
use crate::analysis::blocking::Blocking;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::is_overloaded;
use crate::analysis::workload::Workload;
use crate::{Doubt, Miss, Table, Verdict};

/// A verdict with what stands behind it.
pub(crate) struct Responses {
    pub verdict: Verdict,
    /// Given or assigned. Empty if the budget ran out before they were found.
    pub priorities: Vec<u32>,
    /// For each task, unless the table is overloaded or the budget ran out.
    pub worst_jobs: Vec<Option<WorstJob>>,
}

/// The verdict alone, which takes far fewer steps than [`analyse`].
pub(crate) fn decide(
    table: &Table,
    workload: &Workload,
    budget: &mut Budget,
) -> Result<Verdict, Doubt> {
    if is_overloaded(workload, budget)? {
        return Ok(Verdict::Overloaded);
    }
    let priorities = match given_priorities(table) {
        Some(priorities) => priorities,
        None => match assign::assign(table, workload, budget)? {
            (_, true) => return Ok(Verdict::Feasible),
            (priorities, false) => priorities,
        },
    };
    let late = walk_down(workload, &priorities, budget, |level, task, only_job, budget| {
        let load = &workload.tasks[task];
        Ok(match only_job {
            Some(job) => job.finish > load.window,
            None => !level.meets_deadline(load, budget)?,
        })
    })?;
    Ok(late.map_or(Verdict::Feasible, |task| Verdict::Infeasible(Miss::Response { task })))
}

/// The verdict, and the worst response of every task.
pub(crate) fn analyse(table: &Table, workload: &Workload, budget: &mut Budget) -> Responses {
    let mut responses = Responses {
        verdict: Verdict::Feasible,
        priorities: given_priorities(table).unwrap_or_default(),
        worst_jobs: vec![None; workload.tasks.len()],
    };
    // A miss stands, even if the budget runs out while the other responses are worked out. If none
    // was found by then, the verdict alone may still be within reach.
    if responses.fill(table, workload, budget).is_err() && responses.verdict.is_feasible() {
        let verdict = decide(table, workload, &mut Budget::new(table.settings.budget));
        responses.verdict = verdict.unwrap_or_else(Verdict::Undecided);
    }
    responses
}

impl Responses {
    fn fill(
        &mut self,
        table: &Table,
        workload: &Workload,
        budget: &mut Budget,
    ) -> Result<(), Doubt> {
        if is_overloaded(workload, budget)? {
            self.verdict = Verdict::Overloaded;
            return Ok(());
        }
        if self.priorities.is_empty() {
            self.priorities = assign::assign(table, workload, budget)?.0;
        }
        walk_down(workload, &self.priorities, budget, |level, task, only_job, budget| {
            let load = &workload.tasks[task];
            let mut worst = match only_job {
                Some(job) => Some(job).filter(|job| job.finish <= load.window),
                None => level.worst_job_in_time(load, budget)?,
            };
            if worst.is_none() {
                if self.verdict.is_feasible() {
                    self.verdict = Verdict::Infeasible(Miss::Response { task });
                }
                worst = level.worst_job(load, u64::MAX, budget)?;
            }
            self.worst_jobs[task] = worst;
            Ok(false)
        })?;
        Ok(())
    }
}

/// The blocking of each priority, to be asked by its [`rank`].
pub(super) fn blocking(workload: &Workload, priorities: &[u32]) -> Blocking {
    Blocking::new(workload, |task| rank(priorities[task]))
}

pub(super) fn rank(priority: u32) -> u64 {
    u64::from(u32::MAX - priority)
}

pub(super) fn given_priorities(table: &Table) -> Option<Vec<u32>> {
    table.tasks.iter().map(|task| task.priority).collect()
}

/// Shows each task to `stop` with its level, from the highest priority down, and returns the task
/// at which that says to stop. Most tasks have only one job in their level's busy period, which
/// then ends with it; `stop` is shown that too.
fn walk_down(
    workload: &Workload,
    priorities: &[u32],
    budget: &mut Budget,
    mut stop: impl FnMut(&Level, usize, Option<WorstJob>, &mut Budget) -> Result<bool, Doubt>,
) -> Result<Option<usize>, Doubt> {
    let blocking = blocking(workload, priorities);
    let mut order: Vec<usize> = (0..priorities.len()).collect();
    order.sort_by_key(|&task| Reverse(priorities[task]));

    let mut level = Level::of(&workload.interrupts, budget)?;
    let mut sweep = Sweep::new();
    workload.interrupts.iter().for_each(|load| sweep.add(load));
    for peers in order.chunk_by(|&a, &b| priorities[a] == priorities[b]) {
        for &task in peers {
            level.add(&workload.tasks[task], budget)?;
            sweep.add(&workload.tasks[task]);
        }
        level.blocking = blocking.at(rank(priorities[peers[0]]));
        let second_release = |task: usize| {
            let arrivals = workload.tasks[task].arrivals;
            arrivals.nth(1).saturating_sub(arrivals.jitter)
        };
        let limit =
            peers.iter().map(|&task| second_release(task).min(workload.tasks[task].window)).max();
        let busy_period = sweep.busy_period(level.blocking, limit.unwrap_or(0), budget)?;
        for &task in peers {
            let only_job =
                busy_period.filter(|&length| length <= second_release(task)).map(|finish| {
                    WorstJob {
                        own_jobs: 1,
                        finish,
                        response: finish + workload.tasks[task].arrivals.jitter,
                    }
                });
            if stop(&level, task, only_job, budget)? {
                return Ok(Some(task));
            }
        }
    }
    Ok(None)
}
