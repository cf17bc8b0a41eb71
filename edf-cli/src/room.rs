//! The margins of a table, as they are read: rounded, and in one unit.

use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::text::{RoundedRow, down, frequency, ppm, time_in, up};
use edf_core::{Interrupt, Margin, Margins, Nanos, Scheduler, Table, TaskMargins};

/// What marks a margin at which the budget ran out, and what that means.
pub const LIMITED: (&str, &str) =
    ("*", "the budget ran out: this much is proved, and a larger `--budget` may find more");

const MILLION: u64 = 1_000_000;
/// A task that runs once without a deadline can grow until the analysis runs out of numbers.
const YEAR: Nanos = 365 * 24 * 3600 * 1_000_000_000;

/// What `edf margins` adds.
pub struct Room {
    pub margins: Margins,
    /// Where figures are in cycles.
    pub slowest_clock: Option<Margin>,
    rounded_clock: Option<Margin>,
    /// The tasks, and then the interrupts that have deadlines.
    pub rows: Vec<Row>,
    /// A time in whose unit all are written.
    typical: Nanos,
    has_priorities: bool,
    has_a_clock_handler: bool,
}

pub struct Row {
    pub name: String,
    pub rounded: RoundedRow,
    has_deadline: bool,
    has_period: bool,
    is_a_link: bool,
    priority: String,
    /// How much of its deadline its response takes, in parts per million, rounded up.
    pub used: Option<u64>,
    /// How much its WCET alone can grow, in the same, rounded down.
    pub growth: Option<u64>,
}

impl Row {
    fn new(
        name: String,
        rounded: RoundedRow,
        exact: &TaskMargins,
        wcet: Nanos,
        deadline: Option<Nanos>,
    ) -> Self {
        let parts = |time: Nanos| u128::from(time) * u128::from(MILLION);
        let used = exact
            .response
            .value
            .zip(deadline)
            .map(|(response, due)| parts(response).div_ceil(due.into()));
        let growth = exact
            .max_wcet
            .value
            .and_then(|most| Some(parts(most.checked_sub(wcet)?) / u128::from(wcet)));
        let narrow = |parts: u128| parts.try_into().unwrap_or(u64::MAX);
        Self {
            name,
            rounded,
            has_deadline: deadline.is_some(),
            has_period: true,
            is_a_link: false,
            priority: String::new(),
            used: used.map(narrow),
            growth: growth.map(narrow),
        }
    }

    pub fn is_late(&self) -> bool {
        self.used > Some(MILLION)
    }
}

impl Room {
    pub fn new(decided: &Decided, written: &Written, margins: Margins) -> Self {
        let (table, rounded) = (&decided.table, decided.rounded(&margins));
        let tasks = table.tasks().iter().enumerate().map(|(at, task)| {
            let deadline = task.has_deadline().then(|| task.deadline());
            Row {
                has_period: !task.once,
                is_a_link: task.after.is_some(),
                priority: decided
                    .analysis
                    .priority(at)
                    .map_or_else(|| "none".to_owned(), |it| it.to_string()),
                ..Row::new(task.name.clone(), rounded[at], &margins.tasks[at], task.wcet, deadline)
            }
        });
        let interrupts = margins.interrupts.iter().zip(&rounded[table.tasks().len()..]).map(
            |((at, exact), &rounded)| {
                let row = &table.interrupts()[*at];
                Row {
                    priority: interrupt_priority(row),
                    ..Row::new(interrupt_name(row), rounded, exact, row.wcet, row.deadline())
                }
            },
        );
        let rows = tasks.chain(interrupts).collect();
        let slowest_clock = decided.slowest_clock(written);
        let rounded_clock = slowest_clock.map(|mut clock| {
            // Periods in cycles get shorter with a faster clock.
            clock.value = clock
                .value
                .map(up)
                .filter(|&hertz| decided.passes_at(written, hertz))
                .or(clock.value);
            clock
        });
        let has_priorities = table.settings().scheduler == Scheduler::FixedPriority;
        Self {
            margins,
            slowest_clock,
            rounded_clock,
            rows,
            typical: typical(table),
            has_priorities,
            has_a_clock_handler: table.settings().timer_handler.is_some(),
        }
    }

