//! No example, but a test of measuring behind the gate, or with `--cfg cooperative` on one executor.
//! Built for measuring, it prints its records. With `--cfg silent`, one task is never signalled.
#![no_std]
#![no_main]

use core::time::Duration;

use edf_feasible::embassy::Time;
use edf_feasible::{Job, Monitor, edf_feasible};
use embassy_executor::Spawner;
use schedule::{FAST, SLOW, TaskTable};

#[cfg_attr(cooperative, edf_feasible(
    scheduler = "edf-cooperative", measured = "../target/recorded.toml", headroom = "5%", timer_latency = 3us, background = 50us
))]
#[cfg_attr(not(cooperative), edf_feasible(measured = "../target/recorded.toml", headroom = "5%", timer_latency = 3us))]
mod schedule {
    const FAST: Task = Task { period: 2ms, release: "timer" };
    const SLOW: Task = Task { period: 6ms, jitter: 2ms, release: "event" };
}

static MONITOR: Monitor<TaskTable, Time> = Monitor::new();
#[cfg(cooperative)]
static JOBS: edf_feasible::embassy::Cooperative<TaskTable> =
    edf_feasible::embassy::Cooperative::new();
#[cfg(not(cooperative))]
static JOBS: edf_feasible::Gate<TaskTable, Time> = edf_feasible::Gate::new();

fn work(job: Job<Time>, micros: u64) {
    MONITOR.measure(job, || harness::burn(Duration::from_micros(micros), 100));
}

#[embassy_executor::task]
async fn fast() {
    let mut jobs = 0;
    let mut one_job = |job| {
        work(job, 300);
        jobs += 1;
        if jobs % 3 == 0 && cfg!(not(silent)) {
            JOBS.signal(SLOW).unwrap();
        }
    };
    #[cfg(cooperative)]
    JOBS.periodic(FAST, async |job| one_job(job)).await;
    #[cfg(not(cooperative))]
    JOBS.periodic(FAST, &mut one_job).await;
}

#[embassy_executor::task]
async fn slow() {
    #[cfg(cooperative)]
    JOBS.on_signal(SLOW, async |job| {
        // With the longer parts, `fast` runs at the last yield.
        let micros = if MONITOR.stats(SLOW).jobs % 2 == 0 { 700 } else { 400 };
        let parts = async {
            for _ in 0..3 {
                harness::burn(Duration::from_micros(micros), 100);
                embassy_futures::yield_now().await;
            }
        };
        MONITOR.measure_async(job, parts).await;
    })
    .await;
    #[cfg(not(cooperative))]
    JOBS.on_signal(SLOW, |job| work(job, 2100)).await;
}

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    mps2_embassy::start_clock();
    let [low, high] = mps2_embassy::start_executors();
    if cfg!(cooperative) { low } else { high }.spawn(fast().unwrap());
    low.spawn(slow().unwrap());
    loop {
        if !schedule::ANALYSIS.is_proved() && MONITOR.stats(FAST).jobs >= 2000 {
            edf_feasible::print_records(|line| harness::hprintln!("{}", line));
            harness::finish(format_args!("printed"));
        }
        harness::report_when_done(&MONITOR);
    }
}
