//! Holds a table against the RTIC app that it describes, and adds what the app says: priorities
//! and locks. Afterwards the table is of the scheduler that the firmware runs.

use crate::analysis::preemption_levels;
use crate::diagnostic::{Diagnostic, Errors, Place};
use crate::raw::{RawTable, Row, RowKind};
use crate::read::names::{folded, unraw};
use crate::read::rust::{App, AppTask};
use crate::wording::quoted;
use crate::{Hold, Scheduler, Table, runtime};

/// The Cortex-M exceptions that a hardware task can bind.
const EXCEPTIONS: [&str; 8] = [
    "MemoryManagement",
    "BusFault",
    "UsageFault",
    "SecureFault",
    "SVCall",
    "DebugMonitor",
    "PendSV",
    "SysTick",
];

/// An RTIC task, with the row that has its name.
#[derive(Clone, Copy)]
struct Pair<'a> {
    task: &'a AppTask,
    row: Option<&'a Row>,
    /// Into the table's tasks, if the row is a task without mistakes.
    index: Option<usize>,
}

impl Pair<'_> {
    fn is(&self, kind: RowKind) -> bool {
        self.row.is_some_and(|row| row.kind == kind)
    }

    fn name(&self) -> String {
        quoted(&unraw(&self.task.name))
    }

    fn error(&self, title: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.task.name.span(), title)
    }

    /// The priority that RTIC gives the task if the macro inserts none.
    fn own_priority(&self) -> u32 {
        self.task.priority.map_or(u32::from(self.task.binds.is_some()), |(priority, _)| priority)
    }

    fn locks(&self, resource: &str) -> bool {
        self.task.locks.iter().any(|lock| folded(&unraw(lock)) == folded(resource))
    }

    /// Where the row gives `key`.
    fn place_of(&self, key: &str) -> Place {
        let entry = self.row.and_then(|row| row.entries.iter().find(|entry| entry.key == key));
        entry.map_or(Place::Tokens(self.task.name.span()), |entry| entry.value.place.clone())
    }
}

struct Checker<'a> {
    raw: &'a RawTable,
    app: &'a App,
    pairs: Vec<Pair<'a>>,
    table: &'a mut Table,
    errors: &'a mut Errors,
}

/// `scheduler` is `None` if that key has a mistake.
pub(super) fn apply(
    raw: &RawTable,
    app: &App,
    scheduler: Option<Scheduler>,
    table: &mut Table,
    errors: &mut Errors,
) {
    let pair = |task| Pair {
        task,
        row: raw.rows.iter().find(|row| task.is_named(&row.name)),
        index: table.tasks.iter().position(|row| task.is_named(&row.name)),
    };
    let pairs = app.tasks.iter().map(pair).collect();
    let mut checker = Checker { raw, app, pairs, table, errors };
    checker.check_rows();
    checker.add_locks();
    match scheduler {
        Some(Scheduler::FixedPriority) => checker.add_priorities(),
        Some(Scheduler::Edf) if app.tasks.iter().any(|task| task.gated.is_some()) => {
            checker.check_gate()
        }
        Some(scheduler) => return checker.refuse(scheduler),
        None => return,
    }
    // Without every row, the range of priorities is not known.
    if !raw.incomplete && checker.table.tasks.len() == raw.rows_of(RowKind::Task).count() {
        checker.check_untimed();
        checker.check_handlers();
        checker.check_exceptions();
    }
}

