//! What is known so far of the responses of all tasks, under one order of priorities.

use std::cmp::Reverse;

use super::rows::Rows;
use crate::Nanos;
use crate::analysis::blocking::Blocking;
use crate::analysis::fixed_priority;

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
    pub later_links: Vec<Vec<usize>>,
    /// The order that settles soonest.
    pub order: Vec<usize>,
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
