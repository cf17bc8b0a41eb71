//! Audsley's assignment of priorities (2001), with as few levels as can be.
//!
//! Levels are filled from the lowest up. Each takes every task that meets its deadline there with
//! all unplaced tasks against it. Placing a task never hurts the rest: it can block them for at
//! most the one job with which it interfered before. So this finds an order if there is one, and
//! none has fewer levels.

use std::cmp::Reverse;

use super::level::Level;
use crate::Doubt;
use crate::analysis::blocking::Blocking;
use crate::analysis::budget::Budget;
use crate::analysis::workload::{Load, Workload};

/// Priorities from 1 up, and whether they meet every deadline. Where none do, the tasks that found
/// no level are ordered by deadline, so that there is a schedule to show.
pub(super) fn assign(
    workload: &Workload,
    most_levels: Option<u32>,
    budget: &mut Budget,
) -> Result<(Vec<u32>, bool), Doubt> {
    const UNPLACED: u32 = 0;
    let most_levels = most_levels.unwrap_or(u32::MAX);
    let tasks = &workload.tasks;
    let mut priorities = vec![UNPLACED; tasks.len()];
    let mut unplaced: Vec<usize> = (0..tasks.len()).collect();
    unplaced.sort_by_key(|&task| Reverse(tasks[task].window));
    let mut level = Level::of(workload.loads(), budget)?;

    let mut priority = 1;
    while !unplaced.is_empty() && priority <= most_levels {
        budget.spend_on_sum(unplaced.len() + 4 * workload.sections.len())?;
        level.blocking = Blocking::from_below(workload, |task| priorities[task] != UNPLACED);
        // At full load the busy period may be endless, so it is followed only as far as it is needed.
        let longest =
            unplaced.iter().map(|&task| &tasks[task]).find(|task| !jobs_may_overlap(task));
        let busy_period = level.busy_period(longest.map_or(0, |task| task.window), budget)?;

        let mut placed = Vec::new();
        for &task in &unplaced {
            let load = &tasks[task];
            if busy_period.is_some_and(|length| length <= load.window)
                || (jobs_may_overlap(load) && level.worst_job_in_time(load, budget)?.is_some())
            {
                placed.push(task);
            }
        }
        if placed.is_empty() {
            break;
        }
        for task in placed {
            priorities[task] = priority;
            level.remove(&tasks[task], budget)?;
        }
        unplaced.retain(|&task| priorities[task] == UNPLACED);
        priority += 1;
    }

    for &task in &unplaced {
        priorities[task] = priority.min(most_levels);
        priority += 1;
    }
    Ok((priorities, unplaced.is_empty()))
}

/// Whether a job can be released before the one before it is due. If not, a job that is in time
/// ends together with the level's busy period, and needs no analysis of its own.
fn jobs_may_overlap(task: &Load) -> bool {
    task.arrivals.released_before(task.window) > 1
}
