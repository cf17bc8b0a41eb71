//! The board: QEMU's `mps2-an385`. On a real chip, a HAL takes the place of this file.
#![no_std]

use core::time::Duration;

use cortex_m::Peripherals;
use cortex_m::interrupt::InterruptNumber;
use cortex_m::peripheral::NVIC;
use cortex_m::peripheral::syst::SystClkSource;
use embassy_executor::{InterruptExecutor, SendSpawner};
use embassy_time::driver_cmsdk::{self, regs::Registers};

/// What drives SysTick and the timers.
const TIMER_HZ: u32 = 25_000_000;

#[derive(Clone, Copy)]
struct Irq(u16);

// SAFETY: this file makes an `Irq` only from numbers that have an entry in `__INTERRUPTS`.
unsafe impl InterruptNumber for Irq {
    fn number(self) -> u16 {
        self.0
    }
}

const TIMEKEEPER: Irq = Irq(8);
const ALARM: Irq = Irq(9);
const SAMPLER: Irq = Irq(10);

unsafe extern "C" {
    /// An example that calls [`sampler::start`] has it.
    fn DUAL_TIMER();
}

/// These take the interrupts 0 to 2, whose UARTs are not in use.
static EXECUTORS: [InterruptExecutor; 3] = [const { InterruptExecutor::new() }; 3];

#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [Option<unsafe extern "C" fn()>; 11] = {
    let mut vectors: [Option<unsafe extern "C" fn()>; 11] = [None; 11];
    vectors[SAMPLER.0 as usize] = Some(DUAL_TIMER);
    vectors[0] = Some(executor::<0>);
    vectors[1] = Some(executor::<1>);
    vectors[2] = Some(executor::<2>);
    vectors[TIMEKEEPER.0 as usize] = Some(timekeeper);
    vectors[ALARM.0 as usize] = Some(alarm);
    vectors
};

extern "C" fn executor<const INDEX: usize>() {
    // SAFETY: this is the executor's interrupt, which only `start` unmasks.
    unsafe { EXECUTORS[INDEX].on_interrupt() }
}

extern "C" fn timekeeper() {
    // SAFETY: this is the interrupt of the timer that keeps the time.
    unsafe { driver_cmsdk::on_interrupt_timekeeping() }
}

extern "C" fn alarm() {
    // SAFETY: this is the interrupt of the alarm's timer.
    unsafe { driver_cmsdk::on_interrupt_alarm() }
}

/// Starts `embassy-time`. Its interrupts keep the highest priority, which they have from reset.
pub fn start_clock() {
    // SAFETY: these are the board's two timers, and the driver panics if it is started again.
    unsafe {
        let [timekeeper, alarm] = [0x4000_0000, 0x4000_1000].map(|at| Registers::new_mmio_at(at));
        driver_cmsdk::init(TIMER_HZ, timekeeper, alarm);
        NVIC::unmask(TIMEKEEPER);
        NVIC::unmask(ALARM);
    }
}

/// Starts up to three interrupt executors, each of which preempts those before it.
pub fn start_executors<const COUNT: usize>() -> [SendSpawner; COUNT] {
    core::array::from_fn(|index| {
        // A lower number is more urgent.
        let (irq, priority) = (Irq(index as u16), [0xe0, 0xc0, 0xa0][index]);
        // SAFETY: nothing here locks by priority, and the interrupt is still masked.
        unsafe { Peripherals::steal().NVIC.set_priority(irq, priority) };
        EXECUTORS[index].start(irq)
    })
}

/// Stops what [`start_events`] began.
pub fn stop_events() {
    // SAFETY: nothing else uses SysTick.
    unsafe { Peripherals::steal() }.SYST.disable_counter();
}

/// Raises `SysTick` every `period`, at the highest priority. It stands in for a peripheral.
pub fn start_events(period: Duration) {
    // SAFETY: nothing else uses SysTick.
    let mut systick = unsafe { Peripherals::steal() }.SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload((period.as_nanos() as u32).div_ceil(1_000_000_000 / TIMER_HZ) - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
}

/// The board's dual timer. Its first half stands in for an ADC by raising `DUAL_TIMER` at a fixed rate.
pub mod sampler {
    use super::{Duration, NVIC, SAMPLER, TIMER_HZ};

    const LOAD: usize = 0x4000_2000;
    const CONTROL: usize = 0x4000_2008;
    const INTERRUPT_CLEAR: usize = 0x4000_200c;
    /// Enabled, with its interrupt, periodic, and 32 bits wide.
    const PERIODIC: u32 = 0xe2;

    /// Raises the interrupt every `period`, at the highest priority.
    pub fn start(period: Duration) {
        write(LOAD, (period.as_nanos() as u32).div_ceil(1_000_000_000 / TIMER_HZ));
        write(CONTROL, PERIODIC);
        // SAFETY: nothing here locks by masking single interrupts.
        unsafe { NVIC::unmask(SAMPLER) };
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
