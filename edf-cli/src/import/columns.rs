//! Finds the header, and what each column gives.

use edf_core::frontend::source::{Unit, composed, unit};
use edf_core::frontend::text::{list, quoted};

use super::Fault;
use super::cells::{Cell, SEPARATORS, rows};
use crate::args::{Import, Rank};

/// The header is among so many rows.
const MOST_TITLES: usize = 40;

/// Each key with its usual headers, as `words` leaves them. Of two names, the first here counts.
const KEYS: [(&str, &str); 12] = [
    (
        "name",
        "task name, name, task, tasks, thread name, thread, function, job, process, activity, runnable, handler, task id, id",
    ),
    (
        "wcet",
        "wcet, c, ci, execution time, exec time, execution, exec, worst case execution time, worst case, worst case time, max execution time, maximum execution time, execution time max, max exec time, computation time, run time, runtime, cpu time, duration, budget, time budget, cost",
    ),
    (
        "period",
        "period, t, ti, interval, cycle time, min period, minimum period, min interval, inter arrival time, interarrival time, min inter arrival time, minimum inter arrival time, min interarrival time, period rate",
    ),
    ("rate", "rate, frequency, freq, max rate, loop rate, update rate, sample rate"),
    ("deadline", "deadline, d, di, relative deadline, rel deadline"),
    ("offset", "offset, phase, release offset, start offset"),
    ("jitter", "jitter, j, ji, release jitter, max jitter"),
    (
        "non_preemptive",
        "non preemptive, nonpreemptive, non preemptive time, non preemptive section",
    ),
    ("priority", "priority, prio, pri, task priority, priority level"),
    ("kind", "type, kind, task type"),
    ("unit", "unit, units"),
    ("comment", "notes, note, comment, comments, description, remarks, remark, purpose"),
];

