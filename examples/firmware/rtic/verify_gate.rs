//! `edf verify` finds the jobs behind the gate with no help.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(
    clock = 12.5MHz,
    timer = 10kHz,
    timer_handler(tick = 4us, wake = 30us),
    context_switch = 60us,
    background = 60us,
    core = "cortex-m3",
    wait_states = 0
)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
mod app {
    use edf_feasible::{Gate, Job};
    use harness::work::{Fir, Pi};
    use lm3s_rtic::Mono;

    const TAPS: usize = if cfg!(edit = "taps") { 3 * 64 } else { 64 };

    static GATE: Gate<TaskTable, Mono> = Gate::new();

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        lm3s_rtic::start_clock(cx.core.SYST);
        control::spawn().unwrap();
        filter::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(local = [pi: Pi = Pi::NEW])]
    #[timing(wcet = 20us, period = 1ms, release = "timer")]
    #[gated(GATE, periodic)]
    async fn control(cx: control::Context, job: Job<Mono>) {
        core::hint::black_box(cx.local.pi.step(job.release() as i32));
    }

    #[task(local = [fir: Fir<TAPS> = Fir::NEW])]
    #[timing(wcet = 120us, period = 2ms, release = "timer")]
    #[gated(GATE, periodic)]
    async fn filter(cx: filter::Context, job: Job<Mono>) {
        core::hint::black_box(cx.local.fir.step(job.release() as i16));
    }
}
