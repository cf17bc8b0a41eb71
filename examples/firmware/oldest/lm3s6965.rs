//! A 1 kHz task on the usual 1 kHz SysTick, above one that loops on a relative delay.
#![no_std]
#![no_main]

use rtic_monotonics::systick::prelude::*;

systick_monotonic!(Mono, 1_000);

#[edf_feasible::edf_feasible(
    scheduler = "fixed-priority",
    timer = 1kHz,
    timer_handler(tick = 5us, wake = 15us),
    context_switch = 20us,
    background = 20us
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA])]
mod app {
    use edf_feasible::{Clock, Periodic};
    use harness::burn;
    use rtic_monotonics::systick::prelude::*;

    use crate::Mono;

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        Mono::start(cx.core.SYST, 12_500_000);
        control::spawn().unwrap();
        logger::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task]
    #[timing(wcet = 800us, period = 1ms, release = "timer")]
    async fn control(_: control::Context) {
        let (mut jobs, mut misses) = (Periodic::<TaskTable, Mono>::new(CONTROL), 0);
        for _ in 0..1000 {
            let job = jobs.next().await;
            burn(CONTROL.wcet(), 97);
            misses += u32::from(<Mono as Clock>::now() >= job.deadline());
        }
        harness::finish(format_args!("jobs=1000 misses={misses}"));
    }

    /// There is no second dispatcher, so it gets priority 0.
    #[task]
    #[timing(wcet = 1ms, period = 20ms, release = "timer")]
    async fn logger(_: logger::Context) {
        loop {
            burn(LOGGER.wcet(), 97);
            Mono::delay(20.millis()).await;
        }
    }
}
