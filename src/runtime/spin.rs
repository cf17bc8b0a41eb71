//! Catches Embassy tasks that wake each other without end.
//!
//! A full generic timer queue makes room by waking a sleeper, which then takes another's place. So
//! does a channel or signal with two receivers. A few polls between two jobs say nothing, since a
//! driver may keep a waker for good. But many in a row, so close that by the table's own figures
//! they take half of the CPU, are never true of a table.

use super::clock::{Clock, Ticks};
use crate::Table;

/// The polls of one wait for a job.
pub(crate) struct Spin {
    left: u32,
    /// When they were last counted, once they have been.
    since: Option<u64>,
}

impl Spin {
    /// The first polls cost no reading of the clock.
    pub(crate) const NEW: Self = Self { left: 4, since: None };

    /// Counts a poll. So much `work` of the task's own may be spread over such polls.
    ///
    /// # Panics
    ///
    /// If they are too many.
    #[inline]
    pub(crate) fn count<T: Table, C: Clock>(&mut self, work: u64) {
        if C::IS_EMBASSY {
            self.left -= 1;
            if self.left == 0 {
                self.judge::<T, C>(work);
            }
        }
    }

    #[cold]
    fn judge<T: Table, C: Clock>(&mut self, work: u64) {
        let switch = T::ANALYSIS.figures.context_switch.max(1);
        let polls = (work.saturating_mul(2) + 1_000_000_000 / C::HZ) / switch + 32;
        let (polls, now) = (u32::try_from(polls).unwrap_or(u32::MAX), C::now());
        let least = Ticks::from_nanos(switch.saturating_mul(4 * u64::from(polls)), C::HZ).floor();
        assert!(
            self.since.is_none_or(|since| now - since >= least),
            "a task is woken again and again between two jobs. Either Embassy's generic timer queue is \
             full: choose a `generic-queue-N` with room for every task that uses a timer, or none. Or two \
             tasks wait on one channel or signal: give each its own"
        );
        *self = Self { left: polls, since: Some(now) };
    }
}

/// Waits for the `future` that starts a task's next job, and counts its polls.
#[cfg(any(feature = "embassy", feature = "embassy-plain"))]
pub(crate) async fn between_jobs<T: Table, C: Clock, F: IntoFuture>(
    work: u64,
    future: F,
) -> F::Output {
    let (mut future, mut spin) = (core::pin::pin!(future.into_future()), Spin::NEW);
    core::future::poll_fn(|cx| {
        spin.count::<T, C>(work);
        future.as_mut().poll(cx)
    })
    .await
}
