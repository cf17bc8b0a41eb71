//! Each row is a task of the app, and can do what it says.

use std::collections::HashMap;

use proc_macro2::Ident;

use super::pair::Before;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::names::{folded, unraw};
use crate::input::raw::RowKind;
use crate::wording::{nearest, quoted};
use crate::{Release, Scheduler};

fn refuse_twins<'a>(names: impl IntoIterator<Item = &'a Ident>, errors: &mut Errors) {
    let mut seen = HashMap::new();
    for name in names {
        if let Some(first) = seen.insert(folded(&unraw(name)), name).filter(|&first| first != name)
        {
            let title = format!("the table cannot tell `{first}` and `{name}` apart: rename one");
            errors.push(Diagnostic::at(name.span(), title));
        }
    }
}

impl Before<'_> {
    pub(super) fn refuse(&mut self, scheduler: Scheduler) {
        let place = self
            .raw
            .key("scheduler")
            .map_or(Place::Tokens(self.app.span), |entry| entry.value.place.clone());
        let title = format!(
            "RTIC schedules by fixed priorities, so a proof for `{}` says nothing about this app",
            scheduler.name()
        );
        let error = Diagnostic::new(&place, title)
            .with_line("set `scheduler = \"fixed-priority\"`,")
            .with_line("or run preemptive EDF: `scheduler = \"edf\"`, and `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]` on each task");
        self.errors.push(error);
    }

    /// A table ignores case and Rust does not, so one row or one hold could stand for two.
    pub(super) fn check_names(&mut self) {
        let described = self.those(|pair| pair.row.is_some());
        refuse_twins(described.iter().map(|pair| &pair.task.name), self.errors);
        for pair in &described {
            refuse_twins(&pair.task.locks, self.errors);
        }
    }

    pub(super) fn check_rows(&mut self) {
        let names: Vec<String> = self
            .those(|pair| pair.row.is_none())
            .iter()
            .map(|pair| unraw(&pair.task.name))
            .collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        for row in self.raw.rows.iter().filter(|row| row.kind != RowKind::Interrupt) {
            // A handler outside the app can be fatal too.
            if self.app.task(&row.name).is_none() && row.entry("fatal").is_none() {
                let advice = match nearest(&row.name, &names) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "a row has the name of a function under `#[task]`".to_owned(),
                };
                self.errors.push(Diagnostic::new(
                    &row.place,
                    format!("the app has no task {}; {advice}", quoted(&row.name)),
                ));
            }
        }
        for pair in &self.pairs {
            let (name, timed) = (pair.name(), pair.timed(self.table));
            let is_hardware = pair.task.binds.is_some();
            let error = if pair.task.is_idle() && !pair.is_background() {
                pair.error(format!("{name} never ends, so it has no jobs to time"))
                    .with_line("state only its holds, as in `#[timing(uses = [(bus, 40us)])]`")
            } else if pair.is(RowKind::Interrupt) && !is_hardware {
                pair.error(format!("{name} is an async task, which cannot be an interrupt"))
                    .with_line("describe it as a task, or bind it to an interrupt")
            } else if pair.row.is_some_and(|row| row.entry("binds").is_some()) {
                Diagnostic::new(
                    &pair.place_of("binds"),
                    format!("the `#[task]` of {name} says what it binds: remove `binds` here"),
                )
            } else if is_hardware && timed.is_some_and(|task| task.suspends.count > 0) {
                Diagnostic::new(
                    &pair.place_of("suspends"),
                    format!("{name} is a hardware task, which cannot wait: remove `suspends`"),
                )
            } else if is_hardware && timed.is_some_and(|task| task.release == Some(Release::Timer))
            {
                Diagnostic::new(
                    &pair.place_of("release"),
                    format!(
                        "{name} is a hardware task, which its own interrupt releases: remove `release`"
                    ),
                )
            } else {
                continue;
            };
            self.errors.push(error);
        }
    }

    /// A hardware task waits for no tick, and tasks without timing can keep the clock busy too.
    pub(super) fn add_releases(&mut self) {
        for pair in &self.pairs {
            // Unless another task pends it by the clock.
            let is_pended = |index| {
                self.app
                    .tasks
                    .iter()
                    .any(|task| task.body.runs_on.iter().any(|(other, _)| *other == index))
            };
            if let (Some(index), Some(_)) = (pair.index, &pair.task.binds)
                && !is_pended(index)
            {
                self.table.tasks[index].release = Some(Release::Event);
            }
        }
        let may_sleep = self.those(|pair| {
            pair.is_background()
                && pair.task.is_software()
                && (pair.task.body.awaits > 0 || !pair.task.body.is_seen)
        });
        self.table.sleepers = may_sleep.len() as u64;
    }

    /// One gate drives every task that has a deadline.
    pub(super) fn check_gate(&mut self) {
        let mut first_gate = None;
        for pair in &self.pairs {
            let name = pair.name();
            match (&pair.task.gated, pair.is(RowKind::Task)) {
                (None, true) if pair.timed(self.table).is_some_and(|task| !task.has_deadline()) && pair.task.priority.is_none() => {}
                (None, true) if pair.task.binds.is_some() => self.errors.push(
                    pair.error(format!("{name} is a hardware task, which cannot wait at the gate"))
                        .with_line("without `once` it runs above the gate; or let it `signal` a gated task that does the work"),
                ),
                (None, true) => self.errors.push(
                    pair.error(format!("{name} is not behind the gate, so it would not run by its deadline"))
                        .with_line("add `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]`, and make its body one job"),
                ),
                (Some(gated), true) if pair.timed(self.table).is_some_and(|task| !task.has_deadline()) => self.errors.push(
                    Diagnostic::at(gated.span, format!("{name} has no deadline for the gate to go by: remove `#[gated]`, or state one")),
                ),
                (Some(_), true) => {
                    if let Some((_, span)) = pair.task.priority {
                        self.errors.push(Diagnostic::at(span, "behind the gate, priorities follow from the deadlines: remove `priority`"));
                    }
                }
                _ => {}
            }
            if let Some(gated) = &pair.task.gated
                && let Some((gate, _)) = &gated.call
                && *first_gate.get_or_insert_with(|| gate.to_string()) != gate.to_string()
            {
                self.errors.push(Diagnostic::at(
                    gated.span,
                    "a table has one gate: name it the same way in every `#[gated]`",
                ));
            }
        }
    }
}
