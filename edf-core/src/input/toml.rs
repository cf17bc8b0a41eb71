//! The TOML form.

use std::collections::BTreeSet;
use std::ops::Range;

use proc_macro2::TokenStream;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::names::{composed, constant_for};
use crate::input::decode::is_garbled;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::limits::{MAX_RECOVERED_BYTES, MAX_TOML_OPENERS, MAX_TOML_SEPARATORS};
use crate::input::raw::{Entry, Form, RawTable, Row, RowKind, Value, ValueKind};
use crate::input::source::SourceFile;

/// Reads a file that is a whole table.
#[must_use]
pub(crate) fn read_toml(file: SourceFile) -> RawTable {
    let mut raw = RawTable::new(Place::File(0..0));
    add_file(&mut raw, file);
    raw
}

/// Adds a file's keys and rows to those of a module.
pub(super) fn add_file(raw: &mut RawTable, file: SourceFile) {
    match too_much(&file.text) {
        Some(why) => {
            raw.errors.push(Diagnostic::new(&Place::File(0..0), why));
            raw.incomplete = true;
        }
        None => {
            let (name, text, legacy_encoding) = (&file.name, &file.text, file.legacy_encoding);
            Reader { raw, name, text, legacy_encoding, broken_lines: Vec::new() }.document();
        }
    }
    raw.file = Some(file);
}

/// Whether a file's name is that of a spreadsheet's export.
#[must_use]
pub fn is_a_sheet(name: &str) -> bool {
    [".csv", ".tsv"].iter().any(|end| name.to_ascii_lowercase().ends_with(end))
}

/// What to do with one.
#[must_use]
pub fn import_first(name: &str) -> String {
    format!(
        "`{name}` is a spreadsheet: make a table of it first, with `edf import {name} > tasks.toml`"
    )
}

/// Refuses what would take the parser too much memory, before it starts.
pub(super) fn too_much(text: &str) -> Option<String> {
    let over = |marks: &[u8], limit| {
        text.len() > limit && text.bytes().filter(|b| marks.contains(b)).count() > limit
    };
    if over(b"[{.", MAX_TOML_OPENERS) {
        Some(format!("the file has more than the limit of {MAX_TOML_OPENERS} of `[`, `{{` and `.`"))
    } else if over(b",=\n]}", MAX_TOML_SEPARATORS) {
        Some(format!(
            "the file has more than the limit of {MAX_TOML_SEPARATORS} lines, keys and values"
        ))
    } else {
        None
    }
}

struct Reader<'a> {
    raw: &'a mut RawTable,
    name: &'a str,
    text: &'a str,
    legacy_encoding: bool,
    /// The lines with a syntax error, in order. What the parser made of them is not looked at.
    broken_lines: Vec<Range<usize>>,
}

