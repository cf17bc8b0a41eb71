//! The choice of an EDF test.

use std::fmt;
use std::num::NonZeroU64;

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

impl Test {
    /// The tests whose name is all there is to say.
    pub(crate) const PLAIN: [Self; 7] = [
        Self::AllApprox,
        Self::DynamicError(None),
        Self::ProcessorDemand,
        Self::Qpa,
        Self::Devi,
        Self::LiuLayland,
        Self::RealTimeCalculus,
    ];

    pub(crate) fn name(self) -> &'static str {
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
