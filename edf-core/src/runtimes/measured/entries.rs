//! Writes figures into a table as if they had been stated, so that every rule sees them.

use crate::Nanos;
use crate::input::diagnostic::Place;
use crate::input::names::folded;
use crate::input::raw::{Entry, RawTable, Row, RowKind, Value, ValueKind};
use crate::input::validate::{Draft, Reading};
use crate::model::MAX_TIME;
use crate::runtimes::rtic::{self, App};
use crate::{Interrupt, Table, Task};

pub(super) fn nanos(time: Nanos) -> ValueKind {
    ValueKind::Text(format!("{time} ns"))
}

pub(super) fn hertz(hertz: u64) -> ValueKind {
    ValueKind::Text(format!("{hertz} Hz"))
}

pub(super) fn entry(key: &str, kind: ValueKind, place: &Place) -> Entry {
    Entry { key: key.to_owned(), place: place.clone(), value: Value { place: place.clone(), kind } }
}

/// Adds the key unless it is there, and tells whether it did.
pub(super) fn offer(entries: &mut Vec<Entry>, key: &str, kind: ValueKind, place: &Place) -> bool {
    let is_new = entries.iter().all(|entry| entry.key != key);
    entries.extend(is_new.then(|| entry(key, kind, place)));
    is_new
}

pub(super) fn set(entries: &mut Vec<Entry>, key: &str, kind: ValueKind, place: &Place) {
    entries.retain(|entry| entry.key != key);
    entries.push(entry(key, kind, place));
}

/// Adds a hold to the row's `uses`, in whichever form that is written.
pub(super) fn add_hold(row: &mut Row, resource: &str, length: Nanos) {
    offer(&mut row.entries, "uses", ValueKind::Map(Vec::new()), &row.place);
    let value = |kind| Value { place: row.place.clone(), kind };
    match row
        .entries
        .iter_mut()
        .find(|entry| entry.key == "uses")
        .map(|entry| &mut entry.value.kind)
    {
        Some(ValueKind::Map(holds)) => holds.push(entry(resource, nanos(length), &row.place)),
        Some(ValueKind::List(holds)) => {
            holds.push(value(ValueKind::List(vec![
                value(ValueKind::Text(resource.to_owned())),
                value(nanos(length)),
            ])));
        }
        _ => {}
    }
}

pub(super) fn lacks_a_wcet(row: &Row) -> bool {
    row.kind != RowKind::Untimed && row.entry("wcet").is_none()
}

/// The table as far as it is stated. A WCET that is not is so long that any part fits into it.
/// With an `app`, it has what that adds.
pub(super) fn stated(raw: &RawTable, app: Option<&App>) -> Table {
    let mut raw = raw.clone();
    for row in raw.rows.iter_mut().filter(|row| lacks_a_wcet(row)) {
        offer(&mut row.entries, "wcet", nanos(MAX_TIME), &row.place);
    }
    let mut draft = Draft::of(&raw, Reading::AsWritten);
    app.into_iter().for_each(|app| rtic::apply(&raw, app, &mut draft));
    draft.table
}

pub(super) fn task<'t>(table: &'t Table, row: &Row) -> Option<&'t Task> {
    table.tasks.iter().find(|task| task.name == row.name)
}

pub(super) fn interrupt<'t>(table: &'t Table, row: &Row) -> Option<&'t Interrupt> {
    table.interrupts.iter().find(|interrupt| interrupt.name == row.name)
}

/// The stated holds of a row of any kind.
pub(super) fn holds<'t>(table: &'t Table, row: &Row) -> impl Iterator<Item = (&'t str, Nanos)> {
    let holds = (task(table, row).map(|task| &task.uses))
        .or_else(|| interrupt(table, row).map(|own| &own.uses))
        .or_else(|| table.untimed.iter().find(|own| own.name == row.name).map(|own| &own.uses));
    holds
        .into_iter()
        .flatten()
        .filter_map(|hold| Some((table.resources[hold.resource].as_str(), hold.length?)))
}

pub(super) fn hold(table: &Table, row: &Row, resource: &str) -> Option<Nanos> {
    holds(table, row).find(|(own, _)| folded(own) == folded(resource)).map(|(_, length)| length)
}

/// A job is no shorter than any part of it that is stated, given that it `waits` so long.
pub(super) fn least_wcet(table: &Table, row: &Row, waits: Nanos) -> Nanos {
    let of_the_task = task(table, row).into_iter().flat_map(|task| {
        let mutexes = task.mutexes.iter().filter_map(|hold| hold.length);
        mutexes
            .map(move |length| length.saturating_sub(waits.max(task.suspends.total)))
            .chain(task.non_preemptive)
    });
    holds(table, row).map(|(_, length)| length).chain(of_the_task).fold(1, Nanos::max)
}
