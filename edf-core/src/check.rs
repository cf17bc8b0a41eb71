//! The one way from a table's source to its outcome. The macro and `edf` both call [`check`], and
//! only render what it returns.

use std::path::Path;

use crate::advice::explain::{Explanation, explain, notes};
use crate::advice::margins::{at_clock, margins_after, slowest_clock};
use crate::advice::rounded::{self, RoundedRow};
use crate::input::diagnostic::Diagnostic;
use crate::input::rust::Module;
use crate::input::rust::attribute::Cfg;
use crate::input::rust::find::Call;
use crate::input::source::SourceFile;
use crate::input::toml::read_toml;
use crate::input::validate::{Invalid, Reading};
use crate::model::MAX_TIME;
use crate::runtimes::{Setup, Written};
use crate::simulate::Scenario;
use crate::{Analysis, Margin, Margins, Nanos, Table, Test, analyse};

/// Where a table is written.
pub enum Source<'a> {
    /// A file that is a whole table.
    Toml(SourceFile),
    /// A module under the macro.
    Rust {
        /// The macro's arguments and the module.
        call: Call,
        /// The text of the file that they stand in, if it can be had.
        file: Option<&'a str>,
        /// What the key `file` is relative to.
        crate_root: &'a Path,
        /// Answers the conditions on rows.
        cfg: &'a mut dyn Cfg,
    },
}

/// What takes the place of the table's own keys.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    /// For `test`.
    pub test: Option<Test>,
    /// For `budget`.
    pub budget: Option<u64>,
    /// Stand-ins for the figures that a table with `measured` leaves out. Nothing is proved then.
    pub is_for_measuring: bool,
}

/// A table's source, taken apart, and what came of it.
#[derive(Clone, Debug)]
pub struct Checked {
    /// Unless the source is a TOML file.
    pub module: Option<Module>,
    /// The keys and rows, with their places.
    pub written: Written,
    /// The verdict, or why there is none.
    pub outcome: Result<Decided, Invalid>,
}

/// A valid table with its verdict.
#[derive(Clone, Debug)]
pub struct Decided {
    /// With all that the firmware's source adds to it.
    pub table: Table,
    /// The verdict, priorities and responses.
    pub analysis: Analysis,
    /// Unless the table is feasible.
    pub explanation: Option<Explanation>,
    /// The value of each of the module's constants that is a named duration.
    pub durations: Vec<Option<Nanos>>,
    /// What the generated code needs besides.
    pub setup: Setup,
    /// What must be true of the firmware for the verdict to hold, as sentences.
    pub assumptions: Vec<String>,
    /// What is valid but may not be meant.
    pub warnings: Vec<String>,
    uses_cycles: bool,
}

/// Reads, validates, analyses and explains a table.
///
/// # Errors
///
/// If the source is not even a module. All other mistakes are in the [`Checked::outcome`].
pub fn check(source: Source, overrides: Overrides) -> Result<Checked, Diagnostic> {
    let (mut written, module, is_settled) = match source {
        Source::Toml(file) => (Written::alone(read_toml(file)), None, true),
        Source::Rust { call, file, crate_root, cfg } => {
            let (written, module) = Written::in_module(call, file, crate_root, cfg)?;
            (written, Some(module), cfg.is_settled())
        }
    };
    if is_settled && overrides.is_for_measuring {
        written.take_stand_ins();
    } else if is_settled {
        written.take_measurements();
    }
    let outcome = if is_settled { decide(&written, overrides) } else { Err(Invalid::UNSETTLED) };
    Ok(Checked { module, written, outcome })
}

