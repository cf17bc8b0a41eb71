//! Finds waits for async mutexes, such as RTIC's `Arbiter`, that a task's timing leaves out.

use proc_macro2::Ident;

use super::pair::{After, Pair};
use crate::input::names::unraw;
use crate::runtimes::refusal::unknown_queue;
use crate::wording::quoted;

pub(super) const STATE_THE_MUTEX: &str =
    "state each task's longest hold of it in `mutexes`, as in `mutexes(bus = 300us)`";

/// For a holder that the analysis knows nothing of.
const STATE_THE_WAIT: &str = "state the longest wait for it in `suspends`, as in `suspends(count = 1, total = 2ms)`, or give the holder timing and both tasks `mutexes`";

/// An async mutex, as one task reaches it.
#[derive(Default)]
struct Mutex {
    /// Of a shared resource or a `static`. Tasks need not agree on any other name.
    name: Option<String>,
    /// Whether it lives in a shared resource, so that no other name can lead to it.
    is_in_place: bool,
    /// The type that it guards, if that shows.
    guards: Option<String>,
}

impl Mutex {
    fn may_be(&self, other: &Self) -> bool {
        match (&self.name, &other.name, &self.guards, &other.guards) {
            (Some(one), Some(another), ..) => one == another,
            (.., Some(one), Some(another)) if one != another => false,
            _ => !self.is_in_place && !other.is_in_place,
        }
    }
}

impl After<'_> {
    /// Those that the task takes and another could hold.
    fn mutexes(&self, pair: &Pair) -> Vec<Mutex> {
        let (task, resources) = (pair.task, &self.app.resources);
        let is_taken =
            |name: &&Ident| resources.is_arbiter(name) || task.body.mutexes.contains(&unraw(name));
        let shared = task.unlocked.iter().filter(is_taken).map(|name| Mutex {
            name: Some(unraw(name)),
            is_in_place: resources.owns_an_arbiter(name),
            guards: resources.guarded_type(name),
        });
        let statics = task.body.mutexes.iter().filter(|name| name.starts_with(char::is_uppercase));
        let statics = statics.map(|name| Mutex { name: Some(name.clone()), ..Mutex::default() });
        let mut mutexes: Vec<Mutex> = shared.chain(statics).collect();

        let locals: Vec<&Ident> = task.locals.iter().filter(is_taken).collect();
        let has_another = !task.body.mutexes.is_empty() || task.body.names_an_arbiter;
        if mutexes.is_empty() && locals.is_empty() && has_another {
            mutexes.push(Mutex::default());
        }
        let borrowed = locals.into_iter().filter(|name| !resources.owns_an_arbiter(name));
        mutexes.extend(
            borrowed.map(|name| Mutex { guards: resources.guarded_type(name), ..Mutex::default() }),
        );
        mutexes
    }

    /// A mutex that is no `Arbiter` may have no queue.
    pub(super) fn check_queues(&mut self) {
        let locks = |pair: &&Pair| {
            pair.task.body.awaits_a_lock
                && pair.timed(self.table).is_some_and(|task| !task.mutexes.is_empty())
        };
        if let Some((pair, change)) = self.pairs.iter().find(locks).zip(unknown_queue(self.table)) {
            self.errors.push(
                pair.error(format!("{} awaits a lock that may have no queue", pair.name()))
                    .with_line(change),
            );
        }
    }

    /// A task waits for an async mutex if another can hold it then: one that it has preempted, or
    /// one that waits itself.
    pub(super) fn check_mutexes(&mut self, priorities: &[u32]) {
        let users: Vec<_> = (self.pairs.iter().zip(priorities))
            .map(|(pair, &priority)| (pair, priority, self.mutexes(pair)))
            .collect();
        let groups = self.table.mutex_groups();
        let group = |pair: &Pair| {
            groups.iter().position(|group| pair.index.is_some_and(|task| group.contains(&task)))
        };
        for (pair, priority, mutexes) in &users {
            let Some(task) = pair.timed(self.table) else { continue };
            let may_wait = pair.task.is_software() && !pair.task.body.only_tries;
            // Without `mutexes`, the wait may be among those that the task states.
            let states_the_wait = task.suspends.count > 0 && task.mutexes.is_empty();
            if states_the_wait || !task.has_deadline() || !may_wait {
                continue;
            }
            let holders = users.iter().filter(|(other, level, _)| {
                let waits = other.task.is_software() && other.task.body.waits_while_holding;
                let is_stated = group(pair).is_some() && group(pair) == group(other);
                other.task.name != pair.task.name && !is_stated && (level < priority || waits)
            });
            let mut shared = holders.filter_map(|(other, _, theirs)| {
                let is_theirs = |mutex: &&Mutex| theirs.iter().any(|other| mutex.may_be(other));
                Some((other, mutexes.iter().find(is_theirs)?))
            });
            let Some((other, mutex)) = shared.next() else { continue };
            let mutex = match mutex.name.as_ref().or(pair.task.body.mutexes.first()) {
                Some(name) => format!("the async mutex {}", quoted(name)),
                None => "an `Arbiter`".to_owned(),
            };
            let advice = if other.index.is_some() { STATE_THE_MUTEX } else { STATE_THE_WAIT };
            let (name, other) = (pair.name(), other.name());
            let title = format!(
                "{name} can wait for {mutex} while {other} holds it, which its timing leaves out"
            );
            self.errors.push(pair.error(title).with_line(advice));
        }
    }
}
