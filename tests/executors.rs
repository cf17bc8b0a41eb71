//! Tasks that keep their own loops, on Embassy's real executor and a mock clock.
#![cfg(feature = "embassy-plain")]

use std::sync::mpsc;

use edf_feasible::embassy::{Executors, Time, timed};
use edf_feasible::{Clock, Monitor, Stats, edf_feasible};
use embassy_executor::{Executor, Spawner};
use embassy_futures::select::select;
use embassy_futures::yield_now;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex as Raw;
use embassy_sync::channel::Channel;
use embassy_time::{Duration, MockDriver, Ticker, Timer};
use schedule::{FILTER, LOG, SAMPLE, TaskTable};

#[edf_feasible(
    scheduler = "fixed-priority", timer = 1MHz, timer_handler(wake = 1us),
    context_switch = 1us, background = 1us
)]
mod schedule {
    const SAMPLE: Task =
        Task { wcet: 40us, period: 1ms, release: "timer", suspends: (1, 310us), priority: 1 };
    const FILTER: Task = Task { wcet: 50us, after: SAMPLE, suspends: (1, 0us), priority: 1 };
    const LOG: Task = Task { wcet: 60us, after: FILTER, priority: 1 };
}

static MONITOR: Monitor<TaskTable, Time> = Monitor::new();
static EXECUTORS: Executors<TaskTable, &Monitor<TaskTable, Time>> =
    Executors::with_monitor(&MONITOR);
static SAMPLES: Channel<Raw, u64, 1> = Channel::new();

fn work(micros: u64) {
    MockDriver::get().advance(Duration::from_micros(micros));
}

#[timed(EXECUTORS, SAMPLE)]
#[embassy_executor::task]
async fn sample() -> ! {
    // Set-up is no job.
    work(500);
    let (mut ticker, mut round) = (Ticker::every(Duration::from_millis(1)), 0);
    loop {
        edf.next_job(ticker.next()).await;
        round += 1;
        work(10);
        // So the next link comes far less than a period after its last job.
        Timer::after_micros(if round % 2 == 0 { 300 } else { 1 }).await;
        work(20);
        SAMPLES.send(round).await;
    }
}

#[timed(EXECUTORS, FILTER)]
#[embassy_executor::task]
async fn filter(spawner: Spawner) {
    loop {
        edf.next_job(select(SAMPLES.receive(), Timer::after_secs(1))).await;
        work(50);
        spawner.spawn(log().unwrap());
    }
}

/// A `block` from a macro comes without braces of its own.
macro_rules! log_task {
    ($body:block) => {
        #[timed(EXECUTORS, LOG)]
        #[embassy_executor::task]
        async fn log() $body
    };
}

log_task!({
    work(if MONITOR.stats(LOG).jobs == 6 { 70 } else { 60 });
});

/// Lets time pass while no other task can run.
#[embassy_executor::task]
async fn clock(done: mpsc::Sender<[Stats; 3]>) {
    while Time::now() < 11_400 {
        for _ in 0..4 {
            yield_now().await;
        }
        work(1);
    }
    done.send(schedule::TASKS.map(|task| MONITOR.stats(task))).unwrap();
}

#[test]
fn the_monitor_sees_each_job_and_counts_a_link_from_its_chain() {
    let (done, result) = mpsc::channel();
    std::thread::spawn(|| {
        Box::leak(Box::new(Executor::new())).run(|spawner| {
            spawner.spawn(sample().unwrap());
            spawner.spawn(filter(spawner).unwrap());
            spawner.spawn(clock(done).unwrap());
        })
    });
    let stats = result.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    let counts = stats.map(|seen| (seen.jobs, seen.overruns, seen.misses, seen.early_arrivals));
    assert_eq!(counts, [(10, 0, 0, 0), (10, 0, 0, 0), (10, 1, 0, 0)]);
    assert_eq!(stats.map(|seen| seen.longest_execution.as_micros()), [30, 50, 70]);
    assert_eq!(stats.map(|seen| seen.longest_response.as_micros()), [330, 380, 440]);
}
