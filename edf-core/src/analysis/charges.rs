//! From a table to its workload, with every overhead charged.
//!
//! `docs/model.md` says why each charge is on the safe side. Charges saturate: a cost of
//! `u64::MAX` is above any period, so it ends as overload.

use super::ticks::Rounding;
use super::waits::as_load;
use super::workload::{Blocker, Load, Section, Workload};
use crate::model::{BILLION, MAX_TIME, MILLION};
use crate::{Arrivals, Hold, Nanos, Release, Scheduler, Table, Task};

impl Workload {
    /// With waiting counted as execution, for the analyses that know of no waits.
    pub(crate) fn with_waits_as_load(table: &Table) -> Self {
        let mut workload = Self::of(table);
        as_load::charge(&mut workload, table);
        workload
    }

    /// The work that the CPU really does.
    pub(crate) fn of(table: &Table) -> Self {
        let interrupts = table.interrupts.iter().map(|interrupt| Load {
            cost: with_headroom(table, interrupt.wcet),
            arrivals: interrupt.arrivals,
            window: 0,
        });
        let tasks: Vec<Load> = table.tasks.iter().map(|task| charge(table, task)).collect();
        Self {
            interrupts: interrupts.chain(clock_handler(table, &tasks)).collect(),
            tasks,
            sections: sections(table),
            resources: table.resources.len(),
        }
    }
}

/// `time × ppm / 1,000,000`, rounded up.
pub(crate) fn scale_up(time: Nanos, ppm: u64) -> Nanos {
    let scaled = (u128::from(time) * u128::from(ppm)).div_ceil(u128::from(MILLION));
    Nanos::try_from(scaled).unwrap_or(Nanos::MAX)
}

/// `wcet` as the analysis takes it.
#[must_use]
pub fn with_headroom(table: &Table, wcet: Nanos) -> Nanos {
    match table.settings.headroom_ppm {
        0 => wcet,
        ppm => wcet.saturating_add(scale_up(wcet, ppm)),
    }
}

fn charge(table: &Table, task: &Task) -> Load {
    let settings = &table.settings;
    let switches = 2 * (1 + u64::from(task.suspends.count));
    let switching = settings.context_switch.saturating_mul(switches);

    let rounding = Rounding::of(settings, task);
    Load {
        cost: with_headroom(table, task.wcet).saturating_add(switching),
        arrivals: Arrivals { jitter: task.arrivals.jitter + rounding.release, ..task.arrivals },
        window: rounding.window(task),
    }
}

/// The work of `timer_handler`, given the loads of the tasks.
fn clock_handler(table: &Table, tasks: &[Load]) -> Vec<Load> {
    let (Some(handler), Some(hertz)) = (table.settings.timer_handler, table.settings.timer_hz)
    else {
        return Vec::new();
    };
    let mut loads = Vec::new();
    let mut add = |wcet: Nanos, times: u64, arrivals: Arrivals| {
        let cost = with_headroom(table, wcet).saturating_mul(times);
        loads.extend((cost > 0).then_some(Load { cost, arrivals, window: 0 }));
    };
    add(handler.tick, 1, Arrivals::periodic((BILLION / hertz).max(1)));
    for (task, load) in table.tasks.iter().zip(tasks) {
        add(handler.wake, (task.release != Some(Release::Event)).into(), load.arrivals);
        // A wait can end at any time up to the job's deadline, and a timeout ring until the next job.
        let anywhere = Arrivals { jitter: task.span(), ..task.arrivals };
        add(handler.wake, task.suspends.count.into(), anywhere);
    }
    // While a job is ready these do not run, so none can go to sleep a second time.
    add(handler.wake, table.sleepers, Arrivals::periodic(MAX_TIME));
    loads
}

fn sections(table: &Table) -> Vec<Section> {
    let mut sections = Vec::new();
    if let Some(length @ 1..) = table.settings.background {
        sections.push(Section { length, blocker: Blocker::Background });
    }
    if let Some(length) = table.masked_besides() {
        sections.push(Section { length, blocker: Blocker::Masked });
    }
    for (holder, row) in table.untimed.iter().enumerate() {
        sections.extend(row.uses.iter().map(|&Hold { resource, length }| Section {
            length: length.unwrap_or(0),
            blocker: Blocker::UntimedHold { holder, resource },
        }));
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
