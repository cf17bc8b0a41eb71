//! What the gate and the cooperative scheduler both keep: each task's next job, the events that
//! wait behind it, and whether the schedule has started.

use core::fmt;
use core::mem::take;
use core::task::{Poll, Waker};

use super::arrivals::Stamp;
use super::checks::{has_links, left_by_interrupts};
use super::clock::{Clock, Ticks, since};
use super::places::Places;
use super::ring::Ring;
use super::{Arrivals, Job};
use crate::table::Blank;
use crate::task::After;
use crate::{Table, Task};

/// Why a signal released no job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SignalError {
    /// Some task of the table has yet to reach the wait for its first job.
    NotStarted,
    /// The task is periodic, or its future was dropped.
    NotListening,
    /// More of the task's jobs are unfinished than the table allows: events come too often, or
    /// deadlines are being missed.
    Full,
}

impl fmt::Display for SignalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotStarted => "the schedule has not started",
            Self::NotListening => "the task does not wait for signals",
            Self::Full => "more jobs are unfinished than the table allows",
        })
    }
}

impl core::error::Error for SignalError {}

/// What releases a task's jobs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Timer,
    Signal,
    #[cfg(feature = "embassy")]
    Channel,
}

/// How far a task's oldest unfinished job has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// There is no such job.
    Idle,
    /// Its release and deadline are known. The release may be yet to come.
    Posted,
}

pub(crate) struct Slot {
    /// Of the task, once it has joined.
    pub(crate) index: usize,
    pub(crate) phase: Phase,
    pub(crate) release: u64,
    pub(crate) deadline: u64,
    /// `None` until the task joins.
    source: Option<Source>,
    /// `None` until the task joins, and after it leaves.
    waker: Option<Waker>,
    /// The task's deadline in ticks, rounded down.
    relative_deadline: u64,
    /// Its jitter, rounded up.
    jitter: u64,
    /// Its WCET, rounded down.
    wcet: u64,
    /// By how much a job's deadline may be earlier than the true one.
    pub(crate) early: i64,
    /// The stamps of the unfinished jobs, if signals release them.
    events: Ring,
    /// Whether the task has yet to be woken by the start, as a periodic one is to learn the origin.
    is_starting: bool,
}

impl Blank for Slot {
    const BLANK: Self = Self {
        index: 0,
        phase: Phase::Idle,
        release: 0,
        deadline: 0,
        source: None,
        waker: None,
        relative_deadline: 0,
        jitter: 0,
        wcet: 0,
        early: 0,
        events: Ring::BLANK,
        is_starting: false,
    };
}

impl Slot {
    /// Of a task that is about to join.
    pub(super) fn new<T: Table, C: Clock>(
        task: &Task<T::Scheduler>,
        source: Source,
        waker: &Waker,
    ) -> Self {
        assert!(
            task.figures.has_deadline(),
            "`{}` has no deadline to go by: run it as an ordinary task, or state one",
            task.name()
        );
        let mut slot = Self {
            index: task.index(),
            source: Some(source),
            waker: Some(waker.clone()),
            is_starting: source != Source::Signal,
            ..Self::BLANK
        };
        if source == Source::Timer {
            slot.post(&Arrivals::<C>::new(*task, 0).peek());
        } else {
            slot.relative_deadline = Job::<C>::new(*task, 0).deadline;
            slot.jitter = Ticks::from_nanos(task.figures.jitter, C::HZ).ceil();
            // The stamp of a link may be early by its jitter.
            slot.early = if task.figures.after == After::Nothing {
                2
            } else {
                3 + slot.jitter.cast_signed()
            };
            slot.wcet = Ticks::from_nanos(task.figures.wcet, C::HZ).floor();
            slot.events = Ring::of::<T>(task.index());
        }
        slot
    }

    pub(super) fn wake_if_starting(&self) {
        if self.is_starting {
            self.wake();
        }
    }

