//! What the runtimes catch at start-up, and tasks that run once.
#![cfg(feature = "runtime")]

mod clock;

use std::cell::Cell;
use std::pin::pin;
use std::time::Duration;

use clock::{Manual, poll, set_nanos};
use edf_feasible::{Clock, Gate, Periodic, edf_feasible};

/// Its counter wraps after 65 ms.
type Micros = Manual<1_000_000, 16>;

#[edf_feasible(clock = 1GHz, timer = 1MHz, timer_handler(wake = 1us), context_switch = 1us, background = 1us)]
mod gated {
    const TICKER: Task = Task { wcet: 10us, period: 1ms };
    const RADIO: Task = Task { wcet: 10us, period: 1ms, release: "event" };
    const ARM: Task = Task { wcet: 10us, once: true, deadline: 1ms };
    const GREET: Task = Task { wcet: 10us, once: true };
}
use gated::{ARM, RADIO, TICKER};

/// Lets `millis` pass from `from`, and polls after each.
fn run(from: u64, millis: u64, mut poll_all: impl FnMut()) {
    for now in from..=from + millis {
        set_nanos(now * 1_000_000);
        poll_all();
    }
}

#[test]
#[should_panic = "the task `radio` has not started"]
fn a_forgotten_task_is_named_by_a_periodic_one() {
    let gate = Gate::<gated::TaskTable, Micros>::new();
    let mut ticker = pin!(gate.periodic(TICKER, |_| {}));
    run(0, 10_001, || assert!(poll(&mut ticker).is_none()));
}

#[test]
#[should_panic = "the task `ticker` has not started"]
fn a_forgotten_task_is_named_by_a_signalled_one() {
    let gate = Gate::<gated::TaskTable, Micros>::new().start_within(Duration::from_millis(5));
    let mut radio = pin!(gate.on_signal(RADIO, |_| {}));
    run(0, 6, || assert!(poll(&mut radio).is_none()));
}

#[test]
fn a_slow_start_within_the_limit_runs_each_task_and_one_only_once() {
    for (limit, wait) in [(None, 9_999), (Some(Duration::MAX), 20_000)] {
        set_nanos(0);
        let gate = Gate::<gated::TaskTable, Micros>::new();
        let gate = match limit {
            Some(limit) => gate.start_within(limit),
            None => gate,
        };
        let jobs = [const { Cell::new(0) }; 3];
        let count = |task: usize| jobs[task].set(jobs[task].get() + 1);
        let mut ticker = pin!(gate.periodic(TICKER, |_| count(0)));
        let mut radio = pin!(gate.on_signal(RADIO, |_| count(1)));
        run(0, wait, || assert!(poll(&mut ticker).or(poll(&mut radio)).is_none()));

        // `greet` has no deadline, so nobody waits for it.
        let mut arm = pin!(gate.periodic(ARM, |_| count(2)));
        let mut poll_all = || {
            (0..3).for_each(|_| {
                assert!(poll(&mut arm).or(poll(&mut ticker)).or(poll(&mut radio)).is_none())
            })
        };
        poll_all();
        assert_eq!(gate.signal(RADIO), Ok(()));
        run(wait, 10, poll_all);
        assert_eq!(jobs.each_ref().map(Cell::get), [10, 1, 1]);
    }
}

#[test]
#[should_panic = "the clock releases `radio`"]
fn a_task_is_released_as_its_row_says() {
    let gate = Gate::<gated::TaskTable, Micros>::new();
    poll(&mut pin!(gate.periodic(RADIO, |_| {})));
}

/// A clock like SysTick, at 10 kHz.
struct Counting;

impl Clock for Counting {
    const HZ: u64 = 10_000;
    const BITS: u32 = 32;

    fn now() -> u64 {
        Manual::<10_000, 32>::now()
    }

    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        Manual::<10_000, 32>::sleep_until(tick)
    }

    fn counts_interrupts() -> bool {
        true
    }
}

#[edf_feasible(scheduler = "fixed-priority", timer = 10kHz, timer_handler(tick = 1us, wake = 1us), context_switch = 1us, background = 1us)]
mod masking {
    const FLASH: Task = Task { wcet: 1ms, once: true, non_preemptive: 100us };
}

#[edf_feasible(scheduler = "fixed-priority", timer = 10kHz, context_switch = 1us, background = 1us)]
mod no_handler {
    const CONTROL: Task = Task { wcet: 100us, period: 1ms };
    const BUTTON: Interrupt = Interrupt { wcet: 2us, period: 1s };
}

#[test]
#[should_panic = "`flash` is `non_preemptive`, and so masks interrupts for 100 us"]
fn masking_for_a_tick_is_caught() {
    let _ = Periodic::<masking::TaskTable, Counting>::new(masking::FLASH);
}

#[test]
fn a_task_that_runs_once_has_one_job() {
    let mut jobs = Periodic::<masking::TaskTable, Manual<10_000, 32>>::new(masking::FLASH);
    let mut released = 0;
    run(0, 50, || released += poll(&mut pin!(jobs.next())).iter().count());
    assert_eq!(released, 1);
}

/// The macro would refuse this table if it could tell that a runtime gets it.
type Unseen = no_handler::TaskTable;

#[test]
#[should_panic = "the clock's handler, which runs on every tick"]
fn a_periodic_tick_without_a_row_is_caught() {
    let _ = Periodic::<Unseen, Counting>::new(no_handler::CONTROL);
}

#[test]
#[should_panic = "the clock's handler, which runs for each job of `control`"]
fn alarms_without_a_row_are_caught() {
    let _ = Periodic::<Unseen, Micros>::new(no_handler::CONTROL);
}
