//! Holds each row against what its task's code is seen to do: how often it comes, and what it
//! waits for.

use super::body::Loop;
use super::pair::{After, Pair};
use crate::Nanos;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::unraw;
use crate::input::raw::RowKind;
use crate::runtimes::code::Code;
use crate::runtimes::usage::never_starts;
use crate::wording::{quoted, time};

impl After<'_> {
    /// `tick` is the longest that one of the app's clocks may have.
    pub(super) fn check_bodies(&mut self, code: &Code, tick: Nanos) {
        for pair in &self.pairs {
            let error = self
                .endless(pair)
                .or_else(|| self.too_often(pair, tick))
                .or_else(|| self.unstated_delay(pair))
                .or_else(|| self.wrong_descriptor(pair));
            error.into_iter().for_each(|error| self.errors.push(error));
            if pair.task.gated.is_some() && code.never_starts(&unraw(&pair.task.name)) {
                self.errors.push(never_starts(
                    pair.error(format!("{} is never spawned", pair.name())),
                    &pair.name(),
                ));
            }
        }
    }

    fn endless(&self, pair: &Pair) -> Option<Diagnostic> {
        let (name, kind) = (pair.name(), pair.task.body.endless?);
        if kind == Loop::Busy && (pair.is(RowKind::Task) || pair.is(RowKind::Interrupt)) {
            let error = pair
                .error(format!("{name} loops for ever without waiting, so no WCET is true of it"));
            return Some(error.with_line("if no deadline matters once it runs, give it `#[timing(fatal)]`; otherwise let each job end"));
        }
        let error = pair.error(format!("{name} is said to run `once`, but it loops for ever"));
        pair.timed(self.table)?.once.then(|| {
            error.with_line(
                "each round of the loop is a job: state their `period` in place of `once`",
            )
        })
    }

    /// RTIC rounds a `delay` up by a tick, and the job itself may take up to its WCET.
    fn too_often(&self, pair: &Pair, tick: Nanos) -> Option<Diagnostic> {
        let (task, Loop::Delays(delays, length)) =
            (pair.timed(self.table)?, pair.task.body.endless?)
        else {
            return None;
        };
        let round = length.saturating_add(tick.saturating_mul(delays)).saturating_add(task.wcet);
        (round.saturating_mul(task.arrivals.count) < task.arrivals.period
            && task.suspends.count == 0)
            .then(|| {
                let title = format!(
                    "{} comes round again after a `delay` of {}, but its period is {}",
                    pair.name(),
                    time(length),
                    time(task.arrivals.period)
                );
                pair.error(title).with_line(format!(
                    "a loop on a relative delay has that delay as its period: set `period = {}`",
                    time(length).replace(' ', "")
                ))
            })
    }

    fn unstated_delay(&self, pair: &Pair) -> Option<Diagnostic> {
        let (task, wait) = (pair.timed(self.table)?, pair.task.body.wait?);
        // A WCET may have the wait in it, and without a deadline a wait does no harm.
        (task.has_deadline() && wait > task.wcet.saturating_add(task.suspends.total)).then(|| {
            let error = pair.error(format!("{} waits {} in mid-job, which its timing leaves out", pair.name(), time(wait)));
            error.with_line("state all its waits, with a tick more for each, as `suspends(count = …, total = …)`")
        })
    }

    /// A task may run on another's descriptor only where its own row allows all that brings.
    fn wrong_descriptor(&self, pair: &Pair) -> Option<Diagnostic> {
        let own = pair.timed(self.table)?;
        let is_covered = |other: &crate::Task| {
            other.arrivals.period >= own.arrivals.period
                && other.arrivals.count == 1
                && own.release.is_none()
        };
        let &(other, span) = pair.task.body.runs_on.iter().find(|(other, _)| {
            Some(*other) != pair.index && !is_covered(&self.table.tasks[*other])
        })?;
        let title = format!(
            "{} runs on the descriptor of {}, so its own row does not say when it runs",
            pair.name(),
            quoted(&self.table.tasks[other].name)
        );
        let constant = pair.row?.constant.as_ref()?;
        Some(
            Diagnostic::new(&span.map_or(pair.place(), Place::Tokens), title)
                .with_line(format!("give it `{constant}`")),
        )
    }
}
