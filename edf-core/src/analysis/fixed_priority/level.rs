//! The busy period of one priority level, after Lehoczky (1990) and Tindell, Burns and Wellings
//! (1994). Everything here needs `U ≤ 1`.

use crate::analysis::arithmetic::hyperperiod;
use crate::analysis::budget::Budget;
use crate::analysis::workload::Load;
use crate::{Doubt, Nanos};

/// The job of a task that takes longest, in the busy period that starts at time 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WorstJob {
    /// How many of the task's own jobs run up to its end, itself included.
    pub own_jobs: u64,
    pub finish: Nanos,
    /// From its arrival.
    pub response: Nanos,
}

pub(super) type ArrivalKey = (Nanos, Nanos, u64, Nanos);

/// The same for loads that arrive alike, and in the order of their periods.
pub(super) fn arrival_key(Load { arrivals, .. }: &Load) -> ArrivalKey {
    (arrivals.period, arrivals.jitter, arrivals.count, arrivals.gap)
}

/// All that competes at one priority: the interrupts, and the tasks at or above it.
pub(super) struct Level {
    /// Rows that arrive alike are one term, so real tables have few. In the order of their periods.
    terms: Vec<Load>,
    pub blocking: Nanos,
}

impl Level {
    pub(super) fn of<'a>(
        loads: impl IntoIterator<Item = &'a Load>,
        budget: &mut Budget,
    ) -> Result<Self, Doubt> {
        let mut level = Self { terms: Vec::new(), blocking: 0 };
        for load in loads {
            level.add(load, budget)?;
        }
        Ok(level)
    }

    pub(super) fn add(&mut self, load: &Load, budget: &mut Budget) -> Result<(), Doubt> {
        match self.term_of(load, budget)? {
            Ok(term) => self.terms[term].cost += load.cost,
            Err(place) => self.terms.insert(place, *load),
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, load: &Load, budget: &mut Budget) -> Result<(), Doubt> {
        if let Ok(term) = self.term_of(load, budget)? {
            self.terms[term].cost -= load.cost;
            if self.terms[term].cost == 0 {
                self.terms.remove(term);
            }
        }
        Ok(())
    }

    /// Where the term of `load` is, or else where it belongs.
    fn term_of(&self, load: &Load, budget: &mut Budget) -> Result<Result<usize, usize>, Doubt> {
        // For moving the other terms along, which is far cheaper than adding them up.
        budget.spend_on_sum(self.terms.len() / 64)?;
        Ok(self.terms.binary_search_by_key(&arrival_key(load), arrival_key))
    }

    /// The blocking, and all work released in `[0, t)`.
    fn work_before(&self, t: Nanos) -> Nanos {
        let mut work = self.blocking;
        for term in &self.terms {
            work += term.work_before(t);
        }
        work
    }

    /// The length of the busy period, unless it is above `limit`.
    pub(super) fn busy_period(
        &self,
        limit: Nanos,
        budget: &mut Budget,
    ) -> Result<Option<Nanos>, Doubt> {
        budget.fixed_point(1, limit, self.terms.len(), |w| self.work_before(w))
    }

    /// Whether every job of `task`, which is part of this level, is in time.
    pub(super) fn meets_deadline(&self, task: &Load, budget: &mut Budget) -> Result<bool, Doubt> {
        // One sum settles most tasks: the whole level has caught up by the first deadline.
        budget.spend_on_sum(self.terms.len())?;
        if task.window > 0 && self.work_before(task.window) <= task.window {
            return Ok(true);
        }
        Ok(self.worst_job_in_time(task, budget)?.is_some())
    }

    /// The worst job of `task`, unless one misses its deadline.
    pub(super) fn worst_job_in_time(
        &self,
        task: &Load,
        budget: &mut Budget,
    ) -> Result<Option<WorstJob>, Doubt> {
        self.worst_job(task, task.window, budget)
    }

    /// The worst job of `task`, unless one ends more than `window` after its latest release.
    ///
    /// The first job arrives at `−J` and is released at 0. Job `q` ends at the least `w` with
    /// `w = B + (q + 1) C + the work of the others in [0, w)`.
    pub(super) fn worst_job(
        &self,
        task: &Load,
        window: Nanos,
        budget: &mut Budget,
    ) -> Result<Option<WorstJob>, Doubt> {
        let jitter = task.arrivals.jitter;
        let mut worst = WorstJob { own_jobs: 0, finish: 0, response: 0 };
        let mut repeats_after = None;
        let (mut own_jobs, mut arrival, mut finish): (u64, Nanos, Nanos) = (0, 0, 0);
        loop {
            own_jobs += 1;
            let work = |w| self.work_before(w) - task.work_before(w) + own_jobs * task.cost;
            let limit = arrival.saturating_add(window);
            match budget.fixed_point(finish + task.cost, limit, self.terms.len(), work)? {
                Some(w) => finish = w,
                None => return Ok(None),
            }
            let response = finish + jitter - arrival;
            if response > worst.response {
                worst = WorstJob { own_jobs, finish, response };
            }

            // The busy period ends where a job is done before the next can be released. At full
            // load it may never end, but no job does worse than the one a hyperperiod before it.
            arrival = task.arrivals.nth(own_jobs);
            let periods = self.terms.iter().map(|term| term.arrivals.period);
            if finish + jitter <= arrival
                || arrival
                    >= *repeats_after
                        .get_or_insert_with(|| hyperperiod(periods).unwrap_or(Nanos::MAX))
            {
                return Ok(Some(worst));
            }
        }
    }
}
