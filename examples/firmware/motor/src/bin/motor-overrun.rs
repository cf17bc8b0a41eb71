//! A motor controller whose logger runs three times too long in every tenth job. The fastest loop is a
//! hardware task with a deadline, and the rest are behind the gate.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(
    clock = 31.25MHz, timer = 25MHz, timer_handler(wake = 414cycles),
    context_switch = 143cycles, background = 196cycles
)]
#[rtic::app(device = mps2_motor, peripherals = false, dispatchers = [UART0, UART1, UART2])]
mod app {
    use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use cortex_m::peripheral::SYST;
    use cortex_m::peripheral::syst::SystClkSource;
    use edf_feasible::{Gate, Job};
    use mps2_motor::{Mono, TIMER_HZ};

    const COUNT_NANOS: u32 = (1_000_000_000 / TIMER_HZ) as u32;

    static GATE: Gate<TaskTable, Mono> = Gate::new();
    static OVERRUNS: AtomicU32 = AtomicU32::new(0);
    static LATEST_PWM: AtomicU32 = AtomicU32::new(0);

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(mut cx: init::Context) -> (Shared, Local) {
        mps2_motor::start_clock();
        cx.core.SYST.set_clock_source(SystClkSource::Core);
        cx.core.SYST.set_reload(PWM.period().as_nanos() as u32 / COUNT_NANOS - 1);
        cx.core.SYST.clear_current();
        cx.core.SYST.enable_interrupt();
        cx.core.SYST.enable_counter();
        current::spawn().unwrap();
        speed::spawn().unwrap();
        logger::spawn().unwrap();
        (Shared {}, Local {})
    }

    /// Its period shares no factor with the others', so it meets each of their critical sections.
    #[task(binds = SysTick)]
    #[timing(wcet = 2us, period = 99.88us, deadline = 50us)]
    fn pwm(_: pwm::Context) {
        LATEST_PWM.fetch_max((SYST::get_reload() - SYST::get_current()) * COUNT_NANOS, Relaxed);
    }

    #[task]
    #[timing(wcet = 50us, rate = 5kHz, release = "timer")]
    #[gated(GATE, periodic)]
    async fn current(_: current::Context, job: Job<Mono>) {
        mps2_motor::job(CURRENT, job, 1);
    }

    #[task]
    #[timing(wcet = 200us, rate = 1kHz, release = "timer")]
    #[gated(GATE, periodic)]
    async fn speed(_: speed::Context, job: Job<Mono>) {
        mps2_motor::job(SPEED, job, 1);
    }

    #[task(local = [jobs: u32 = 0])]
    #[timing(wcet = 5ms, period = 20ms, release = "timer")]
    #[gated(GATE, periodic)]
    async fn logger(cx: logger::Context, job: Job<Mono>) {
        *cx.local.jobs += 1;
        let overruns = cx.local.jobs.is_multiple_of(10);
        OVERRUNS.fetch_add(overruns.into(), Relaxed);
        mps2_motor::job(LOGGER, job, if overruns { 3 } else { 1 });
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        mps2_motor::report_after(20_000, &TASKS);
        harness::finish(format_args!(
            "run overruns={} pwm_ns={}",
            OVERRUNS.load(Relaxed),
            LATEST_PWM.load(Relaxed)
        ))
    }
}
