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
//!
//! # Corrections to the paper
//!
//! | Place | As printed | Here |
//! |---|---|---|
//! | Figures 5 and 7 | The first test interval is `T + D` | `D`. Otherwise both accept infeasible tables |
//! | Figure 7 | Compares with `I_act`, and never sets `I_old` | Compares with `I_test`, and sets `I_old` on each pass |
//! | Figure 7 | Ends when all tasks are approximated | At `U = 1` that may never be, so it also ends at the busy period or the hyperperiod |
//! | Definition 3 | Divides by `1 − U` | Needs `U < 1`, and counts `T − D` only where it is positive |
//! | Section 4.3 | `I_sup = min(D_max, …)` | `max`, as its derivation assumes |
//! | Section 4.3 | `I_sup` is George's bound when `C ≤ D` | When `D ≤ T`, apart from that `max` |
//!
//! # Why the intervals that the default test skips are safe
//!
//! The paper's argument is that demand grows no faster than the capacity between test intervals. With
//! blocking that steps up and down, and a supply that is no line, it has to be made again.
//!
//! Let `L(t) = t − K − U_I · t`, where `K + U_I · t` is a line that is nowhere below the interrupt work.
//! Then `L(t) ≤ sbf(t)` for every `t`. Let `dbf'` be the demand with the lines in it. The test leaves an
//! interval `t` in one of two states, and `t'` is any time before the next test interval.
//!
//! Blocking changes only where `t` passes some task's `D − J`. The head start charges the longest
//! blocking throughout, and every first deadline after it is on the list, so `B(t') = B(t)`.
//!
//! 1. **`dbf'(t) + B(t) ≤ L(t)`.** No staircase steps before the next test interval, so `dbf'` grows only
//!    by its lines. Since `U ≤ 1`, their slopes add up to at most `1 − U_I`, the slope of `L`. So
//!    `dbf(t') + B(t') ≤ dbf'(t') + B(t) ≤ L(t') ≤ sbf(t')`.
//! 2. **No line is left, and `dbf(t) + B(t) ≤ sbf(t)` exactly.** The task is not approximated then; its
//!    next deadline goes on the list. So `dbf` is constant up to the next test interval, and `sbf` never
//!    falls.
//!
//! In any other case `t` is overloaded, and all shorter intervals have been proved. The list can run out
//! only in state 1, which then holds for ever. Without interrupts `L` is the capacity, and state 2 never
//! arises.
//!
//! The test may also stop early. Beyond the longest deadline, demand and supply repeat with the
//! hyperperiod. And if `P` is the length of the busy period that starts with the longest blocking, an
//! overloaded interval longer than `P` implies one that is `P` shorter.
//!
//! # Arithmetic
//!
//! No float decides a verdict. Slopes are rounded up to 63 binary places, which only raises the lines.
//! A miss is reported only when no line is left, and then the demand is an exact integer. Where rounding
//! leaves `U ≤ 1` in doubt, a long division settles it exactly.
//!
//! All costs and deadlines are multiples of their greatest common divisor, so an excess smaller than
//! that is no miss. This settles many tables at full load.
//!
//! Macros run unoptimized, where overflow can wrap in silence. So `U ≤ 1` is established first, times
//! are at most 2^60 ns, and no interval above 2^63 ns is looked at. Within those limits no sum exceeds
//! 64 bits. A table that needs more is `undecided`.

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
