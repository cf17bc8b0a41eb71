//! Everything that is worked out about one table, before it is put as text, JSON or a page.

use std::time::{Duration, Instant};

use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::{count, frequency, percent, ppm};
use edf_core::{Margin, Margins};
use indicatif::{ProgressBar, ProgressStyle};

use crate::render::Sources;

pub struct Answer<'a> {
    /// The module's name; a TOML file has none.
    pub module: Option<String>,
    /// The file on the command line, if it is Rust.
    pub rust: Option<&'a SourceFile>,
    pub written: Written,
    pub decided: Decided,
    pub room: Option<Room>,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

/// What `edf margins` adds.
pub struct Room {
    pub margins: Margins,
    /// Where figures are in cycles.
    pub slowest_clock: Option<Margin>,
}

impl Answer<'_> {
    pub fn sources(&self) -> Sources<'_> {
        Sources { rust: self.rust, toml: self.written.raw.file.as_ref() }
    }

    /// `tasks.toml`, or `src/main.rs: schedule`.
    pub fn title(&self) -> String {
        let file = self.rust.or(self.written.raw.file.as_ref()).map_or("", |file| &file.name);
        self.module.as_ref().map_or_else(|| file.to_owned(), |module| format!("{file}: {module}"))
    }

    pub fn add_margins(&mut self) {
        // The bar draws only on a terminal, and only once the wait can be felt.
        let (start, bar) = (Instant::now(), ProgressBar::new(100));
        if let Ok(style) = ProgressStyle::with_template("margins {wide_bar} {pos}%, {elapsed}") {
            bar.set_style(style);
        }
        let margins = self.decided.margins(|done| {
            if start.elapsed() > Duration::from_millis(400) {
                bar.set_position(done as u64);
            }
        });
        bar.finish_and_clear();
        self.room =
            Some(Room { margins, slowest_clock: self.decided.slowest_clock(&self.written) });
    }

    /// `3 tasks and 1 interrupt under edf, utilization 61.2%`.
    pub fn summary(&self) -> String {
        let table = &self.decided.table;
        let interrupts = match table.interrupts().len() {
            0 => String::new(),
            some => format!(" and {}", count(some, "interrupt")),
        };
        let (tasks, scheduler) =
            (count(table.tasks().len(), "task"), table.settings().scheduler.name());
        format!(
            "{tasks}{interrupts} under {scheduler}, utilization {}",
            percent(self.decided.analysis.utilization)
        )
    }
}

/// What marks a margin at which the budget ran out, and what that means.
pub const LIMITED: (&str, &str) =
    ("*", "the budget ran out: this much is proved, and a larger `--budget` may find more");

impl Room {
    pub fn is_limited(&self) -> bool {
        let tasks = self
            .margins
            .tasks
            .iter()
            .chain(self.margins.interrupts.iter().map(|(_, margins)| margins))
            .flat_map(|t| [t.response, t.max_wcet, t.min_deadline, t.min_period]);
        tasks
            .chain([self.margins.wcet_factor_ppm])
            .chain(self.slowest_clock)
            .any(|margin| !margin.exact)
    }

    /// The margins of the whole table, as sentences without a full stop.
    pub fn overall(&self) -> Vec<String> {
        let factor = self.margins.wcet_factor_ppm;
        let mut lines = vec![match factor.value {
            Some(1_000_000..) => format!(
                "all WCETs together can grow by {}",
                cell(factor, |parts| ppm(parts - 1_000_000))
            ),
            Some(_) => format!(
                "all WCETs together must shrink by {}",
                cell(factor, |parts| ppm(1_000_000 - parts))
            ),
            None => format!(
                "no factor on all WCETs was found to pass{}",
                if factor.exact { "" } else { LIMITED.0 }
            ),
        }];
        lines.extend(
            self.slowest_clock
                .map(|clock| format!("the slowest clock that passes: {}", cell(clock, frequency))),
        );
        lines
    }
}

/// A margin for a table: `none` where no value helps.
pub fn cell(margin: Margin, unit: fn(u64) -> String) -> String {
    margin.value.map_or_else(|| "none".to_owned(), unit) + if margin.exact { "" } else { LIMITED.0 }
}
