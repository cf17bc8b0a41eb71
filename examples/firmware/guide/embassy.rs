//! Embassy firmware as it is before the guide.
#![no_std]
#![no_main]

use core::hint::black_box;

use embassy_time::{Duration, Ticker};
use panic_halt as _;

const TAPS: usize = 32;

/// A moving average.
fn average(history: &mut [i32; TAPS], sample: i32) -> i32 {
    history.copy_within(..TAPS - 1, 1);
    history[0] = sample;
    history.iter().fold(0_i32, |sum, &sample| sum.wrapping_add(black_box(sample))) / TAPS as i32
}

#[embassy_executor::task]
async fn filter() {
    let (mut ticker, mut history) = (Ticker::every(Duration::from_millis(2)), [0; TAPS]);
    loop {
        ticker.next().await;
        black_box(average(&mut history, black_box(1)));
    }
}

#[embassy_executor::main]
async fn main(spawner: embassy_executor::Spawner) {
    firmware::start_clock();
    spawner.spawn(filter().unwrap());
}
