//! A model of an interrupt controller, on which the real gate runs tables that a test draws.
//!
//! As on the chip there is one stack: a job is preempted by polling a higher level from within it.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use edf_feasible::__private::{After, Blank, Figures, Rank, TableFigures, analysis, task};
use edf_feasible::{Analysis, Clock, Edf, Gate, Job, Table, Task};

pub(super) const MOST_TASKS: usize = 6;
const BACKLOG: usize = 32;

/// Gives the gate its size. The tasks' figures come with each call.
enum Room<const LINKS: bool> {}

impl<const LINKS: bool> Table for Room<LINKS> {
    type Scheduler = Edf;
    const ANALYSIS: Analysis<Edf> = analysis(TableFigures {
        test: "",
        utilization_ppm: 0,
        iterations: 0,
        clock_hz: None,
        timer_hz: Some(1),
        context_switch: 0,
        background: None,
        headroom_ppm: 0,
        is_proved: true,
    });
    const TASKS: &'static [Task<Edf>] = &[task(Figures {
        backlog: BACKLOG,
        burst_count: 2,
        after: if LINKS { After::Interrupt } else { After::Nothing },
        ..Figures::DEFAULT
    }); MOST_TASKS];
    const REFUSAL: Option<&'static str> = None;
    const REFUSAL_ON_EMBASSY: Option<&'static str> = None;
    type PerTask<X: Blank> = [X; MOST_TASKS];
    type Stamps = [u64; MOST_TASKS * BACKLOG];

    fn by_level() -> &'static [Rank] {
        BY_LEVEL.get()
    }
}

thread_local! {
    static BY_LEVEL: Cell<&'static [Rank]> = const { Cell::new(&[]) };
    /// Nanoseconds.
    static NOW: Cell<u64> = const { Cell::new(0) };
    static ALARMS: RefCell<Vec<(u64, Waker)>> = const { RefCell::new(Vec::new()) };
    static ALARM_DELAY: Cell<u64> = const { Cell::new(0) };
}

/// Ticks every `TICK` nanoseconds, on a counter that is narrow enough to wrap in most runs.
struct Counter<const TICK: u64, const BITS: u32>;

impl<const TICK: u64, const BITS: u32> Clock for Counter<TICK, BITS> {
    const HZ: u64 = 1_000_000_000 / TICK;
    const BITS: u32 = BITS;

    fn now() -> u64 {
        NOW.get() / TICK % (1 << BITS)
    }

    fn sleep_until(tick: u64) -> impl Future<Output = ()> {
        /// Takes a dropped sleep's alarm out of the queue, as RTIC does.
        struct Armed(Waker);
        impl Drop for Armed {
            fn drop(&mut self) {
                ALARMS.with_borrow_mut(|alarms| {
                    alarms.retain(|alarm| alarm.1.data() != self.0.data())
                });
            }
        }
        let mut armed = None;
        poll_fn(move |cx| {
            let ahead =
                (tick.wrapping_sub(Self::now()) << (64 - BITS)).cast_signed() >> (64 - BITS);
            if ahead <= 0 {
                return Poll::Ready(());
            }
            armed.get_or_insert_with(|| {
                let time = (NOW.get() / TICK + ahead.unsigned_abs()) * TICK + ALARM_DELAY.get();
                ALARMS.with_borrow_mut(|alarms| alarms.push((time, cx.waker().clone())));
                Armed(cx.waker().clone())
            });
            Poll::Pending
        })
    }
}

/// What one job does: stretches of work, each under a lock with this ceiling, or none at 0.
pub(super) type Work = Vec<(u64, u32)>;

/// A job that a signal releases. Times count from the start of the schedule.
pub(super) struct Event {
    pub arrival: u64,
    pub release: u64,
    pub work: Work,
}

/// What releases a task's jobs.
pub(super) enum Plan {
    Periodic(Work),
    Events(Vec<Event>),
    /// Each job of another task signals one.
    Link(Link, Work),
}

pub(super) struct Link {
    pub before: usize,
    /// Whether that task signals before its work, rather than after it.
    pub is_signalled_first: bool,
    /// Of the chain. Without these, each signal is stamped as early as `jitter` allows.
    pub arrivals: VecDeque<u64>,
    pub jitter: u64,
}

#[derive(Default)]
pub(super) struct Setup {
    /// The cost of each wake-up, paid at the level of the woken task.
    pub poll_cost: u64,
    /// How late every alarm rings.
    pub alarm_delay: u64,
    pub until: u64,
    /// A task, which of its jobs overruns, and by how much.
    pub overrun: Option<(usize, usize, u64)>,
}

