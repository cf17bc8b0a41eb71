//! What runs a table on the target, whatever the executor.

mod alarm;
mod arrivals;
pub(crate) mod checks;
mod clock;
mod convert;
mod gate;
pub(crate) mod monitor;
// Arm's other profiles have 64-bit atomics.
#[cfg(all(target_arch = "arm", target_os = "none", not(target_has_atomic = "64")))]
#[allow(dead_code, reason = "RTIC and Embassy each use a part")]
pub(crate) mod nvic;
mod periodic;
pub(crate) mod places;
mod ring;
pub(crate) mod roster;
pub(crate) mod spin;
pub(crate) mod start;
mod turns;

pub use arrivals::{Arrivals, Job};
pub use clock::Clock;
pub use convert::TickDuration;
pub use gate::Gate;
pub use monitor::{Monitor, Stats, Violation, ViolationKind};
pub use periodic::Periodic;
pub use roster::SignalError;

pub(crate) use checks::{check, index_in};
#[cfg(all(target_arch = "arm", target_os = "none", not(target_has_atomic = "64")))]
pub(crate) use clock::Priorities;
#[cfg(any(feature = "embassy", feature = "embassy-plain"))]
pub(crate) use clock::Ticks;
#[cfg(any(feature = "rtic", feature = "rtic-monotonics-2", feature = "embassy"))]
pub(crate) use convert::Sealed;
