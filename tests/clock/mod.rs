//! A clock that a test sets by hand.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use edf_feasible::Clock;

thread_local! {
    static NANOS: Cell<u64> = const { Cell::new(0) };
}

pub fn nanos() -> u64 {
    NANOS.get()
}

pub fn set_nanos(nanos: u64) {
    NANOS.set(nanos);
}

/// It wakes nobody: tests poll when they have moved it.
pub struct Manual<const HZ: u64, const BITS: u32>;

impl<const HZ: u64, const BITS: u32> Clock for Manual<HZ, BITS> {
    const HZ: u64 = HZ;
    const BITS: u32 = BITS;

    fn now() -> u64 {
        (u128::from(nanos()) * u128::from(HZ) / 1_000_000_000 % (1 << BITS)) as u64
    }

    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        poll_fn(move |_| match Self::now().wrapping_sub(tick) >> (BITS - 1) & 1 {
            0 => Poll::Ready(()),
            _ => Poll::Pending,
        })
    }
}

pub fn poll<F: Future + Unpin>(future: &mut F) -> Option<F::Output> {
    match Pin::new(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    }
}
