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
//! Data flows one way. `read` turns each way of writing a table into one `raw` form, and
//! `validate` turns that into a [`Table`]. `workload` charges the overheads to it, and [`edf`] or
//! `fixed_priority` gives the [`Verdict`]. `search` moves one figure at a time, for
//! [`margins`](fn@margins) and for the advice in `explain`. [`simulate`] is the check on them all.

mod analysis;
mod arithmetic;
mod arrivals;
mod blocking;
mod budget;
mod certainty;
mod decode;
mod diagnostic;
pub mod edf;
mod explain;
mod fixed_priority;
mod limits;
mod margins;
mod model;
mod raw;
mod read;
mod runtime;
mod search;
pub mod simulate;
mod source;
mod suspension;
mod utilization;
mod validate;
mod verdict;
mod wording;
mod workload;

pub use analysis::{Analysis, analyse};
pub use arrivals::Arrivals;
pub use certainty::is_certain_miss;
pub use diagnostic::InputError;
pub use edf::test::{Test, UnknownTest};
pub use margins::{Margins, TaskMargins, margins};
pub use model::{Hold, Interrupt, Nanos, Scheduler, Settings, Suspends, Table, Task};
pub use search::Margin;
pub use verdict::{Doubt, Miss, Verdict};

/// What `edf-macros` and `edf-cli` need besides: source positions, tokens and wording. They pin
/// this crate exactly, and these items change without notice.
#[doc(hidden)]
pub mod frontend {
    pub use crate::diagnostic::{Diagnostic, Place};
    pub use crate::edf::curve::Curves;
    pub use crate::explain::notes::{
        arrival_keys, assumptions, charged_keys, other_keys, shares, test_name, warnings,
    };
    pub use crate::explain::{Explanation, explain};
    pub use crate::fixed_priority::contest::Contest;
    pub use crate::margins::slowest_clock;
    pub use crate::raw::{RawTable, Row, RowKind};
    pub use crate::read::rust::{App, AppTask, Attribute, Cfg, Module, find_tables, read_module};
    pub use crate::read::toml::read_toml;
    pub use crate::runtime::{Executor, backlog, refusal};
    pub use crate::source::{Line, SourceFile};
    pub use crate::validate::keys::{INTERRUPT_KEYS, TABLE_KEYS, TASK_KEYS};
    pub use crate::validate::{Invalid, Validated, parse_time, validate};
    pub use crate::wording::{columns, count, frequency, percent, ppm, time};
}
