//! Preemptive EDF on Embassy: two periodic tasks and an event-driven one behind the gate, each on
//! the interrupt executor of its level.
#![no_std]
#![no_main]

use edf_feasible::embassy::{Levels, Time};
use edf_feasible::{Edf, Gate, Monitor, Task, edf_feasible};
use harness::burn;
use schedule::{CONTROL, FILTER, PACKET, RADIO, TaskTable};

#[edf_feasible(file = "heavy.toml")]
mod schedule {}

static GATE: Gate<TaskTable, Time> = Gate::new();
static MONITOR: Monitor<TaskTable, Time> = Monitor::new();

#[embassy_executor::task(pool_size = 2)]
async fn periodic(task: Task<Edf>) {
    GATE.periodic(task, |job| MONITOR.measure(job, || burn(task.wcet(), 97))).await
}

#[embassy_executor::task]
async fn radio(task: Task<Edf>) {
    GATE.on_signal(task, |job| MONITOR.measure(job, || burn(task.wcet(), 92))).await
}

#[cortex_m_rt::exception]
fn SysTick() {
    GATE.signal(RADIO).unwrap();
}

#[cortex_m_rt::entry]
fn main() -> ! {
    mps2_embassy::start_clock();
    let levels = Levels::new(&GATE, mps2_embassy::start_executors::<3>());
    levels.spawn(CONTROL, periodic).unwrap();
    levels.spawn(FILTER, periodic).unwrap();
    levels.spawn(RADIO, radio).unwrap();
    mps2_embassy::start_events(PACKET.period());
    loop {
        harness::report_when_done(&MONITOR);
    }
}
