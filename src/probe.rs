//! How the macro checks a clock of an RTIC app at the end of `init`.
//!
//! The app may use no feature of ours, or a monotonic that we do not know, and must build all the
//! same. So the check is a method that only a `Clock` has, with one that does nothing behind it:
//! `(&Probe::<Mono>::NEW).check::<TaskTable>(…)` finds the first if it can.

#![allow(missing_docs)]

use core::marker::PhantomData;

use crate::Table;

/// Calls its closure when dropped.
#[derive(Debug)]
pub struct AtEnd<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for AtEnd<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[derive(Debug)]
pub struct Probe<C>(PhantomData<C>);

impl<C> Probe<C> {
    pub const NEW: Self = Self(PhantomData);
}

/// The name and the priority of the highest task that sleeps on the clock.
type Sleeper = Option<(&'static str, u32)>;

#[cfg(feature = "runtime")]
pub trait ProbeClock {
    fn check<T: Table>(&self, sleeper: Sleeper, least_priority: u32);
}

#[cfg(feature = "runtime")]
impl<C: crate::Clock> ProbeClock for Probe<C> {
    fn check<T: Table>(&self, sleeper: Sleeper, least_priority: u32) {
        crate::runtime::checks::after_init::<T, C>(sleeper, least_priority);
    }
}

pub trait ProbeOther {
    fn check<T: Table>(&self, _: Sleeper, _: u32) {}
}

impl<C> ProbeOther for &Probe<C> {}

/// Stands in, so that the macro can import both traits.
#[cfg(not(feature = "runtime"))]
pub trait ProbeClock {}
