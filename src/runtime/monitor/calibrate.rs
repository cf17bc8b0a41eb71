//! Finds what the monitor itself takes on this chip, outside its own readings.

use core::hint::black_box;

use super::Monitor;
use super::stopwatch::{GRAIN, Usage};
use crate::runtime::chip::vectors;
use crate::runtime::{FineClock, Job};
use crate::{Clock, Table};

impl<T: Table, C: Clock, F: FineClock> Monitor<T, C, F> {
    /// The first time, starts the fine clock and times an empty job.
    #[inline(always)]
    pub(crate) fn calibrate(&self) {
        if !self.lock(|state| state.is_calibrated.replace(true)) {
            self.time_an_empty_job();
        }
    }

    #[cold]
    #[inline(never)]
    fn time_an_empty_job(&self) {
        crate::marks::leave_out::<T>();
        let now = self.lock(|_| {
            F::start();
            C::now()
        });
        for task in 0..T::TASKS.len() {
            self.with_record(task, |record| Self::expect(record, now as u32));
        }
        // It is as dear as a job can be that keeps its figures: off the ticks, and the longest so far.
        let job = black_box(Job::<C>::stamped(0, now.wrapping_sub(1), now).off_the_tick());
        self.lock(|state| {
            let (record, parts) = (&state.spare, self.dial.parts());
            for limit in [&record.slack, &record.wcet, &record.deadline, &record.reach] {
                limit.set(u32::MAX);
            }
            let around = state.stopwatch.start(&self.dial, parts);
            let start = self.open(&job, |state| black_box(&state.spare));
            self.close(black_box(0), start, |state| black_box(&state.spare));
            // This stretch does not have what the job's has. Each of the readings is rounded.
            state.cost.set(state.stopwatch.stop(&self.dial, parts, around, 0).0.execution + GRAIN);
        });
    }

    /// What the watch on a handler leaves in the stretch around it, at the least.
    pub(super) fn time_a_watch(&self) -> u32 {
        let stretch = |inside: fn()| {
            let mut usage = Usage::default();
            critical_section::with(|_| self.stretch(&mut usage, black_box(inside)));
            usage.execution
        };
        // Each trial has added a unit for its rounding, and so may the two readings.
        let leaks = [(); 4].map(|()| {
            stretch(vectors::serve_trials).saturating_sub(stretch(|| ()) + vectors::TRIALS + 1)
        });
        leaks.into_iter().min().unwrap_or(0) / vectors::TRIALS
    }
}
