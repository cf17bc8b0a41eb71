//! `Cooperative` with jobs from channels, on Embassy's real executor and a mock clock.
#![cfg(feature = "embassy")]

use std::sync::{Mutex, mpsc};

use edf_feasible::embassy::{Cooperative, Time};
use edf_feasible::{Clock, EdfCooperative, Task, edf_feasible};
use embassy_executor::Executor;
use embassy_futures::yield_now;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex as Raw;
use embassy_sync::channel::Channel;
use embassy_time::{Duration, MockDriver};
use schedule::{BULK, DRIVE, SAMPLE, TASKS, TaskTable, URGENT};

#[edf_feasible(
    scheduler = "edf-cooperative", timer = 1MHz, timer_handler(wake = 1ns),
    context_switch = 1ns, background = 1us
)]
mod schedule {
    const BULK: Task =
        Task { wcet: 45us, period: 701us, burst: (3, 5us), deadline: 900us, release: "channel" };
    const URGENT: Task = Task { wcet: 20us, period: 353us, deadline: 345us, release: "channel" };
    const SAMPLE: Task = Task { wcet: 30us, period: 499us, release: "timer" };
    const DRIVE: Task = Task { wcet: 30us, after: SAMPLE, release: "channel" };
}

const START: u64 = 100;
const UNTIL: u64 = 200_000;

static JOBS: Cooperative<TaskTable> = Cooperative::new();
/// Each message is its true arrival.
static QUEUES: [Channel<Raw, u64, 8>; 4] = [const { Channel::new() }; 4];
static SEEN: Mutex<Vec<Seen>> = Mutex::new(Vec::new());

/// A job's task, arrival, deadline as the executor had it, and end.
type Seen = (Task<EdfCooperative>, u64, u64, u64);

/// Lets a microsecond pass, with the handlers that send.
fn tick() {
    MockDriver::get().advance(Duration::from_micros(1));
    let Some(time) = Time::now().checked_sub(START) else { return };
    for (task, is_due) in [(BULK, [0, 5, 10].contains(&(time % 701))), (URGENT, time % 353 == 0)] {
        if is_due {
            QUEUES[task.index()].try_send(Time::now()).unwrap();
        }
    }
}

#[embassy_executor::task(pool_size = 4)]
async fn worker(task: Task<EdfCooperative>) {
    let run = |arrival, deadline| {
        (0..task.wcet().as_micros()).for_each(|_| tick());
        SEEN.lock().unwrap().push((task, arrival, deadline, Time::now()));
    };
    if task == SAMPLE {
        JOBS.periodic(task, async |job| {
            run(job.release(), job.deadline());
            QUEUES[DRIVE.index()].send(job.release()).await;
        })
        .await
    }
    JOBS.on_message(
        task,
        || QUEUES[task.index()].receive(),
        async |job, arrival| run(arrival, job.deadline()),
    )
    .await
}

#[embassy_executor::task]
async fn idle(done: mpsc::Sender<()>) {
    let spawner = embassy_executor::SendSpawner::for_current_executor().await;
    for task in &TASKS {
        let token = worker(*task).unwrap();
        token.metadata().set_deadline(0);
        spawner.spawn(token);
    }
    while Time::now() < UNTIL {
        yield_now().await;
        tick();
    }
    done.send(()).unwrap();
}

#[test]
fn no_message_gets_too_late_a_deadline_or_misses_it() {
    let (done, result) = mpsc::channel();
    std::thread::spawn(|| {
        Box::leak(Box::new(Executor::new())).run(|spawner| spawner.spawn(idle(done).unwrap()))
    });
    result.recv_timeout(std::time::Duration::from_secs(60)).unwrap();

    let seen = SEEN.lock().unwrap();
    for &(task, arrival, sorted_by, end) in seen.iter() {
        let due = arrival + task.deadline().as_micros() as u64;
        assert!(sorted_by <= due && end <= due, "{} at {arrival}: {sorted_by} {end}", task.name());
        // Only a job that had to queue may be sorted earlier than its jitter says.
        let jitter = task.jitter().as_micros() as u64 + 1;
        assert!(
            task == BULK || sorted_by + jitter >= due,
            "{} at {arrival}: {sorted_by}",
            task.name()
        );
    }
    let jobs = TASKS.map(|task| seen.iter().filter(|job| job.0 == task).count());
    assert!(jobs.iter().all(|&jobs| jobs >= 400), "{jobs:?}");
    // The urgent task overtakes the queue of the other.
    assert!(
        seen.windows(2)
            .any(|pair| (pair[0].0, pair[1].0) == (URGENT, BULK) && pair[1].1 < pair[0].1)
    );
}
