//! All that the analyses see of a table: loads, and the sections that can block them.

use crate::{Arrivals, Nanos};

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
    Masked,
    /// By a row without a deadline, which is below every task.
    UntimedHold {
        holder: usize,
        resource: usize,
    },
    /// By an interrupt. It blocks only other interrupts, so it is in no workload.
    HandlerHold {
        holder: usize,
        resource: usize,
    },
    Stretch {
        task: usize,
    },
    Hold {
        task: usize,
        resource: usize,
    },
}

impl Blocker {
    pub(crate) fn task(self) -> Option<usize> {
        match self {
            Self::Background
            | Self::Masked
            | Self::UntimedHold { .. }
            | Self::HandlerHold { .. } => None,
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
    /// Those of the table, and then the work of `timer_handler`.
    pub interrupts: Vec<Load>,
    pub sections: Vec<Section>,
    pub resources: usize,
}

impl Workload {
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
