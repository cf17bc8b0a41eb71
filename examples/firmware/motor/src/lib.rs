//! The board: QEMU's `mps2-an385`, with a monotonic that has no periodic tick. On a real chip, a
//! device crate and rtic-monotonics take the place of this file.
#![no_std]

mod tally;

use cortex_m::interrupt::InterruptNumber;
use cortex_m::peripheral::NVIC;
use cortex_m_rt as _;
use rtic_time::fugit::{MonotonicTimerInstant, TimerDuration};
use rtic_time::monotonic::TimerQueueBasedMonotonic;
use rtic_time::timer_queue::{TimerQueue, TimerQueueBackend};

pub use self::Interrupt as interrupt;
pub use self::tally::{job, report_after};

pub const NVIC_PRIO_BITS: u8 = 3;

/// What drives SysTick and the timers.
pub const TIMER_HZ: u64 = 25_000_000;

#[derive(Clone, Copy)]
pub enum Interrupt {
    UART0 = 0,
    UART1 = 1,
    UART2 = 2,
    UART3 = 3,
    TIMER1 = 9,
}

// SAFETY: each has its own entry in `__INTERRUPTS`.
unsafe impl InterruptNumber for Interrupt {
    fn number(self) -> u16 {
        self as u16
    }
}

unsafe extern "C" {
    fn UART0();
    fn UART1();
    fn UART2();
    fn UART3();
}

#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [Option<unsafe extern "C" fn()>; 10] =
    [Some(UART0), Some(UART1), Some(UART2), Some(UART3), None, None, None, None, None, Some(alarm)];

/// The first timer keeps the time, and the second rings. Both count down.
const KEEPER: usize = 0x4000_0000;
const ALARM: usize = 0x4000_1000;
const CONTROL: usize = 0;
const VALUE: usize = 4;
const RELOAD: usize = 8;
const INTERRUPT_CLEAR: usize = 12;

fn write(register: usize, value: u32) {
    // SAFETY: the addresses above are registers that nothing else uses.
    unsafe { (register as *mut u32).write_volatile(value) }
}

static QUEUE: TimerQueue<Timers> = TimerQueue::new();

pub struct Timers;

impl TimerQueueBackend for Timers {
    type Ticks = u32;

    fn now() -> u32 {
        // SAFETY: as for `write`.
        !unsafe { ((KEEPER + VALUE) as *const u32).read_volatile() }
    }

    fn set_compare(instant: u32) {
        write(ALARM + VALUE, instant.wrapping_sub(Self::now()));
    }

    fn clear_compare_flag() {
        write(ALARM + INTERRUPT_CLEAR, 1);
    }

    fn pend_interrupt() {
        NVIC::pend(Interrupt::TIMER1);
    }

    fn timer_queue() -> &'static TimerQueue<Self> {
        &QUEUE
    }
}

unsafe extern "C" fn alarm() {
    // SAFETY: this is the monotonic's interrupt.
    unsafe { QUEUE.on_monotonic_interrupt() }
}

pub struct Mono;

impl TimerQueueBasedMonotonic for Mono {
    type Backend = Timers;
    type Instant = MonotonicTimerInstant<u32, TIMER_HZ>;
    type Duration = TimerDuration<u32, TIMER_HZ>;
}

/// Starts [`Mono`]. Its interrupt keeps the highest priority, which it has from reset.
pub fn start_clock() {
    for (timer, control) in [(KEEPER, 0b0001), (ALARM, 0b1001)] {
        write(timer + RELOAD, u32::MAX);
        write(timer + CONTROL, control);
    }
    QUEUE.initialize(Timers);
    // SAFETY: the queue is ready, and nothing locks by masking this interrupt.
    unsafe { NVIC::unmask(Interrupt::TIMER1) };
}
