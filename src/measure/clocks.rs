//! The recorder's two kinds of time: a counter for what the processor does, and the runtime's clock
//! for gaps and waits, since a counter may stop in sleep.

use core::cell::Cell;
use core::task::Context;

use critical_section::Mutex;

use super::figures::{Kind, Sheet, flag};
use super::task::When;
use crate::runtime::chip::IS_CORTEX_M;
use crate::runtime::chip::counters::{dwt, systick};
use crate::runtime::clock::Priorities;
use crate::{Clock, FineClock};

/// Where SysTick is free, it interrupts after so many cycles, and its delay shows how long interrupts
/// were masked. It is a prime, so that it keeps step with no task.
const PROBE: u32 = 8191;

/// A [`Clock`] as a value.
#[derive(Clone, Copy, Debug)]
pub struct Wall {
    pub(super) hertz: u64,
    bits: u32,
    is_systick: bool,
    is_embassy: bool,
    pub(super) now: fn() -> u64,
    pub(super) priorities: fn() -> Priorities,
    /// Has the task woken at a tick.
    pub(super) set_alarm: fn(u64, &mut Context<'_>),
}

impl Wall {
    /// That of `C`.
    #[must_use]
    #[inline(always)]
    pub fn of<C: Clock>() -> Self {
        Self {
            hertz: C::HZ,
            bits: C::BITS,
            is_systick: C::is_systick(),
            is_embassy: C::IS_EMBASSY,
            now: C::now,
            priorities: C::priorities,
            set_alarm: |tick, cx| _ = core::pin::pin!(C::sleep_until(tick)).poll(cx),
        }
    }

    pub(super) const fn keeps_alarms(&self) -> bool {
        self.is_embassy
    }
}

#[derive(Clone, Copy)]
enum Counter {
    None,
    Dwt,
    /// SysTick, whose rounds the clock counts.
    Clock,
    /// SysTick, whose rounds are counted here.
    Probe,
    Chosen {
        count: fn() -> u32,
        start: fn(),
        bits: u32,
        hertz: u64,
    },
}

static CHOSEN: Mutex<Cell<Counter>> = Mutex::new(Cell::new(Counter::None));

pub(super) fn choose<F: FineClock>() {
    let chosen = Counter::Chosen { count: F::count, start: F::start, bits: F::BITS, hertz: F::HZ };
    critical_section::with(|cs| CHOSEN.borrow(cs).set(chosen));
}

#[derive(Clone, Copy)]
pub(super) struct Clocks {
    counter: Counter,
    read_wall: fn() -> u64,
    /// The bits of the clock's counter; none if there is no clock.
    mask: u64,
    pub is_systick: bool,
    /// A round of SysTick, if that is the clock or the probe.
    round: u32,
    has_probe: bool,
    /// The count at the start of the probe's round.
    base: u32,
    /// SysTick's part of the last reading.
    since_wrap: u32,
    /// The clock's last reading, or the counter's if there is none, and the same from the start on.
    last: u64,
    time: u64,
    /// Counts and ticks in the same time.
    rate: (u32, u32),
    /// The count and the tick of the last probe.
    probed: Option<(u32, u64)>,
}

impl Clocks {
    pub(super) const NONE: Self = Self {
        counter: Counter::None,
        read_wall: || 0,
        mask: 0,
        is_systick: false,
        round: 0,
        has_probe: false,
        base: 0,
        since_wrap: 0,
        last: 0,
        time: 0,
        rate: (0, 0),
        probed: None,
    };

