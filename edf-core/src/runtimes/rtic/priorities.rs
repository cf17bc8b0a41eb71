//! The priorities of an app's tasks, and what may stand above and below them.

use super::rules::Checker;
use crate::Scheduler;
use crate::analysis::preemption_levels;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::unraw;
use crate::input::raw::RowKind;
use crate::wording::quoted;

impl Checker<'_> {
    /// If any task has a priority, in its row or in `#[task]`, the others keep RTIC's default.
    pub(super) fn add_priorities(&mut self) {
        for gated in self.app.tasks.iter().filter_map(|task| task.gated.as_ref()) {
            let title = "the gate runs EDF, but the table is for fixed priorities: remove `#[gated]`, or set `scheduler = \"edf\"`";
            self.errors.push(Diagnostic::at(gated.span, title));
        }
        let timed = self.those(|pair| pair.is(RowKind::Task));
        if timed.iter().all(|pair| pair.task.priority.is_none())
            && self.table.tasks.iter().all(|task| task.priority.is_none())
        {
            return;
        }
        for pair in timed {
            let Some(index) = pair.index else { continue };
            let stated = *self.table.tasks[index].priority.get_or_insert(pair.own_priority());
            let place = pair.place_of("priority");
            let lowest = u32::from(pair.task.binds.is_some());
            if let Some((own, span)) = pair.task.priority {
                if own != stated {
                    let title = format!(
                        "{} has priority {stated} here, but {own} in its `#[task]`; keep one",
                        pair.name()
                    );
                    self.errors.push(
                        Diagnostic::new(&place, title)
                            .with_related(&Place::Tokens(span), "RTIC would use this one"),
                    );
                }
            } else if !(lowest..=255).contains(&stated) {
                self.errors.push(Diagnostic::new(
                    &place,
                    format!("RTIC needs a priority from {lowest} to 255 for {}", pair.name()),
                ));
            }
        }
    }

    /// The priorities of the table's tasks, unless the analysis has yet to assign them.
    pub(super) fn known_priorities(&self) -> Option<Vec<u32>> {
        match self.table.settings.scheduler {
            Scheduler::FixedPriority => self.table.tasks.iter().map(|task| task.priority).collect(),
            _ => Some(preemption_levels(self.table)),
        }
    }

    /// Code without a row stays below every task, and can block one only as `background`.
    pub(super) fn check_untimed(&mut self) {
        let lowest = self.known_priorities().and_then(|all| all.into_iter().min()).unwrap_or(1);
        let (describe, from_file) = match &self.raw.file {
            Some(file) => (format!("give it a row in {}", quoted(&file.name)), true),
            None => ("give it `#[timing(…)]`".to_owned(), false),
        };
        let untimed = self.those(|pair| pair.row.is_none());
        for pair in &untimed {
            let (name, priority) = (pair.name(), pair.own_priority());
            let can_be_lower =
                lowest > u32::from(pair.task.binds.is_some()) && pair.task.gated.is_none();
            let advice = match can_be_lower {
                true => format!(
                    "{describe}, or `priority = {}`, which is below every timed task",
                    lowest - 1
                ),
                false => describe.clone(),
            };
            let title = if pair.task.gated.is_some() {
                format!("{name} is behind the gate, but has no timing")
            } else if priority >= lowest {
                format!(
                    "{name} has no timing, but at priority {priority} it can delay a timed task"
                )
            } else if from_file && pair.task.priority.is_none() {
                format!("the file has no row for the task {name}")
            } else {
                continue;
            };
            self.errors.push(pair.error(title).with_line(advice));
        }

        // A `background` with a mistake has been reported.
        let is_zero = self.table.settings.background == Some(0);
        if self.raw.key("background").is_some() && !is_zero {
            return;
        }
        let below = untimed.iter().filter(|pair| pair.own_priority() < lowest);
        let locks = below.flat_map(|pair| pair.task.locks.iter().map(|lock| (pair.name(), lock)));
        for (holder, lock) in
            locks.chain(self.app.idle_locks.iter().map(|lock| ("`#[idle]`".to_owned(), lock)))
        {
            if let Some(user) =
                self.pairs.iter().find(|pair| pair.row.is_some() && pair.locks(&unraw(lock)))
            {
                let title = format!(
                    "{holder} has no timing, but delays {} while it locks {}",
                    user.name(),
                    quoted(&unraw(lock))
                );
                self.errors.push(
                    Diagnostic::at(lock.span(), title)
                        .with_line("state the longest such lock as the table's `background`"),
                );
            }
        }
    }

    /// A hardware task that is described as an interrupt is above every task. If it has no
    /// priority, the macro puts it there.
    pub(super) fn check_handlers(&mut self) {
        let known = self.known_priorities().and_then(|all| all.into_iter().max());
        let most_levels = self
            .table
            .settings
            .priority_levels
            .unwrap_or(u32::MAX)
            .min(self.table.tasks.len() as u32);
        let top = known.unwrap_or(most_levels);
        for pair in self.those(|pair| pair.is(RowKind::Interrupt) && pair.task.binds.is_some()) {
            if let Some((priority, span)) =
                pair.task.priority.filter(|&(priority, _)| priority <= top)
            {
                let reach =
                    if known.is_some() { "reach" } else { "may be assigned priorities up to" };
                let title = format!(
                    "the interrupt {} must preempt every task, but it has priority {priority} and the tasks {reach} {top}",
                    pair.name()
                );
                let advice =
                    format!("raise it to {}, or remove `priority` to have it inserted", top + 1);
                self.errors.push(Diagnostic::at(span, title).with_line(advice));
            }
        }
    }
}
