//! The source of time, and arithmetic on its wrapping counter.

use super::places::Place;

const BILLION: u64 = 1_000_000_000;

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

    /// Of the caller, where nothing but the firmware's own code sets the priorities.
    #[doc(hidden)]
    #[must_use]
    fn place() -> Option<Place> {
        None
    }

    #[doc(hidden)]
    #[must_use]
    fn priorities() -> Priorities {
        Priorities { running: None, clock: None }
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

/// `ticks` in nanoseconds, rounded down, modulo 2^64.
pub(crate) const fn nanos<C: Clock>(ticks: u64) -> u64 {
    if BILLION.is_multiple_of(C::HZ) {
        // The usual case needs no 64-bit division, which a microcontroller does in software.
        ticks.wrapping_mul(BILLION / C::HZ)
    } else {
        (ticks / C::HZ).wrapping_mul(BILLION).wrapping_add(ticks % C::HZ * BILLION / C::HZ)
    }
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
        let below_a_second = nanos % BILLION * hz;
        Self {
            whole: (nanos / BILLION).saturating_mul(hz).saturating_add(below_a_second / BILLION),
            billionths: (below_a_second % BILLION) as u32,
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

    /// What [`floor`](Self::floor) drops, in nanoseconds, rounded down.
    pub(crate) const fn fraction_nanos(self, hz: u64) -> u64 {
        self.billionths as u64 / hz
    }
}
