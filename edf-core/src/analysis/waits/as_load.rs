//! The simple charge for `suspends`: waiting counts as execution, and each wait ends in more blocking.

use super::resumption;
use crate::Table;
use crate::analysis::workload::Workload;

pub(crate) fn charge(workload: &mut Workload, table: &Table) {
    if table.tasks.iter().all(|task| task.suspends.count == 0) {
        return;
    }
    let (delays, _) = resumption::longest(workload, table);
    for ((load, task), delay) in workload.tasks.iter_mut().zip(&table.tasks).zip(delays) {
        let blocking = delay.saturating_mul(task.suspends.count.into());
        load.cost = load.cost.saturating_add(task.suspends.total).saturating_add(blocking);
    }
}

/// The key that this charge cannot stand for, if the table has one.
pub(crate) fn unsupported(table: &Table) -> Option<&'static str> {
    table.tasks.iter().find_map(|task| {
        let key = if task.after.is_some() { "after" } else { "release" };
        let derived = task.has_derived_jitter(table.settings.scheduler).then_some(key);
        derived.or((!task.mutexes.is_empty()).then_some("mutexes"))
    })
}
