//! Counters that time a job more finely than the runtime's clock ticks.

use super::chip::counters::{dwt, systick};

/// A free-running counter for the [`Monitor`](super::Monitor): [`Dwt`], [`SysTick`], or any timer.
///
/// `()` stands for none. The monitor then goes by its [`Clock`](super::Clock), and if that is
/// RTIC's SysTick monotonic, by the counts within a tick as well.
///
/// ```
/// # fn read_the_counter_of_tim2() -> u32 { 0 }
/// struct Tim2;
///
/// impl edf_feasible::FineClock for Tim2 {
///     const HZ: u64 = 84_000_000;
///     const BITS: u32 = 32;
///
///     fn count() -> u32 {
///         read_the_counter_of_tim2()
///     }
/// }
/// ```
pub trait FineClock: 'static {
    /// Counts in a second.
    const HZ: u64;

    /// The width of the counter, from 8 to 32.
    const BITS: u32;

    /// The counter, which goes up and wraps to zero. This is called with interrupts masked.
    fn count() -> u32;

    /// Called once, before the first count.
    fn start() {}
}

impl FineClock for () {
    const HZ: u64 = 0;
    const BITS: u32 = 32;

    fn count() -> u32 {
        0
    }
}

/// The cycle counter of a Cortex-M3 or later, whose core runs at `HZ`.
///
/// The first job panics if it does not count, as on a Cortex-M0 and under QEMU.
#[derive(Clone, Copy, Debug)]
pub enum Dwt<const HZ: u64> {}

impl<const HZ: u64> FineClock for Dwt<HZ> {
    const HZ: u64 = HZ;
    const BITS: u32 = 32;

    #[inline(always)]
    fn count() -> u32 {
        dwt::cycles()
    }

    fn start() {
        assert!(
            dwt::start(),
            "the DWT's cycle counter does not count here: use `SysTick`, or a timer, as the `FineClock`"
        );
    }
}

/// The SysTick of a Cortex-M whose core runs at `HZ`, where nothing else uses that.
///
/// The first job panics if something does.
#[derive(Clone, Copy, Debug)]
pub enum SysTick<const HZ: u64> {}

const LONGEST_ROUND: u32 = 1 << 24;

impl<const HZ: u64> FineClock for SysTick<HZ> {
    const HZ: u64 = HZ;
    const BITS: u32 = 24;

    #[inline(always)]
    fn count() -> u32 {
        systick::since_wrap(LONGEST_ROUND)
    }

    fn start() {
        assert!(
            !systick::is_running()
                || systick::period() == LONGEST_ROUND
                || cfg!(feature = "measure"),
            "SysTick is in use: if it is the monotonic, the monitor needs no `FineClock`; otherwise use `Dwt`, or a timer"
        );
        if !systick::is_running() {
            systick::start(LONGEST_ROUND);
        }
    }
}
