//! No example, but a test of the checks at start-up. With `--cfg 'fault="…"'` it has a fault that
//! its source hides from the macro, and must panic with the cause.
#![no_std]
#![no_main]

use harness as _;
use lm3s6965::Interrupt;
use rtic_monotonics::{TimerQueueBackend, TimerQueueBasedMonotonic, fugit, rtic_time};
use rtic_time::timer_queue::TimerQueue;

/// A monotonic on a device interrupt. It never ticks, but its priority can be asked.
struct Timer;

static QUEUE: TimerQueue<Timer> = TimerQueue::new();

impl TimerQueueBackend for Timer {
    type Ticks = u32;

    fn now() -> u32 {
        0
    }
    fn set_compare(_: u32) {}
    fn clear_compare_flag() {}
    fn pend_interrupt() {
        // Beyond the first 32.
        rtic::pend(Interrupt::TIMER_3A);
    }
    fn timer_queue() -> &'static TimerQueue<Self> {
        &QUEUE
    }
}

impl TimerQueueBasedMonotonic for Timer {
    type Backend = Self;
    type Instant = fugit::MonotonicTimerInstant<u32, 10_000>;
    type Duration = fugit::TimerDuration<u32, 10_000>;
}

#[edf_feasible::edf_feasible(
    scheduler = "fixed-priority",
    timer = 10kHz,
    timer_handler(tick = 2us, wake = 10us),
    context_switch = 20us,
    background = 20us
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use core::pin::pin;
    use core::task::{Context, Waker};

    use cortex_m::peripheral::NVIC;
    use cortex_m::peripheral::scb::SystemHandler;
    use edf_feasible::Periodic;
    use lm3s_rtic::Mono;
    use lm3s6965::Interrupt;
    #[cfg(fault = "long-task")]
    use rtic_monotonics::Timebase as _;

    /// RTIC's priorities 1 and 2, as this device has them.
    const LEVELS: [u8; 2] = [0xe0, 0xc0];

    #[shared]
    struct Shared {
        bus: u32,
    }

    #[local]
    struct Local {}

    #[init]
    fn init(mut cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        crate::QUEUE.initialize(crate::Timer);
        let level = |is_below: bool| LEVELS[usize::from(!is_below)];
        // SAFETY: neither interrupt shares a resource with a task.
        unsafe {
            cx.core.SCB.set_priority(SystemHandler::SysTick, level(cfg!(fault = "systick-below")));
            cx.core.NVIC.set_priority(Interrupt::TIMER_3A, level(cfg!(fault = "timer-below")));
        }
        // Neither must confuse the check, nor be lost by it.
        rtic::pend(Interrupt::TIMER_3A);
        rtic::pend(Interrupt::TIMER_3B);
        control::spawn().unwrap();
        (Shared { bus: 0 }, Local {})
    }

    #[task(priority = 2)]
    #[timing(wcet = 100us, period = 10ms, release = "timer")]
    async fn control(_: control::Context) {
        let task = TASKS[usize::from(cfg!(fault = "descriptor"))];
        // Another task's releases may be made here, as long as that one waits for them.
        let _ = Periodic::<TaskTable, Mono>::new(TASKS[1]);
        let mut never = Periodic::<TaskTable, crate::Timer>::new(task);
        let _ = pin!(never.next()).poll(&mut Context::from_waker(Waker::noop()));
        Periodic::<TaskTable, Mono>::new(task).next().await;
        assert!(NVIC::is_pending(Interrupt::TIMER_3B));
        harness::finish(format_args!("started"));
    }

    #[task(priority = 1, shared = [bus])]
    #[timing(wcet = 200us, period = 1ms, release = "timer")]
    async fn logger(mut cx: logger::Context) {
        cx.shared.bus.lock(|bus| *bus += 1);
    }

    #[cfg(fault = "long-task")]
    #[task(binds = UART1, priority = 3)]
    #[timing(wcet = 200us, period = 10ms)]
    fn long(_: long::Context) {}

    #[cfg(fault = "long-task")]
    #[task]
    async fn sleeper(_: sleeper::Context) {
        Mono::delay(CONTROL.period_ceil().unwrap()).await;
    }

    #[cfg(fault = "masking")]
    #[task(binds = UART0, priority = 8, shared = [bus])]
    #[timing(fatal)]
    fn fault(_: fault::Context) {}
}
