//! Stock RTIC: a hardware task and two async tasks, two of which share a resource. The macro
//! proves the deadlines and inserts the priorities.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(
    scheduler = "fixed-priority",
    clock = 31.25MHz,
    timer = 10kHz,
    timer_handler(tick = 50cycles, wake = 350cycles),
    context_switch = 20us,
    background = 20us
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use edf_feasible::{Arrivals, Clock, Monitor, Periodic};
    use harness::burn;
    use lm3s_rtic::{Mono, timer};

    static MONITOR: Monitor<TaskTable, Mono> = Monitor::new();

    #[shared]
    struct Shared {
        samples: u32,
    }

    #[local]
    struct Local {
        /// When the timer fires, for the monitor.
        conversions: Arrivals<Mono>,
    }

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        timer::start(SAMPLE.period());
        control::spawn().unwrap();
        logger::spawn().unwrap();
        let conversions = Arrivals::new(SAMPLE, Mono::now());
        (Shared { samples: 0 }, Local { conversions })
    }

    #[task(binds = TIMER_0A, shared = [samples], local = [conversions])]
    #[timing(wcet = 300us, period = 2ms, deadline = 1ms, offset = 2ms)]
    fn sample(mut cx: sample::Context) {
        timer::acknowledge();
        MONITOR.measure(cx.local.conversions.next_job(), || {
            burn(SAMPLE.wcet(), 93);
            cx.shared.samples.lock(|samples| *samples += 1);
        });
    }

    /// Its period is 33⅓ ticks.
    #[task]
    #[timing(wcet = 1ms, rate = 300Hz, release = "timer")]
    async fn control(_: control::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(CONTROL);
        loop {
            MONITOR.measure(jobs.next().await, || burn(CONTROL.wcet(), 95));
        }
    }

    #[task(shared = [samples])]
    #[timing(wcet = 4ms, period = 11ms, release = "timer", uses = [(samples, 440us)])]
    async fn logger(mut cx: logger::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(LOGGER);
        loop {
            MONITOR.measure(jobs.next().await, || {
                burn(LOGGER.wcet(), 86);
                cx.shared.samples.lock(|samples| {
                    burn(LOGGER.wcet(), 10);
                    *samples = 0;
                });
            });
        }
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            harness::report_when_done(&MONITOR);
        }
    }
}
