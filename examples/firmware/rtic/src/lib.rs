//! The board: QEMU's `lm3s6965evb`. On a real chip, a HAL takes the place of this file.
#![no_std]

use core::time::Duration;

use cortex_m::peripheral::SYST;
use rtic_monotonics::systick::prelude::*;

/// What drives SysTick and the timers.
const TIMER_HZ: u32 = 12_500_000;
const TIMER_NANOS: u32 = 1_000_000_000 / TIMER_HZ;

systick_monotonic!(Mono, 10_000);

/// Starts [`Mono`].
pub fn start_clock(mut systick: SYST) {
    systick.clear_current();
    Mono::start(systick, TIMER_HZ);
}

/// The nanoseconds since the latest tick of [`Mono`].
fn since_tick() -> u32 {
    // SysTick counts down, and ticks on reaching zero.
    match SYST::get_current() {
        0 => 0,
        count => (SYST::get_reload() + 1 - count) * TIMER_NANOS,
    }
}

/// The time since [`start_clock`].
pub fn uptime() -> Duration {
    loop {
        let (tick, nanos) = (Mono::now(), since_tick());
        if Mono::now() == tick {
            let micros = tick.duration_since_epoch().as_micros();
            return Duration::from_micros(micros.into()) + Duration::from_nanos(nanos.into());
        }
    }
}

/// Timer 0, which stands in for a peripheral by raising `TIMER_0A` at a fixed rate.
pub mod timer {
    use super::{Duration, TIMER_NANOS};

    const CLOCK_GATE: usize = 0x400f_e104;
    const CONFIG: usize = 0x4003_0000;
    const MODE: usize = 0x4003_0004;
    const CONTROL: usize = 0x4003_000c;
    const INTERRUPT_MASK: usize = 0x4003_0018;
    const INTERRUPT_CLEAR: usize = 0x4003_0024;
    const INTERVAL: usize = 0x4003_0028;

    /// Raises the interrupt every `period`, the first time one period from now.
    pub fn start(period: Duration) {
        write(CLOCK_GATE, 1 << 16);
        write(CONFIG, 0); // 32 bits
        write(MODE, 2); // periodic
        write(INTERVAL, (period.as_nanos() as u32).div_ceil(TIMER_NANOS));
        write(INTERRUPT_MASK, 1);
        write(CONTROL, 1);
    }

    /// Clears the interrupt.
    pub fn acknowledge() {
        write(INTERRUPT_CLEAR, 1);
    }

    fn write(register: usize, value: u32) {
        // SAFETY: the addresses above are registers that nothing else uses.
        unsafe { (register as *mut u32).write_volatile(value) }
    }
}
