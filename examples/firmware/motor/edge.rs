//! Four tasks behind the gate, at the largest load that can be proved. `run` builds this once for each
//! table that `cargo run -p edf-bench --bin rates` finds.
#![no_std]
#![no_main]

#[edf_feasible::edf_feasible(file = "../target/cell.toml")]
#[rtic::app(device = mps2_motor, peripherals = false, dispatchers = [UART0, UART1, UART2, UART3])]
mod app {
    use edf_feasible::{Gate, Job};
    use mps2_motor::Mono;

    static GATE: Gate<TaskTable, Mono> = Gate::new();

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(_: init::Context) -> (Shared, Local) {
        mps2_motor::start_clock();
        t0::spawn().unwrap();
        t1::spawn().unwrap();
        t2::spawn().unwrap();
        t3::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task]
    #[gated(GATE, periodic)]
    async fn t0(_: t0::Context, job: Job<Mono>) {
        mps2_motor::job(T0, job, 1);
    }

    #[task]
    #[gated(GATE, periodic)]
    async fn t1(_: t1::Context, job: Job<Mono>) {
        mps2_motor::job(T1, job, 1);
    }

    #[task]
    #[gated(GATE, periodic)]
    async fn t2(_: t2::Context, job: Job<Mono>) {
        mps2_motor::job(T2, job, 1);
    }

    #[task]
    #[gated(GATE, periodic)]
    async fn t3(_: t3::Context, job: Job<Mono>) {
        mps2_motor::job(T3, job, 1);
    }

    #[idle]
    fn idle(_: idle::Context) -> ! {
        mps2_motor::report_after(10_000, &TASKS);
        harness::finish(format_args!("done"))
    }
}
