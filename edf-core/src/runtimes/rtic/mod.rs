//! RTIC: what an app says of itself, and the rules that its table must keep.

mod app;
mod locks;
mod priorities;
mod rules;

pub use self::app::{App, AppTask};
pub(super) use self::app::{refuse_above, refuse_expanded};
pub(super) use self::rules::apply;
