//! Proved tables on Embassy.
//!
//! | Table | Runs on | With |
//! |---|---|---|
//! | `edf-cooperative` | One executor | [`Cooperative`] |
//! | `edf` | One interrupt executor for each level | [`Gate`](crate::Gate) and [`Levels`] |

mod cooperative;
mod levels;

pub use cooperative::Cooperative;
pub use levels::Levels;

use embassy_time::{Duration, Instant, TICK_HZ, Timer};

use crate::runtime::Sealed;
use crate::{Clock, TickDuration};

/// The clock of `embassy-time`, at whatever tick rate the firmware chose.
///
/// ```
/// use edf_feasible::{Clock, embassy::Time};
///
/// assert_eq!(Time::HZ, embassy_time::TICK_HZ);
/// ```
#[derive(Clone, Copy, Debug)]
pub enum Time {}

impl Clock for Time {
    const HZ: u64 = TICK_HZ;
    const BITS: u32 = 64;
    const IS_EMBASSY: bool = true;

    #[inline]
    fn now() -> u64 {
        Instant::now().as_ticks()
    }

    /// This yields at least once, even if the tick has passed.
    #[inline]
    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        Timer::at(Instant::from_ticks(tick))
    }
}

impl Sealed for Duration {
    const TICK: (u64, u64) = (1, TICK_HZ);

    fn try_from_ticks(ticks: u64) -> Option<Self> {
        Some(Self::from_ticks(ticks))
    }
}

impl TickDuration for Duration {}

/// Compiles the manual's examples for Embassy. `examples/firmware/run` builds those for RTIC.
#[cfg(doctest)]
#[doc = include_str!("../../docs/embassy.md")]
#[doc = include_str!("../../docs/gate.md")]
#[doc = include_str!("../../docs/monitor.md")]
mod manual {}