/// What happened. Times count from the start of the schedule.
#[derive(Default)]
pub(super) struct Trace {
    /// (start, end, task), with neighbours of one task joined.
    pub slices: Vec<(u64, u64, usize)>,
    /// The end of each job, by task.
    pub ends: [Vec<u64>; MOST_TASKS],
    pub polls: [usize; MOST_TASKS],
}

struct Pending(AtomicBool);

impl Wake for Pending {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

struct Handler {
    level: u32,
    pending: Arc<Pending>,
    future: RefCell<Pin<Box<dyn Future<Output = ()>>>>,
}

impl Handler {
    fn poll(&self) {
        let waker = Waker::from(self.pending.clone());
        let poll = self.future.borrow_mut().as_mut().poll(&mut Context::from_waker(&waker));
        assert!(poll.is_pending());
    }
}

struct Machine<C, const LINKS: bool> {
    gate: Gate<Room<LINKS>, C>,
    handlers: RefCell<Vec<Handler>>,
    /// The task and the arrival of each signal, by its time and its place in the plans.
    signals: RefCell<BTreeMap<(u64, usize), (usize, u64)>>,
    links: RefCell<Vec<(usize, Link)>>,
    /// Only higher levels may run.
    mask: Cell<u32>,
    trace: RefCell<Trace>,
    setup: Setup,
    tick: u64,
}

/// Runs `table`, with one plan for each of its tasks.
pub(super) fn run<const TICK: u64, const BITS: u32>(
    table: &edf_core::Table,
    plans: Vec<Plan>,
    setup: Setup,
) -> Trace {
    if plans.iter().any(|plan| matches!(plan, Plan::Link(..))) {
        run_on::<TICK, BITS, true>(table, plans, setup)
    } else {
        run_on::<TICK, BITS, false>(table, plans, setup)
    }
}

fn run_on<const TICK: u64, const BITS: u32, const LINKS: bool>(
    table: &edf_core::Table,
    plans: Vec<Plan>,
    setup: Setup,
) -> Trace {
    NOW.set(0);
    ALARM_DELAY.set(setup.alarm_delay);
    let machine = Rc::new(Machine::<Counter<TICK, BITS>, LINKS> {
        gate: Gate::new(),
        handlers: RefCell::default(),
        signals: RefCell::default(),
        links: RefCell::default(),
        mask: Cell::new(0),
        trace: RefCell::default(),
        setup,
        tick: TICK,
    });
    let levels = edf_core::analyse(table);
    let mut tasks: Vec<usize> = (0..table.tasks().len()).collect();
    tasks.sort_by_key(|&task| levels.priority(task));
    let ranks =
        tasks.chunk_by(|&a, &b| levels.priority(a) == levels.priority(b)).flat_map(|level| {
            level.iter().map(move |&task| Rank {
                task: task as u16,
                ends_a_level: level.last() == Some(&task),
            })
        });
    BY_LEVEL.set(ranks.collect::<Vec<_>>().leak());
    for (index, (row, plan)) in table.tasks().iter().zip(plans).enumerate() {
        let figures = Figures {
            index,
            wcet: row.wcet,
            deadline: row.deadline(),
            period: row.arrivals.period,
            offset: row.offset,
            burst_count: row.arrivals.count as u32,
            burst_gap: row.arrivals.gap,
            priority: levels.priority(index).unwrap(),
            ..Figures::DEFAULT
        };
        machine.spawn(task(figures), plan);
    }
    // The spare places join and leave at once.
    let idle = &mut Context::from_waker(Waker::noop());
    for index in table.tasks().len()..MOST_TASKS {
        let spare = task(Figures { index, period: 1, ..Figures::DEFAULT });
        assert!(
            Box::pin(machine.gate.run_periodic(&spare, |_| {})).as_mut().poll(idle).is_pending()
        );
    }
    for handler in machine.handlers.borrow().iter() {
        handler.poll();
    }

    while NOW.get() < TICK + machine.setup.until {
        machine.interrupts();
        NOW.set(machine.next_interrupt().unwrap_or(u64::MAX / 2));
    }
    drop(machine.handlers.take());
    machine.trace.take()
}

impl<C: Clock, const LINKS: bool> Machine<C, LINKS> {
    /// The schedule starts at the first tick.
    fn elapsed(&self) -> u64 {
        NOW.get() - self.tick
    }

