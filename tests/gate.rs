//! The gate and the other runtime-independent items, as a user calls them. The gate's schedule is
//! held against the simulator in `gate_model`.
#![cfg(feature = "runtime")]

mod clock;

use std::cell::RefCell;
use std::pin::pin;

use clock::{Manual, poll, set_nanos};
use edf_feasible::{Arrivals, Gate, Periodic, SignalError, edf_feasible};

type Micros = Manual<1_000_000, 32>;

#[edf_feasible(clock = 1GHz, timer = 1MHz, context_switch = 1us, background = 1us)]
mod schedule {
    const TICKER: Task = Task { wcet: 10us, period: 1ms, offset: 500us };
    const RADIO: Task =
        Task { wcet: 10us, period: 1ms, deadline: 900us, burst: Burst { count: 3, gap: 10us } };
    const TICK: Interrupt = Interrupt { wcet: 1us, period: 1ms };
}
use schedule::{RADIO, TICKER, TaskTable};

#[edf_feasible]
mod other {
    const TICKER: Task = Task { wcet: 900us, period: 1ms };
}

#[test]
fn the_schedule_starts_when_the_last_task_joins() {
    let gate = Gate::<TaskTable, Micros>::new();
    let releases = RefCell::new(Vec::new());
    let mut ticker = pin!(gate.periodic(TICKER, |job| releases.borrow_mut().push(job.release())));
    let mut radio = pin!(gate.on_signal(RADIO, |_| {}));
    poll(&mut ticker);
    set_nanos(10_000_000);
    poll(&mut ticker);
    assert_eq!(gate.signal(RADIO), Err(SignalError::NotStarted));

    poll(&mut radio);
    // One tick and two context switches for each task, then the offset.
    for (micros, expected) in [(10_504, &[][..]), (10_505, &[10_505]), (11_505, &[10_505, 11_505])]
    {
        set_nanos(micros * 1000);
        poll(&mut ticker);
        assert_eq!(*releases.borrow(), expected);
    }
}

#[test]
fn no_job_waits_behind_the_start_of_the_periodic_tasks() {
    for is_dropped in [false, true] {
        let gate = Gate::<TaskTable, Micros>::new();
        let mut ticker = Box::pin(gate.periodic(TICKER, |_| {}));
        let mut radio = pin!(gate.on_signal(RADIO, |_| {}));
        poll(&mut ticker);
        poll(&mut radio);
        assert_eq!(gate.signal(RADIO), Err(SignalError::NotStarted));
        if is_dropped {
            drop(ticker);
        } else {
            poll(&mut ticker);
        }
        assert_eq!(gate.signal(RADIO), Ok(()));
    }
}

#[test]
fn a_burst_is_queued_in_order_and_no_more() {
    let gate = Gate::<TaskTable, Micros>::new();
    let deadlines = RefCell::new(Vec::new());
    let mut ticker = pin!(gate.periodic(TICKER, |_| {}));
    let mut radio = pin!(gate.on_signal(RADIO, |job| deadlines.borrow_mut().push(job.deadline())));
    poll(&mut radio);
    poll(&mut ticker);

    set_nanos(100_000);
    assert_eq!(gate.signal_at(RADIO, 80), Ok(()));
    assert_eq!(gate.signal(RADIO), Ok(()));
    set_nanos(120_000);
    assert_eq!(gate.signal_at(RADIO, 5000), Ok(()));
    assert_eq!(gate.signal(RADIO), Err(SignalError::Full));
    assert_eq!(gate.signal(TICKER), Err(SignalError::NotListening));
    poll(&mut radio);
    assert_eq!(*deadlines.borrow(), [980, 1000, 1020]);
    assert_eq!(gate.signal(RADIO), Ok(()));
}

#[test]
fn a_dropped_task_holds_nobody_back() {
    let gate = Gate::<TaskTable, Micros>::new();
    let jobs = RefCell::new(0);
    let mut ticker = Box::pin(gate.periodic(TICKER, |_| unreachable!()));
    let mut radio = Box::pin(gate.on_signal(RADIO, |_| *jobs.borrow_mut() += 1));
    poll(&mut radio);
    poll(&mut ticker);
    set_nanos(700_000);
    gate.signal(RADIO).unwrap();
    poll(&mut radio);
    assert_eq!(*jobs.borrow(), 0, "the ticker's job is due first");

    drop(ticker);
    poll(&mut radio);
    assert_eq!(*jobs.borrow(), 1);
    drop(radio);
    assert_eq!(gate.signal(RADIO), Err(SignalError::NotListening));
}

#[test]
#[should_panic = "the task belongs to another table"]
fn a_task_of_another_table_is_refused() {
    let gate = Gate::<TaskTable, Micros>::new();
    poll(&mut pin!(gate.periodic(other::TICKER, |_| {})));
}

#[test]
#[should_panic = "the task belongs to another table"]
fn a_task_of_another_table_is_refused_though_only_its_burst_differs() {
    #[edf_feasible]
    mod denser {
        const TICKER: Task =
            Task { wcet: 10us, period: 1ms, offset: 500us, burst: Burst { count: 9, gap: 10us } };
    }
    let gate = Gate::<TaskTable, Micros>::new();
    poll(&mut pin!(gate.periodic(denser::TICKER, |_| {})));
}

#[test]
#[should_panic = "the task was started twice"]
fn a_task_cannot_run_twice() {
    let gate = Gate::<TaskTable, Micros>::new();
    for _ in 0..2 {
        poll(&mut pin!(gate.periodic(TICKER, |_| {})));
    }
}

