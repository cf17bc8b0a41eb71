//! What `edf measure` says of a run.

use edf_core::frontend::measured::{Figures, Key, Measurements};
use edf_core::frontend::source::folded;
use edf_core::frontend::text::quoted;

use super::image::Image;
use super::records::{Owner, Records, flag, kind};
use crate::description::{Description, Row};
use crate::render;

/// How many the task at `index` has ended.
pub fn jobs(records: &Records, image: &Image, row: &Row, index: usize) -> u32 {
    let handler = row.handler.as_ref().and_then(|symbol| {
        let mut handlers = records.all(kind::ADDRESS);
        handlers.find(|(.., address)| {
            image.handler(address.value).iter().any(|own| folded(own) == folded(symbol))
        })
    });
    records
        .get(handler.map_or(Owner::Task(index), |(owner, ..)| owner), kind::EXECUTION)
        .map_or(0, |record| record.samples)
}

/// Each figure of this `run`, and what the file had.
pub fn figures(run: &Measurements, earlier: Option<&Measurements>) -> String {
    let heading =
        ["of", "figure", "measured", "samples"].into_iter().chain(earlier.map(|_| "before"));
    let mut rows = vec![heading.map(str::to_owned).collect::<Vec<_>>()];
    let mut section = |name: &str, figures: &Figures, before: Option<&Figures>| {
        for (line, (key, seen)) in figures.iter().enumerate() {
            let figure = match key {
                Key::Hold(resource) => format!("uses.{resource}"),
                _ => key.name().to_owned(),
            };
            let before = earlier.map(|_| {
                before
                    .and_then(|before| before.get(key))
                    .map(|seen| key.amount(seen.value))
                    .unwrap_or_default()
            });
            let name = if line == 0 { name.escape_debug().to_string() } else { String::new() };
            rows.push(
                [name, figure, key.amount(seen.value), seen.samples.to_string()]
                    .into_iter()
                    .chain(before)
                    .collect(),
            );
        }
    };
    for (name, figures) in &run.tasks {
        section(name, figures, earlier.and_then(|earlier| earlier.tasks.get(name)));
    }
    for (name, figures) in &run.handlers {
        section(
            &format!("{name} (handler)"),
            figures,
            earlier.and_then(|earlier| earlier.handlers.get(name)),
        );
    }
    section("overheads", &run.overheads, earlier.map(|earlier| &earlier.overheads));
    render::table(&rows) + "\n"
}

/// The names of the rows that this `run` has timed.
pub fn seen<'a>(description: &'a Description, run: &Measurements) -> impl Iterator<Item = &'a str> {
    let rows = description.tasks.iter().chain(&description.interrupts);
    rows.filter(|row| row.wcet_in(run).is_some()).map(|row| row.name.as_str())
}

/// An error for each task of which no run has shown a whole job, though it could have.
pub fn missing(description: &Description, records: &Records, all: &Measurements) -> Vec<String> {
    let is_hidden = |row: &Row| match row.handler {
        Some(_) => records.has(flag::NO_HANDLERS),
        None => description.all("foreign").any(|(name, _)| folded(name) == folded(&row.name)),
    };
    let is_seen = |row: &Row| {
        Measurements::named(&all.tasks, &row.name)
            .is_some_and(|figures| figures.contains_key(&Key::Wcet))
    };
    let error = |(index, row): (usize, &Row)| {
        let name = quoted(&row.name);
        if records.get(Owner::Task(index), kind::URGENCY).is_some() {
            format!(
                "the first job of {name} never ended: if the task loops in a function that it calls, move the loop into the task, or pace it with `Periodic`"
            )
        } else {
            format!(
                "{name} never ran, so it has no figures: spawn it and give it its events, or allow more `--seconds`, and measure again"
            )
        }
    };
    description
        .tasks
        .iter()
        .enumerate()
        .filter(|(_, row)| !is_seen(row) && !is_hidden(row))
        .map(error)
        .collect()
}
