//! What not to do: the table of `rtic-edf` on the same priorities, without the gate. It misses.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(file = "heavy.toml")]
mod schedule {}

#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB, GPIOC])]
mod app {
    use edf_feasible::Monitor;
    use harness::run_ungated;
    use lm3s_rtic::Mono;

    use crate::schedule::{CONTROL, FILTER, RADIO, TaskTable};

    const _: () =
        assert!(matches!([CONTROL.priority(), FILTER.priority(), RADIO.priority()], [3, 2, 1]));
    const ORIGIN: u64 = 10;

    static MONITOR: Monitor<TaskTable, Mono> = Monitor::new();

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        control::spawn().unwrap();
        filter::spawn().unwrap();
        radio::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(priority = 3)]
    async fn control(_: control::Context) -> ! {
        run_ungated(&MONITOR, CONTROL, ORIGIN).await
    }

    #[task(priority = 2)]
    async fn filter(_: filter::Context) -> ! {
        run_ungated(&MONITOR, FILTER, ORIGIN).await
    }

    #[task(priority = 1)]
    async fn radio(_: radio::Context) -> ! {
        run_ungated(&MONITOR, RADIO, ORIGIN).await
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            harness::report_when_done(&MONITOR);
        }
    }
}
