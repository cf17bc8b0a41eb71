//! What the examples have in place of an application: work that takes a known time, and a report
//! for the host. Real firmware needs none of it.
#![no_std]

#[cfg(target_has_atomic = "32")]
pub mod cost;
pub mod work;

use core::time::Duration;

use cortex_m_semihosting::debug;
pub use cortex_m_semihosting::hprintln;
use edf_feasible::{Arrivals, Clock, Edf, FineClock, Monitor, Table, Task};

/// QEMU runs with `-icount shift=5`, so every instruction takes 2^5 ns: a clock of 31.25 MHz.
pub const INSTRUCTION_NANOS: u64 = 32;

/// A run ends when every task has finished this many jobs.
const JOBS: u64 = 1000;

/// Keeps the CPU busy for `percent` of `time`, not counting preemption.
#[inline]
pub fn burn(time: Duration, percent: u64) {
    spin(time.as_nanos() as u64 * percent / 100 / INSTRUCTION_NANOS);
}

/// Executes `instructions` instructions, and a few more.
#[inline(never)]
fn spin(instructions: u64) {
    // Each round of the delay loop is a subtraction and a branch.
    cortex_m::asm::delay((instructions / 2) as u32);
}

/// Runs a task of an EDF table by its hardware priority alone, which the proof does not cover.
pub async fn run_ungated<T, C>(monitor: &Monitor<T, C>, task: Task<Edf>, origin: u64) -> !
where
    T: Table<Scheduler = Edf>,
    C: Clock,
{
    let mut arrivals = Arrivals::<C>::new(task, origin);
    loop {
        let job = arrivals.next_job();
        C::sleep_until(job.release()).await;
        monitor.measure(job, || burn(task.wcet() - Duration::from_micros(130), 98));
    }
}

/// Once every task has run enough jobs, prints what the monitor measured and stops QEMU.
pub fn report_when_done<T: Table, C: Clock, F: FineClock>(monitor: &Monitor<T, C, F>) {
    // A build for measuring runs for as long as `edf measure` wants.
    if !T::ANALYSIS.is_proved() || T::TASKS.iter().any(|task| monitor.stats(*task).jobs < JOBS) {
        // Asking masks interrupts, so do not ask all the time.
        burn(Duration::from_micros(100), 100);
        return;
    }
    cortex_m::interrupt::disable();
    for task in T::TASKS {
        let stats = monitor.stats(*task);
        hprintln!(
            "{} jobs={} execution_ns={} response_ns={} misses={} overruns={} early={} stalls={}",
            task.name(),
            stats.jobs,
            stats.longest_execution.as_nanos(),
            stats.longest_response.as_nanos(),
            stats.misses,
            stats.overruns,
            stats.early_arrivals,
            stats.stalls,
        );
    }
    exit(debug::EXIT_SUCCESS);
}

/// Prints a last line, and stops QEMU.
pub fn finish(line: core::fmt::Arguments) -> ! {
    hprintln!("{}", line);
    exit(debug::EXIT_SUCCESS)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    cortex_m::interrupt::disable();
    hprintln!("{}", info);
    exit(debug::EXIT_FAILURE)
}
