//! The feasibility tests for EDF, each in a file of its name, and the bounds that they stop at.
//!
//! "The paper" is Albers and Slomka, *Efficient Feasibility Analysis for Real-Time Systems with
//! EDF scheduling*, DATE 2005. [`analyse`](crate::analyse) runs the test that a table names; to
//! compare tests, make a [`Demand`] once and [run](crate::Test::run) each on it.
//!
//! ```
//! use edf_core::{Table, Test, edf::Demand};
//!
//! let demand = Demand::of(&Table::sporadic(&[(30, 31, 60), (30, 60, 60)]).unwrap());
//! assert!(!Test::Devi.run(&demand, 1000).verdict.is_feasible());
//! assert!(Test::AllApprox.run(&demand, 1000).verdict.is_feasible());
//! ```

mod all_approx;
mod devi;
mod dynamic_error;
mod liu_layland;
mod processor_demand;
mod qpa;
mod real_time_calculus;
mod superpos;

mod approx_list;
mod approximation;
pub mod bounds;
pub(crate) mod curve;
mod demand;
mod head_start;
mod horizon;
pub(crate) mod response;
mod supply;
mod test;
mod test_list;

pub use demand::Demand;
pub use test::Outcome;