/// What the options say of columns.
#[derive(Default)]
pub struct Choices {
    /// The key of a header, if it has one.
    columns: Vec<(String, Option<&'static str>)>,
    /// For one key, or for any.
    units: Vec<(Option<&'static str>, String)>,
}

impl Choices {
    pub fn of(options: &Import) -> Result<Self, String> {
        let key = |name: &str| {
            let all = KEYS.map(|(key, _)| key);
            let known = all.into_iter().find(|key| key.eq_ignore_ascii_case(name.trim()));
            known.ok_or_else(|| {
                format!("{} is no key of a column; those are {}", quoted(name), list(&all))
            })
        };
        let column = |text: &String| {
            let (header, name) = text
                .rsplit_once('=')
                .ok_or("`--column` takes a header and its key, as in `--column Budget=wcet`")?;
            Ok::<_, String>((
                composed(header.trim().to_lowercase()),
                Some(name).filter(|&name| name != "none").map(key).transpose()?,
            ))
        };
        let unit = |text: &String| {
            let (name, text) = text
                .split_once('=')
                .map_or((None, text.as_str()), |(name, unit)| (Some(name), unit));
            unit(text)?;
            Ok::<_, String>((name.map(key).transpose()?, text.to_owned()))
        };
        Ok(Self {
            columns: options.column.iter().map(column).collect::<Result<_, _>>()?,
            units: options.unit.iter().map(unit).collect::<Result<_, _>>()?,
        })
    }

    /// That of the bare numbers of a `key`.
    pub fn unit(&self, key: &str) -> Option<&str> {
        let fits = |text: &str| is_a_frequency(text) == (key == "rate");
        let own = self.units.iter().rfind(|(of, _)| *of == Some(key));
        own.or_else(|| self.units.iter().rfind(|(of, text)| of.is_none() && fits(text)))
            .map(|(_, text)| text.as_str())
    }

    fn names(wanted: &str, header: &str) -> bool {
        composed(header.to_lowercase()) == wanted || words(header).0.join(" ") == wanted
    }
}

fn is_a_frequency(text: &str) -> bool {
    matches!(unit(text), Ok(Unit::Frequency(_)))
}

pub struct Column {
    pub header: Cell,
    /// `None` if it is left out.
    pub key: Option<&'static str>,
    pub unit: Option<String>,
    /// Whether its header has a share, a factor or the like, which no unit makes a time of.
    pub is_scaled: bool,
    /// What its header says of priority 1.
    pub one: Option<Rank>,
    /// Lower for a header that more surely means its key.
    doubt: usize,
    /// Whether its header is known, or an option names it.
    is_settled: bool,
}

impl Column {
    fn new(header: &Cell, choices: &Choices) -> Self {
        let (mut words, unit) = words(&header.text);
        let one = rank(&words);
        let is_a_scale = |word: &String| {
            word.contains(|c: char| c.is_ascii_digit())
                || ["k", "m", "kilo", "thousand", "thousands", "tick", "ticks", "per", "percent"]
                    .contains(&word.as_str())
        };
        let is_scaled = header.text.contains('%') || words.iter().skip(1).any(is_a_scale);
        words.truncate(if one.is_some() { 1 } else { words.len() });
        let words = words.join(" ");
        let usual = KEYS.into_iter().find_map(|(key, headers)| {
            Some((Some(key), 1 + headers.split(", ").position(|it| it == words)?))
        });
        let chosen =
            choices.columns.iter().rfind(|(wanted, _)| Choices::names(wanted, &header.text));
        let (key, doubt) = chosen.map(|(_, key)| (*key, 0)).or(usual).unwrap_or((None, 0));
        // As in `Rate (/ms)`.
        let is_inverse =
            key == Some("rate") && unit.as_deref().is_some_and(|text| !is_a_frequency(text));
        let is_settled = key.is_some() || chosen.is_some();
        Self {
            header: header.clone(),
            key,
            unit,
            is_scaled: is_scaled || is_inverse,
            one,
            doubt,
            is_settled,
        }
    }
}

/// In small letters, and any unit apart.
fn words(header: &str) -> (Vec<String>, Option<String>) {
    let mut spaced = String::new();
    for c in header.chars() {
        // As in `TaskName`, but not in `kHz` or `uS`.
        let ends_a_word = spaced.chars().rev().take_while(|c| c.is_lowercase()).count() > 2;
        spaced.extend((c.is_uppercase() && ends_a_word).then_some(' '));
        spaced.push(c);
    }
    let all = spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty() && *word != "in");
    let mut words: Vec<&str> = all.collect();
    let units: Vec<&str> =
        words.iter().skip(1).copied().filter(|word| unit(word).is_ok()).collect();
    // `1/s` and `cycles/s` are not what their words say, and `Task(s)` has no unit.
    let only = Some(&units[..])
        .filter(|_| !header.contains("/s") || units != ["s"])
        .and_then(|units| <[&str; 1]>::try_from(units).ok());
    words.retain(|word| !units.contains(word));
    (words.into_iter().map(str::to_lowercase).collect(), only.map(|[unit]| unit.to_owned()))
}

/// Of a header such as `Priority (1 = highest)`.
fn rank(words: &[String]) -> Option<Rank> {
    match &words.iter().map(String::as_str).filter(|&word| word != "is").collect::<Vec<_>>()[..] {
        ["priority" | "prio", "0" | "1", "high" | "highest"] => Some(Rank::Highest),
        ["priority" | "prio", "0" | "1", "low" | "lowest"] => Some(Rank::Lowest),
        _ => None,
    }
}

pub struct Sheet {
    pub separator: u8,
    /// What stands above the header.
    pub titles: Vec<Vec<Cell>>,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
}

impl Sheet {
    /// The header is the first row that gives all that is needed, or else most, with whichever separator.
    pub fn find(text: &str, choices: &Choices) -> Result<Self, Fault> {
        let with = |separator| {
            let mut titles = rows(text, separator);
            let columns = |row: &Vec<Cell>| {
                row.iter().map(|cell| Column::new(cell, choices)).collect::<Vec<_>>()
            };
            let headers = titles.iter().take(MOST_TITLES).map(columns).enumerate();
            let first = headers.clone().find(|(_, columns)| lacks(columns).is_none());
            let (at, columns) =
                first.or_else(|| headers.min_by_key(|(_, columns)| worth(columns)))?;
            let rows = titles.drain(at..).skip(1).collect();
            Some(Self { separator, titles, columns, rows })
        };
        let best =
            SEPARATORS.into_iter().filter_map(with).min_by_key(|sheet| worth(&sheet.columns));
        let mut sheet = best
            .filter(|_| text.contains(char::is_alphanumeric))
            .ok_or((0..0, "the sheet is empty".to_owned()))?;
        sheet.settle(choices)?;
        sheet.find_other_blocks(choices).map_or(Ok(sheet), Err)
    }

