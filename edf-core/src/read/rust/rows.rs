//! Picks the rows and the named values out of a module's items.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::attribute::{Attribute, Cfg, configure};
use super::item::{self, Item, flatten, is_punct, is_word};
use super::value;
use crate::diagnostic::{Diagnostic, Errors, Place};
use crate::raw::{Constant, RawTable, Row, RowKind, ValueKind};
use crate::read::names::{constant_for, unraw};

/// Adds to `raw` what is ours, and returns the items that stay in the module.
pub(super) fn read(items: Vec<Item>, raw: &mut RawTable, cfg: &mut dyn Cfg) -> Vec<Item> {
    let definitions: Vec<Option<Definition>> = items.iter().map(Definition::of).collect();
    let durations = named_durations(definitions.iter().flatten());
    let mut reader = Reader { raw, cfg, durations };
    items
        .into_iter()
        .zip(definitions)
        .filter_map(|(item, definition)| reader.item(item, definition))
        .collect()
}

/// `const NAME: Type = value;`
struct Definition {
    keyword: Ident,
    name: Ident,
    /// The last word of the type.
    kind: String,
    value: Vec<TokenTree>,
}

impl Definition {
    fn of(item: &Item) -> Option<Self> {
        let [TokenTree::Ident(keyword), name, colon, rest @ .., _semicolon] =
            item.after_visibility()
        else {
            return None;
        };
        if !is_punct(colon, ':') || !(keyword == "const" || keyword == "static") {
            return None;
        }
        let equals = rest.iter().position(|token| is_punct(token, '='))?;
        Some(Self {
            keyword: keyword.clone(),
            name: item::ident(name)?,
            kind: flatten(rest[..equals].iter().cloned()).last().and_then(item::ident)?.to_string(),
            value: rest[equals + 1..].to_vec(),
        })
    }

    /// The kind and the fields of `Task { … }` or `Interrupt { … }`.
    fn row(&self) -> Option<(RowKind, Group)> {
        let value = flatten(self.value.iter().cloned());
        let [path @ .., TokenTree::Group(fields)] = &value[..] else { return None };
        if fields.delimiter() != Delimiter::Brace || (path.len() > 1 && value::path(path).is_none())
        {
            return None;
        }
        Some((row_kind(&path.last()?.to_string())?, fields.clone()))
    }

    /// What the value is, if it is written in our terms and the constant's type is `Duration`.
    fn duration(&self) -> Option<ValueKind> {
        if self.keyword != "const" || self.kind != "Duration" {
            return None;
        }
        let mut errors = Errors::default();
        let value = value::parse(&self.value, self.name.span(), 0, &mut errors);
        (errors.is_empty() || has_unit(&self.value)).then_some(value.kind)
    }

    fn is_number(&self) -> bool {
        let digits = |literal: String| literal.chars().all(|c| c.is_ascii_digit() || c == '_');
        self.keyword == "const"
            && matches!(&self.value[..], [TokenTree::Literal(l)] if digits(l.to_string()))
    }
}

fn row_kind(word: &str) -> Option<RowKind> {
    match word {
        "Task" => Some(RowKind::Task),
        "Interrupt" => Some(RowKind::Interrupt),
        _ => None,
    }
}

/// Whether a literal such as `5ms` stands among `tokens`, which plain Rust would refuse.
fn has_unit(tokens: &[TokenTree]) -> bool {
    let is_time =
        |text: String| text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with('s');
    tokens
        .iter()
        .any(|token| matches!(token, TokenTree::Literal(literal) if is_time(literal.to_string())))
}

/// The names of the durations that are ours to evaluate. Others, such as `Duration::from_secs(1)`
/// or another name for it, are plain Rust and pass through.
fn named_durations<'a>(definitions: impl Iterator<Item = &'a Definition>) -> HashSet<String> {
    let (mut ours, mut aliases) = (HashSet::new(), Vec::new());
    for definition in definitions {
        match definition.duration() {
            Some(ValueKind::Name(target)) => aliases.push((unraw(&definition.name), target)),
            Some(_) => drop(ours.insert(unraw(&definition.name))),
            None => {}
        }
    }
    for _ in 0..crate::limits::MAX_NESTING {
        let reached: Vec<_> = aliases
            .extract_if(.., |(_, target)| ours.contains(target.trim_start_matches("self::")))
            .collect();
        ours.extend(reached.into_iter().map(|(name, _)| name));
    }
    ours
}

