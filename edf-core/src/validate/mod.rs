//! The one place where a raw table, in whichever form it was written, becomes a [`Table`].

mod across_rows;
mod evaluate;
mod figure;
pub(crate) mod keys;
mod quantity;
mod ratio;
mod row;
mod rtic;
mod settings;

use self::evaluate::Evaluator;
use self::keys::{Keys, TABLE_KEYS};
use self::row::{Resources, RowReader};
use crate::diagnostic::{Diagnostic, InputError, Place};
use crate::limits::MAX_ROWS;
use crate::raw::{RawTable, RowKind, Value, ValueKind};
use crate::read::toml::read_toml;
use crate::source::SourceFile;
use crate::{Nanos, Scheduler, Table};

/// A valid table, with what else its text says.
#[derive(Clone, Debug)]
pub struct Validated {
    /// What the analyses take.
    pub table: Table,
    /// The value of each of the raw table's constants that is a named duration.
    pub durations: Vec<Option<Nanos>>,
    /// Whether any figure is in cycles.
    pub uses_cycles: bool,
}

/// Every mistake in a table.
#[derive(Clone, Debug)]
pub struct Invalid {
    /// At least one.
    pub errors: Vec<Diagnostic>,
    /// As far as it is known, so that stubs can have the right type.
    pub scheduler: Scheduler,
}

/// Checks every key, and works out every figure.
pub fn validate(raw: &RawTable) -> Result<Validated, Invalid> {
    validate_as(raw, Reading::AsWritten)
}

/// A what-if that needs the table's text, because it changes how figures are rounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    AsWritten,
    /// With so many hertz in place of the table's clock.
    Clock(u64),
    /// With every time rounded to the unsafe side.
    Lenient,
}

pub(crate) fn validate_as(raw: &RawTable, reading: Reading) -> Result<Validated, Invalid> {
    let mut eval = Evaluator::new(raw);
    eval.lenient = reading == Reading::Lenient;
    let clock_hz = if let Reading::Clock(hertz) = reading { Some(hertz) } else { None };
    let keys = Keys::check(&raw.keys, TABLE_KEYS, "a table", &mut eval.errors);
    if raw.incomplete {
        // These keys may be among what could not be read.
        (eval.unit, eval.clock) = (evaluate::Given::Broken, evaluate::Given::Broken);
    }
    let clock_hz = settings::read_units(&keys, clock_hz, &mut eval);
    let durations = (raw.constants.iter())
        .map(|constant| constant.duration_attributes.as_ref().and_then(|_| eval.duration(constant)))
        .collect();
    let scheduler = settings::scheduler(&keys, &mut eval)
        .filter(|_| !raw.incomplete || keys.get("scheduler").is_some());
    let settings = settings::read(&keys, scheduler, clock_hz, &mut eval);

    let mut table =
        Table { settings, tasks: Vec::new(), interrupts: Vec::new(), resources: Vec::new() };
    if let Some(row) = raw.rows.get(MAX_ROWS) {
        eval.errors.push(Diagnostic::new(
            &row.place,
            format!("the table has more than the limit of {MAX_ROWS} rows"),
        ));
    } else {
        let mut resources = Resources::default();
        for row in &raw.rows {
            let reader = RowReader::new(row, &mut eval);
            match row.kind {
                RowKind::Task => table.tasks.extend(reader.task(scheduler, &mut resources)),
                RowKind::Interrupt => table.interrupts.extend(reader.interrupt()),
            }
        }
        table.resources = resources.names;
        across_rows::check_names(raw, &mut eval.errors);
        if let Some(app) = &raw.app {
            rtic::apply(raw, app, scheduler, &mut table, &mut eval.errors);
        }
        across_rows::check_priorities(raw, &keys, &table, &mut eval.errors);
        across_rows::check_size(raw, &table, &mut eval.errors);
    }
    if raw.rows_of(RowKind::Task).next().is_none() && !raw.incomplete && !keys.is_misspelt("task") {
        eval.errors.push(no_tasks(raw));
    }

    if eval.errors.is_empty() {
        // Whatever gives up on a row reports why, so this is the last line of defence.
        assert!(!raw.incomplete && table.tasks.len() + table.interrupts.len() == raw.rows.len());
        table.settings.has_rounded = eval.has_rounded;
        Ok(Validated { table, durations, uses_cycles: eval.used_cycles })
    } else {
        Err(Invalid { errors: eval.errors.into_vec(), scheduler: table.settings.scheduler })
    }
}

/// A time on the command line, such as `50ms`, rounded down.
pub fn parse_time(text: &str) -> Result<Nanos, String> {
    let no_table = RawTable::new(Place::File(0..0));
    let mut eval = Evaluator::new(&no_table);
    let value = Value { place: Place::File(0..0), kind: ValueKind::Text(text.to_owned()) };
    let time = eval.positive_time("time", &value, figure::Round::Down);
    time.ok_or_else(|| "expected a time above zero with its unit, such as `50ms`".to_owned())
}

fn no_tasks(raw: &RawTable) -> Diagnostic {
    let (place, advice) = match raw.file {
        Some(_) => (
            &Place::File(0..0),
            "start each with `[[task]]`, and give its `name`, `wcet` and `period`",
        ),
        None => (
            &raw.place,
            "add a row such as `const IMU: Task = Task { wcet: 120us, period: 1ms };`, `#[timing(…)]` on a function, or `file = \"tasks.toml\"`",
        ),
    };
    Diagnostic::new(place, "the table has no task").with_line(advice)
}

impl Table {
    /// Reads a table in the TOML form.
    ///
    /// # Errors
    ///
    /// Every mistake in `text`, each with its line.
    ///
    /// ```
    /// let text = r#"task = [{ name = "imu", wcet = "120 us", peroid = "1 ms" }]"#;
    /// let error = edf_core::Table::from_toml(text).unwrap_err();
    /// assert!(error.to_string().contains("did you mean `period`?"));
    /// ```
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        let raw = read_toml(SourceFile::from_bytes(text.as_bytes(), "table").map_err(InputError)?);
        validate(&raw).map(|valid| valid.table).map_err(|invalid| {
            let texts: Vec<String> =
                invalid.errors.iter().map(|error| error.text(raw.file.as_ref())).collect();
            InputError(texts.join("\n"))
        })
    }
}
