//! A table as it was written, in whichever form: keys and values with their places.

use proc_macro2::TokenStream;

use crate::input::diagnostic::{Errors, Place};
use crate::input::source::SourceFile;

/// What the readers produce and validation takes.
#[derive(Clone, Debug)]
pub struct RawTable {
    /// The module's name, or the start of the file.
    pub place: Place,
    /// The TOML file that [`Place::File`] refers to.
    pub file: Option<SourceFile>,
    /// Tasks and interrupts, in the order declared.
    pub rows: Vec<Row>,
    /// Named durations and numbers.
    pub constants: Vec<Constant>,
    /// The module's other constants, whose values only the compiler knows.
    pub(crate) plain_constants: Vec<String>,
    /// Whether it is valid without a task, as an app is whose `#[timing]`s are compiled out, or
    /// have no deadlines.
    pub(crate) may_be_empty: bool,
    pub(crate) keys: Vec<Entry>,
    /// The figures that come from the `measured` file: the name of any row, and the key.
    pub(crate) supplied: Vec<(Option<String>, String)>,
    pub(crate) errors: Errors,
    /// Whether a syntax error may have swallowed keys or rows, so that their absence means nothing.
    pub(crate) incomplete: bool,
}

impl RawTable {
    pub(crate) fn new(place: Place) -> Self {
        Self {
            place,
            file: None,
            rows: Vec::new(),
            constants: Vec::new(),
            plain_constants: Vec::new(),
            may_be_empty: false,
            keys: Vec::new(),
            supplied: Vec::new(),
            errors: Errors::default(),
            incomplete: false,
        }
    }

    /// The rows of one kind, which are in the order of the validated table's.
    pub fn rows_of(&self, kind: RowKind) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.kind == kind)
    }

    /// Adds a row, and tells by its keys whether a task is one without timing.
    pub(crate) fn add(&mut self, mut row: Row) {
        let is_off = |entry: &&Entry| matches!(entry.value.kind, ValueKind::Flag(false));
        let mut keys = row.entries.iter().filter(|entry| !is_off(entry)).map(|entry| &entry.key);
        let only_uses = row.entry("uses").is_some() && keys.clone().all(|key| key == "uses");
        if row.kind == RowKind::Task && (only_uses || keys.any(|key| key == "fatal")) {
            row.kind = RowKind::Untimed;
        }
        self.rows.push(row);
    }

    /// Whether the `key` of a `row`, or of the table, comes from the `measured` file.
    #[must_use]
    pub fn is_measured(&self, row: Option<&str>, key: &str) -> bool {
        self.supplied.iter().any(|(of, own)| of.as_deref() == row && own == key)
    }

    pub(crate) fn key(&self, key: &str) -> Option<&Entry> {
        self.keys.iter().find(|entry| entry.key == key)
    }
}

/// What a row describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowKind {
    /// Work with a deadline.
    Task,
    /// Work that preempts every task.
    Interrupt,
    /// A task that is `fatal`, or has nothing but `uses`. It gets no descriptor.
    Untimed,
}

impl RowKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Task | Self::Untimed => "task",
            Self::Interrupt => "interrupt",
        }
    }
}

/// How a row is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Constant,
    Function,
    File,
}

/// A task or an interrupt.
#[derive(Clone, Debug)]
pub struct Row {
    /// Which keys it takes.
    pub kind: RowKind,
    /// As messages and descriptors give it.
    pub name: String,
    /// The name of its descriptor; `None` if the name makes none, which has been reported.
    pub constant: Option<String>,
    /// The name that it would have had, where an import has that, but perhaps only as a type.
    pub alias: Option<String>,
    pub(crate) form: Form,
    /// Whether it was written as a task, but runs as an interrupt.
    pub(crate) is_promoted: bool,
    /// Of the name.
    pub place: Place,
    /// Doc comments and other attributes, to be put on the descriptor.
    pub attributes: TokenStream,
    pub(crate) entries: Vec<Entry>,
    /// Whether a syntax error may have swallowed keys.
    pub(crate) incomplete: bool,
}

impl Row {
    pub(crate) fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }
}

/// A constant of the module that values can name.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: proc_macro2::Ident,
    /// For a named duration, which the macro has to write again in plain Rust: its attributes.
    /// `None` for a number, which stays in the module as it is.
    pub duration_attributes: Option<TokenStream>,
    pub(crate) value: Value,
}

/// `key = value`.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub place: Place,
    pub kind: ValueKind,
}

#[derive(Clone, Debug)]
pub(crate) enum ValueKind {
    /// A string or a number, with any unit: `120 us`, `0.07`, `edf`.
    Text(String),
    /// A Rust name or path.
    Name(String),
    /// One of `+ - * /`.
    Operation(Box<Value>, char, Box<Value>),
    Map(Vec<Entry>),
    List(Vec<Value>),
    Flag(bool),
    /// Something that no key takes, such as "a date".
    Other(&'static str),
    /// Something whose error has been reported.
    Broken,
}