    pub(crate) fn post<C: Clock>(&mut self, job: &Job<C>) {
        self.phase = Phase::Posted;
        self.release = job.arrival.ceil();
        self.deadline = job.deadline;
    }

    fn post_event(&mut self, stamp: u64) {
        self.phase = Phase::Posted;
        self.release = stamp;
        self.deadline = stamp.wrapping_add(self.relative_deadline);
    }

    /// Posts a job from a channel, with the earliest arrival that it can have. One that had to
    /// queue is known only to have come so many ticks `after_the_last`.
    #[cfg(feature = "embassy")]
    pub(crate) fn post_message<C: Clock>(
        &mut self,
        now: u64,
        after_the_last: Option<u64>,
    ) -> Job<C> {
        let queued = after_the_last.filter(|_| self.phase == Phase::Posted);
        self.post_event(
            queued.map_or(now.wrapping_sub(self.jitter), |ticks| self.release.wrapping_add(ticks)),
        );
        // That can be far too early to judge the job by.
        Job::stamped(self.index, if queued.is_some() { now } else { self.release }, self.deadline)
    }

    /// Whether a signalled job that starts `now` and takes its WCET is sure to be late.
    pub(crate) const fn is_past_its_start<C: Clock>(&self, now: u64) -> bool {
        since::<C>(now.wrapping_add(self.wcet), self.deadline) > self.early
    }

    /// The job that a signal posted.
    pub(crate) const fn event<C: Clock>(&self) -> Job<C> {
        Job::stamped(self.index, self.release, self.deadline).taken(Stamp::Signal)
    }

    pub(crate) fn register(&mut self, waker: &Waker) {
        if let Some(known) = &mut self.waker {
            known.clone_from(waker);
        }
    }

    pub(crate) fn wake(&self) {
        if let Some(waker) = &self.waker {
            waker.wake_by_ref();
        }
    }
}

pub(crate) struct Roster<T: Table> {
    slots: T::PerTask<Slot>,
    stamps: T::Stamps,
    pub(super) places: Places<T>,
    /// How many slots are starting. No job pays for those tasks' first wake, so none may wait for it.
    starting: usize,
    /// The tick from which offsets count, once every task has joined.
    origin: Option<u64>,
}

impl<T: Table> Roster<T> {
    pub(crate) const fn new() -> Self {
        Self {
            slots: Blank::BLANK,
            stamps: Blank::BLANK,
            places: Places::new(),
            starting: 0,
            origin: None,
        }
    }

    pub(crate) fn slots(&mut self) -> &mut [Slot] {
        self.slots.as_mut()
    }

    /// As an array, so that its length is known.
    pub(crate) const fn all_slots(&self) -> &T::PerTask<Slot> {
        &self.slots
    }

    pub(crate) const fn has_started(&self) -> bool {
        self.origin.is_some()
    }

    /// Enters a task with its `slot`. True for the last, which has to start the schedule, so that
    /// whatever the tasks do before they join delays no job.
    pub(super) fn join(&mut self, slot: Slot) -> bool {
        let (index, name) = (slot.index, T::TASKS[slot.index].name());
        assert!(
            self.slots()[index].source.is_none(),
            "the task was started twice: give each but `{name}` a descriptor of its own"
        );
        self.starting += usize::from(slot.is_starting);
        self.slots()[index] = slot;
        self.missing().is_none()
    }

