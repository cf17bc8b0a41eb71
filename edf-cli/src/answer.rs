//! Everything that is worked out about one table, before it is put as text, JSON or a page.

use std::time::{Duration, Instant};

use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::{count, percent};
use indicatif::{ProgressBar, ProgressStyle};

use crate::render::Sources;
use crate::room::Room;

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
        self.room = Some(Room::new(&self.decided, &self.written, margins));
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
