//! A descriptor's times as the durations of a runtime.

use core::time::Duration;

use crate::{Scheduler, Task};

pub trait Sealed: Sized {
    /// One tick lasts `.0 / .1` seconds.
    const TICK: (u64, u64);

    fn try_from_ticks(ticks: u64) -> Option<Self>;
}

/// A duration counted in ticks: fugit's with RTIC's features, embassy-time's with `embassy`.
///
/// Each conversion says which way it rounds, and gives `None` if the result does not fit.
///
/// ```
/// # #[cfg(feature = "rtic")] {
/// # use rtic_time::fugit;
/// use edf_feasible::{TickDuration, edf_feasible};
/// use fugit::MillisDurationU32 as Millis;
///
/// #[edf_feasible]
/// mod schedule {
///     const BLINK: Task = Task { wcet: 100us, period: 2.5ms };
/// }
///
/// assert_eq!(schedule::BLINK.period_ceil(), Some(Millis::from_ticks(3)));
/// assert_eq!(schedule::BLINK.deadline_floor(), Some(Millis::from_ticks(2)));
/// assert_eq!(Millis::ceil(schedule::BLINK.offset()), Some(Millis::from_ticks(0)));
/// # }
/// ```
pub trait TickDuration: Sealed {
    /// The most ticks that last no longer than `duration`.
    #[must_use]
    fn floor(duration: Duration) -> Option<Self> {
        convert(duration, u128::div_euclid)
    }

    /// The fewest ticks that last at least `duration`.
    #[must_use]
    fn ceil(duration: Duration) -> Option<Self> {
        convert(duration, u128::div_ceil)
    }
}

fn convert<D: Sealed>(duration: Duration, divide: fn(u128, u128) -> u128) -> Option<D> {
    let (seconds, ticks) = D::TICK;
    let scaled = duration.as_nanos().checked_mul(ticks.into())?;
    let ticks = divide(scaled, u128::from(seconds) * 1_000_000_000);
    D::try_from_ticks(ticks.try_into().ok()?)
}

/// Conversions that round to the side that the proof covers. See [`TickDuration`].
impl<S: Scheduler> Task<S> {
    /// The WCET, rounded up to ticks.
    #[must_use]
    pub fn wcet_ceil<D: TickDuration>(&self) -> Option<D> {
        D::ceil(self.wcet())
    }

    /// The deadline, rounded down to ticks.
    #[must_use]
    pub fn deadline_floor<D: TickDuration>(&self) -> Option<D> {
        D::floor(self.deadline())
    }

    /// The period, rounded up to ticks, so that jobs come no more often than was proved.
    ///
    /// Adding this up drifts unless the period is a whole number of ticks.
    /// [`Arrivals`](super::Arrivals) does not.
    #[must_use]
    pub fn period_ceil<D: TickDuration>(&self) -> Option<D> {
        D::ceil(self.period())
    }
}
