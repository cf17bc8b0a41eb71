//! Picks the rows and the named values out of a module's items.

use std::collections::HashSet;

use proc_macro2::TokenStream;

use super::attribute::{Attribute, Cfg, configure};
use super::definition::{Definition, named_durations, row_kind};
use super::item::Item;
use super::tokens::{is_word, split_at_commas};
use super::{strays, value};
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::{constant_for, unraw};
use crate::input::raw::{Constant, Form, RawTable, Row, RowKind, Value, ValueKind};

/// Adds to `raw` what is ours, and returns the items that stay in the module.
pub(crate) fn read(items: Vec<Item>, raw: &mut RawTable, cfg: &mut dyn Cfg) -> Vec<Item> {
    let own_types: Vec<String> = items.iter().filter_map(Item::struct_name).collect();
    let definitions: Vec<Option<Definition>> =
        items.iter().map(|item| Definition::of(item, &own_types)).collect();
    let durations = named_durations(definitions.iter().flatten());
    let rows = definitions.iter().flatten().filter(|definition| definition.row.is_some());
    let mut reader =
        Reader { rows: rows.map(|row| unraw(&row.name)).collect(), raw, cfg, durations };
    let staying: Vec<Item> = items
        .into_iter()
        .zip(definitions)
        .filter_map(|(item, definition)| reader.item(item, definition))
        .collect();
    for item in &staying {
        strays::refuse(item, &mut raw.errors);
    }
    staying
}

struct Reader<'a> {
    raw: &'a mut RawTable,
    cfg: &'a mut dyn Cfg,
    durations: HashSet<String>,
    rows: HashSet<String>,
}

impl Reader<'_> {
    /// Returns the item if it stays in the module.
    fn item(&mut self, item: Item, definition: Option<Definition>) -> Option<Item> {
        if item.may_have("timing") {
            return self.timed_function(item);
        }
        let Some(definition) = definition else { return Some(item) };
        // A copy of a row would look like one more task, but be no part of the proof.
        if definition.row.is_some()
            || definition.alias().is_some_and(|name| self.rows.contains(&name))
        {
            let attributes = configure(&item.attributes, self.cfg)?;
            self.row(&definition, attributes);
            return None;
        }
        let is_duration =
            self.durations.contains(&unraw(&definition.name)) && definition.duration().is_some();
        let Definition { name, value, .. } = &definition;
        let number = definition.number().filter(|_| !is_duration);
        if !is_duration && number.is_none() {
            self.raw.plain_constants.push(unraw(name));
        } else if let Some(attributes) = configure(&item.attributes, self.cfg) {
            let value = match number {
                Some(digits) => {
                    Value { place: Place::Tokens(name.span()), kind: ValueKind::Text(digits) }
                }
                None => value::parse(value, name.span(), 0, &mut self.raw.errors),
            };
            let duration_attributes = is_duration.then(|| written(attributes));
            self.raw.constants.push(Constant { name: name.clone(), duration_attributes, value });
        }
        (!is_duration).then_some(item)
    }

    fn row(&mut self, definition: &Definition, attributes: Vec<Attribute>) {
        let Definition { keyword, name, kind: declared, row, .. } = definition;
        let mut fail = |span, title: String| self.raw.errors.push(Diagnostic::at(span, title));
        if keyword != "const" {
            fail(
                keyword.span(),
                "a row is a `const`; `TASKS` is the static array of all tasks".to_owned(),
            );
        }
        match row {
            None => fail(
                name.span(),
                "a copy of a row is no part of the proof: write the row out, or move this name for it out of the module".to_owned(),
            ),
            Some((kind, _)) if row_kind(declared) != Some(*kind) => {
                fail(
                    name.span(),
                    format!(
                        "`{name}` has the type `{declared}`, but its value is of type `{kind:?}`"
                    ),
                );
            }
            Some(_) => {}
        }
        let constant = unraw(name);
        if constant == "_" {
            fail(name.span(), "a row needs a name".to_owned());
        }
        let (kind, (entries, complete)) = match row {
            Some((kind, fields)) => {
                (*kind, value::entries(fields.stream(), 0, &mut self.raw.errors))
            }
            None => (row_kind(declared).unwrap_or(RowKind::Task), (Vec::new(), false)),
        };
        self.raw.add(Row {
            kind,
            name: constant.to_lowercase(),
            constant: (constant != "_").then(|| name.to_string()),
            alias: None,
            form: Form::Constant,
            is_promoted: false,
            place: Place::Tokens(name.span()),
            attributes: written(attributes),
            entries,
            incomplete: !complete,
        });
    }

    fn timed_function(&mut self, mut item: Item) -> Option<Item> {
        item.attributes = configure(&item.attributes, self.cfg)?;
        let timings: Vec<Attribute> =
            item.attributes.extract_if(.., |attribute| attribute.name == "timing").collect();
        let Some(first) = timings.first() else { return Some(item) };
        let Some(function) = item.function_name() else {
            self.raw.errors.push(Diagnostic::at(first.span, "`#[timing]` goes on a function"));
            self.raw.incomplete = true;
            return Some(item);
        };

        // Several attributes add up, so that `cfg_attr` can vary one key.
        let (mut kind, mut entries, mut incomplete) = (RowKind::Task, Vec::new(), false);
        for part in timings.iter().flat_map(|timing| split_at_commas(timing.arguments())) {
            if matches!(&part[..], [flag] if is_word(flag, "interrupt")) {
                kind = RowKind::Interrupt;
            } else if let Some(entry) = value::entry(&part, 0, &mut self.raw.errors) {
                entries.push(entry);
            } else {
                incomplete = true;
            }
        }
        let (name, place) = (unraw(&function), Place::Tokens(function.span()));
        let constant =
            constant_for(&name).map_or_else(|why| self.raw.errors.fail(&place, why), Some);
        let docs =
            item.attributes.iter().filter(|attribute| attribute.name == "doc").cloned().collect();
        self.raw.add(Row {
            kind,
            name,
            constant,
            alias: None,
            form: Form::Function,
            is_promoted: false,
            place,
            attributes: written(docs),
            entries,
            incomplete,
        });
        Some(item)
    }
}

fn written(attributes: Vec<Attribute>) -> TokenStream {
    attributes.into_iter().flat_map(|attribute| attribute.written).collect()
}
