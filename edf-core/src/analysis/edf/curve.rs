//! Demand and capacity as numbers to plot, and the interval in which they come closest.

use crate::analysis::blocking::Blocking;
use crate::analysis::budget::{Budget, MAX_INTERVAL};
use crate::analysis::workload::{Load, Workload};
use crate::{Nanos, Scheduler, Table, Task, Verdict};

/// A search for an interval to mark adds up at most this many rows.
const MOST_TERMS: usize = 5_000_000;

/// The two sides of the EDF condition for a table.
#[derive(Clone, Debug)]
pub struct Curves {
    workload: Workload,
    blocking: Blocking,
    longest: Nanos,
}

impl Curves {
    /// The curves of `table`, with all its overheads charged. Waiting counts as execution, unless
    /// the `verdict` is that the real load is too high.
    #[must_use]
    pub fn of(table: &Table, verdict: Verdict) -> Self {
        let mut workload = match verdict {
            Verdict::Overloaded => Workload::of(table),
            _ => Workload::with_waits_as_load(table),
        };
        if table.settings.scheduler == Scheduler::FixedPriority {
            // The demand holds for any scheduler, but blocking by deadline does not.
            workload.sections.clear();
        }
        let longest = table.tasks.iter().map(Task::span).max().unwrap_or(0);
        Self { blocking: Blocking::by_window(&workload), workload, longest }
    }

    /// The longest period or deadline.
    #[must_use]
    pub fn longest(&self) -> Nanos {
        self.longest
    }

    /// `dbf(t)`.
    #[must_use]
    pub fn demand(&self, t: Nanos) -> Nanos {
        self.workload
            .tasks
            .iter()
            .map(|task| task.cost.saturating_mul(task.jobs_due(t)))
            .fold(0, Nanos::saturating_add)
    }

    /// `B(t)`.
    #[must_use]
    pub fn blocking(&self, t: Nanos) -> Nanos {
        self.blocking.at(t)
    }

    /// `sbf(t)`: the time that interrupts leave.
    #[must_use]
    pub fn supply(&self, t: Nanos) -> Nanos {
        left_by(&self.workload.interrupts, t)
    }

    /// The first step of `dbf` after `t`.
    #[must_use]
    pub fn step_after(&self, t: Nanos) -> Nanos {
        let next = |task: &Load| task.window.saturating_add(task.arrivals.nth(task.jobs_due(t)));
        self.workload.tasks.iter().map(next).min().unwrap_or(Nanos::MAX)
    }

    /// The first step of `dbf`.
    #[must_use]
    pub fn first_step(&self) -> Nanos {
        self.workload.tasks.iter().map(|task| task.window).min().unwrap_or(0)
    }

    /// The shortest overloaded interval of a table whose utilization is above 1, if a moment's
    /// search finds it.
    #[must_use]
    pub fn first_overloaded(&self) -> Option<Nanos> {
        let steps = std::iter::successors(Some(self.first_step()), |&t| Some(self.step_after(t)));
        let overloaded = |&t: &Nanos| {
            let work = self.demand(t).saturating_add(self.blocking(t));
            work > t.saturating_sub(work_before(&self.workload.interrupts, t))
                && work > self.supply(t)
        };
        let most = MOST_TERMS / self.workload.loads().count().max(1);
        steps.take(most).take_while(|&t| t <= MAX_INTERVAL).find(overloaded)
    }

    /// The interval of which demand, blocking and interrupts take the largest share, among those up
    /// to three of the longest periods. It is for showing, and no verdict rests on it.
    #[must_use]
    pub fn tightest(&self) -> Nanos {
        let tasks = &self.workload.tasks;
        let work = |t| {
            self.demand(t) as f64
                + self.blocking(t) as f64
                + work_before(&self.workload.interrupts, t) as f64
        };
        let most = MOST_TERMS / tasks.len().max(1);

        // First deadlines are a good start. Then go down from the end as QPA does, skipping the
        // intervals that are too long to be tighter.
        let firsts = tasks
            .iter()
            .take(most)
            .map(|task| (work(task.window) / task.window as f64, task.window));
        let mut tightest =
            firsts.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1))).unwrap_or_default();
        let mut end = 3 * self.longest;
        for _ in 0..most {
            let Some(t) = self.workload.last_deadline_within(end) else { break };
            let work = work(t);
            if work / t as f64 > tightest.0 {
                tightest = (work / t as f64, t);
            }
            end = ((work / tightest.0) as Nanos).min(t.saturating_sub(1));
        }
        tightest.1
    }
}

/// The most work that is done within `t` below `loads`, found by bisection. For a plot: where a
/// few thousand steps do not settle it, it errs low.
fn left_by(loads: &[Load], t: Nanos) -> Nanos {
    let taken = |s| work_before(loads, s);
    let (mut fits, mut too_much) = (t.saturating_sub(taken(t)), t.saturating_add(1));
    let mut budget = Budget::new(4000);
    while too_much - fits > 1 {
        let work = fits.midpoint(too_much);
        match budget
            .fixed_point(work, t.min(MAX_INTERVAL), loads.len(), |s| work.saturating_add(taken(s)))
        {
            Ok(Some(_)) => fits = work,
            _ => too_much = work,
        }
    }
    fits
}

fn work_before(loads: &[Load], t: Nanos) -> Nanos {
    loads.iter().map(|load| load.work_before(t)).fold(0, Nanos::saturating_add)
}