    /// Tasks that would be lost, or read under the wrong header.
    fn find_other_blocks(&self, choices: &Choices) -> Option<Fault> {
        const ADVICE: &str = "put all tasks below one header, with a column `Type` for interrupts";
        let has_figures = |row: &&Vec<Cell>| {
            let is_a_figure = |(column, cell): &(&Column, &Cell)| {
                matches!(column.key, Some("wcet" | "period" | "rate"))
                    && cell.text.starts_with(|c: char| c.is_ascii_digit())
            };
            self.columns.iter().zip(*row).filter(is_a_figure).count() >= 2
        };
        let is_another_header = |row: &&Vec<Cell>| {
            let has_a_wcet =
                row.iter().skip(1).any(|cell| Column::new(cell, choices).key == Some("wcet"));
            let texts = row.iter().map(|cell| &cell.text).filter(|it| !it.is_empty());
            has_a_wcet
                && !has_figures(row)
                && texts.ne(self
                    .columns
                    .iter()
                    .map(|it| &it.header.text)
                    .filter(|it| !it.is_empty()))
        };
        let swallowing = self.titles.iter().chain(&self.rows).flatten().find(|cell| cell.has_rows);
        let above = || {
            self.titles.iter().find(has_figures).map(|row| {
                (
                    row[0].span.clone(),
                    format!("this row has figures, but stands above the header: {ADVICE}"),
                )
            })
        };
        let second = || {
            self.rows
                .iter()
                .find(is_another_header)
                .map(|row| (row[0].span.clone(), format!("this is a second header: {ADVICE}")))
        };
        let quote = swallowing.map(|cell| {
            (
                cell.span.clone(),
                "the rows that follow are part of this cell: close or remove its quote".to_owned(),
            )
        });
        quote.or_else(above).or_else(second)
    }

    /// Leaves one column for each figure, and sees that none is missing.
    fn settle(&mut self, choices: &Choices) -> Result<(), Fault> {
        let headers: Vec<&str> = self
            .columns
            .iter()
            .map(|it| it.header.text.as_str())
            .filter(|it| !it.is_empty())
            .take(20)
            .collect();
        let (all, start) = (list(&headers), self.columns[0].header.span.clone());
        if let Some((wanted, _)) = choices
            .columns
            .iter()
            .find(|(wanted, _)| !headers.iter().any(|it| Choices::names(wanted, it)))
        {
            return Err((
                start,
                format!("`--column` names {}, but the columns are {all}", quoted(wanted)),
            ));
        }
        for (key, _) in &KEYS[..10] {
            let mut own: Vec<&mut Column> =
                self.columns.iter_mut().filter(|it| it.key == Some(key)).collect();
            own.sort_by_key(|column| column.doubt);
            match &mut own[..] {
                [first, second, ..] if *key != "name" && (first.doubt > 0 || second.doubt == 0) => {
                    let [one, other] = [first, second].map(|column| quoted(&column.header.text));
                    let advice = format!("choose with `--column 'HEADER={key}'`");
                    return Err((
                        own[1].header.span.clone(),
                        format!("both {one} and {other} could give `{key}`: {advice}"),
                    ));
                }
                [_, others @ ..] => others.iter_mut().for_each(|column| column.key = None),
                [] => {}
            }
        }
        let advice = |key| format!("with `--column 'HEADER={key}'`");
        if let Some(key) = lacks(&self.columns) {
            return Err((
                start,
                format!(
                    "none of the columns {all} is known to give `{key}`: say which does, {}",
                    advice(key)
                ),
            ));
        }
        // Leaving out one of these could make a table pass.
        for (word, key) in [("deadline", "deadline"), ("prio", "priority"), ("jitter", "jitter")] {
            let is_open = self.columns.iter().all(|it| it.key != Some(key));
            let may_be_it = |it: &&Column| {
                is_open && !it.is_settled && it.header.text.to_lowercase().contains(word)
            };
            if let Some(Column { header, .. }) = self.columns.iter().find(may_be_it) {
                let title = format!(
                    "does {} give `{key}`? Say so {}, or else `HEADER=none`",
                    quoted(&header.text),
                    advice(key)
                );
                return Err((header.span.clone(), title));
            }
        }
        Ok(())
    }
}

/// The first key that every table needs, and no column gives.
fn lacks(columns: &[Column]) -> Option<&'static str> {
    let has = |key| columns.iter().any(|column| column.key == Some(key));
    ["name", "wcet", "period"]
        .into_iter()
        .find(|&key| !(has(key) || (key == "period" && has("rate"))))
}

/// Least for the best header.
fn worth(columns: &[Column]) -> std::cmp::Reverse<(usize, usize)> {
    let keys =
        KEYS.iter().filter(|(key, _)| columns.iter().any(|column| column.key == Some(key))).count();
    let words = columns.iter().filter(|it| it.header.text.starts_with(char::is_alphabetic)).count();
    std::cmp::Reverse((keys, words))
}
