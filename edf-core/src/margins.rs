//! How much room a table has left, or how much it lacks.

use crate::budget::Budget;
use crate::raw::RawTable;
use crate::search::{Knob, Margin, Scale, Search};
use crate::validate::validate_at;
use crate::{Analysis, Scheduler, Table, Verdict, analyse, edf};

/// All searches of a table together get this many times its budget.
const BUDGETS: u64 = 6;

/// The margins of a table. Each is for one change, with all else as it is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// The verdict on the table as it stands.
    pub analysis: Analysis,
    /// For each task, in the table's order.
    pub tasks: Vec<TaskMargins>,
    /// The largest factor on all WCETs, interrupts' too, in parts per million.
    pub wcet_factor_ppm: Margin,
}

/// The margins of one task, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskMargins {
    /// The worst response, from arrival: the true one for plain EDF and for fixed priorities, and
    /// otherwise a safe bound. None under overload. Where the budget ran out, the deadline stands
    /// in if the table is feasible.
    pub response: Margin,
    /// The largest WCET.
    pub max_wcet: Margin,
    /// The shortest deadline.
    pub min_deadline: Margin,
    /// The shortest period. A deadline that the table leaves out shrinks with it.
    pub min_period: Margin,
}

/// Works out the margins of `table`, feasible or not. `progress` is told how many tasks are done.
///
/// ```
/// use edf_core::{Table, margins};
///
/// let table = Table::sporadic(&[(20, 40, 100), (10, 50, 100)]).unwrap();
/// let first = margins(&table, |_| {}).tasks[0];
/// assert_eq!(first.max_wcet.value, Some(40));
/// assert_eq!(first.min_deadline.value, Some(20));
/// ```
pub fn margins(table: &Table, mut progress: impl FnMut(usize)) -> Margins {
    let analysis = analyse(table);
    let mut pool = Pool::new(table, analysis.verdict);
    let wcet_factor_ppm = pool.search(Knob::AllWcets);
    let tasks = responses(table, &analysis).into_iter().enumerate().map(|(task, response)| {
        let [max_wcet, min_deadline, min_period] =
            [Knob::Wcet, Knob::Deadline, Knob::Period].map(|knob| pool.search(knob(task)));
        progress(task + 1);
        TaskMargins { response, max_wcet, min_deadline, min_period }
    });
    Margins { tasks: tasks.collect(), analysis, wcet_factor_ppm }
}

/// The steps that the searches share. What one leaves over goes to those after it.
struct Pool {
    table: Table,
    verdict: Verdict,
    steps: u64,
    searches: u64,
}

impl Pool {
    fn new(table: &Table, verdict: Verdict) -> Self {
        let tasks = table.tasks.len() as u64;
        let searches = 3 * tasks + 1;
        // Even the easiest probe takes a step for each task, so large tables get more, up to a point.
        let budget = table.settings.budget;
        let steps = (searches * 200 * tasks)
            .clamp(budget.saturating_mul(BUDGETS), budget.saturating_mul(50 * BUDGETS));
        Self { table: table.clone(), verdict, steps, searches }
    }

    fn search(&mut self, knob: Knob) -> Margin {
        let share = self.steps / self.searches;
        let mut search = Search { verdict: self.verdict, steps: share, precision: u64::MAX };
        let margin = search.turn(&mut self.table, knob);
        self.steps -= share - search.steps;
        self.searches -= 1;
        margin
    }
}

fn responses(table: &Table, analysis: &Analysis) -> Vec<Margin> {
    let found = match (analysis.verdict, table.settings.scheduler) {
        (Verdict::Overloaded, _) => {
            return vec![Margin { value: None, exact: true }; table.tasks.len()];
        }
        (_, Scheduler::FixedPriority) => None,
        _ => edf::response::responses(table, &mut Budget::new(table.settings.budget)).ok(),
    };
    let margin = |(index, task): (usize, &crate::Task)| {
        let response = found.as_ref().map(|found| found[index]).or(analysis.response(index));
        let proved = analysis.verdict.is_feasible().then(|| task.deadline());
        Margin { value: response.or(proved), exact: response.is_some() }
    };
    table.tasks.iter().enumerate().map(margin).collect()
}

/// The slowest clock, in hertz, at which `table` is feasible. `raw` is its text, which is read
/// again for each clock, so that figures in cycles are rounded just as they would be.
#[must_use]
pub fn slowest_clock(raw: &RawTable, table: &Table, verdict: Verdict) -> Option<Margin> {
    const FASTEST: u64 = 1_000_000_000_000;
    let settings = &table.settings;
    let current = settings.clock_hz?;
    let scale =
        Scale { easiest: FASTEST.max(current), current, hardest: 1, larger_is_harder: false };
    let mut search =
        Search { verdict, steps: settings.budget.saturating_mul(2), precision: u64::MAX };
    let probe = |search: &mut Search, hertz| match validate_at(raw, Some(hertz)) {
        Ok(valid) => {
            search.probe(&valid.table.with_test(settings.test).with_budget(settings.budget))
        }
        Err(_) => Verdict::Overloaded,
    };

    // Far above the table's clock, a WCET in cycles can drop below a hold in microseconds, which is
    // bad input. So the fast end of the search is found by doubling.
    let mut doubled = std::iter::successors(Some(current), |hertz| hertz.checked_mul(2))
        .take_while(|&hertz| hertz <= scale.easiest);
    let easiest = if verdict.is_feasible() {
        None
    } else {
        doubled.find(|&hertz| probe(&mut search, hertz).is_feasible())
    };
    Some(search.bisect(Scale { easiest: easiest.unwrap_or(scale.easiest), ..scale }, probe))
}
