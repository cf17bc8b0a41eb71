//! Schedulability analysis of task tables on one core: the host library behind `edf-feasible`.
//!
//! Firmware does not depend on this crate; the macro and the `edf` program do. Use it to ask the
//! same questions from a build script, a test or a tool of your own.
//!
//! ```
//! use edf_core::{Table, analyse};
//!
//! let table = Table::from_toml(
//!     r#"
//!     [[task]]
//!     name = "imu"
//!     wcet = "120 us"
//!     deadline = "0.5 ms"
//!     period = "1 ms"
//!     "#,
//! )?;
//! assert!(analyse(&table).verdict.is_feasible());
//! # Ok::<(), edf_core::InputError>(())
//! ```
//!
//! # Finding your way
//!
//! A table goes one way, and each folder uses only those above it:
//!
//! | Folder | Its job |
//! |---|---|
//! | `wording` | How figures and users' text are written in messages |
//! | `model` | The validated [`Table`], and nothing else |
//! | `analysis` | Charges the overheads, and gives the [`Verdict`]: [`edf`] or fixed priorities |
//! | [`simulate`] | The check on the analyses, with which it shares no logic |
//! | `input` | From bytes or tokens to a table |
//! | `runtimes` | What is known of RTIC and Embassy, and of the firmware around a table |
//! | `advice` | [`margins`](fn@margins), explanations and suggested changes |
//! | `check` | One function through all of these, which the macro and `edf` both call |

mod advice;
mod analysis;
mod check;
mod input;
mod model;
mod runtimes;
pub mod simulate;
mod wording;

pub use advice::margins::{Margins, TaskMargins, margins};
pub use advice::search::Margin;
pub use analysis::certainty::is_certain_miss;
pub use analysis::verdict::{Doubt, Miss, Verdict};
pub use analysis::{Analysis, analyse, edf};
pub use input::diagnostic::InputError;
pub use input::test_name::UnknownTest;
pub use model::{
    After, Arrivals, Hold, Interrupt, Nanos, Release, Scheduler, Settings, Suspends, Table, Task,
    Test, TimerHandler,
};

/// What `edf-macros` and `edf-cli` need besides. They pin this crate exactly, and these items
/// change without notice.
#[doc(hidden)]
pub mod frontend {
    pub use crate::check::{Checked, Decided, Overrides, Source, check};

    /// The input of [`check`], and places in it.
    pub mod source {
        pub use crate::input::decode::is_garbled;
        pub use crate::input::diagnostic::{Diagnostic, Place};
        pub use crate::input::names::{composed, constant_for, folded, unraw};
        pub use crate::input::raw::{Row, RowKind};
        pub use crate::input::rust::Module;
        pub use crate::input::rust::attribute::Cfg;
        pub use crate::input::rust::find::{Call, find_tables};
        pub use crate::input::rust::tokens::{is_punct, is_word};
        pub use crate::input::source::SourceFile;
        pub use crate::input::toml::{import_first, is_a_sheet};
        pub use crate::input::validate::keys::{INTERRUPT_KEYS, TABLE_KEYS, TASK_KEYS};
        pub use crate::input::validate::parse_time;
        pub use crate::input::validate::quantity::{Unit, unit};
        pub use crate::input::validate::settings::CORES;
    }

    /// For rendering an outcome as code.
    pub mod code {
        pub use crate::analysis::charges::with_headroom;
        pub use crate::runtimes::refusal::backlog;
        pub use crate::runtimes::rtic::{
            App, AppSetup, AppTask, CLOCK_PRIORITY, Claim, FieldUse, JobStarts, Need, StartedClock,
        };
        pub use crate::runtimes::{Executor, Setup, Written};
    }

    /// The `measured` file.
    pub mod measured {
        pub use crate::input::measured::{
            Figures, Key, Measured, Measurements, Seen, Setting, add, is_same_clock,
        };
    }

    /// For rendering an outcome as text.
    pub mod text {
        pub use crate::advice::explain::notes::*;
        pub use crate::advice::rounded::{RoundedRow, down, up};
        pub use crate::wording::{
            columns, count, frequency, list, percent, ppm, quoted, time, time_in,
        };
    }

    /// For rendering an outcome as plots.
    pub mod plots {
        pub use crate::analysis::edf::curve::Curves;
        pub use crate::analysis::fixed_priority::contest::Contest;
    }
}
