/// The firmware that measures the gate's cost, with the given short tasks.
macro_rules! cost_app {
    ($($name:ident $offset:tt)*) => {
        use edf_feasible::embassy::{Levels, Time};
        use edf_feasible::{Clock, Edf, Gate, Task};
        use schedule::{TASKS, TaskTable};

        harness::cost_table!($($name $offset)*);

        static GATE: Gate<TaskTable, Time> = Gate::new();

        #[embassy_executor::task(pool_size = TASKS.len())]
        async fn worker(task: Task<Edf>, origin: u64) {
            harness::cost::run(&GATE, task, origin).await
        }

        #[cortex_m_rt::entry]
        fn main() -> ! {
            mps2_embassy::start_clock();
            let mut systick = cortex_m::Peripherals::take().unwrap().SYST;
            systick.set_clock_source(cortex_m::peripheral::syst::SystClkSource::Core);
            systick.set_reload(0xff_ffff);
            systick.enable_counter();
            let levels = Levels::new(&GATE, mps2_embassy::start_executors::<3>());
            let uptime = || core::time::Duration::from_micros(Time::now());
            harness::cost::measure::<TaskTable>(uptime, 40, || {
                let origin = Time::now() + 10_000;
                for task in &TASKS {
                    levels.spawn(*task, |task| worker(task, origin)).unwrap();
                }
            })
        }
    };
}
