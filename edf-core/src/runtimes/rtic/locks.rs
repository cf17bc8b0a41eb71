//! The holds that an app's `shared` lists imply.

use super::rules::{Checker, Pair};
use crate::Hold;
use crate::input::diagnostic::Diagnostic;
use crate::input::names::{folded, unraw};
use crate::input::raw::RowKind;
use crate::wording::quoted;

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

impl Checker<'_> {
    /// Makes each task's holds those of its `shared` list.
    pub(super) fn add_locks(&mut self) {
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

    /// Without BASEPRI, a lock masks device interrupts one by one and cannot mask an exception. A
    /// task bound to one could then prolong a lock that blocks a task above it.
    pub(super) fn check_exceptions(&mut self) {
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
