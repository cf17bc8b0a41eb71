//! The validated table: whole nanoseconds and indices, with no syntax left in it.

mod arrivals;
mod chains;
mod mutexes;
mod placement;
mod row;
mod settings;
mod test;

use std::cmp::Reverse;

pub use self::arrivals::Arrivals;
pub(crate) use self::placement::{Dispatchers, Placement};
pub(crate) use self::row::Untimed;
pub use self::row::{After, Hold, Interrupt, Release, Suspends, Task};
pub(crate) use self::settings::DEFAULT_STEPS;
pub use self::settings::{Scheduler, Settings, TimerHandler};
pub use self::test::Test;

/// A time in nanoseconds.
pub type Nanos = u64;

/// The longest time that a table may state: about 36 years.
pub(crate) const MAX_TIME: Nanos = 1 << 60;

/// The nanoseconds in a second.
pub(crate) const BILLION: u64 = 1_000_000_000;

/// One whole, in parts per million.
pub(crate) const MILLION: u64 = 1_000_000;

/// A task table that has passed validation.
///
/// It cannot be changed from outside, so the analyses may rely on what validation checked: no
/// time exceeds 2^60 ns, and WCETs, periods and deadlines are above zero.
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
    pub(crate) untimed: Vec<Untimed>,
    pub(crate) resources: Vec<String>,
    pub(crate) mutexes: Vec<String>,
    pub(crate) placement: Placement,
    /// How many tasks outside the table, all below its own, sleep on the clock.
    pub(crate) sleepers: u64,
    /// Whether `background` stands for a lock that no row states.
    pub(crate) background_is_a_lock: bool,
}

impl Table {
    /// A table that has yet to get its rows.
    pub(crate) fn empty(settings: Settings) -> Self {
        Self {
            settings,
            tasks: Vec::new(),
            interrupts: Vec::new(),
            untimed: Vec::new(),
            resources: Vec::new(),
            mutexes: Vec::new(),
            placement: Placement::default(),
            sleepers: 0,
            background_is_a_lock: false,
        }
    }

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
                release: None,
                once: false,
                after: None,
                mutexes: Vec::new(),
                has_rate: false,
            });
        }
        (!rows.is_empty()).then(|| Self { tasks: rows, ..Self::empty(Settings::default()) })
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

    /// The names of the async mutexes; each of [`Task::mutexes`] has an index into them.
    #[must_use]
    pub fn mutexes(&self) -> &[String] {
        &self.mutexes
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

    /// The longest time with interrupts masked, unless the table states it.
    pub(crate) fn default_masked(&self) -> Nanos {
        let stretches = self.tasks.iter().filter_map(|task| task.non_preemptive);
        stretches.chain(self.settings.background).max().unwrap_or(0)
    }

    /// `masked`, unless a section that blocks every other task is as long: `background`, or a
    /// stretch of the least urgent task.
    pub(crate) fn masked_besides(&self) -> Option<Nanos> {
        let masked = self.settings.masked?;
        let urgency = |task: &&Task| {
            (task.priority, Reverse(task.deadline().saturating_sub(task.arrivals.jitter)))
        };
        let least = self.tasks.iter().map(|task| urgency(&task)).min();
        let lowest = self.tasks.iter().filter(|task| Some(urgency(task)) == least);
        let stretch = lowest.map(|task| task.non_preemptive).min().flatten();
        (masked > stretch.max(self.settings.background).unwrap_or(0)).then_some(masked)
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
