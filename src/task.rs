//! The descriptor of one task.

use core::marker::PhantomData;
use core::time::Duration;

use crate::{FixedPriority, Scheduler};

/// One task of a table that was proved feasible under the scheduler `S`.
///
/// The figures are those of the table, rounded to whole nanoseconds on the safe side. They do not
/// include what the analysis adds for `context_switch`, `timer` and `headroom`.
///
/// ```
/// use core::time::Duration;
/// use edf_feasible::{Edf, Task, edf_feasible};
///
/// #[edf_feasible]
/// mod schedule {
///     const IMU: Task = Task { wcet: 120us, rate: 1kHz };
/// }
///
/// const IMU: Task<Edf> = schedule::IMU;
/// assert_eq!(IMU.name(), "imu");
/// assert_eq!(IMU.deadline(), Duration::from_millis(1));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Task<S: Scheduler> {
    pub(crate) figures: Figures,
    scheduler: PhantomData<S>,
}

impl<S: Scheduler> Task<S> {
    /// The name: `"imu"` for the constant `IMU`.
    #[must_use]
    pub const fn name(&self) -> &'static str {
        self.figures.name
    }

    /// The position in the table's `TASKS`.
    #[must_use]
    pub const fn index(&self) -> usize {
        self.figures.index
    }

    /// The worst-case execution time of one job.
    #[must_use]
    pub const fn wcet(&self) -> Duration {
        Duration::from_nanos(self.figures.wcet)
    }

    /// The time from a job's arrival by which it is finished.
    #[must_use]
    pub const fn deadline(&self) -> Duration {
        Duration::from_nanos(self.figures.deadline)
    }

    /// The least time between arrivals, or between bursts of them. For a task that runs `once` it
    /// is 2^60 ns, and so is the deadline unless one is stated.
    #[must_use]
    pub const fn period(&self) -> Duration {
        Duration::from_nanos(self.figures.period)
    }

    /// The time of the first arrival.
    #[must_use]
    pub const fn offset(&self) -> Duration {
        Duration::from_nanos(self.figures.offset)
    }

    /// The longest delay from a job's arrival to its release. A task that comes `after` another row
    /// arrives with its chain, and this is what the analysis derived.
    #[must_use]
    pub const fn jitter(&self) -> Duration {
        Duration::from_nanos(self.figures.jitter)
    }

    /// How arrivals may bunch up within a period.
    #[must_use]
    pub const fn burst(&self) -> Burst {
        self.figures.burst()
    }

    /// The shared resources that the task locks.
    #[must_use]
    pub const fn uses(&self) -> &'static [Hold] {
        self.figures.uses
    }

    /// The longest stretch of a job that no task can preempt.
    #[must_use]
    pub const fn non_preemptive(&self) -> Duration {
        Duration::from_nanos(self.figures.non_preemptive)
    }

    /// How a job may wait in mid-run.
    #[must_use]
    pub const fn suspends(&self) -> Suspends {
        Suspends { count: self.figures.suspend_count, total: self.figures.suspend_total }
    }

    /// The priority, given or assigned; higher wins.
    ///
    /// Under EDF this is the preemption level of the stack resource policy: 1 for the tasks with
    /// the longest `deadline − jitter`, and one more for each shorter value in the table. What
    /// ticks take from a task counts as jitter here.
    #[must_use]
    pub const fn priority(&self) -> u32 {
        self.figures.priority
    }
}

impl Task<FixedPriority> {
    /// The longest time from a job's arrival to its end, as the analysis found it.
    #[must_use]
    pub const fn response(&self) -> Duration {
        Duration::from_nanos(self.figures.response)
    }
}

/// The `burst` key. Without that key, the count is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Burst {
    count: u32,
    gap: u64,
}

impl Burst {
    /// The most arrivals in any period.
    #[must_use]
    pub const fn count(&self) -> u32 {
        self.count
    }

    /// The least time between two arrivals of a burst.
    #[must_use]
    pub const fn gap(&self) -> Duration {
        Duration::from_nanos(self.gap)
    }
}

/// The `suspends` key. Without that key, the count is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Suspends {
    count: u32,
    total: u64,
}

impl Suspends {
    /// The most waits in one job.
    #[must_use]
    pub const fn count(&self) -> u32 {
        self.count
    }

    /// The most time that one job spends waiting.
    #[must_use]
    pub const fn total(&self) -> Duration {
        Duration::from_nanos(self.total)
    }
}

/// One entry of the `uses` key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hold {
    resource: &'static str,
    length: u64,
}

impl Hold {
    /// The name of the resource: `"spi"` for `SPI`.
    #[must_use]
    pub const fn resource(&self) -> &'static str {
        self.resource
    }

    /// The longest time for which the task locks it.
    #[must_use]
    pub const fn length(&self) -> Duration {
        Duration::from_nanos(self.length)
    }
}

/// A row as the macro writes it. Times are nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Figures {
    pub name: &'static str,
    pub index: usize,
    pub wcet: u64,
    pub deadline: u64,
    pub period: u64,
    pub offset: u64,
    pub jitter: u64,
    pub burst_count: u32,
    pub burst_gap: u64,
    pub uses: &'static [Hold],
    pub non_preemptive: u64,
    pub suspend_count: u32,
    pub suspend_total: u64,
    pub priority: u32,
    pub release: Release,
    pub after: After,
    pub once: bool,
    pub response: u64,
    /// The most jobs that can be unfinished at once, and at least 2.
    pub backlog: usize,
}

/// The `release` key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Release {
    Unstated,
    Timer,
    Event,
    Channel,
}

/// The `after` key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum After {
    Nothing,
    Interrupt,
    /// By its index.
    Task(usize),
}

impl Figures {
    /// The macro writes only the fields that differ from these, which keeps large tables quick to
    /// compile.
    pub const DEFAULT: Self = Self {
        name: "",
        index: 0,
        wcet: 0,
        deadline: 0,
        period: 0,
        offset: 0,
        jitter: 0,
        burst_count: 1,
        burst_gap: 0,
        uses: &[],
        non_preemptive: 0,
        suspend_count: 0,
        suspend_total: 0,
        priority: 0,
        release: Release::Unstated,
        after: After::Nothing,
        once: false,
        response: 0,
        backlog: 2,
    };

    /// A task that runs once need not state one.
    #[cfg(feature = "runtime")]
    pub(crate) const fn has_deadline(&self) -> bool {
        !self.once || self.deadline < self.period
    }

    pub(crate) const fn burst(&self) -> Burst {
        Burst { count: self.burst_count, gap: self.burst_gap }
    }
}

#[must_use]
#[doc(hidden)]
pub const fn task<S: Scheduler>(figures: Figures) -> Task<S> {
    Task { figures, scheduler: PhantomData }
}

/// A task with no other figures. The compiler is through with this call sooner than with a struct.
#[must_use]
#[doc(hidden)]
pub const fn plain<S: Scheduler>(
    name: &'static str,
    index: usize,
    wcet: u64,
    deadline: u64,
    period: u64,
    priority: u32,
    response: u64,
) -> Task<S> {
    let figures =
        Figures { name, index, wcet, deadline, period, priority, response, ..Figures::DEFAULT };
    Task { figures, scheduler: PhantomData }
}

#[must_use]
#[doc(hidden)]
pub const fn hold(resource: &'static str, length: u64) -> Hold {
    Hold { resource, length }
}
