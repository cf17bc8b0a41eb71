//! The descriptor of one interrupt.

use core::time::Duration;

use crate::Burst;
use crate::task::Figures;

/// An interrupt that the proof allowed for. It preempts every task.
///
/// ```
/// # use edf_feasible::edf_feasible;
/// #[edf_feasible(clock = 100MHz)]
/// mod schedule {
///     const CONTROL: Task = Task { wcet: 300us, period: 1ms };
///     const UART: Interrupt = Interrupt { wcet: 300cycles, rate: 10kHz };
/// }
///
/// assert_eq!(schedule::UART.wcet().as_micros(), 3);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupt {
    pub(crate) figures: Figures,
    priority: Option<u32>,
}

impl Interrupt {
    /// The name: `"uart"` for the constant `UART`.
    #[must_use]
    pub const fn name(&self) -> &'static str {
        self.figures.name
    }

    /// The worst-case execution time of the handler, with its entry and exit.
    #[must_use]
    pub const fn wcet(&self) -> Duration {
        Duration::from_nanos(self.figures.wcet)
    }

    /// The least time between arrivals, or between bursts of them.
    #[must_use]
    pub const fn period(&self) -> Duration {
        Duration::from_nanos(self.figures.period)
    }

    /// The time from an arrival by which the handler has ended, if the table states one.
    #[must_use]
    pub const fn deadline(&self) -> Option<Duration> {
        match self.figures.deadline {
            0 => None,
            nanos => Some(Duration::from_nanos(nanos)),
        }
    }

    /// The priority among the interrupts, if the table states one; higher wins.
    #[must_use]
    pub const fn priority(&self) -> Option<u32> {
        self.priority
    }

    /// The longest delay from an arrival to the request of the interrupt.
    #[must_use]
    pub const fn jitter(&self) -> Duration {
        Duration::from_nanos(self.figures.jitter)
    }

    /// How arrivals may bunch up within a period.
    #[must_use]
    pub const fn burst(&self) -> Burst {
        self.figures.burst()
    }
}

#[must_use]
#[doc(hidden)]
pub const fn interrupt(figures: Figures, priority: Option<u32>) -> Interrupt {
    Interrupt { figures, priority }
}
