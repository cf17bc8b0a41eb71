//! A message and the places that it is about.

use std::fmt;
use std::ops::Range;

use proc_macro2::Span;

use crate::input::source::SourceFile;

/// Where something was written.
#[derive(Clone, Debug)]
pub enum Place {
    /// In Rust source.
    Tokens(Span),
    /// In the table's TOML file, as a range of bytes of its decoded text.
    File(Range<usize>),
}

/// An error, ready to be shown by the compiler or by `edf`.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// One line that says what is wrong.
    pub title: String,
    /// Further lines, in aligned columns where they form a table.
    pub body: Vec<String>,
    /// Where the error stands.
    pub place: Place,
    /// Other places that have a part in it, each with a line of its own.
    pub related: Vec<(Place, String)>,
}

impl Diagnostic {
    pub(crate) fn new(place: &Place, title: impl Into<String>) -> Self {
        Self { title: title.into(), body: Vec::new(), place: place.clone(), related: Vec::new() }
    }

    pub(crate) fn at(span: Span, title: impl Into<String>) -> Self {
        Self::new(&Place::Tokens(span), title)
    }

    pub(crate) fn with_line(mut self, line: impl Into<String>) -> Self {
        self.body.push(line.into());
        self
    }

    pub(crate) fn with_related(mut self, place: &Place, text: impl Into<String>) -> Self {
        self.related.push((place.clone(), text.into()));
        self
    }

    /// The title and the body, followed by an excerpt for each place that is in `file`.
    #[must_use]
    pub fn text(&self, file: Option<&SourceFile>) -> String {
        let mut lines = vec![self.title.clone()];
        lines.extend(self.body.iter().map(|line| format!("  {line}")));
        let related = self.related.iter().map(|(place, text)| (place, text.as_str()));
        for (place, label) in std::iter::once((&self.place, "")).chain(related) {
            if let (Place::File(range), Some(file)) = (place, file) {
                lines.push(file.excerpt(range, label));
            }
        }
        lines.join("\n")
    }
}

/// More errors than this are counted but not shown.
const MOST_ERRORS: usize = 100;

/// The mistakes found so far. Reading goes on after each, so that one build reports them all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Errors {
    shown: Vec<Diagnostic>,
    count: usize,
}

impl Errors {
    pub(crate) fn push(&mut self, error: Diagnostic) {
        self.count += 1;
        if self.count <= MOST_ERRORS {
            self.shown.push(error);
        }
    }

    /// Reports a mistake, and gives up on the value that it was in.
    pub(crate) fn fail<T>(&mut self, place: &Place, title: impl Into<String>) -> Option<T> {
        self.push(Diagnostic::new(place, title));
        None
    }

    /// Whether further errors are only counted, so that no work need go into their wording.
    pub(crate) fn is_full(&self) -> bool {
        self.count >= MOST_ERRORS
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Those in a file come in the order of their lines.
    pub(crate) fn into_vec(mut self) -> Vec<Diagnostic> {
        self.shown.sort_by_key(|error| match &error.place {
            Place::Tokens(_) => None,
            Place::File(range) => Some(range.start),
        });
        if let (Some(last), hidden @ 1..) =
            (self.shown.last_mut(), self.count.saturating_sub(MOST_ERRORS))
        {
            last.body
                .push(format!("and {} not shown", crate::wording::count(hidden, "more error")));
        }
        self.shown
    }
}

/// Every mistake in a table's text. It displays them with their lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError(pub(crate) String);

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for InputError {}
