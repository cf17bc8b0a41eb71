//! Marks in the machine code, by which `edf verify` finds each job. `marks.rs` in edf-wcet is the other end.
//!
//! Unless the table has `core`, each function here does only what it wraps.
//!
//! A mark is assembly, which is unsafe, since nothing else can give the address of a place in inlined or
//! generic code. It adds an entry to a section that is not loaded, and at most a `nop` to the code.
//! [`Releasing`] drops a pinned future in a function of its own, for which there is no safe way either.
#![allow(unsafe_code)]

use core::future::poll_fn;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, needs_drop};
use core::pin::Pin;
use core::task::{Context, Poll};

use crate::Table;

/// The function that has the mark polls a task; polls or runs a job; polls what releases one; is left out.
const TASK: u32 = 0;
const JOB: u32 = 1;
const RELEASE: u32 = 2;
const LEFT_OUT: u32 = 3;
/// At the place of the mark a task goes to wait for a release; gives up the processor; begins.
const WAIT: u32 = 4;
const PAUSE: u32 = 5;
const SET_UP: u32 = 6;

#[inline(always)]
#[allow(clippy::extra_unused_type_parameters, reason = "it is used on Arm")]
fn mark<T: Table, const KIND: u32, const ROW: usize>() {
    #[cfg(all(target_arch = "arm", target_os = "none"))]
    if const { T::MARK != 0 } {
        // SAFETY: it runs no instruction but `nop`. By this kind of relocation, the linker
        // gives 0 for code that it drops.
        unsafe {
            core::arch::asm!(
                "2:",
                ".if {kind} >= {wait}",
                "nop",
                ".endif",
                ".pushsection .edf_feasible.marks, \"\", %progbits",
                ".reloc ., R_ARM_TARGET1, 2b",
                ".word 0, {kind}, {key}",
                ".popsection",
                kind = const KIND,
                wait = const WAIT,
                key = const T::MARK | ROW as u32,
                options(nomem, nostack, preserves_flags),
            );
        }
    }
}

/// Polls in a function of its own.
#[inline(never)]
fn isolated<T: Table, const KIND: u32, const ROW: usize, F: Future>(
    future: Pin<&mut F>,
    cx: &mut Context<'_>,
) -> Poll<F::Output> {
    mark::<T, KIND, ROW>();
    let poll = future.poll(cx);
    if KIND != RELEASE && poll.is_pending() {
        mark::<T, PAUSE, 0>();
    }
    poll
}

#[inline(always)]
fn marked<T: Table, const KIND: u32, const ROW: usize, F: Future>(
    mut future: Pin<&mut F>,
) -> impl Future<Output = F::Output> {
    poll_fn(
        #[inline(always)]
        move |cx| {
            if const { T::MARK == 0 } {
                return future.as_mut().poll(cx);
            }
            isolated::<T, KIND, ROW, F>(future.as_mut(), cx)
        },
    )
}

/// The `body` of the task at `ROW`, which starts with [`set_up`].
#[inline(always)]
pub fn task<T: Table, const ROW: usize, F: Future>(
    body: Pin<&mut F>,
) -> impl Future<Output = F::Output> {
    marked::<T, TASK, ROW, F>(body)
}

/// See [`task`].
#[inline(always)]
pub fn set_up<T: Table>() {
    mark::<T, SET_UP, 0>();
}

/// What a task awaits between two jobs. Neither polling nor dropping it is part of a job.
#[derive(Debug)]
#[must_use]
pub struct Releasing<T: Table, F>(ManuallyDrop<F>, PhantomData<fn() -> T>);

#[inline(always)]
pub(crate) fn release<T: Table, F: Future>(future: F) -> Releasing<T, F> {
    Releasing(ManuallyDrop::new(future), PhantomData)
}

impl<T: Table, F: Future> Future for Releasing<T, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: nothing moves the future, and this type is `Unpin` only if that is.
        let future = unsafe { self.map_unchecked_mut(|this| &mut *this.0) };
        if const { T::MARK == 0 } {
            return future.poll(cx);
        }
        let poll = isolated::<T, RELEASE, 0, F>(future, cx);
        if poll.is_pending() {
            mark::<T, WAIT, 0>();
        }
        poll
    }
}

impl<T: Table, F> Drop for Releasing<T, F> {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn left_out<T: Table>(work: impl FnOnce()) {
            leave_out::<T>();
            work();
        }
        // SAFETY: the future is dropped once, and in its place.
        let mut work = || unsafe { ManuallyDrop::drop(&mut self.0) };
        if const { T::MARK != 0 && needs_drop::<F>() } { left_out::<T>(work) } else { work() }
    }
}

/// One whole job.
#[cfg(feature = "embassy")]
#[inline(always)]
pub(crate) fn async_job<T: Table, F: Future>(job: Pin<&mut F>) -> impl Future<Output = F::Output> {
    marked::<T, JOB, 0, F>(job)
}

/// Likewise.
#[cfg_attr(not(feature = "runtime"), allow(dead_code))]
#[inline(always)]
pub(crate) fn job<T: Table>(work: impl FnOnce()) {
    #[inline(never)]
    fn isolated<T: Table>(work: impl FnOnce()) {
        mark::<T, JOB, 0>();
        work();
    }
    if const { T::MARK == 0 } { work() } else { isolated::<T>(work) }
}

/// The caller, which must never be inlined, is no part of a job's bound.
#[inline(always)]
pub(crate) fn leave_out<T: Table>() {
    mark::<T, LEFT_OUT, 0>();
}

/// Marks the `await` that starts the next job of an RTIC task. As a method it needs no knowledge of where
/// the future's expression begins.
pub trait Release: IntoFuture + Sized {
    /// The same future.
    #[inline(always)]
    fn __edf_release<T: Table>(self) -> Releasing<T, Self::IntoFuture> {
        release(self.into_future())
    }
}

impl<F: IntoFuture> Release for F {}

/// What `#[timed]` has of a task under the gate or `Cooperative`. Those mark its jobs.
#[derive(Debug)]
pub struct Named<T>(pub(crate) PhantomData<fn() -> T>);

impl<T: Table> Named<T> {
    /// See [`task`].
    #[inline(always)]
    pub fn run<const ROW: usize, F: Future>(
        &self,
        _is_one_job: bool,
        body: Pin<&mut F>,
    ) -> impl Future<Output = F::Output> {
        task::<T, ROW, F>(body)
    }

    /// See [`task`].
    #[inline(always)]
    pub fn set_up(&self) {}
}