    /// Chooses and starts the counter, writes down its rate, and gives the flags that tell of it.
    pub(super) fn start(wall: Option<Wall>, facts: Sheet) -> (Self, u32) {
        let is_systick = wall.is_some_and(|wall| wall.is_systick);
        let chosen = critical_section::with(|cs| CHOSEN.borrow(cs).get());
        let is_chosen = matches!(chosen, Counter::Chosen { .. });
        // A monitor may have it run freely.
        let has_probe = IS_CORTEX_M
            && !is_systick
            && !is_chosen
            && (!systick::is_running() || systick::period() == 1 << 24);
        let counts_cycles = critical_section::with(|_| {
            // Asking SysTick anything takes a round from a clock that has not seen it yet.
            wall.map(|wall| (wall.now)());
            !is_systick || systick::counts_cycles()
        });
        if has_probe {
            systick::start(PROBE);
        }
        let counter = match chosen {
            Counter::Chosen { start, .. } => {
                start();
                chosen
            }
            _ if counts_cycles && dwt::start() => Counter::Dwt,
            _ if is_systick => Counter::Clock,
            _ if has_probe => Counter::Probe,
            _ => Counter::None,
        };
        let round = if is_systick || has_probe { systick::period() } else { 0 };
        let mut clocks = Self { counter, is_systick, round, has_probe, ..Self::NONE };
        if let Some(wall) = wall {
            (clocks.read_wall, clocks.mask) = (wall.now, u64::MAX >> (64 - wall.bits));
        }

        let mut is_running = true;
        match (counter, wall) {
            (Counter::Chosen { hertz, .. }, _) => {
                facts.sample(Kind::Hertz, hertz.try_into().unwrap_or(u32::MAX))
            }
            (Counter::None, _) | (_, None) => {}
            (_, Some(_)) if is_systick => (clocks.rate, is_running) = ((round, 1), round > 1),
            (_, Some(wall)) => is_running = clocks.find_rate(wall).is_some(),
        }
        facts.add(Kind::Counts, clocks.rate.0, clocks.rate.1);
        if let Some(wall) = wall {
            facts.add(Kind::Timer, wall.hertz.try_into().unwrap_or(u32::MAX), clocks.parts());
        }
        let flags = [
            (flag::EMBASSY, wall.is_some_and(|wall| wall.is_embassy)),
            (flag::SYSTICK, is_systick),
            (flag::NO_PROBE, is_chosen || (!is_systick && !has_probe)),
            (flag::NO_COUNTER, matches!(counter, Counter::None)),
            (flag::CLOCK_STANDS, !is_running),
            (flag::COUNTS_CYCLES, counts_cycles && !is_chosen),
        ];
        (clocks, flags.into_iter().filter(|&(_, is_set)| is_set).map(|(flag, _)| flag).sum())
    }

    /// Counts for about 10 ms, from after one tick to before another, so the rate is never too high.
    fn find_rate(&mut self, wall: Wall) -> Option<()> {
        let mut read = || critical_section::with(|_| (self.count(), (wall.now)(), self.count()));
        let since = |tick: u64, earlier: u64| {
            tick.wrapping_sub(earlier) << (64 - wall.bits) >> (64 - wall.bits)
        };
        let mut tries = 0..1 << 23;
        let (_, before, _) = read();
        let (_, first, start) =
            tries.by_ref().map(|_| read()).find(|&(_, tick, _)| tick != before)?;
        let (mut end, mut last) = (start, first);
        for _ in tries {
            let (count, tick, _) = read();
            if tick != last && since(last, first) >= (wall.hertz / 100).min(1 << (wall.bits - 2)) {
                self.rate = (end.wrapping_sub(start), since(last, first) as u32 + 1);
                return Some(());
            }
            (end, last) = (count, tick);
        }
        None
    }

    pub(super) fn start_probing(&self) {
        if self.has_probe {
            systick::interrupt();
        }
    }

    /// False if the firmware has since put SysTick to a use of its own.
    #[inline(always)]
    pub(super) fn is_probing(&self) -> bool {
        self.has_probe && systick::period() == PROBE
    }

    /// Whether nothing would show that masking has hidden whole ticks.
    #[inline(always)]
    pub(super) fn counts_by_the_clock(&self) -> bool {
        matches!(self.counter, Counter::Clock)
    }

    /// The flags for a probe that was lost.
    pub(super) fn lost_flags(&self) -> u32 {
        match self.counter {
            _ if !self.has_probe || self.is_probing() => 0,
            Counter::Probe => flag::NO_COUNTER,
            _ => flag::NO_PROBE,
        }
    }

    /// The count at the end of a piece.
    #[inline(always)]
    pub(super) fn count(&mut self) -> u32 {
        match self.counter {
            Counter::Dwt => {
                self.base = dwt::cycles();
                self.base
            }
            Counter::Clock => {
                let count = self.read_systick();
                self.advance_to(count);
                count
            }
            Counter::Probe => {
                self.since_wrap = systick::since_wrap(PROBE);
                if systick::has_wrapped() {
                    (self.base, self.since_wrap) =
                        (self.base.wrapping_add(PROBE), systick::since_wrap(PROBE));
                }
                self.base.wrapping_add(self.since_wrap)
            }
            Counter::Chosen { count, bits, .. } => {
                self.base = self
                    .base
                    .wrapping_add(count().wrapping_sub(self.base) & (u32::MAX >> (32 - bits)));
                self.base
            }
            Counter::None => 0,
        }
    }

