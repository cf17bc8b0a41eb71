//! The busy periods of all levels in one pass through time.
//!
//! A level's busy period is no shorter than that of the level above: it has all the same work, and
//! a task that no longer blocks brings a whole job in place of one section. So each level goes on
//! from where the last one ended, and only the rows with a release since then are counted again.
//! Where a task's first job ends that period, it is the response; only overlapping jobs need more.
//! Thousands of distinct periods then take about as many steps as they have jobs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::level::{ArrivalKey, arrival_key};
use crate::analysis::budget::{Budget, MAX_INTERVAL};
use crate::analysis::workload::Load;
use crate::{Doubt, Nanos};

/// Needs `U ≤ 1`.
pub(super) struct Sweep {
    /// No busy period from here on is shorter.
    time: Nanos,
    /// Each row, and how many jobs it releases before `time`. Loads that arrive alike are one row.
    rows: Vec<(Load, u64)>,
    by_arrivals: BTreeMap<ArrivalKey, usize>,
    work: Nanos,
    /// For each row, the time after which it has more.
    next: BinaryHeap<Reverse<(Nanos, usize)>>,
}

impl Sweep {
    pub(super) fn new() -> Self {
        Self {
            time: 1,
            rows: Vec::new(),
            by_arrivals: BTreeMap::new(),
            work: 0,
            next: BinaryHeap::new(),
        }
    }

    pub(super) fn add(&mut self, load: &Load) {
        let row = *self.by_arrivals.entry(arrival_key(load)).or_insert(self.rows.len());
        if let Some((alike, jobs)) = self.rows.get_mut(row) {
            alike.cost += load.cost;
            self.work += *jobs * load.cost;
        } else {
            self.next.push(Reverse((0, row)));
            self.rows.push((*load, 0));
        }
    }

    /// The busy period of the rows so far, unless it is above `limit`.
    pub(super) fn busy_period(
        &mut self,
        blocking: Nanos,
        limit: Nanos,
        budget: &mut Budget,
    ) -> Result<Option<Nanos>, Doubt> {
        while self.time <= limit.min(MAX_INTERVAL) {
            let mut counted = 0;
            while let Some(mut first) = self.next.peek_mut().filter(|first| first.0.0 < self.time) {
                let (load, known) = &mut self.rows[first.0.1];
                let jobs = load.arrivals.released_before(self.time);
                self.work += (jobs - std::mem::replace(known, jobs)) * load.cost;
                first.0.0 = load.arrivals.nth(jobs) - load.arrivals.jitter;
                counted += 1;
            }
            // The heap makes a row cost about four times what it does in a plain sum. No more than
            // that sum is charged, so that no table is undecided because of this shortcut.
            budget.spend_on_sum((4 * counted).min(self.rows.len()))?;
            if blocking + self.work <= self.time {
                return Ok(Some(self.time));
            }
            self.time = blocking + self.work;
        }
        Ok(None)
    }
}
