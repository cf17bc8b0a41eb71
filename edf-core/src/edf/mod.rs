//! The feasibility tests for EDF, each in a file of its name.
//!
//! "The paper" is Albers and Slomka, *Efficient Feasibility Analysis for Real-Time Systems with
//! EDF scheduling*, DATE 2005. [`analyse`](crate::analyse) runs the test that a table names.

mod all_approx;
pub(crate) mod curve;
mod demand;
mod horizon;
pub(crate) mod response;
mod supply;
pub(crate) mod test;

pub use demand::Demand;
