//! Preemptive EDF on RTIC: two periodic tasks and an event-driven one behind the gate, with a
//! lock. The body of each `#[gated]` task is one job.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(file = "heavy.toml")]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB, GPIOC])]
mod app {
    use edf_feasible::{Gate, Job, Monitor};
    use harness::burn;
    use lm3s_rtic::{Mono, timer};

    static GATE: Gate<TaskTable, Mono> = Gate::new();
    static MONITOR: Monitor<TaskTable, Mono> = Monitor::new();

    #[shared]
    struct Shared {
        setpoint: u32,
    }

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        timer::start(PACKET.period());
        control::spawn().unwrap();
        filter::spawn().unwrap();
        radio::spawn().unwrap();
        (Shared { setpoint: 0 }, Local {})
    }

    #[task(shared = [setpoint], local = [output: u32 = 0])]
    #[gated(GATE, periodic)]
    async fn control(mut cx: control::Context, job: Job<Mono>) {
        MONITOR.measure(job, || {
            *cx.local.output = cx.shared.setpoint.lock(|setpoint| *setpoint);
            burn(CONTROL.wcet(), 97);
        });
    }

    #[task]
    #[gated(GATE, periodic)]
    async fn filter(_: filter::Context, job: Job<Mono>) {
        MONITOR.measure(job, || burn(FILTER.wcet(), 97));
    }

    #[task(shared = [setpoint])]
    #[gated(GATE, on_signal)]
    async fn radio(mut cx: radio::Context, job: Job<Mono>) {
        MONITOR.measure(job, || {
            burn(RADIO.wcet(), 82);
            cx.shared.setpoint.lock(|setpoint| {
                burn(RADIO.wcet(), 11);
                *setpoint += 1;
            });
        });
    }

    #[task(binds = TIMER_0A)]
    fn packet(_: packet::Context) {
        timer::acknowledge();
        GATE.signal(RADIO).unwrap();
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            harness::report_when_done(&MONITOR);
        }
    }
}
