//! Holds a table against the RTIC app that it describes, and adds what the app says: priorities
//! and locks. Afterwards the table is of the scheduler that the firmware runs.

use std::collections::HashMap;

use proc_macro2::Ident;

use super::{App, AppTask};
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::names::{folded, unraw};
use crate::input::raw::{RawTable, Row, RowKind};
use crate::input::validate::Draft;
use crate::runtimes::Executor;
use crate::runtimes::refusal::refusal;
use crate::wording::quoted;
use crate::{Scheduler, Table};

/// An RTIC task, with the row that has its name.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub task: &'a AppTask,
    pub row: Option<&'a Row>,
    /// Into the table's tasks, if the row is a task without mistakes.
    pub index: Option<usize>,
}

impl Pair<'_> {
    pub(super) fn is(&self, kind: RowKind) -> bool {
        self.row.is_some_and(|row| row.kind == kind)
    }

    pub(super) fn name(&self) -> String {
        quoted(&unraw(&self.task.name))
    }

    pub(super) fn error(&self, title: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.task.name.span(), title)
    }

    /// The priority that RTIC gives the task if the macro inserts none.
    pub(super) fn own_priority(&self) -> u32 {
        self.task.priority.map_or(u32::from(self.task.binds.is_some()), |(priority, _)| priority)
    }

    pub(super) fn locks(&self, resource: &str) -> bool {
        self.task.locks.iter().any(|lock| folded(&unraw(lock)) == folded(resource))
    }

    /// Where the row gives `key`.
    pub(super) fn place_of(&self, key: &str) -> Place {
        let entry = self.row.and_then(|row| row.entries.iter().find(|entry| entry.key == key));
        entry.map_or(Place::Tokens(self.task.name.span()), |entry| entry.value.place.clone())
    }
}

pub(super) struct Checker<'a> {
    pub raw: &'a RawTable,
    pub app: &'a App,
    pub pairs: Vec<Pair<'a>>,
    pub table: &'a mut Table,
    pub errors: &'a mut Errors,
}

pub(crate) fn apply(raw: &RawTable, app: &App, draft: &mut Draft) {
    draft.has_default_priorities = true;
    let (scheduler, table, errors) = (draft.scheduler, &mut draft.table, &mut draft.errors);
    let pair = |task| Pair {
        task,
        row: raw.rows.iter().find(|row| task.is_named(&row.name)),
        index: table.tasks.iter().position(|row| task.is_named(&row.name)),
    };
    let pairs = app.tasks.iter().map(pair).collect();
    let mut checker = Checker { raw, app, pairs, table, errors };
    checker.check_names();
    checker.check_rows();
    checker.add_locks();
    match scheduler {
        Some(Scheduler::FixedPriority) => checker.add_priorities(),
        Some(Scheduler::Edf) if app.tasks.iter().any(|task| task.gated.is_some()) => {
            checker.check_gate()
        }
        Some(scheduler) => return checker.refuse(scheduler),
        None => return,
    }
    // Without every row, the range of priorities is not known.
    if !raw.incomplete && checker.table.tasks.len() == raw.rows_of(RowKind::Task).count() {
        checker.check_untimed();
        checker.check_handlers();
        checker.check_exceptions();
    }
}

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

impl<'a> Checker<'a> {
    pub(super) fn those(&self, keep: impl Fn(&Pair) -> bool) -> Vec<Pair<'a>> {
        self.pairs.iter().copied().filter(keep).collect()
    }

    fn refuse(&mut self, scheduler: Scheduler) {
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
    fn check_names(&mut self) {
        let described = self.those(|pair| pair.row.is_some());
        refuse_twins(described.iter().map(|pair| &pair.task.name), self.errors);
        for pair in &described {
            refuse_twins(&pair.task.locks, self.errors);
        }
    }

    /// Every task of the table is one of the app, and can do what its row says.
    fn check_rows(&mut self) {
        let names: Vec<String> = self
            .those(|pair| pair.row.is_none())
            .iter()
            .map(|pair| unraw(&pair.task.name))
            .collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        for row in self.raw.rows_of(RowKind::Task) {
            if !self.app.tasks.iter().any(|task| task.is_named(&row.name)) {
                let advice = match crate::wording::nearest(&row.name, &names) {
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
            let suspends =
                pair.index.is_some_and(|index| self.table.tasks[index].suspends.count > 0);
            if pair.is(RowKind::Interrupt) && pair.task.binds.is_none() {
                let title =
                    format!("{} is an async task, which cannot be an interrupt", pair.name());
                self.errors.push(
                    pair.error(title)
                        .with_line("describe it as a task, or bind it to an interrupt"),
                );
            } else if suspends && pair.task.binds.is_some() {
                let title = format!(
                    "{} is a hardware task, which cannot wait: remove `suspends`",
                    pair.name()
                );
                self.errors.push(Diagnostic::new(&pair.place_of("suspends"), title));
            }
        }
    }

    /// One gate drives every task, and the table pays for it.
    fn check_gate(&mut self) {
        let mut first_gate = None;
        for pair in &self.pairs {
            let name = pair.name();
            match (&pair.task.gated, pair.is(RowKind::Task)) {
                (None, true) if pair.task.binds.is_some() => self.errors.push(
                    pair.error(format!("{name} is a hardware task, which cannot wait at the gate"))
                        .with_line("describe it as an interrupt, and let it `signal` a gated task that does the work"),
                ),
                (None, true) => self.errors.push(
                    pair.error(format!("{name} is not behind the gate, so it would not run by its deadline"))
                        .with_line("add `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]`, and make its body one job"),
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
        // A key with a mistake would look as if it were missing.
        if self.errors.is_empty()
            && let Some(refusal) = refusal(self.table, Executor::Rtic)
        {
            let error = Diagnostic::new(&self.raw.place, refusal.title);
            self.errors.push(refusal.changes.into_iter().fold(error, Diagnostic::with_line));
        }
    }
}
