//! Proved tables on Embassy.
//!
//! | Table | Runs on | With | Feature |
//! |---|---|---|---|
//! | `fixed-priority` | An executor for each priority | `Executors` and `timed` | `embassy-plain` |
//! | `edf-cooperative` | One executor | `Cooperative` | `embassy` |
//! | `edf` | An interrupt executor for each level | [`Gate`](crate::Gate) | Either; `Levels` needs `embassy` |

#[cfg(feature = "embassy")]
mod cooperative;
#[cfg(feature = "embassy-plain")]
mod executors;
#[cfg(feature = "embassy")]
mod levels;
#[cfg(feature = "embassy-plain")]
mod observer;
mod time;

#[cfg(feature = "embassy")]
pub use cooperative::Cooperative;
/// Makes an Embassy task the one of a row: `#[timed(EXECUTORS, schedule::IMU)]`, above
/// `#[embassy_executor::task]`.
///
/// In the task's body, `edf` is then its `Timed`, and `edf.next_job(future)` marks where each job
/// starts. A body that does not name `edf` is one job, as for a task that is spawned for each.
/// See `Executors` for an example.
///
/// With the gate or `Cooperative` in place of the executors, it only shows the task to `edf verify`.
pub use edf_macros::timed;
#[cfg(feature = "embassy-plain")]
pub use executors::{Executors, Timed};
#[cfg(feature = "embassy")]
pub use levels::Levels;
pub use time::Time;

/// Compiles the manual's examples for Embassy. `examples/firmware/run` builds those for RTIC.
#[cfg(all(doctest, feature = "embassy", feature = "embassy-plain"))]
#[doc = include_str!("../../docs/embassy.md")]
#[doc = include_str!("../../docs/gate.md")]
#[doc = include_str!("../../docs/monitor.md")]
mod manual {}
