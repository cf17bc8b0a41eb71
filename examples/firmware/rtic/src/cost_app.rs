/// The app that measures the gate's cost, with the given short tasks. It calls the gate itself, so
/// that it can run the same tasks without the gate first.
macro_rules! cost_app {
    ($($function:ident $name:ident $offset:tt)*) => {
        harness::cost_table!($($name $offset)*);

        #[rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])]
        // Within a local macro, lints reach the code that RTIC generates.
        #[allow(unsafe_op_in_unsafe_fn)]
        mod app {
            use core::pin::pin;
            use core::task::{Context, Waker};

            use edf_feasible::{Clock, Gate};
            use harness::cost;
            use lm3s_rtic::Mono;

            use crate::schedule::{self, TaskTable};

            static GATE: Gate<TaskTable, Mono> = Gate::new();

            #[shared]
            struct Shared {}

            #[local]
            struct Local {}

            #[init]
            fn init(cx: init::Context) -> (Shared, Local) {
                lm3s_rtic::start_clock(cx.core.SYST);
                (Shared {}, Local {})
            }

            #[idle]
            fn idle(_: idle::Context) -> ! {
                // A tick costs less while nobody sleeps, so somebody always does.
                let sleeper = pin!(Mono::sleep_until(1 << 30));
                assert!(sleeper.poll(&mut Context::from_waker(Waker::noop())).is_pending());
                cost::measure::<TaskTable>(lm3s_rtic::uptime, 80, || {
                    let origin = Mono::now() + 100;
                    long::spawn(origin).unwrap();
                    $($function::spawn(origin).unwrap();)*
                })
            }

            #[task(priority = 1)]
            async fn long(_: long::Context, origin: u64) -> ! {
                cost::run(&GATE, schedule::LONG, origin).await
            }

            $(
                #[task(priority = 2)]
                async fn $function(_: $function::Context, origin: u64) -> ! {
                    cost::run(&GATE, schedule::$name, origin).await
                }
            )*
        }
    };
}