    pub fn time(&self, nanos: Nanos) -> String {
        if nanos > YEAR { "years".to_owned() } else { time_in(nanos, self.typical) }
    }

    pub fn heading(&self) -> Vec<String> {
        let all = [
            "task",
            "wcet",
            "max wcet",
            "response",
            "deadline",
            "min deadline",
            "period",
            "min period",
        ];
        all.into_iter()
            .chain(self.has_priorities.then_some("priority"))
            .map(str::to_owned)
            .collect()
    }

    pub fn cells(&self, row: &Row) -> Vec<String> {
        let (RoundedRow { wcet, deadline, period, margins }, time) =
            (row.rounded, |nanos| self.time(nanos));
        let cells = [
            row.name.clone(),
            time(wcet),
            cell(margins.max_wcet, time),
            cell(margins.response, time),
            if row.has_deadline { time(deadline) } else { "none".to_owned() },
            cell(margins.min_deadline, time),
            if row.has_period { time(period) } else { "once".to_owned() },
            if row.has_period && !row.is_a_link {
                cell(margins.min_period, time)
            } else {
                "-".to_owned()
            },
        ];
        cells.into_iter().chain(self.has_priorities.then(|| row.priority.clone())).collect()
    }

    pub fn is_limited(&self) -> bool {
        let of_rows = self.rows.iter().map(|row| row.rounded.margins);
        of_rows
            .flat_map(|it| [it.response, it.max_wcet, it.min_deadline, it.min_period])
            .chain([self.margins.wcet_factor_ppm])
            .chain(self.slowest_clock)
            .any(|margin| !margin.exact)
    }

    /// How much all WCETs together can grow, in parts per million.
    pub fn growth(&self) -> Option<u64> {
        self.margins.wcet_factor_ppm.value?.checked_sub(MILLION)
    }

    /// The same as a sentence without a full stop.
    pub fn of_all_wcets(&self) -> String {
        let factor = self.margins.wcet_factor_ppm;
        let all =
            if self.has_a_clock_handler { "all WCETs and `timer_handler`" } else { "all WCETs" };
        match factor.value {
            Some(MILLION..) => {
                format!(
                    "{all} together can grow by {}",
                    cell(factor, |parts| at_least(parts - MILLION))
                )
            }
            Some(_) => {
                format!(
                    "{all} together must shrink by {}",
                    cell(factor, |parts| at_most(MILLION - parts))
                )
            }
            None => format!("no factor on all WCETs was found to pass{}", mark(factor)),
        }
    }

    /// Likewise.
    pub fn of_the_clock(&self) -> Option<String> {
        let clock = cell(self.rounded_clock?, frequency);
        Some(format!(
            "the slowest clock that passes: {clock}, if only the figures in cycles change with it"
        ))
    }
}

/// The median deadline.
fn typical(table: &Table) -> Nanos {
    let tasks = table.tasks().iter().filter(|task| task.has_deadline()).map(|task| task.deadline());
    let mut all: Vec<Nanos> =
        tasks.chain(table.interrupts().iter().filter_map(Interrupt::deadline)).collect();
    all.sort_unstable();
    all.get(all.len().saturating_sub(1) / 2).copied().unwrap_or(MILLION)
}

/// Parts per million as a percentage, rounded down to a tenth.
pub fn at_least(parts: u64) -> String {
    ppm(down(parts - parts % 1000))
}

/// The same, rounded up.
pub fn at_most(parts: u64) -> String {
    ppm(up(parts.checked_next_multiple_of(1000).unwrap_or(parts)))
}

/// A margin for a table: `none` where no value helps.
fn cell(margin: Margin, unit: impl Fn(u64) -> String) -> String {
    margin.value.map_or_else(|| "none".to_owned(), unit) + mark(margin)
}

fn mark(margin: Margin) -> &'static str {
    if margin.exact { "" } else { LIMITED.0 }
}

pub fn interrupt_name(row: &Interrupt) -> String {
    format!("{} (interrupt)", row.name)
}

pub fn interrupt_priority(row: &Interrupt) -> String {
    row.priority.map(|priority| priority.to_string()).unwrap_or_default()
}
