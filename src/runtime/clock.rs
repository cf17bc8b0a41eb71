//! The source of time, and arithmetic on its wrapping counter.

use super::places::Place;

pub(super) const BILLION: u64 = 1_000_000_000;

/// A counter that ticks at a fixed rate, and a way to sleep on it.
///
/// With the feature `rtic` or `rtic-monotonics-2`, every monotonic is a clock. With Embassy's,
/// `embassy::Time` is one. Implement it to run a table on another executor.
///
/// ```
/// use core::task::Poll;
/// use edf_feasible::Clock;
///
/// # fn read_counter() -> u16 { 7 }
/// # fn set_alarm(_: u16, _: &core::task::Waker) {}
/// struct Rtc;
///
/// impl Clock for Rtc {
///     const HZ: u64 = 32_768;
///     const BITS: u32 = 16;
///
///     fn now() -> u64 {
///         read_counter().into()
///     }
///
///     fn sleep_until(tick: u64) -> impl Future<Output = ()> {
///         core::future::poll_fn(move |cx| {
///             set_alarm(tick as u16, cx.waker());
///             let past = read_counter().wrapping_sub(tick as u16) as i16 >= 0;
///             if past { Poll::Ready(()) } else { Poll::Pending }
///         })
///     }
/// }
/// # assert_eq!(Rtc::now(), 7);
/// ```
#[diagnostic::on_unimplemented(
    note = "a monotonic is a clock with the feature `rtic` of edf-feasible for rtic-monotonics 3, or `rtic-monotonics-2` for version 2",
    note = "with both features on, write one of version 2 as `edf_feasible::Monotonic2<{Self}>`"
)]
pub trait Clock: 'static {
    /// Ticks in a second, at most 10^10.
    const HZ: u64;

    /// The width of the counter, from 8 to 64. It wraps to zero.
    const BITS: u32;

    /// Whether a table must pay for Embassy's executor and timer queue.
    #[doc(hidden)]
    const IS_EMBASSY: bool = false;

    /// How many tasks can sleep on it at once.
    #[doc(hidden)]
    const MOST_SLEEPERS: usize = usize::MAX;

    /// The counter. This is called with interrupts masked.
    fn now() -> u64;

    /// Waits until the counter has reached `tick`, which is less than half its range away, in the
    /// future or in the past.
    fn sleep_until(tick: u64) -> impl Future<Output = ()>;

    /// Whether it interrupts on every tick and tells the time by counting those, as SysTick does.
    /// The runtimes then check that the table pays for each tick, and masks none away.
    #[must_use]
    fn counts_interrupts() -> bool {
        false
    }

    /// Whether each of its ticks is a round of a Cortex-M's SysTick.
    #[doc(hidden)]
    #[must_use]
    fn is_systick() -> bool {
        false
    }

    /// Of the caller, where nothing but the firmware's own code sets the priorities.
    #[doc(hidden)]
    #[must_use]
    fn place() -> Option<Place> {
        None
    }

    #[doc(hidden)]
    #[must_use]
    fn priorities() -> Priorities {
        Priorities::UNKNOWN
    }
}

/// Interrupt priorities as a Cortex-M has them: a lower number is more urgent.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Priorities {
    /// Of the caller, unless it is in no handler or that is not known.
    pub running: Option<u8>,
    /// Of the clock's interrupt, if that is known.
    pub clock: Option<u8>,
    /// The number of that exception.
    pub exception: Option<u16>,
}

impl Priorities {
    pub(crate) const UNKNOWN: Self = Self { running: None, clock: None, exception: None };
}

/// Stops the build unless `C` is within the limits that the arithmetic here relies on.
pub(crate) const fn check<C: Clock>() {
    assert!(C::HZ >= 1 && C::HZ <= 10 * BILLION, "a clock must tick at 1 Hz to 10 GHz");
    assert!(C::BITS >= 8 && C::BITS <= 64, "a clock's counter must have 8 to 64 bits");
}

/// `tick` as the counter of `C` shows it.
pub(crate) const fn wrap<C: Clock>(tick: u64) -> u64 {
    tick & (u64::MAX >> (64 - C::BITS))
}

/// How many ticks `tick` lies after `other`, negative if before, across a wrap of the counter.
pub(crate) const fn since<C: Clock>(tick: u64, other: u64) -> i64 {
    order::<C>(tick, other) >> (64 - C::BITS)
}

/// A multiple of [`since`], for comparing. With a 32-bit counter it takes only 32-bit instructions.
pub(crate) const fn order<C: Clock>(tick: u64, other: u64) -> i64 {
    (tick.wrapping_sub(other) << (64 - C::BITS)).cast_signed()
}

/// The quotient and the remainder, by multiplying, since a microcontroller divides 64 bits in software.
/// A billion is 2^9 × 5^9, and the factor is exact for the 55 bits that the first part leaves.
const fn in_billions(number: u64) -> (u64, u64) {
    const FACTOR: u128 = (1_u128 << 76).div_ceil(5_u128.pow(9));
    let quotient = (((number >> 9) as u128 * FACTOR) >> 76) as u64;
    (quotient, number - quotient * BILLION)
}

/// A time in ticks that loses nothing: whole nanoseconds are whole billionths of a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticks {
    whole: u64,
    billionths: u32,
}

impl Ticks {
    pub(crate) const fn whole(whole: u64) -> Self {
        Self { whole, billionths: 0 }
    }

    /// Saturates, so that the check of a table refuses what does not fit.
    pub(crate) const fn from_nanos(nanos: u64, hz: u64) -> Self {
        let (seconds, rest) = in_billions(nanos);
        let (ticks, billionths) = in_billions(rest * hz);
        Self {
            whole: seconds.saturating_mul(hz).saturating_add(ticks),
            billionths: billionths as u32,
        }
    }

    /// Wraps, as the counter does.
    pub(crate) const fn plus(self, other: Self) -> Self {
        let billionths = self.billionths + other.billionths;
        let carry = billionths >= BILLION as u32;
        Self {
            whole: (self.whole.wrapping_add(other.whole)).wrapping_add(carry as u64),
            billionths: billionths - if carry { BILLION as u32 } else { 0 },
        }
    }

    pub(crate) const fn floor(self) -> u64 {
        self.whole
    }

    pub(crate) const fn ceil(self) -> u64 {
        self.whole.wrapping_add((self.billionths != 0) as u64)
    }

    /// What [`floor`](Self::floor) drops.
    pub(crate) const fn billionths(self) -> u32 {
        self.billionths
    }

    /// So many `billionths` of a tick that has so many `parts`. It takes no division.
    #[inline(always)]
    pub(crate) const fn fraction(billionths: u32, parts: u32) -> u32 {
        const SCALE: u64 = u64::MAX / BILLION + 1;
        ((((billionths as u64 * SCALE) >> 32) * parts as u64) >> 32) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::{BILLION, in_billions};

    #[test]
    fn multiplying_divides_exactly() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let multiple = (rng.u64(..) >> rng.u32(..40)) / BILLION * BILLION;
            for number in [multiple.wrapping_sub(1), multiple, rng.u64(..)] {
                assert_eq!(in_billions(number), (number / BILLION, number % BILLION));
            }
        }
    }
}
