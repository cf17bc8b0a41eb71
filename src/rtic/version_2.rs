//! rtic-monotonics 2.

use core::marker::PhantomData;

use rtic_time_2::monotonic::TimerQueueBasedMonotonic;
use rtic_time_2::timer_queue::TimerQueueBackend;

use super::{Counter, clock_items, durations};
use crate::Clock;

/// The monotonic `M` of rtic-monotonics 2 as a clock, in a build that has the feature `rtic` too.
///
/// Without that feature `M` is a clock itself. With it, Rust cannot rule out a type that is a
/// monotonic of both versions, so only those of version 3 are.
#[derive(Debug)]
pub struct Monotonic2<M>(PhantomData<M>);

macro_rules! clock {
    ($clock:ty) => {
        /// Every monotonic of rtic-monotonics 2.
        impl<M, N, const HZ: u32> Clock for $clock
        where
            M: TimerQueueBasedMonotonic<Duration = fugit_03::Duration<N, 1, HZ>> + 'static,
            M::Backend: TimerQueueBackend<Ticks = N>,
            N: Counter,
        {
            const HZ: u64 = HZ as u64;
            clock_items!(M::Backend, N);
        }
    };
}

clock!(Monotonic2<M>);
#[cfg(not(feature = "rtic"))]
clock!(M);

durations!(fugit_03, u32, u32, u64);