struct Reader<'a> {
    raw: &'a mut RawTable,
    cfg: &'a mut dyn Cfg,
    durations: HashSet<String>,
}

impl Reader<'_> {
    /// Returns the item if it stays in the module.
    fn item(&mut self, item: Item, definition: Option<Definition>) -> Option<Item> {
        if item.attributes.iter().any(|attribute| attribute.may_be("timing")) {
            return self.timed_function(item);
        }
        let Some(definition) = definition else {
            self.refuse_nested_rows(&item);
            return Some(item);
        };
        let row = definition.row();
        if row.is_some() || definition.kind == "Task" {
            let attributes = configure(&item.attributes, self.cfg)?;
            self.row(&definition, row, attributes);
            return None;
        }
        let is_duration =
            self.durations.contains(&unraw(&definition.name)) && definition.duration().is_some();
        if (is_duration || definition.is_number())
            && let Some(attributes) = configure(&item.attributes, self.cfg)
        {
            let value =
                value::parse(&definition.value, definition.name.span(), 0, &mut self.raw.errors);
            let duration_attributes = is_duration.then(|| written(attributes));
            self.raw.constants.push(Constant { name: definition.name, duration_attributes, value });
        }
        (!is_duration).then_some(item)
    }

    fn row(
        &mut self,
        definition: &Definition,
        row: Option<(RowKind, Group)>,
        attributes: Vec<Attribute>,
    ) {
        let Definition { keyword, name, kind: declared, .. } = definition;
        let mut fail = |span, title: String| self.raw.errors.push(Diagnostic::at(span, title));
        if keyword != "const" {
            fail(
                keyword.span(),
                "a row is a `const`; `TASKS` is the static array of all tasks".to_owned(),
            );
        }
        match &row {
            None => fail(
                name.span(),
                "write the row out, such as `Task { wcet: 120us, period: 1ms }`".to_owned(),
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
                (kind, value::entries(fields.stream(), 0, &mut self.raw.errors))
            }
            None => (RowKind::Task, (Vec::new(), false)),
        };
        self.raw.rows.push(Row {
            kind,
            name: constant.to_lowercase(),
            constant: (constant != "_").then(|| name.to_string()),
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
        for part in timings.iter().flat_map(|timing| value::split_at_commas(timing.arguments())) {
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
        self.raw.rows.push(Row {
            kind,
            name,
            constant,
            place,
            attributes: written(docs),
            entries,
            incomplete,
        });
        Some(item)
    }

    /// A row in an inner module or an `impl` would be left out of the proof.
    fn refuse_nested_rows(&mut self, item: &Item) {
        let mut pending: Vec<Item> = inner_items(item);
        while let Some(inner) = pending.pop() {
            let timing = inner.attributes.iter().find(|attribute| attribute.may_be("timing"));
            let row = Definition::of(&inner).filter(|definition| {
                definition.row().is_some_and(|(_, fields)| {
                    fields.stream().into_iter().any(|token| is_word(&token, "wcet"))
                })
            });
            if let Some(span) =
                timing.map(|attribute| attribute.span).or(row.map(|row| row.name.span()))
            {
                let title = "this is no part of the table: rows stand directly in the `#[edf_feasible]` module";
                self.raw.errors.push(Diagnostic::at(span, title));
            }
            pending.extend(inner_items(&inner));
        }
    }
}

/// The items of a module, `impl`, `trait` or `extern` block that is no table of its own.
fn inner_items(item: &Item) -> Vec<Item> {
    let is_block = |word: &TokenTree| {
        ["mod", "impl", "trait", "extern", "unsafe"].iter().any(|w| is_word(word, w))
    };
    match item.after_visibility() {
        [keyword, .., TokenTree::Group(body)]
            if is_block(keyword)
                && item.function_name().is_none()
                && !item.attributes.iter().any(|attribute| attribute.may_be("edf_feasible")) =>
        {
            item::split(body.stream()).1
        }
        _ => Vec::new(),
    }
}

fn written(attributes: Vec<Attribute>) -> TokenStream {
    attributes.into_iter().flat_map(|attribute| attribute.written).collect()
}
