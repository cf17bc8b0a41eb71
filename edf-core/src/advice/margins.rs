//! How much room a table has left, or how much it lacks.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use crate::advice::search::{Knob, Margin, Scale, Search, is_final};
use crate::analysis::budget::Budget;
use crate::analysis::{edf, waits};
use crate::input::validate::Reading;
use crate::runtimes::Written;
use crate::{Analysis, Scheduler, Table, Verdict, analyse};

/// All searches of a table together get this many times its budget.
const BUDGETS: u64 = 2;

/// The margins of a table. Each is for one change, with all else as it is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// The verdict on the table as it stands.
    pub analysis: Analysis,
    /// For each task, in the table's order.
    pub tasks: Vec<TaskMargins>,
    /// For each interrupt that has a deadline, with its index in the table.
    pub interrupts: Vec<(usize, TaskMargins)>,
    /// The largest factor on all WCETs, interrupts' too, in parts per million.
    pub wcet_factor_ppm: Margin,
}

/// The margins of one task or interrupt, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskMargins {
    /// The worst response, from arrival: the true one for plain EDF and for fixed priorities, and
    /// otherwise a safe bound. None under overload, or if tasks that wait have no bound. Where the budget ran out, the deadline stands
    /// in if the table is feasible.
    pub response: Margin,
    /// The largest WCET.
    pub max_wcet: Margin,
    /// The shortest deadline.
    pub min_deadline: Margin,
    /// The shortest period. A deadline that the table leaves out shrinks with it. None for a task
    /// that runs once, or comes after another row.
    pub min_period: Margin,
}

/// Works out the margins of `table`, feasible or not, on all cores. `progress` is told how far it has come, in percent.
///
/// ```
/// use edf_core::{Table, margins};
///
/// let table = Table::sporadic(&[(20, 40, 100), (10, 50, 100)]).unwrap();
/// let first = margins(&table, |_| {}).tasks[0];
/// assert_eq!(first.max_wcet.value, Some(40));
/// assert_eq!(first.min_deadline.value, Some(20));
/// ```
pub fn margins(table: &Table, progress: impl FnMut(usize)) -> Margins {
    margins_after(table, analyse(table), progress)
}

/// [`margins`] of a table that has been analysed.
pub(crate) fn margins_after(
    table: &Table,
    analysis: Analysis,
    progress: impl FnMut(usize),
) -> Margins {
    let of_task = |task| [Knob::Wcet(task), Knob::Deadline(task), Knob::Period(task)];
    let of_interrupt = |&row: &usize| {
        [Knob::InterruptWcet(row), Knob::InterruptDeadline(row), Knob::InterruptPeriod(row)]
    };
    let timed: Vec<usize> = (0..table.interrupts.len())
        .filter(|&row| table.interrupts[row].deadline().is_some())
        .collect();
    let of_rows =
        (0..table.tasks.len()).flat_map(of_task).chain(timed.iter().flat_map(of_interrupt));
    let knobs: Vec<Knob> = std::iter::once(Knob::AllWcets).chain(of_rows).collect();
    let found = search_all(table, analysis.verdict, &knobs, progress);
    let task = |(response, &[max_wcet, min_deadline, min_period]): (Margin, &[Margin; 3])| {
        TaskMargins { response, max_wcet, min_deadline, min_period }
    };
    let mut tasks: Vec<TaskMargins> =
        responses(table, &analysis).into_iter().zip(found[1..].as_chunks().0).map(task).collect();
    for (margins, _) in
        tasks.iter_mut().zip(&table.tasks).filter(|(_, task)| task.once || task.after.is_some())
    {
        margins.min_period = Margin { value: None, exact: true };
    }
    let interrupt = |(row, found): (usize, &[Margin; 3])| {
        let value = analysis.interrupt_response(row);
        let response =
            Margin { value, exact: value.is_some() || analysis.verdict == Verdict::Overloaded };
        (row, task((response, found)))
    };
    let interrupts =
        timed.into_iter().zip(found[1 + 3 * tasks.len()..].as_chunks().0).map(interrupt).collect();
    Margins { analysis, tasks, interrupts, wcet_factor_ppm: found[0] }
}

