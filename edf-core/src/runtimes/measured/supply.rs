//! Takes the figures that a table leaves out from its `measured` file.
//!
//! The analysis adds `headroom` to each WCET and to the clock's handler. All others get it here.

use proc_macro2::TokenStream;

use super::entries::{self, add_hold, entry, hertz, lacks_a_wcet, nanos, offer};
use crate::analysis::charges::with_headroom;
use crate::input::diagnostic::Place;
use crate::input::measured::{Figures, Key, Measurements};
use crate::input::names::{folded, unraw};
use crate::input::raw::{Form, Row, RowKind, ValueKind};
use crate::runtimes::{Executor, Written, overheads};
use crate::{Nanos, Scheduler, Table};

fn value(figures: &Figures, key: &Key) -> Option<Nanos> {
    figures.get(key).map(|seen| seen.value)
}

impl Written {
    /// Reads the file, if the table names one.
    pub(crate) fn take_measurements(&mut self) {
        let Some(measured) = &mut self.measured else { return };
        if let Err(error) = measured.read() {
            // Every figure that is left out would be an error of its own.
            self.raw.errors.push(error);
            self.raw.incomplete = true;
            return self.raw.rows.iter_mut().for_each(|row| row.incomplete = true);
        }
        let (Some(all), place) = (measured.figures.clone(), measured.place.clone()) else { return };
        self.supply("clock", Some(hertz(all.setting.clock_hz)), &place);
        self.supply("timer", all.setting.timer_hz.map(hertz), &place);
        self.add_untimed_rows(&all, &place);

        let table = entries::stated(&self.raw, None);
        let outside =
            value(&all.overheads, &Key::Masked).map(|masked| with_headroom(&table, masked));
        let background = table.settings.background.or(outside).max(table.settings.masked);
        for index in 0..self.raw.rows.len() {
            if let Some(figures) = self.seen_of(&all, &self.raw.rows[index]) {
                self.supply_row(index, figures, &table, background.unwrap_or(0));
            }
        }
        self.supply_overheads(&all, &place);
    }

    fn supply(&mut self, key: &str, value: Option<ValueKind>, place: &Place) {
        if value.is_some_and(|value| offer(&mut self.raw.keys, key, value, place)) {
            self.raw.supplied.push((None, key.to_owned()));
        }
    }

    /// Code without timing needs a row for its holds.
    fn add_untimed_rows(&mut self, all: &Measurements, place: &Place) {
        for (name, figures) in &all.tasks {
            let place = match &self.app {
                Some(app) => app.task(name).map(|task| Place::Tokens(task.name.span())),
                None => (!figures.contains_key(&Key::Wcet)).then(|| place.clone()),
            };
            let has_row = self.raw.rows.iter().any(|row| folded(&row.name) == folded(name));
            if let Some(place) =
                place.filter(|_| !has_row && self.holds(name, figures).next().is_some())
            {
                self.raw.rows.push(Row {
                    kind: RowKind::Untimed,
                    name: name.clone(),
                    constant: None,
                    alias: None,
                    form: Form::Function,
                    is_promoted: false,
                    place,
                    attributes: TokenStream::new(),
                    entries: Vec::new(),
                    incomplete: false,
                });
            }
        }
    }

