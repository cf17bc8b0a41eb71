//! Firmware that `edf verify` holds against its table: two tasks have a bound, and one is measured.
//! `run embassy-verify` links it with `edf-link`, and then tries each `edit`.
#![no_std]
#![no_main]

use core::fmt::Write;
use core::hint::black_box;

use edf_feasible::edf_feasible;
use edf_feasible::embassy::{Executors, timed};
use embassy_time::{Duration, Instant, Ticker, Timer};
use harness::work::{Fir, Log, Pi};

// This driver's alarms can be three ticks late.
#[edf_feasible(scheduler = "fixed-priority", measured = "../target/embassy-verify.toml", headroom = "10%", timer_latency = 3us, core = "cortex-m3", wait_states = 0)]
mod schedule {
    const CURRENT: Task = Task { wcet: 20us, period: 1ms, release: "timer", priority: 3 };
    const FILTER: Task = Task { wcet: 60us, period: 2ms, release: "timer", priority: 2 };
    const LOGGER: Task = Task { period: 10ms, release: "timer", priority: 1 };
}

const TAPS: usize = if cfg!(edit = "taps") { 3 * 64 } else { 64 };

static EXECUTORS: Executors<schedule::TaskTable> = Executors::new();

#[timed(EXECUTORS, schedule::CURRENT)]
#[embassy_executor::task]
async fn current() -> ! {
    let (mut ticker, mut pi) = (Ticker::every(Duration::from_millis(1)), Pi::NEW);
    loop {
        edf.next_job(ticker.next()).await;
        black_box(pi.step(black_box(if cfg!(edit = "unrelated") { 70_000 } else { 1 })));
    }
}

#[timed(EXECUTORS, schedule::FILTER)]
#[embassy_executor::task]
async fn filter() -> ! {
    let (mut ticker, mut fir) = (Ticker::every(Duration::from_millis(2)), Fir::<TAPS>::NEW);
    loop {
        edf.next_job(ticker.next()).await;
        black_box(fir.step(black_box(1)));
    }
}

/// Its wait goes through the timer queue, whose length the code does not tell.
#[timed(EXECUTORS, schedule::LOGGER)]
#[embassy_executor::task]
async fn logger() -> ! {
    let (mut ticker, mut log) = (Ticker::every(Duration::from_millis(10)), Log::NEW);
    loop {
        edf.next_job(ticker.next()).await;
        let _ = writeln!(log, "at {:6}", Instant::now().as_ticks());
        Timer::after_millis(1).await;
        #[cfg(edit = "logger")]
        let _ = writeln!(log, "{:x}", Instant::now().as_ticks());
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    mps2_embassy::start_clock();
    #[cfg(edit = "unrelated")]
    harness::hprintln!("this moves code and constants, at {}", Instant::now().as_ticks());
    let [low, middle, high] = mps2_embassy::start_executors();
    high.spawn(current().unwrap());
    middle.spawn(filter().unwrap());
    low.spawn(logger().unwrap());
    loop {
        cortex_m::asm::nop();
    }
}
