//! What the macro's changes to an app ask of the fields of its `#[shared]` and `#[local]` structs.
//!
//! Only the compiler knows their types. RTIC would refuse a type too, but because of a priority that
//! the user cannot see.

use proc_macro2::Ident;

use super::app::App;
use super::task::AppTask;

/// A field that the generated code names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldUse {
    /// The struct.
    pub owner: Ident,
    /// The field, where a task lists it.
    pub field: Ident,
    /// Why.
    pub need: Need,
}

/// What is asked of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// Its task was compiled out. Reading it keeps the warning away that RTIC alone would not give.
    Read,
    /// Its task was raised from priority 0.
    Send,
    /// Tasks that use it without a lock were given different priorities.
    Sync,
}

pub(super) fn uses(app: &App, priorities: &[u32]) -> Vec<FieldUse> {
    let tasks = || app.tasks.iter().zip(priorities.iter().copied());
    let mut all: Vec<(&Ident, Need)> = app.orphans.iter().map(|name| (name, Need::Read)).collect();
    for (task, priority) in tasks().filter(|(task, priority)| *priority != task.own_priority()) {
        if task.own_priority() == 0 {
            all.extend(task.fields().map(|name| (name, Need::Send)));
        }
        let is_apart = |name: &&Ident| {
            let shares = |other: &AppTask| other.unlocked.contains(name);
            tasks().any(|(other, level)| level != priority && shares(other))
        };
        all.extend(task.unlocked.iter().filter(is_apart).map(|name| (name, Need::Sync)));
    }
    let mut uses = Vec::new();
    for (field, need) in all {
        let owner = app.resources.owner(field).cloned();
        let found = owner.map(|owner| FieldUse { owner, field: field.clone(), need });
        uses.extend(found.filter(|found| !uses.contains(found)));
    }
    uses
}
