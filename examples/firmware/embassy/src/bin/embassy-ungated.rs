//! What not to do: the table of `embassy-edf` on the same executors, without the gate. It misses.
#![no_std]
#![no_main]

use edf_feasible::embassy::Time;
use edf_feasible::{Clock, Edf, Monitor, Task, edf_feasible};
use schedule::{TASKS, TaskTable};

#[edf_feasible(file = "heavy.toml")]
mod schedule {}

static MONITOR: Monitor<TaskTable, Time> = Monitor::new();

#[embassy_executor::task(pool_size = TASKS.len())]
async fn worker(task: Task<Edf>, origin: u64) {
    harness::run_ungated(&MONITOR, task, origin).await
}

#[cortex_m_rt::entry]
fn main() -> ! {
    mps2_embassy::start_clock();
    let spawners = mps2_embassy::start_executors::<3>();
    let origin = Time::now() + 1000;
    for task in &TASKS {
        spawners[task.priority() as usize - 1].spawn(worker(*task, origin).unwrap());
    }
    loop {
        harness::report_when_done(&MONITOR);
    }
}
