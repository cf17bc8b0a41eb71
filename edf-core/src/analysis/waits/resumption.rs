//! How long less urgent code can keep a job from going on, each time that it becomes ready.
//!
//! While a job waits, any less urgent code may run and enter a section, so the delay on waking is
//! the longest section of anything but the task itself.
//!
//! Under EDF a hold can cost more than its length. Jobs above the resource's ceiling may have
//! preempted the holder although they are due later than the waking job, and the stack resource
//! policy lets them finish first.

use std::cmp::Reverse;

use crate::analysis::workload::{Blocker, Load, Section, Workload};
use crate::{Nanos, Scheduler, Table, Task};

/// For each task only so many of the longest delays are looked at closely, and the next one
/// bounds the rest. That keeps large tables quick.
const CLOSELY: usize = 32;

struct Delay {
    length: Nanos,
    owner: Option<usize>,
    /// The length includes one job of each task with a shorter window than this.
    ceiling: Nanos,
}

/// The longest delay of each task, and of any.
pub(super) fn longest(workload: &Workload, table: &Table) -> (Vec<Nanos>, Nanos) {
    let mut delays = delays(workload, table);
    delays.sort_unstable_by_key(|delay| Reverse(delay.length));
    let rest = delays.get(CLOSELY).map_or(0, |delay| delay.length);
    let of_task = |(index, load): (usize, &Load)| {
        let foreign = delays.iter().take(CLOSELY).filter(|delay| delay.owner != Some(index));
        // The task's own next job cannot have overtaken the one that waits.
        let own_part = |delay: &Delay| if load.window < delay.ceiling { load.cost } else { 0 };
        foreign.map(|delay| delay.length - own_part(delay)).fold(rest, Nanos::max)
    };
    let of_any = delays.first().map_or(0, |delay| delay.length);
    (workload.tasks.iter().enumerate().map(of_task).collect(), of_any)
}

fn delays(workload: &Workload, table: &Table) -> Vec<Delay> {
    // A derived jitter is not known yet, so its task is taken to be above every ceiling.
    let row = |(load, task): (&Load, &Task)| {
        (if task.has_derived_jitter(table.settings.scheduler) { 0 } else { load.window }, load.cost)
    };
    let mut by_window: Vec<_> = workload.tasks.iter().zip(&table.tasks).map(row).collect();
    by_window.sort_unstable();
    let mut cost_before = vec![0];
    for (index, &(_, cost)) in by_window.iter().enumerate() {
        cost_before.push(cost.saturating_add(cost_before[index]));
    }
    // The ceilings leave out the users' jitter. That is the safe side, and it means that less
    // jitter never costs more.
    let ceilings =
        workload.ceilings(|task| workload.tasks[task].window + table.tasks[task].arrivals.jitter);

    let delay = |section: &Section| {
        let ceiling = match section.blocker {
            Blocker::Hold { resource, .. } | Blocker::UntimedHold { resource, .. }
                if table.settings.scheduler != Scheduler::FixedPriority =>
            {
                ceilings[resource]
            }
            _ => 0,
        };
        // No task uses the resource, so it has no ceiling and blocks none.
        if matches!(section.blocker, Blocker::UntimedHold { resource, .. } if ceilings[resource] == u64::MAX)
        {
            return Delay { length: 0, owner: None, ceiling: 0 };
        }
        let above = cost_before[by_window.partition_point(|&(window, _)| window < ceiling)];
        Delay {
            length: section.length.saturating_add(above),
            owner: section.blocker.task(),
            ceiling,
        }
    };
    workload.sections.iter().map(delay).collect()
}
