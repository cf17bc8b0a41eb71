//! No example, but a test of the macro against the real RTIC: an app with the rarer forms, which
//! must build. With `--cfg 'mistake="…"'` it must fail, and say why.
#![no_std]
#![no_main]

use harness as _;

#[cfg(not(mistake = "order"))]
#[cfg_attr(mistake = "stock-edf", edf_feasible::edf_feasible)]
#[cfg_attr(not(mistake = "stock-edf"), edf_feasible::edf_feasible(scheduler = "fixed-priority"))]
#[cfg_attr(mistake = "dispatchers", rtic::app(device = lm3s6965, dispatchers = []))]
#[cfg_attr(
    not(mistake = "dispatchers"),
    rtic::app(device = lm3s6965, dispatchers = [GPIOA, GPIOB])
)]
mod app {
    use crate::outside;

    #[shared]
    struct Shared {
        bus: u32,
        limit: u32,
        #[lock_free]
        count: u32,
    }

    #[local]
    struct Local {
        led: bool,
    }

    #[init]
    fn init(_: init::Context) -> (Shared, Local) {
        slow::spawn().unwrap();
        chores::spawn().unwrap();
        (Shared { bus: 0, limit: 1, count: 0 }, Local { led: false })
    }

    #[task(priority = 1, shared = [bus, &limit])]
    #[timing(wcet = 2ms, period = 10ms)]
    #[cfg_attr(not(mistake = "miss"), timing(uses = [(bus, 100us)]))]
    async fn slow(mut cx: slow::Context) {
        cx.shared.bus.lock(|bus| *bus = *cx.shared.limit);
    }

    extern "Rust" {
        #[task(binds = UART0, shared = [bus, count])]
        #[timing(wcet = 100us, period = 1ms)]
        #[cfg_attr(not(mistake = "stock-edf"), timing(priority = 3))]
        fn outside(cx: outside::Context);
    }

    #[task(binds = UART1)]
    #[timing(interrupt, wcet = 5us, period = 1ms)]
    fn handler(_: handler::Context) {}

    #[cfg(mistake = "top-level")]
    #[task(binds = UART2, priority = 8)]
    #[timing(wcet = 1us, period = 1s)]
    fn high(_: high::Context) {}

    /// RTIC would need a third dispatcher if it saw this. Its `led` must cause no warning.
    #[cfg(false)]
    #[task(priority = 5, local = [led])]
    async fn absent(_: absent::Context) {}

    #[task]
    async fn chores(_: chores::Context) {}
}

#[cfg(not(mistake = "order"))]
fn outside(cx: app::outside::Context) {
    use rtic::Mutex as _;

    let app::outside::SharedResources { mut bus, count, .. } = cx.shared;
    bus.lock(|bus| *bus += *count);
    // Only `bus` takes a lock, and `outside` holds it for the whole of its WCET.
    const { assert!(app::SLOW.uses().len() == 1 && app::OUTSIDE.uses().len() == 1) };
    #[cfg(not(mistake = "stock-edf"))]
    const {
        assert!(app::OUTSIDE.response().as_micros() >= 100 + 100 + 5)
    };
}

#[cfg(mistake = "order")]
#[rtic::app(device = lm3s6965)]
#[edf_feasible::edf_feasible]
mod app {
    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(_: init::Context) -> (Shared, Local) {
        (Shared {}, Local {})
    }

    #[task]
    #[timing(wcet = 2ms, period = 10ms)]
    async fn slow(_: slow::Context) {}
}
