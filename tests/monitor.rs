//! The monitor on a clock that the tests move by hand.
#![cfg(feature = "runtime")]

mod clock;

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use clock::{Manual, nanos, poll, set_nanos};
use edf_feasible::{Arrivals, Clock, Edf, FineClock, Job, Monitor, Task, edf_feasible};

#[edf_feasible]
mod schedule {
    const FAST: Task = Task { wcet: 100us, period: 1ms, deadline: 500us };
    const SLOW: Task = Task { wcet: 2ms, period: 10ms, offset: 250us };
    const BURSTY: Task = Task { wcet: 10us, period: 5ms, burst: Burst { count: 3, gap: 200us } };
    const SHAKY: Task = Task { wcet: 10us, period: 1ms, jitter: 300us };
}
use schedule::{BURSTY, FAST, SHAKY, SLOW, TaskTable};

/// It wraps every 65 ms.
type Micros = Manual<1_000_000, 16>;
type Millis = Manual<1000, 32>;

thread_local! {
    static VIOLATIONS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn monitor<C: Clock>() -> Monitor<TaskTable, C> {
    Monitor::new()
        .on_violation(|violation| VIOLATIONS.with_borrow_mut(|all| all.push(violation.to_string())))
}

fn pass(micros: u64) {
    set_nanos(nanos() + micros * 1000);
}

fn arriving<C: Clock>(task: Task<Edf>) -> Job<C> {
    Job::new(task, C::now())
}

#[test]
fn preemption_counts_for_the_response_but_not_for_the_execution() {
    let monitor = monitor::<Micros>();
    pass(64_000);
    monitor.measure(arriving(SLOW), || {
        pass(900);
        monitor.measure(arriving(FAST), || {
            pass(60);
            monitor.exclude(|| pass(300));
            pass(40);
        });
        monitor.exclude(|| pass(5));
        pass(1100);
    });
    let figures = |task| {
        let stats = monitor.stats(task);
        (stats.jobs, stats.longest_execution.as_micros(), stats.longest_response.as_micros())
    };
    assert_eq!(figures(FAST), (1, 100, 400));
    assert_eq!(figures(SLOW), (1, 2000, 2405));
    assert_eq!(figures(BURSTY), (0, 0, 0));
    assert_eq!(VIOLATIONS.take(), [""; 0]);
}

#[test]
fn a_coarse_clock_does_not_blame_a_job_for_being_preempted() {
    let monitor = monitor::<Millis>();
    // The job runs for 20 us around each tick, and so seems to take all the time.
    pass(990);
    monitor.measure(arriving(SLOW), || {
        for _ in 0..5 {
            pass(20);
            monitor.exclude(|| monitor.exclude(|| pass(980)));
        }
    });
    assert_eq!(VIOLATIONS.take(), [""; 0]);

    // What preempts a handler does not cut the job again.
    pass(10_000);
    monitor.measure(arriving(SLOW), || {
        monitor.exclude(|| (0..9).for_each(|_| monitor.exclude(|| {})));
        pass(5000);
    });
    assert_eq!(VIOLATIONS.take(), ["`slow` ran for 5ms, but its WCET is 2ms"]);
}

#[test]
fn overruns_and_misses_are_counted_and_reported() {
    let monitor = monitor::<Micros>();
    for (wait, work) in [(400, 100), (401, 100), (0, 102), (0, 600)] {
        let job = arriving(FAST);
        pass(wait);
        monitor.measure(job, || pass(work));
        pass(1000);
    }
    let stats = monitor.stats(FAST);
    assert_eq!((stats.jobs, stats.misses, stats.overruns, stats.early_arrivals), (4, 2, 2, 0));
    assert_eq!(
        VIOLATIONS.take(),
        [
            "`fast` ended after 501µs, but its deadline is 500µs",
            "`fast` ran for 102µs, but its WCET is 100µs",
            "`fast` ran for 600µs, but its WCET is 100µs",
            "`fast` ended after 600µs, but its deadline is 500µs",
        ]
    );
}

/// Which of the arrivals, in microseconds, the monitor finds too early.
fn early(task: Task<Edf>, arrivals: &[u64]) -> Vec<u64> {
    let monitor = monitor::<Micros>();
    let is_early = |&arrival: &u64| {
        set_nanos(arrival * 1000);
        let before = monitor.stats(task).early_arrivals;
        monitor.measure(arriving(task), || {});
        monitor.stats(task).early_arrivals > before
    };
    arrivals.iter().copied().filter(is_early).collect()
}

#[test]
fn early_arrivals_follow_the_period_the_burst_and_the_jitter() {
    assert_eq!(early(FAST, &[0, 1000, 1998, 2998, 65_000, 66_000, 66_900]), [1998, 66_900]);
    assert_eq!(
        VIOLATIONS.take()[0],
        "`fast` arrived again after 998µs, but the least allowed is 1ms"
    );
    assert_eq!(early(BURSTY, &[0, 200, 4000, 5000, 5200, 8000, 20_000, 20_100]), [8000, 20_100]);
    assert_eq!(early(SHAKY, &[300, 1000, 1690]), [1690]);
}

#[test]
fn only_the_polls_of_an_async_job_are_execution() {
    let monitor = monitor::<Micros>();
    let mut polls = 0;
    let work = poll_fn(|_| {
        pass(600);
        polls += 1;
        if polls < 3 { Poll::Pending } else { Poll::Ready("done") }
    });
    let mut job = pin!(monitor.measure_async(arriving(SLOW), work));
    for _ in 0..2 {
        assert_eq!(poll(&mut job), None);
        pass(1000);
    }
    assert_eq!(poll(&mut job), Some("done"));
    let stats = monitor.stats(SLOW);
    assert_eq!(
        (stats.longest_execution.as_micros(), stats.longest_response.as_micros()),
        (1800, 3800)
    );
}

#[test]
fn a_coarse_tick_is_no_overrun() {
    let monitor = monitor::<Millis>();
    pass(990);
    monitor.measure(arriving(SHAKY), || pass(10));
    let stats = monitor.stats(SHAKY);
    assert_eq!((stats.longest_execution, stats.overruns), (Duration::from_millis(1), 0));
}

#[test]
fn fine_time_measures_from_an_arrival_between_ticks() {
    let monitor = monitor::<Millis>().with_fine_time(|| (nanos() % 1_000_000) as u32);
    let job = Arrivals::new(SLOW, 7).next_job();
    set_nanos(8_000_010);
    monitor.measure(job, || set_nanos(10_000_011));
    let stats = monitor.stats(SLOW);
    assert_eq!(stats.longest_execution, Duration::from_nanos(2_000_001));
    assert_eq!(stats.longest_response, Duration::from_nanos(2_750_011));
    assert_eq!(stats.overruns, 1);
}

#[test]
fn exact_periods_are_never_early_on_a_clock_that_divides_badly() {
    type Rtc = Manual<32_768, 12>;
    let monitor = monitor::<Rtc>();
    let mut arrivals = Arrivals::<Rtc>::new(FAST, 0);
    for job in 0..5000 {
        set_nanos(job * 1_000_000 + 31_000);
        monitor.measure(arrivals.next_job(), || pass(100));
    }
    assert_eq!(monitor.stats(FAST).jobs, 5000);
    assert_eq!(VIOLATIONS.take(), [""; 0]);
}

#[test]
fn a_timer_that_is_faster_than_its_stamps_is_early() {
    let monitor = monitor::<Micros>();
    let mut arrivals = Arrivals::<Micros>::new(FAST, 0);
    for _ in 0..10 {
        monitor.measure(arrivals.next_job(), || pass(10));
        pass(490);
    }
    assert_eq!(monitor.stats(FAST).early_arrivals, 8);
    assert_eq!(
        VIOLATIONS.take()[0],
        "`fast` arrived again after 500µs, but the least allowed is 1ms"
    );
}

#[test]
fn a_narrow_fine_clock_times_execution_across_its_wraps() {
    struct Timer;
    impl FineClock for Timer {
        const HZ: u64 = 10_000_000;
        const BITS: u32 = 16;
        fn count() -> u32 {
            (nanos() / 100) as u16 as u32
        }
    }
    let monitor = Monitor::<TaskTable, Millis, Timer>::with_fine_clock();
    for work in [90, 103, 90] {
        pass(6_500);
        monitor.measure(arriving(FAST), || pass(work));
    }
    let stats = monitor.stats(FAST);
    assert_eq!((stats.longest_execution, stats.overruns), (Duration::from_nanos(103_000), 1));

    // It goes round in 6.5 ms.
    monitor.measure(arriving(SLOW), || pass(7_000));
    assert!(monitor.stats(SLOW).longest_execution >= Duration::from_millis(7));
}

#[edf_feasible(clock = 1GHz, timer = 1MHz, timer_handler(wake = 5us), context_switch = 2us, background = 2us)]
mod paid {
    const LOOP: Task = Task { wcet: 100us, period: 1ms, release: "timer" };
    const AFTER: Task = Task { wcet: 10us, period: 1ms, release: "event" };
    const UART: Interrupt = Interrupt { wcet: 20us, period: 1ms };
}

type Wide = Manual<1_000_000, 64>;

fn paid_monitor() -> Monitor<paid::TaskTable, Wide> {
    Monitor::new()
        .on_violation(|violation| VIOLATIONS.with_borrow_mut(|all| all.push(violation.to_string())))
}

#[test]
fn what_the_overheads_explain_is_no_overrun() {
    let monitor = paid_monitor();
    for (work, overruns) in [(125, 0), (110, 0), (160, 1), (125, 1)] {
        monitor.measure(arriving(paid::LOOP), || pass(work));
        assert_eq!(monitor.stats(paid::LOOP).overruns, overruns, "{work}");
        pass(1000);
    }
}

#[test]
fn a_task_that_another_signals_once_a_job_is_early_only_if_it_comes_too_often() {
    let (gate, monitor) = (edf_feasible::Gate::<paid::TaskTable, Wide>::new(), paid_monitor());
    let mut first = Box::pin(gate.periodic(paid::LOOP, |_| {}));
    let mut second = pin!(gate.on_signal(paid::AFTER, |job| monitor.measure(job, || {})));
    poll(&mut second);
    poll(&mut first);
    drop(first);
    let mut signal_after = |gap| {
        pass(gap);
        poll(&mut second);
        gate.signal(paid::AFTER).unwrap();
        poll(&mut second);
        monitor.stats(paid::AFTER).early_arrivals
    };
    assert_eq!([1000, 1400, 600, 1400, 600].map(&mut signal_after), [0; 5]);
    assert_eq!([600, 600].map(&mut signal_after), [0, 1]);
}

#[test]
fn a_job_that_never_ends_and_a_task_that_gets_none_are_reported_once() {
    let monitor = paid_monitor();
    monitor.measure(arriving(paid::LOOP), || {});
    monitor.measure(arriving(paid::AFTER), || {});
    pass(1000);
    let mut stuck =
        pin!(monitor.measure_async(arriving(paid::AFTER), std::future::pending::<()>()));
    poll(&mut stuck);
    for _ in 0..20 {
        pass(500);
        monitor.check();
    }
    assert_eq!(
        VIOLATIONS.take(),
        [
            "`loop` has had no job for 4.5ms, but its period is 1ms",
            "`after` has not ended after 4.5ms, but its deadline is 1ms"
        ]
    );
    assert_eq!([paid::LOOP, paid::AFTER].map(|task| monitor.stats(task).stalls), [1, 1]);
}

#[test]
fn other_jobs_notice_a_task_that_never_starts() {
    let monitor = paid_monitor();
    for _ in 0..10_020 {
        monitor.measure(arriving(paid::AFTER), || {});
        pass(1000);
    }
    assert!(matches!(&VIOLATIONS.take()[..], [only] if only.starts_with("`loop` has had no job")));
}