fn decide(written: &Written, overrides: Overrides) -> Result<Decided, Invalid> {
    let valid = written.validate(Reading::AsWritten)?;
    let mut table = valid.table;
    table.settings.test = overrides.test.unwrap_or(table.settings.test);
    table.settings.budget = overrides.budget.unwrap_or(table.settings.budget);
    let refuted = written.compare(&table);
    if !refuted.is_empty() {
        return Err(Invalid::new(refuted, &table));
    }
    let analysis = analyse(&table);
    let setup = written.confirm(&table, &analysis)?;
    let late = written.check_set_ups(&table, &analysis);
    if !late.is_empty() {
        return Err(Invalid::new(late, &table));
    }
    let explanation = explain(written, &table, &analysis);
    let assumptions =
        [notes::assumptions(&table), setup.assumptions.clone(), written.assumed_of_measurements()]
            .concat();
    // In an app, the compiler checks the names of resources.
    let mut warnings =
        if written.app.is_some() { Vec::new() } else { notes::unshared_resources(&table) };
    warnings.extend(notes::unshared_mutexes(&table));
    warnings.extend(notes::unknown_queue(&table).filter(|_| written.app.is_none()));
    warnings.extend(written.unused_measurements());
    warnings.extend_from_slice(&written.names.notes);
    Ok(Decided {
        table,
        analysis,
        explanation,
        durations: valid.durations,
        setup,
        assumptions,
        warnings,
        uses_cycles: valid.uses_cycles,
    })
}

/// What only some commands ask for. Each goes on from the analysis that is there.
impl Decided {
    /// What a build checks besides, which the source does not show.
    #[must_use]
    pub fn unseen(&self) -> Vec<String> {
        let note = |question| format!("only a build can tell {question}");
        self.setup.unseen.iter().map(note).collect()
    }

    /// All that the verdict depends on but for the test and its budget, as a hash that no version of Rust changes.
    #[must_use]
    pub fn identity(&self) -> String {
        const PRIME: u128 = (1 << 89) - 1;
        let text = format!("{:?}", self.table.clone().with_test(Test::AllApprox).with_budget(1));
        text.bytes().fold(0, |hash, byte| (hash * 1_000_003 + u128::from(byte)) % PRIME).to_string()
    }

    /// Whether the table would pass with these `wcets`, each by the name of its row.
    #[must_use]
    pub fn passes_with(&self, wcets: &[(&str, Nanos)]) -> bool {
        let mut table = self.table.clone();
        let tasks = table.tasks.iter_mut().map(|task| (&task.name, &mut task.wcet));
        let interrupts = table.interrupts.iter_mut().map(|row| (&row.name, &mut row.wcet));
        for (name, wcet) in tasks.chain(interrupts) {
            *wcet = wcets
                .iter()
                .find(|(row, _)| row == name)
                .map_or(*wcet, |(_, new)| *new.min(&MAX_TIME));
        }
        analyse(&table).verdict.is_feasible()
    }

    /// See [`margins`](fn@crate::margins).
    pub fn margins(&self, progress: impl FnMut(usize)) -> Margins {
        margins_after(&self.table, self.analysis.clone(), progress)
    }

    /// The rows with their `margins`, for reading: the tasks, and then the interrupts that have deadlines.
    #[must_use]
    pub fn rounded(&self, margins: &Margins) -> Vec<RoundedRow> {
        rounded::rows(&self.table, margins)
    }

    /// Whether the table passes at a clock of so many `hertz`.
    #[must_use]
    pub fn passes_at(&self, written: &Written, hertz: u64) -> bool {
        at_clock(written, &self.table, hertz)
            .is_some_and(|table| analyse(&table).verdict.is_feasible())
    }

    /// The slowest clock that passes, in hertz, where figures are in cycles.
    #[must_use]
    pub fn slowest_clock(&self, written: &Written) -> Option<Margin> {
        self.uses_cycles.then(|| slowest_clock(written, &self.table, self.analysis.verdict))?
    }

    /// [`Scenario::random`] with a seed, and otherwise [`Scenario::worst_case`].
    #[must_use]
    pub fn scenario(&self, seed: Option<u64>) -> Scenario {
        Scenario::after(&self.table, Some(&self.analysis), seed)
    }
}
