//! Jobs that take their WCET, and a count of those that are late. It is far lighter than the
//! monitor, whose own work would not fit into the shortest of them.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;

use edf_feasible::{Clock, Edf, Job, Task};
use harness::{INSTRUCTION_NANOS, burn, hprintln};

use crate::Mono;

/// What [`job`] takes besides its loop.
const OWN: Duration = Duration::from_nanos(20 * INSTRUCTION_NANOS);

static JOBS: [AtomicU32; 4] = [const { AtomicU32::new(0) }; 4];
static MISSES: [AtomicU32; 4] = [const { AtomicU32::new(0) }; 4];

/// Runs for `times` the WCET of `task`.
#[inline(always)]
pub fn job(task: Task<Edf>, job: Job<Mono>, times: u32) {
    burn(task.wcet() * times - OWN, 100);
    let count = |counter: &AtomicU32, more| counter.store(counter.load(Relaxed) + more, Relaxed);
    count(&JOBS[task.index()], 1);
    let lateness = (Mono::now() as u32).wrapping_sub(job.deadline() as u32).cast_signed();
    count(&MISSES[task.index()], (lateness > 0).into());
}

/// Prints the counts of `tasks` once the first has run so many `jobs`.
pub fn report_after(jobs: u32, tasks: &[Task<Edf>]) {
    while JOBS[0].load(Relaxed) < jobs {}
    cortex_m::interrupt::disable();
    for (task, (jobs, misses)) in tasks.iter().zip(JOBS.iter().zip(&MISSES)) {
        hprintln!("{} jobs={} misses={}", task.name(), jobs.load(Relaxed), misses.load(Relaxed));
    }
}
