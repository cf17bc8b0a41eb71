//! Why a table failed, and what to change: the text of the compile error and of `edf check`.

mod cause;
mod changes;
mod handler;
pub(crate) mod notes;
mod waits;

use self::cause::Cause;
use crate::analysis::budget::Budget;
use crate::analysis::certainty::{CertainMiss, has_equal_priority, has_offsets};
use crate::analysis::decide;
use crate::analysis::ticks::Rounding;
use crate::input::diagnostic::Diagnostic;
use crate::input::raw::RowKind;
use crate::input::validate::Reading;
use crate::runtimes::Written;
use crate::wording::{list, quoted, time};
use crate::{Analysis, Miss, Scheduler, Table, Verdict};

/// The error for a table that is not feasible.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The error itself.
    pub diagnostic: Diagnostic,
    /// Whether the table is sure to miss; see [`is_certain_miss`](crate::is_certain_miss).
    pub certain: bool,
    /// The single changes that the diagnostic lists. The analysis has confirmed each.
    pub changes: Vec<String>,
}

/// A row, by its index among its kind.
type RowIndex = (RowKind, usize);

/// All the work of `timer_handler`, which has no row.
const CLOCK: RowIndex = (RowKind::Interrupt, usize::MAX);

/// Explains the verdict on `table`, which was read from `written`. `None` if it is feasible.
#[must_use]
pub(crate) fn explain(
    written: &Written,
    table: &Table,
    analysis: &Analysis,
) -> Option<Explanation> {
    let raw = &written.raw;
    let mut cause = Cause::of(table, analysis)?;
    let certain_miss = CertainMiss::of(table, analysis);
    let certain = certain_miss.is_some();
    let (mut verdict, mut remarks) = (analysis.verdict, safe_side(table, analysis, certain));

    // Where the certain failure is another than the first one found, it is the one to show.
    if let Some(sure) = certain_miss
        .filter(|sure| analysis.bounds.is_some() || !is_alike(sure.analysis.verdict, verdict))
    {
        let knobs = cause.knobs;
        (verdict, cause) = (sure.analysis.verdict, Cause::of(&sure.table, &sure.analysis)?);
        knobs.into_iter().for_each(|knob| cause.offer(knob));
        let charged = notes::charged_keys(table);
        remarks = (!charged.is_empty())
            .then(|| format!("this is even without what is charged for {}", list(&charged)))
            .into_iter()
            .collect();
    }
    let heading = match (verdict, certain) {
        (Verdict::Overloaded, true) => "overload",
        (_, true) => "deadline miss",
        (_, false) => "cannot prove the deadlines",
    };

    let key = |key| raw.key(key).map_or(&raw.place, |entry| &entry.place);
    let place = |(kind, index): RowIndex| {
        raw.rows_of(kind).nth(index).map_or(key("timer_handler"), |row| &row.place)
    };
    let mut rows = cause.rows.iter();
    let first = rows.next().map_or_else(|| key(cause.key), |(row, _)| place(*row));
    let mut diagnostic = Diagnostic::new(first, format!("{heading}: {}", cause.headline));
    diagnostic.related = rows.map(|(row, part)| (place(*row).clone(), part.clone())).collect();
    diagnostic.body.clone_from(&cause.lines);
    if !matches!(analysis.verdict, Verdict::Undecided(_)) {
        diagnostic.body.extend(remarks);
        diagnostic.body.extend(rounding(written, table));
    }

    diagnostic.body.extend(written.origins());
    let changes = changes::find(written, table, analysis, &cause.knobs);
    if !changes.is_empty() {
        diagnostic.body.push("any one of these makes the table feasible:".to_owned());
        diagnostic.body.extend(changes.iter().map(|change| format!("  {change}")));
    } else if !matches!(analysis.verdict, Verdict::Undecided(_)) {
        diagnostic.body.push("no single change was found that is enough: cut the largest parts above, and check again".to_owned());
    }
    Some(Explanation { diagnostic, certain, changes })
}

fn is_alike(one: Verdict, other: Verdict) -> bool {
    one == other
        || matches!(
            [one, other],
            [
                Verdict::Infeasible(Miss::Interval { .. }),
                Verdict::Infeasible(Miss::Interval { .. })
            ]
        )
}

/// A remark if the table fails only by its rounding to nanoseconds.
fn rounding(written: &Written, table: &Table) -> Option<String> {
    let lenient = table.settings.has_rounded.then(|| written.validate(Reading::Lenient))?.ok()?;
    let passes = decide(&lenient.table, &mut Budget::new(table.settings.budget / 50)).is_feasible();
    passes.then(|| "this is within rounding: figures between two nanoseconds are taken on the safe side, and on the other the table passes".to_owned())
}

/// What the figures include beyond the stated WCETs, and why the miss may not be real.
fn safe_side(table: &Table, analysis: &Analysis, certain: bool) -> Vec<String> {
    let mut charged = notes::charged_keys(table);
    charged.retain(|key| {
        !["timer", "timer_latency", "suspends", "mutexes", "after"].contains(key)
            || analysis.verdict != Verdict::Overloaded
    });
    let is_of_an_interrupt = matches!(analysis.verdict, Verdict::Infeasible(Miss::Handler { .. }));
    charged.retain(|key| !is_of_an_interrupt || ["headroom", "timer_handler"].contains(key));
    let mut lines = Vec::new();
    if !charged.is_empty() {
        let doubt = if certain { "" } else { ", on the safe side" };
        lines.push(format!("the figures include what is charged for {}{doubt}", list(&charged)));
    }
    if charged.contains(&"timer") {
        lines.extend(ticks(table, analysis.verdict));
    }
    if let (Verdict::Infeasible(miss), false) = (analysis.verdict, certain) {
        if has_offsets(table) && !is_of_an_interrupt {
            lines.push(
                "the proof takes the worst phasing, which the tasks' `offset`s may rule out"
                    .to_owned(),
            );
        }
        let is_fixed = table.settings.scheduler == Scheduler::FixedPriority;
        if is_fixed && matches!(miss, Miss::Response { task } if has_equal_priority(analysis, task))
        {
            lines.push("tasks of equal priority are taken to delay each other in full".to_owned());
        }
    }
    lines
}

/// What ticks take from the late task, or else the most that they take from any.
fn ticks(table: &Table, verdict: Verdict) -> Option<String> {
    let lost = |task| {
        let rounding = Rounding::of(&table.settings, task);
        rounding.release + rounding.deadline
    };
    let task = match verdict {
        Verdict::Infeasible(Miss::Response { task }) => &table.tasks[task],
        _ => table.tasks.iter().max_by_key(|task| lost(task))?,
    };
    let (name, taken) = (quoted(&task.name), time(lost(task)));
    let late = if table.settings.timer_latency > 0 { " and a late alarm" } else { "" };
    Some(match verdict {
        _ if lost(task) == 0 => return None,
        Verdict::Infeasible(Miss::Response { .. })
            if table.settings.scheduler == Scheduler::FixedPriority =>
        {
            format!("a release of {name} may wait {taken} for a tick{late}")
        }
        _ if table.tasks.iter().all(|other| lost(other) == lost(task)) => {
            format!(
                "rounding releases and deadlines to ticks{late} takes {taken} from every deadline"
            )
        }
        _ => format!(
            "rounding to ticks{late} takes up to {taken} from a deadline, as from that of {name}"
        ),
    })
}
