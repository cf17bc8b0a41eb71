//! Where the runtimes show their polls and jobs to the recorder.
#![cfg_attr(
    not(feature = "measure"),
    allow(unused_variables, clippy::extra_unused_type_parameters)
)]

#[cfg(any(feature = "measure", feature = "embassy-plain"))]
use core::task::Context;

#[cfg(feature = "measure")]
use super::recorder::{self, Event, Wall};
use crate::{Clock, Job, Table};

/// Runs one `poll` of the task at `index`. The first starts the recorder.
#[cfg(any(feature = "measure", feature = "embassy-plain"))]
#[inline(always)]
pub(crate) fn poll<T: Table, C: Clock, R>(
    index: usize,
    cx: &mut Context<'_>,
    poll: impl FnOnce(&mut Context<'_>) -> R,
) -> R {
    #[cfg(feature = "measure")]
    if let Some(recorder) = T::RECORDER {
        recorder.begin(Some(Wall::of::<C>()), Some(cx));
        return recorder::poll(recorder, index, || poll(cx));
    }
    poll(cx)
}

/// `task`, with each poll through [`poll`].
#[inline(always)]
pub(crate) fn watched<T: Table, C: Clock, F: Future>(
    index: usize,
    task: F,
) -> impl Future<Output = F::Output> {
    #[cfg(feature = "measure")]
    return async move {
        let mut task = core::pin::pin!(task);
        core::future::poll_fn(|cx| poll::<T, C, _>(index, cx, |cx| task.as_mut().poll(cx))).await
    };
    #[cfg(not(feature = "measure"))]
    task
}

/// Starts the recorder, for a task whose polls the macro shows it.
#[inline(always)]
pub(crate) fn begin<T: Table, C: Clock>() {
    #[cfg(feature = "measure")]
    if let Some(recorder) = T::RECORDER {
        recorder.begin(Some(Wall::of::<C>()), None);
    }
}

/// A job starts within a poll of its task. Its `arrival` may be known.
#[inline(always)]
pub(crate) fn start_job<T: Table>(arrival: Option<u64>) {
    #[cfg(feature = "measure")]
    if let Some(recorder) = T::RECORDER {
        recorder.note(arrival.map_or(Event::StartJob, |tick| Event::StartJobAt(tick as u32)));
    }
}

/// Within a poll too, whether or not a job has started.
#[inline(always)]
pub(crate) fn end_job<T: Table>() {
    #[cfg(feature = "measure")]
    if let Some(recorder) = T::RECORDER {
        recorder.note(Event::EndJob);
    }
}

/// Runs `work` as the whole of `job`.
#[inline(always)]
pub(crate) fn job<T: Table, C: Clock>(job: Job<C>, work: &mut impl FnMut(Job<C>)) {
    start_job::<T>(Some(job.arrival.floor()));
    crate::marks::job::<T>(|| work(job));
    end_job::<T>();
}
