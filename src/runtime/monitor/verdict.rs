//! For a task's first job, and for one that may have broken a figure. Whatever divides is done with
//! interrupts enabled.

use super::allowance::allowance;
use super::limits::{Limits, near};
use super::record::{Phase, Record};
use super::stopwatch::{Dial, Rate, Usage, far, ticks};
use super::{Monitor, ViolationKind};
use crate::runtime::FineClock;
use crate::runtime::clock::Ticks;
use crate::runtime::ring::Ring;
use crate::table::Count;
use crate::task::After;
use crate::{Clock, Table};

/// How a job ended.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub usage: Usage,
    pub tick: u32,
    /// In parts of a tick, if it is within reach.
    pub response: u32,
}

impl<T: Table, C: Clock, F: FineClock> Monitor<T, C, F> {
    pub(super) fn limits(task: usize) -> &'static Limits {
        &<T::PerTask<Record>>::limits::<T, C, F>()[task]
    }

    /// Causes come before their effect.
    pub(super) fn judge(&self, index: usize, end: End) {
        let task = &T::TASKS[index].figures;
        let (early, age, is_counted, may_be_late, fraction) = self.lock(|state| {
            let record = &state.records.as_ref()[index];
            let early = self.arrive(record, state.stamps.borrow_mut().as_mut(), index);
            let age = ticks::<C>(end.tick, record.started.get());
            let is_counted = age <= record.reach.get();
            record.settle(state.execution(end.usage), if is_counted { end.response } else { 0 });
            (early, age, is_counted, end.response > record.deadline.get(), record.fraction.get())
        });
        if T::IS_FOR_MEASURING {
            return;
        }
        let is_premature = age > 2 * far::<C>();
        if let Some((gap, least)) =
            early.or_else(|| is_premature.then(|| self.premature(index, end.tick))?)
        {
            self.report(index, ViolationKind::EarlyArrival, Rate(C::HZ).nanos(gap), least);
        }
        if self.has_overrun(
            index,
            end.usage,
            (is_counted && end.usage.stretches == 1).then_some(end.response),
            age,
        ) {
            self.report(
                index,
                ViolationKind::Overrun,
                self.dial.processor().nanos(end.usage.execution),
                task.wcet,
            );
        }
        if !is_premature && (may_be_late || !is_counted) {
            // Where whole ticks are counted, the arrival's fraction is yet to be taken off.
            let response = if is_counted && self.dial.parts() > 1 {
                self.dial.wall().nanos(end.response)
            } else {
                Rate(C::HZ).nanos(age).saturating_sub(u64::from(fraction).div_ceil(C::HZ))
            };
            if !is_counted {
                self.with_record(index, |record| {
                    record.beyond_reach.update(|longest| longest.max(Rate(C::HZ).nanos(age + 1)))
                });
            }
            if response > task.deadline {
                self.report(index, ViolationKind::Miss, response, task.deadline);
            }
        }
    }

    /// Takes note of the job's arrival. If it is too early, gives the ticks since an earlier one, and
    /// the least time that the table allows.
    fn arrive(&self, record: &Record, stamps: &mut [u64], index: usize) -> Option<(u32, u64)> {
        let (task, limits) = (&T::TASKS[index].figures, Self::limits(index));
        let (arrival, slack) = (record.started.get(), limits.slack[record.stamp.get() as usize]);
        let has_burst = task.burst_count > 1 && task.after == After::Nothing;
        if record.phase.replace(Phase::Active) != Phase::Active {
            let in_parts = |time: Ticks, parts: u32| {
                let whole = u32::try_from(time.floor()).unwrap_or(u32::MAX);
                whole
                    .saturating_mul(parts)
                    .saturating_add(Ticks::fraction(time.billionths(), parts))
            };
            let wcet = in_parts(
                limits.wcet,
                if Dial::<C, F>::HAS_COUNTER { 1 } else { self.dial.parts() },
            );
            // Nanoseconds are not given the benefit of the doubt.
            record.wcet.set(
                wcet.saturating_sub((self.dial.since_tick.is_some() && !C::is_systick()).into()),
            );
            record.deadline.set(in_parts(limits.deadline, self.dial.parts()));
            record.reach.set(self.dial.reach());
            record.period.set(limits.period);
            record.patience.set(limits.patience);
            record.gap.set(0);
            record.slack.set(if has_burst { 0 } else { slack + 1 });
            if has_burst {
                record.burst.set(Ring::of::<T>(index));
            }
        }
        let gap = ticks::<C>(arrival, record.ended.replace(arrival));
        if !has_burst {
            let early = record.gap.get().saturating_sub(gap);
            record.gap.set(limits.period + if early > slack { 0 } else { early });
            return (early > slack).then_some((gap, task.period));
        }
        let mut ring = record.burst.get();
        let too_soon = |earlier: Option<u64>, least: u64| {
            let gap = ticks::<C>(arrival, earlier? as u32);
            (gap.saturating_add(slack) < near::<C>(Rate(C::HZ).of(least))).then_some((gap, least))
        };
        let mut early =
            too_soon(ring.len().checked_sub(1).and_then(|at| ring.get(stamps, at)), task.burst_gap);
        if ring.len() == task.burst_count as usize {
            early = too_soon(ring.get(stamps, 0), task.period).or(early);
            ring.pop();
        }
        ring.push(stamps, arrival.into());
        record.burst.set(ring);
        early
    }

    /// The same for a job that has ended `now`, before its stamp says that it arrives.
    fn premature(&self, index: usize, now: u32) -> Option<(u32, u64)> {
        let (arrival, before) = self.with_record(index, |record| {
            (record.started.get(), record.premature.replace(Some(now)))
        });
        let (limits, gap) = (Self::limits(index), ticks::<C>(now, before?));
        (ticks::<C>(arrival, now) > limits.slack[0] && gap < limits.period)
            .then_some((gap, T::TASKS[index].figures.period))
    }

    /// Its stretches lie within its `response`, or where that is not given, within so many ticks.
    fn has_overrun(&self, task: usize, usage: Usage, response: Option<u32>, age: u32) -> bool {
        let (leak, is_short) = self.lock(|state| {
            let leak = state.leak.get();
            (leak, state.records.as_ref()[task].may_be_short(usage, leak.unwrap_or(0)))
        });
        if is_short || leak.is_some() || usage.disturbances == 0 {
            return !is_short;
        }
        let (processor, is_measured) =
            (self.dial.processor(), |task| self.with_record(task, |record| record.jobs.get() > 0));
        let within = match response {
            Some(response) => self.dial.wall().nanos(response + 1),
            None if age > 2 * far::<C>() => 0,
            None => Rate(C::HZ).nanos(age + 1),
        };
        let within = within.max(processor.nanos(usage.execution));
        let allowed = processor.of(allowance::<T>(
            &T::TASKS[task].figures,
            is_measured,
            within,
            usage.stretches,
        ));
        self.with_record(task, |record| {
            let before = record.allowance.replace(allowed.try_into().unwrap_or(u32::MAX));
            let (is_short, excess) =
                (record.may_be_short(usage, 0), usage.execution - record.wcet.get());
            // Such jobs may be the usual ones, and must not pay for this each time.
            record.allowance.update(|allowed| {
                if is_short { allowed.min(excess.saturating_mul(2)) } else { before }
            });
            !is_short
        })
    }
}
