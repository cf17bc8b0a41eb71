//! A missed deadline is a compile error.
#![no_std]

mod analysis;
mod interrupt;
mod scheduler;
mod task;

pub use analysis::Analysis;
pub use interrupt::Interrupt;
pub use scheduler::{Edf, EdfCooperative, FixedPriority, Scheduler};
pub use task::{Burst, Hold, Suspends, Task};

/// What the macro's output calls. Not for users: a descriptor made by hand proves nothing, and
/// these items change without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::{TableFigures, analysis};
    pub use crate::interrupt::interrupt;
    pub use crate::task::{Figures, hold, task};
}
