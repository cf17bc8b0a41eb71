//! What the monitor keeps of one task. Times are nanoseconds.

use core::time::Duration;

use super::Stats;
use super::stopwatch::{elapsed, tick_nanos};
use crate::runtime::ring::Ring;
use crate::table::Blank;
use crate::task::{After, Release};
use crate::{Clock, Table};

#[derive(Clone, Copy)]
pub(super) struct Record {
    jobs: u64,
    longest_execution: u64,
    longest_response: u64,
    misses: u32,
    overruns: u32,
    early_arrivals: u32,
    /// The latest arrivals, as many as a burst has.
    arrivals: Ring,
    /// The tick, even if that job has not ended.
    #[cfg(feature = "embassy-plain")]
    pub latest_arrival: Option<u64>,
}

impl Blank for Record {
    const BLANK: Self = Self {
        jobs: 0,
        longest_execution: 0,
        longest_response: 0,
        misses: 0,
        overruns: 0,
        early_arrivals: 0,
        arrivals: Ring::BLANK,
        #[cfg(feature = "embassy-plain")]
        latest_arrival: None,
    };
}

impl Record {
    /// Records an arrival of the task at `index`. If it is too early, gives its distance from the
    /// earlier arrival and the least that the table allows.
    pub(super) fn arrive<T: Table, C: Clock>(
        &mut self,
        stamps: &mut [u64],
        index: usize,
        arrival: u64,
        lateness: u64,
    ) -> Option<(u64, u64)> {
        let (task, ring) = (&T::TASKS[index].figures, &mut self.arrivals);
        // A link comes as the row before it ends, however soon that is.
        if task.after != After::Nothing {
            return None;
        }
        if self.jobs == 0 {
            *ring = Ring::of::<T>(index);
        }
        // A stamp is rounded down to a tick, and may be taken as late as the release.
        let may_queue = task.release == Release::Channel
            && (task.deadline > task.period || task.burst_count > 1);
        let slack =
            tick_nanos::<C>() + task.jitter + if may_queue { task.deadline } else { lateness };
        let too_soon = |earlier: Option<u64>, least: u64| {
            let distance = elapsed(earlier?, arrival);
            (distance + slack < least).then_some((distance, least))
        };
        let latest = ring.len().checked_sub(1);
        let mut early = too_soon(latest.and_then(|at| ring.get(stamps, at)), task.burst_gap);
        if ring.len() == task.burst_count as usize {
            early = too_soon(ring.get(stamps, 0), task.period).or(early);
            ring.pop();
        }
        ring.push(stamps, arrival);
        self.early_arrivals = self.early_arrivals.saturating_add(early.is_some().into());
        early
    }

    /// Records the end of a job.
    pub(super) fn finish(&mut self, execution: u64, response: u64, overrun: bool, miss: bool) {
        self.jobs += 1;
        self.longest_execution = self.longest_execution.max(execution);
        self.longest_response = self.longest_response.max(response);
        self.misses = self.misses.saturating_add(miss.into());
        self.overruns = self.overruns.saturating_add(overrun.into());
    }

    pub(super) fn stats(&self) -> Stats {
        Stats {
            jobs: self.jobs,
            longest_execution: Duration::from_nanos(self.longest_execution),
            longest_response: Duration::from_nanos(self.longest_response),
            misses: self.misses,
            overruns: self.overruns,
            early_arrivals: self.early_arrivals,
        }
    }
}
