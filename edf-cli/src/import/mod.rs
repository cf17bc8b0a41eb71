//! `edf import`: from a spreadsheet's CSV to a table.
//!
//! `cells` splits the text, `columns` reads its header, `rows` the rest with `figures` and `numbers`, and `write` makes TOML.

mod cells;
mod columns;
mod figures;
mod numbers;
mod rows;
mod write;

use std::io::{Read, Write};
use std::ops::Range;

use edf_core::frontend::source::{Diagnostic, Place, SourceFile};
use edf_core::frontend::{Overrides, Source, check};

use self::columns::{Choices, Sheet};
use crate::args::Import;
use crate::output::print;
use crate::render::{self, Sources};

const MOST_BYTES: u64 = 4 << 20;
const MOST_FAULTS: usize = 10;

/// What is wrong, and where in the sheet's text.
type Fault = (Range<usize>, String);

/// The error is the text for standard error.
pub fn run(options: &Import) -> Result<bool, String> {
    let choices = Choices::of(options).map_err(|why| render::error(&why))?;
    let file = read(options).map_err(|why| render::error(&why))?;
    let show = |faults: Vec<Fault>| {
        let diagnostic = |(span, title)| Diagnostic {
            title,
            body: Vec::new(),
            place: Place::File(span),
            related: Vec::new(),
        };
        let sources = Sources { rust: None, toml: Some(&file) };
        faults
            .into_iter()
            .take(MOST_FAULTS)
            .map(|fault| render::diagnostic(&diagnostic(fault), sources))
            .collect::<String>()
    };
    let sheet = Sheet::find(&file.text, &choices).map_err(|fault| show(vec![fault]))?;
    let table = rows::read(&sheet, &choices, options, file.legacy_encoding).map_err(show)?;
    let toml = write::toml(&file.name, &table, options.clock.as_deref());

    // What the table's own reader refuses is told of the cell that it comes from.
    let source =
        SourceFile { name: file.name.clone(), text: toml.text.clone(), legacy_encoding: false };
    let checked =
        check(Source::Toml(source), Overrides { budget: Some(1), ..Overrides::default() });
    let errors = checked.map_or_else(
        |error| vec![error],
        |it| it.outcome.err().map(|it| it.errors).unwrap_or_default(),
    );
    if !errors.is_empty() {
        return Err(show(
            errors.into_iter().map(|error| (toml.origin(&error.place), error.title)).collect(),
        ));
    }
    print(&toml.text)?;
    let notes: String = table.notes.iter().map(|note| render::note(note)).collect();
    // The table has them too.
    let _ = anstream::stderr().write_all(notes.as_bytes());
    Ok(true)
}

/// Whether `text` is a task list as CSV.
pub fn has_a_header(text: &str) -> bool {
    Sheet::find(
        &text[..text.match_indices('\n').nth(100).map_or(text.len(), |(at, _)| at)],
        &Choices::default(),
    )
    .is_ok()
}

fn read(options: &Import) -> Result<SourceFile, String> {
    let (name, mut bytes) = (options.sheet.to_string_lossy(), Vec::new());
    let file = std::fs::File::open(&options.sheet);
    file.and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|why| format!("cannot read `{name}`: {why}"))?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(format!(
            "`{name}` is a workbook: save its sheet of tasks as CSV, and import that"
        ));
    } else if bytes.len() as u64 > MOST_BYTES {
        return Err(format!("`{name}` is larger than the limit of {} MiB", MOST_BYTES >> 20));
    }
    let Some(label) = &options.encoding else { return SourceFile::from_bytes(&bytes, &name) };
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes());
    let encoding =
        encoding.ok_or("`--encoding` takes a name such as `windows-1251`, `shift_jis` or `gbk`")?;
    match encoding.decode(&bytes) {
        (text, _, false) => SourceFile::from_bytes(text.as_bytes(), &name),
        _ => Err(format!("`{name}` is not in {}", encoding.name())),
    }
}
