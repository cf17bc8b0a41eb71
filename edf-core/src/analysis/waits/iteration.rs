//! The responses of all tasks, each of which rests on the others.
//!
//! They start too low, and are raised until every task's bound is within its estimate. Then none
//! is ever exceeded: up to the first time that one were, all had held, and so its bound held too.

use super::equation::{Equation, Window};
use super::estimates::Estimates;
use super::rivals::Rivals;
use super::{busy_window, one_job};
use crate::analysis::budget::Budget;
use crate::model::MAX_TIME;
use crate::{After, Doubt, Nanos};

/// Two responses can push each other up a nanosecond at a time. After so many rounds each rise is
/// doubled, and again in each round. A higher estimate is as safe.
const PATIENT_ROUNDS: u32 = 40;

/// How far estimates are raised.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    FirstLate,
    /// So many times each deadline.
    Deadlines(u64),
}

impl Estimates<'_> {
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
}
