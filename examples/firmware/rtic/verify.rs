//! Firmware that `edf verify` holds against its table: two tasks have a bound, and one is measured.
//! `run rtic-verify` links it with `edf-link`, and then tries each `edit`.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(
    scheduler = "fixed-priority",
    measured = "../target/rtic-verify.toml",
    headroom = "10%",
    core = "cortex-m3",
    wait_states = 0
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use core::fmt::Write;

    use edf_feasible::Periodic;
    use harness::work::{Fir, Log, Pi};
    use lm3s_rtic::{Mono, timer};
    use rtic_monotonics::systick::prelude::*;

    const TAPS: usize = if cfg!(edit = "taps") { 3 * 64 } else { 64 };
    /// The logger reads all of it, and `init` has a constant that points to its tail.
    const STEPS: &[u8] = &[1, 2, 3, 4, 1, 2, 3, if cfg!(edit = "constant") { 200 } else { 4 }];

    #[shared]
    struct Shared {
        speed: i32,
    }

    #[local]
    struct Local {
        /// Only a variable tells what the logger calls.
        flush: fn(),
    }

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        timer::start(CURRENT.period());
        filter::spawn().unwrap();
        logger::spawn().unwrap();
        #[cfg(edit = "unrelated")]
        harness::hprintln!("this moves code and constants, at {}", Mono::now().as_ticks());
        core::hint::black_box(const { &STEPS.split_at(4).1 });
        let flush = || {
            (0..if cfg!(edit = "pointer") { 90 } else { 3 })
                .for_each(|it| _ = core::hint::black_box(it))
        };
        (Shared { speed: 0 }, Local { flush: core::hint::black_box(flush) })
    }

    #[task(binds = TIMER_0A, shared = [speed], local = [pi: Pi = Pi::NEW])]
    #[timing(wcet = 20us, period = 1ms)]
    fn current(mut cx: current::Context) {
        timer::acknowledge();
        let speed = cx.shared.speed.lock(|speed| *speed);
        core::hint::black_box(cx.local.pi.step(if cfg!(edit = "unrelated") {
            7 - speed
        } else {
            speed
        }));
    }

    #[task(shared = [speed], local = [fir: Fir<TAPS> = Fir::NEW])]
    #[timing(wcet = 120us, period = 2ms, release = "timer")]
    async fn filter(mut cx: filter::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(FILTER);
        loop {
            let job = jobs.next().await;
            let speed = cx.local.fir.step(job.release() as i16);
            cx.shared.speed.lock(|shared| *shared = speed);
        }
    }

    /// Its wait goes through the timer queue, whose length the code does not tell.
    #[task(shared = [speed], local = [flush, log: Log = Log::NEW])]
    #[timing(period = 10ms, release = "timer")]
    async fn logger(mut cx: logger::Context) -> ! {
        let mut next = Mono::now();
        loop {
            next += 10.millis();
            Mono::delay_until(next).await;
            let speed = cx.shared.speed.lock(|speed| *speed);
            let _ = writeln!(cx.local.log, "speed {speed:6}");
            (cx.local.flush)();
            core::hint::black_box(STEPS);
            Mono::delay(1.millis()).await;
            #[cfg(edit = "logger")]
            let _ = writeln!(cx.local.log, "{speed:x}");
        }
    }
}
