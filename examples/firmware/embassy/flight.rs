//! Embassy as it is, in the shape of a flight controller: two interrupt executors and thread mode,
//! two sensors on one async bus, a chain over a channel, and a timeout.
#![no_std]
#![no_main]

use edf_feasible::embassy::{Executors, Time, timed};
use edf_feasible::{Monitor, edf_feasible};
use embassy_executor::Spawner;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex as Raw;
use embassy_sync::{channel::Channel, mutex::Mutex, signal::Signal};
use embassy_time::{Duration, Ticker, Timer, with_timeout};
use harness::burn;
use schedule::{BARO, CONTROL, IMU, TELEMETRY, TaskTable};

// This driver's alarms can be three ticks late.
#[edf_feasible(
    scheduler = "fixed-priority",
    clock = 31.25MHz,
    timer = 1MHz,
    timer_latency = 3us,
    timer_handler(wake = 40us),
    context_switch = 20us,
    background = 40us
)]
mod schedule {
    /// Its timeout counts as a second wait.
    const IMU: Task = Task {
        wcet: 400us,
        period: 5ms,
        release: "timer",
        priority: 3,
        suspends: Suspends { count: 2, total: 350us },
        mutexes: [(BUS, 400us)],
    };
    const CONTROL: Task = Task { wcet: 800us, after: IMU, priority: 2 };
    /// It starts a conversion, leaves the bus until that is done, and reads the result.
    const BARO: Task = Task {
        wcet: 500us,
        period: 23ms,
        release: "timer",
        priority: 2,
        suspends: Suspends { count: 3, total: 6.3ms },
        mutexes: [(BUS, 150us)],
    };
    const TELEMETRY: Task = Task { wcet: 14.5ms, period: 29ms, release: "timer", priority: 1 };

    /// The end of a transfer.
    const DMA: Interrupt =
        Interrupt { wcet: 15us, period: 5ms, burst: Burst { count: 3, gap: 100us } };
}

static MONITOR: Monitor<TaskTable, Time> = Monitor::new();
static EXECUTORS: Executors<TaskTable, &Monitor<TaskTable, Time>> =
    Executors::with_monitor(&MONITOR);

static BUS: Mutex<Raw, Bus> = Mutex::new(Bus);
static SAMPLES: Channel<Raw, u32, 2> = Channel::new();

#[timed(EXECUTORS, IMU)]
#[embassy_executor::task]
async fn imu() -> ! {
    let mut ticker = Ticker::every(Duration::from_millis(5));
    loop {
        edf.next_job(ticker.next()).await;
        let sample = {
            let mut bus = BUS.lock().await;
            with_timeout(Duration::from_millis(1), bus.transfer(300)).await.unwrap()
        };
        burn(IMU.wcet(), 76);
        SAMPLES.send(sample).await;
    }
}

#[timed(EXECUTORS, CONTROL)]
#[embassy_executor::task]
async fn control() {
    loop {
        let _sample = edf.next_job(SAMPLES.receive()).await;
        burn(CONTROL.wcet(), 88);
    }
}

#[timed(EXECUTORS, BARO)]
#[embassy_executor::task]
async fn baro() {
    let mut ticker = Ticker::every(Duration::from_millis(23));
    loop {
        edf.next_job(ticker.next()).await;
        BUS.lock().await.transfer(100).await;
        Timer::after_millis(6).await;
        BUS.lock().await.transfer(100).await;
        burn(BARO.wcet(), 76);
    }
}

#[timed(EXECUTORS, TELEMETRY)]
#[embassy_executor::task]
async fn telemetry() {
    let mut ticker = Ticker::every(Duration::from_millis(29));
    loop {
        edf.next_job(ticker.next()).await;
        burn(TELEMETRY.wcet(), 95);
        harness::report_when_done(&MONITOR);
    }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    mps2_embassy::start_clock();
    let [middle, high] = mps2_embassy::start_executors();
    high.spawn(imu().unwrap());
    middle.spawn(control().unwrap());
    middle.spawn(baro().unwrap());
    spawner.spawn(telemetry().unwrap());
}

/// Stands in for a HAL's bus: a transfer takes no CPU time, and ends in an interrupt.
struct Bus;

static DONE: Signal<Raw, u32> = Signal::new();

impl Bus {
    async fn transfer(&mut self, micros: u64) -> u32 {
        mps2_embassy::start_events(core::time::Duration::from_micros(micros));
        DONE.wait().await
    }
}

#[cortex_m_rt::exception]
fn SysTick() {
    MONITOR.exclude(|| {
        mps2_embassy::stop_events();
        DONE.signal(0);
    });
}
