//! What runs a table on the target, whatever the executor.

mod alarm;
pub(crate) mod arrivals;
pub(crate) mod checks;
pub(crate) mod chip;
pub(crate) mod clock;
mod convert;
mod fine;
mod gate;
pub(crate) mod monitor;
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
pub use fine::{Dwt, FineClock, SysTick};
pub use gate::Gate;
pub use monitor::{Monitor, Stats, Violation, ViolationKind};
pub use periodic::Periodic;
pub use roster::SignalError;

pub(crate) use checks::{check, index_in};
#[cfg(any(feature = "embassy", feature = "embassy-plain"))]
pub(crate) use clock::Ticks;
#[cfg(any(feature = "rtic", feature = "rtic-monotonics-2", feature = "embassy"))]
pub(crate) use convert::Sealed;
