//! The time that a job runs, without what preempts it.
//!
//! All that a job does here takes 32 bits, and no division. Times are in parts of a tick, or in the
//! counts of a fine clock.

use core::cell::Cell;
use core::marker::PhantomData;

use crate::runtime::FineClock;
use crate::runtime::chip::counters::systick;
use crate::runtime::clock::{BILLION, Clock, Ticks};

/// On a host, a test moves the clock and runs the jobs, so readings are exact and nothing else preempts.
pub(super) const IS_ON_A_CHIP: bool = cfg!(target_os = "none");
/// By how much a reading can be wrong.
pub(super) const GRAIN: u32 = IS_ON_A_CHIP as u32;

/// A reading of the clock.
#[derive(Clone, Copy)]
pub(super) struct Instant {
    /// Its low bits.
    pub tick: u32,
    /// In parts of a tick, on a line that wraps.
    pub time: u32,
}

/// The ticks from `earlier` to `tick`, across a wrap of the counter.
#[inline(always)]
pub(super) const fn ticks<C: Clock>(tick: u32, earlier: u32) -> u32 {
    tick.wrapping_sub(earlier) & (u32::MAX >> 32u32.saturating_sub(C::BITS))
}

/// The most ticks that are sure to lie in the past.
pub(super) const fn far<C: Clock>() -> u32 {
    ticks::<C>(u32::MAX, 0) / 4
}

/// How the clock `C` and the fine clock `F` are read.
pub(super) struct Dial<C, F> {
    /// Gives the nanoseconds since the latest tick.
    pub since_tick: Option<fn() -> u32>,
    clocks: PhantomData<fn() -> (C, F)>,
}

impl<C: Clock, F: FineClock> Dial<C, F> {
    pub(super) const NEW: Self = Self { since_tick: None, clocks: PhantomData };
    pub(super) const HAS_COUNTER: bool = F::HZ > 0;

    /// The parts of one tick: SysTick's counts, or nanoseconds, or else the whole.
    #[inline(always)]
    pub(super) fn parts(&self) -> u32 {
        match self.since_tick {
            _ if C::is_systick() => systick::period(),
            Some(_) if !Self::HAS_COUNTER => const { BILLION.div_ceil(C::HZ) as u32 },
            _ => 1,
        }
    }

    /// The tick, and the parts since then. `parts` are those of a whole one.
    #[inline(always)]
    fn read(&self, parts: u32) -> (u32, u32) {
        if C::is_systick() {
            // No tick can come between the two readings, unless one is near.
            let (left, tick) = (systick::left(), C::now() as u32);
            if left >= 256 {
                return (tick, parts.wrapping_sub(left));
            }
            Self::within_a_tick(tick, || systick::since_wrap(parts))
        } else if let Some(since_tick) = self.since_tick.filter(|_| !Self::HAS_COUNTER) {
            Self::within_a_tick(C::now() as u32, since_tick)
        } else {
            (C::now() as u32, 0)
        }
    }

    /// A tick after the `first` reading leaves it open which one the parts belong to.
    #[inline(always)]
    fn within_a_tick(first: u32, parts: impl Fn() -> u32) -> (u32, u32) {
        let (early, tick) = (parts(), C::now() as u32);
        (tick, if tick == first { early } else { parts() })
    }

    /// Parts in a second.
    pub(super) fn wall(&self) -> Rate {
        Rate(C::HZ * u64::from(self.parts()))
    }

    /// The units of execution in a second.
    pub(super) fn processor(&self) -> Rate {
        if Self::HAS_COUNTER { Rate(F::HZ) } else { self.wall() }
    }

    /// For so many ticks, no count overflows.
    pub(super) fn reach(&self) -> u32 {
        let of_the_counter = const {
            if Self::HAS_COUNTER {
                (C::HZ as u128 * (1 << (F::BITS - 1)) / F::HZ as u128) as u64
            } else {
                u64::MAX
            }
        };
        (u32::MAX >> 1 >> self.parts().ilog2() >> 1)
            .min(far::<C>())
            .min(of_the_counter.try_into().unwrap_or(u32::MAX))
    }
}

/// Units in a second.
#[derive(Clone, Copy)]
pub(super) struct Rate(pub u64);

impl Rate {
    /// The units in `nanos`, rounded down.
    pub(super) const fn of(self, nanos: u64) -> u64 {
        Ticks::from_nanos(nanos, self.0).floor()
    }

    /// Rounded up.
    pub(super) fn nanos(self, units: impl Into<u64>) -> u64 {
        let (units, rate) = (units.into(), self.0.max(1));
        (units / rate)
            .saturating_mul(BILLION)
            .saturating_add((units % rate * BILLION).div_ceil(rate))
    }
}

