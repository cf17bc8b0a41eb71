//! Everything that is worked out about one table, before it is put as text, JSON or a page.

use std::time::{Duration, Instant};

use edf_core::frontend::{self, Explanation};
use edf_core::{Analysis, Margin, Margins, analyse, margins};
use indicatif::{ProgressBar, ProgressStyle};

use crate::load::Loaded;

pub struct Answer<'a> {
    pub loaded: &'a Loaded<'a>,
    pub analysis: Analysis,
    /// Unless the table is feasible.
    pub explanation: Option<Explanation>,
    pub room: Option<Room>,
}

/// What `edf margins` adds.
pub struct Room {
    pub margins: Margins,
    /// Where figures are in cycles.
    pub slowest_clock: Option<Margin>,
}

impl<'a> Answer<'a> {
    pub fn verdict(loaded: &'a Loaded<'a>) -> Self {
        Self::new(loaded, analyse(&loaded.table), None)
    }

    pub fn with_margins(loaded: &'a Loaded<'a>) -> Self {
        // The bar draws only on a terminal, and only once the wait can be felt.
        let (start, bar) = (Instant::now(), ProgressBar::new(100));
        if let Ok(style) = ProgressStyle::with_template("margins {wide_bar} {pos}%, {elapsed}") {
            bar.set_style(style);
        }
        let margins = margins(&loaded.table, |done| {
            if start.elapsed() > Duration::from_millis(400) {
                bar.set_position(done as u64);
            }
        });
        bar.finish_and_clear();
        let clock =
            || frontend::slowest_clock(&loaded.raw, &loaded.table, margins.analysis.verdict);
        let slowest_clock = loaded.uses_cycles.then(clock).flatten();
        Self::new(loaded, margins.analysis.clone(), Some(Room { margins, slowest_clock }))
    }

    fn new(loaded: &'a Loaded<'a>, analysis: Analysis, room: Option<Room>) -> Self {
        Self {
            loaded,
            explanation: frontend::explain(&loaded.raw, &loaded.table, &analysis),
            analysis,
            room,
        }
    }

    /// `3 tasks and 1 interrupt under edf, utilization 61.2%`.
    pub fn summary(&self) -> String {
        let table = &self.loaded.table;
        let interrupts = match table.interrupts().len() {
            0 => String::new(),
            some => format!(" and {}", frontend::count(some, "interrupt")),
        };
        let (tasks, scheduler) =
            (frontend::count(table.tasks().len(), "task"), table.settings().scheduler.name());
        format!(
            "{tasks}{interrupts} under {scheduler}, utilization {}",
            frontend::percent(self.analysis.utilization)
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
                cell(factor, |ppm| frontend::ppm(ppm - 1_000_000))
            ),
            Some(_) => format!(
                "all WCETs together must shrink by {}",
                cell(factor, |ppm| frontend::ppm(1_000_000 - ppm))
            ),
            None => format!(
                "no factor on all WCETs was found to pass{}",
                if factor.exact { "" } else { LIMITED.0 }
            ),
        }];
        lines.extend(self.slowest_clock.map(|clock| {
            format!("the slowest clock that passes: {}", cell(clock, frontend::frequency))
        }));
        lines
    }
}

/// A margin for a table: `none` where no value helps.
pub fn cell(margin: Margin, unit: fn(u64) -> String) -> String {
    margin.value.map_or_else(|| "none".to_owned(), unit) + if margin.exact { "" } else { LIMITED.0 }
}
