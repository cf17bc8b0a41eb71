//! An app's tasks, each with the row that has its name.

use super::app::App;
use super::task::AppTask;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::names::{folded, unraw};
use crate::input::raw::{RawTable, Row, RowKind};
use crate::model::Untimed;
use crate::wording::quoted;
use crate::{Hold, Table, Task};

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub task: &'a AppTask,
    pub row: Option<&'a Row>,
    /// Into the table's tasks, if the row is a task without mistakes.
    pub index: Option<usize>,
    /// Into the table's rows without timing, likewise.
    untimed: Option<usize>,
    pub is_fatal: bool,
}

/// In the order of the app's tasks.
pub(super) fn pairs<'a>(raw: &'a RawTable, app: &'a App, table: &Table) -> Vec<Pair<'a>> {
    let pair = |task: &'a AppTask| {
        let untimed = table.untimed.iter().position(|row| task.is_named(&row.name));
        Pair {
            task,
            row: raw.rows.iter().find(|row| task.is_named(&row.name)),
            index: table.tasks.iter().position(|row| task.is_named(&row.name)),
            untimed,
            is_fatal: untimed.is_some_and(|row| table.untimed[row].fatal),
        }
    };
    app.tasks.iter().map(pair).collect()
}

impl Pair<'_> {
    pub(super) fn is(&self, kind: RowKind) -> bool {
        self.row.is_some_and(|row| row.kind == kind)
    }

    /// Whether it has no timing, and so must run below every task that has.
    pub(super) fn is_background(&self) -> bool {
        !self.is(RowKind::Task) && !self.is(RowKind::Interrupt) && !self.is_fatal
    }

    pub(super) fn timed<'t>(&self, table: &'t Table) -> Option<&'t Task> {
        Some(&table.tasks[self.index?])
    }

    pub(super) fn holds<'t>(&self, table: &'t Table) -> &'t [Hold] {
        let untimed =
            || self.untimed.map(|row| &table.untimed[row]).map(|Untimed { uses, .. }| &uses[..]);
        self.timed(table).map(|task| &task.uses[..]).or_else(untimed).unwrap_or_default()
    }

    pub(super) fn hold<'t>(&self, table: &'t Table, resource: &str) -> Option<&'t Hold> {
        self.holds(table)
            .iter()
            .find(|hold| folded(&table.resources[hold.resource]) == folded(resource))
    }

    pub(super) fn name(&self) -> String {
        quoted(&unraw(&self.task.name))
    }

    pub(super) fn place(&self) -> Place {
        Place::Tokens(self.task.name.span())
    }

    pub(super) fn error(&self, title: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.place(), title)
    }

    pub(super) fn locks(&self, resource: &str) -> bool {
        self.task.locks.iter().any(|lock| folded(&unraw(lock)) == folded(resource))
    }

    /// Where the row gives `key`.
    pub(super) fn place_of(&self, key: &str) -> Place {
        self.row
            .and_then(|row| row.entry(key))
            .map_or(self.place(), |entry| entry.value.place.clone())
    }
}

/// An app with its table. Before the analysis `T` lets the app add to the table.
pub(super) struct Checker<'a, T> {
    pub raw: &'a RawTable,
    pub app: &'a App,
    pub pairs: Vec<Pair<'a>>,
    pub table: T,
    pub errors: &'a mut Errors,
}

/// Before the analysis.
pub(super) type Before<'a> = Checker<'a, &'a mut Table>;

/// After it.
pub(super) type After<'a> = Checker<'a, &'a Table>;

impl<'a, T> Checker<'a, T> {
    pub(super) fn those(&self, keep: impl Fn(&Pair) -> bool) -> Vec<Pair<'a>> {
        self.pairs.iter().copied().filter(keep).collect()
    }
}