impl Reader<'_> {
    fn document(&mut self) {
        let (document, errors) = if self.text.len() <= MAX_RECOVERED_BYTES {
            DeTable::parse_recoverable(self.text)
        } else {
            match DeTable::parse(self.text) {
                Ok(document) => (document, Vec::new()),
                Err(error) => return self.syntax_errors(&[error]),
            }
        };
        self.syntax_errors(&errors);

        let mut rows = Vec::new();
        for (key, value) in in_order(document.get_ref()) {
            let kind = match key.get_ref().as_ref() {
                "task" => RowKind::Task,
                "interrupt" => RowKind::Interrupt,
                _ => {
                    let entry = self.entry(key, value);
                    self.raw.keys.extend(entry);
                    continue;
                }
            };
            match value.get_ref() {
                DeValue::Array(array) => rows.extend(array.iter().map(|row| (kind, row))),
                _ => {
                    let noun = kind.noun();
                    self.fail(
                        key.span(),
                        format!("`{noun}` is a list: start each {noun} with `[[{noun}]]`"),
                    );
                    self.raw.incomplete = true;
                }
            }
        }
        rows.sort_by_key(|(_, row)| row.span().start);
        for (kind, row) in rows {
            self.row(kind, row);
        }
    }

    /// Reports the first error of each line.
    fn syntax_errors(&mut self, errors: &[toml::de::Error]) {
        if errors.is_empty() {
            return;
        }
        self.raw.incomplete = true;
        if is_a_sheet(self.name) {
            self.broken_lines.push(0..self.text.len() + 1);
            return self
                .raw
                .errors
                .push(Diagnostic::new(&Place::File(0..0), import_first(self.name)));
        }
        let line_ends: Vec<usize> = self.text.match_indices('\n').map(|(index, _)| index).collect();
        let mut seen = BTreeSet::new();
        for error in errors {
            let span = error.span().unwrap_or(0..0);
            let number = line_ends.partition_point(|&end| end < span.start);
            if !seen.insert(number) {
                continue;
            }
            let start = number.checked_sub(1).map_or(0, |above| line_ends[above] + 1);
            let end = line_ends.get(number).copied().unwrap_or(self.text.len());
            let mut diagnostic =
                Diagnostic::new(&Place::File(span), format!("not valid TOML: {}", error.message()));
            diagnostic.body.extend(syntax_hint(&self.text[start..end]).map(str::to_owned));
            self.raw.errors.push(diagnostic);
            self.broken_lines.push(start..end + 1);
        }
        self.broken_lines.sort_by_key(|line| line.start);
    }

    fn is_broken(&self, span: &Range<usize>) -> bool {
        let after = self.broken_lines.partition_point(|line| line.start <= span.start);
        self.broken_lines[..after].last().is_some_and(|line| line.contains(&span.start))
    }

    fn fail(&mut self, span: Range<usize>, title: String) {
        if !self.is_broken(&span) {
            self.raw.errors.push(Diagnostic::new(&Place::File(span), title));
        }
    }

    fn row(&mut self, kind: RowKind, row: &Spanned<DeValue<'_>>) {
        let noun = kind.noun();
        let DeValue::Table(table) = row.get_ref() else {
            self.raw.incomplete = true;
            return self.fail(
                row.span(),
                format!("each {noun} is a table of keys: start it with `[[{noun}]]`"),
            );
        };
        let (mut name, mut constant, mut place) = ("(unnamed)".to_owned(), None, row.span());
        match table.get("name").map(|name| (name.span(), name.get_ref())) {
            Some((span, DeValue::String(text))) if self.legacy_encoding && is_garbled(text) => {
                self.fail(span, "this name is in a code page that cannot be told from the file; save it as UTF-8".to_owned());
            }
            Some((span, DeValue::String(text))) if !self.is_broken(&span) => {
                constant = constant_for(text).map_err(|why| self.fail(span.clone(), why)).ok();
                (name, place) = (composed(text.trim().to_owned()), span);
            }
            Some((span, _)) => {
                self.fail(span, "`name` is a string, such as `name = \"imu\"`".to_owned())
            }
            None if self.raw.incomplete => {}
            None => self.fail(row.span(), format!("this {noun} has no `name`")),
        }
        let others = in_order(table).into_iter().filter(|(key, _)| key.get_ref() != "name");
        let entries = others.filter_map(|(key, value)| self.entry(key, value)).collect();
        self.raw.add(Row {
            kind,
            name,
            constant,
            alias: None,
            form: Form::File,
            is_promoted: false,
            place: Place::File(place),
            attributes: TokenStream::new(),
            entries,
            incomplete: self.raw.incomplete,
        });
    }

    fn entry(&self, key: &Key<'_>, value: &Spanned<DeValue<'_>>) -> Option<Entry> {
        (!self.is_broken(&key.span())).then(|| Entry {
            key: composed(key.get_ref().to_string()),
            place: Place::File(key.span()),
            value: self.value(value),
        })
    }

    /// The parser limits the nesting, and so this recursion.
    fn value(&self, value: &Spanned<DeValue<'_>>) -> Value {
        let kind = match value.get_ref() {
            _ if self.is_broken(&value.span()) => ValueKind::Broken,
            DeValue::String(text) => ValueKind::Text(text.to_string()),
            DeValue::Float(number) => ValueKind::Text(number.as_str().to_owned()),
            DeValue::Integer(number) if number.radix() == 10 => {
                ValueKind::Text(number.as_str().to_owned())
            }
            DeValue::Integer(number) => match u128::from_str_radix(number.as_str(), number.radix())
            {
                Ok(number) => ValueKind::Text(number.to_string()),
                Err(_) => ValueKind::Other("a number this large"),
            },
            &DeValue::Boolean(on) => ValueKind::Flag(on),
            DeValue::Datetime(_) => ValueKind::Other("a date or a time of day"),
            DeValue::Array(array) => {
                ValueKind::List(array.iter().map(|item| self.value(item)).collect())
            }
            DeValue::Table(table) => ValueKind::Map(
                in_order(table).into_iter().filter_map(|(k, v)| self.entry(k, v)).collect(),
            ),
        };
        Value { place: Place::File(value.span()), kind }
    }
}

type Key<'a> = Spanned<toml::de::DeString<'a>>;

fn in_order<'a, 'i>(table: &'a DeTable<'i>) -> Vec<(&'a Key<'i>, &'a Spanned<DeValue<'i>>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

/// The likely cause of a syntax error in `line`.
fn syntax_hint(line: &str) -> Option<&'static str> {
    let value = line.split_once('=')?.1.split('#').next()?.trim();
    if value.contains(['“', '”', '„', '‘', '’']) {
        Some("these are typographic quotes; TOML needs straight ones: `\"`")
    } else if !value.starts_with(|c: char| c.is_ascii_digit()) {
        None
    } else if value.contains(',') {
        Some(
            "a comma in a number is ambiguous: write `1500` or `1_500` for thousands, and `1.5` for a fraction",
        )
    } else if value.ends_with(|c: char| c.is_alphabetic() || c == '%') {
        Some("a value with a unit goes in quotes, such as `\"1 ms\"`")
    } else {
        None
    }
}
