//! Jobs that never end, and tasks that get none.

use super::limits::near;
use super::record::{Phase, Record};
use super::stopwatch::{Rate, far, ticks};
use super::{Monitor, ViolationKind};
use crate::runtime::FineClock;
use crate::task::Release;
use crate::{Clock, Table};

/// What a task may take to set itself up.
const SET_UP_NANOS: u64 = 10_000_000_000;

impl<T: Table, C: Clock, F: FineClock> Monitor<T, C, F> {
    /// The task has its time for setting up from `now` on.
    pub(super) fn expect(record: &Record, now: u32) {
        if record.phase.get() == Phase::Unseen {
            record.patience.set(if record.is_running() {
                0
            } else {
                const { near::<C>(Rate(C::HZ).of(SET_UP_NANOS)) }
            });
            if !record.is_running() {
                record.started.set(now);
                record.ended.set(now);
            }
        }
    }

    /// Reports the task at `index` if it has a job that does not end, or none where the clock releases it.
    #[cold]
    #[inline(never)]
    pub(super) fn look_at(&self, index: usize) {
        crate::marks::leave_out::<T>();
        self.calibrate();
        let (task, limits) = (&T::TASKS[index].figures, Self::limits(index));
        let is_expected = task.release == Release::Timer && !task.once;
        let first = near::<C>(Rate(C::HZ).of(task.offset).saturating_add(limits.patience.into()));
        let stall = self.with_record(index, |record| {
            let now = C::now() as u32;
            let (silent, phase, is_running) =
                (ticks::<C>(now, record.started.get()), record.phase.get(), record.is_running());
            if is_running {
                record.patience.set(limits.patience);
            }
            if !record.is_overdue::<C>(now) {
                return None;
            }
            let waits_again = phase == Phase::Unseen && is_expected && !is_running;
            record.phase.set(if waits_again { Phase::Overdue } else { Phase::Forgotten });
            record.patience.set(if waits_again { first } else { far::<C>() });
            record.slack.set(0);
            // A job that runs keeps its arrival, in case that it ends after all.
            if !is_running {
                record.started.set(now);
            }
            record.ended.set(record.started.get());
            match phase {
                // The counter is too narrow to tell.
                _ if first == far::<C>() => None,
                _ if is_running => Some((ViolationKind::Unfinished, silent, task.deadline)),
                Phase::Overdue | Phase::Active if is_expected => {
                    Some((ViolationKind::NotStarted, silent, task.period))
                }
                _ => None,
            }
        });
        if let Some((kind, silent, limit)) = stall {
            self.report(index, kind, Rate(C::HZ).nanos(silent), limit);
        }
    }
}