impl<'a> Checker<'a> {
    fn those(&self, keep: impl Fn(&Pair) -> bool) -> Vec<Pair<'a>> {
        self.pairs.iter().copied().filter(keep).collect()
    }

    fn refuse(&mut self, scheduler: Scheduler) {
        let place = self
            .raw
            .key("scheduler")
            .map_or(Place::Tokens(self.app.span), |entry| entry.value.place.clone());
        let title = format!(
            "RTIC schedules by fixed priorities, so a proof for `{}` says nothing about this app",
            scheduler.name()
        );
        let error = Diagnostic::new(&place, title)
            .with_line("set `scheduler = \"fixed-priority\"`,")
            .with_line("or run preemptive EDF: `scheduler = \"edf\"`, and `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]` on each task");
        self.errors.push(error);
    }

    /// Every task of the table is one of the app, and can do what its row says.
    fn check_rows(&mut self) {
        let names: Vec<String> = self
            .those(|pair| pair.row.is_none())
            .iter()
            .map(|pair| unraw(&pair.task.name))
            .collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        for row in self.raw.rows_of(RowKind::Task) {
            if !self.app.tasks.iter().any(|task| task.is_named(&row.name)) {
                let advice = match crate::wording::nearest(&row.name, &names) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "a row has the name of a function under `#[task]`".to_owned(),
                };
                self.errors.push(Diagnostic::new(
                    &row.place,
                    format!("the app has no task {}; {advice}", quoted(&row.name)),
                ));
            }
        }
        for pair in &self.pairs {
            let suspends =
                pair.index.is_some_and(|index| self.table.tasks[index].suspends.count > 0);
            if pair.is(RowKind::Interrupt) && pair.task.binds.is_none() {
                let title =
                    format!("{} is an async task, which cannot be an interrupt", pair.name());
                self.errors.push(
                    pair.error(title)
                        .with_line("describe it as a task, or bind it to an interrupt"),
                );
            } else if suspends && pair.task.binds.is_some() {
                let title = format!(
                    "{} is a hardware task, which cannot wait: remove `suspends`",
                    pair.name()
                );
                self.errors.push(Diagnostic::new(&pair.place_of("suspends"), title));
            }
        }
    }

    /// Makes each task's holds those of its `shared` list.
    fn add_locks(&mut self) {
        let handlers = self.those(|pair| pair.is(RowKind::Interrupt));
        let timed = self.those(|pair| pair.index.is_some());
        for pair in &timed {
            self.check_stated_holds(pair);
        }
        for pair in &timed {
            for lock in pair.task.locks.iter().map(unraw) {
                self.hold(pair, &lock, None);
            }
        }
        // A lock shared with a handler has its ceiling above every task. A hold of no length by
        // each task says so.
        for lock in handlers.iter().flat_map(|handler| &handler.task.locks).map(unraw) {
            if timed.iter().any(|pair| pair.locks(&lock)) {
                timed.iter().for_each(|pair| self.hold(pair, &lock, Some(0)));
            }
        }
    }

    fn check_stated_holds(&mut self, pair: &Pair) {
        let holds = pair.index.iter().flat_map(|&index| &self.table.tasks[index].uses);
        for resource in holds
            .map(|hold| &self.table.resources[hold.resource])
            .filter(|resource| !pair.locks(resource))
        {
            let why = if pair
                .task
                .lock_free
                .iter()
                .any(|name| folded(&unraw(name)) == folded(resource))
            {
                "takes no lock on it: remove it from `uses`"
            } else {
                "does not list it in `shared`: add it there, or remove it from `uses`"
            };
            let title = format!("`uses` names {}, but {} {why}", quoted(resource), pair.name());
            self.errors.push(Diagnostic::new(&pair.place_of("uses"), title));
        }
    }

    /// Adds a hold, unless the task has one of that resource. With no `length` it is the whole job.
    fn hold(&mut self, pair: &Pair, name: &str, length: Option<u64>) {
        let Some(index) = pair.index else { return };
        let resources = &mut self.table.resources;
        let resource =
            resources.iter().position(|known| folded(known) == folded(name)).unwrap_or_else(|| {
                resources.push(name.to_owned());
                resources.len() - 1
            });
        let uses = &mut self.table.tasks[index].uses;
        if uses.iter().all(|hold| hold.resource != resource) {
            uses.push(Hold { resource, length });
        }
    }

    /// If any task has a priority, in its row or in `#[task]`, the others keep RTIC's default.
    fn add_priorities(&mut self) {
        for gated in self.app.tasks.iter().filter_map(|task| task.gated.as_ref()) {
            let title = "the gate runs EDF, but the table is for fixed priorities: remove `#[gated]`, or set `scheduler = \"edf\"`";
            self.errors.push(Diagnostic::at(gated.span, title));
        }
        let timed = self.those(|pair| pair.is(RowKind::Task));
        if timed.iter().all(|pair| pair.task.priority.is_none())
            && self.table.tasks.iter().all(|task| task.priority.is_none())
        {
            return;
        }
        for pair in timed {
            let Some(index) = pair.index else { continue };
            let stated = *self.table.tasks[index].priority.get_or_insert(pair.own_priority());
            let place = pair.place_of("priority");
            let lowest = u32::from(pair.task.binds.is_some());
            if let Some((own, span)) = pair.task.priority {
                if own != stated {
                    let title = format!(
                        "{} has priority {stated} here, but {own} in its `#[task]`; keep one",
                        pair.name()
                    );
                    self.errors.push(
                        Diagnostic::new(&place, title)
                            .with_related(&Place::Tokens(span), "RTIC would use this one"),
                    );
                }
            } else if !(lowest..=255).contains(&stated) {
                self.errors.push(Diagnostic::new(
                    &place,
                    format!("RTIC needs a priority from {lowest} to 255 for {}", pair.name()),
                ));
            }
        }
    }

    /// One gate drives every task, and the table pays for it.
    fn check_gate(&mut self) {
        let mut first_gate = None;
        for pair in &self.pairs {
            let name = pair.name();
            match (&pair.task.gated, pair.is(RowKind::Task)) {
                (None, true) if pair.task.binds.is_some() => self.errors.push(
                    pair.error(format!("{name} is a hardware task, which cannot wait at the gate"))
                        .with_line("describe it as an interrupt, and let it `signal` a gated task that does the work"),
                ),
                (None, true) => self.errors.push(
                    pair.error(format!("{name} is not behind the gate, so it would not run by its deadline"))
                        .with_line("add `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]`, and make its body one job"),
                ),
                (Some(_), true) => {
                    if let Some((_, span)) = pair.task.priority {
                        self.errors.push(Diagnostic::at(span, "behind the gate, priorities follow from the deadlines: remove `priority`"));
                    }
                }
                _ => {}
            }
            if let Some(gated) = &pair.task.gated
                && let Some((gate, _)) = &gated.call
                && *first_gate.get_or_insert_with(|| gate.to_string()) != gate.to_string()
            {
                self.errors.push(Diagnostic::at(
                    gated.span,
                    "a table has one gate: name it the same way in every `#[gated]`",
                ));
            }
        }
        // A key with a mistake would look as if it were missing.
        if self.errors.is_empty()
            && let Some(refusal) = runtime::refusal(self.table)
        {
            let error = Diagnostic::new(&self.raw.place, refusal.title);
            self.errors.push(refusal.changes.into_iter().fold(error, Diagnostic::with_line));
        }
    }

    /// The priorities of the table's tasks, unless the analysis has yet to assign them.
    fn known_priorities(&self) -> Option<Vec<u32>> {
        match self.table.settings.scheduler {
            Scheduler::FixedPriority => self.table.tasks.iter().map(|task| task.priority).collect(),
            _ => Some(preemption_levels(self.table)),
        }
    }

    /// Code without a row stays below every task, and can block one only as `background`.
    fn check_untimed(&mut self) {
        let lowest = self.known_priorities().and_then(|all| all.into_iter().min()).unwrap_or(1);
        let (describe, from_file) = match &self.raw.file {
            Some(file) => (format!("give it a row in {}", quoted(&file.name)), true),
            None => ("give it `#[timing(…)]`".to_owned(), false),
        };
        let untimed = self.those(|pair| pair.row.is_none());
        for pair in &untimed {
            let (name, priority) = (pair.name(), pair.own_priority());
            let can_be_lower =
                lowest > u32::from(pair.task.binds.is_some()) && pair.task.gated.is_none();
            let advice = match can_be_lower {
                true => format!(
                    "{describe}, or `priority = {}`, which is below every timed task",
                    lowest - 1
                ),
                false => describe.clone(),
            };
            let title = if pair.task.gated.is_some() {
                format!("{name} is behind the gate, but has no timing")
            } else if priority >= lowest {
                format!(
                    "{name} has no timing, but at priority {priority} it can delay a timed task"
                )
            } else if from_file && pair.task.priority.is_none() {
                format!("the file has no row for the task {name}")
            } else {
                continue;
            };
            self.errors.push(pair.error(title).with_line(advice));
        }

        if self.raw.key("background").is_some() {
            return;
        }
        let below = untimed.iter().filter(|pair| pair.own_priority() < lowest);
        let locks = below.flat_map(|pair| pair.task.locks.iter().map(|lock| (pair.name(), lock)));
        for (holder, lock) in
            locks.chain(self.app.idle_locks.iter().map(|lock| ("`#[idle]`".to_owned(), lock)))
        {
            if let Some(user) =
                self.pairs.iter().find(|pair| pair.row.is_some() && pair.locks(&unraw(lock)))
            {
                let title = format!(
                    "{holder} has no timing, but delays {} while it locks {}",
                    user.name(),
                    quoted(&unraw(lock))
                );
                self.errors.push(
                    Diagnostic::at(lock.span(), title)
                        .with_line("state the longest such lock as the table's `background`"),
                );
            }
        }
    }

    /// A hardware task that is described as an interrupt is above every task. If it has no
    /// priority, the macro puts it there.
    fn check_handlers(&mut self) {
        let known = self.known_priorities().and_then(|all| all.into_iter().max());
        let most_levels = self
            .table
            .settings
            .priority_levels
            .unwrap_or(u32::MAX)
            .min(self.table.tasks.len() as u32);
        let top = known.unwrap_or(most_levels);
        for pair in self.those(|pair| pair.is(RowKind::Interrupt) && pair.task.binds.is_some()) {
            if let Some((priority, span)) =
                pair.task.priority.filter(|&(priority, _)| priority <= top)
            {
                let reach =
                    if known.is_some() { "reach" } else { "may be assigned priorities up to" };
                let title = format!(
                    "the interrupt {} must preempt every task, but it has priority {priority} and the tasks {reach} {top}",
                    pair.name()
                );
                let advice =
                    format!("raise it to {}, or remove `priority` to have it inserted", top + 1);
                self.errors.push(Diagnostic::at(span, title).with_line(advice));
            }
        }
    }

    /// Without BASEPRI, a lock masks device interrupts one by one and cannot mask an exception. A
    /// task bound to one could then prolong a lock that blocks a task above it.
    fn check_exceptions(&mut self) {
        let known = self.known_priorities();
        let priority = |pair: &Pair| match (pair.index, pair.row) {
            (Some(index), _) => Some(known.as_ref()?[index]),
            (None, Some(_)) => Some(u32::MAX),
            (None, None) => Some(pair.own_priority()),
        };
        let on_exception = |pair: &Pair| {
            pair.task
                .binds
                .as_ref()
                .is_some_and(|binds| EXCEPTIONS.iter().any(|name| binds == name))
        };
        for pair in self.those(|pair| on_exception(pair) && !pair.is(RowKind::Interrupt)) {
            // An unknown priority may be either.
            let may_be_below = |a: Option<u32>, b: Option<u32>| a.zip(b).is_none_or(|(a, b)| a < b);
            let others = self.those(|other| other.task.name != pair.task.name);
            let above = others.iter().filter(|other| {
                other.row.is_some() && may_be_below(priority(&pair), priority(other))
            });
            let mut locks =
                above.flat_map(|upper| upper.task.locks.iter().map(move |lock| (upper, lock)));
            let straddling = locks.find(|(upper, lock)| {
                let mut lower = others.iter().filter(|other| {
                    other.task.name != upper.task.name && other.locks(&unraw(lock))
                });
                self.app.idle_locks.contains(lock)
                    || lower.any(|other| may_be_below(priority(other), priority(&pair)))
            });
            if let Some((upper, lock)) = straddling {
                let title = format!(
                    "{} is bound to an exception, which a lock on {} cannot mask on every Cortex-M, so it may delay {}",
                    pair.name(),
                    quoted(&unraw(lock)),
                    upper.name()
                );
                let advice = "bind it to a device interrupt, or give it a priority that is not between those of the resource's users";
                self.errors.push(pair.error(title).with_line(advice));
            }
        }
    }
}
