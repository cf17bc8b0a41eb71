//! The descriptor of a whole table.

use core::marker::PhantomData;
use core::time::Duration;

use crate::Scheduler;

/// What was proved of a table under the scheduler `S`, and on which assumptions.
///
/// ```
/// # use edf_feasible::edf_feasible;
/// #[edf_feasible]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 250us, period: 1ms };
/// }
///
/// assert_eq!(schedule::ANALYSIS.scheduler(), "edf");
/// const _: () = assert!(schedule::ANALYSIS.utilization_ppm() <= 250_000);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Analysis<S: Scheduler> {
    pub(crate) figures: TableFigures,
    scheduler: PhantomData<S>,
}

impl<S: Scheduler> Analysis<S> {
    /// The scheduler, as the `scheduler` key spells it.
    #[must_use]
    pub const fn scheduler(&self) -> &'static str {
        S::NAME
    }

    /// False only in a build for measuring, whose figures are stand-ins and which proves nothing.
    #[must_use]
    pub const fn is_proved(&self) -> bool {
        self.figures.is_proved
    }

    /// The test that gave the proof, as the `test` key spells it, or `"response-time"` under
    /// fixed priorities and where the proof needs to know of waits.
    #[must_use]
    pub const fn test(&self) -> &'static str {
        self.figures.test
    }

    /// The share of the CPU that the table may take, from 0 to 1, with interrupts and all that
    /// the analysis charges. Waiting is no part of it.
    #[must_use]
    pub const fn utilization(&self) -> f64 {
        self.figures.utilization_ppm as f64 / 1e6
    }

    /// [`utilization`](Self::utilization) to the nearest part per million, for firmware without
    /// floats.
    #[must_use]
    pub const fn utilization_ppm(&self) -> u32 {
        self.figures.utilization_ppm
    }

    /// The number of test intervals that the proof took.
    #[must_use]
    pub const fn iterations(&self) -> u64 {
        self.figures.iterations
    }

    /// The `clock` key, rounded up to whole hertz.
    #[must_use]
    pub const fn clock_hz(&self) -> Option<u64> {
        self.figures.clock_hz
    }

    /// The `timer` key, rounded up to whole hertz: the slowest whole tick rate that the proof
    /// covers.
    #[must_use]
    pub const fn timer_hz(&self) -> Option<u64> {
        self.figures.timer_hz
    }

    /// The `context_switch` key.
    #[must_use]
    pub const fn context_switch(&self) -> Duration {
        Duration::from_nanos(self.figures.context_switch)
    }

    /// The `background` key, if the table states it.
    #[must_use]
    pub const fn background(&self) -> Option<Duration> {
        match self.figures.background {
            Some(nanos) => Some(Duration::from_nanos(nanos)),
            None => None,
        }
    }

    /// The `headroom` key in parts per million: 200,000 for `"20%"`.
    #[must_use]
    pub const fn headroom_ppm(&self) -> u64 {
        self.figures.headroom_ppm
    }
}

/// A table's keys and results as the macro writes them. Times are nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct TableFigures {
    pub is_proved: bool,
    pub test: &'static str,
    pub utilization_ppm: u32,
    pub iterations: u64,
    pub clock_hz: Option<u64>,
    pub timer_hz: Option<u64>,
    pub context_switch: u64,
    pub background: Option<u64>,
    pub headroom_ppm: u64,
}

#[must_use]
#[doc(hidden)]
pub const fn analysis<S: Scheduler>(figures: TableFigures) -> Analysis<S> {
    Analysis { figures, scheduler: PhantomData }
}
