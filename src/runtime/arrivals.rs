//! Jobs, and the times at which a periodic task's jobs arrive.

use core::fmt;
use core::marker::PhantomData;

use super::clock::{self, Clock, Ticks, wrap};
use crate::{Scheduler, Task};

/// One job of a task, with its times in ticks of the clock `C`.
///
/// The runtimes hand one to each job, and a [`Monitor`](super::Monitor) takes it.
/// See [`Arrivals`] for an example.
pub struct Job<C> {
    pub(crate) index: usize,
    pub(crate) arrival: Ticks,
    pub(crate) deadline: u64,
    pub(crate) stamp: Stamp,
    clock: PhantomData<fn() -> C>,
}

/// When a job's arrival was stamped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stamp {
    Arrival,
    /// Perhaps by another task.
    Signal,
    #[cfg(feature = "embassy-plain")]
    Start,
}

impl<C: Clock> Job<C> {
    /// A job of `task` that arrived in the tick `arrival`, for a task that the firmware releases
    /// by its own means, such as an RTIC hardware task.
    #[must_use]
    #[inline]
    pub const fn new<S: Scheduler>(task: Task<S>, arrival: u64) -> Self {
        const { clock::check::<C>() };
        let deadline = Ticks::from_nanos(task.figures.deadline, C::HZ).floor();
        Self::stamped(task.index(), arrival, arrival.wrapping_add(deadline))
    }

    pub(crate) const fn stamped(index: usize, arrival: u64, deadline: u64) -> Self {
        Self {
            index,
            arrival: Ticks::whole(arrival),
            deadline,
            stamp: Stamp::Arrival,
            clock: PhantomData,
        }
    }

    pub(crate) const fn off_the_tick(self) -> Self {
        Self { arrival: self.arrival.plus(Ticks::from_nanos(1, 1)), ..self }
    }

    pub(crate) const fn taken(self, stamp: Stamp) -> Self {
        Self { stamp, ..self }
    }

    /// The tick at which the job may start: its arrival, rounded up.
    #[must_use]
    pub const fn release(&self) -> u64 {
        wrap::<C>(self.arrival.ceil())
    }

    /// The tick by which the job is due: its absolute deadline, rounded down.
    #[must_use]
    pub const fn deadline(&self) -> u64 {
        wrap::<C>(self.deadline)
    }
}

// Deriving these would ask the same of the clock, and RTIC's monotonics have neither.
impl<C> Clone for Job<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Job<C> {}

impl<C: Clock> fmt::Debug for Job<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("task", &self.index)
            .field("release", &self.release())
            .field("deadline", &self.deadline())
            .finish()
    }
}

/// The jobs of a periodic task, one after another, without drift.
///
/// Arrivals are kept exactly, and each is rounded to a tick by itself, so a period need not be a
/// whole number of ticks. A task with a `burst` gets `count` jobs in each period, `gap` apart.
///
/// ```
/// use edf_feasible::{Arrivals, Clock, edf_feasible};
///
/// #[edf_feasible]
/// mod schedule {
///     const BLINK: Task = Task { wcet: 100us, period: 2.5ms };
/// }
/// # struct Millis;
/// # impl Clock for Millis {
/// #     const HZ: u64 = 1000;
/// #     const BITS: u32 = 32;
/// #     fn now() -> u64 { 0 }
/// #     async fn sleep_until(_: u64) {}
/// # }
///
/// let mut arrivals = Arrivals::<Millis>::new(schedule::BLINK, 0);
/// let releases = [(); 5].map(|()| arrivals.next_job().release());
/// assert_eq!(releases, [0, 3, 5, 8, 10]);
/// ```
pub struct Arrivals<C> {
    index: usize,
    next: Ticks,
    deadline: Ticks,
    /// From one job of a burst to the next.
    gap: Ticks,
    /// From the last job of a burst to the first of the next.
    rest: Ticks,
    burst: u32,
    left_in_burst: u32,
    clock: PhantomData<fn() -> C>,
}

impl<C: Clock> Arrivals<C> {
    /// The first job arrives the task's `offset` after the tick `origin`.
    #[must_use]
    pub const fn new<S: Scheduler>(task: Task<S>, origin: u64) -> Self {
        const { clock::check::<C>() };
        let task = &task.figures;
        let burst_length = (task.burst_count as u64 - 1) * task.burst_gap;
        Self {
            index: task.index,
            next: Ticks::whole(origin).plus(Ticks::from_nanos(task.offset, C::HZ)),
            deadline: Ticks::from_nanos(task.deadline, C::HZ),
            gap: Ticks::from_nanos(task.burst_gap, C::HZ),
            rest: Ticks::from_nanos(task.period - burst_length, C::HZ),
            burst: task.burst_count,
            left_in_burst: task.burst_count,
            clock: PhantomData,
        }
    }

    /// The next job. This does not wait for it.
    pub const fn next_job(&mut self) -> Job<C> {
        let job = self.peek();
        self.left_in_burst -= 1;
        if self.left_in_burst == 0 {
            self.left_in_burst = self.burst;
            self.next = self.next.plus(self.rest);
        } else {
            self.next = self.next.plus(self.gap);
        }
        job
    }

    /// [`next_job`](Self::next_job) for a task with no burst, whose offset and period are whole ticks.
    #[inline(always)]
    pub(crate) const fn next_in_whole_ticks(&mut self) -> Job<C> {
        let arrival = self.next.floor();
        self.next = Ticks::whole(arrival.wrapping_add(self.rest.floor()));
        Job::stamped(self.index, arrival, arrival.wrapping_add(self.deadline.floor()))
    }

    pub(crate) const fn next_release(&self) -> u64 {
        wrap::<C>(self.next.ceil())
    }

    pub(crate) const fn peek(&self) -> Job<C> {
        Job {
            index: self.index,
            arrival: self.next,
            deadline: self.next.plus(self.deadline).floor(),
            stamp: Stamp::Arrival,
            clock: PhantomData,
        }
    }
}

impl<C: Clock> fmt::Debug for Arrivals<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Arrivals").field("next", &self.peek()).finish_non_exhaustive()
    }
}
