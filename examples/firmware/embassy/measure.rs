//! A motor controller whose table has only periods, deadlines and priorities. `run embassy-measure`
//! takes every other figure from the running firmware, and then has a proof.
#![no_std]
#![no_main]

use core::cell::Cell;
use core::fmt::Write;

use edf_feasible::embassy::{Executors, Time, timed};
use edf_feasible::{Monitor, SysTick, edf_feasible};
use embassy_executor::Spawner;
use embassy_sync::blocking_mutex::CriticalSectionMutex;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex;
use embassy_sync::signal::Signal;
use embassy_time::{Duration, Ticker, Timer};
use harness::work::{Fir, Frame, Log, Pi};
use mps2_embassy::sampler;
use schedule::TaskTable;

// This driver's alarms can be three ticks late.
#[edf_feasible(scheduler = "fixed-priority", measured = "../target/embassy-measured.toml", headroom = "10%", timer_latency = 3us, core = "cortex-m3", wait_states = 0)]
mod schedule {
    const ADC: Interrupt = Interrupt { period: 1ms, binds: DUAL_TIMER };
    const CURRENT: Task = Task { after: ADC, priority: 3 };
    const FILTER: Task = Task { period: 2ms, release: "timer", priority: 2 };
    const PARSER: Task = Task { period: 5ms, release: "timer", priority: 1 };
    const LOGGER: Task = Task { period: 10ms, release: "timer", priority: 1 };
}

const TAPS: usize = if cfg!(slow) { 3 * 1280 } else { 1280 };

/// It only shows that the proved build keeps its figures.
static MONITOR: Timing = Monitor::with_fine_clock();
type Timing = Monitor<TaskTable, Time, SysTick<25_000_000>>;
static EXECUTORS: Executors<TaskTable, &Timing> = Executors::with_monitor(&MONITOR);

static SAMPLE: Signal<CriticalSectionRawMutex, ()> = Signal::new();
static SETPOINT: CriticalSectionMutex<Cell<i32>> = CriticalSectionMutex::new(Cell::new(0));
static SPEED: CriticalSectionMutex<Cell<i32>> = CriticalSectionMutex::new(Cell::new(0));

#[unsafe(no_mangle)]
extern "C" fn DUAL_TIMER() {
    sampler::acknowledge();
    SAMPLE.signal(());
}

#[timed(EXECUTORS, schedule::CURRENT)]
#[embassy_executor::task]
async fn current() -> ! {
    let mut pi = Pi::NEW;
    sampler::start(schedule::ADC.period());
    loop {
        edf.next_job(SAMPLE.wait()).await;
        core::hint::black_box(pi.step(SETPOINT.lock(Cell::get) - SPEED.lock(Cell::get)));
    }
}

#[timed(EXECUTORS, schedule::FILTER)]
#[embassy_executor::task]
async fn filter() {
    let (mut ticker, mut fir) = (Ticker::every(Duration::from_millis(2)), Fir::<TAPS>::NEW);
    for sample in (0..1000).cycle() {
        edf.next_job(ticker.next()).await;
        let speed = fir.step(sample);
        SPEED.lock(|shared| shared.set(speed));
    }
}

#[timed(EXECUTORS, schedule::PARSER)]
#[embassy_executor::task]
async fn parser() {
    let mut ticker = Ticker::every(Duration::from_millis(5));
    for number in (0..1000).cycle() {
        edf.next_job(ticker.next()).await;
        if let Some(wanted) = Frame::numbered(number).parse() {
            SETPOINT.lock(|setpoint| setpoint.set(wanted));
        }
    }
}

/// It formats within a lock, and waits for its serial port in mid-job.
#[timed(EXECUTORS, schedule::LOGGER)]
#[embassy_executor::task]
async fn logger() -> ! {
    let (mut ticker, mut log) = (Ticker::every(Duration::from_millis(10)), Log::NEW);
    loop {
        edf.next_job(ticker.next()).await;
        let _ = writeln!(log, "setpoint {:6}", SETPOINT.lock(Cell::get));
        Timer::after_millis(1).await;
        let _ = SPEED.lock(|speed| writeln!(log, "speed {:6}", speed.get()));
    }
}

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    mps2_embassy::start_clock();
    let [low, middle, high] = mps2_embassy::start_executors();
    high.spawn(current().unwrap());
    middle.spawn(filter().unwrap());
    low.spawn(parser().unwrap());
    low.spawn(logger().unwrap());
    loop {
        harness::report_when_done(&MONITOR);
    }
}
