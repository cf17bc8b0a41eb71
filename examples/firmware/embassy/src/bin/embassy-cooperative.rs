//! Stock Embassy: two periodic tasks and an event-driven one on one executor, by deadline.
#![no_std]
#![no_main]

use edf_feasible::embassy::{Cooperative, Time};
use edf_feasible::{Monitor, edf_feasible};
use embassy_executor::Spawner;
use embassy_futures::yield_now;
use harness::burn;
use schedule::{CONTROL, FILTER, PACKET, RADIO, TaskTable};

// This driver's alarms can be three ticks late.
#[edf_feasible(
    scheduler = "edf-cooperative",
    timer = 1MHz,
    timer_latency = 3us,
    timer_handler(wake = 40us),
    context_switch = 50us,
    background = 200us
)]
mod schedule {
    const CONTROL: Task = Task { wcet: 1ms, rate: 300Hz, release: "timer" };
    /// Too long for `CONTROL` to wait for, so it yields three times.
    const FILTER: Task = Task { wcet: 4ms, period: 11ms, non_preemptive: 1ms, release: "timer" };
    /// Masked interrupts can delay the signal, which is jitter.
    const RADIO: Task =
        Task { wcet: 800us, period: 7ms, deadline: 5ms, jitter: 50us, release: "event" };

    const PACKET: Interrupt = Interrupt { wcet: 25us, period: 7ms };
}

static JOBS: Cooperative<TaskTable> = Cooperative::new();
static MONITOR: Monitor<TaskTable, Time> = Monitor::new();

#[embassy_executor::task]
async fn control() {
    JOBS.periodic(CONTROL, async |job| {
        MONITOR.measure(job, || burn(CONTROL.wcet(), 93));
    })
    .await
}

#[embassy_executor::task]
async fn filter() {
    async fn work() {
        for _ in 0..3 {
            burn(FILTER.non_preemptive(), 94);
            yield_now().await;
        }
        burn(FILTER.non_preemptive(), 94);
    }
    JOBS.periodic(FILTER, async |job| MONITOR.measure_async(job, work()).await).await
}

#[embassy_executor::task]
async fn radio() {
    JOBS.on_signal(RADIO, async |job| {
        MONITOR.measure(job, || burn(RADIO.wcet(), 92));
    })
    .await
}

#[cortex_m_rt::exception]
fn SysTick() {
    JOBS.signal(RADIO).unwrap();
}

/// This task has no deadline, so each of its polls counts as `background`.
#[embassy_executor::main]
async fn main(spawner: Spawner) {
    mps2_embassy::start_clock();
    mps2_embassy::start_events(PACKET.period());
    spawner.spawn(control().unwrap());
    spawner.spawn(filter().unwrap());
    spawner.spawn(radio().unwrap());
    loop {
        harness::report_when_done(&MONITOR);
        yield_now().await;
    }
}
