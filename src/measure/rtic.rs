//! What the macro puts into an RTIC app that is built for measuring.

use core::future::poll_fn;
use core::pin::{Pin, pin};

use super::recorder::{self, Event, Record};

/// Runs the `body` of the async task at `index`.
pub async fn task<F: Future>(
    recorder: &dyn Record,
    index: usize,
    mut is_one_job: bool,
    mut body: Pin<&mut F>,
) -> F::Output {
    poll_fn(|cx| {
        recorder::poll(recorder, index, || {
            if core::mem::take(&mut is_one_job) {
                recorder.note(Event::StartJob);
            }
            let poll = body.as_mut().poll(cx);
            if poll.is_ready() {
                recorder.note(Event::EndJob);
            }
            poll
        })
    })
    .await
}

/// Marks the `await` that starts a task's next job. As a method it needs no knowledge of where the
/// future's expression begins.
pub trait NextJob: IntoFuture + Sized {
    /// The same future.
    fn __edf_next_job(self, recorder: &dyn Record) -> impl Future<Output = Self::Output> {
        async move {
            recorder.note(Event::EndJob);
            let output = self.await;
            recorder.note(Event::StartJob);
            output
        }
    }

    /// The same, where the future may do more than wait for a release. The job starts when it first
    /// wakes the task.
    fn __edf_next_job_on_waking(self, recorder: &dyn Record) -> impl Future<Output = Self::Output> {
        async move {
            let (mut future, mut is_first) = (pin!(self.into_future()), true);
            poll_fn(|cx| {
                if !is_first {
                    recorder.note(Event::StartJob);
                }
                let poll = future.as_mut().poll(cx);
                if core::mem::take(&mut is_first) {
                    recorder.note(Event::EndJob);
                    if poll.is_ready() {
                        recorder.note(Event::StartJob);
                    }
                }
                poll
            })
            .await
        }
    }
}

impl<F: IntoFuture> NextJob for F {}

/// Times a critical section until it is dropped.
#[derive(Debug)]
pub struct Masked(Option<u32>);

impl Masked {
    /// From now on.
    #[must_use]
    #[inline(always)]
    pub fn begin() -> Self {
        Self(recorder::running().map(|recorder| recorder.note(Event::Hold)))
    }
}

impl Drop for Masked {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some((own, recorder)) = self.0.zip(recorder::running()) {
            recorder.note(Event::Release(own, None));
        }
    }
}

/// Runs `work` as a hold of whichever of `resources` lies at `address`. Empty ones may all lie there.
#[inline(always)]
pub fn hold<R, const COUNT: usize>(
    recorder: &dyn Record,
    resources: [*const (); COUNT],
    address: *const (),
    work: impl FnOnce() -> R,
) -> R {
    let own = recorder.note(Event::Hold);
    let result = work();
    for (resource, _) in (0..=u8::MAX).zip(resources).filter(|&(_, at)| at == address) {
        recorder.note(Event::Release(own, Some(resource)));
    }
    result
}

/// `Pick::<true>` gives the first of two types, and `Pick::<false>` the second.
#[derive(Debug)]
pub struct Pick<const FIRST: bool>;

/// See [`Pick`].
pub trait Between<A, B> {
    /// That type.
    type Picked;
}

impl<A, B> Between<A, B> for Pick<true> {
    type Picked = A;
}

impl<A, B> Between<A, B> for Pick<false> {
    type Picked = B;
}
