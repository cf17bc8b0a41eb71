//! From a task's polls, and the marks within them, to the figures of its jobs.

use core::mem::take;

use super::figures::{Kind, Sheet};
use super::gaps::Gaps;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    SetUp,
    Job,
    Between,
}

/// Two times on the clock, between which something happened.
#[derive(Clone, Copy)]
pub(super) struct When {
    pub began: u64,
    pub end: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Task {
    /// How much of its own time in this poll has been booked.
    booked: u32,
    phase: Phase,
    /// Whether a job has started or ended in this poll.
    has_marked: bool,
    /// Of this job, or between two of the next.
    execution: u32,
    waits: u32,
    waited: [u64; 2],
    yields: u32,
    /// A bit for each pause of a job, in their order, that has been seen to be a yield.
    known_yields: u32,
    /// The same for those that were booked as waits, with every bit once one surely was.
    booked_waits: u32,
    /// How many things that may wake it had run when it was last polled.
    wakers: u32,
    /// When its latest poll ended, unless the core has been halted since.
    paused: Option<When>,
    way: u32,
    vain_polls: u32,
    /// The earliest that the job can have arrived, and whether that is of the next one yet.
    earliest: u64,
    is_of_the_next: bool,
    gaps: Gaps,
}

/// A difference of own times, from which the recorder's have been taken.
pub(super) fn length(counts: u32) -> u32 {
    match counts.cast_signed() {
        0.. => counts,
        -10_000..0 => 0,
        _ => u32::MAX,
    }
}

impl Task {
    pub(super) const NEW: Self = Self {
        booked: 0,
        phase: Phase::SetUp,
        has_marked: false,
        execution: 0,
        waits: 0,
        waited: [0; 2],
        yields: 0,
        known_yields: 0,
        booked_waits: 0,
        wakers: 0,
        paused: None,
        way: 0,
        vain_polls: 0,
        earliest: 0,
        is_of_the_next: false,
        gaps: Gaps::NEW,
    };

    pub(super) fn is_in_a_job(&self) -> bool {
        self.phase == Phase::Job
    }

    pub(super) fn forget_the_time(&mut self) {
        self.paused = None;
        self.gaps.forget();
    }

    pub(super) fn has_begun(&self) -> bool {
        self.phase != Phase::SetUp
    }

    /// `own`, here and below, is its time in this poll.
    fn unbooked(&mut self, own: u32) -> u32 {
        length(own.wrapping_sub(core::mem::replace(&mut self.booked, own)))
    }

    /// It was woken no sooner than `began`, and before `now`. `wakers` counts handlers and polls.
    #[inline(always)]
    pub(super) fn start_poll(
        &mut self,
        sheet: Sheet,
        wakers: u32,
        began: u64,
        now: impl FnOnce() -> u64,
    ) {
        (self.has_marked, self.booked) = (false, 0);
        let woke_itself = core::mem::replace(&mut self.wakers, wakers) == wakers.wrapping_sub(1);
        if self.phase == Phase::Job && self.is_a_yield(sheet, woke_itself, began) {
            self.yields += 1;
        } else if self.phase == Phase::Job {
            self.waits += 1;
            if let Some(paused) = self.paused {
                self.waited[0] += now().saturating_sub(paused.began);
                self.waited[1] += began.saturating_sub(paused.end);
            }
        } else if !core::mem::replace(&mut self.is_of_the_next, true) {
            self.earliest = began;
        }
    }

    /// Where others have run meanwhile, one of those may have woken it. It is then taken to have yielded
    /// if it has done so at this point of a job before, and the executor has not rested.
    fn is_a_yield(&mut self, sheet: Sheet, woke_itself: bool, began: u64) -> bool {
        let pause = 1 << (self.waits + self.yields).min(31);
        if woke_itself && self.known_yields & pause == 0 {
            self.known_yields |= pause;
            if self.booked_waits & !self.known_yields == 0 {
                [Kind::Waits, Kind::Waited, Kind::WaitedAtLeast]
                    .into_iter()
                    .for_each(|kind| sheet.forget(kind));
            }
        }
        let has_rested = self.paused.is_some_and(|paused| began > paused.end);
        let is_a_yield = woke_itself || (self.known_yields & pause != 0 && !has_rested);
        if !is_a_yield {
            self.booked_waits |= if has_rested { u32::MAX } else { pause };
        }
        is_a_yield
    }

    /// A poll in vain belongs to the next job, unless the runtime is known to cause it.
    #[inline(always)]
    pub(super) fn end_poll(
        &mut self,
        sheet: Sheet,
        own: u32,
        now: impl FnOnce() -> When,
        runtime_polls_in_vain: bool,
    ) {
        let time = self.unbooked(own);
        match self.phase {
            Phase::SetUp => self.way = self.way.saturating_add(time),
            Phase::Job => {
                sheet.sample(Kind::Poll, time);
                (self.execution, self.paused) = (self.execution.saturating_add(time), Some(now()));
            }
            Phase::Between if self.has_marked => self.way = self.way.saturating_add(time),
            Phase::Between if runtime_polls_in_vain => {
                sheet.sample(Kind::Vain, time);
                (self.way, self.vain_polls) = (self.way.saturating_add(time), self.vain_polls + 1);
            }
            Phase::Between => {
                (self.execution, self.waits) = (self.execution.saturating_add(time), self.waits + 1)
            }
        }
    }

    /// `stamp` is its arrival, if the runtime knows that. Otherwise it has arrived before `now`.
    #[inline(always)]
    pub(super) fn start_job(&mut self, sheet: Sheet, own: u32, stamp: Option<When>, now: u64) {
        if self.phase == Phase::Job {
            return;
        }
        let way = take(&mut self.way).saturating_add(self.unbooked(own));
        if self.phase == Phase::Between {
            sheet.sample(Kind::Way, way);
            sheet.sample(Kind::VainPolls, take(&mut self.vain_polls));
        } else {
            sheet.sample(Kind::SetUp, way);
        }
        // One that follows the last within a poll may have waited for as long as that.
        let arrival = stamp.unwrap_or(When { began: self.earliest, end: now });
        self.gaps.arrive(sheet, arrival.began, arrival.end);
        (self.phase, self.has_marked) = (Phase::Job, true);
    }

    #[inline(always)]
    pub(super) fn end_job(&mut self, sheet: Sheet, own: u32) {
        if self.phase != Phase::Job {
            return;
        }
        let time = self.unbooked(own);
        sheet.sample(Kind::Poll, time);
        sheet.sample(Kind::Execution, take(&mut self.execution).saturating_add(time));
        sheet.sample(Kind::Yields, take(&mut self.yields));
        sheet.sample(Kind::Waits, self.waits);
        if take(&mut self.waits) > 0 {
            let [at_most, at_least] =
                take(&mut self.waited).map(|parts| parts.try_into().unwrap_or(u32::MAX));
            sheet.sample(Kind::Waited, at_most);
            sheet.sample(Kind::WaitedAtLeast, at_least);
        }
        (self.phase, self.has_marked, self.is_of_the_next) = (Phase::Between, true, false);
    }

    /// A job that never ends must not pass for a short one.
    #[inline(always)]
    pub(super) fn preempt(&self, sheet: Sheet, own: u32) {
        if self.phase == Phase::Job {
            sheet.add(
                Kind::Execution,
                self.execution.saturating_add(length(own.wrapping_sub(self.booked))),
                0,
            );
        }
    }
}
