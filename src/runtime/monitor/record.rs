//! What the monitor keeps of one task, and what the usual job does to that.
//!
//! The fields are cells, since a borrow's flag would cost a tenth of all that a job pays.

use core::cell::Cell;

use super::ViolationKind;
use super::stopwatch::{GRAIN, Instant, Usage, ticks};
use crate::Clock;
use crate::runtime::arrivals::Stamp;
use crate::runtime::ring::Ring;
use crate::table::Blank;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// No job has ended.
    Unseen,
    /// Nor in the time that a task has for setting up.
    Overdue,
    /// None has for long enough that the next cannot be early.
    Forgotten,
    Active,
}

/// Arrivals are in ticks, and the other times in the units of the stopwatch. The order of the fields
/// lets a job load two at once.
#[repr(C)]
pub(super) struct Record {
    /// The task has stalled so long after `started`.
    pub patience: Cell<u32>,
    /// The arrival of the job that started last, and the billionths of a tick by which that was later.
    pub started: Cell<u32>,
    pub fraction: Cell<u32>,
    /// The most ticks of a response that can be counted.
    pub reach: Cell<u32>,
    /// The arrival of the job that ended last, and the least gap to the next that is not early at all.
    pub ended: Cell<u32>,
    pub gap: Cell<u32>,
    pub period: Cell<u32>,
    /// A job that is early by less needs no closer look. Zero has every job get one.
    pub slack: Cell<u32>,
    pub wcet: Cell<u32>,
    /// Without the cost of one stretch.
    pub longest_execution: Cell<u32>,
    pub deadline: Cell<u32>,
    pub longest_response: Cell<u32>,
    pub jobs: Cell<u64>,
    /// In nanoseconds, a response beyond the reach, which is all that is known of that job.
    pub beyond_reach: Cell<u64>,
    /// The most that the table's overheads have explained of a job that was disturbed.
    pub allowance: Cell<u32>,
    /// When it last ended a job before that was to arrive.
    pub premature: Cell<Option<u32>>,
    /// The latest arrivals of a task with a burst.
    pub burst: Cell<Ring>,
    /// For each [`ViolationKind`].
    pub violations: [Cell<u32>; 5],
    pub phase: Cell<Phase>,
    pub stamp: Cell<Stamp>,
}

impl Blank for Record {
    #[allow(clippy::declare_interior_mutable_const, reason = "each use is a new value")]
    const BLANK: Self = Self {
        patience: Cell::new(0),
        started: Cell::new(0),
        fraction: Cell::new(0),
        reach: Cell::new(0),
        ended: Cell::new(0),
        gap: Cell::new(0),
        period: Cell::new(0),
        slack: Cell::new(0),
        wcet: Cell::new(0),
        longest_execution: Cell::new(0),
        deadline: Cell::new(0),
        longest_response: Cell::new(0),
        jobs: Cell::new(0),
        beyond_reach: Cell::new(0),
        allowance: Cell::new(0),
        premature: Cell::new(None),
        burst: Cell::new(Ring::BLANK),
        violations: [const { Cell::new(0) }; 5],
        phase: Cell::new(Phase::Unseen),
        stamp: Cell::new(Stamp::Arrival),
    };
}

impl Record {
    /// Records the end of the usual job. Any other gives false, and has to be [`settle`](Self::settle)d.
    /// `execution` is its reading with the cost of all stretches but one.
    #[inline(always)]
    pub(super) fn end<C: Clock>(
        &self,
        usage: Usage,
        execution: u32,
        now: Instant,
        response: u32,
    ) -> bool {
        let arrival = self.started.get();
        let early = self.gap.get().saturating_sub(ticks::<C>(arrival, self.ended.get()));
        let is_usual = early < self.slack.get()
            && ticks::<C>(now.tick, arrival) <= self.reach.get()
            && response <= self.deadline.get()
            && (usage.execution <= self.wcet.get() || self.may_be_short(usage, 0));
        if is_usual {
            self.ended.set(arrival);
            self.gap.set(early + self.period.get());
            self.settle(execution, response);
        }
        is_usual
    }

    /// Whether a job that reads longer than its WCET may have kept it. Each preemption may have left
    /// `leak` in the reading.
    #[inline(always)]
    pub(super) fn may_be_short(&self, usage: Usage, leak: u32) -> bool {
        let doubt =
            usage.preemptions.saturating_mul(1 + GRAIN + leak).saturating_add(usage.stretches);
        let allowance = if usage.disturbances > 0 { self.allowance.get() } else { 0 };
        usage.execution.saturating_sub(self.wcet.get()) <= doubt.saturating_add(allowance)
    }

    #[inline(always)]
    pub(super) fn settle(&self, execution: u32, response: u32) {
        self.jobs.set(self.jobs.get() + 1);
        for (longest, time) in
            [(&self.longest_execution, execution), (&self.longest_response, response)]
        {
            if time > longest.get() {
                longest.set(time);
            }
        }
    }

    #[inline(always)]
    pub(super) fn is_overdue<C: Clock>(&self, now: u32) -> bool {
        // A stamp may lie in the future.
        let shift = 32u32.saturating_sub(C::BITS);
        (now.wrapping_sub(self.started.get()) << shift).cast_signed() >> shift
            > self.patience.get().cast_signed()
    }

    pub(super) fn is_running(&self) -> bool {
        self.started.get() != self.ended.get()
    }

    pub(super) fn count(&self, kind: ViolationKind) {
        self.violations[kind as usize].update(|count| count.saturating_add(1));
    }
}
