//! A file's text, and excerpts of it.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use crate::input::decode::decode;
use crate::input::limits::MAX_FILE_BYTES;
use crate::wording::is_unprintable;

/// A file that was read and decoded.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user wrote it.
    pub name: String,
    /// With plain line ends and spaces.
    pub text: String,
    /// Whether the bytes were no Unicode, and so were read as Windows-1252.
    pub legacy_encoding: bool,
}

/// The line that holds a place, cut to a length that can be shown.
#[derive(Clone, Debug)]
pub struct Line {
    /// From 1.
    pub number: usize,
    /// From 1, in characters of the whole line.
    pub column: usize,
    /// Made printable.
    pub text: String,
    /// The bytes of `text` that belong to the place.
    pub marked: Range<usize>,
}

impl SourceFile {
    /// Reads the file at `path`, which messages will call `name`.
    pub fn read(path: &Path, name: &str) -> Result<Self, String> {
        let cannot = |error| format!("cannot read `{name}`: {error}");
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path).map_err(cannot)?;
        file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(cannot)?;
        Self::from_bytes(&bytes, name)
    }

    /// Decodes the content of a file.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self, String> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(format!(
                "`{name}` is larger than the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            ));
        }
        let (text, legacy_encoding) =
            decode(bytes).map_err(|why| format!("cannot read `{name}`: {why}"))?;
        Ok(Self { name: name.to_owned(), text, legacy_encoding })
    }

    /// The line on which `range` starts.
    #[must_use]
    pub fn line(&self, range: &Range<usize>) -> Line {
        const CONTEXT: usize = 80;
        let boundary = |index: usize| {
            (0..=index.min(self.text.len())).rfind(|&i| self.text.is_char_boundary(i))
        };
        let start = boundary(range.start).unwrap_or(0);
        let (before, after) = self.text.split_at(start);
        let left = before.rsplit('\n').next().unwrap_or("");
        let after = after.split('\n').next().unwrap_or("");
        let end = boundary(range.end).unwrap_or(0).saturating_sub(start).min(after.len());
        let (marked, right) = after.split_at(end);

        let column = left.chars().count() + 1;
        let mut text = String::from(if column > CONTEXT + 1 { "…" } else { "" });
        text.extend(left.chars().skip((column - 1).saturating_sub(CONTEXT)).map(printable));
        let from = text.len();
        text.extend(marked.chars().take(CONTEXT).map(printable));
        let marked_bytes = from..text.len();
        if marked.chars().nth(CONTEXT).is_none() {
            text.extend(right.chars().take(CONTEXT).map(printable));
        }
        if marked.chars().nth(CONTEXT).or(right.chars().nth(CONTEXT)).is_some() {
            text.push('…');
        }
        Line { number: before.matches('\n').count() + 1, column, text, marked: marked_bytes }
    }

    /// `tasks.toml:5:1`, the line, and a mark below it. The compiler shows only Rust source, so
    /// the macro has to put this into the message itself.
    pub(crate) fn excerpt(&self, range: &Range<usize>, label: &str) -> String {
        let Line { number, column, text, marked } = self.line(range);
        let width = number.to_string().len().max(3);
        let margin = " ".repeat(width);
        let indent = " ".repeat(text[..marked.start].chars().count());
        let mark = "^".repeat(text[marked].chars().count().max(1));
        let name = &self.name;
        let excerpt = format!(
            "{margin}--> {name}:{number}:{column}\n{number:width$} | {text}\n{margin} | {indent}{mark} {label}"
        );
        excerpt.trim_end().to_owned()
    }
}

fn printable(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
