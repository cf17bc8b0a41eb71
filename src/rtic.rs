//! RTIC's monotonics as clocks, and fugit's durations as conversions.

use rtic_time::fugit;
use rtic_time::monotonic::TimerQueueBasedMonotonic;
use rtic_time::timer_queue::TimerQueueBackend;

use crate::runtime::Sealed;
use crate::{Clock, TickDuration};

/// The integer that a monotonic counts in.
pub trait Counter: Into<u64> + 'static {
    const BITS: u32;

    fn truncate(ticks: u64) -> Self;
}

impl Counter for u32 {
    const BITS: u32 = 32;

    fn truncate(ticks: u64) -> Self {
        ticks as Self
    }
}

impl Counter for u64 {
    const BITS: u32 = 64;

    fn truncate(ticks: u64) -> Self {
        ticks
    }
}

/// Every monotonic of `rtic-monotonics`. This works on the raw counter, since the monotonic's
/// own instants do not compare across a wrap.
impl<M, N, const HZ: u64> Clock for M
where
    M: TimerQueueBasedMonotonic<Duration = fugit::Duration<N, 1, HZ>> + 'static,
    M::Backend: TimerQueueBackend<Ticks = N>,
    N: Counter,
{
    const HZ: u64 = HZ;
    const BITS: u32 = N::BITS;

    #[inline]
    fn now() -> u64 {
        M::Backend::now().into()
    }

    #[inline]
    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        M::Backend::timer_queue().delay_until(N::truncate(tick))
    }
}

impl<const NOM: u64, const DENOM: u64> Sealed for fugit::Duration<u32, NOM, DENOM> {
    const TICK: (u64, u64) = (NOM, DENOM);

    fn try_from_ticks(ticks: u64) -> Option<Self> {
        ticks.try_into().ok().map(Self::from_ticks)
    }
}

impl<const NOM: u64, const DENOM: u64> Sealed for fugit::Duration<u64, NOM, DENOM> {
    const TICK: (u64, u64) = (NOM, DENOM);

    fn try_from_ticks(ticks: u64) -> Option<Self> {
        Some(Self::from_ticks(ticks))
    }
}

impl<const NOM: u64, const DENOM: u64> TickDuration for fugit::Duration<u32, NOM, DENOM> {}
impl<const NOM: u64, const DENOM: u64> TickDuration for fugit::Duration<u64, NOM, DENOM> {}
