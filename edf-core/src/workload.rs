//! The table with every overhead charged to it: all that the analyses see.
//!
//! `docs/model.md` says why each charge is on the safe side. Charges saturate: a cost of
//! `u64::MAX` is above any period, so it ends as overload.

use crate::model::MILLION;
use crate::{Arrivals, Nanos, Scheduler, Table, Task};

/// A task or an interrupt, with its charges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub cost: Nanos,
    pub arrivals: Arrivals,
    /// The least time from a job's release to its deadline: `D − J`. Zero for an interrupt.
    pub window: Nanos,
}

impl Load {
    /// The most jobs that are both released and due within an interval of length `t`.
    pub(crate) fn jobs_due(&self, t: Nanos) -> u64 {
        t.checked_sub(self.window).map_or(0, |x| self.arrivals.within(x))
    }

    /// The most work released in `[0, t)`.
    pub(crate) fn work_before(&self, t: Nanos) -> Nanos {
        self.cost.saturating_mul(self.arrivals.released_before(t))
    }

    /// The utilization, as (cost, period).
    pub(crate) fn share(&self) -> (Nanos, Nanos) {
        (self.cost.saturating_mul(self.arrivals.count), self.arrivals.period)
    }

    /// The utilization, for display only.
    pub(crate) fn utilization(&self) -> f64 {
        self.cost as f64 * self.arrivals.count as f64 / self.arrivals.period as f64
    }
}

/// What can keep a more urgent job waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Blocker {
    Background,
    Stretch { task: usize },
    Hold { task: usize, resource: usize },
}

impl Blocker {
    pub(crate) fn task(self) -> Option<usize> {
        match self {
            Self::Background => None,
            Self::Stretch { task } | Self::Hold { task, .. } => Some(task),
        }
    }
}

/// A piece of code that blocks, and for how long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Section {
    pub length: Nanos,
    pub blocker: Blocker,
}

#[derive(Clone, Debug)]
pub(crate) struct Workload {
    pub tasks: Vec<Load>,
    pub interrupts: Vec<Load>,
    pub sections: Vec<Section>,
    pub resources: usize,
}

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
            crate::suspension::charge(&mut workload, table);
        }
        workload
    }

    /// The tasks, then the interrupts.
    pub(crate) fn loads(&self) -> impl Iterator<Item = &Load> + Clone {
        self.tasks.iter().chain(&self.interrupts)
    }

    /// The last step of `dbf` that is no later than `t`.
    pub(crate) fn last_deadline_within(&self, t: Nanos) -> Option<Nanos> {
        let last =
            |task: &Load| Some(task.window + task.arrivals.nth(task.jobs_due(t).checked_sub(1)?));
        self.tasks.iter().filter_map(last).max()
    }

    /// For each resource, the least `rank` among the tasks that use it.
    pub(crate) fn ceilings(&self, rank: impl Fn(usize) -> u64) -> Vec<u64> {
        let mut ceilings = vec![u64::MAX; self.resources];
        for section in &self.sections {
            if let Blocker::Hold { task, resource } = section.blocker {
                ceilings[resource] = ceilings[resource].min(rank(task));
            }
        }
        ceilings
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
