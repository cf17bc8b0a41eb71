//! Embassy's clock.

#[cfg(feature = "embassy")]
use self::with_embassy_time::{TICK_HZ, now, timer};
#[cfg(not(feature = "embassy"))]
use self::with_the_driver::{TICK_HZ, now, timer};
use crate::Clock;
use crate::runtime::chip::{IS_CORTEX_M, nvic};
use crate::runtime::places::Place;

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

    // A generic queue is an array of times and wakers, and the integrated one a single pointer.
    #[cfg(feature = "embassy-plain")]
    const MOST_SLEEPERS: usize = match size_of::<embassy_time_queue_utils::Queue>()
        / size_of::<(u64, core::task::Waker)>()
    {
        0 => usize::MAX,
        room => room,
    };

    #[inline]
    fn now() -> u64 {
        now()
    }

    /// This yields at least once, even if the tick has passed.
    #[inline]
    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        timer(tick)
    }

    fn place() -> Option<Place> {
        IS_CORTEX_M.then(nvic::place)
    }
}

#[cfg(feature = "embassy")]
mod with_embassy_time {
    pub use embassy_time::TICK_HZ;
    use embassy_time::{Duration, Instant, Timer};

    #[inline]
    pub fn now() -> u64 {
        Instant::now().as_ticks()
    }

    #[inline]
    pub fn timer(tick: u64) -> Timer {
        Timer::at(Instant::from_ticks(tick))
    }

    impl crate::runtime::Sealed for Duration {
        const TICK: (u64, u64) = (1, TICK_HZ);

        fn try_from_ticks(ticks: u64) -> Option<Self> {
            Some(Self::from_ticks(ticks))
        }
    }

    impl crate::TickDuration for Duration {}
}

/// Every version of embassy-time that we serve has the same driver.
#[cfg(not(feature = "embassy"))]
mod with_the_driver {
    use core::task::Poll;

    pub use embassy_time_driver::{TICK_HZ, now};

    #[inline]
    pub fn timer(tick: u64) -> impl Future<Output = ()> {
        let mut has_yielded = false;
        core::future::poll_fn(move |cx| {
            if core::mem::replace(&mut has_yielded, true) && tick <= now() {
                return Poll::Ready(());
            }
            embassy_time_driver::schedule_wake(tick, cx.waker());
            Poll::Pending
        })
    }
}
