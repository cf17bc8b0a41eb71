//! From text to rows of cells.

use std::ops::Range;

pub const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Clone, Default)]
pub struct Cell {
    /// With single spaces, and none around it.
    pub text: String,
    /// Its place, or else that of its row.
    pub span: Range<usize>,
    /// Whether it has lines that look like rows, as after a quote that is not closed.
    pub has_rows: bool,
}

/// Each row that is not empty.
pub fn rows(text: &str, separator: u8) -> Vec<Vec<Cell>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut record, mut rows, mut start) = (csv::StringRecord::new(), Vec::new(), 0);
    while reader.read_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let whole = text.get(start..end).unwrap_or_default().trim_start_matches('\n');
        let (row, mut from) = (end - whole.len()..end, 0);
        let cell = |field: &str| {
            let field = field.trim();
            let found = whole[from..]
                .find(field)
                .filter(|_| !field.is_empty())
                .map(|at| from + at..from + at + field.len());
            from = found.as_ref().map_or(from, |found| found.end);
            let span =
                found.map_or(row.clone(), |found| row.start + found.start..row.start + found.end);
            let is_a_row = |line: &str| {
                line.matches(char::from(separator)).count() >= 2
                    && line.contains(|c: char| c.is_ascii_digit())
            };
            Cell { text: plain(field), span, has_rows: field.lines().skip(1).any(is_a_row) }
        };
        let cells: Vec<Cell> = record.iter().map(cell).collect();
        rows.extend(cells.iter().any(|cell| !cell.text.is_empty()).then_some(cells));
        start = end;
    }
    rows
}

/// Without what spreadsheets put around a value to keep it text, or quotes that follow a space.
fn plain(field: &str) -> String {
    let quoted = field
        .strip_prefix('=')
        .unwrap_or(field)
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    let text = quoted
        .or(field.strip_prefix('\''))
        .unwrap_or(field)
        .replace(['\u{200b}', '\u{200e}', '\u{200f}', '\u{2060}'], "");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