    fn spawn(self: &Rc<Self>, task: Task<Edf>, plan: Plan) {
        let (machine, index) = (self.clone(), task.index());
        let future: Pin<Box<dyn Future<Output = ()>>> = match plan {
            Plan::Periodic(work) => Box::pin(async move {
                machine.gate.run_periodic(&task, |_: Job<C>| machine.job(index, &work)).await
            }),
            Plan::Link(link, work) => {
                self.links.borrow_mut().push((index, link));
                Box::pin(async move {
                    machine.gate.run_on_signal(&task, |_| machine.job(index, &work)).await
                })
            }
            Plan::Events(events) => {
                let mut works = VecDeque::new();
                for event in events {
                    let mut signals = self.signals.borrow_mut();
                    let key = (event.release + self.tick, signals.len());
                    signals.insert(key, (index, event.arrival + self.tick));
                    works.push_back(event.work);
                }
                Box::pin(async move {
                    machine
                        .gate
                        .run_on_signal(&task, |_| machine.job(index, &works.pop_front().unwrap()))
                        .await
                })
            }
        };
        let pending = Arc::new(Pending(AtomicBool::new(false)));
        self.handlers.borrow_mut().push(Handler {
            level: task.priority(),
            pending,
            future: RefCell::new(future),
        });
    }

    fn job(&self, task: usize, work: &Work) {
        // After the end jobs take no time, so that even a busy machine comes to rest.
        if self.elapsed() >= self.setup.until {
            return;
        }
        let level = self.mask.get();
        self.signal_links(task, true);
        for &(length, ceiling) in work {
            self.interrupts();
            self.mask.set(level.max(ceiling));
            self.burn(Some(task), length);
            self.mask.set(level);
        }
        let job = self.trace.borrow().ends[task].len();
        if let Some((.., length)) =
            self.setup.overrun.filter(|overrun| (overrun.0, overrun.1) == (task, job))
        {
            self.burn(Some(task), length);
        }
        self.trace.borrow_mut().ends[task].push(self.elapsed());
        self.signal_links(task, false);
    }

    fn signal_links(&self, task: usize, is_first: bool) {
        for (index, link) in self.links.borrow_mut().iter_mut() {
            if (link.before, link.is_signalled_first) == (task, is_first) {
                let earliest = NOW.get().saturating_sub(link.jitter);
                let arrival =
                    link.arrivals.pop_front().map_or(earliest, |arrival| arrival + self.tick);
                self.gate.release(*index, Some(arrival / self.tick)).unwrap();
            }
        }
    }

    fn burn(&self, task: Option<usize>, mut left: u64) {
        while left > 0 {
            self.interrupts();
            let step = self.next_interrupt().map_or(left, |time| left.min(time - NOW.get()));
            if let Some(task) = task {
                let (start, slices) = (self.elapsed(), &mut self.trace.borrow_mut().slices);
                match slices.last_mut() {
                    Some(last) if (last.1, last.2) == (start, task) => last.1 += step,
                    _ => slices.push((start, start + step, task)),
                }
            }
            NOW.set(NOW.get() + step);
            left -= step;
        }
    }

    fn next_interrupt(&self) -> Option<u64> {
        let alarm = ALARMS.with_borrow(|alarms| alarms.iter().map(|alarm| alarm.0).min());
        alarm.into_iter().chain(self.signals.borrow().keys().next().map(|key| key.0)).min()
    }

    /// Delivers the alarms and signals that are due, and runs every pending level above the mask.
    fn interrupts(&self) {
        loop {
            let now = NOW.get();
            ALARMS.with_borrow_mut(|alarms| {
                alarms.extract_if(.., |alarm| alarm.0 <= now).for_each(|alarm| alarm.1.wake())
            });
            while let Some(signal) =
                self.signals.borrow_mut().first_entry().filter(|first| first.key().0 <= now)
            {
                let (task, arrival) = signal.remove();
                self.gate.release(task, Some(arrival / self.tick)).unwrap();
            }

            let handlers = self.handlers.borrow();
            let ready =
                handlers.iter().enumerate().filter(|(_, handler)| handler.pending.0.load(Relaxed));
            let next = ready.max_by_key(|(_, handler)| handler.level);
            let Some((index, handler)) =
                next.filter(|(_, handler)| handler.level > self.mask.get())
            else {
                return;
            };
            let below = self.mask.replace(handler.level);
            handler.pending.0.store(false, Relaxed);
            self.trace.borrow_mut().polls[index] += usize::from(now < self.tick + self.setup.until);
            if now >= self.tick {
                self.burn(None, self.setup.poll_cost);
            }
            handler.poll();
            self.mask.set(below);
        }
    }
}
