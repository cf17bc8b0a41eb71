//! The checks that need more than one row.

use std::collections::{BTreeSet, HashMap};

use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::limits::MAX_JOBS_PER_PERIOD;
use crate::input::names::{folded, unraw};
use crate::input::raw::{RawTable, Row, RowKind};
use crate::wording::quoted;
use crate::{After, Scheduler, Table, Task};

/// No two rows may have one name or one constant, nor take that of another generated item.
pub(super) fn check_names(raw: &RawTable, errors: &mut Errors) {
    let durations: BTreeSet<String> =
        raw.constants.iter().map(|constant| unraw(&constant.name)).collect();
    let mut seen: HashMap<String, &Row> = HashMap::with_capacity(raw.rows.len());
    for row in &raw.rows {
        let Some(constant) = &row.constant else { continue };
        let is_taken =
            matches!(constant.as_str(), "TASKS" | "ANALYSIS") || durations.contains(constant);
        if is_taken && row.kind != RowKind::Untimed {
            let title = format!(
                "the name {} would make the constant `{constant}`, which the module has already; rename it",
                quoted(&row.name)
            );
            errors.push(Diagnostic::new(&row.place, title));
        } else if let Some(first) = seen.insert(folded(&row.name), row) {
            let title = if first.name == row.name {
                format!("the name {} is used twice", quoted(&row.name))
            } else {
                format!(
                    "the names {} and {} would both make the constant `{constant}`; rename one",
                    quoted(&first.name),
                    quoted(&row.name)
                )
            };
            errors.push(
                Diagnostic::new(&row.place, title).with_related(
                    &first.place,
                    format!("{} is first used here", quoted(&first.name)),
                ),
            );
        }
    }
}

/// Priorities are given for all tasks or for none.
pub(super) fn check_all_or_no_priorities(raw: &RawTable, table: &Table, errors: &mut Errors) {
    if table.settings.scheduler != Scheduler::FixedPriority {
        return;
    }
    let has_priority = |row: &&Row| row.entries.iter().any(|entry| entry.key == "priority");
    let with = raw.rows_of(RowKind::Task).find(has_priority);
    let without = raw.rows_of(RowKind::Task).filter(|row| !has_priority(row) && !row.incomplete);
    for (row, with) in without.filter_map(|row| Some((row, with?))) {
        let title = format!(
            "task {} has no `priority`, but {} has one",
            quoted(&row.name),
            quoted(&with.name)
        );
        errors.push(
            Diagnostic::new(&row.place, title)
                .with_line("give every task a priority, or none to have them assigned"),
        );
    }
}

/// Given priorities keep to `priority_levels` too.
pub(super) fn check_levels(raw: &RawTable, table: &Table, errors: &mut Errors) {
    let levels = table.tasks.iter().filter_map(|task| task.priority).collect::<BTreeSet<_>>().len();
    if let (Some(most), Some(entry)) = (table.settings.priority_levels, raw.key("priority_levels"))
        && levels > most as usize
    {
        errors.push(Diagnostic::new(
            &entry.value.place,
            format!("the given priorities use {levels} levels, but `priority_levels` is {most}"),
        ));
    }
}

/// Under EDF a task without a deadline runs behind any amount of other code, so none may wait for it.
pub(super) fn check_awaited(raw: &RawTable, table: &Table, errors: &mut Errors) {
    if table.settings.scheduler == Scheduler::FixedPriority
        || table.tasks.iter().all(Task::has_deadline)
    {
        return;
    }
    let before =
        table.tasks.iter().filter(|task| task.has_deadline()).filter_map(|task| match task.after {
            Some(After::Task(before)) => Some(before),
            _ => None,
        });
    let awaited: BTreeSet<usize> =
        before.chain(table.mutex_groups().into_iter().flatten()).collect();
    for task in
        awaited.into_iter().map(|task| &table.tasks[task]).filter(|task| !task.has_deadline())
    {
        let place =
            raw.rows.iter().find(|row| row.name == task.name).map_or(&raw.place, |row| &row.place);
        let title = format!(
            "others wait for {} at a mutex or in a chain, so under EDF it needs a `deadline`",
            quoted(&task.name)
        );
        errors.push(Diagnostic::new(place, title));
    }
}

pub(super) fn check_size(raw: &RawTable, table: &Table, errors: &mut Errors) {
    let jobs: u64 = table.tasks.iter().map(|task| task.arrivals.count).sum();
    if jobs > MAX_JOBS_PER_PERIOD {
        let title = format!(
            "the tasks' `burst` counts add up to {jobs}, above the limit of {MAX_JOBS_PER_PERIOD}"
        );
        errors.push(
            Diagnostic::new(&raw.place, title)
                .with_line("state a long burst as one job with the WCET of them all"),
        );
    }
}
