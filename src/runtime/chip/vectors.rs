//! Puts a stopwatch around every interrupt handler, those of the HAL and the runtime too.

use core::cell::Cell;

use critical_section::Mutex;

use super::raw;

/// PendSV. Those before it are faults and system calls.
pub(super) const FIRST_WATCHED: usize = 14;

/// An exception that is never taken. Serving it finds what serving costs.
pub(crate) const TRIAL: u16 = 1;

/// How often [`serve_trials`] does.
pub(crate) const TRIALS: u32 = 4;

/// With no loop around them, whose time would pass for theirs.
#[inline(always)]
pub(crate) fn serve_trials() {
    serve(TRIAL);
    serve(TRIAL);
    serve(TRIAL);
    serve(TRIAL);
}

/// A monitor.
pub(crate) trait Watcher: Sync {
    /// Calls [`run_handler`].
    fn around(&self, exception: u16);
}

static WATCHER: Mutex<Cell<Option<&'static dyn Watcher>>> = Mutex::new(Cell::new(None));

/// False on a core whose vector table cannot be moved.
pub(crate) fn divert() -> bool {
    raw::divert()
}

/// It sees each handler, once those are diverted.
pub(crate) fn set_watcher(watcher: &'static dyn Watcher) {
    critical_section::with(|cs| WATCHER.borrow(cs).set(Some(watcher)));
}

/// Of the firmware's own handler.
pub(crate) fn address(exception: u16) -> u32 {
    raw::handler_address(exception)
}

/// What the core enters in place of the firmware's handlers.
pub(super) extern "C" fn watched() {
    serve(raw::active());
}

#[inline(never)]
fn serve(exception: u16) {
    let under_the_watcher = || match critical_section::with(|cs| WATCHER.borrow(cs).get()) {
        Some(watcher) => watcher.around(exception),
        None => run_handler(exception),
    };
    #[cfg(feature = "measure")]
    crate::measure::recorder::around(exception, under_the_watcher);
    #[cfg(not(feature = "measure"))]
    under_the_watcher();
}

#[inline(always)]
pub(crate) fn run_handler(exception: u16) {
    if exception != TRIAL {
        raw::run_handler(exception);
    }
}
