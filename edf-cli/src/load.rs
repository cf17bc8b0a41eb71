//! From a file to its checked tables.

use std::path::{Path, PathBuf};

use edf_core::frontend::code::Written;
use edf_core::frontend::source::{
    Diagnostic, Place, SourceFile, composed, find_tables, import_first, is_a_sheet,
};
use edf_core::frontend::{Checked, Overrides, Source, check};

use crate::answer::Answer;
use crate::args::Input;
use crate::cfg::Options;
use crate::render::{self, Sources};

/// The answer for each table of `file` that `input` asks for, or its errors as text.
pub fn tables<'a>(file: &'a SourceFile, input: &Input) -> Vec<Result<Answer<'a>, String>> {
    let overrides = Overrides { test: input.test, budget: input.budget, ..Overrides::default() };
    if input.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rs")) {
        return rust_tables(file, input, overrides).unwrap_or_else(|error| vec![Err(error)]);
    }
    if input.table.is_some() {
        return vec![Err(render::error(
            "`--table` chooses among the modules of a .rs file; a TOML file is one table",
        ))];
    }
    let answer = answer(check(Source::Toml(file.clone()), overrides), None, None);
    let is_a_sheet = || is_a_sheet(&file.name) || crate::import::has_a_header(&file.text);
    vec![answer.map_err(|errors| {
        if is_a_sheet() { render::error(&import_first(&file.name)) } else { errors }
    })]
}

fn rust_tables<'a>(
    file: &'a SourceFile,
    input: &Input,
    overrides: Overrides,
) -> Result<Vec<Result<Answer<'a>, String>>, String> {
    let crate_root = input.crate_root.clone().unwrap_or_else(|| crate_root(&input.file));
    let mut options = Options::new(input, &crate_root);
    let calls =
        find_tables(&file.text, &mut options).map_err(|error| in_rust(&error, Some(file)))?;
    let (mut tables, mut names) = (Vec::new(), Vec::new());
    for call in calls {
        let name = call.name();
        if input.table.is_none() || input.table.clone().map(composed) == name.clone().map(composed)
        {
            let mut cfg = options.clone();
            let checked = check(
                Source::Rust {
                    call,
                    file: Some(&file.text),
                    crate_root: &crate_root,
                    cfg: &mut cfg,
                },
                overrides,
            );
            tables.push(answer(checked, Some(file), cfg.note()));
        }
        names.push(format!("`{}`", name.unwrap_or_default()));
    }
    match &input.table {
        _ if names.is_empty() => {
            let note = options.note().map(|note| render::note(&note)).unwrap_or_default();
            Err(render::error(&format!("`{}` has no `#[edf_feasible]` module", file.name)) + &note)
        }
        Some(wanted) if tables.is_empty() => Err(render::error(&format!(
            "`{}` has no table `{wanted}`; it has {}",
            file.name,
            names.join(", ")
        ))),
        _ => Ok(tables),
    }
}

fn in_rust(error: &Diagnostic, rust: Option<&SourceFile>) -> String {
    render::diagnostic(error, Sources { rust, toml: None })
}

/// The folder of the nearest `Cargo.toml`, or else the file's own.
fn crate_root(file: &Path) -> PathBuf {
    let file = std::fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    let root = file.ancestors().skip(1).find(|folder| folder.join("Cargo.toml").is_file());
    root.or(file.parent()).unwrap_or(Path::new("")).to_owned()
}

/// `conditions` says what was taken to hold for `#[cfg]`.
fn answer(
    checked: Result<Checked, Diagnostic>,
    rust: Option<&SourceFile>,
    conditions: Option<String>,
) -> Result<Answer<'_>, String> {
    let Checked { module, written, outcome } = checked.map_err(|error| in_rust(&error, rust))?;
    let mut notes = encoding_notes(rust, &written);
    match outcome {
        Ok(decided) => {
            notes
                .extend(decided.warnings.iter().cloned().chain(decided.unseen()).chain(conditions));
            notes.extend(written.origins().filter(|_| decided.explanation.is_none()));
            let module = module.map(|module| module.name.to_string());
            Ok(Answer { module, rust, written, decided, room: None, notes })
        }
        Err(mut invalid) => {
            invalid.errors.sort_by_key(|error| match &error.place {
                Place::Tokens(span) => (0, span.byte_range().start),
                Place::File(range) => (1, range.start),
            });
            let sources = Sources { rust, toml: written.raw.file.as_ref() };
            let errors = invalid.errors.iter().map(|error| render::diagnostic(error, sources));
            Err(errors
                .chain(notes.iter().chain(&conditions).map(|note| render::note(note)))
                .collect())
        }
    }
}

fn encoding_notes(rust: Option<&SourceFile>, written: &Written) -> Vec<String> {
    let files = [rust, written.raw.file.as_ref()].into_iter().flatten();
    let legacy = files.filter(|file| file.legacy_encoding);
    legacy
        .map(|file| format!("`{}` is not UTF-8, so it was read as Windows-1252", file.name))
        .collect()
}
