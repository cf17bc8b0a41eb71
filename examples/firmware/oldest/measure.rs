//! Measuring where RTIC locks by masking interrupts, with tasks as people write them: one that is spawned
//! for each job, one on a relative delay, and a lock in a function outside the app.
#![deny(warnings)]
#![no_std]
#![no_main]

use core::time::Duration;

use rtic_monotonics::systick::prelude::*;

systick_monotonic!(Mono, 1_000);

fn work(micros: u64) {
    harness::burn(Duration::from_micros(micros), 100);
}

fn update(mut bus: impl rtic::Mutex<T = u32>, micros: u64) {
    bus.lock(|bus| {
        work(micros);
        *bus += 1;
    });
}

#[edf_feasible::edf_feasible(scheduler = "fixed-priority", measured = "../target/oldest.toml")]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use super::*;

    #[shared]
    struct Shared {
        bus: u32,
    }

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        Mono::start(cx.core.SYST, 12_500_000);
        poller::spawn().unwrap();
        (Shared { bus: 0 }, Local {})
    }

    #[task(priority = 1)]
    #[timing(period = 5ms, release = "timer")]
    async fn poller(_: poller::Context) {
        loop {
            work(500);
            sender::spawn(100).unwrap();
            Mono::delay(5.millis()).await;
        }
    }

    #[task(priority = 2, shared = [bus])]
    #[timing(after = poller)]
    async fn sender(cx: sender::Context, micros: u64) {
        work(200);
        update(cx.shared.bus, micros);
    }

    #[idle(shared = [bus])]
    fn idle(mut cx: idle::Context) -> ! {
        while Mono::now().ticks() < 1000 {
            update(&mut cx.shared.bus, 50);
        }
        edf_feasible::print_records(|line| harness::hprintln!("{}", line));
        harness::finish(format_args!("printed"))
    }
}
