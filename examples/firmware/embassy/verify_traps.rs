//! A task that waits for something besides its release, and a pool of tasks that are given their rows. With
//! `edit = "ghost"`, the pool is too small for the rows that have no task.
#![no_std]
#![no_main]

use core::hint::black_box;

use edf_feasible::embassy::{Executors, timed};
use edf_feasible::{FixedPriority, Task, edf_feasible};
use embassy_futures::select::select;
use embassy_time::{Duration, Ticker, Timer};
use harness as _;

#[edf_feasible(scheduler = "fixed-priority", clock = 25MHz, timer = 1MHz, timer_latency = 3us, timer_handler(wake = 40us), context_switch = 80us, background = 80us, core = "cortex-m3", wait_states = 0)]
mod schedule {
    const SELECTS: Task = Task { wcet: 20us, period: 2ms, priority: 1 };
    const LEFT: Task = Task { wcet: 20us, period: 2ms, priority: 1 };
    const RIGHT: Task = Task { wcet: 20us, period: 2ms, priority: 1 };
    #[cfg(edit = "ghost")]
    const GHOST: Task = Task { wcet: 20us, period: 2ms, priority: 1 };
}

static EXECUTORS: Executors<schedule::TaskTable> = Executors::new();

#[timed(EXECUTORS, schedule::SELECTS)]
#[embassy_executor::task]
async fn selects() -> ! {
    let mut ticker = Ticker::every(Duration::from_millis(2));
    loop {
        black_box(select(edf.next_job(ticker.next()), Timer::after_micros(50)).await);
    }
}

#[timed(EXECUTORS, row)]
#[embassy_executor::task(pool_size = 2)]
async fn wheel(row: Task<FixedPriority>, mut count: u32) -> ! {
    let mut ticker = Ticker::every(Duration::from_millis(2));
    loop {
        edf.next_job(ticker.next()).await;
        count = black_box(count).wrapping_add(1);
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    mps2_embassy::start_clock();
    let [executor] = mps2_embassy::start_executors();
    executor.spawn(selects().unwrap());
    executor.spawn(wheel(schedule::LEFT, 0).unwrap());
    executor.spawn(wheel(schedule::RIGHT, 1).unwrap());
    loop {
        cortex_m::asm::nop();
    }
}