    /// The count at the start of the next, so soon after `last` that SysTick has not gone round.
    #[inline(always)]
    pub(super) fn count_again(&mut self, last: u32) -> u32 {
        match self.counter {
            Counter::Clock | Counter::Probe => {
                let (passed, has_wrapped) =
                    systick::since_wrap(self.round).overflowing_sub(self.since_wrap);
                last.wrapping_add(passed).wrapping_add(if has_wrapped { self.round } else { 0 })
            }
            _ => self.count(),
        }
    }

    /// In counts, by the clock's own tally of its rounds.
    #[inline(always)]
    fn read_systick(&mut self) -> u32 {
        loop {
            let (before, tick) = (systick::left(), (self.read_wall)() as u32);
            self.since_wrap = systick::since_wrap(self.round);
            // No tick can come between two readings, unless one is near.
            if before >= 256 || before == 0 || self.since_wrap >= self.round - before {
                return tick.wrapping_mul(self.round).wrapping_add(self.since_wrap);
            }
        }
    }

    #[inline(always)]
    fn advance_to(&mut self, count: u32) {
        self.time += u64::from(count.wrapping_sub(self.last as u32));
        self.last = count.into();
    }

    /// Of one tick.
    fn parts(&self) -> u32 {
        if self.is_systick { self.round } else { 1 }
    }

    /// In parts of a tick.
    #[inline(always)]
    pub(super) fn now(&mut self) -> When {
        if !matches!(self.counter, Counter::Clock) {
            self.read_the_clock();
        }
        When { began: self.time, end: self.time + 1 }
    }

    fn read_the_clock(&mut self) {
        if self.is_systick || self.mask == 0 {
            let count = if self.is_systick { self.read_systick() } else { self.count() };
            return self.advance_to(count);
        }
        let tick = (self.read_wall)();
        self.time += tick.wrapping_sub(core::mem::replace(&mut self.last, tick)) & self.mask;
    }

    /// The whole of a `tick` that was no later than the last reading. It has only its low bits.
    pub(super) fn of_tick(&self, tick: u32) -> When {
        let ago =
            (self.last as u32).wrapping_sub(tick.wrapping_mul(self.parts())) & self.mask as u32;
        let began = self.time.saturating_sub(ago.into());
        When { began, end: began + u64::from(self.parts()) }
    }

    pub(super) fn forget_the_time(&mut self) {
        self.probed = None;
    }

    /// At a probe, with the clock just read: the counts that were lost, at most, since masking hid
    /// whole rounds.
    pub(super) fn lost_counts(&mut self, count: u32) -> u32 {
        let (Counter::Probe, (counts, ticks @ 1..)) = (self.counter, self.rate) else { return 0 };
        let Some((last_count, last_tick)) = self.probed.replace((count, self.time)) else {
            return 0;
        };
        let (counted, passed) = (count.wrapping_sub(last_count), self.time - last_tick);
        let (counts, ticks) = (u64::from(counts), u64::from(ticks));
        if passed.saturating_sub(1) * counts <= u64::from(counted + PROBE / 2) * ticks {
            return 0;
        }
        let most = (passed + 1) * counts / ticks;
        u32::try_from(most + most / 64)
            .unwrap_or(u32::MAX >> 1)
            .saturating_sub(counted)
            .next_multiple_of(PROBE)
    }

    /// At SysTick's interrupt, for how long it was masked within the `piece` that it has just ended.
    /// It is `None` if nothing tells when it was due.
    #[inline(always)]
    pub(super) fn delay(&self, piece: u32) -> Option<u32> {
        let since_wrap = match self.counter {
            Counter::Clock | Counter::Probe => self.since_wrap,
            Counter::Dwt if self.round > 0 => systick::since_wrap(self.round)
                .checked_sub(dwt::cycles().wrapping_sub(self.base))?,
            _ => return None,
        };
        // One that was pended by hand, or that waited for a handler, was due before this piece.
        let earlier = piece.checked_sub(since_wrap)?;
        Some(since_wrap + earlier / self.round * self.round)
    }
}
