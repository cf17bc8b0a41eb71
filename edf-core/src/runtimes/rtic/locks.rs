//! The holds that an app's `shared` lists imply.

use proc_macro2::Ident;

use super::app::App;
use super::pair::{After, Before, Pair, pairs};
use crate::input::diagnostic::Diagnostic;
use crate::input::names::{folded, unraw};
use crate::input::raw::{RawTable, RowKind};
use crate::wording::{nearest, quoted};
use crate::{Hold, Scheduler, Table};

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

impl Before<'_> {
    /// Makes each task's holds those of its `shared` list.
    pub(super) fn add_locks(&mut self) {
        for pair in self.pairs.clone() {
            self.check_stated_holds(&pair);
        }
        for pair in self.those(|pair| pair.index.is_some()) {
            for lock in pair.task.locks.iter().map(unraw) {
                self.hold(&pair, &lock, None);
            }
        }
    }

    /// Handlers and fatal tasks are no tasks of the table, but raise the ceilings of their locks. A
    /// hold of no length by each task up to there says so.
    pub(super) fn raise_ceilings(&mut self) {
        // Behind the gate, the levels of a chain follow from the analysis.
        let are_known =
            self.table.settings.scheduler == Scheduler::FixedPriority || !self.table.has_chains();
        let known = self.known_priorities().filter(|_| are_known);
        for above in self.those(|pair| pair.is(RowKind::Interrupt) || pair.is_fatal) {
            // A fatal task that shares a lock-free resource may be moved up.
            let stays =
                above.is_fatal && (above.task.priority.is_some() || above.task.unlocked.is_empty());
            let ceiling = if stays { above.task.own_priority() } else { u32::MAX };
            let floor = self.table.placement.floor;
            let reached = self.those(|pair| {
                pair.index.is_some_and(|index| {
                    known.as_ref().map_or(floor, |known| known[index]) <= ceiling
                })
            });
            for lock in above.task.locks.iter().map(unraw) {
                if self.pairs.iter().any(|pair| pair.hold(self.table, &lock).is_some()) {
                    reached.iter().for_each(|pair| self.hold(pair, &lock, Some(0)));
                }
            }
        }
    }

    fn check_stated_holds(&mut self, pair: &Pair) {
        let resources =
            pair.holds(self.table).iter().map(|hold| &self.table.resources[hold.resource]);
        for resource in resources.filter(|resource| !pair.locks(resource)) {
            let unlocked =
                pair.task.unlocked.iter().find(|name| folded(&unraw(name)) == folded(resource));
            let locks: Vec<String> = pair.task.locks.iter().map(unraw).collect();
            let (name, shown) = (pair.name(), quoted(resource));
            let is_mutex =
                pair.task.body.mutexes.iter().any(|mutex| folded(mutex) == folded(resource))
                    || unlocked.is_some_and(|field| self.app.resources.is_arbiter(field));
            let why = match nearest(resource, &locks.iter().map(String::as_str).collect::<Vec<_>>())
            {
                _ if is_mutex => format!(
                    "which is an async mutex and has no ceiling: {}",
                    super::mutexes::STATE_THE_MUTEX
                ),
                _ if unlocked.is_some() => {
                    format!("but {name} takes no lock on it: remove it from `uses`")
                }
                Some(meant) => {
                    format!("but {name} does not list it in `shared`; did you mean `{meant}`?")
                }
                None => format!(
                    "but {name} does not list it in `shared`: add it there, or remove it from `uses`"
                ),
            };
            self.errors.push(Diagnostic::new(
                &pair.place_of("uses"),
                format!("`uses` names {shown}, {why}"),
            ));
        }
    }

    /// Adds a hold, unless the task has one of that resource. With no `length` it is the whole job.
    fn hold(&mut self, pair: &Pair, name: &str, length: Option<u64>) {
        let Some(index) = pair.index.filter(|_| pair.hold(self.table, name).is_none()) else {
            return;
        };
        let resources = &mut self.table.resources;
        let resource =
            resources.iter().position(|known| folded(known) == folded(name)).unwrap_or_else(|| {
                resources.push(name.to_owned());
                resources.len() - 1
            });
        self.table.tasks[index].uses.push(Hold { resource, length });
    }

    /// Code without timing states each hold that can block a task, or else `background` stands for it.
    pub(super) fn check_untimed_holds(&mut self) {
        // A `background` with a mistake has been reported.
        let is_stated =
            self.raw.key("background").is_some() && !self.raw.is_measured(None, "background");
        if is_stated && self.table.settings.background != Some(0) {
            return;
        }
        let unstated = unstated_holds(&self.pairs, self.table);
        for holds in unstated.chunk_by(|a, b| a.0.task.name == b.0.task.name) {
            let (holder, lock, user) = holds[0];
            let title = format!(
                "{} has no timing, but delays {} while it locks {}",
                holder.name(),
                user.name(),
                quoted(&unraw(lock))
            );
            let uses: Vec<String> =
                holds.iter().map(|(_, lock, _)| format!("({lock}, …)")).collect();
            let advice =
                format!("state its longest holds as `#[timing(uses = [{}])]`", uses.join(", "));
            self.errors.push(Diagnostic::at(lock.span(), title).with_line(advice));
        }
    }
}

