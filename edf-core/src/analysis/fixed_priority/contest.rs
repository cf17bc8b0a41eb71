//! What the worst job of one task has to wait for, for explanations, replays and plots.

use crate::analysis::waits::Bounds;
use crate::analysis::waits::equation::Equation;
use crate::analysis::workload::{Load, Section, Workload};
use crate::{Analysis, Miss, Nanos, Table, Verdict};

/// The worst job of a task under fixed priorities, or where tasks wait, in the busy period that starts at time 0.
#[derive(Clone, Debug)]
pub struct Contest {
    /// The task, by its index in the table.
    pub task: usize,
    /// When the job ends, unless the budget ran out before that was known.
    pub finish: Option<Nanos>,
    /// When it is due.
    pub due: Nanos,
    pub(crate) section: Option<Section>,
    /// Where waits are known, all that fills the time, in place of the fields below.
    equation: Option<Equation>,
    own_jobs: u64,
    workload: Workload,
    priorities: Vec<u32>,
}

impl Contest {
    /// For the task that the verdict names, or else the one that needs most of its deadline. `None`
    /// unless the analysis came as far as responses.
    #[must_use]
    pub fn tightest(table: &Table, analysis: &Analysis) -> Option<Self> {
        if let Some(bounds) = &analysis.bounds {
            return analysis.is_by_responses.then(|| Self::with_waits(table, bounds));
        }
        let share = |task: usize| {
            Some((analysis.response(task)? as f64 / table.tasks[task].deadline() as f64, task))
        };
        let task = match analysis.verdict {
            Verdict::Infeasible(Miss::Response { task }) => task,
            _ => (0..table.tasks.len()).filter_map(share).max_by(|a, b| a.0.total_cmp(&b.0))?.1,
        };
        Some(Self::of(table, analysis, task))
    }

    fn with_waits(table: &Table, Bounds { task, window, section, responses, .. }: &Bounds) -> Self {
        let due = i128::from(table.tasks[*task].deadline()) - window.start;
        Self {
            task: *task,
            finish: responses[*task].map(|_| window.length),
            due: Nanos::try_from(due).unwrap_or(0),
            section: *section,
            equation: Some(window.equation.clone()),
            own_jobs: 1,
            workload: Workload::of(table),
            priorities: Vec::new(),
        }
    }

    /// When the job arrives, which a release that comes late puts before time 0.
    #[must_use]
    pub fn arrival(&self, table: &Table) -> i128 {
        i128::from(self.due) - i128::from(table.tasks[self.task].deadline())
    }

    /// Whether the [`work`](Self::work) has waits and blocking in it.
    #[must_use]
    pub fn has_waits(&self) -> bool {
        self.equation.is_some()
    }

    pub(crate) fn of(table: &Table, analysis: &Analysis, task: usize) -> Self {
        let (workload, priorities) =
            (Workload::with_waits_as_load(table), analysis.priorities.clone());
        let (load, worst) = (workload.tasks[task], analysis.worst_jobs[task]);
        let own_jobs = worst.map_or(1, |job| job.own_jobs);
        Self {
            task,
            finish: worst.map(|job| job.finish),
            due: load.arrivals.nth(own_jobs - 1).saturating_add(load.window),
            section: super::blocking(&workload, &priorities)
                .section_at(super::rank(priorities[task])),
            equation: None,
            own_jobs,
            workload,
            priorities,
        }
    }

    /// The longest blocking, unless that is part of the work.
    #[must_use]
    pub fn blocking(&self) -> Nanos {
        self.section.filter(|_| !self.has_waits()).map_or(0, |section| section.length)
    }

    /// The work of tasks and interrupts, released before `t`, that is done before the job ends.
    #[must_use]
    pub fn work(&self, t: Nanos) -> Nanos {
        if let Some(equation) = &self.equation {
            return equation.sum(t);
        }
        let task =
            |(index, load): (usize, &Load)| load.cost.saturating_mul(self.jobs_of_task(index, t));
        let tasks = self.workload.tasks.iter().enumerate().map(task);
        tasks
            .chain(self.workload.interrupts.iter().map(|load| load.work_before(t)))
            .fold(0, Nanos::saturating_add)
    }

    /// How many jobs of the task `other` are in that work.
    pub(crate) fn jobs_of_task(&self, other: usize, t: Nanos) -> u64 {
        if other == self.task {
            self.own_jobs
        } else if self.priorities[other] < self.priorities[self.task] {
            0
        } else {
            self.workload.tasks[other].arrivals.released_before(t)
        }
    }
}
