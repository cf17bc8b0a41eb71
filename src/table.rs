//! A whole table as a type.

use crate::{Analysis, Scheduler, Task};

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

    /// Why this crate's runtime for the scheduler would step outside the proof, if it would.
    #[doc(hidden)]
    const REFUSAL: Option<&'static str>;

    /// The same on Embassy, where a job costs more.
    #[doc(hidden)]
    const REFUSAL_ON_EMBASSY: Option<&'static str>;

    /// An array with one `X` for each task.
    #[doc(hidden)]
    type PerTask<X: Blank>: Blank + AsRef<[X]> + AsMut<[X]>;

    /// An array as long as the sum of the tasks' backlogs.
    #[doc(hidden)]
    type Stamps: Blank + AsMut<[u64]>;
}

/// `Default` for `const` context.
#[doc(hidden)]
pub trait Blank {
    const BLANK: Self;
}

impl Blank for u64 {
    const BLANK: Self = 0;
}

impl<X> Blank for Option<X> {
    const BLANK: Self = None;
}

impl<X: Blank, const N: usize> Blank for [X; N] {
    const BLANK: Self = [const { X::BLANK }; N];
}
