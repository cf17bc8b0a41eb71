//! The choice of a test, by name.

use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use super::approx_list::{LargestFirst, OldestFirst};
use super::{
    Demand, all_approx, devi, dynamic_error, liu_layland, processor_demand, qpa,
    real_time_calculus, superpos,
};
use crate::Verdict;
use crate::budget::Budget;
use crate::wording::{quoted, unknown};

/// A feasibility test for EDF.
///
/// The exact tests give the same verdict. A sufficient test that does not accept a table leaves it
/// undecided. AllApprox and processor demand handle every key; the others refuse blocking and
/// interrupts.
///
/// ```
/// use edf_core::Test;
///
/// assert_eq!("qpa".parse(), Ok(Test::Qpa));
/// assert_eq!("superpos:4".parse::<Test>()?.to_string(), "superpos:4");
/// # Ok::<(), edf_core::UnknownTest>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test {
    /// Exact: the paper's section 4.2, revising the largest WCETs first.
    AllApprox,
    /// Exact: the same in the paper's own order, oldest first. It has no name to parse.
    AllApproxOldestFirst,
    /// Exact, or with a highest level sufficient: section 4.1.
    DynamicError(Option<NonZeroU64>),
    /// Exact: every deadline up to a bound, section 3.3.
    ProcessorDemand,
    /// Exact: the quick processor-demand analysis of Zhang and Burns (2009).
    Qpa,
    /// Sufficient: so many jobs of each task are counted exactly, section 3.4.
    SuperPos(NonZeroU64),
    /// Sufficient: section 3.2.
    Devi,
    /// Exact where no deadline is shorter than its period, and refuses other tables: section 3.1.
    LiuLayland,
    /// Sufficient: two or three straight segments for each task, section 3.6.
    RealTimeCalculus,
}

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
    /// The tests whose name is all there is to say.
    const PLAIN: [Self; 7] = [
        Self::AllApprox,
        Self::DynamicError(None),
        Self::ProcessorDemand,
        Self::Qpa,
        Self::Devi,
        Self::LiuLayland,
        Self::RealTimeCalculus,
    ];

    /// Runs this test, with its whole set-up, for at most `steps`.
    #[must_use]
    pub fn run(self, demand: &Demand, steps: u64) -> Outcome {
        let mut budget = Budget::new(steps);
        let verdict = self.decide(demand, &mut budget);
        Outcome { verdict, intervals: budget.intervals() }
    }

    pub(crate) fn decide(self, demand: &Demand, budget: &mut Budget) -> Verdict {
        let verdict = demand.slopes(budget).and_then(|slopes| {
            let Some(slopes) = &slopes else { return Ok(Verdict::Overloaded) };
            match self {
                Self::AllApprox => all_approx::test::<LargestFirst>(demand, slopes, budget),
                Self::AllApproxOldestFirst => {
                    all_approx::test::<OldestFirst>(demand, slopes, budget)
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

    fn name(self) -> &'static str {
        match self {
            Self::AllApprox => "all-approx",
            Self::AllApproxOldestFirst => "all-approx, oldest first",
            Self::DynamicError(_) => "dynamic-error",
            Self::ProcessorDemand => "processor-demand",
            Self::Qpa => "qpa",
            Self::SuperPos(_) => "superpos",
            Self::Devi => "devi",
            Self::LiuLayland => "liu-layland",
            Self::RealTimeCalculus => "real-time-calculus",
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DynamicError(Some(level)) | Self::SuperPos(level) => {
                write!(f, "{}:{level}", self.name())
            }
            _ => f.write_str(self.name()),
        }
    }
}

impl FromStr for Test {
    type Err = UnknownTest;

    fn from_str(text: &str) -> Result<Self, UnknownTest> {
        let (name, level) =
            text.split_once(':').map_or((text, None), |(name, level)| (name, Some(level)));
        let plain = Self::PLAIN.into_iter().find(|test| test.name() == name);
        let why = match (name, level.map(str::parse), plain) {
            (_, None, Some(test)) => return Ok(test),
            ("dynamic-error", Some(Ok(cap)), _) => return Ok(Self::DynamicError(Some(cap))),
            ("superpos", Some(Ok(level)), _) => return Ok(Self::SuperPos(level)),
            ("dynamic-error" | "superpos", ..) => {
                format!("{} needs a level, a whole number from 1, such as `{name}:4`", quoted(text))
            }
            (_, _, Some(_)) => format!("the test `{name}` has no level"),
            _ => unknown("test", name, &[&Self::PLAIN.map(Self::name)[..], &["superpos"]].concat()),
        };
        Err(UnknownTest(why))
    }
}

/// A name that is no [`Test`]. It displays what is wrong with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownTest(String);

impl fmt::Display for UnknownTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UnknownTest {}
