//! The time that a job runs, without what preempts it.
//!
//! Times are nanoseconds on a line that wraps at 2^64.

use crate::runtime::Job;
use crate::runtime::clock::{Clock, nanos, since, wrap};

/// Gives the nanoseconds since the latest tick.
type SinceTick = Option<fn() -> u32>;

#[derive(Clone, Copy)]
pub(super) struct Stopwatch {
    /// The clock at its last reading, extended to 64 bits.
    ticks: u64,
    /// The execution time of everything measured so far. What it grows by during a stretch of a
    /// job is the time for which that job was preempted.
    busy: u64,
    /// Grows by one for each stretch, whatever that holds. What it grows by during a stretch is
    /// how often that was preempted.
    stretches: u64,
}

/// The stopwatch at the start of a stretch.
#[derive(Default)]
pub(crate) struct Start {
    time: u64,
    busy: u64,
    stretches: u64,
}

/// What one job has used so far.
#[derive(Default)]
pub(crate) struct Usage {
    pub execution: u64,
    /// How many unbroken pieces that was. A coarse clock can make each look up to a tick longer.
    pub pieces: u64,
    /// When its latest stretch ended.
    pub end: u64,
}

impl Stopwatch {
    pub(super) const fn new() -> Self {
        Self { ticks: 0, busy: 0, stretches: 0 }
    }

    pub(super) fn start<C: Clock>(&mut self, since_tick: SinceTick) -> Start {
        Start { time: self.now::<C>(since_tick), busy: self.busy, stretches: self.stretches }
    }

    /// Ends the stretch that began at `start`, and adds it to `usage`. Gives the tick of its end.
    pub(super) fn stop<C: Clock>(
        &mut self,
        since_tick: SinceTick,
        start: &Start,
        usage: &mut Usage,
    ) -> u64 {
        usage.end = self.now::<C>(since_tick);
        let preempted = self.busy.wrapping_sub(start.busy);
        let own = elapsed(start.time, usage.end).saturating_sub(preempted);
        self.busy = self.busy.wrapping_add(own);
        usage.execution = usage.execution.saturating_add(own);
        usage.pieces += 1 + (self.stretches - start.stretches);
        self.stretches = start.stretches + 1;
        self.ticks
    }

    /// When `job` arrived.
    pub(super) fn arrival<C: Clock>(self, job: &Job<C>) -> u64 {
        let age = since::<C>(self.ticks, job.arrival.floor()).max(0);
        nanos::<C>(self.ticks)
            .wrapping_sub(nanos::<C>(age.unsigned_abs()))
            .wrapping_add(job.arrival.fraction_nanos(C::HZ))
    }

    fn now<C: Clock>(&mut self, since_tick: SinceTick) -> u64 {
        let mut tick = C::now();
        let mut fine = 0;
        if let Some(since_tick) = since_tick {
            fine = since_tick();
            let again = C::now();
            if again != tick {
                // The first reading may belong to either tick.
                (tick, fine) = (again, since_tick());
            }
        }
        let passed = wrap::<C>(tick.wrapping_sub(self.ticks));
        self.ticks = self.ticks.wrapping_add(passed);
        nanos::<C>(self.ticks).wrapping_add(fine.into())
    }
}

/// One tick, rounded up.
pub(super) const fn tick_nanos<C: Clock>() -> u64 {
    const { 1_000_000_000_u64.div_ceil(C::HZ) }
}

/// The nanoseconds from `start` to `end`, or zero if `end` comes first.
pub(super) fn elapsed(start: u64, end: u64) -> u64 {
    end.wrapping_sub(start).cast_signed().max(0).unsigned_abs()
}
