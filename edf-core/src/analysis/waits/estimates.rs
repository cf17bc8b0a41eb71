//! The responses of all tasks, each of which rests on the others.
//!
//! They start too low, and are raised until every task's bound is within its estimate. Then none
//! is ever exceeded: up to the first time that one were, all had held, and so its bound held too.

use std::cmp::Reverse;

use super::equation::{Equation, Window};
use super::rivals::Rivals;
use super::rows::Rows;
use super::{busy_window, one_job};
use crate::analysis::blocking::Blocking;
use crate::analysis::budget::Budget;
use crate::analysis::fixed_priority;
use crate::model::MAX_TIME;
use crate::{After, Doubt, Nanos};

/// Two responses can push each other up a nanosecond at a time. After so many rounds each rise is
/// doubled, and again in each round. A higher estimate is as safe.
const PATIENT_ROUNDS: u32 = 40;

const MOST_LATER_LINKS: usize = 4;

pub(super) struct Estimates<'a> {
    pub rows: &'a Rows<'a>,
    /// Under EDF these three are empty.
    pub priorities: &'a [u32],
    pub is_alone: Vec<bool>,
    pub blocking: Option<Blocking>,
    pub has_chains: bool,
    /// From the arrival, which for a link is that of its chain.
    pub responses: Vec<Nanos>,
    pub jitters: Vec<Nanos>,
    /// Whether the task has no bound within its limit. Its estimate is then that limit.
    pub is_beyond: Vec<bool>,
    /// For each task, the nearest of those that come after it, directly or not.
    later_links: Vec<Vec<usize>>,
    /// The order that settles soonest.
    order: Vec<usize>,
}

/// How far estimates are raised.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    FirstLate,
    /// So many times each deadline.
    Deadlines(u64),
}

impl<'a> Estimates<'a> {
    pub(super) fn new(rows: &'a Rows<'a>, priorities: &'a [u32]) -> Self {
        let mut sorted = priorities.to_vec();
        sorted.sort_unstable();
        let is_alone = |priority: &u32| {
            sorted.get(sorted.partition_point(|other| other < priority) + 1) != Some(priority)
        };
        let mut order: Vec<usize> = (0..rows.tasks.len()).collect();
        order.sort_by_cached_key(|&task| {
            (
                rows.table.chain(task).count(),
                Reverse(priorities.get(task)),
                rows.tasks[task].deadline,
            )
        });
        let mut later_links = vec![Vec::new(); rows.tasks.len()];
        for &link in &order {
            for before in rows.table.chain(link).skip(1) {
                if later_links[before].len() < MOST_LATER_LINKS {
                    later_links[before].push(link);
                }
            }
        }
        Self {
            rows,
            later_links,
            priorities,
            is_alone: priorities.iter().map(is_alone).collect(),
            blocking: rows.is_fixed().then(|| fixed_priority::blocking(rows.workload, priorities)),
            has_chains: rows.table.has_chains(),
            responses: vec![1; rows.tasks.len()],
            jitters: rows.tasks.iter().map(|row| row.load.arrivals.jitter).collect(),
            is_beyond: vec![false; rows.tasks.len()],
            order,
        }
    }

