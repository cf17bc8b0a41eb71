//! Audsley's assignment of priorities (2001), with as few levels as can be.
//!
//! Levels are filled from the lowest up. Each takes every task that meets its deadline there with
//! all unplaced tasks against it. Placing a task never hurts the rest: it can block them for at
//! most the one job with which it interfered before. So this finds an order if there is one, and
//! none has fewer levels.
//!
//! Where that order needs more dispatchers than the firmware has, two more are tried.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::level::Level;
use crate::analysis::blocking::Blocking;
use crate::analysis::budget::Budget;
use crate::analysis::workload::{Load, Workload};
use crate::model::{Dispatchers, Placement};
use crate::{Doubt, Table};

/// The priority of a task that has yet to get one, which is above all that have.
pub(crate) const UNPLACED: u32 = u32::MAX;

/// The analysis that says who can take a level.
pub(crate) trait Judge {
    /// Those of `unplaced` that meet their deadlines at the next level.
    fn in_time(
        &mut self,
        priorities: &[u32],
        unplaced: &[usize],
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Doubt>;

    fn place(&mut self, task: usize, budget: &mut Budget) -> Result<(), Doubt>;
}

/// Judges tasks that do not wait.
struct BusyPeriod<'a> {
    workload: &'a Workload,
    level: Level,
}

impl Judge for BusyPeriod<'_> {
    fn in_time(
        &mut self,
        priorities: &[u32],
        unplaced: &[usize],
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Doubt> {
        budget.spend_on_sum(unplaced.len() + 4 * self.workload.sections.len())?;
        self.level.blocking =
            Blocking::from_below(self.workload, |task| priorities[task] != UNPLACED);
        in_time(&self.level, &self.workload.tasks, unplaced, budget)
    }

    fn place(&mut self, task: usize, budget: &mut Budget) -> Result<(), Doubt> {
        self.level.remove(&self.workload.tasks[task], budget)
    }
}

/// Which tasks a level takes, of those that are in time there.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Thrift {
    /// All of them.
    None,
    /// Priority 0 comes first, and takes the software tasks.
    FromZero,
    /// Besides, a level takes only hardware tasks as long as there are any. That gives the fewest
    /// dispatchers, since each then serves as many tasks as it ever could.
    HardwareFirst,
}

/// Priorities that the firmware can have, and whether they are known to meet every deadline. If
/// not, they go by deadline where no level was found, so that there is a schedule to show.
pub(super) fn assign(
    table: &Table,
    workload: &Workload,
    budget: &mut Budget,
) -> Result<(Vec<u32>, bool), Doubt> {
    let mut lowest_first: Vec<usize> = (0..workload.tasks.len()).collect();
    lowest_first.sort_by_key(|&task| Reverse(workload.tasks[task].window));
    let judge = |budget: &mut Budget| {
        Ok(BusyPeriod { workload, level: Level::of(workload.loads(), budget)? })
    };
    assign_by(table, &lowest_first, judge, budget)
}

/// The same for any judge. Tasks for which it finds no level go in the order `lowest_first`.
pub(crate) fn assign_by<J: Judge>(
    table: &Table,
    lowest_first: &[usize],
    judge: impl Fn(&mut Budget) -> Result<J, Doubt>,
    budget: &mut Budget,
) -> Result<(Vec<u32>, bool), Doubt> {
    let mut fill = |thrift| fill(table, lowest_first.to_vec(), judge(budget)?, thrift, budget);
    let (mut priorities, passes) = fill(Thrift::None)?;
    let Some(dispatchers) = &table.placement.dispatchers else { return Ok((priorities, passes)) };
    let suffice =
        |priorities: &[u32]| dispatched(dispatchers, priorities).len() <= dispatchers.count;
    if suffice(&priorities) {
        return Ok((priorities, passes));
    }
    for thrift in [Thrift::FromZero, Thrift::HardwareFirst] {
        let (other, passes) = fill(thrift)?;
        if passes && suffice(&other) {
            return Ok((other, true));
        }
    }
    // The software tasks above the last dispatcher share it.
    let last = dispatched(dispatchers, &priorities).into_iter().take(dispatchers.count).max();
    for (priority, &is_software) in priorities.iter_mut().zip(&dispatchers.is_software) {
        if is_software {
            *priority = (*priority).min(last.unwrap_or(0));
        }
    }
    keep_together(&table.placement, &mut priorities);
    Ok((priorities, false))
}

