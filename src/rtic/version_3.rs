//! rtic-monotonics 3.

use rtic_time::fugit;
use rtic_time::monotonic::TimerQueueBasedMonotonic;
use rtic_time::timer_queue::TimerQueueBackend;

use super::{Counter, clock_items, durations};
use crate::Clock;

/// Every monotonic of rtic-monotonics 3.
impl<M, N, const HZ: u64> Clock for M
where
    M: TimerQueueBasedMonotonic<Duration = fugit::Duration<N, 1, HZ>> + 'static,
    M::Backend: TimerQueueBackend<Ticks = N>,
    N: Counter,
{
    const HZ: u64 = HZ;
    clock_items!(M::Backend, N);
}

durations!(fugit, u64, u32, u64);
