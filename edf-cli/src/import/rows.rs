//! From the rows below the header to tasks and interrupts.

use std::ops::Range;

use edf_core::frontend::source::{Unit, composed, constant_for, is_garbled, unit};
use edf_core::frontend::text::{list, quoted};

use super::columns::{Choices, Column, Sheet};
use super::{Fault, cells::Cell, numbers};
use crate::args::{Decimal, Import, Rank};

/// In the order in which they are written.
const FIGURES: [&str; 7] =
    ["wcet", "period", "rate", "deadline", "offset", "jitter", "non_preemptive"];
/// What people type for an empty cell.
const BLANKS: [&str; 8] = ["", "-", "--", "–", "—", "n/a", "na", "none"];
const INTERRUPTS: [&str; 6] = ["interrupt", "isr", "irq", "handler", "exception", "nmi"];

#[derive(Default)]
pub struct Table {
    pub titles: Vec<String>,
    pub rows: Vec<Row>,
    /// What was left out or changed.
    pub notes: Vec<String>,
}

pub struct Row {
    pub is_an_interrupt: bool,
    pub comments: Vec<String>,
    /// Each key with its text, and the place of its cell. The name comes first.
    pub entries: Vec<(&'static str, String, Range<usize>)>,
    pub priority: Option<(u32, Range<usize>)>,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    choices: &'a Choices,
    options: &'a Import,
    is_legacy: bool,
    /// What the sheet's numbers have in common, or the option says.
    decimal: Option<Decimal>,
    /// The row below the header, if that has the units.
    units: &'a [Cell],
    notes: Vec<String>,
}

/// `is_legacy` tells that the code page was guessed.
pub fn read(
    sheet: &Sheet,
    choices: &Choices,
    options: &Import,
    is_legacy: bool,
) -> Result<Table, Vec<Fault>> {
    let mut reader =
        Reader { sheet, choices, options, is_legacy, decimal: None, units: &[], notes: Vec::new() };
    reader.decimal = options.decimal.or_else(|| reader.shown_decimal());
    let (mut rows, mut faults) = (Vec::new(), Vec::<Fault>::new());
    for cells in &sheet.rows {
        match reader.row(cells, rows.is_empty()) {
            Ok(row) => rows.extend(row),
            Err(fault) if faults.iter().any(|(_, title)| *title == fault.1) => {}
            Err(fault) => faults.push(fault),
        }
        if faults.len() == super::MOST_FAULTS {
            break;
        }
    }
    faults.extend(reader.order(&mut rows).err());
    if rows.is_empty() && faults.is_empty() {
        faults.push((
            sheet.columns[0].header.span.clone(),
            "there is no task below this header".to_owned(),
        ));
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    let titles =
        sheet.titles.iter().map(|cells| joined(cells)).filter(|title| !title.starts_with("sep="));
    Ok(Table {
        titles: titles.collect(),
        rows,
        notes: reader.left_out().chain(reader.notes.iter().cloned()).collect(),
    })
}

fn joined(cells: &[Cell]) -> String {
    let texts: Vec<&str> =
        cells.iter().map(|cell| cell.text.as_str()).filter(|text| !text.is_empty()).collect();
    texts.join(", ")
}

fn is_filled(cell: &&Cell) -> bool {
    !BLANKS.contains(&cell.text.to_lowercase().as_str())
}

/// As in `(us)` or `[ms]`.
fn bare(cell: &Cell) -> &str {
    cell.text.trim_matches(['(', ')', '[', ']'])
}

impl<'a> Reader<'a> {
    /// The cell of a key with its column, unless it is blank.
    fn cell(&self, cells: &'a [Cell], key: &str) -> Option<(usize, &'a Cell)> {
        let at = self.sheet.columns.iter().position(|column| column.key == Some(key))?;
        Some((at, cells.get(at).filter(is_filled)?))
    }

    fn figures(&self, cells: &'a [Cell]) -> impl Iterator<Item = (&'static str, usize, &'a Cell)> {
        FIGURES
            .into_iter()
            .filter_map(move |key| self.cell(cells, key).map(|(at, cell)| (key, at, cell)))
    }

    fn shown_decimal(&self) -> Option<Decimal> {
        let cells = || {
            self.sheet
                .rows
                .iter()
                .flat_map(|cells| self.figures(cells))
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

    /// `None` for what is no task.
    fn row(&mut self, cells: &'a [Cell], is_first: bool) -> Result<Option<Row>, Fault> {
        let (columns, name) = (&self.sheet.columns, self.cell(cells, "name").map(|(_, cell)| cell));
        let figures: Vec<_> = self.figures(cells).collect();
        let title = name.map(|name| name.text.trim_end_matches(':').to_lowercase());
        let has_a_period = figures.iter().any(|(key, ..)| ["period", "rate"].contains(key));
        let is_a_sum = title
            .as_deref()
            .is_some_and(|title| ["total", "totals", "grand total"].contains(&title))
            || (!has_a_period
                && title
                    .is_none_or(|title| title.starts_with("total") || title.starts_with("sum")));
        if columns.iter().zip(cells).all(|(column, cell)| column.header.text == cell.text) {
            return Ok(None);
        } else if is_first
            && !figures.is_empty()
            && figures.iter().all(|(.., cell)| unit(bare(cell)).is_ok())
        {
            self.units = cells;
            return Ok(None);
        } else if figures.is_empty() || is_a_sum || cells[0].text.starts_with("# ") {
            self.notes.push(format!(
                "the row {} is no task with figures, and was left out",
                quoted(&joined(cells))
            ));
            return Ok(None);
        }
        let is_uneven = || {
            self.sheet.separator == b','
                && self.sheet.rows.iter().any(|other| other.len() != cells.len())
        };
        if let Some(beyond) = cells.get(columns.len()..).filter(|rest| !rest.is_empty())
            && (beyond.iter().any(|cell| !cell.text.is_empty()) || is_uneven())
        {
            return Err((beyond[0].span.clone(), "this row has more cells than the header: put a cell that holds the separator in quotes".to_owned()));
        }
        let name = name.ok_or((figures[0].2.span.clone(), "this row has no name".to_owned()))?;
        let mut entries = vec![("name", self.name(name)?, name.span.clone())];
        for (key, at, cell) in figures {
            let (key, text) =
                self.figure(key, at, cells).map_err(|why| (cell.span.clone(), why))?;
            if ["period", "rate"].contains(&key)
                && entries.iter().any(|(other, ..)| ["period", "rate"].contains(other))
            {
                let header = &columns[at].header.text;
                return Err((
                    cell.span.clone(),
                    format!(
                        "a row has both a period and a rate: leave one column out, as with `--column '{header}=none'`"
                    ),
                ));
            }
            entries.push((key, text, cell.span.clone()));
        }
        let priority = self.cell(cells, "priority").map(|(_, cell)| priority(cell)).transpose()?;
        let kind =
            self.cell(cells, "kind").map(|(_, cell)| cell.text.to_lowercase()).unwrap_or_default();
        let is_a_comment =
            |(column, _): &(&Column, &Cell)| matches!(column.key, Some("comment" | "kind"));
        let comments =
            columns.iter().zip(cells).filter(is_a_comment).filter(|(_, cell)| is_filled(cell));
        Ok(Some(Row {
            is_an_interrupt: kind
                .split(|c: char| !c.is_alphabetic())
                .any(|word| INTERRUPTS.contains(&word)),
            comments: comments
                .map(|(column, cell)| format!("{}: {}", column.header.text, cell.text))
                .collect(),
            entries,
            priority,
        }))
    }

    /// One that can become a Rust constant.
    fn name(&mut self, cell: &Cell) -> Result<String, Fault> {
        let written = composed(cell.text.clone());
        if self.is_legacy && is_garbled(&written) {
            let advice =
                "name it, as in `--encoding windows-1251`, or save the sheet as CSV in UTF-8";
            return Err((
                cell.span.clone(),
                format!("the code page cannot be told from the file: {advice}"),
            ));
        } else if self.is_legacy && !written.is_ascii() {
            self.notes.push(format!(
                "{} was read as Windows-1252; `--encoding` names another code page",
                quoted(&written)
            ));
        }
        if constant_for(&written).is_ok() {
            return Ok(written);
        }
        let parts: Vec<&str> = written
            .split(|c: char| c == ' ' || constant_for(&format!("a{c}")).is_err())
            .filter(|it| !it.is_empty())
            .collect();
        let name = Some(parts.join(" "))
            .filter(|name| constant_for(name).is_ok())
            .unwrap_or_else(|| format!("task {}", parts.join(" ")));
        self.notes.push(format!(
            "{} is now {}, which can be a name in Rust",
            quoted(&written),
            quoted(&name)
        ));
        Ok(name)
    }

    /// The key that it turns out to have, and its text.
    fn figure(
        &self,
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
            [Some(point), Some(comma)] if point != comma => match self.decimal {
                Some(Decimal::Point) => point,
                Some(Decimal::Comma) => comma,
                None => {
                    return Err(format!(
                        "{} could be {point} or {comma}: say which with `--decimal point` or `--decimal comma`",
                        quoted(number)
                    ));
                }
            },
            [Some(only), _] | [_, Some(only)] => only,
            [None, None] => {
                return Err(format!("{} is no figure for `{key}`, such as `120 us`", quoted(text)));
            }
        };
        let of_the_column =
            || column.unit.as_deref().or(self.units.get(at).filter(is_filled).map(bare));
        let text = Some(own)
            .filter(|own| !own.is_empty())
            .or_else(|| self.unit_beside(at, cells))
            .or_else(of_the_column)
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

    /// In a table, higher wins.
    fn order(&mut self, rows: &mut [Row]) -> Result<(), Fault> {
        let Some(column) = self.sheet.columns.iter().find(|column| column.key == Some("priority"))
        else {
            return Ok(());
        };
        let all = || {
            self.sheet
                .rows
                .iter()
                .filter_map(|cells| Some(priority(self.cell(cells, "priority")?.1).ok()?.0))
        };
        let (least, most) = (all().min().unwrap_or(0), all().max().unwrap_or(0));
        match self.options.priority_one.or(column.one) {
            Some(Rank::Highest) => {
                rows.iter_mut()
                    .flat_map(|row| &mut row.priority)
                    .for_each(|(it, _)| *it = (most - *it).saturating_add(1));
                self.notes.push(
                    "the priorities were turned round, since in a table the higher number wins"
                        .to_owned(),
                );
            }
            None if least != most => {
                let title = "is priority 1 the highest or the lowest? Say `--priority-one highest` or `--priority-one lowest`";
                return Err((column.header.span.clone(), title.to_owned()));
            }
            _ => {}
        }
        Ok(())
    }

    /// Names the columns that give no figure.
    fn left_out(&self) -> impl Iterator<Item = String> {
        let names = |wanted: Option<&str>| {
            let is_used = |at: usize| {
                self.sheet
                    .rows
                    .iter()
                    .any(|cells| cells.get(at).is_some_and(|cell| !cell.text.is_empty()))
            };
            let own = self.sheet.columns.iter().enumerate().filter(|(_, it)| it.key == wanted);
            let name = |(at, it): (usize, &Column)| match &it.header.text[..] {
                "" => is_used(at).then(|| format!("column {}", at + 1)),
                header => Some(header.to_owned()),
            };
            let names: Vec<String> = own.filter_map(name).collect();
            Some(list(&names.iter().map(String::as_str).collect::<Vec<_>>()))
                .filter(|it| !it.is_empty())
        };
        let dropped = names(None).map(|all| {
            format!("columns that were left out: {all}; `--column 'HEADER=KEY'` takes one in")
        });
        dropped
            .into_iter()
            .chain(names(Some("comment")).map(|all| format!("columns that became comments: {all}")))
    }
}

fn priority(cell: &Cell) -> Result<(u32, Range<usize>), Fault> {
    let (whole, fraction) = cell.text.split_once(['.', ',']).unwrap_or((&cell.text, ""));
    let number = whole
        .parse()
        .ok()
        .filter(|_| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0'));
    let advice = "give whole numbers, or leave the column out with `--column 'HEADER=none'` to have them assigned";
    number.map(|number| (number, cell.span.clone())).ok_or_else(|| {
        (cell.span.clone(), format!("{} is no priority: {advice}", quoted(&cell.text)))
    })
}