    /// Raises the estimates until they hold. With [`Until::FirstLate`] it gives the task at which it
    /// stopped short of that.
    pub(super) fn settle(
        &mut self,
        until: Until,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Doubt> {
        self.is_beyond.fill(false);
        for round in 0u32.. {
            let mut has_risen = false;
            for task in self.order.clone() {
                if self.is_beyond[task] {
                    continue;
                }
                let before = (self.responses[task], self.jitters[task]);
                let limit = self.limit(task, until);
                let response = self.update(task, limit, budget)?.map(|window| window.response());
                let rise = response.unwrap_or(limit).saturating_sub(before.0);
                let haste = 1 << round.saturating_sub(PATIENT_ROUNDS).min(62);
                self.responses[task] =
                    before.0.saturating_add(rise.saturating_mul(haste)).min(limit);
                self.is_beyond[task] = response.is_none();
                if self.is_beyond[task] && until == Until::FirstLate {
                    return Ok(Some(task));
                }
                has_risen |= before != (self.responses[task], self.jitters[task]);
            }
            if !has_risen {
                break;
            }
        }
        Ok(None)
    }

    pub(super) fn limit(&self, task: usize, until: Until) -> Nanos {
        let deadlines = if let Until::Deadlines(count) = until { count } else { 1 };
        self.rows.tasks[task].deadline.saturating_mul(deadlines).min(MAX_TIME)
    }

    /// Brings the jitter of `task` up to date, and gives its best bound within `limit`.
    pub(super) fn update(
        &mut self,
        task: usize,
        limit: Nanos,
        budget: &mut Budget,
    ) -> Result<Option<Window>, Doubt> {
        let (rows, row) = (self.rows, &self.rows.tasks[task]);
        budget.spend_on_sum(4 * rows.tasks.len())?;

        let chain: Vec<usize> = rows.table.chain(task).collect();
        let release = rows.first_release(chain[chain.len() - 1]);
        let mut best = None;
        if chain.len() > 1 || !rows.is_fixed() {
            best = one_job::bound(&Rivals::of(self, &chain), release, limit, budget)?;
        }
        let handed_over = match rows.table.tasks[task].after {
            Some(After::Task(before)) => self.responses[before],
            _ => release,
        };
        let mut jitter = handed_over + row.notice;
        if let Some(window) = best.as_ref().filter(|_| chain.len() > 1) {
            jitter = jitter.min(window.response() - row.load.cost);
        }
        self.jitters[task] = self.jitters[task].max(jitter).min(limit);
        if jitter >= limit {
            return Ok(None);
        }

        // A link may do better by itself: not all that delays the chain delays its last part.
        let rivals = Rivals::of(self, &chain[..1]);
        let below = |best: &Option<Window>| best.as_ref().map_or(limit, |best| best.response() - 1);
        if chain.len() > 1 && !rows.is_fixed() {
            best = one_job::bound(&rivals, handed_over, below(&best), budget)?.or(best);
        }
        // Or as part of a longer chain, whose later links are then no rivals.
        for &link in &self.later_links[task] {
            let longer: Vec<usize> = rows.table.chain(link).collect();
            best =
                one_job::bound(&Rivals::of(self, &longer), release, below(&best), budget)?.or(best);
        }
        Ok(busy_window::bound(&rivals, below(&best), budget)?.or(best))
    }

    /// For a task with no bound: what may come between its arrival and its deadline.
    pub(super) fn up_to_the_deadline(&self, task: usize) -> Window {
        let chain: Vec<usize> = self.rows.table.chain(task).collect();
        let rivals = Rivals::of(self, &chain);
        let start = self.rows.first_release(chain[chain.len() - 1]);
        let equation =
            Equation::new(&one_job::terms(&rivals), one_job::due(&rivals) - i128::from(start));
        Window {
            equation,
            start: start.into(),
            length: self.rows.tasks[task].deadline.saturating_sub(start).max(1),
        }
    }

    /// Whether `task`, woken for a mutex, can find that another has taken it first. Not if there is
    /// a queue, or if it preempts every other user at once.
    pub(super) fn can_be_overtaken(&self, task: usize, group: &[usize]) -> bool {
        let table = self.rows.table;
        let preempts = |&other: &usize| {
            let is_below = self.priorities.get(other) < self.priorities.get(task);
            other == task || (is_below && table.non_preemptive(&table.tasks[other]) == 0)
        };
        table.settings.mutex_queue != Some(true) && !group.iter().all(preempts)
    }

    /// When a job from a channel has had to queue, nothing tells when it arrived. It is then given
    /// the earliest deadline that it can have, and may go before any other.
    pub(super) fn is_sorted_early(&self, task: usize) -> bool {
        let row = &self.rows.tasks[task];
        row.notice > 0 && self.responses[task] > row.spacing()
    }

    /// Whether the task's deadline limits which of its jobs go before another's.
    pub(super) fn has_its_deadline(&self, task: usize) -> bool {
        !self.rows.is_fixed() && !self.is_sorted_early(task)
    }
}
