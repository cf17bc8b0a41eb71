//! The keys of a whole table.

use super::{Nanos, Test};

/// The default budget: a few seconds in an unoptimized macro.
pub(crate) const DEFAULT_STEPS: u64 = 10_000_000;

/// The keys that hold for a whole table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The scheduler that the proof is for.
    pub scheduler: Scheduler,
    /// The CPU frequency, rounded up to whole hertz.
    pub clock_hz: Option<u64>,
    /// The cost of one switch.
    pub context_switch: Nanos,
    /// The longest time that code outside the table holds the CPU against a task, if stated.
    pub background: Option<Nanos>,
    /// The runtime's tick rate, rounded up to whole hertz.
    pub timer_hz: Option<u64>,
    /// One tick of the timer, rounded up; zero without a timer.
    pub tick: Nanos,
    /// How late an alarm can ring.
    pub timer_latency: Nanos,
    /// What the clock's interrupt takes, if stated.
    pub timer_handler: Option<TimerHandler>,
    /// The longest time with interrupts masked, if stated.
    pub masked: Option<Nanos>,
    /// Whether every async mutex keeps a queue of its waiters, if stated.
    pub mutex_queue: Option<bool>,
    /// How much longer every WCET is taken to be, in parts per million.
    pub headroom_ppm: u64,
    /// The most levels that priorities may use.
    pub priority_levels: Option<u32>,
    /// The test that decides under EDF.
    pub test: Test,
    /// The most steps that the analysis may take.
    pub budget: u64,
    /// The core's name and the wait states of its flash, for `edf verify`.
    #[doc(hidden)]
    pub chip: Option<(&'static str, u8)>,
    /// Whether any time of the table fell between two nanoseconds.
    pub(crate) has_rounded: bool,
    /// The tick rate, if it is a whole number of hertz. Only then is it known where ticks fall.
    pub(crate) exact_timer_hz: Option<u64>,
}

/// The time that the clock's interrupt takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimerHandler {
    /// On every tick; zero for a clock without a periodic tick.
    pub tick: Nanos,
    /// Besides, for each job that it releases or resumes.
    pub wake: Nanos,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scheduler: Scheduler::Edf,
            clock_hz: None,
            context_switch: 0,
            background: None,
            timer_hz: None,
            tick: 0,
            timer_latency: 0,
            timer_handler: None,
            masked: None,
            mutex_queue: None,
            headroom_ppm: 0,
            priority_levels: None,
            test: Test::AllApprox,
            budget: DEFAULT_STEPS,
            chip: None,
            has_rounded: false,
            exact_timer_hz: None,
        }
    }
}

/// How the firmware chooses the job to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// Preemptive earliest deadline first.
    Edf,
    /// Earliest deadline first, switching only where a task yields.
    EdfCooperative,
    /// Preemptive fixed priorities.
    FixedPriority,
}

impl Scheduler {
    pub(crate) const ALL: [Self; 3] = [Self::Edf, Self::EdfCooperative, Self::FixedPriority];

    /// The one with that [`name`](Self::name), for `edf`.
    #[doc(hidden)]
    #[must_use]
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|scheduler| scheduler.name() == name)
    }

    /// The spelling of the `scheduler` key.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Edf => "edf",
            Self::EdfCooperative => "edf-cooperative",
            Self::FixedPriority => "fixed-priority",
        }
    }
}
