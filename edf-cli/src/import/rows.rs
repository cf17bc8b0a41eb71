//! From the rows below the header to tasks and interrupts.

use std::ops::Range;

use edf_core::frontend::source::{composed, constant_for, is_garbled, unit};
use edf_core::frontend::text::{list, quoted};

use super::columns::{Choices, Column, Sheet};
use super::figures::{Figures, bare, is_filled};
use super::{Fault, cells::Cell};
use crate::args::{Import, Rank};

/// The types of rows, in the singular.
const INTERRUPTS: &str = "interrupt, isr, irq, interrupt handler, irq handler, exception";
const TASKS: &str = "task, thread, periodic, sporadic, aperiodic, cyclic, async, periodic task, sporadic task, software task, hard, firm, soft";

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
    figures: Figures<'a>,
    options: &'a Import,
    is_legacy: bool,
    /// Whether the last heading among the rows was that of the interrupts.
    is_among_interrupts: bool,
    notes: Vec<String>,
}

/// `is_legacy` tells that the code page was guessed.
pub fn read(
    sheet: &Sheet,
    choices: &Choices,
    options: &Import,
    is_legacy: bool,
) -> Result<Table, Vec<Fault>> {
    let figures = Figures::new(sheet, choices, options);
    let mut reader = Reader {
        sheet,
        figures,
        options,
        is_legacy,
        is_among_interrupts: false,
        notes: Vec::new(),
    };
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
    let interrupts: Vec<&str> = rows
        .iter()
        .filter(|row| row.is_an_interrupt)
        .map(|row| row.entries[0].1.as_str())
        .collect();
    reader.notes.extend(reader.figures.guess.take());
    reader.notes.extend(
        interrupts.first().map(|_| {
            format!("these are interrupts, which preempt every task: {}", list(&interrupts))
        }),
    );
    if rows.len() > 1 && rows.iter().all(|row| row.priority.is_none()) {
        reader.notes.push("the sheet has no priorities, so the best are assigned; the firmware must run with those".to_owned());
    }
    let titles =
        sheet.titles.iter().map(|cells| joined(cells)).filter(|title| !title.starts_with("sep="));
    Ok(Table {
        titles: titles.collect(),
        rows,
        notes: reader.left_out().chain(reader.notes.iter().cloned()).collect(),
    })
}

fn is_one_of(types: &str, text: &str) -> bool {
    let text = text.trim_end_matches(':').to_lowercase();
    types.split(", ").any(|it| it == text || Some(it) == text.strip_suffix('s'))
}

fn joined(cells: &[Cell]) -> String {
    let texts: Vec<&str> =
        cells.iter().map(|cell| cell.text.as_str()).filter(|text| !text.is_empty()).collect();
    texts.join(", ")
}

impl<'a> Reader<'a> {
    /// `None` for what is no task.
    fn row(&mut self, cells: &'a [Cell], is_first: bool) -> Result<Option<Row>, Fault> {
        let (columns, name) =
            (&self.sheet.columns, self.figures.cell(cells, "name").map(|(_, cell)| cell));
        let figures: Vec<_> = self.figures.of(cells).collect();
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
            self.figures.units = cells;
            return Ok(None);
        } else if figures.is_empty() || is_a_sum || cells[0].text.starts_with("# ") {
            self.is_among_interrupts = is_one_of(INTERRUPTS, &joined(cells))
                || (self.is_among_interrupts && !is_one_of(TASKS, &joined(cells)));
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
                self.figures.read(key, at, cells).map_err(|why| (cell.span.clone(), why))?;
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
        let priority =
            self.figures.cell(cells, "priority").map(|(_, cell)| priority(cell)).transpose()?;
        let is_an_interrupt = match self.figures.cell(cells, "kind") {
            None => self.is_among_interrupts,
            Some((_, cell)) if is_one_of(INTERRUPTS, &cell.text) => true,
            Some((_, cell)) if is_one_of(TASKS, &cell.text) => {
                self.is_among_interrupts && !cell.text.to_lowercase().contains("task")
            }
            Some((_, cell)) => {
                let advice = "Write `task` or `interrupt`, or make all tasks with `--column 'HEADER=comment'`";
                return Err((
                    cell.span.clone(),
                    format!(
                        "is {} a task, or an interrupt that preempts them all? {advice}",
                        quoted(&cell.text)
                    ),
                ));
            }
        };
        let is_a_comment =
            |(column, _): &(&Column, &Cell)| matches!(column.key, Some("comment" | "kind"));
        let comments =
            columns.iter().zip(cells).filter(is_a_comment).filter(|(_, cell)| is_filled(cell));
        Ok(Some(Row {
            is_an_interrupt,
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
                .filter_map(|cells| Some(priority(self.figures.cell(cells, "priority")?.1).ok()?.0))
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
