//! What the `measured` file does to a table: `supply` fills in the figures that are left out, and
//! `compare` holds the others against it. A build for measuring gets `stand_ins` instead.

mod compare;
mod entries;
mod set_up;
mod stand_ins;
mod supply;

use super::Written;
use crate::input::measured::{Figures, Measurements};
use crate::input::names::{folded, unraw};
use crate::input::raw::{Row, RowKind, ValueKind};
use crate::wording::{list, quoted};

impl Written {
    /// The symbol of the handler that an interrupt's row, or a hardware task's, describes.
    #[must_use]
    pub fn handler_of(&self, row: &Row) -> Option<String> {
        if let Some(task) = self.app.as_ref().and_then(|app| app.task(&row.name)) {
            return task.binds.as_ref().map(unraw);
        }
        (row.kind == RowKind::Interrupt).then(|| {
            match row.entry("binds").map(|entry| &entry.value.kind) {
                Some(ValueKind::Text(name) | ValueKind::Name(name)) => {
                    name.rsplit(':').next().unwrap_or(name).trim().to_owned()
                }
                _ => row.name.clone(),
            }
        })
    }

    fn seen_of<'a>(&self, all: &'a Measurements, row: &Row) -> Option<&'a Figures> {
        Measurements::named(&all.tasks, &row.name)
            .or_else(|| Measurements::named(&all.handlers, &self.handler_of(row)?))
    }

    /// Which figures were measured, and that the others were stated. `None` if all were.
    #[must_use]
    pub fn origins(&self) -> Option<String> {
        let mut keys: Vec<(&str, Vec<&str>)> = Vec::new();
        for (row, key) in &self.raw.supplied {
            let key = key.split('.').next().unwrap_or(key);
            match keys.iter_mut().find(|(known, _)| *known == key) {
                Some((_, rows)) if rows.last().copied() == row.as_deref() => {}
                Some((_, rows)) => rows.extend(row.as_deref()),
                None => keys.push((key, row.as_deref().into_iter().collect())),
            }
        }
        let part = |(key, rows): &(&str, Vec<&str>)| match rows.len() {
            0 => quoted(key),
            2.. if rows.len() == self.raw.rows.len() => format!("{} of every row", quoted(key)),
            1..=6 => format!("{} of {}", quoted(key), list(rows)),
            many => format!("{} of {many} rows", quoted(key)),
        };
        let parts: Vec<String> = keys.iter().map(part).collect();
        (!parts.is_empty())
            .then(|| format!("measured: {}; all other figures are stated", parts.join("; ")))
    }

    /// The keys of a `row`, or of the table, whose figures were measured.
    #[must_use]
    pub fn measured_keys(&self, row: Option<&str>) -> Vec<&str> {
        let own = self.raw.supplied.iter().filter(|(of, _)| of.as_deref() == row);
        own.map(|(_, key)| key.as_str()).collect()
    }

    /// What a table takes on trust where it has measured figures, as sentences.
    pub(crate) fn assumed_of_measurements(&self) -> Vec<String> {
        let origins = self.origins().map(|origins| format!("No run is worse than those that were measured, though the longest time seen is not the longest possible. These were {origins}."));
        let at_ticks = self.figures().is_some_and(|all| all.setting.only_at_ticks)
            && self.raw.is_measured(None, "background");
        let masking = at_ticks.then(|| "Code that the app calls masks interrupts for no longer than was seen at SysTick's ticks, which a critical section may never meet.".to_owned());
        origins.into_iter().chain(masking).collect()
    }

    /// Why a build with debug assertions must fail, if it must.
    #[must_use]
    pub fn refusal_of_debug_assertions(&self) -> Option<String> {
        let file = quoted(&self.measured.as_ref()?.name);
        let has_times = self.raw.supplied.iter().any(|(_, key)| key != "clock" && key != "timer");
        (has_times && !self.figures()?.setting.has_debug_assertions).then(|| {
            format!("this build has debug assertions, but {file} was measured without: build with `--release`, or measure this profile too")
        })
    }

    /// Names the tasks of the file that the table does not have.
    pub(crate) fn unused_measurements(&self) -> Option<String> {
        let is_used = |name: &String| {
            self.raw.rows.iter().any(|row| folded(&row.name) == folded(name))
                || self.app.as_ref().is_some_and(|app| app.task(name).is_some())
        };
        let unused: Vec<&str> = self
            .figures()?
            .tasks
            .keys()
            .filter(|name| !is_used(name))
            .map(String::as_str)
            .collect();
        let file = quoted(&self.measured.as_ref()?.name);
        (!unused.is_empty()).then(|| {
            format!("{file} has figures of {}, for which the table has no row", list(&unused))
        })
    }

    fn figures(&self) -> Option<&Measurements> {
        self.measured.as_ref()?.figures.as_ref()
    }
}
