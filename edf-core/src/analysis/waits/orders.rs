//! Finds priorities for tasks that wait.
//!
//! A response here depends on the order of the tasks above it, so Audsley's method need not find an
//! order that exists. It is tried first, since it takes few levels, then some plain orders, and
//! then one in which each task that is late moves up. Each is proved as if the table had given it.

use std::cmp::Reverse;

use super::estimates::Estimates;
use super::iteration::Until;
use super::rows::{Row, Rows};
use crate::analysis::budget::Budget;
use crate::analysis::fixed_priority::assign::{Judge, UNPLACED, assign_by};
use crate::{Doubt, Nanos};

/// How many more orders are tried, each by moving a late task up. Large tables get fewer.
const MOST_MOVES: usize = 24;
const MOST_MOVED_ROWS: usize = 400;

/// Which tasks a level takes.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// Audsley's, but a task stays above a level that is too low for one that waits for it.
    Considerate,
    Audsley,
    /// The next of a given order.
    InOrder,
}

/// The first order that passes, or else the one by deadline.
pub(super) fn find(rows: &Rows, budget: &mut Budget) -> Result<Vec<u32>, Doubt> {
    let by_deadline = lowest_first(rows, |row| row.load.window);
    let by_period = lowest_first(rows, |row| row.load.arrivals.period);
    let mut order = lowest_first(rows, |row| row.load.window.saturating_sub(row.waiting));
    let first_late = |priorities: &[u32], budget: &mut Budget| {
        Estimates::new(rows, priorities).settle(Until::FirstLate, budget)
    };

    let is_entangled = !rows.groups.is_empty() || rows.table.has_chains();
    let ways = [
        (Way::Considerate, &order),
        (Way::Audsley, &order),
        (Way::InOrder, &by_deadline),
        (Way::InOrder, &by_period),
    ];
    for (way, order) in ways.into_iter().skip(usize::from(!is_entangled)) {
        let priorities = assign(rows, order, way, budget)?;
        if first_late(&priorities, budget)?.is_none() {
            return Ok(priorities);
        }
    }

    let mut tried = Vec::new();
    for _ in 0..=MOST_MOVES.min(MOST_MOVED_ROWS / order.len()) {
        let priorities = assign(rows, &order, Way::InOrder, budget)?;
        let Some(late) = first_late(&priorities, budget)? else { return Ok(priorities) };
        tried.push(order.clone());
        let mut place = order.iter().position(|&task| task == late).unwrap_or(0);
        while tried.contains(&order) && place + 1 < order.len() {
            order.swap(place, place + 1);
            place += 1;
        }
        if tried.contains(&order) {
            break;
        }
    }
    assign(rows, &by_deadline, Way::InOrder, budget)
}

/// By falling `key`, and then from the end of a chain to its start.
fn lowest_first(rows: &Rows, key: impl Fn(&Row) -> Nanos) -> Vec<usize> {
    let mut order: Vec<usize> = (0..rows.tasks.len()).collect();
    order.sort_by_cached_key(|&task| {
        Reverse((key(&rows.tasks[task]), rows.table.chain(task).count()))
    });
    order
}

fn assign(rows: &Rows, order: &[usize], way: Way, budget: &mut Budget) -> Result<Vec<u32>, Doubt> {
    Ok(assign_by(rows.table, order, |_| Ok(Trial { rows, way }), budget)?.0)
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
        if self.way == Way::InOrder {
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
