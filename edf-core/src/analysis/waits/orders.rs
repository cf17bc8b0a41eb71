//! Finds priorities for tasks that wait.
//!
//! A response here depends on the order of the tasks above it, so Audsley's method need not find an
//! order that exists. It is tried first, since it takes few levels, and then some plain orders.
//! Each is proved as if the table had given it.

use std::cmp::Reverse;

use super::estimates::{Estimates, Until};
use super::rows::{Row, Rows};
use crate::analysis::budget::Budget;
use crate::analysis::fixed_priority::assign::{Judge, UNPLACED, assign_by};
use crate::{Doubt, Nanos};

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// Audsley's, but a task stays above a level that is too low for one that waits for it.
    Considerate,
    Audsley,
    /// The least first.
    BySlack,
    ByPeriod,
    ByDeadline,
}

/// The first order that passes, or else the one by deadline.
pub(super) fn find(rows: &Rows, budget: &mut Budget) -> Result<Vec<u32>, Doubt> {
    let is_entangled = !rows.groups.is_empty() || rows.table.has_chains();
    let ways = [Way::Considerate, Way::Audsley, Way::BySlack, Way::ByPeriod];
    let mut tried = Vec::new();
    for way in ways.into_iter().skip(usize::from(!is_entangled)) {
        let priorities = order(rows, way, budget)?;
        if !tried.contains(&priorities)
            && Estimates::new(rows, &priorities).settle(Until::FirstLate, budget)?.is_none()
        {
            return Ok(priorities);
        }
        tried.push(priorities);
    }
    order(rows, Way::ByDeadline, budget)
}

fn order(rows: &Rows, way: Way, budget: &mut Budget) -> Result<Vec<u32>, Doubt> {
    let key = |row: &Row| -> Nanos {
        match way {
            Way::BySlack => row.load.window.saturating_sub(row.waiting),
            Way::ByPeriod => row.load.arrivals.period,
            _ => row.load.window,
        }
    };
    let mut lowest_first: Vec<usize> = (0..rows.tasks.len()).collect();
    lowest_first.sort_by_cached_key(|&task| {
        Reverse((key(&rows.tasks[task]), rows.table.chain(task).count()))
    });
    Ok(assign_by(rows.table, &lowest_first, |_| Ok(Trial { rows, way }), budget)?.0)
}

struct Trial<'a> {
    rows: &'a Rows<'a>,
    way: Way,
}

impl Judge for Trial<'_> {
    fn in_time(
        &mut self,
        priorities: &[u32],
        unplaced: &[usize],
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Doubt> {
        if !matches!(self.way, Way::Considerate | Way::Audsley) {
            return Ok(Vec::new());
        }
        let (rows, mut estimates) = (self.rows, Estimates::new(self.rows, priorities));
        estimates.settle(Until::Deadlines(1), budget)?;
        let mut stays = estimates.is_beyond.clone();
        let late = (0..stays.len())
            .filter(|&task| estimates.is_beyond[task] && priorities[task] == UNPLACED);
        for link in
            late.filter(|_| self.way == Way::Considerate).flat_map(|task| rows.table.chain(task))
        {
            stays[link] = true;
            let holders = rows.tasks[link].group.map_or(&[][..], |group| &rows.groups[group]);
            holders.iter().for_each(|&holder| stays[holder] = true);
        }
        Ok(unplaced.iter().copied().filter(|&task| !stays[task]).collect())
    }

    fn place(&mut self, _: usize, _: &mut Budget) -> Result<(), Doubt> {
        Ok(())
    }
}
