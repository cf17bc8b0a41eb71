//! No example, but a test of the monitor and of the recorder: every job here runs for a known number of
//! instructions, under heavy preemption. With `--cfg watch` the monitor watches every interrupt, and with
//! `stuck` besides, a job never ends. `dwt` asks for a counter that QEMU lacks.
//!
//! The table has hand-written rows for the clock, as those of the first release do.
#![no_std]
#![no_main]

#[cfg_attr(recorded, edf_feasible::edf_feasible(
    scheduler = "fixed-priority", clock = 31.25MHz, timer = 10kHz, context_switch = 20us, background = 20us,
    measured = "../target/accuracy.toml"
))]
#[cfg_attr(not(recorded), edf_feasible::edf_feasible(
    scheduler = "fixed-priority", clock = 31.25MHz, timer = 10kHz, context_switch = 20us, background = 20us
))]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use core::time::Duration;

    use edf_feasible::{Arrivals, Clock, Job, Monitor, Periodic};
    use harness::{INSTRUCTION_NANOS, burn, hprintln};
    use lm3s_rtic::{Mono, timer, uptime};

    const TICK: Interrupt = Interrupt { wcet: 8us, rate: 10kHz };
    const WAKE: Interrupt = Interrupt { wcet: 12us, period: 200us };

    static MONITOR: Monitor<TaskTable, Mono> = Monitor::new().on_violation(|violation| {
        if violation.kind == edf_feasible::ViolationKind::Unfinished {
            harness::finish(format_args!("{violation}"));
        }
    });
    #[cfg(not(dwt))]
    static UNUSED: Monitor<TaskTable, Mono> = Monitor::new();
    #[cfg(dwt)]
    static UNUSED: Monitor<TaskTable, Mono, edf_feasible::Dwt<31_250_000>> =
        Monitor::with_fine_clock();

    fn work(micros: u64) {
        burn(Duration::from_micros(micros), 100);
    }

    /// The recorder is tried without the monitor.
    #[inline(always)]
    fn measure(job: Job<Mono>, work: impl FnOnce()) {
        if cfg!(recorded) { work() } else { MONITOR.measure(job, work) }
    }

    #[shared]
    struct Shared {
        bus: (),
    }

    #[local]
    struct Local {
        arrivals: Arrivals<Mono>,
    }

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        if cfg!(watch) {
            assert!(MONITOR.watch_interrupts());
        } else if cfg!(not(recorded)) {
            time_the_monitor();
        }
        timer::start(HASTY.period() / 2);
        fast::spawn().unwrap();
        long::spawn().unwrap();
        brief::spawn().unwrap();
        (Shared { bus: () }, Local { arrivals: Arrivals::new(HASTY, Mono::now()) })
    }

    /// Interrupts are still masked here.
    fn time_the_monitor() {
        let cost = least_time(|job| UNUSED.measure(job, || ())) - least_time(|_| ());
        let seen = UNUSED.stats(FAST).longest_execution.as_nanos() as u64;
        hprintln!("empty cost={} seen={}", cost / INSTRUCTION_NANOS, seen / INSTRUCTION_NANOS);
    }

    #[inline(always)]
    fn least_time(code: impl Fn(Job<Mono>)) -> u64 {
        let once = |_| {
            let (tick, job) = (Mono::now(), core::hint::black_box(Job::new(FAST, Mono::now() + 4)));
            while Mono::now() < tick + 4 {}
            let start = uptime();
            code(job);
            (uptime() - start).as_nanos() as u64
        };
        (0..50).map(once).min().unwrap()
    }

    /// Its timer runs at twice the stated rate.
    #[task(binds = TIMER_0A, priority = 3, local = [arrivals], shared = [bus])]
    #[timing(wcet = 20us, period = 14ms, offset = 14ms, uses = [(bus, 1us)])]
    fn hasty(cx: hasty::Context) {
        timer::acknowledge();
        measure(cx.local.arrivals.next_job(), || work(10));
    }

    #[task(priority = 2)]
    #[timing(wcet = 30us, period = 400us)]
    async fn fast(_: fast::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(FAST);
        loop {
            measure(jobs.next().await, || work(if cfg!(stuck) { 10_000_000 } else { 20 }));
        }
    }

    #[task(priority = 1, shared = [bus])]
    #[timing(wcet = 1ms, period = 10ms, uses = [(bus, 50us)], non_preemptive = 40us)]
    async fn long(mut cx: long::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(LONG);
        loop {
            measure(jobs.next().await, || {
                work(920);
                cx.shared.bus.lock(|()| work(40));
                cortex_m::interrupt::free(|_| work(30));
            });
        }
    }

    /// It overruns by little.
    #[task(priority = 1)]
    #[timing(wcet = 17us, period = 7.3ms)]
    async fn brief(_: brief::Context) -> ! {
        let mut jobs = Periodic::<TaskTable, Mono>::new(BRIEF);
        loop {
            measure(jobs.next().await, || work(17));
        }
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        loop {
            if cfg!(recorded) && uptime().as_secs() >= 3 {
                edf_feasible::print_records(|line| hprintln!("0.123 INFO {}", line));
                harness::finish(format_args!("printed"));
            }
            harness::report_when_done(&MONITOR);
        }
    }
}
