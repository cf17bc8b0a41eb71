//! The bound from a busy window, which also holds where a task's jobs overlap.
//!
//! Go back from the job's release for as long as a job of its own task is pending, or an urgent
//! one of a task that never waits. No such job is left from before that window, and only the task's
//! own waits can leave the CPU idle in it. The rivals that do wait are carried in.
//!
//! Under fixed priorities one may go back further, to the release of a rival's pending job, at the
//! price of that job's waits: Liu's bound, as Chen, Nelissen and Huang (ECRTS 2016) prove it.

use super::equation::{Equation, Source, Term, Window};
use super::rivals::Rivals;
use crate::analysis::budget::Budget;
use crate::analysis::utilization::{ONE, slope};
use crate::model::MAX_TIME;
use crate::{Arrivals, Doubt, Nanos};

/// A window is followed for at most so many of the table's longest periods or deadlines.
const MOST_SPANS: u64 = 64;

/// For a subject of one task.
pub(super) fn bound(
    rivals: &Rivals,
    limit: Nanos,
    budget: &mut Budget,
) -> Result<Option<Window>, Doubt> {
    let carried = worst_job(rivals, &terms(rivals, false), limit, budget)?;
    if !rivals.tasks().any(|task| price_of_going_back(rivals, task).is_some()) {
        return Ok(carried);
    }
    let limit = carried.as_ref().map_or(limit, |window| window.response() - 1);
    Ok(worst_job(rivals, &terms(rivals, true), limit, budget)?.or(carried))
}

fn terms(rivals: &Rivals, goes_back: bool) -> Vec<Term> {
    let (known, own) = (rivals.known, rivals.subject[0]);
    let mut terms = rivals.always();
    for task in rivals.tasks() {
        let price = price_of_going_back(rivals, task).filter(|_| goes_back);
        terms.extend(price.map(|price| Term::once(Source::Waits(task), price)));
        let is_steady = known.rows.tasks[task].never_waits() && !known.is_sorted_early(task);
        let term =
            if is_steady || price.is_some() { rivals.steady(task) } else { rivals.carried(task) };
        // A holder can be due at any time.
        terms.push(Term { ahead: term.ahead.filter(|_| rivals.holders.is_empty()), ..term });
    }
    let (row, jitter) = (&known.rows.tasks[own], known.jitters[own]);
    terms.extend(rivals.own(own).map(|(source, cost)| Term {
        source,
        cost,
        arrivals: Arrivals { jitter, ..row.load.arrivals },
        ahead: Some(i128::from(jitter) - i128::from(row.deadline)),
    }));
    terms.push(Term::once(Source::Blocking, rivals.blocking));
    terms
}

/// One job's waits and blockings, where that is less than carrying in one more job. The task must
/// be above the subject, alone at its priority, and never have two jobs pending.
fn price_of_going_back(rivals: &Rivals, task: usize) -> Option<Nanos> {
    let (known, row) = (rivals.known, &rivals.known.rows.tasks[task]);
    let may = row.waits > 0
        && row.group.is_none()
        && known.priorities.get(task) > known.priorities.get(rivals.subject[0])
        && known.is_alone[task]
        && known.responses[task] <= row.spacing();
    let price = known.rows.resumption.saturating_mul(row.waits + 2).saturating_add(row.waiting);
    (may && price <= row.load.cost).then_some(price)
}

/// The job may arrive anywhere in the window. The later it does, the more is due before it.
fn worst_job(
    rivals: &Rivals,
    terms: &[Term],
    limit: Nanos,
    budget: &mut Budget,
) -> Result<Option<Window>, Doubt> {
    let (known, own) = (rivals.known, rivals.subject[0]);
    let deadline = i128::from(known.rows.tasks[own].deadline);
    let job = |due: i128, at_least: Nanos, budget: &mut Budget| {
        let (equation, start) = (Equation::new(terms, due), deadline - due);
        let room = Nanos::try_from(i128::from(limit) - start).unwrap_or(0);
        let length = equation.solve(at_least, room, budget)?;
        Ok(length.map(|length| Window { equation, start, length }))
    };
    let earliest = deadline - i128::from(known.jitters[own]);
    let Some(mut worst) = job(earliest, 1, budget)? else { return Ok(None) };
    let shortest = worst.length;
    let Some(mut longest) = whole_window(rivals, terms, shortest, budget)? else { return Ok(None) };

    // From the last arrival down. Only one that comes this early can do worse than the worst so far.
    let mut due = i128::MAX;
    loop {
        due = due.min(deadline + i128::from(longest) - i128::from(worst.response()) - 1);
        budget.spend_on_sum(terms.len())?;
        let Some(step) = terms
            .iter()
            .filter_map(|term| term.step_before(due))
            .max()
            .filter(|&step| step >= earliest)
        else {
            return Ok(Some(worst));
        };
        let Some(window) = job(step + 1, shortest, budget)? else { return Ok(None) };
        (due, longest) = (step, window.length);
        if window.response() > worst.response() {
            worst = window;
        }
    }
}

/// The length of the window if all jobs are urgent, unless it may not end.
fn whole_window(
    rivals: &Rivals,
    terms: &[Term],
    at_least: Nanos,
    budget: &mut Budget,
) -> Result<Option<Nanos>, Doubt> {
    let all: Vec<Term> = terms.iter().map(|&term| Term { ahead: None, ..term }).collect();
    let equation = Equation::new(&all, 0);
    if let Some(length) = equation.solve(at_least, at_least, budget)? {
        return Ok(Some(length));
    }
    let share =
        |term: &Term| slope(term.cost.saturating_mul(term.arrivals.count), term.arrivals.period);
    if all.iter().map(|term| u128::from(share(term))).sum::<u128>() >= ONE {
        return Ok(None);
    }
    let limit = rivals.known.rows.span.max(at_least).saturating_mul(MOST_SPANS).min(MAX_TIME);
    equation.solve(at_least, limit, budget)
}
