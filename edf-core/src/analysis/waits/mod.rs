//! Tasks that wait: for a bus, for a mutex, or for the link before them in a chain.
//!
//! [`as_load`] lets the other analyses take waiting as execution. The rest of this folder bounds
//! each task's response, under any scheduler, and `docs/waits.md` has the arguments:
//!
//! | File | Its job |
//! |---|---|
//! | `rows`, `resumption` | The figures of each task |
//! | `rivals`, `equation` | What can fill a window of time |
//! | `one_job`, `busy_window` | The two ways to choose that window |
//! | `estimates`, `iteration` | The responses of all tasks, and how they settle |
//! | `orders` | Priorities, where the table gives none |

pub(crate) mod as_load;
mod busy_window;
pub(crate) mod equation;
mod estimates;
mod iteration;
mod one_job;
mod orders;
mod resumption;
mod rivals;
mod rows;

use self::equation::Window;
use self::estimates::Estimates;
use self::iteration::Until;
use self::rivals::Rivals;
use self::rows::Rows;
use super::budget::Budget;
use super::fixed_priority::given_priorities;
use super::workload::{Section, Workload};
use crate::{Doubt, Nanos, Table};

/// To say how late a task is, its response is followed this far.
const SHOWN: Until = Until::Deadlines(8);

/// What the analysis of responses found.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bounds {
    /// Under fixed priorities, given or assigned.
    pub priorities: Vec<u32>,
    /// `None` for a task that has no bound.
    pub responses: Vec<Option<Nanos>>,
    /// False if some responses may rest on one that has no bound.
    pub are_proved: bool,
    /// With what ticks add.
    pub jitters: Vec<Nanos>,
    pub is_late: bool,
    /// The first task that was found late, or else the one that needs most of its deadline.
    pub task: usize,
    /// Behind that task's response; without one, up to its deadline.
    pub window: Window,
    pub section: Option<Section>,
}

/// Whether this analysis can tell more of `table` than the others.
pub(crate) fn applies(table: &Table) -> bool {
    table.tasks.iter().any(|task| task.suspends.count > 0) || as_load::unsupported(table).is_some()
}

/// The first task that is found late. Needs `U ≤ 1`.
pub(crate) fn decide(
    table: &Table,
    workload: &Workload,
    budget: &mut Budget,
) -> Result<Option<usize>, Doubt> {
    let rows = Rows::of(table, workload, budget)?;
    Estimates::new(&rows, &priorities(&rows, budget)?).settle(Until::FirstLate, budget)
}

/// [`decide`], with the figures behind it. They are for the priorities that are `known`, if any.
pub(crate) fn analyse(
    table: &Table,
    workload: &Workload,
    known: Option<&[u32]>,
    budget: &mut Budget,
) -> Result<Bounds, Doubt> {
    let rows = Rows::of(table, workload, budget)?;
    let priorities = known.map_or_else(|| priorities(&rows, budget), |known| Ok(known.to_vec()))?;
    let mut estimates = Estimates::new(&rows, &priorities);
    let late = estimates.settle(Until::FirstLate, budget)?;

    if let Some(late) = late {
        return Ok(of_a_failure(estimates, late, table.settings.budget / 10 + 1000));
    }
    let share = |task: usize| {
        (u128::from(estimates.responses[task]) << 64) / u128::from(rows.tasks[task].deadline)
    };
    let tightest = (0..rows.tasks.len()).max_by_key(|&task| share(task)).unwrap_or(0);
    Ok(Bounds::of(&mut estimates, tightest, table.settings.budget / 10 + 1000))
}

/// The verdict stands, however many steps the figures take, so each part of them gets its own `steps`.
fn of_a_failure(mut estimates: Estimates, late: usize, steps: u64) -> Bounds {
    // If some responses have no end, it says more to take the other tasks to be in time.
    let _ = estimates.settle(Until::Deadlines(1), &mut Budget::new(steps));
    let in_time = Bounds { is_late: true, ..Bounds::of(&mut estimates, late, steps) };
    match estimates.settle(SHOWN, &mut Budget::new(steps)) {
        Ok(_) if !estimates.is_beyond.contains(&true) => {
            Bounds { is_late: true, ..Bounds::of(&mut estimates, late, steps) }
        }
        _ => Bounds { are_proved: false, ..in_time },
    }
}

impl Bounds {
    fn of(estimates: &mut Estimates, task: usize, steps: u64) -> Self {
        let jitters = estimates.jitters.clone();
        let known = |(&response, &is_beyond): (&Nanos, &bool)| (!is_beyond).then_some(response);
        let mut responses: Vec<_> =
            estimates.responses.iter().zip(&estimates.is_beyond).map(known).collect();
        let window = estimates
            .update(task, estimates.limit(task, SHOWN), &mut Budget::new(steps))
            .ok()
            .flatten();
        responses[task] = responses[task].or(window.as_ref().map(Window::response));
        let chain: Vec<usize> = estimates.rows.table.chain(task).collect();
        Self {
            priorities: estimates.priorities.to_vec(),
            responses,
            are_proved: true,
            jitters,
            is_late: false,
            task,
            window: window.unwrap_or_else(|| estimates.up_to_the_deadline(task)),
            section: Rivals::of(estimates, &chain).section(),
        }
    }
}

fn priorities(rows: &Rows, budget: &mut Budget) -> Result<Vec<u32>, Doubt> {
    match given_priorities(rows.table) {
        Some(given) => Ok(given),
        None if rows.is_fixed() => orders::find(rows, budget),
        None => Ok(Vec::new()),
    }
}
