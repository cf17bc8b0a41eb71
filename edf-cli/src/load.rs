//! From a file to its tables, with the macro's own reader.

use std::path::{Path, PathBuf};

use edf_core::frontend::{self, Diagnostic, Place, RawTable, SourceFile};
use edf_core::{Table, Test};

use crate::args::Input;
use crate::cfg::Options;
use crate::render::{self, Sources};

/// A valid table, and where it came from.
pub struct Loaded<'a> {
    /// The module's name; a TOML file has none.
    pub module: Option<String>,
    /// The file on the command line, if it is Rust.
    pub rust: Option<&'a SourceFile>,
    pub raw: RawTable,
    pub table: Table,
    pub uses_cycles: bool,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

impl Loaded<'_> {
    pub fn sources(&self) -> Sources<'_> {
        Sources { rust: self.rust, toml: self.raw.file.as_ref() }
    }

    /// `tasks.toml`, or `src/main.rs: schedule`.
    pub fn title(&self) -> String {
        let file = self.rust.or(self.raw.file.as_ref()).map_or("", |file| &file.name);
        self.module.as_ref().map_or_else(|| file.to_owned(), |module| format!("{file}: {module}"))
    }
}

/// Each table of `file` that `input` asks for, or its errors as text.
pub fn tables<'a>(file: &'a SourceFile, input: &Input) -> Vec<Result<Loaded<'a>, String>> {
    if input.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rs")) {
        return rust_tables(file, input).unwrap_or_else(|error| vec![Err(error)]);
    }
    if input.table.is_some() {
        return vec![Err(render::error(
            "`--table` chooses among the modules of a .rs file; a TOML file is one table",
        ))];
    }
    vec![validate(frontend::read_toml(file.clone()), None, None, input)]
}

fn rust_tables<'a>(
    file: &'a SourceFile,
    input: &Input,
) -> Result<Vec<Result<Loaded<'a>, String>>, String> {
    let show =
        |error: Diagnostic| render::diagnostic(&error, Sources { rust: Some(file), toml: None });
    let crate_root = crate_root(&input.file);
    let mut options = Options::new(input, &crate_root);
    let (mut tables, mut names) = (Vec::new(), Vec::new());
    let found = frontend::find_tables(&file.text, &mut options).map_err(show)?;
    let asked_for_all = options.clone();
    for (arguments, item) in found {
        options = asked_for_all.clone();
        let module =
            frontend::read_module(arguments, item, &crate_root, &mut options).map_err(show)?;
        let (name, note) = (module.name.to_string(), options.note());
        names.push(format!("`{name}`"));
        if input.table.as_ref().is_none_or(|wanted| *wanted == name) {
            let mut loaded = validate(module.raw, Some(name), Some(file), input);
            match (&mut loaded, note) {
                (Ok(loaded), Some(note)) => loaded.notes.push(note),
                (Err(errors), Some(note)) => *errors += &render::note(&note),
                (_, None) => {}
            }
            tables.push(loaded);
        }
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

/// The folder of the nearest `Cargo.toml`, or else the file's own.
fn crate_root(file: &Path) -> PathBuf {
    let file = std::fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    let root = file.ancestors().skip(1).find(|folder| folder.join("Cargo.toml").is_file());
    root.or(file.parent()).unwrap_or(Path::new("")).to_owned()
}

fn validate<'a>(
    raw: RawTable,
    module: Option<String>,
    rust: Option<&'a SourceFile>,
    input: &Input,
) -> Result<Loaded<'a>, String> {
    let sources = Sources { rust, toml: raw.file.as_ref() };
    let legacy =
        [rust, raw.file.as_ref()].into_iter().flatten().filter(|file| file.legacy_encoding);
    let mut notes: Vec<String> = legacy
        .map(|file| format!("`{}` is not UTF-8, so it was read as Windows-1252", file.name))
        .collect();

    let valid = frontend::validate(&raw).map_err(|mut invalid| {
        invalid.errors.sort_by_key(|error| match &error.place {
            Place::Tokens(span) => (0, span.byte_range().start),
            Place::File(range) => (1, range.start),
        });
        let errors = invalid.errors.iter().map(|error| render::diagnostic(error, sources));
        errors.chain(notes.iter().map(|note| render::note(note))).collect::<String>()
    })?;
    notes.extend(frontend::warnings(&valid.table));

    let settings = valid.table.settings();
    let (test, budget): (Test, u64) =
        (input.test.unwrap_or(settings.test), input.budget.unwrap_or(settings.budget));
    let table = valid.table.with_test(test).with_budget(budget);
    Ok(Loaded { module, rust, raw, table, uses_cycles: valid.uses_cycles, notes })
}
