//! No example, but a test of measuring. With each `--cfg trap`, `slow` misses a deadline or makes `fast`
//! miss one, in a way that is easy to overlook. With none, the table is true.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(scheduler = "fixed-priority", measured = "../target/traps.toml")]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA])]
mod app {
    use core::task::Poll;
    use core::time::Duration;

    use harness::hprintln;
    use lm3s_rtic::{Mono, uptime};
    use rtic_monotonics::systick::prelude::*;

    fn work(micros: u64) {
        harness::burn(Duration::from_micros(micros), 100);
    }

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        fast::spawn().unwrap();
        slow::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(priority = 1)]
    #[timing(period = 7ms, deadline = 3ms, release = "timer")]
    async fn fast(_: fast::Context) -> ! {
        let mut next = Mono::now();
        loop {
            next += 7.millis();
            Mono::delay_until(next).await;
            work(200);
        }
    }

    #[task(priority = 1)]
    #[timing(period = 20ms, deadline = 12ms, release = "timer")]
    async fn slow(_: slow::Context) -> ! {
        // This much before the first job is harmless.
        work(if cfg!(trap = "set-up") { 9000 } else { 1000 });
        let (mut next, mut number) = (Mono::now(), 0);
        loop {
            (next, number) = (next + 20.millis(), number + 1);
            if cfg!(trap = "late-yield") && number % 30 == 0 {
                give_way().await;
            }
            if cfg!(trap = "late-yield") && number == 10 {
                convert().await;
            }
            Mono::delay_until(next).await;
            work(100);
            if cfg!(trap = "long-mask") {
                erase();
            }
        }
    }

    /// Its loop hands its release to a helper.
    #[cfg(any(trap = "wait-in-helper", trap = "work-in-helper"))]
    #[task(priority = 1)]
    #[timing(period = 20ms, deadline = 12ms, release = "timer")]
    async fn helped(_: helped::Context) -> ! {
        let sample = async |release| {
            Mono::delay_until(release).await;
            if cfg!(trap = "wait-in-helper") { convert().await } else { work(4000) }
        };
        let mut next = Mono::now();
        loop {
            next += 20.millis();
            sample(next).await;
        }
    }

    async fn convert() {
        Mono::delay(15.millis()).await;
    }

    async fn give_way() {
        let mut is_over = false;
        core::future::poll_fn(|cx| {
            if core::mem::replace(&mut is_over, true) {
                return Poll::Ready(());
            }
            cx.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
    }

    fn erase() {
        cortex_m::interrupt::free(|_| work(5000));
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        #[cfg(any(trap = "wait-in-helper", trap = "work-in-helper"))]
        helped::spawn().unwrap();
        while uptime().as_secs() < 1 {
            work(100);
        }
        edf_feasible::print_records(|line| hprintln!("{}", line));
        harness::finish(format_args!("printed"))
    }
}
