//! RTIC's timer queue as a clock, and fugit's durations. `examples/firmware` has whole apps.
#![cfg(feature = "rtic")]

use std::pin::pin;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::task::{Context, Waker};
use std::time::Duration;

use edf_feasible::{Clock, Periodic, TickDuration, edf_feasible};
use rtic_time::fugit;
use rtic_time::monotonic::TimerQueueBasedMonotonic;
use rtic_time::timer_queue::{TimerQueue, TimerQueueBackend};

#[edf_feasible(scheduler = "fixed-priority", timer = 1kHz, context_switch = 5us, background = 5us)]
mod schedule {
    const BLINK: Task = Task { wcet: 100us, period: 2.5ms };
    const TICK: Interrupt = Interrupt { wcet: 1us, rate: 1kHz };
}

static COUNTER: AtomicU32 = AtomicU32::new(0);
static QUEUE: TimerQueue<Mono> = TimerQueue::new();

/// Built as the SysTick monotonic is.
struct Mono;

impl TimerQueueBackend for Mono {
    type Ticks = u32;

    fn now() -> u32 {
        COUNTER.load(Relaxed)
    }
    fn set_compare(_: u32) {}
    fn clear_compare_flag() {}
    fn pend_interrupt() {}
    fn timer_queue() -> &'static TimerQueue<Self> {
        &QUEUE
    }
}

impl TimerQueueBasedMonotonic for Mono {
    type Backend = Self;
    type Instant = fugit::MonotonicTimerInstant<u32, 1000>;
    type Duration = fugit::TimerDuration<u32, 1000>;
}

#[test]
fn releases_carry_on_across_the_wrap_of_a_monotonic() {
    assert_eq!((Mono::HZ, Mono::BITS), (1000, 32));
    QUEUE.initialize(Mono);
    COUNTER.store(u32::MAX - 6, Relaxed);
    let mut jobs = Periodic::<schedule::TaskTable, Mono>::new(schedule::BLINK);
    let mut released = Vec::new();
    for _ in 0..12 {
        if pin!(jobs.next()).poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            released.push(COUNTER.load(Relaxed));
        }
        COUNTER.fetch_add(1, Relaxed);
    }
    assert_eq!(released, [u32::MAX - 5, u32::MAX - 2, u32::MAX, 2, 4]);
}

#[test]
fn conversions_round_as_they_say_and_never_wrap() {
    type Rtc = fugit::TimerDuration<u32, 32_768>;
    let blink = schedule::BLINK;
    assert_eq!(blink.wcet_ceil(), Some(Rtc::from_ticks(4)));
    assert_eq!(blink.period_ceil(), Some(Rtc::from_ticks(82)));
    assert_eq!(blink.deadline_floor(), Some(Rtc::from_ticks(81)));

    let two_days = Duration::from_secs(2 * 86_400);
    assert_eq!(Rtc::floor(two_days), None);
    type Hours = fugit::Duration<u64, 3600, 1>;
    assert_eq!([Hours::floor(two_days), Hours::ceil(two_days)], [Some(Hours::from_ticks(48)); 2]);
    assert_eq!(fugit::NanosDurationU64::ceil(Duration::MAX), None);
}

/// The same monotonic in version 2, whose fugit has other types.
#[cfg(feature = "rtic-monotonics-2")]
mod version_2 {
    use rtic_time_2::monotonic::TimerQueueBasedMonotonic;
    use rtic_time_2::timer_queue::{TimerQueue, TimerQueueBackend};

    use super::{Clock, schedule};

    static QUEUE: TimerQueue<SystickBackend> = TimerQueue::new();

    struct SystickBackend;

    impl TimerQueueBackend for SystickBackend {
        type Ticks = u64;

        fn now() -> u64 {
            7
        }
        fn set_compare(_: u64) {}
        fn clear_compare_flag() {}
        fn pend_interrupt() {}
        fn timer_queue() -> &'static TimerQueue<Self> {
            &QUEUE
        }
    }

    impl TimerQueueBasedMonotonic for SystickBackend {
        type Backend = Self;
        type Instant = fugit_03::TimerInstant<u64, 1000>;
        type Duration = fugit_03::TimerDuration<u64, 1000>;
    }

    #[test]
    fn both_versions_work_in_one_build() {
        type Old = edf_feasible::Monotonic2<SystickBackend>;
        assert_eq!((Old::HZ, Old::BITS, Old::now()), (1000, 64, 7));
        assert!(Old::counts_interrupts() && !super::Mono::counts_interrupts());
        assert_eq!(schedule::BLINK.period_ceil(), Some(fugit_03::MillisDurationU32::from_ticks(3)));
    }
}
