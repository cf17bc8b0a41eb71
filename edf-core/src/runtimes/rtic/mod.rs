//! RTIC: what an app says of itself, and the rules that it and its table must keep.
//!
//! `app`, `task`, `resources` and `body` read. Before the analysis, [`apply`] adds the app's
//! priorities and locks to the table. After it, [`confirm`] checks what needs the priorities.

mod app;
mod body;
mod device;
mod fields;
mod handlers;
mod jobs;
mod locks;
mod mutexes;
mod pair;
mod priorities;
mod resources;
mod rows;
mod systick;
mod task;
mod waits;

pub use self::app::{App, CLOCK_PRIORITY};
pub(super) use self::app::{refuse_above, refuse_constant, refuse_without_attribute};
pub use self::device::{Claim, Condition, StartedClock};
pub use self::fields::{FieldUse, Need};
pub(super) use self::handlers::promote_hardware_tasks;
pub use self::jobs::JobStarts;
pub(super) use self::locks::leans_on_background;
use self::pair::{Checker, pairs};
pub use self::task::AppTask;
use super::clock::{Masking, Rules};
use super::code::Code;
use super::monotonic::{Monotonic, Priority};
use crate::input::diagnostic::Errors;
use crate::input::raw::{RawTable, RowKind};
use crate::input::validate::Draft;
use crate::model::BILLION;
use crate::wording::list;
use crate::{Analysis, Scheduler, Table};

/// What the macro writes into an app.
#[derive(Clone, Debug, Default)]
pub struct AppSetup {
    /// For each of the app's tasks, the priority to insert.
    pub priorities: Vec<Option<u32>>,
    /// To assert while compiling.
    pub conditions: Vec<Condition>,
    /// To check at the end of `init`.
    pub clocks: Vec<StartedClock>,
    /// The path of one whose time a build for measuring can go by, at the end of `init`.
    pub first_clock: Option<proc_macro2::TokenStream>,
    /// For the compiler to check.
    pub fields: Vec<FieldUse>,
    pub(super) at_the_top: Option<(u32, Masking)>,
}

/// Afterwards the table is of the scheduler that the firmware runs.
pub(super) fn apply(raw: &RawTable, app: &App, draft: &mut Draft) {
    draft.has_default_priorities = true;
    let (table, errors) = (&mut draft.table, &mut draft.errors);
    if let Some(error) = app.refuse_version() {
        // Whatever else is wrong does not matter then.
        *errors = Errors::default();
        return errors.push(error);
    }
    let mut checker = Checker { raw, app, pairs: pairs(raw, app, table), table, errors };
    checker.check_names();
    checker.check_rows();
    checker.add_releases();
    checker.add_locks();
    checker.add_handlers();
    checker.add_fatal_ceilings();
    match draft.scheduler {
        Some(Scheduler::FixedPriority) => checker.add_priorities(),
        Some(Scheduler::Edf) if app.usage().is_some() => checker.check_gate(),
        Some(scheduler) => return checker.refuse(scheduler),
        None => return,
    }
    // Without every row, the range of priorities is not known.
    let tasks = checker.table.tasks.len();
    if !raw.incomplete && tasks == raw.rows_of(RowKind::Task).count() {
        checker.add_placement();
        checker.raise_ceilings();
        checker.check_untimed();
        checker.check_untimed_holds();
        checker.table.background_is_a_lock = leans_on_background(raw, app, checker.table);
    }
}

