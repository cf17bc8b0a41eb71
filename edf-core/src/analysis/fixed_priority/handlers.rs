//! The responses of interrupts that have deadlines. Under every scheduler they run by fixed
//! priorities, above all tasks.

use super::level::{Level, WorstJob};
use crate::analysis::budget::Budget;
use crate::analysis::charges::with_headroom;
use crate::analysis::workload::{Blocker, Load, Section, Workload};
use crate::{Doubt, Hold, Nanos, Table};

/// What one handler has to wait for.
pub(crate) struct Handler<'a> {
    table: &'a Table,
    workload: &'a Workload,
    index: usize,
}

impl<'a> Handler<'a> {
    /// Those with deadlines.
    pub(crate) fn all(
        table: &'a Table,
        workload: &'a Workload,
    ) -> impl Iterator<Item = (usize, Self)> {
        let timed = (0..table.interrupts.len())
            .filter(|&index| table.interrupts[index].deadline().is_some());
        timed.map(move |index| (index, Self { table, workload, index }))
    }

    /// The loads that may come first, itself included, by their index. Nothing says where the
    /// clock's handler stands, so that is among them.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = (usize, &'a Load)> {
        let (rows, own) = (&self.table.interrupts, &self.table.interrupts[self.index]);
        let loads = self.workload.interrupts.iter().enumerate();
        loads.filter(move |(other, _)| rows.get(*other).is_none_or(|other| other.may_delay(own)))
    }

    /// The longest time for which it is masked, by all code or by a lock whose ceiling reaches it.
    pub(crate) fn section(&self) -> Option<Section> {
        let (table, own) = (self.table, &self.table.interrupts[self.index]);
        let mut reaches = vec![false; table.resources.len()];
        for row in table.interrupts.iter().filter(|row| row.may_delay(own)) {
            row.uses.iter().for_each(|hold| reaches[hold.resource] = true);
        }
        let is_default = table.settings.masked.is_none();
        let mut sections: Vec<Section> = self.workload.sections.clone();
        sections.retain(|section| match section.blocker {
            Blocker::Hold { resource, .. } | Blocker::UntimedHold { resource, .. } => {
                reaches[resource]
            }
            Blocker::Background => {
                is_default || (table.background_is_a_lock && reaches.contains(&true))
            }
            _ => false,
        });
        sections.extend(
            table.settings.masked.map(|length| Section { length, blocker: Blocker::Masked }),
        );
        for (task, row) in table.tasks.iter().enumerate().filter(|_| is_default) {
            sections.extend(
                row.non_preemptive
                    .map(|length| Section { length, blocker: Blocker::Stretch { task } }),
            );
        }
        for (holder, row) in
            table.interrupts.iter().enumerate().filter(|(_, row)| !row.may_delay(own))
        {
            let holds = row.uses.iter().filter(|hold| reaches[hold.resource]);
            sections.extend(holds.map(|&Hold { resource, length }| Section {
                length: length.unwrap_or(with_headroom(table, row.wcet)),
                blocker: Blocker::HandlerHold { holder, resource },
            }));
        }
        sections.into_iter().filter(|section| section.length > 0).max()
    }

    /// Needs `U ≤ 1`. `None` if it ends more than `window` after its latest release.
    fn worst_within(&self, window: Nanos, budget: &mut Budget) -> Result<Option<WorstJob>, Doubt> {
        budget.spend_on_sum(
            self.workload.sections.len() + self.table.tasks.len() + self.table.interrupts.len(),
        )?;
        let mut level = Level::of(self.rivals().map(|(_, load)| load), budget)?;
        level.blocking = self.section().map_or(0, |section| section.length);
        level.worst_job(&self.workload.interrupts[self.index], window, budget)
    }

    pub(crate) fn worst_job(&self, budget: &mut Budget) -> Result<Option<WorstJob>, Doubt> {
        self.worst_within(Nanos::MAX, budget)
    }

    fn is_late(&self, budget: &mut Budget) -> Result<bool, Doubt> {
        let row = &self.table.interrupts[self.index];
        let window = row.deadline().unwrap_or(Nanos::MAX).saturating_sub(row.arrivals.jitter);
        Ok(self.worst_within(window, budget)?.is_none())
    }
}

/// The first interrupt that can miss its deadline. Needs `U ≤ 1`.
pub(crate) fn first_late(
    table: &Table,
    workload: &Workload,
    budget: &mut Budget,
) -> Result<Option<usize>, Doubt> {
    for (index, handler) in Handler::all(table, workload) {
        if handler.is_late(budget)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
