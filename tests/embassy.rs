//! Cooperative EDF on Embassy's real executor and a mock clock. Only jobs and the idle task move
//! the clock, so the run is the same every time.
#![cfg(feature = "embassy")]

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Mutex, mpsc};
use std::task::Poll;

use edf_core::simulate::Scenario;
use edf_feasible::embassy::{Cooperative, Time};
use edf_feasible::{Clock, EdfCooperative, Task, edf_feasible};
use embassy_executor::Executor;
use embassy_time::{Duration, MockDriver};

// The periods and deadlines are such that no two jobs of the run are due at the same time.
#[edf_feasible(scheduler = "edf-cooperative", timer = 1MHz, context_switch = 1ns, background = 1us)]
mod schedule {
    const SLOW: Task = Task { wcet: 40us, period: 310us, deadline: 301us };
    /// Its next job is often due when one ends, and must then let the others in.
    const BACKLOG: Task = Task { wcet: 25us, period: 70us, deadline: 202us };
    const FAST: Task = Task { wcet: 10us, period: 90us, deadline: 73us };
    const EVENT: Task =
        Task { wcet: 12us, period: 130us, deadline: 94us, burst: Burst { count: 2, gap: 10us } };
    const ALARM: Interrupt = Interrupt { wcet: 1ns, period: 1ms };
}
use schedule::{EVENT, TASKS, TaskTable};

/// The lead of the start: a tick, and the eight context switches rounded up.
const ORIGIN: u64 = 2;
const UNTIL: u64 = 50_000;

static JOBS: Cooperative<TaskTable> = Cooperative::new();
/// Each finished job's task and end.
static ENDS: Mutex<Vec<(usize, u64)>> = Mutex::new(Vec::new());

/// Lets a microsecond pass, and raises the event's interrupt when it is due.
fn tick() {
    MockDriver::get().advance(Duration::from_micros(1));
    if Time::now().checked_sub(ORIGIN).is_some_and(|time| [0, 10].contains(&(time % 130))) {
        JOBS.signal(EVENT).unwrap();
    }
}

#[embassy_executor::task(pool_size = 4)]
async fn worker(task: Task<EdfCooperative>) {
    let work = async |_| {
        (0..task.wcet().as_micros()).for_each(|_| tick());
        ENDS.lock().unwrap().push((task.index(), Time::now() - ORIGIN));
    };
    if task == EVENT { JOBS.on_signal(task, work).await } else { JOBS.periodic(task, work).await }
}

#[embassy_executor::task]
async fn idle(done: mpsc::Sender<Vec<(usize, u64)>>) {
    let spawner = embassy_executor::SendSpawner::for_current_executor().await;
    for task in &TASKS {
        let token = worker(*task).unwrap();
        // All join before this task runs again.
        token.metadata().set_deadline(0);
        spawner.spawn(token);
    }
    while Time::now() < ORIGIN + UNTIL {
        let mut has_yielded = false;
        poll_fn(|cx| {
            if std::mem::replace(&mut has_yielded, true) {
                return Poll::Ready(());
            }
            cx.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
        tick();
    }
    done.send(ENDS.lock().unwrap().clone()).unwrap();
}

#[test]
fn the_executor_runs_the_schedule_of_the_simulator() {
    let (done, result) = mpsc::channel();
    std::thread::spawn(|| {
        Box::leak(Box::new(Executor::new())).run(|spawner| spawner.spawn(idle(done).unwrap()))
    });
    let mut ends = result.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    ends.retain(|&(_, end)| end < UNTIL);

    let mut text = String::from("scheduler = \"edf-cooperative\"\nunit = \"us\"\n");
    for task in &TASKS {
        let [wcet, period, deadline, gap] =
            [task.wcet(), task.period(), task.deadline(), task.burst().gap()]
                .map(|time| time.as_micros());
        let (name, count) = (task.name(), task.burst().count());
        text += &format!(
            "[[task]]\nname = \"{name}\"\nwcet = {wcet}\nperiod = {period}\ndeadline = {deadline}\n"
        );
        text += &format!("burst = {{ count = {count}, gap = {gap} }}\n");
    }
    let table = edf_core::Table::from_toml(&text).unwrap();
    let simulated = Scenario::synchronous(&table).until(UNTIL * 1000 - 1).run();
    let expected: Vec<_> = simulated.jobs.iter().map(|job| (job.task, job.end / 1000)).collect();
    assert!(simulated.miss.is_none() && expected.len() > 2000);
    assert_eq!(ends, expected);
}

/// A wake that a job has left behind, and a signal just as the executor acts on it.
#[test]
fn a_leftover_wake_does_not_let_a_job_jump_the_queue() {
    #[edf_feasible(scheduler = "edf-cooperative", timer = 1MHz, context_switch = 1us, background = 0us)]
    mod table {
        const URGENT: Task = Task { wcet: 1ms, period: 1s };
        const LAZY: Task = Task { wcet: 1ms, period: 100s, suspends: (1, 1ms) };
        const ALARM: Interrupt = Interrupt { wcet: 1us, period: 1s };
    }
    static JOBS: Cooperative<table::TaskTable> = Cooperative::new();

    #[embassy_executor::task(pool_size = 2)]
    async fn worker(task: Task<EdfCooperative>, started: mpsc::Sender<&'static str>) {
        let mut jobs = pin!(JOBS.on_signal(task, async |_| started.send(task.name()).unwrap()));
        let mut polls = 0;
        poll_fn(|cx| {
            polls += usize::from(task == table::LAZY);
            match polls {
                1 => cx.waker().wake_by_ref(),
                2 => table::TASKS.iter().for_each(|task| JOBS.signal(*task).unwrap()),
                _ => {}
            }
            jobs.as_mut().poll(cx)
        })
        .await
    }

    let (started, order) = mpsc::channel();
    std::thread::spawn(move || {
        Box::leak(Box::new(Executor::new())).run(|spawner| {
            for task in &table::TASKS {
                let token = worker(*task, started.clone()).unwrap();
                token.metadata().set_deadline(task.index() as u64);
                spawner.spawn(token);
            }
        })
    });
    let next = || order.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    assert_eq!([next(), next()], ["urgent", "lazy"]);
}

#[test]
fn descriptors_convert_to_embassy_durations() {
    #[edf_feasible]
    mod table {
        const ODD: Task = Task { wcet: 1.2us, period: 10.5us };
    }
    assert_eq!(table::ODD.wcet_ceil(), Some(Duration::from_micros(2)));
    assert_eq!(table::ODD.period_ceil(), Some(Duration::from_micros(11)));
    assert_eq!(table::ODD.deadline_floor(), Some(Duration::from_micros(10)));
}
