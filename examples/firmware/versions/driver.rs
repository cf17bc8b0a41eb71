//! A time driver on SysTick. The older versions of embassy-time have none for an emulated board.

use core::cell::RefCell;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::task::Waker;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use embassy_time_driver::{Driver, TICK_HZ, time_driver_impl};
use embassy_time_queue_utils::Queue;

/// What drives SysTick under QEMU.
const SYSTICK_HZ: u64 = 12_500_000;

struct Ticks {
    count: AtomicU32,
    queue: Mutex<RefCell<Queue>>,
}

time_driver_impl!(static DRIVER: Ticks = Ticks {
    count: AtomicU32::new(0),
    queue: Mutex::new(RefCell::new(Queue::new())),
});

impl Driver for Ticks {
    fn now(&self) -> u64 {
        self.count.load(Relaxed).into()
    }

    fn schedule_wake(&self, at: u64, waker: &Waker) {
        free(|cs| {
            let mut queue = self.queue.borrow(cs).borrow_mut();
            queue.schedule_wake(at, waker);
            queue.next_expiration(self.now());
        });
    }
}

#[cortex_m_rt::exception]
fn SysTick() {
    let now = DRIVER.count.fetch_add(1, Relaxed) + 1;
    free(|cs| DRIVER.queue.borrow(cs).borrow_mut().next_expiration(now.into()));
}

pub fn start(mut systick: SYST) {
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload((SYSTICK_HZ / TICK_HZ - 1) as u32);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
}
