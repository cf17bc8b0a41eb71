//! A WCET that is not true: every 250th job of `parser` runs a tenth too long, and the monitor
//! says so. It does not blame the other jobs, although preemption stretches them by more.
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
    use edf_feasible::{Monitor, Periodic};
    use harness::{burn, hprintln};
    use lm3s_rtic::Mono;

    static MONITOR: Monitor<TaskTable, Mono> =
        Monitor::new().on_violation(|violation| hprintln!("violation: {}", violation));

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        control::spawn().unwrap();
        parser::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(priority = 2)]
    #[timing(wcet = 500us, period = 2ms)]
    async fn control(_: control::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(CONTROL);
        loop {
            MONITOR.measure(jobs.next().await, || burn(CONTROL.wcet(), 94));
        }
    }

    #[task(priority = 1)]
    #[timing(wcet = 3ms, period = 7ms)]
    async fn parser(_: parser::Context) {
        let mut jobs = Periodic::<TaskTable, Mono>::new(PARSER);
        for count in 1_u32.. {
            let percent = if count % 250 == 0 { 110 } else { 95 };
            MONITOR.measure(jobs.next().await, || burn(PARSER.wcet(), percent));
        }
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            harness::report_when_done(&MONITOR);
        }
    }
}
