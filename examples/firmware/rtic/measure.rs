//! A motor controller whose table has only periods and deadlines. `run rtic-measure` takes every other
//! figure from the running firmware, and then has a proof.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(
    scheduler = "fixed-priority",
    measured = "../target/rtic-measured.toml",
    headroom = "10%",
    core = "cortex-m3",
    wait_states = 0
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB, GPIOC])]
mod app {
    use core::fmt::Write;

    use edf_feasible::{Job, Monitor, Periodic};
    use harness::work::{Fir, Frame, Log, Pi};
    use lm3s_rtic::{Mono, timer};
    use rtic_monotonics::systick::prelude::*;

    const TAPS: usize = if cfg!(slow) { 3 * 1280 } else { 1280 };

    /// It only shows that the proved build keeps its figures.
    static MONITOR: Monitor<TaskTable, Mono> = Monitor::new();

    #[shared]
    struct Shared {
        setpoint: i32,
        speed: i32,
    }

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        timer::start(CURRENT.period());
        filter::spawn().unwrap();
        parser::spawn().unwrap();
        logger::spawn().unwrap();
        (Shared { setpoint: 0, speed: 0 }, Local {})
    }

    #[task(binds = TIMER_0A, shared = [setpoint, speed], local = [pi: Pi = Pi::NEW])]
    #[timing(period = 500us, deadline = 250us)]
    fn current(cx: current::Context) {
        timer::acknowledge();
        MONITOR.measure(Job::new(CURRENT, Mono::now().as_ticks().into()), || {
            let error =
                (cx.shared.setpoint, cx.shared.speed).lock(|setpoint, speed| *setpoint - *speed);
            core::hint::black_box(cx.local.pi.step(error));
        });
    }

    #[task(shared = [speed], local = [fir: Fir<TAPS> = Fir::NEW])]
    #[timing(period = 2ms, release = "timer")]
    async fn filter(mut cx: filter::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(FILTER);
        loop {
            let job = jobs.next().await;
            MONITOR.measure(job, || {
                let speed = cx.local.fir.step(job.release() as i16);
                cx.shared.speed.lock(|shared| *shared = speed);
            });
        }
    }

    #[task(shared = [setpoint])]
    #[timing(period = 5ms, release = "timer")]
    async fn parser(mut cx: parser::Context) {
        let (mut next, mut number) = (Mono::now(), 0);
        loop {
            next += 5.millis();
            Mono::delay_until(next).await;
            number += 1;
            MONITOR.measure(Job::new(PARSER, next.as_ticks().into()), || {
                if let Some(wanted) = Frame::numbered(number).parse() {
                    cx.shared.setpoint.lock(|setpoint| *setpoint = wanted);
                }
            });
        }
    }

    /// It waits for its serial port in mid-job.
    #[task(shared = [setpoint, speed], local = [log: Log = Log::NEW])]
    #[timing(period = 10ms, release = "timer")]
    async fn logger(mut cx: logger::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(LOGGER);
        loop {
            let job = jobs.next().await;
            let lines = async {
                let setpoint = cx.shared.setpoint.lock(|setpoint| *setpoint);
                let _ = writeln!(cx.local.log, "setpoint {setpoint:6}");
                Mono::delay(1.millis()).await;
                let _ = cx.shared.speed.lock(|speed| writeln!(cx.local.log, "speed {speed:6}"));
            };
            MONITOR.measure_async(job, lines).await;
        }
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            harness::report_when_done(&MONITOR);
        }
    }
}
