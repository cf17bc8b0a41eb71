//! Each task has its work in a place that `edf verify` could overlook.
#![no_std]
#![no_main]

use core::hint::black_box;

use {harness as _, lm3s_rtic as _};

fn work() {
    (0..2000).for_each(|round| _ = black_box(round));
}

pub struct Frame;

impl Drop for Frame {
    fn drop(&mut self) {
        work();
    }
}

/// A driver, which checks what it has received if it is to be `CAREFUL`.
struct Link<const CAREFUL: bool>;

impl<const CAREFUL: bool> Link<CAREFUL> {
    async fn recv(&self) -> Option<u32> {
        let mut round = 0;
        while CAREFUL && black_box(round) < 2000 {
            round += 1;
        }
        black_box(None)
    }
}

#[edf_feasible::edf_feasible(scheduler = "fixed-priority", clock = 12.5MHz, context_switch = 80us, background = 80us, core = "cortex-m3", wait_states = 0)]
#[rtic::app(device = lm3s6965, dispatchers = [GPIOA])]
mod app {
    use super::{Frame, Link, black_box, work};

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(_: init::Context) -> (Shared, Local) {
        _ = (drops::spawn(Frame, (1, 2)), receives::spawn(), restarts::spawn());
        (Shared {}, Local {})
    }

    #[task(priority = 1)]
    #[timing(wcet = 20us, period = 2ms, release = "event")]
    async fn drops(_: drops::Context, _: Frame, (first, _): (u8, u8)) {
        black_box(first);
    }

    #[task(priority = 1)]
    #[timing(wcet = 20us, period = 2ms, release = "event")]
    async fn receives(_: receives::Context) {
        while let Some(frame) = Link::<true>.recv().await {
            black_box(frame);
        }
    }

    #[task(priority = 1)]
    #[timing(wcet = 20us, period = 2ms, release = "event")]
    async fn restarts(_: restarts::Context) {
        work();
        while let Some(frame) = Link::<false>.recv().await {
            black_box(frame);
        }
    }
}
