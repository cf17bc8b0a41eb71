//! What a clock that counts in ticks takes from a task. `docs/model.md` has the argument.

use super::arithmetic::gcd;
use crate::model::BILLION;
use crate::{Nanos, Release, Scheduler, Settings, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rounding {
    /// The longest that a release waits for its tick and for a late alarm.
    pub release: Nanos,
    /// The most by which the deadline that EDF sorts by lies before the true one.
    pub deadline: Nanos,
}

impl Rounding {
    pub(crate) fn of(settings: &Settings, task: &Task) -> Self {
        let tick = settings.tick;
        let (release, deadline) = match (task.release, settings.exact_timer_hz) {
            // Its time stamp may be worked out from another that is rounded already.
            _ if task.has_derived_jitter(settings.scheduler) => (0, 3 * tick),
            (Some(Release::Timer), Some(hertz)) => Grid { hertz }.periodic(task),
            (Some(Release::Timer) | None, _) => (tick, tick),
            // Its time stamp and its relative deadline are each rounded down.
            (Some(Release::Event | Release::Channel), Some(hertz)) => {
                let grid = Grid { hertz };
                (0, grid.nanos(BILLION + grid.phase(task.deadline())))
            }
            (Some(Release::Event | Release::Channel), None) => (0, 2 * tick),
        };
        let is_by_the_clock = matches!(task.release, Some(Release::Timer) | None);
        let latency = if is_by_the_clock { settings.timer_latency } else { 0 };
        let sorts_by_deadline = settings.scheduler != Scheduler::FixedPriority;
        Self { release: release + latency, deadline: if sorts_by_deadline { deadline } else { 0 } }
    }

    /// The least time from a release of `task` to the deadline that the scheduler works to.
    pub(crate) fn window(self, task: &Task) -> Nanos {
        task.deadline().saturating_sub(task.arrivals.jitter + self.release + self.deadline)
    }
}

/// The ticks of a clock. A nanosecond is `hertz` billionths of a tick, so phases in those are exact.
struct Grid {
    hertz: u64,
}

impl Grid {
    /// How far `time` lies after a tick.
    fn phase(&self, time: Nanos) -> u64 {
        time % BILLION * (self.hertz % BILLION) % BILLION
    }

    fn nanos(&self, billionths: u64) -> Nanos {
        billionths.div_ceil(self.hertz)
    }

    /// The longest way from an arrival up to a tick, and from a deadline down to one.
    ///
    /// Arrivals lie at the offset plus periods and gaps, so their phases are `step` apart.
    fn periodic(&self, task: &Task) -> (Nanos, Nanos) {
        let period = task.period().unwrap_or(0);
        let step = gcd(gcd(self.phase(period), self.phase(task.arrivals.gap)), BILLION);
        let least_after_a_tick = match self.phase(task.offset) % step {
            0 => step,
            phase => phase,
        };
        let most_after_a_tick = BILLION - step + self.phase(task.offset + task.deadline()) % step;
        (self.nanos(BILLION - least_after_a_tick), self.nanos(most_after_a_tick))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Table;

    #[test]
    fn a_periodic_task_is_charged_just_the_worst_rounding_of_its_jobs() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            // Ticks of 8 ns, 12.5 ns, 20 ns and 15.625 ns.
            let hertz = [125, 80, 50, 64][random.usize(..4)] * 1_000_000;
            let mut task = Table::sporadic(&[(1, random.u64(1..99), random.u64(1..99))])
                .unwrap()
                .tasks
                .remove(0);
            task.offset = random.u64(..30) * random.u64(..2);
            let arrivals = (0..200).map(|job| task.offset + job * task.arrivals.period);
            let past_a_tick = |time: Nanos| time * hertz % BILLION;
            let up = arrivals.clone().map(|time| (BILLION - past_a_tick(time)) % BILLION).max();
            let down = arrivals.map(|time| past_a_tick(time + task.deadline())).max();
            let expected = (up.unwrap().div_ceil(hertz), down.unwrap().div_ceil(hertz));
            assert_eq!(Grid { hertz }.periodic(&task), expected, "{hertz} {task:?}");
        }
    }
}
