//! Hardware tasks that run above all others, as interrupts with their priorities and locks.

use super::app::App;
use super::pair::{Before, Pair};
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::{folded, unraw};
use crate::input::raw::{RawTable, RowKind};
use crate::wording::quoted;
use crate::{Hold, Table};

/// A hardware task cannot wait at the gate, so it runs above it.
pub(crate) fn promote_hardware_tasks(app: &App, raw: &mut RawTable) {
    if app.usage().is_none() {
        return;
    }
    for row in
        raw.rows.iter_mut().filter(|row| row.kind == RowKind::Task && row.entry("once").is_none())
    {
        if app.task(&row.name).is_some_and(|task| task.binds.is_some() && task.gated.is_none()) {
            (row.kind, row.is_promoted) = (RowKind::Interrupt, true);
        }
    }
}

impl Pair<'_> {
    /// Whether it is an interrupt with a deadline.
    pub(super) fn is_a_timed_handler(&self, table: &Table) -> bool {
        let mut rows = table.interrupts.iter();
        rows.any(|row| self.task.is_named(&row.name) && row.deadline().is_some())
    }
}

impl Before<'_> {
    /// Gives each interrupt the priority and the locks of its task.
    pub(super) fn add_handlers(&mut self) {
        for pair in self.those(|pair| pair.is(RowKind::Interrupt)) {
            let Some(row) =
                self.table.interrupts.iter_mut().find(|row| pair.task.is_named(&row.name))
            else {
                continue;
            };
            match (pair.task.priority, row.priority) {
                (Some((own, span)), Some(stated)) if own != stated => {
                    let title = format!(
                        "{} has priority {stated} here, but {own} in its `#[task]`; keep one",
                        pair.name()
                    );
                    let error = Diagnostic::new(&pair.place_of("priority"), title);
                    self.errors
                        .push(error.with_related(&Place::Tokens(span), "RTIC would use this one"));
                }
                (None, Some(256..)) => {
                    let title = format!("RTIC needs a priority from 1 to 255 for {}", pair.name());
                    self.errors.push(Diagnostic::new(&pair.place_of("priority"), title));
                }
                (own, stated) => row.priority = stated.or(own.map(|(own, _)| own)),
            }

            let resources = &mut self.table.resources;
            for hold in row.uses.iter().filter(|hold| !pair.locks(&resources[hold.resource])) {
                let title = format!(
                    "`uses` names {}, but {} takes no lock on it",
                    quoted(&resources[hold.resource]),
                    pair.name()
                );
                self.errors.push(Diagnostic::new(&pair.place_of("uses"), title));
            }
            for lock in pair.task.locks.iter().map(unraw) {
                let resource = resources
                    .iter()
                    .position(|known| folded(known) == folded(&lock))
                    .unwrap_or_else(|| {
                        resources.push(lock);
                        resources.len() - 1
                    });
                if row.uses.iter().all(|hold| hold.resource != resource) {
                    row.uses.push(Hold { resource, length: None });
                }
            }
        }
    }

    /// A fatal task raises ceilings too, perhaps above every interrupt.
    pub(super) fn add_fatal_ceilings(&mut self) {
        if self.table.interrupts.iter().all(|row| row.deadline().is_none()) {
            return;
        }
        for fatal in self.those(|pair| pair.is_fatal) {
            for lock in fatal.task.locks.iter().map(unraw) {
                let known = &mut self.table.resources;
                if known.iter().all(|known| folded(known) != folded(&lock)) {
                    known.push(lock);
                }
            }
            let resources = self.table.resources.iter().enumerate();
            for (resource, _) in resources.filter(|(_, name)| fatal.locks(name)) {
                let may_reach = |priority: Option<u32>| {
                    fatal.task.priority.is_none_or(|(own, _)| priority <= Some(own))
                };
                for row in self.table.interrupts.iter_mut().filter(|row| may_reach(row.priority)) {
                    row.uses.push(Hold { resource, length: Some(0) });
                }
            }
        }
    }
}
