//! The one place where a raw table, in whichever form it was written, becomes a [`Table`].

mod across_rows;
mod chains;
mod evaluate;
mod figure;
mod holds;
pub(crate) mod keys;
mod mutexes;
pub(crate) mod quantity;
mod ratio;
mod resources;
mod row;
pub(crate) mod settings;

use self::evaluate::Evaluator;
use self::keys::{Keys, TABLE_KEYS};
use self::resources::Resources;
use self::row::RowReader;
use crate::input::diagnostic::{Diagnostic, Errors, InputError, Place};
use crate::input::limits::MAX_ROWS;
use crate::input::raw::{RawTable, RowKind, Value, ValueKind};
use crate::input::source::SourceFile;
use crate::input::toml::read_toml;
use crate::{Nanos, Scheduler, Table};

/// A valid table, with what else its text says.
#[derive(Clone, Debug)]
pub(crate) struct Validated {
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
    /// At least one, unless a condition on the rows is yet to be answered.
    pub errors: Vec<Diagnostic>,
    /// As far as it is known, so that stubs can have the right type.
    pub scheduler: Scheduler,
}

impl Invalid {
    pub(crate) fn new(errors: Errors, table: &Table) -> Self {
        Self { errors: errors.into_vec(), scheduler: table.settings.scheduler }
    }

    /// Which rows there are is not known yet.
    pub(crate) const UNSETTLED: Self = Self { errors: Vec::new(), scheduler: Scheduler::Edf };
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

/// A table whose keys have been read, for a runtime to add what it knows before it is finished.
pub(crate) struct Draft {
    /// Without the rows that have mistakes.
    pub table: Table,
    pub errors: Errors,
    /// `None` if that key has a mistake.
    pub scheduler: Option<Scheduler>,
    /// Whether a task that states no priority has one all the same.
    pub has_default_priorities: bool,
    durations: Vec<Option<Nanos>>,
    uses_cycles: bool,
}

impl Draft {
    /// Checks every key, and works out every figure.
    pub(crate) fn of(raw: &RawTable, reading: Reading) -> Self {
        let mut eval = Evaluator::new(raw);
        eval.lenient = reading == Reading::Lenient;
        let clock_hz = if let Reading::Clock(hertz) = reading { Some(hertz) } else { None };
        let keys = Keys::check(&raw.keys, TABLE_KEYS, "a table", &mut eval.errors);
        if raw.incomplete {
            // These keys may be among what could not be read.
            (eval.unit, eval.clock) = (evaluate::Given::Broken, evaluate::Given::Broken);
        }
        eval.lacks_timer =
            keys.get("timer").is_none() && !keys.is_misspelt("timer") && !raw.incomplete;
        eval.is_measured = keys.get("measured").is_some();
        let clock_hz = settings::read_units(&keys, clock_hz, &mut eval);
        let durations = (raw.constants.iter())
            .map(|constant| {
                constant.duration_attributes.as_ref().and_then(|_| eval.duration(constant))
            })
            .collect();
        let scheduler = settings::scheduler(&keys, &mut eval)
            .filter(|_| !raw.incomplete || keys.get("scheduler").is_some());
        let settings = settings::read(&keys, scheduler, clock_hz, &mut eval);

        let mut table = Table::empty(settings);
        if let Some(row) = raw.rows.get(MAX_ROWS) {
            eval.errors.push(Diagnostic::new(
                &row.place,
                format!("the table has more than the limit of {MAX_ROWS} rows"),
            ));
        } else {
            let (mut resources, mut mutexes) = (Resources::default(), Resources::default());
            for row in &raw.rows {
                let reader = RowReader::new(row, &mut eval);
                match row.kind {
                    RowKind::Task => {
                        table.tasks.extend(reader.task(scheduler, &mut resources, &mut mutexes))
                    }
                    RowKind::Interrupt => table.interrupts.extend(reader.interrupt(&mut resources)),
                    RowKind::Untimed => table.untimed.push(reader.untimed(&mut resources)),
                }
            }
            table.mutexes = mutexes.names;
            mutexes::check_kinds(raw, &table, &resources, &mut eval.errors);
            mutexes::check_deadlock(raw, &table, &mut eval.errors);
            table.resources = resources.names;
            across_rows::check_names(raw, &mut eval.errors);
            chains::link(raw, &mut table, &mut eval);
        }
        if raw.rows_of(RowKind::Task).next().is_none()
            && !raw.may_be_empty
            && !raw.incomplete
            && !keys.is_misspelt("task")
        {
            eval.errors.push(no_tasks(raw));
        }
        table.settings.has_rounded = eval.has_rounded;
        Self {
            table,
            errors: eval.errors,
            scheduler,
            has_default_priorities: false,
            durations,
            uses_cycles: eval.used_cycles,
        }
    }

    /// The table, or every mistake in it.
    pub(crate) fn finish(mut self, raw: &RawTable) -> Result<Validated, Invalid> {
        let (mut table, errors) = (self.table, &mut self.errors);
        if self.scheduler.is_some() {
            mutexes::keep_spinners_together(raw, &mut table, errors);
            across_rows::check_awaited(raw, &table, errors);
        }
        if !self.has_default_priorities {
            across_rows::check_all_or_no_priorities(raw, &table, errors);
        }
        across_rows::check_levels(raw, &table, errors);
        across_rows::check_size(raw, &table, errors);
        if !errors.is_empty() {
            return Err(Invalid::new(self.errors, &table));
        }
        // Whatever gives up on a row reports why, so this is the last line of defence.
        assert!(
            !raw.incomplete
                && table.tasks.len() + table.interrupts.len() + table.untimed.len()
                    == raw.rows.len()
        );
        Ok(Validated { table, durations: self.durations, uses_cycles: self.uses_cycles })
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
        let mut raw =
            read_toml(SourceFile::from_bytes(text.as_bytes(), "table").map_err(InputError)?);
        if let Some(place) = raw.key("measured").map(|entry| entry.place.clone()) {
            raw.errors.push(Diagnostic::new(
                &place,
                "`measured` names a file, which only the macro and `edf` read",
            ));
        }
        Draft::of(&raw, Reading::AsWritten).finish(&raw).map(|valid| valid.table).map_err(
            |invalid| {
                let texts: Vec<String> =
                    invalid.errors.iter().map(|error| error.text(raw.file.as_ref())).collect();
                InputError(texts.join("\n"))
            },
        )
    }
}
