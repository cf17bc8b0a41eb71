//! The one alarm of a periodic task behind the gate. It releases each job, and while a job is held,
//! it watches for an overrun.

use core::marker::PhantomData;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use super::clock::{Clock, Ticks, since, wrap};
use super::spin::Spin;
use super::{Arrivals, Job};
use crate::Table;
use crate::task::Figures;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The job's release.
    Release,
    /// The same, but it was set while the last job was held.
    ReleaseIsSet,
    /// The next job's release, while this one is held.
    NextRelease,
    /// The time at which the held job can no longer be in time.
    LatestStart,
    /// That time has passed.
    None,
}

pub(super) struct Alarm<'a, C, F, S> {
    sleep: Pin<&'a mut F>,
    sleep_until: S,
    purpose: Purpose,
    /// The WCET in ticks, unless the next release is soon enough to watch by.
    lead: Option<u64>,
    spin: Spin,
    clock: PhantomData<fn() -> C>,
}

impl<'a, C: Clock, F: Future<Output = ()>, S: Fn(u64) -> F> Alarm<'a, C, F, S> {
    /// `sleep` is for the first release. The type of `C::sleep_until` has no name, so it is passed.
    pub(super) fn new(task: &Figures, sleep: Pin<&'a mut F>, sleep_until: S) -> Self {
        // The next release needs an alarm anyway. It will do if two jobs then fit before its deadline.
        // `overheads.rs` in edf-core has the same rule, since any other alarm must be paid for.
        let is_light = task.burst_count == 1
            && 2 * task.wcet <= task.deadline
            && task.deadline <= task.period
            && !task.once;
        let lead = (!is_light).then(|| Ticks::from_nanos(task.wcet, C::HZ).floor());
        Self {
            sleep,
            sleep_until,
            purpose: Purpose::Release,
            lead,
            spin: Spin::NEW,
            clock: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn is_holding(&self) -> bool {
        !matches!(self.purpose, Purpose::Release | Purpose::ReleaseIsSet)
    }

    /// For the next job, as it is if the running one was held.
    #[inline(always)]
    pub(super) fn is_set_already(&self) -> bool {
        self.purpose == Purpose::ReleaseIsSet
    }

    #[inline(always)]
    pub(super) fn poll_release<T: Table>(
        &mut self,
        cx: &mut Context<'_>,
        job: &Job<C>,
    ) -> Poll<()> {
        if C::IS_EMBASSY && self.purpose == Purpose::ReleaseIsSet {
            // Embassy would set its timer all over again, but it passes over a later alarm of the
            // same task at once. That takes effect only if this one has rung meanwhile.
            self.purpose = Purpose::Release;
            return pin!(C::sleep_until(job.release() + 1)).poll(cx);
        }
        self.spin.count::<T, C>(0);
        self.sleep.as_mut().poll(cx)
    }

    /// For a `job` that is held. True, once, if it has been for too long.
    #[inline(always)]
    pub(super) fn is_overdue(
        &mut self,
        cx: &mut Context<'_>,
        job: &Job<C>,
        arrivals: &Arrivals<C>,
    ) -> bool {
        if !self.is_holding() {
            let next = arrivals.next_release();
            // The deadline is rounded down.
            let latest = self.lead.map(|lead| job.deadline.wrapping_sub(lead).wrapping_add(1));
            let tick;
            (self.purpose, tick) = match latest {
                // Embassy cannot take back an alarm for a later one.
                Some(latest) if !C::IS_EMBASSY || since::<C>(latest, next) > 0 => {
                    (Purpose::LatestStart, wrap::<C>(latest))
                }
                _ => (Purpose::NextRelease, next),
            };
            self.sleep.set((self.sleep_until)(tick));
        }
        let has_rung = self.purpose != Purpose::None && self.sleep.as_mut().poll(cx).is_ready();
        if has_rung {
            self.purpose = Purpose::None;
        }
        has_rung
    }

    /// When a job starts.
    #[inline(always)]
    pub(super) fn set_for_the_next(&mut self, arrivals: &Arrivals<C>) {
        if C::IS_EMBASSY {
            self.spin = Spin::NEW;
        }
        if self.purpose == Purpose::NextRelease {
            self.purpose = Purpose::ReleaseIsSet;
        } else {
            self.purpose = Purpose::Release;
            self.sleep.set((self.sleep_until)(arrivals.next_release()));
        }
    }
}