fn fill(
    table: &Table,
    mut unplaced: Vec<usize>,
    mut judge: impl Judge,
    thrift: Thrift,
    budget: &mut Budget,
) -> Result<(Vec<u32>, bool), Doubt> {
    let placement = &table.placement;
    let dispatchers = placement.dispatchers.as_ref();
    let is_software = |task: usize| dispatchers.is_some_and(|all| all.is_software[task]);
    let mut levels_left = table.settings.priority_levels.unwrap_or(u32::MAX);
    let mut priorities = vec![UNPLACED; unplaced.len()];

    let from_zero = thrift >= Thrift::FromZero && dispatchers.is_some_and(|all| all.has_level_zero);
    let mut priority = if from_zero { 0 } else { placement.floor + 1 };
    while !unplaced.is_empty() && levels_left > 0 {
        let fitting = judge.in_time(&priorities, &unplaced, budget)?;
        let those = |keep: &dyn Fn(usize) -> bool| {
            whole_sets(placement, fitting.iter().copied().filter(|&task| keep(task)).collect())
        };
        let placed = match (priority, thrift) {
            (0, _) => those(&is_software),
            (_, Thrift::HardwareFirst) => Some(those(&|task| !is_software(task)))
                .filter(|hardware| !hardware.is_empty())
                .unwrap_or_else(|| those(&|_| true)),
            _ => those(&|_| true),
        };
        if placed.is_empty() && priority > 0 {
            break;
        }
        levels_left -= u32::from(!placed.is_empty());
        for task in placed {
            priorities[task] = priority;
            judge.place(task, budget)?;
        }
        unplaced.retain(|&task| priorities[task] == UNPLACED);
        priority += 1;
    }

    let highest = (priority - 1).saturating_add(levels_left);
    for &task in &unplaced {
        priorities[task] = priority.min(highest);
        priority += 1;
    }
    keep_together(placement, &mut priorities);
    Ok((priorities, unplaced.is_empty()))
}

/// Those of `candidates`, which come by falling window, that meet their deadlines at `level`.
fn in_time(
    level: &Level,
    tasks: &[Load],
    candidates: &[usize],
    budget: &mut Budget,
) -> Result<Vec<usize>, Doubt> {
    // At full load the busy period may be endless, so it is followed only as far as it is needed.
    let longest =
        candidates.first().map_or(0, |&task| tasks[task].window.min(tasks[task].arrivals.period));
    let first_alone =
        candidates.iter().map(|&task| &tasks[task]).find(|task| !jobs_may_overlap(task));
    let busy_period =
        level.busy_period(first_alone.map_or(0, |task| task.window).max(longest), budget)?;
    let mut fitting = Vec::new();
    for &task in candidates {
        let load = &tasks[task];
        if busy_period.is_some_and(|length| length <= load.window)
            || (jobs_may_overlap(load) && level.worst_job_in_time(load, budget)?.is_some())
        {
            fitting.push(task);
        }
    }
    Ok(fitting)
}

/// `tasks`, without those that must stay with one that is not among them.
fn whole_sets(placement: &Placement, mut tasks: Vec<usize>) -> Vec<usize> {
    for set in &placement.together {
        if !set.iter().all(|task| tasks.contains(task)) {
            tasks.retain(|task| !set.contains(task));
        }
    }
    tasks
}

/// Gives each set the lowest priority among its tasks.
fn keep_together(placement: &Placement, priorities: &mut [u32]) {
    for set in &placement.together {
        let lowest = set.iter().map(|&task| priorities[task]).min().unwrap_or(0);
        set.iter().for_each(|&task| priorities[task] = lowest);
    }
}

/// The priorities that take a dispatcher.
fn dispatched(dispatchers: &Dispatchers, priorities: &[u32]) -> BTreeSet<u32> {
    let tasks = priorities.iter().zip(&dispatchers.is_software);
    tasks
        .filter_map(|(&priority, &is_software)| (is_software && priority > 0).then_some(priority))
        .collect()
}

/// Whether a job can be released before the one before it is due. If not, a job that is in time
/// ends together with the level's busy period, and needs no analysis of its own.
fn jobs_may_overlap(task: &Load) -> bool {
    task.arrivals.released_before(task.window) > 1
}