    /// A task that the schedule still waits for.
    pub(crate) fn missing(&self) -> Option<&'static str> {
        let mut tasks = T::TASKS.iter().zip(self.slots.as_ref());
        tasks
            .find(|(task, slot)| slot.source.is_none() && task.figures.has_deadline())
            .map(|(task, _)| task.name())
    }

    /// Has a task that signals release woken at the start, like a periodic one. False if the
    /// schedule has started.
    pub(crate) fn wake_at_start(&mut self, index: usize) -> bool {
        let is_early = !self.has_started();
        self.slots()[index].is_starting = is_early;
        self.starting += usize::from(is_early);
        is_early
    }

    pub(super) fn start<C: Clock>(&mut self, now: u64) {
        // Time for each task to work out its ticks and set its alarm. That is a few times a job's
        // way, which the table pays for in the switches, or in good part in `wake`.
        let lead = const {
            let each = 2 * T::ANALYSIS.figures.context_switch + 4 * T::CLOCK.wake;
            let work = Ticks::from_nanos(each.saturating_mul(T::TASKS.len() as u64), C::HZ).ceil();
            work.saturating_mul(1024) / left_by_interrupts::<T>() + 1
        };
        let origin = now.wrapping_add(lead);
        self.origin = Some(origin);
        for slot in self.slots() {
            if slot.phase == Phase::Posted {
                slot.release = slot.release.wrapping_add(origin);
                slot.deadline = slot.deadline.wrapping_add(origin);
            }
        }
    }

    /// The origin, for a periodic task that waits for the start.
    pub(crate) fn poll_origin(&mut self, index: usize, waker: &Waker) -> Poll<u64> {
        self.slots()[index].register(waker);
        let Some(origin) = self.origin else { return Poll::Pending };
        self.end_start(index);
        Poll::Ready(origin)
    }

    pub(crate) fn end_start(&mut self, index: usize) {
        self.starting -= usize::from(take(&mut self.slots()[index].is_starting));
    }

    /// Takes a task out for good, with its unfinished jobs.
    pub(crate) fn leave(&mut self, index: usize) {
        let slot = &mut self.slots()[index];
        slot.phase = Phase::Idle;
        slot.waker = None;
        self.end_start(index);
    }

    /// Queues a job that arrived at `arrival`, or `now` if that is earlier. Returns whether the
    /// job was posted, which it is unless an earlier job of the task is unfinished.
    pub(crate) fn signal<C: Clock>(
        &mut self,
        index: usize,
        arrival: Option<u64>,
        now: u64,
    ) -> Result<bool, SignalError> {
        if !self.has_started() || self.starting > 0 {
            return Err(SignalError::NotStarted);
        }
        let unstated =
            if const { has_links::<T>() } { self.arrival_of::<C>(index, now) } else { now };
        let slot = &mut self.slots.as_mut()[index];
        if slot.source != Some(Source::Signal) || slot.waker.is_none() {
            return Err(SignalError::NotListening);
        }
        if slot.events.is_full() {
            return Err(SignalError::Full);
        }
        let stamp = arrival.filter(|&tick| since::<C>(tick, now) < 0).unwrap_or(unstated);
        slot.events.push(self.stamps.as_mut(), stamp);
        let first = slot.events.len() == 1;
        if first {
            slot.post_event(stamp);
        }
        Ok(first)
    }

    /// The arrival of a job that is signalled `now`. That of a link is its chain's: the arrival of
    /// the job that signals, or failing that the earliest that it can be. It is never too late.
    fn arrival_of<C: Clock>(&self, index: usize, now: u64) -> u64 {
        let slots = self.slots.as_ref();
        let earliest = now.wrapping_sub(slots[index].jitter);
        match T::TASKS[index].figures.after {
            After::Nothing => now,
            After::Interrupt => earliest,
            After::Task(before) => {
                // A periodic release is rounded up.
                let is_periodic = slots[before].source == Some(Source::Timer);
                let arrival = slots[before].release.wrapping_sub(is_periodic.into());
                let is_running = since::<C>(slots[before].release, now) <= 0;
                if is_running && since::<C>(arrival, earliest) > 0 { arrival } else { earliest }
            }
        }
    }

    /// Ends a job that a signal released, and posts the one that waits behind it, if any.
    pub(crate) fn finish_event(&mut self, index: usize) {
        let slot = &mut self.slots.as_mut()[index];
        slot.events.pop();
        match slot.events.get(self.stamps.as_mut(), 0) {
            Some(stamp) => slot.post_event(stamp),
            None => slot.phase = Phase::Idle,
        }
    }
}
