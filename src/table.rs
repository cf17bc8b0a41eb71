//! A whole table as a type.

#[cfg(feature = "runtime")]
use crate::runtime::{Clock, FineClock, monitor::limits::Limits};
use crate::{Analysis, Interrupt, Scheduler, Task};

/// A proved table as a type, which lets a runtime size its state and check the table while it
/// compiles. The macro implements it for the `TaskTable` that it adds to the module; do not
/// implement it by hand.
///
/// ```
/// use edf_feasible::{Table, edf_feasible};
///
/// #[edf_feasible]
/// mod schedule {
///     const IMU: Task = Task { wcet: 120us, rate: 1kHz };
/// }
///
/// assert_eq!(schedule::TaskTable::TASKS[0].name(), "imu");
/// ```
pub trait Table: 'static {
    /// The scheduler that the table was proved for.
    type Scheduler: Scheduler;

    /// The module's `ANALYSIS`.
    const ANALYSIS: Analysis<Self::Scheduler>;

    /// The module's `TASKS`.
    const TASKS: &'static [Task<Self::Scheduler>];

    /// Whether this is a build for measuring, of which nothing is proved.
    #[doc(hidden)]
    const IS_FOR_MEASURING: bool = !Self::ANALYSIS.is_proved();

    /// In such a build.
    #[doc(hidden)]
    #[cfg(feature = "measure")]
    const RECORDER: Option<&'static dyn crate::__private::Record> = None;

    /// What tells its marks in the code from those of other tables, or 0 if it has none.
    #[doc(hidden)]
    const MARK: u32 = 0;

    /// The module's interrupts.
    #[doc(hidden)]
    const INTERRUPTS: &'static [Interrupt] = &[];

    /// Why this crate's runtime for the scheduler would step outside the proof, if it would.
    #[doc(hidden)]
    const REFUSAL: Option<&'static str>;

    /// The same on Embassy, where a job costs more.
    #[doc(hidden)]
    const REFUSAL_ON_EMBASSY: Option<&'static str>;

    /// What else `embassy::Executors` needs.
    #[doc(hidden)]
    const REFUSAL_ON_EXECUTORS: Option<&'static str> = None;

    /// An Embassy task without `#[timed]`, if the table's file has one.
    #[doc(hidden)]
    const UNTIMED_IN_THREAD_MODE: Option<&'static str> = None;

    /// What the proof assumes of the clock.
    #[doc(hidden)]
    const CLOCK: ClockNeeds = ClockNeeds::NONE;

    /// For the gate: the tasks from the lowest level up.
    #[doc(hidden)]
    #[must_use]
    fn by_level() -> &'static [Rank] {
        &[]
    }

    /// An array with one `X` for each task.
    #[doc(hidden)]
    type PerTask<X: Blank>: Blank + Count + AsRef<[X]> + AsMut<[X]>;

    /// An array as long as the sum of the tasks' backlogs.
    #[doc(hidden)]
    type Stamps: Blank + AsMut<[u64]>;
}

/// A task in the order of the levels.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Rank {
    pub task: u16,
    /// Whether the next is at a higher level.
    pub ends_a_level: bool,
}

/// What the runtimes hold the real clock against. Times are nanoseconds.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct ClockNeeds {
    /// Whether the tick rate must be a multiple of `timer`.
    pub is_exact: bool,
    /// Whether the table has `timer_handler`, rather than rows for the handler.
    pub states_the_handler: bool,
    /// Its `tick`.
    pub tick: u64,
    /// Its `wake`.
    pub wake: u64,
    /// The highest rate of a periodic tick that the table pays for.
    pub most_ticks: u64,
    /// The shortest time between alarms that it pays for.
    pub least_period: u64,
    /// The longest time with all interrupts masked, and the error if that loses ticks.
    pub masked: (u64, &'static str),
    /// The device's, if the table is an RTIC app on a Cortex-M, and otherwise 0.
    pub priority_bits: u8,
}

impl ClockNeeds {
    pub const NONE: Self = Self {
        is_exact: false,
        states_the_handler: false,
        tick: 0,
        wake: 0,
        most_ticks: 0,
        least_period: 0,
        masked: (0, ""),
        priority_bits: 0,
    };

    /// Adds what happens at `priority`, which masks the clock if it is the device's top.
    #[must_use]
    pub const fn at(mut self, priority: u32, masked: (u64, &'static str)) -> Self {
        if self.priority_bits > 0 && priority >> self.priority_bits > 0 && masked.0 > self.masked.0
        {
            self.masked = masked;
        }
        self
    }
}

/// Lets generic code make a constant with an item for each task.
#[doc(hidden)]
pub trait Count {
    #[cfg(feature = "runtime")]
    fn limits<T: Table, C: Clock, F: FineClock>() -> &'static [Limits];
}

impl<X, const COUNT: usize> Count for [X; COUNT] {
    #[cfg(feature = "runtime")]
    fn limits<T: Table, C: Clock, F: FineClock>() -> &'static [Limits] {
        &const { Limits::of_all::<T, C, F, COUNT>() }
    }
}

/// `Default` for `const` context.
#[doc(hidden)]
pub trait Blank {
    const BLANK: Self;
}

impl Blank for u64 {
    const BLANK: Self = 0;
}

#[cfg(feature = "runtime")]
impl Blank for core::sync::atomic::AtomicU32 {
    #[allow(clippy::declare_interior_mutable_const, reason = "each use is a new value")]
    const BLANK: Self = Self::new(0);
}

impl<X> Blank for Option<X> {
    const BLANK: Self = None;
}

impl<X: Blank, const N: usize> Blank for [X; N] {
    const BLANK: Self = [const { X::BLANK }; N];
}
