//! Counts the instructions that it takes to release, admit and finish a job.
//!
//! The first task of the table, on the lower level, runs a long job. The others are empty, and
//! arrive during it, one tick or more apart, with later deadlines. So behind the gate each of them
//! takes the longest path: its alarm wakes it in vain, and it is woken again when its turn comes.
//!
//! They arrive in the reverse of their order in the table, which is the most work for the gate's pass.
//! That gets shorter with each job that has ended, so the gap from one job to the next is timed too.
//!
//! Thread mode spins for a known number of instructions. Whatever else passed meanwhile, less the
//! long jobs and the idle ticks, is what the jobs cost.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;

use cortex_m::peripheral::SYST;
use cortex_m_semihosting::debug;
use edf_feasible::{Arrivals, Clock, Edf, Gate, Table, Task};

use crate::{INSTRUCTION_NANOS, exit, hprintln, spin};

/// Every task's period, in instructions: 100 ms.
const PERIOD: u64 = 100_000_000 / INSTRUCTION_NANOS;
/// The long job: 80 ms.
const LONG_JOB: u64 = PERIOD / 5 * 4;
/// About how many periods are measured.
const ROUNDS: u64 = 20;
/// How many run without the gate.
const PLAIN_ROUNDS: u64 = 2 * ROUNDS;

static JOBS: AtomicU32 = AtomicU32::new(0);

static PHASE: AtomicU32 = AtomicU32::new(0);
const TIMING: u32 = 1;
/// The long job is as empty as the others.
const NOBODY_IS_HELD: u32 = 2;

/// SysTick's count when the last job ended, and for each task the least since then at its start.
/// The least leaves out any tick in between.
static LAST_END: AtomicU32 = AtomicU32::new(0);
static GAPS: [AtomicU32; 16] = [const { AtomicU32::new(u32::MAX) }; 16];

/// Declares `mod schedule` with the long task and the given short ones.
#[macro_export]
macro_rules! cost_table {
    ($($name:ident $offset:tt)*) => {
        #[edf_feasible::edf_feasible(
            clock = 31.25MHz, timer = 10kHz, context_switch = 200us, background = 200us
        )]
        mod schedule {
            const LONG: Task = Task { wcet: 81ms, period: 100ms };
            $(const $name: Task = Task { wcet: 1us, deadline: 50ms, period: 100ms, offset: $offset };)*
            const TIMER: Interrupt = Interrupt { wcet: 3us, rate: 10kHz };
        }
    };
}

fn work(task: &Task<Edf>) {
    let phase = PHASE.load(Relaxed);
    if phase == TIMING {
        let round = SYST::get_reload() + 1;
        let gap = (LAST_END.load(Relaxed) + round - SYST::get_current()) % round;
        GAPS[task.index()].fetch_min(gap, Relaxed);
    }
    if task.index() == 0 && phase != NOBODY_IS_HELD {
        spin(LONG_JOB);
    }
    JOBS.fetch_add(1, Relaxed);
    if phase == TIMING {
        LAST_END.store(SYST::get_current(), Relaxed);
    }
}

/// Runs `task` by priority alone for as long as one measurement takes, then behind the gate.
pub async fn run<T, C>(gate: &Gate<T, C>, task: Task<Edf>, origin: u64) -> !
where
    T: Table<Scheduler = Edf>,
    C: Clock,
{
    let mut arrivals = Arrivals::<C>::new(task, origin);
    for _ in 0..PLAIN_ROUNDS {
        C::sleep_until(arrivals.next_job().release()).await;
        work(&task);
    }
    gate.periodic(task, |_| work(&task)).await
}

/// Measures from thread mode, prints the result and stops QEMU. `spawn` starts [`run`] for every
/// task, `now` is the time, and SysTick is running, with a count of `count_nanos`.
pub fn measure<T: Table>(now: fn() -> Duration, count_nanos: u64, spawn: impl FnOnce()) -> ! {
    let instructions = || now().as_nanos() as u64 / INSTRUCTION_NANOS;
    let tasks = T::TASKS.len() as u64;

    // What an idle timer takes from `ROUNDS` periods.
    let start = instructions();
    spin(ROUNDS * PERIOD);
    let idle_span = instructions() - start;
    let idle_timer = idle_span - ROUNDS * PERIOD;

    let rounds_done = || u64::from(JOBS.load(Relaxed)) / tasks;
    let per_job = |first_round: u64, long_job: u64| {
        while rounds_done() < first_round {
            spin(1000);
        }
        // Thread mode runs only between rounds, so this spans whole ones.
        let own = ROUNDS * (PERIOD - long_job);
        let (rounds_before, start) = (rounds_done(), instructions());
        spin(own);
        let (span, rounds) = (instructions() - start, rounds_done() - rounds_before);
        (span - own - rounds * long_job - idle_timer * span / idle_span).div_ceil(rounds * tasks)
    };
    spawn();
    let plain = per_job(1, LONG_JOB);
    assert!(rounds_done() < PLAIN_ROUNDS);
    let mean = per_job(PLAIN_ROUNDS + 1, LONG_JOB);
    PHASE.store(TIMING, Relaxed);
    per_job(rounds_done() + 1, LONG_JOB);
    PHASE.store(NOBODY_IS_HELD, Relaxed);
    let free = per_job(rounds_done() + 2, 0);
    // The long job is never held.
    let held = (mean * tasks - free).div_ceil(tasks - 1);
    let gaps = GAPS[1..tasks as usize]
        .iter()
        .map(|gap| u64::from(gap.load(Relaxed)) * count_nanos / INSTRUCTION_NANOS);
    let gated = held + gaps.clone().max().unwrap_or(0) - gaps.sum::<u64>() / (tasks - 1);
    let idle_per_second = idle_timer * 1_000_000_000 / (idle_span * INSTRUCTION_NANOS);
    hprintln!(
        "cost tasks={} plain={} free={} gated={} idle_timer_per_second={}",
        tasks,
        plain,
        free,
        gated,
        idle_per_second
    );
    exit(debug::EXIT_SUCCESS)
}
