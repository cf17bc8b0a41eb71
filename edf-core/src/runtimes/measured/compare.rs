//! Refuses a figure that the firmware has been seen to break.

use super::entries;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::measured::{Figures, Key, Measured, Measurements, SPAN, is_same_clock};
use crate::input::names::folded;
use crate::input::raw::Row;
use crate::runtimes::Written;
use crate::wording::{count, frequency, quoted, time};
use crate::{Arrivals, Nanos, Release, Scheduler, Table};

struct Comparer<'a> {
    written: &'a Written,
    measured: &'a Measured,
    all: &'a Measurements,
    table: &'a Table,
    errors: Errors,
}

impl Written {
    pub(crate) fn compare(&self, table: &Table) -> Errors {
        let Some((measured, all)) = self.measured.as_ref().zip(self.figures()) else {
            return Errors::default();
        };
        let mut comparer =
            Comparer { written: self, measured, all, table, errors: Errors::default() };
        if comparer.is_same_clock() {
            comparer.overheads();
            comparer.handlers();
            for row in &self.raw.rows {
                self.seen_of(all, row).into_iter().for_each(|figures| comparer.row(row, figures));
            }
        }
        comparer.errors
    }
}

impl Comparer<'_> {
    fn place(&self, row: Option<&Row>, key: &str) -> Place {
        let key = key.split('.').next().unwrap_or(key);
        let entry = row.map_or_else(|| self.written.raw.key(key), |row| row.entry(key));
        entry
            .map(|entry| &entry.value.place)
            .or(row.map(|row| &row.place))
            .unwrap_or(&self.measured.place)
            .clone()
    }

    fn is_same_clock(&mut self) -> bool {
        let (stated, measured) =
            (self.table.settings.clock_hz.unwrap_or(0), self.all.setting.clock_hz);
        let is_same = is_same_clock(stated, measured);
        if !is_same {
            let title = format!(
                "`clock` is {}, but {} was measured at {}",
                frequency(stated),
                quoted(&self.measured.name),
                frequency(measured)
            );
            self.errors.push(
                Diagnostic::new(&self.place(None, "clock"), title)
                    .with_line("measure again, with `edf measure --fresh`"),
            );
        }
        is_same
    }

    /// The table has `stated` for the `key` of a row, or its own, and `figure` was measured.
    fn at_least(
        &mut self,
        row: Option<&Row>,
        key: &str,
        stated: Nanos,
        figures: &Figures,
        figure: &Key,
    ) {
        let Some(seen) = figures.get(figure).filter(|seen| seen.at_least > stated) else { return };
        let of = row.map(|row| format!(" of {}", quoted(&row.name))).unwrap_or_default();
        let title = format!(
            "`{key}`{of} is {}, but {} was measured",
            figure.amount(stated),
            figure.amount(seen.at_least)
        );
        let error = Diagnostic::new(&self.place(row, key), title)
            .with_line(format!("that is the worst of {} in {}", count(seen.samples, "sample"), quoted(&self.measured.name)))
            .with_line("raise the figure, or leave it out to take the measured one; if the code has become faster, use `edf measure --fresh`");
        self.errors.push(error);
    }

    fn overheads(&mut self) {
        let (settings, overheads) = (&self.table.settings, &self.all.overheads);
        match settings.masked {
            Some(masked) => self.at_least(None, "masked", masked, overheads, &Key::Masked),
            None => self.at_least(
                None,
                "background",
                settings.background.unwrap_or(0),
                overheads,
                &Key::Masked,
            ),
        }
        let is_async = |(name, figures): (&String, &Figures)| {
            self.written.raw.is_measured(Some(name), "wcet") && figures.contains_key(&Key::Poll)
        };
        if self.written.raw.key("context_switch").is_none() && self.all.tasks.iter().any(is_async) {
            let title = format!(
                "measured WCETs leave out the runtime, but `context_switch` has not been measured under `{}`",
                settings.scheduler.name()
            );
            self.errors.push(Diagnostic::new(&self.measured.place, title).with_line(
                "state it, or measure under that scheduler until an async task has had two jobs",
            ));
        } else if settings.scheduler == self.all.setting.scheduler {
            self.at_least(
                None,
                "context_switch",
                settings.context_switch,
                overheads,
                &Key::ContextSwitch,
            );
        }
        if let Some(handler) = settings.timer_handler {
            self.at_least(None, "timer_handler.tick", handler.tick, overheads, &Key::Tick);
            self.at_least(None, "timer_handler.wake", handler.wake, overheads, &Key::Wake);
        }
    }

    fn handlers(&mut self) {
        let written = self.written;
        let described: Vec<String> = written
            .raw
            .rows
            .iter()
            .filter_map(|row| Some(folded(&written.handler_of(row)?)))
            .collect();
        for (name, figures) in
            self.all.handlers.iter().filter(|(name, _)| !described.contains(&folded(name)))
        {
            let Some(wcet) = figures.get(&Key::Wcet) else { continue };
            let title = format!(
                "the interrupt handler {} can delay a task, but the table has no row for it",
                quoted(name)
            );
            let gap = figures
                .get(&Key::Gap)
                .map(|gap| format!(", and came again after as little as {}", time(gap.value)))
                .unwrap_or_default();
            let error = Diagnostic::new(&self.measured.place, title)
                .with_line(format!("it ran {} for up to {}{gap}", count(wcet.samples, "time"), time(wcet.value)))
                .with_line(format!("add an interrupt of that name with its `period`, or give its row `binds = \"{}\"`", name.escape_debug()));
            self.errors.push(error);
        }
    }

    fn row(&mut self, row: &Row, figures: &Figures) {
        let (table, settings) = (self.table, &self.table.settings);
        for key in figures.keys() {
            if let Key::Hold(resource) = key
                && !self.written.raw.is_measured(Some(&row.name), &format!("uses.{resource}"))
                && let Some(stated @ 1..) = entries::hold(table, row, resource)
            {
                self.at_least(Some(row), &format!("uses.{resource}"), stated, figures, key);
            }
        }
        if let Some(handler) = entries::interrupt(table, row) {
            self.at_least(Some(row), "wcet", handler.wcet, figures, &Key::Wcet);
            self.arrivals(row, handler.arrivals, 0, figures);
        }
        let Some(task) = entries::task(table, row) else { return };
        self.at_least(Some(row), "wcet", task.wcet, figures, &Key::Wcet);
        match (settings.scheduler, task.non_preemptive) {
            _ if self.written.raw.is_measured(Some(&row.name), "non_preemptive") => {}
            (Scheduler::EdfCooperative, None) => {}
            (Scheduler::EdfCooperative, Some(poll)) => {
                self.at_least(Some(row), "non_preemptive", poll, figures, &Key::Poll)
            }
            (_, stretch) => {
                let covered = stretch.max(settings.background).max(settings.masked).unwrap_or(0);
                self.at_least(Some(row), "non_preemptive", covered, figures, &Key::Masked);
            }
        }
        if let Some(masked) = settings.masked {
            self.at_least(None, "masked", masked, figures, &Key::Masked);
        }
        // What was measured has the waits for mutexes too.
        let waits = figures.get(&Key::Waits).map_or(0, |waits| waits.value);
        if waits > 0 && !figures.contains_key(&Key::Waited) && row.entry("suspends").is_none() {
            let title =
                format!("{} waits in mid-job, but for how long is not measured", quoted(&row.name));
            let error = Diagnostic::new(&row.place, title)
                .with_line(format!("a round of its loop pauses up to {}, and its source does not show which pause starts a job", count(waits + 1, "time")))
                .with_line("state its `suspends`; or await one `Periodic`, `delay_until` or `recv` in the loop itself, and measure again");
            self.errors.push(error);
        } else if task.mutexes.is_empty() {
            self.at_least(
                Some(row),
                "suspends.count",
                task.suspends.count.into(),
                figures,
                &Key::Waits,
            );
            self.at_least(Some(row), "suspends.total", task.suspends.total, figures, &Key::Waited);
        }
        if task.after.is_none() {
            let by_the_clock = if task.release == Some(Release::Event) {
                0
            } else {
                settings.tick + settings.timer_latency
            };
            self.arrivals(row, task.arrivals, by_the_clock, figures);
        }
    }

    /// The firmware may have learnt of an arrival `late`, and later still by its jitter and by masking.
    fn arrivals(&mut self, row: &Row, arrivals: Arrivals, late: Nanos, figures: &Figures) {
        let unseen = self.table.default_masked().max(self.table.settings.masked.unwrap_or(0));
        let slack = late + arrivals.jitter + unseen;
        let least = if arrivals.count > 1 { arrivals.gap } else { arrivals.period };
        let name = quoted(&row.name);
        let is_short = |key, least: Nanos| {
            figures.get(key).map(|seen| seen.value).filter(|seen| seen + slack < least)
        };
        let (title, key) = if row.entry("once").is_some() && figures.contains_key(&Key::Gap) {
            (format!("{name} is said to run `once`, but it was seen to run again"), "once")
        } else if let Some(gap) = is_short(&Key::Gap, least) {
            let (figure, key) = if arrivals.count > 1 {
                ("the gap of its burst", "burst")
            } else {
                ("its period", "period")
            };
            (
                format!(
                    "{name} was seen to arrive again after {}, but {figure} is {}",
                    time(gap),
                    time(least)
                ),
                key,
            )
        } else if let Some(span) =
            is_short(&Key::Span, (SPAN / arrivals.count).saturating_mul(arrivals.period))
        {
            let allowed = count(arrivals.count, "arrival");
            (
                format!(
                    "{name} was seen to arrive {SPAN} more times within {}, but the table allows {allowed} in {}",
                    time(span),
                    time(arrivals.period)
                ),
                "period",
            )
        } else {
            return;
        };
        let error = Diagnostic::new(&self.place(Some(row), key), title)
            .with_line("state its true `period`; or `jitter` or a `burst` if it comes unevenly; or `after` if another row releases it");
        self.errors.push(error);
    }
}
