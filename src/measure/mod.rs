//! What a build for measuring adds to the firmware: a recorder of every figure that a table states.
//!
//! The runtimes and the macro's output call `hooks`. Those tell the `recorder` of each event, whose
//! `book` works out the `figures` that `edf measure` reads. Without the feature `measure`, the hooks
//! are empty and there is nothing else.

#[cfg(feature = "measure")]
mod book;
#[cfg(feature = "measure")]
mod clocks;
#[cfg(feature = "measure")]
pub(crate) mod figures;
#[cfg(feature = "measure")]
mod gaps;
#[cfg(feature = "runtime")]
pub(crate) mod hooks;
#[cfg(feature = "measure")]
pub(crate) mod recorder;
#[cfg(feature = "measure")]
pub mod rtic;
#[cfg(feature = "measure")]
mod task;

/// In a build for measuring, gives what has been measured to `print`, line by line, for
/// `edf measure --log`. In any other build it does nothing.
///
/// Call it from outside every task. Nothing is measured meanwhile, so `print` may take any time.
///
/// ```
/// edf_feasible::print_records(|line| println!("{line}"));
/// ```
#[inline(always)]
pub fn print_records(print: impl FnMut(&str)) {
    #[cfg(feature = "measure")]
    recorder::print(print);
    #[cfg(not(feature = "measure"))]
    let _ = print;
}

/// Has a build for measuring time execution by `F`. In any other build it does nothing.
///
/// That is needed only where the DWT does not count and SysTick has another use. Call it in `init`
/// or `main`, before any task starts.
///
/// ```
/// edf_feasible::measure_by::<edf_feasible::Dwt<64_000_000>>();
/// ```
#[cfg(feature = "runtime")]
#[inline(always)]
pub fn measure_by<F: crate::FineClock>() {
    #[cfg(feature = "measure")]
    clocks::choose::<F>();
}
