//! `#[timed]` shows `edf verify` the tasks under `Cooperative`, or with `--cfg gate` under the gate.
//! With `edit = "ticker"`, nothing runs the filter by its deadline.
#![no_std]
#![no_main]

use core::hint::black_box;

use edf_feasible::edf_feasible;
use edf_feasible::embassy::timed;
use harness::work::{Fir, Pi};
use schedule::{CONTROL, FILTER, TaskTable};

#[cfg_attr(gate, edf_feasible(file = "verify-gate.toml"))]
#[cfg_attr(not(gate), edf_feasible(file = "verify-cooperative.toml"))]
mod schedule {}

const TAPS: usize = if cfg!(edit = "taps") { 3 * 64 } else { 64 };

#[cfg(gate)]
static JOBS: edf_feasible::Gate<TaskTable, edf_feasible::embassy::Time> = edf_feasible::Gate::new();
#[cfg(not(gate))]
static JOBS: edf_feasible::embassy::Cooperative<TaskTable> =
    edf_feasible::embassy::Cooperative::new();

/// A job is `async` only under `Cooperative`.
macro_rules! job {
    ($work:expr) => {{
        #[cfg(gate)]
        let job = |_| _ = black_box($work);
        #[cfg(not(gate))]
        let job = async |_| _ = black_box($work);
        job
    }};
}

#[timed(JOBS, CONTROL)]
#[embassy_executor::task]
async fn control() {
    let mut pi = Pi::NEW;
    JOBS.periodic(CONTROL, job!(pi.step(black_box(1)))).await
}

#[cfg_attr(not(edit = "ticker"), timed(JOBS, FILTER))]
#[embassy_executor::task]
async fn filter() {
    let mut fir = Fir::<TAPS>::NEW;
    if cfg!(edit = "ticker") {
        let mut ticker = embassy_time::Ticker::every(embassy_time::Duration::from_millis(2));
        loop {
            ticker.next().await;
            black_box(fir.step(black_box(1)));
        }
    }
    JOBS.periodic(FILTER, job!(fir.step(black_box(1)))).await
}

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    mps2_embassy::start_clock();
    #[cfg(gate)]
    {
        let levels =
            edf_feasible::embassy::Levels::new(&JOBS, mps2_embassy::start_executors::<2>());
        levels.spawn(CONTROL, |_| control()).unwrap();
        levels.spawn(FILTER, |_| filter()).unwrap();
    }
    #[cfg(not(gate))]
    {
        _spawner.spawn(control().unwrap());
        _spawner.spawn(filter().unwrap());
    }
}