/// The searches share a pool of steps. Most need few, so a first round gives each a small share,
/// and a second spends all that is left on those that it did not settle. Shares are fixed before a
/// round starts, so the answers do not depend on the number of cores.
fn search_all(
    table: &Table,
    verdict: Verdict,
    knobs: &[Knob],
    mut progress: impl FnMut(usize),
) -> Vec<Margin> {
    // Even the easiest search takes many steps for each task, so large tables get more, up to a point.
    let (tasks, budget) = (table.tasks.len() as u64, table.settings.budget);
    let mut pool = (knobs.len() as u64 * 200 * tasks)
        .clamp(budget.saturating_mul(BUDGETS), budget.saturating_mul(50 * BUDGETS));
    let mut margins = vec![Margin { value: None, exact: false }; knobs.len()];
    let mut done = 0;
    for (is_last, part) in [(false, 4), (true, 1)] {
        let open = margins.iter().enumerate().filter(|(_, margin)| !margin.exact);
        let open: Vec<(usize, Option<u64>)> =
            open.map(|(index, margin)| (index, margin.value)).collect();
        let Some(share) = (pool / part).checked_div(open.len() as u64) else { break };

        let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::channel());
        let work = |sender: mpsc::Sender<_>| {
            let mut scratch = table.clone();
            while let Some(&(index, proved)) = open.get(next.fetch_add(1, Relaxed)) {
                let mut search = Search { verdict, steps: share, precision: u64::MAX };
                let margin = search.turn(&mut scratch, knobs[index], proved);
                // The receiver goes away only if `progress` has panicked.
                let _ = sender.send((index, margin, share - search.steps));
            }
        };
        thread::scope(|scope| {
            let cores = thread::available_parallelism().map_or(1, usize::from);
            for sender in vec![sender; cores.min(open.len())] {
                scope.spawn(|| work(sender));
            }
            for (index, margin, spent) in results {
                (margins[index], pool) = (margin, pool - spent);
                done += usize::from(is_last || margin.exact);
                progress(100 * done / knobs.len());
            }
        });
    }
    margins
}

fn responses(table: &Table, analysis: &Analysis) -> Vec<Margin> {
    let found = match analysis.verdict {
        Verdict::Overloaded => {
            return vec![Margin { value: None, exact: true }; table.tasks.len()];
        }
        _ if analysis.is_by_responses || table.settings.scheduler == Scheduler::FixedPriority => {
            None
        }
        _ if !analysis.verdict.is_feasible() && waits::applies(table) => None,
        _ => edf::response::responses(table, &mut Budget::new(table.settings.budget)).ok(),
    };
    let is_unbounded = analysis.bounds.as_ref().is_some_and(|bounds| bounds.is_late);
    let margin = |(index, task): (usize, &crate::Task)| {
        let response = found.iter().map(|found| found[index]).chain(analysis.response(index)).min();
        let proved = analysis.verdict.is_feasible().then(|| task.deadline());
        Margin { value: response.or(proved), exact: response.is_some() || is_unbounded }
    };
    table.tasks.iter().enumerate().map(margin).collect()
}

/// `table` with another clock, unless that is bad input.
pub(crate) fn at_clock(written: &Written, table: &Table, hertz: u64) -> Option<Table> {
    let valid = written.validate(Reading::Clock(hertz)).ok()?;
    let valid = written.refusal(&valid.table).is_none().then_some(valid)?;
    Some(valid.table.with_test(table.settings.test).with_budget(table.settings.budget))
}

/// The slowest clock, in hertz, at which `table` is feasible. `written` is its text, which is read
/// again for each clock, so that figures in cycles are rounded just as they would be.
#[must_use]
pub(crate) fn slowest_clock(written: &Written, table: &Table, verdict: Verdict) -> Option<Margin> {
    const FASTEST: u64 = 1_000_000_000_000;
    let settings = &table.settings;
    let current = settings.clock_hz?;
    let at = |hertz| at_clock(written, table, hertz);
    let probe = |search: &mut Search, hertz| {
        at(hertz).map_or(Verdict::Overloaded, |table| search.probe(&table))
    };
    let mut search =
        Search { verdict: Verdict::Feasible, steps: settings.budget, precision: u64::MAX };

    // For a failing table, first find a clock that passes. It may be a slower one, where periods are
    // in cycles. And too fast a one is bad input, where a WCET in cycles drops below a hold that is
    // not, so the fastest valid one is tried too.
    let mut exact = true;
    let passing = if verdict.is_feasible() {
        Some(current)
    } else {
        let (mut fastest, mut too_fast) = (current, FASTEST.max(current));
        while too_fast - fastest > 1 {
            let hertz = fastest.midpoint(too_fast);
            *(if at(hertz).is_some() { &mut fastest } else { &mut too_fast }) = hertz;
        }
        let doubled = (1..64)
            .map_while(|power| current.checked_mul(1 << power).filter(|&hertz| hertz < fastest));
        let halved = (1..64).map(|power| current >> power).take_while(|&hertz| hertz > 0);
        doubled.chain([fastest]).chain(halved).find(|&hertz| {
            let verdict = probe(&mut search, hertz);
            exact &= is_final(verdict);
            verdict.is_feasible()
        })
    };
    Some(passing.map_or(Margin { value: None, exact }, |current| {
        search
            .bisect(Scale { easiest: current, current, hardest: 1, larger_is_harder: false }, probe)
    }))
}
