//! Refuses async mutexes at which tasks could wait for ever.

use std::collections::HashMap;

use super::resources::Resources;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::raw::RawTable;
use crate::wording::{list, quoted};
use crate::{Scheduler, Table, Task};

fn place<'a>(raw: &'a RawTable, task: &Task) -> &'a Place {
    let row = raw.rows.iter().find(|row| row.name == task.name);
    row.and_then(|row| row.entry("mutexes")).map_or(&raw.place, |entry| &entry.value.place)
}

/// A lock with a ceiling and one without are two things, and would not be seen to exclude each other.
pub(super) fn check_kinds(
    raw: &RawTable,
    table: &Table,
    resources: &Resources,
    errors: &mut Errors,
) {
    let users = table.mutex_users();
    let twice = table
        .mutexes
        .iter()
        .zip(&users)
        .find(|(name, users)| resources.has(name) && !users.is_empty());
    if let Some((name, users)) = twice {
        let title = format!("{} is in both `uses` and `mutexes`", quoted(name));
        errors.push(Diagnostic::new(place(raw, &table.tasks[users[0]]), title).with_line(
            "a lock that is awaited belongs in `mutexes` in every row, and any other in `uses`",
        ));
    }
}

/// A deadlock needs a ring of tasks, each of which holds one mutex and wants the next. The table
/// does not say what a job nests, so there may be no ring at all.
pub(super) fn check_deadlock(raw: &RawTable, table: &Table, errors: &mut Errors) {
    // Mutexes that tasks connect have one leader.
    let mut leaders: Vec<usize> = (0..table.mutexes.len()).collect();
    for task in &table.tasks {
        let mut taken: HashMap<usize, usize> = HashMap::new();
        let mut first = None;
        for hold in &task.mutexes {
            let leader = leader(&mut leaders, hold.resource);
            if let Some(other) = taken.insert(leader, hold.resource) {
                let title = format!(
                    "{} takes both {}, which other tasks connect too, so they could deadlock",
                    quoted(&task.name),
                    list(&[&table.mutexes[other], &table.mutexes[hold.resource]])
                );
                return errors.push(Diagnostic::new(place(raw, task), title).with_line(
                    "if no job holds both at once, or all take them in one order, give the two one name in every row, with both holds added up",
                ));
            }
            first = first.or(Some(leader));
        }
        first
            .into_iter()
            .for_each(|first| taken.keys().for_each(|&leader| leaders[leader] = first));
    }
}

fn leader(leaders: &mut [usize], mut mutex: usize) -> usize {
    while leaders[mutex] != mutex {
        leaders[mutex] = leaders[leaders[mutex]];
        mutex = leaders[mutex];
    }
    mutex
}

/// Waiters that wake each other let the holder run only if one executor takes them all in turn.
pub(super) fn keep_spinners_together(raw: &RawTable, table: &mut Table, errors: &mut Errors) {
    for (mutex, mut users) in table.spinning_groups() {
        let first = &table.tasks[users[0]];
        let way_out = if table.settings.scheduler != Scheduler::FixedPriority {
            "use"
        } else if users.iter().any(|&user| table.tasks[user].priority != first.priority) {
            "give one `priority` to its users, and to all that share another mutex with them; or use"
        } else {
            table.placement.together.retain(|set| {
                let overlaps = set.iter().any(|task| users.contains(task));
                users.extend(set.iter().filter(|_| overlaps));
                !overlaps
            });
            users.sort_unstable();
            users.dedup();
            table.placement.together.push(users);
            continue;
        };
        let title = format!(
            "more than two tasks take {}, which has no queue, so two that wait can wake each other for ever while a holder never runs",
            quoted(&table.mutexes[mutex])
        );
        errors.push(Diagnostic::new(place(raw, first), title).with_line(format!(
            "{way_out} a mutex with a queue, such as `rtic_sync::Arbiter` or Embassy's `FairSemaphore`, and set `mutex_queue = true`"
        )));
    }
}