/// Each lock of code without timing that has no stated hold, with a task above that shares it.
fn unstated_holds<'a>(pairs: &[Pair<'a>], table: &Table) -> Vec<(Pair<'a>, &'a Ident, Pair<'a>)> {
    let locks = pairs
        .iter()
        .filter(|pair| pair.is_background())
        .flat_map(|pair| pair.task.locks.iter().map(move |lock| (*pair, lock)));
    let unstated = locks.filter(|(holder, lock)| holder.hold(table, &unraw(lock)).is_none());
    let with_user = |(holder, lock): (Pair<'a>, &'a Ident)| {
        Some((
            holder,
            lock,
            *pairs.iter().find(|pair| !pair.is_background() && pair.locks(&unraw(lock)))?,
        ))
    };
    unstated.filter_map(with_user).collect()
}

/// Whether `background` stands for a lock of code without timing.
pub(crate) fn leans_on_background(raw: &RawTable, app: &App, table: &Table) -> bool {
    !unstated_holds(&pairs(raw, app, table), table).is_empty()
}

impl After<'_> {
    /// Without BASEPRI, a lock masks device interrupts one by one and cannot mask an exception. A
    /// task bound to one could then prolong a lock that blocks a task above it.
    pub(super) fn check_exceptions(&mut self, priorities: &[u32]) {
        let all = || self.pairs.iter().zip(priorities.iter().copied());
        let on_exception = |pair: &Pair| {
            pair.task
                .binds
                .as_ref()
                .is_some_and(|binds| EXCEPTIONS.iter().any(|name| binds == name))
        };
        for (pair, level) in all().filter(|(pair, _)| on_exception(pair) && !pair.is_fatal) {
            // Every task is charged for an interrupt anyway.
            let matters = |upper: &Pair| {
                if pair.is(RowKind::Interrupt) {
                    upper.is_a_timed_handler(self.table)
                } else {
                    !upper.is_background()
                }
            };
            let above = all().filter(|(upper, priority)| matters(upper) && *priority > level);
            let mut locks = above.flat_map(|(upper, _)| {
                upper.task.locks.iter().map(move |lock| (upper, unraw(lock)))
            });
            if let Some((upper, lock)) = locks.find(|(_, lock)| {
                all().any(|(lower, priority)| priority < level && lower.locks(lock))
            }) {
                let title = format!(
                    "{} is bound to an exception, which a lock on {} cannot mask on every Cortex-M, so it may delay {}",
                    pair.name(),
                    quoted(&lock),
                    upper.name()
                );
                let advice = "bind it to a device interrupt, or give it a priority that is not between those of the resource's users";
                self.errors.push(pair.error(title).with_line(advice));
            }
        }
    }
}
