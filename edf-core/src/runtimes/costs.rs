//! What a job costs on each runtime.

/// What wakes and polls the tasks. One that has not been measured is charged as RTIC, the cheaper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Executor {
    /// With the SysTick monotonic.
    Rtic,
    /// With the CMSDK time driver.
    Embassy,
    /// The same, where tasks keep their own loops under fixed priorities.
    EmbassyAsItIs,
}

/// The instructions that a job takes on a Cortex-M3, from the timer's interrupt to the next sleep,
/// and so the fewest cycles that a table may state. `tests/firmware` holds them against a
/// measurement.
impl Executor {
    pub(super) const ALL: [Self; 3] = [Self::Rtic, Self::Embassy, Self::EmbassyAsItIs];

    /// Without the gate, in a table of `tasks` tasks.
    #[must_use]
    pub fn plain_instructions(self, tasks: usize) -> u64 {
        match self {
            Self::Rtic => 280 + 16 * tasks as u64,
            Self::Embassy | Self::EmbassyAsItIs => 1040 + 40 * tasks as u64,
        }
    }

    /// On the longest path through the gate.
    #[must_use]
    pub fn gated_instructions(self, tasks: usize) -> u64 {
        // Beyond 16 tasks the gate's pass is a loop.
        let beyond = 14 * tasks.saturating_sub(16) as u64;
        match self {
            Self::Rtic => 552 + 37 * tasks as u64 + beyond,
            Self::Embassy | Self::EmbassyAsItIs => 1500 + 46 * tasks as u64 + beyond,
        }
    }

    /// The part of that up to the poll in which a job finds that it is held. This happens even if
    /// the job is not urgent.
    #[must_use]
    pub fn alarm_instructions(self, tasks: usize) -> u64 {
        self.plain_instructions(tasks) + 70
    }

    /// The longest time for which the gate or the timer queue masks interrupts.
    #[must_use]
    pub fn masked_instructions(self, tasks: usize) -> u64 {
        match self {
            Self::Rtic => 140 + 14 * tasks as u64,
            Self::Embassy | Self::EmbassyAsItIs => 450 + 30 * tasks as u64,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Rtic => "RTIC",
            Self::Embassy | Self::EmbassyAsItIs => "Embassy",
        }
    }
}
