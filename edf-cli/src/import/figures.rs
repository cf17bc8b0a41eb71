//! From a cell to a figure with its unit.

use edf_core::frontend::source::{Unit, unit};
use edf_core::frontend::text::quoted;

use super::cells::Cell;
use super::columns::{Choices, Sheet};
use super::numbers;
use crate::args::{Decimal, Import};

/// In the order in which they are written.
const FIGURES: [&str; 7] =
    ["wcet", "period", "rate", "deadline", "offset", "jitter", "non_preemptive"];
/// What people type for an empty cell.
const BLANKS: [&str; 8] = ["", "-", "--", "–", "—", "n/a", "na", "none"];

pub struct Figures<'a> {
    sheet: &'a Sheet,
    choices: &'a Choices,
    options: &'a Import,
    /// What the sheet's numbers have in common, or the option says.
    decimal: Option<Decimal>,
    /// The row below the header, if that has the units.
    pub units: &'a [Cell],
    /// The first number that only the others have settled.
    pub guess: Option<String>,
}

pub fn is_filled(cell: &&Cell) -> bool {
    !BLANKS.contains(&cell.text.to_lowercase().as_str())
}

/// As in `(us)` or `[ms]`.
pub fn bare(cell: &Cell) -> &str {
    cell.text.trim_matches(['(', ')', '[', ']'])
}

impl<'a> Figures<'a> {
    pub fn new(sheet: &'a Sheet, choices: &'a Choices, options: &'a Import) -> Self {
        let figures = Self { sheet, choices, options, decimal: None, units: &[], guess: None };
        Self { decimal: options.decimal.or_else(|| figures.shown_decimal()), ..figures }
    }

    /// The cell of a key with its column, unless it is blank.
    pub fn cell(&self, cells: &'a [Cell], key: &str) -> Option<(usize, &'a Cell)> {
        let at = self.sheet.columns.iter().position(|column| column.key == Some(key))?;
        Some((at, cells.get(at).filter(is_filled)?))
    }

    pub fn of(&self, cells: &'a [Cell]) -> impl Iterator<Item = (&'static str, usize, &'a Cell)> {
        FIGURES
            .into_iter()
            .filter_map(move |key| self.cell(cells, key).map(|(at, cell)| (key, at, cell)))
    }

    fn shown_decimal(&self) -> Option<Decimal> {
        let cells = || {
            self.sheet
                .rows
                .iter()
                .flat_map(|cells| self.of(cells))
                .map(|(.., cell)| numbers::split(&cell.text).0)
        };
        let has = |decimal| cells().any(|number| numbers::shown(number) == Some(decimal));
        match (has(Decimal::Point), has(Decimal::Comma)) {
            (true, true) => None,
            (true, _) => Some(Decimal::Point),
            (_, true) => Some(Decimal::Comma),
            // Where commas part the cells, a point is a fraction's.
            _ => (self.sheet.separator == b',' && !cells().any(|number| number.contains(',')))
                .then_some(Decimal::Point),
        }
    }

    /// The key that it turns out to have, and its text.
    pub fn read(
        &mut self,
        key: &'static str,
        at: usize,
        cells: &'a [Cell],
    ) -> Result<(&'static str, String), String> {
        let (text, column) = (&cells[at].text, &self.sheet.columns[at]);
        let (number, rest) = numbers::split(text);
        let (exponent, own) = numbers::exponent(rest);
        let number = match [Decimal::Point, Decimal::Comma]
            .map(|decimal| numbers::plain(number, decimal))
        {
            [Some(point), Some(comma)] if point != comma => {
                const ADVICE: &str = "`--decimal point` or `--decimal comma`";
                let decimal = self.decimal.ok_or_else(|| {
                    format!(
                        "{} could be {point} or {comma}: say which with {ADVICE}",
                        quoted(number)
                    )
                })?;
                let plain = if decimal == Decimal::Point { point } else { comma };
                if self.options.decimal.is_none()
                    && (self.sheet.separator != b',' || plain != number)
                {
                    self.guess.get_or_insert(format!("{} was read as {plain}, to match the other figures; {ADVICE} says otherwise", quoted(number)));
                }
                plain
            }
            [Some(only), _] | [_, Some(only)] => only,
            [None, None] => {
                return Err(format!("{} is no figure for `{key}`, such as `120 us`", quoted(text)));
            }
        };
        let is_a_flag = |cells: &Vec<Cell>| {
            cells.get(at).is_none_or(|cell| ["", "0", "1"].contains(&cell.text.as_str()))
        };
        let of_the_column =
            column.unit.as_deref().or(self.units.get(at).filter(is_filled).map(bare));
        let beside = self.unit_beside(at, cells);
        let header = quoted(&column.header.text);
        let is_bare = own.is_empty();
        if is_bare && column.is_scaled {
            return Err(format!(
                "the numbers under {header} are not in a plain unit: convert them in the sheet, as to `us` or `Hz`"
            ));
        } else if is_bare
            && key == "non_preemptive"
            && of_the_column.is_none()
            && self.sheet.rows.iter().all(is_a_flag)
        {
            return Err(format!(
                "{header} seems to say yes or no: give the longest stretch as a time, or `--column 'HEADER=none'`"
            ));
        } else if is_bare
            && beside.zip(of_the_column).is_some_and(|(one, other)| unit(one) != unit(other))
        {
            return Err(format!(
                "{header} and the column of units differ: leave that out, with `--column 'HEADER=none'`"
            ));
        }
        let text = Some(own)
            .filter(|own| !own.is_empty())
            .or(beside)
            .or(of_the_column)
            .or(self.choices.unit(key));
        let text = text.ok_or_else(|| match key {
            "rate" => "the rates have no unit: give it, as with `--unit Hz`".to_owned(),
            _ => format!("the numbers under {} have no unit: give it for all times with `--unit us`, or for these with `--unit {key}=us`", quoted(&column.header.text)),
        })?;
        let key = match (key, unit(text)?) {
            (_, Unit::Cycles) if self.options.clock.is_none() => {
                return Err(
                    "figures in cycles need the CPU's clock, as in `--clock 168MHz`".to_owned()
                );
            }
            ("period", Unit::Frequency(_)) => "rate",
            ("rate", Unit::Time(_)) => "period",
            _ => key,
        };
        Ok((key, format!("{number}{exponent} {text}")))
    }

    /// From a column of units that follows this one, or is the only one and follows all figures.
    fn unit_beside(&self, at: usize, cells: &'a [Cell]) -> Option<&'a str> {
        let columns = &self.sheet.columns;
        let first = columns.iter().position(|column| column.key == Some("unit"))?;
        let is_for_all =
            columns[first..].iter().all(|it| it.key.is_none_or(|key| !FIGURES.contains(&key)))
                && columns[at].unit.is_none();
        let own =
            Some(at + 1).filter(|&next| columns.get(next).is_some_and(|it| it.key == Some("unit")));
        cells.get(own.or(is_for_all.then_some(first))?).filter(is_filled).map(bare)
    }
}
