//! Running a test.

use super::approx_list::{LargestFirst, OldestFirst};
use super::head_start::head_start;
use super::horizon::Horizon;
use super::{
    Demand, all_approx, devi, dynamic_error, liu_layland, processor_demand, qpa,
    real_time_calculus, superpos,
};
use crate::analysis::budget::Budget;
use crate::{Doubt, Test, Verdict};

/// What a [`Test`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The overloaded interval is the shortest one, except from QPA, which comes from above.
    pub verdict: Verdict,
    /// The test intervals, as the paper counts them.
    pub intervals: u64,
}

impl Test {
    /// Runs this test, with its whole set-up, for at most `steps`.
    #[must_use]
    pub fn run(self, demand: &Demand, steps: u64) -> Outcome {
        let mut budget = Budget::new(steps);
        let verdict = self.decide(demand, &mut budget);
        Outcome { verdict, intervals: budget.intervals() }
    }

    pub(crate) fn decide(self, demand: &Demand, budget: &mut Budget) -> Verdict {
        if let Some(key) = demand.unsupported {
            return Verdict::Undecided(Doubt::Unsupported(key));
        }
        let verdict = demand.slopes(budget).and_then(|slopes| {
            let Some(slopes) = &slopes else { return Ok(Verdict::Overloaded) };
            match self {
                Self::AllApprox => {
                    let (start, horizon) =
                        (head_start(demand, slopes), Horizon::new(demand).patient(slopes));
                    all_approx::test::<LargestFirst>(demand, slopes, start, horizon, budget)
                }
                Self::AllApproxOldestFirst => {
                    all_approx::test::<OldestFirst>(demand, slopes, 0, Horizon::new(demand), budget)
                }
                Self::DynamicError(cap) => dynamic_error::test(demand, slopes, cap, budget),
                Self::ProcessorDemand => processor_demand::test(demand, slopes, budget),
                Self::Qpa => qpa::test(demand, slopes, budget),
                Self::SuperPos(level) => superpos::test(demand, slopes, level.get(), budget),
                Self::Devi => devi::test(demand, slopes, budget),
                Self::LiuLayland => liu_layland::test(demand),
                Self::RealTimeCalculus => real_time_calculus::test(demand, budget),
            }
        });
        verdict.unwrap_or_else(Verdict::Undecided)
    }
}