    /// Those of locks that the task `name` still takes.
    fn holds<'a>(
        &self,
        name: &str,
        figures: &'a Figures,
    ) -> impl Iterator<Item = (&'a str, Nanos)> + use<'a> {
        let locks: Option<Vec<String>> = self.app.as_ref().map(|app| {
            app.task(name).into_iter().flat_map(|task| &task.locks).map(unraw).collect()
        });
        figures.iter().filter_map(move |(key, seen)| match key {
            Key::Hold(resource) if locks.as_ref().is_none_or(|locks| locks.contains(resource)) => {
                Some((resource.as_str(), seen.value.max(1)))
            }
            _ => None,
        })
    }

    fn supply_row(&mut self, index: usize, figures: &Figures, table: &Table, background: Nanos) {
        let mut row = self.raw.rows[index].clone();
        let (mut keys, place) = (Vec::new(), row.place.clone());
        let more = |time| with_headroom(table, time);

        let waits = value(figures, &Key::Waits).filter(|&waits| {
            waits > 0 && row.kind == RowKind::Task && figures.contains_key(&Key::Waited)
        });
        let waited = waits.and(value(figures, &Key::Waited)).map_or(0, more);
        let suspends = waits.map(|count| {
            ValueKind::Map(vec![
                entry("count", ValueKind::Text(count.to_string()), &place),
                entry("total", nanos(waited), &place),
            ])
        });
        let is_supplied =
            suspends.is_some_and(|suspends| offer(&mut row.entries, "suspends", suspends, &place));
        keys.extend(is_supplied.then(|| "suspends".to_owned()));

        let least = entries::least_wcet(table, &row, if is_supplied { waited } else { 0 });
        let measured =
            value(figures, &Key::Wcet).filter(|_| lacks_a_wcet(&row)).map(|wcet| wcet.max(least));
        if let Some(wcet) = measured {
            offer(&mut row.entries, "wcet", nanos(wcet), &place);
            keys.push("wcet".to_owned());
        }
        let handler = || entries::interrupt(table, &row).map(|own| own.wcet);
        let wcet = measured
            .or_else(|| entries::task(table, &row).map(|task| task.wcet))
            .or_else(handler)
            .unwrap_or(Nanos::MAX);

        // A part that is left out counts as the whole job, which gets its own headroom.
        let may_state_holds =
            row.entry("fatal").is_none() && (row.kind != RowKind::Interrupt || row.is_promoted);
        for (resource, length) in self.holds(&row.name, figures).filter(|_| may_state_holds) {
            if entries::hold(table, &row, resource).is_none()
                && (more(length) < wcet || self.app.is_none())
            {
                add_hold(&mut row, resource, more(length).min(wcet));
                keys.push(format!("uses.{resource}"));
            }
        }
        let stretch = match table.settings.scheduler {
            Scheduler::EdfCooperative => {
                value(figures, &Key::Poll).map(|poll| more(poll.max(1))).filter(|&poll| poll < wcet)
            }
            _ => value(figures, &Key::Masked).map(more).filter(|&masked| masked > background),
        };
        if let Some(stretch) = stretch.filter(|_| row.kind == RowKind::Task) {
            keys.extend(
                offer(&mut row.entries, "non_preemptive", nanos(stretch.min(wcet)), &place)
                    .then(|| "non_preemptive".to_owned()),
            );
        }
        self.raw.supplied.extend(keys.into_iter().map(|key| (Some(row.name.clone()), key)));
        self.raw.rows[index] = row;
    }

    /// None is less than the least that the runtime lets a table state.
    fn supply_overheads(&mut self, all: &Measurements, place: &Place) {
        let mut table = entries::stated(&self.raw, self.app.as_ref());
        // What a job costs depends on the scheduler.
        let is_same = all.setting.scheduler == table.settings.scheduler;
        let measured = |key| value(&all.overheads, &key).filter(|_| is_same || key == Key::Masked);
        let executor = if all.setting.on_embassy { Executor::Embassy } else { Executor::Rtic };
        let least = |table: &Table| {
            overheads::least(table, executor)
                .filter(|_| all.setting.timer_hz.is_some())
                .unwrap_or_default()
        };

        let handler =
            measured(Key::Wake).filter(|_| table.settings.timer_hz.is_some()).map(|wake| {
                let tick = measured(Key::Tick).map(|tick| entry("tick", nanos(tick.max(1)), place));
                ValueKind::Map(
                    tick.into_iter()
                        .chain([entry("wake", nanos(wake.max(least(&table).wake).max(1)), place)])
                        .collect(),
                )
            });
        self.supply("timer_handler", handler, place);
        table = entries::stated(&self.raw, self.app.as_ref());
        let least = least(&table);
        let at_least =
            |time: Nanos, least: Nanos| nanos(with_headroom(&table, time).max(least).max(1));
        self.supply(
            "context_switch",
            measured(Key::ContextSwitch).map(|time| at_least(time, least.context_switch)),
            place,
        );
        if table.settings.scheduler == Scheduler::EdfCooperative {
            // Its `background` is the poll of a task that nothing measures.
            let masked = all
                .tasks
                .values()
                .chain([&all.overheads])
                .filter_map(|figures| value(figures, &Key::Masked))
                .max();
            self.supply("masked", masked.map(|time| at_least(time, 0)), place);
        } else {
            self.supply(
                "background",
                measured(Key::Masked).map(|time| at_least(time, least.background)),
                place,
            );
        }
    }
}
