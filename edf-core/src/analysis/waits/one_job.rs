//! The bound for a job that meets no other job of its own task, after Günzel, von der Brüggen and
//! Chen (EMSOFT 2020). A whole chain is such a job too: one of its links is always pending.
//!
//! Give up the first `b` after the arrival, which is at least the jitter. From then on the job is
//! running, waiting, blocked or behind a rival, and every rival may have a job left from before.
//! Any `b` gives a bound. Under EDF it pays to try those at which one more rival's job must be over.

use std::cmp::Reverse;

use super::equation::{Equation, Source, Term, Window};
use super::rivals::Rivals;
use crate::analysis::budget::Budget;
use crate::{Doubt, Nanos};

/// Only the longest jobs are worth giving up time for.
const MOST_TRIES: usize = 8;

/// The subject comes last link first. `release` is the latest release of its first.
pub(super) fn bound(
    rivals: &Rivals,
    release: Nanos,
    limit: Nanos,
    budget: &mut Budget,
) -> Result<Option<Window>, Doubt> {
    let (known, subject) = (rivals.known, rivals.subject);
    let spacing = known.rows.tasks[subject[0]].spacing();
    if subject.iter().any(|&task| known.responses[task] > spacing) {
        return Ok(None);
    }
    let (terms, due) = (terms(rivals), due(rivals));
    let mut starts: Vec<(Nanos, i128)> = (terms.iter())
        .filter_map(|term| Some((term.cost, due - term.step_before(due - i128::from(release))?)))
        .collect();
    starts.sort_unstable_by_key(|&start| Reverse(start));
    let starts = starts.into_iter().take(MOST_TRIES).map(|(_, start)| start);

    let (mut best, mut limit) = (None, limit.min(spacing));
    for start in std::iter::once(release.into()).chain(starts) {
        let Ok(room) = Nanos::try_from(i128::from(limit) - start) else { continue };
        let equation = Equation::new(&terms, due - start);
        if let Some(length) = equation.solve(1, room, budget)? {
            let window = Window { equation, start, length };
            limit = window.response() - 1;
            best = Some(window);
        }
    }
    Ok(best)
}

pub(super) fn terms(rivals: &Rivals) -> Vec<Term> {
    let mut terms = rivals.always();
    terms.extend(rivals.tasks().map(|task| rivals.carried(task)));
    for &task in rivals.subject {
        let notice = (Source::Notice, rivals.known.rows.tasks[task].notice);
        let own = rivals.own(task).into_iter().chain([(Source::Blocking, rivals.blocking), notice]);
        terms.extend(own.map(|(source, cost)| Term::once(source, cost)));
    }
    terms
}

/// Under EDF no job runs before the subject that is due later than this, from the arrival. A holder
/// may have arrived just before the subject ends.
pub(super) fn due(rivals: &Rivals) -> i128 {
    let deadline = |&task: &usize| rivals.known.rows.tasks[task].deadline;
    let response =
        rivals.subject.iter().map(|&task| rivals.known.responses[task]).max().unwrap_or(0);
    let holders = rivals.holders.iter().map(|holder| response + deadline(holder));
    rivals.subject.iter().map(deadline).chain(holders).max().unwrap_or(0).into()
}
