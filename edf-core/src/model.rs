//! The validated table: whole nanoseconds and indices, with no syntax left in it.

use crate::{Arrivals, Test};

/// A time in nanoseconds.
pub type Nanos = u64;

/// The longest time that a table may state: about 36 years.
pub(crate) const MAX_TIME: Nanos = 1 << 60;

/// One whole, in parts per million.
pub(crate) const MILLION: u64 = 1_000_000;

/// A task table that has passed validation.
///
/// It cannot be changed from outside, so the analyses may rely on what validation checked: there
/// is a task, no time exceeds 2^60 ns, and WCETs, periods and deadlines are above zero.
///
/// ```
/// let table = edf_core::Table::from_toml(
///     r#"task = [{ name = "imu", wcet = "120 us", rate = "1 kHz" }]"#,
/// )?;
/// assert_eq!(table.tasks()[0].deadline(), 1_000_000);
/// # Ok::<(), edf_core::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(crate) settings: Settings,
    pub(crate) tasks: Vec<Task>,
    pub(crate) interrupts: Vec<Interrupt>,
    pub(crate) resources: Vec<String>,
}

impl Table {
    /// The paper's model: preemptive EDF with tasks `t0`, `t1`, … given as (WCET, deadline,
    /// period). `None` if there is no task, or a time is zero or above 2^60.
    ///
    /// ```
    /// use edf_core::Table;
    ///
    /// assert!(Table::sporadic(&[(20, 40, 100), (10, 30, 50)]).is_some());
    /// assert!(Table::sporadic(&[(20, 40, 0)]).is_none());
    /// ```
    #[must_use]
    pub fn sporadic(tasks: &[(Nanos, Nanos, Nanos)]) -> Option<Self> {
        let mut rows = Vec::with_capacity(tasks.len());
        for (index, &(wcet, deadline, period)) in tasks.iter().enumerate() {
            if [wcet, deadline, period].iter().any(|time| !(1..=MAX_TIME).contains(time)) {
                return None;
            }
            rows.push(Task {
                name: format!("t{index}"),
                wcet,
                arrivals: Arrivals::periodic(period),
                stated_deadline: Some(deadline),
                offset: 0,
                uses: Vec::new(),
                non_preemptive: None,
                suspends: Suspends::default(),
                priority: None,
            });
        }
        (!rows.is_empty()).then(|| Self {
            settings: Settings::default(),
            tasks: rows,
            interrupts: Vec::new(),
            resources: Vec::new(),
        })
    }

    /// The table keys.
    #[must_use]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The tasks, in the order declared.
    #[must_use]
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// The interrupts, in the order declared.
    #[must_use]
    pub fn interrupts(&self) -> &[Interrupt] {
        &self.interrupts
    }

    /// The names of the shared resources; [`Hold::resource`] is an index into them.
    #[must_use]
    pub fn resources(&self) -> &[String] {
        &self.resources
    }

    /// The same table, to be decided by another test.
    #[must_use]
    pub fn with_test(mut self, test: Test) -> Self {
        self.settings.test = test;
        self
    }

    /// The same table with another limit on the steps of its analysis.
    #[must_use]
    pub fn with_budget(mut self, steps: u64) -> Self {
        self.settings.budget = steps;
        self
    }

    /// The longest stretch of `task` that no task can preempt, with the key's default applied.
    #[must_use]
    pub fn non_preemptive(&self, task: &Task) -> Nanos {
        task.non_preemptive.unwrap_or(match self.settings.scheduler {
            Scheduler::EdfCooperative => task.wcet,
            Scheduler::Edf | Scheduler::FixedPriority => 0,
        })
    }
}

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
    /// How much longer every WCET is taken to be, in parts per million.
    pub headroom_ppm: u64,
    /// The most levels that priorities may use.
    pub priority_levels: Option<u32>,
    /// The test that decides under EDF.
    pub test: Test,
    /// The most steps that the analysis may take.
    pub budget: u64,
    /// Whether any time of the table fell between two nanoseconds.
    pub(crate) has_rounded: bool,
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
            headroom_ppm: 0,
            priority_levels: None,
            test: Test::AllApprox,
            budget: crate::budget::DEFAULT_STEPS,
            has_rounded: false,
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

/// A task as the table states it, before anything is charged to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of one job.
    pub wcet: Nanos,
    /// When jobs arrive and are released.
    pub arrivals: Arrivals,
    /// `None` where the deadline follows the period.
    pub(crate) stated_deadline: Option<Nanos>,
    /// The first arrival.
    pub offset: Nanos,
    /// The shared resources that a job locks.
    pub uses: Vec<Hold>,
    /// `None` where the default holds; see [`Table::non_preemptive`].
    pub(crate) non_preemptive: Option<Nanos>,
    /// How a job may wait in mid-run.
    pub suspends: Suspends,
    /// The priority that the table gives; higher wins.
    pub priority: Option<u32>,
}

impl Task {
    /// The time from a job's arrival by which it must be finished.
    #[must_use]
    pub fn deadline(&self) -> Nanos {
        self.stated_deadline.unwrap_or(self.arrivals.period)
    }

    /// The longest time for which this task keeps `hold`'s resource locked.
    #[must_use]
    pub fn hold_length(&self, hold: &Hold) -> Nanos {
        hold.length.unwrap_or(self.wcet)
    }
}

/// A task's use of a shared resource; [`Task::hold_length`] gives its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hold {
    /// An index into [`Table::resources`].
    pub resource: usize,
    /// `None` where no length is known, so that the whole WCET counts.
    pub(crate) length: Option<Nanos>,
}

/// The waits of one job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suspends {
    /// The most waits.
    pub count: u32,
    /// The most time spent in them together.
    pub total: Nanos,
}

/// Work that preempts every task and has no deadline.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interrupt {
    /// The name, unique among the table's tasks and interrupts.
    pub name: String,
    /// The worst-case execution time of the handler, with its entry and exit.
    pub wcet: Nanos,
    /// When it arrives and is released.
    pub arrivals: Arrivals,
}
