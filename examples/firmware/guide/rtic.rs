//! An RTIC app as it is before the guide.
#![no_std]
#![no_main]

use core::hint::black_box;

use panic_halt as _;
use rtic_monotonics::systick::prelude::*;

systick_monotonic!(Mono, 1000);

const TAPS: usize = 32;

/// A moving average.
fn average(history: &mut [i32; TAPS], sample: i32) -> i32 {
    history.copy_within(..TAPS - 1, 1);
    history[0] = sample;
    history.iter().fold(0_i32, |sum, &sample| sum.wrapping_add(black_box(sample))) / TAPS as i32
}

#[rtic::app(device = lm3s6965, dispatchers = [GPIOA])]
mod app {
    use super::*;

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(cx: init::Context) -> (Shared, Local) {
        Mono::start(cx.core.SYST, 12_500_000);
        filter::spawn().unwrap();
        (Shared {}, Local {})
    }

    #[task(priority = 1, local = [history: [i32; TAPS] = [0; TAPS]])]
    async fn filter(cx: filter::Context) {
        let mut next = Mono::now();
        loop {
            next += 2.millis();
            Mono::delay_until(next).await;
            black_box(average(cx.local.history, black_box(1)));
        }
    }
}