#[repr(C)]
pub(super) struct Stopwatch {
    /// The time of everything measured so far, at least. What it grows by during a stretch of a job
    /// is the time for which that job was preempted.
    busy: Cell<u32>,
    /// Grows by one for each stretch, whatever that holds. What it grows by during a stretch is
    /// how often that was preempted.
    stretches: Cell<u32>,
    /// The last readings of a narrow clock and a narrow counter, extended to 32 bits.
    tick: Cell<u32>,
    count: Cell<u32>,
}

/// The start of a stretch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    /// The time less `busy`, which from then on grows only while the stretch runs.
    base: u32,
    stretches: u32,
}

/// What one job has used so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// As it was read.
    pub(super) execution: u32,
    pub(super) stretches: u32,
    /// How often something measured preempted it.
    pub(super) preemptions: u32,
    /// Zero if no interrupt can have come.
    pub(super) disturbances: u32,
}

impl Usage {
    pub(super) const fn add(&mut self, other: Self) {
        self.execution = self.execution.saturating_add(other.execution);
        self.stretches = self.stretches.saturating_add(other.stretches);
        self.preemptions = self.preemptions.saturating_add(other.preemptions);
        self.disturbances |= other.disturbances;
    }
}

/// A counter of so many `bits`, which must be read once in each wrap, as one of 32.
#[inline(always)]
fn extended(last: &Cell<u32>, reading: u32, bits: u32) -> u32 {
    if bits >= 32 {
        return reading;
    }
    last.set(last.get().wrapping_add(reading.wrapping_sub(last.get()) & ((1 << bits) - 1)));
    last.get()
}

impl Stopwatch {
    pub(super) const fn new() -> Self {
        Self {
            busy: Cell::new(0),
            stretches: Cell::new(0),
            tick: Cell::new(0),
            count: Cell::new(0),
        }
    }

    #[inline(always)]
    pub(super) fn now<C: Clock, F: FineClock>(&self, dial: &Dial<C, F>, parts: u32) -> Instant {
        let (tick, since) = dial.read(parts);
        Instant {
            tick,
            time: extended(&self.tick, tick, C::BITS).wrapping_mul(parts).wrapping_add(since),
        }
    }

    /// The time of a `tick` that is near the last reading of the clock.
    #[inline(always)]
    pub(super) fn time_of<C: Clock>(&self, tick: u32, parts: u32) -> u32 {
        let (last, shift) = (self.tick.get(), 32u32.saturating_sub(C::BITS));
        let near =
            last.wrapping_add_signed((tick.wrapping_sub(last) << shift).cast_signed() >> shift);
        if C::BITS >= 32 { tick } else { near }.wrapping_mul(parts)
    }

    /// The time for execution, and the clock if that is read for it.
    #[inline(always)]
    fn read<C: Clock, F: FineClock>(
        &self,
        dial: &Dial<C, F>,
        parts: u32,
    ) -> (u32, Option<Instant>) {
        if Dial::<C, F>::HAS_COUNTER {
            return (extended(&self.count, F::count(), F::BITS), None);
        }
        let now = self.now(dial, parts);
        (now.time, Some(now))
    }

    #[inline(always)]
    pub(super) fn start<C: Clock, F: FineClock>(&self, dial: &Dial<C, F>, parts: u32) -> Start {
        Start {
            base: self.read(dial, parts).0.wrapping_sub(self.busy.get()),
            stretches: self.stretches.get(),
        }
    }

    /// Ends the stretch that began at `start`. Also gives the clock if it read that.
    #[inline(always)]
    pub(super) fn stop<C: Clock, F: FineClock>(
        &self,
        dial: &Dial<C, F>,
        parts: u32,
        start: Start,
        disturbances: u32,
    ) -> (Usage, Option<Instant>) {
        let (time, now) = self.read(dial, parts);
        let busy = time.wrapping_sub(start.base);
        // The stretch around this one is never to be understated.
        let execution = busy
            .wrapping_sub(self.busy.replace(busy.wrapping_sub(GRAIN)))
            .cast_signed()
            .max(0)
            .cast_unsigned();
        let preemptions =
            self.stretches.replace(start.stretches.wrapping_add(1)).wrapping_sub(start.stretches);
        (Usage { execution, stretches: 1, preemptions, disturbances }, now)
    }

    /// For time that no stretch saw, and that no job is to be blamed for.
    #[inline(always)]
    pub(super) fn excuse(&self, time: u32) {
        self.busy.set(self.busy.get().wrapping_add(time));
    }
}
