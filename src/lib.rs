//! A missed deadline is a compile error.
#![no_std]

mod analysis;
#[cfg(feature = "embassy")]
pub mod embassy;
mod interrupt;
#[cfg(feature = "rtic")]
mod rtic;
#[cfg(feature = "runtime")]
mod runtime;
mod scheduler;
mod table;
mod task;

pub use analysis::Analysis;
pub use edf_macros::edf_feasible;
pub use interrupt::Interrupt;
#[cfg(feature = "runtime")]
pub use runtime::{
    Arrivals, Clock, Gate, Job, Monitor, Periodic, SignalError, Stats, TickDuration, Violation,
    ViolationKind,
};
pub use scheduler::{Edf, EdfCooperative, FixedPriority, Scheduler};
pub use table::Table;
pub use task::{Burst, Hold, Suspends, Task};

/// What the macro's output calls. Not for users: a descriptor made by hand proves nothing, and
/// these items change without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::{TableFigures, analysis};
    pub use crate::interrupt::interrupt;
    pub use crate::table::Blank;
    pub use crate::task::{Figures, hold, task};
}
