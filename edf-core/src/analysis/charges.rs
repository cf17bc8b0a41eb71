//! From a table to its workload, with every overhead charged.
//!
//! `docs/model.md` says why each charge is on the safe side. Charges saturate: a cost of
//! `u64::MAX` is above any period, so it ends as overload.

use super::waits;
use super::workload::{Blocker, Load, Section, Workload};
use crate::model::MILLION;
use crate::{Arrivals, Nanos, Scheduler, Table, Task};

impl Workload {
    pub(crate) fn of(table: &Table) -> Self {
        let interrupts = table.interrupts.iter().map(|interrupt| Load {
            cost: with_headroom(table, interrupt.wcet),
            arrivals: interrupt.arrivals,
            window: 0,
        });
        let mut workload = Self {
            tasks: table.tasks.iter().map(|task| charge(table, task)).collect(),
            interrupts: interrupts.collect(),
            sections: sections(table),
            resources: table.resources.len(),
        };
        if table.tasks.iter().any(|task| task.suspends.count > 0) {
            waits::charge(&mut workload, table);
        }
        workload
    }
}

/// `time × ppm / 1,000,000`, rounded up.
pub(crate) fn scale_up(time: Nanos, ppm: u64) -> Nanos {
    let scaled = (u128::from(time) * u128::from(ppm)).div_ceil(u128::from(MILLION));
    Nanos::try_from(scaled).unwrap_or(Nanos::MAX)
}

fn with_headroom(table: &Table, wcet: Nanos) -> Nanos {
    match table.settings.headroom_ppm {
        0 => wcet,
        ppm => wcet.saturating_add(scale_up(wcet, ppm)),
    }
}

fn charge(table: &Table, task: &Task) -> Load {
    let settings = &table.settings;
    let switches = 2 * (1 + u64::from(task.suspends.count));
    let switching = settings.context_switch.saturating_mul(switches);

    // A release may wait for the next tick. EDF also sorts by deadlines that were rounded down.
    let jitter = task.arrivals.jitter + settings.tick;
    let deadline_rounding = match settings.scheduler {
        Scheduler::Edf | Scheduler::EdfCooperative => settings.tick,
        Scheduler::FixedPriority => 0,
    };
    Load {
        cost: with_headroom(table, task.wcet).saturating_add(switching),
        arrivals: Arrivals { jitter, ..task.arrivals },
        window: task.deadline().saturating_sub(jitter + deadline_rounding),
    }
}

fn sections(table: &Table) -> Vec<Section> {
    let mut sections = Vec::new();
    if let Some(length @ 1..) = table.settings.background {
        sections.push(Section { length, blocker: Blocker::Background });
    }
    for (index, task) in table.tasks.iter().enumerate() {
        let whole_job = with_headroom(table, task.wcet);
        let length = match table.settings.scheduler {
            // A cooperative scheduler cannot be interrupted in the switches around a poll.
            Scheduler::EdfCooperative => (task.non_preemptive.unwrap_or(whole_job).min(whole_job))
                .saturating_add(2 * table.settings.context_switch),
            _ => task.non_preemptive.unwrap_or(0).min(whole_job),
        };
        if length > 0 {
            sections.push(Section { length, blocker: Blocker::Stretch { task: index } });
        }
        for hold in &task.uses {
            sections.push(Section {
                length: hold.length.unwrap_or(whole_job).min(whole_job),
                blocker: Blocker::Hold { task: index, resource: hold.resource },
            });
        }
    }
    sections
}
