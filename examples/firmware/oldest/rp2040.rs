//! A monotonic on a hardware timer, whose priority this RTIC takes from the hardware tasks. It is
//! only checked, not linked. With `--cfg 'mistake="…"'` it must fail, and say why.
#![no_std]
#![no_main]

use harness as _;
use rtic_monotonics::rp2040::prelude::*;

rp2040_timer_monotonic!(Mono);

#[edf_feasible::edf_feasible(scheduler = "fixed-priority", timer = 1MHz, timer_handler(wake = 5us))]
#[rtic::app(device = rp2040_pac, dispatchers = [SW0_IRQ])]
mod app {
    use super::*;

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        Mono::start(cx.device.TIMER, &cx.device.RESETS);
        control::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(priority = 2)]
    #[timing(wcet = 100us, period = 1ms, release = "timer")]
    async fn control(_: control::Context) {
        loop {
            Mono::delay(1.millis()).await;
        }
    }

    #[cfg_attr(mistake = "clock-priority", task(binds = UART0_IRQ, priority = 1))]
    #[cfg_attr(not(mistake = "clock-priority"), task(binds = UART0_IRQ, priority = 3))]
    #[timing(wcet = 20us, period = 1ms)]
    fn uart0_irq(_: uart0_irq::Context) {}
}