pub(super) fn confirm(
    app: &App,
    code: &Code,
    rules: &Rules,
    analysis: &Analysis,
    clocks: &[Monotonic],
    is_for_measuring: bool,
    errors: &mut Errors,
) -> AppSetup {
    let (raw, table) = (rules.raw, rules.table);
    let mut checker = Checker { raw, app, pairs: pairs(raw, app, table), table, errors };
    // Where nothing gives the rate, SysTick's usual one stands in.
    let slowest =
        clocks.iter().map(|clock| clock.hertz.or(table.settings.timer_hz).unwrap_or(1000)).min();
    // What a job takes and waits for is yet to be found then.
    if !is_for_measuring {
        checker.check_bodies(code, slowest.map_or(0, |hertz| BILLION.div_ceil(hertz.max(1))));
    }
    if !clocks.is_empty() {
        checker.check_taken_rows();
    }

    // Priorities that were assigned in vain are only there to show the miss.
    let is_assigned = table.settings.scheduler == Scheduler::FixedPriority
        && table.tasks.iter().any(|task| task.priority.is_none());
    let count = analysis.verdict.is_feasible() || !is_assigned;
    let Some(priorities) = count.then(|| checker.priorities(analysis)).flatten() else {
        return AppSetup::default();
    };
    checker.check_exceptions(&priorities);
    checker.check_mutexes(&priorities);
    checker.check_queues();

    let at_the_top = checker.at_the_top(&priorities);
    let mut conditions: Vec<Condition> = checker.levels(&priorities).into_iter().collect();
    for clock in clocks {
        conditions.extend(checker.clock_priority(clock, &priorities));
        conditions.extend(
            at_the_top
                .as_ref()
                .filter(|_| !is_for_measuring)
                .and_then(|top| systick::below_the_top(rules, clock, top)),
        );
    }
    let is_open = |clock: &&Monotonic| clock.hertz.is_none() || clock.priority == Priority::Unknown;
    let open: Vec<Monotonic> = clocks.iter().filter(is_open).cloned().collect();
    let inserted =
        |(task, &priority): (&AppTask, &u32)| (priority != task.own_priority()).then_some(priority);
    AppSetup {
        priorities: app.tasks.iter().zip(&priorities).map(inserted).collect(),
        conditions,
        clocks: checker.started_clocks(&open, &priorities),
        first_clock: checker
            .started_clocks(clocks, &priorities)
            .into_iter()
            .next()
            .map(|clock| clock.path),
        fields: fields::uses(app, &priorities),
        at_the_top,
    }
}

/// What the proof takes on trust of an app, besides the table's figures.
pub(super) fn assumptions(app: &App, table: &Table) -> Vec<String> {
    let mut all = vec![
        "A task's set-up before its first job fits into its WCET, or ends before any other task's first job.".to_owned(),
        "Nothing changes the priorities that RTIC sets, and the clock's interrupt is below no task that it wakes.".to_owned(),
    ];
    all.extend(
        table
            .settings
            .timer_hz
            .map(|_| "The clock is started with the true frequency of its source.".to_owned()),
    );
    let named = |keep: &dyn Fn(&crate::Task, &AppTask) -> bool| {
        let tasks = table
            .tasks
            .iter()
            .filter(|task| app.task(&task.name).is_some_and(|own| keep(task, own)));
        Some(tasks.map(|task| task.name.as_str()).collect::<Vec<_>>())
            .filter(|names| !names.is_empty())
            .map(|names| list(&names))
    };
    let may_wait = named(&|task, own| {
        let releases = usize::from(own.body.endless.is_some());
        own.is_software()
            && task.suspends.count == 0
            && (own.body.awaits > releases || !own.body.is_seen)
    });
    all.extend(may_wait.map(|names| format!("In {names}, each `await` is ready at once or starts a new job, as no `suspends` is stated.")));
    all.extend(
        named(&|task, _| task.once).map(|names| format!("Nothing starts {names} a second time.")),
    );
    let may_overlap = named(&|task, own| {
        (task.arrivals.count > 1 || task.deadline() > task.arrivals.period)
            && own.gated.is_none()
            && !own.body.is_periodic
    });
    let handlers = table.interrupts.iter().filter(|row| {
        row.deadline()
            .is_some_and(|deadline| row.arrivals.count > 1 || deadline > row.arrivals.period)
    });
    let handlers: Vec<&str> = handlers.map(|row| row.name.as_str()).collect();
    let may_overlap =
        may_overlap.into_iter().chain((!handlers.is_empty()).then(|| list(&handlers)));
    all.extend(may_overlap.map(|names| format!("Something queues the arrivals of {names} while a job is unfinished; neither `spawn` nor the interrupt controller does.")));
    all
}
