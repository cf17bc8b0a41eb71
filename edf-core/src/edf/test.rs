//! The choice of a test, by name.

use std::fmt;
use std::str::FromStr;

use super::{Demand, all_approx};
use crate::Verdict;
use crate::budget::Budget;

/// A feasibility test for EDF.
///
/// ```
/// use edf_core::Test;
///
/// assert_eq!("all-approx".parse(), Ok(Test::AllApprox));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test {
    /// The exact all-approximated test of the paper's section 4.2.
    AllApprox,
}

impl Test {
    /// The spellings that `parse` takes.
    pub(crate) const NAMES: &[&str] = &["all-approx"];

    /// The verdict, and the test intervals that it took.
    pub(crate) fn decide(self, demand: &Demand, budget: &mut Budget) -> (Verdict, u64) {
        let mut intervals = 0;
        let verdict = match self {
            Self::AllApprox => all_approx::test(demand, budget, &mut intervals),
        };
        (verdict.unwrap_or_else(Verdict::Undecided), intervals)
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AllApprox => f.write_str("all-approx"),
        }
    }
}

impl FromStr for Test {
    type Err = UnknownTest;

    fn from_str(name: &str) -> Result<Self, UnknownTest> {
        match name {
            "all-approx" => Ok(Self::AllApprox),
            _ => Err(UnknownTest(name.to_owned())),
        }
    }
}

/// A name that is no [`Test`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownTest(String);

impl fmt::Display for UnknownTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::wording::unknown("test", &self.0, Test::NAMES))
    }
}

impl std::error::Error for UnknownTest {}
