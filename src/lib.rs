//! A missed deadline is a compile error.
//!
//! [`#[edf_feasible]`](edf_feasible) reads a table of tasks and runs an exact schedulability test
//! inside the compiler. A table that can miss a deadline fails the build, with the cause and what
//! to change. One that cannot becomes constants that drive the firmware.
//!
//! ```
//! use edf_feasible::edf_feasible;
//!
//! #[edf_feasible]
//! mod schedule {
//!     const IMU: Task = Task { wcet: 450us, deadline: 0.5ms, period: 1ms };
//!     const CONTROL: Task = Task { wcet: 550us, deadline: 1ms, period: 4ms };
//! }
//!
//! assert_eq!(schedule::CONTROL.period().as_millis(), 4);
//! ```
//!
//! One nanosecond more does not compile:
//!
//! ```compile_fail
//! # use edf_feasible::edf_feasible;
//! #[edf_feasible]
//! mod schedule {
//!     const IMU: Task = Task { wcet: 450us, deadline: 0.5ms, period: 1ms };
//!     const CONTROL: Task = Task { wcet: 550_001ns, deadline: 1ms, period: 4ms };
//! }
//! ```
//!
//! A verdict is only as good as the WCETs and the scheduler that the table states. Stock RTIC and
//! Embassy are `fixed-priority`, and one Embassy executor can be `edf-cooperative`. The default, preemptive
//! `edf`, needs this crate's `Gate`.
//!
//! # Features
//!
//! With none, firmware links nothing but the descriptors.
//!
//! | Feature | What it adds |
//! |---|---|
//! | `runtime` | `Gate`, `Monitor` and `Periodic`, for any executor |
//! | `rtic` | Those, with the clocks of rtic-monotonics 3, and conversions to fugit |
//! | `rtic-monotonics-2` | The same as `rtic`, for version 2 of the monotonics |
//! | `embassy-plain` | Those, with the module `embassy` for embassy-executor 0.7 to 0.10 as it is |
//! | `embassy` | Those, with `embassy::Cooperative` and `Levels` for 0.10, and conversions to embassy-time. It turns on `scheduler-deadline` |
//! | `defmt` | The monitor's output through defmt |
//! | `measure` | A build for `edf measure`, which **proves nothing**. Give it only on the command line |
#![no_std]

mod analysis;
#[cfg(any(feature = "embassy", feature = "embassy-plain"))]
pub mod embassy;
mod fields;
mod interrupt;
mod marks;
mod measure;
mod probe;
#[cfg(any(feature = "rtic", feature = "rtic-monotonics-2"))]
mod rtic;
#[cfg(feature = "runtime")]
mod runtime;
mod scheduler;
mod table;
mod task;

pub use analysis::Analysis;
/// Proves that a table of tasks meets its deadlines, or fails the build.
///
/// This is one page of the manual; the others are in the folder `docs` of this crate's source.
///
#[doc = include_str!("../docs/tables.md")]
#[cfg(not(all(feature = "measure", target_os = "none")))]
pub use edf_macros::edf_feasible;
// Tests of the same crate on the host keep their proofs.
#[cfg(all(feature = "measure", target_os = "none"))]
pub use edf_macros::for_measuring as edf_feasible;
pub use interrupt::Interrupt;
#[cfg(feature = "runtime")]
pub use measure::measure_by;
pub use measure::print_records;
#[cfg(feature = "rtic-monotonics-2")]
pub use rtic::Monotonic2;
#[cfg(feature = "runtime")]
pub use runtime::{
    Arrivals, Clock, Dwt, FineClock, Gate, Job, Monitor, Periodic, SignalError, Stats, SysTick,
    TickDuration, Violation, ViolationKind,
};
pub use scheduler::{Edf, EdfCooperative, FixedPriority, Scheduler};
pub use table::Table;
pub use task::{Burst, Hold, Suspends, Task};

/// What the macro's output calls. Not for users: a descriptor made by hand proves nothing, and
/// these items change without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::{TableFigures, analysis};
    pub use crate::fields::{parted, raised, read};
    pub use crate::interrupt::interrupt;
    pub mod marks {
        pub use crate::marks::{Named, Release, set_up, task};
    }
    #[cfg(feature = "measure")]
    pub use crate::measure::{
        figures::Figure,
        recorder::{Record, Recorder, Wall},
        rtic,
    };
    pub use crate::probe::{AtEnd, Probe, ProbeClock, ProbeOther};
    pub use crate::table::{Blank, ClockNeeds, Rank};
    pub use crate::task::{After, Figures, Release, hold, plain, task};
}
