//! No example, but a test of each version of embassy-executor that we serve, on QEMU's
//! `lm3s6965evb`. `run` writes its manifest.
//!
//! It runs two tasks under fixed priorities, or with `--cfg gate` behind the gate. With
//! `--cfg 'fault="…"'` it must name that fault, while it compiles or when it starts.
#![no_std]
#![no_main]

mod driver;

use edf_feasible::embassy::Time;
use edf_feasible::{Monitor, edf_feasible};
use embassy_executor::{InterruptExecutor, Spawner};
use harness::burn;
use lm3s6965::{Interrupt, interrupt};
use schedule::{FAST, SLOW, TaskTable};

#[cfg_attr(gate, edf_feasible(
    clock = 31.25MHz, timer = 10kHz, timer_handler(tick = 10us, wake = 20us),
    context_switch = 60us, background = 60us
))]
#[cfg_attr(not(gate), edf_feasible(
    clock = 31.25MHz, timer = 10kHz, timer_handler(tick = 10us, wake = 20us),
    context_switch = 60us, background = 60us, scheduler = "fixed-priority"
))]
mod schedule {
    const FAST: Task = Task { wcet: 400us, period: 1ms, deadline: 900us, release: "timer" };
    const SLOW: Task = Task { wcet: 900us, period: 7ms, release: "timer" };
}

static MONITOR: Monitor<TaskTable, Time> = Monitor::new();

#[cfg(not(gate))]
mod tasks {
    use edf_feasible::embassy::{Executors, timed};
    use embassy_time::{Duration, Ticker};

    use super::*;

    static EXECUTORS: Executors<TaskTable, &Monitor<TaskTable, Time>> =
        Executors::with_monitor(&MONITOR).ignoring_interrupts(if cfg!(ignored) {
            &[5]
        } else {
            &[]
        });

    #[cfg(fault = "two-receivers")]
    static SHARED: embassy_sync::signal::Signal<
        embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex,
        (),
    > = embassy_sync::signal::Signal::new();

    #[timed(EXECUTORS, task)]
    #[embassy_executor::task(pool_size = 2)]
    pub async fn worker(task: edf_feasible::Task<edf_feasible::FixedPriority>) {
        let mut ticker = Ticker::every(Duration::from_micros(task.period().as_micros() as u64));
        loop {
            #[cfg(fault = "two-receivers")]
            edf.next_job(embassy_futures::select::select(ticker.next(), SHARED.wait())).await;
            #[cfg(not(fault = "two-receivers"))]
            edf.next_job(ticker.next()).await;
            burn(task.wcet(), 70);
        }
    }
}

#[cfg(gate)]
mod tasks {
    use super::*;

    static GATE: edf_feasible::Gate<TaskTable, Time> = edf_feasible::Gate::new();

    #[embassy_executor::task(pool_size = 2)]
    pub async fn worker(task: edf_feasible::Task<edf_feasible::Edf>) {
        GATE.periodic(task, |job| MONITOR.measure(job, || burn(task.wcet(), 70))).await
    }
}

static LOW: InterruptExecutor = InterruptExecutor::new();
static HIGH: InterruptExecutor = InterruptExecutor::new();

#[interrupt]
unsafe fn GPIOA() {
    // SAFETY: this is the executor's interrupt, which only `start` unmasks.
    unsafe { LOW.on_interrupt() }
}

#[interrupt]
unsafe fn GPIOB() {
    // SAFETY: likewise.
    unsafe { HIGH.on_interrupt() }
}

/// Before version 0.10 it is `spawn` that can fail, not the task's function.
macro_rules! spawn {
    ($spawner:expr, $task:expr) => {
        #[cfg(fallible_spawn)]
        $spawner.spawn($task).unwrap();
        #[cfg(not(fallible_spawn))]
        $spawner.spawn($task.unwrap());
    };
}

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let mut core = cortex_m::Peripherals::take().unwrap();
    driver::start(core.SYST);
    // SAFETY: nothing here locks by priority. A lower number is more urgent.
    unsafe {
        core.NVIC.set_priority(Interrupt::GPIOA, 0xc0);
        core.NVIC
            .set_priority(Interrupt::GPIOB, if cfg!(fault = "inverted") { 0xe0 } else { 0x80 });
        if cfg!(any(fault = "low-interrupt", ignored)) {
            core.NVIC.set_priority(Interrupt::UART0, 0xc0);
            cortex_m::peripheral::NVIC::unmask(Interrupt::UART0);
        }
        if cfg!(fault = "sub-priority") {
            // Only the highest bit of a priority preempts.
            core.SCB.aircr.write(0x05fa_0600);
        }
    }
    let (low, high) = (LOW.start(Interrupt::GPIOA), HIGH.start(Interrupt::GPIOB));
    #[cfg(fault = "full-queue")]
    for _ in 0..7 {
        spawn!(_spawner, sleeper());
        embassy_time::Timer::after_ticks(0).await;
    }
    spawn!(if cfg!(fault = "one-executor") { low } else { high }, tasks::worker(FAST));
    #[cfg(fault = "thread-mode")]
    let low = _spawner;
    spawn!(low, tasks::worker(if cfg!(fault = "twice") { FAST } else { SLOW }));
    loop {
        #[cfg(fault = "thread-mode")]
        embassy_time::Timer::after_millis(1).await;
        #[cfg(fault = "full-queue")]
        embassy_futures::yield_now().await;
        harness::report_when_done(&MONITOR);
    }
}

#[cfg(fault = "full-queue")]
#[embassy_executor::task(pool_size = 7)]
async fn sleeper() {
    embassy_time::Timer::after_secs(1000).await;
}

#[cfg(fault = "small-queue")]
mod nine {
    #[edf_feasible::edf_feasible(
        scheduler = "fixed-priority", timer = 10kHz, timer_handler(wake = 20us),
        context_switch = 60us, background = 60us
    )]
    mod many {
        const A: Task = Task { wcet: 1ms, period: 1s };
        const B: Task = Task { wcet: 1ms, period: 1s };
        const C: Task = Task { wcet: 1ms, period: 1s };
        const D: Task = Task { wcet: 1ms, period: 1s };
        const E: Task = Task { wcet: 1ms, period: 1s };
        const F: Task = Task { wcet: 1ms, period: 1s };
        const G: Task = Task { wcet: 1ms, period: 1s };
        const H: Task = Task { wcet: 1ms, period: 1s };
        const I: Task = Task { wcet: 1ms, period: 1s };
    }

    #[used]
    static EXECUTORS: edf_feasible::embassy::Executors<many::TaskTable> =
        edf_feasible::embassy::Executors::new();
}
