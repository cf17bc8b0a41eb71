//! What the priorities that the macro inserts ask of an RTIC app's resources, as errors that say so.

#![allow(missing_docs)]

#[diagnostic::on_unimplemented(
    message = "`#[edf_feasible]` raised this task above priority 0, so its resource of type `{Self}` must be `Send`",
    label = "not `Send`",
    note = "state the priorities of the timed tasks, with `priority = 0` for this one, or make the type `Send`"
)]
pub trait Raised {}

#[diagnostic::do_not_recommend]
impl<X: Send> Raised for X {}

#[diagnostic::on_unimplemented(
    message = "`#[edf_feasible]` gave the tasks that share this resource different priorities, so `{Self}` must be `Sync`",
    label = "not `Sync`",
    note = "state the priorities of the timed tasks, with the same for these, or share it without `&` and lock it"
)]
pub trait Parted {}

#[diagnostic::do_not_recommend]
impl<X: Sync> Parted for X {}

pub const fn read<X>(_: &X) {}

pub const fn raised<X: Raised>(_: &X) {}

pub const fn parted<X: Parted>(_: &X) {}
