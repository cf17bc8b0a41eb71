//! Marker types that tie a descriptor to the scheduler it was proved for.

/// A scheduler that a table can be proved for. Only this crate implements it.
///
/// ```
/// use edf_feasible::{FixedPriority, Scheduler};
///
/// assert_eq!(FixedPriority::NAME, "fixed-priority");
/// ```
pub trait Scheduler: sealed::Sealed + Copy + 'static {
    /// The value of the table's `scheduler` key.
    const NAME: &'static str;
}

/// Preemptive earliest deadline first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edf {}

/// Earliest deadline first, switching only where a task yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdfCooperative {}

/// Preemptive fixed priorities with the stack resource policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixedPriority {}

impl Scheduler for Edf {
    const NAME: &'static str = "edf";
}

impl Scheduler for EdfCooperative {
    const NAME: &'static str = "edf-cooperative";
}

impl Scheduler for FixedPriority {
    const NAME: &'static str = "fixed-priority";
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Edf {}
    impl Sealed for super::EdfCooperative {}
    impl Sealed for super::FixedPriority {}
}