#[edf_feasible(scheduler = "fixed-priority", timer = 32768Hz, context_switch = 1us, background = 1us)]
mod awkward {
    const ODD: Task =
        Task { wcet: 1us, period: 1_234_567ns, deadline: 987_654ns, offset: 55_555ns };
    const BURSTY: Task =
        Task { wcet: 1us, period: 7_000_001ns, burst: Burst { count: 3, gap: 1_000_003ns } };
    const TICK: Interrupt = Interrupt { wcet: 1us, period: 1ms };
}

/// It wraps every two seconds.
type Rtc = Manual<32_768, 16>;

#[test]
fn arrivals_do_not_drift_and_round_to_the_safe_side() {
    let origin = 65_000;
    for task in &awkward::TASKS {
        let mut arrivals = Arrivals::<Rtc>::new(*task, origin);
        let count = u128::from(task.burst().count());
        for n in 0..100_000 {
            let arrival = task.offset().as_nanos()
                + n / count * task.period().as_nanos()
                + n % count * task.burst().gap().as_nanos();
            let release = (arrival * 32_768).div_ceil(1_000_000_000);
            let deadline = (arrival + task.deadline().as_nanos()) * 32_768 / 1_000_000_000;
            let job = arrivals.next_job();
            assert_eq!(
                [job.release(), job.deadline()],
                [release, deadline].map(|tick| (origin + tick as u64) % 65_536)
            );
        }
    }
}

#[test]
fn periodic_releases_are_never_early_and_survive_cancellation() {
    let mut jobs = Periodic::<awkward::TaskTable, Rtc>::new(awkward::ODD);
    let mut released = 0;
    for tick in 0..100_000_u64 {
        let now = (tick * 1_000_000_000).div_ceil(32_768);
        set_nanos(now);
        if poll(&mut pin!(jobs.next())).is_some() {
            // The origin is the first tick, at 30,517.6 ns.
            let late_by = now.checked_sub(30_517 + 55_555 + released * 1_234_567);
            assert!(late_by.is_some_and(|late_by| late_by <= 30_519), "job {released}");
            released += 1;
        }
    }
    assert_eq!(released, 2472);
}

#[test]
fn a_link_is_due_by_the_arrival_of_its_chain() {
    #[edf_feasible(clock = 1GHz, timer = 1MHz, context_switch = 1us, background = 1us)]
    mod chain {
        const SAMPLE: Task = Task { wcet: 100us, period: 1ms, release: "event" };
        const FILTER: Task = Task { wcet: 100us, after: SAMPLE, deadline: 600us };
        const DECODE: Task = Task { wcet: 100us, after: UART };
        const UART: Interrupt = Interrupt { wcet: 9us, period: 1ms };
    }
    let gate = Gate::<chain::TaskTable, Micros>::new();
    let jobs = RefCell::new(Vec::new());
    let note =
        |job: edf_feasible::Job<Micros>| jobs.borrow_mut().push((job.release(), job.deadline()));
    let mut sample = pin!(gate.on_signal(chain::SAMPLE, |_| {
        set_nanos(5_080_000);
        gate.signal(chain::FILTER).unwrap();
    }));
    let (mut filter, mut decode) =
        (pin!(gate.on_signal(chain::FILTER, note)), pin!(gate.on_signal(chain::DECODE, note)));
    poll(&mut sample);
    poll(&mut filter);
    poll(&mut decode);

    set_nanos(5_000_000);
    gate.signal(chain::SAMPLE).unwrap();
    poll(&mut sample);
    poll(&mut filter);
    // The handler can have been masked for 1 us, and then have run for 9.
    assert_eq!(chain::DECODE.jitter().as_micros(), 10);
    gate.signal(chain::DECODE).unwrap();
    poll(&mut decode);
    assert_eq!(*jobs.borrow(), [(5000, 5600), (5070, 6070)]);
}

#[edf_feasible(clock = 1GHz, timer = 1MHz, context_switch = 1us, background = 1us)]
mod shaky {
    const SLOW: Task = Task { wcet: 10us, period: 1ms, deadline: 700us, offset: 200us };
    const RADIO: Task = Task { wcet: 10us, period: 1ms, jitter: 500us };
    const TICK: Interrupt = Interrupt { wcet: 1us, period: 1ms };
}

#[test]
fn a_signal_that_may_have_used_up_its_jitter_waits_for_no_release() {
    let gate = Gate::<shaky::TaskTable, Micros>::new();
    let jobs = RefCell::new(0);
    let mut slow = pin!(gate.periodic(shaky::SLOW, |_| unreachable!()));
    let mut radio = pin!(gate.on_signal(shaky::RADIO, |_| *jobs.borrow_mut() += 1));
    poll(&mut radio);
    poll(&mut slow);
    set_nanos(10_000);
    gate.signal(shaky::RADIO).unwrap();
    poll(&mut radio);
    assert_eq!(*jobs.borrow(), 1);
}

macro_rules! many {
    ($($task:ident)*) => {
        #[edf_feasible(
            clock = 1GHz, timer = 1MHz, context_switch = 243ns, background = 1us, timer_handler(wake = 2us)
        )]
        mod many {
            $(const $task: Task = Task { wcet: 10us, period: 1ms, release: "timer" };)*
        }
    };
}
many!(A B C D E F G H I J K L M N O P);

#[test]
fn a_table_that_only_embassy_takes_has_its_levels() {
    use edf_feasible::Table;
    assert!(many::TaskTable::REFUSAL.is_some() && many::TaskTable::REFUSAL_ON_EMBASSY.is_none());
    assert_eq!(many::TaskTable::by_level().len(), 16);
}
