//! Shows a monitor the jobs of a task that keeps its own loop.

use core::cell::RefCell;

use super::Time;
use crate::runtime::Ticks;
use crate::runtime::arrivals::Stamp;
use crate::runtime::monitor::{Start, Usage};
use crate::task::{After, Figures, Release};
use crate::{Clock, FineClock, Job, Monitor, Table};

/// A monitor, or `()`, which costs nothing.
pub trait Observer<T: Table> {
    /// What it keeps in each task.
    type Notes: Default;

    fn during_a_poll<R>(&self, _: &Self::Notes, poll: impl FnOnce() -> R) -> R {
        poll()
    }

    /// A job starts within a poll. If one has already, this only corrects its `arrival`.
    fn start_job(&self, _: &Self::Notes, _task: usize, _arrival: Option<u64>) {}

    /// Within a poll too, whether or not a job has started.
    fn end_job(&self, _: &Self::Notes, _task: usize) {}
}

impl<T: Table> Observer<T> for () {
    type Notes = ();
}

#[derive(Default)]
pub struct Notes {
    /// Of the poll, or of its part since the last job ended.
    start: Start,
    usage: Usage,
    job: Option<Job<Time>>,
    /// Whether the set-up is over, and whether this poll has ended it or a job.
    has_begun: bool,
    has_just_ended: bool,
    /// When the next job is due to arrive, if the timer releases it.
    expected: Option<u64>,
}

impl<T: Table, F: FineClock> Observer<T> for &Monitor<T, Time, F> {
    type Notes = RefCell<Notes>;

    fn during_a_poll<R>(&self, notes: &Self::Notes, poll: impl FnOnce() -> R) -> R {
        if !notes.borrow().has_begun {
            self.calibrate();
        }
        notes.borrow_mut().start = self.start_stretch();
        let result = poll();
        let notes = &mut *notes.borrow_mut();
        self.stop_stretch(notes.start, &mut notes.usage);
        if notes.job.is_none() {
            // What the future does before it is ready is the next job's work.
            if core::mem::take(&mut notes.has_just_ended) || !notes.has_begun {
                notes.usage = Usage::default();
            }
            // It still waits, so it has left its rhythm.
            notes.expected.take_if(|&mut expected| expected + 1 < Time::now());
        }
        result
    }

    /// Nothing tells when a future became ready, only that it is now. But a link arrives with its
    /// chain, and a periodic job no later than a period after the last.
    fn start_job(&self, notes: &Self::Notes, task: usize, arrival: Option<u64>) {
        let (notes, figures) = (&mut *notes.borrow_mut(), &T::TASKS[task].figures);
        let of_the_chain = || match figures.after {
            After::Task(before) => self.latest_arrival(before),
            _ => None,
        };
        let arrival = arrival
            .or_else(of_the_chain)
            .unwrap_or_else(|| Time::now().min(notes.expected.unwrap_or(u64::MAX)));
        (notes.expected, notes.has_just_ended) = (a_period_after(figures, arrival), false);
        // The monitor goes by the arrival alone.
        let job = Job::stamped(task, arrival, arrival).taken(Stamp::Start);
        if notes.job.is_none() {
            // The future's last poll is the runtime's, as its first is.
            self.stop_stretch(notes.start, &mut Usage::default());
            notes.start = self.start_stretch();
        }
        Monitor::start_job(self, notes.job.insert(job));
    }

    fn end_job(&self, notes: &Self::Notes, task: usize) {
        let (notes, figures) = (&mut *notes.borrow_mut(), &T::TASKS[task].figures);
        self.stop_stretch(notes.start, &mut notes.usage);
        let usage = core::mem::take(&mut notes.usage);
        if notes.job.take().is_some() {
            Monitor::end_job(self, task, usage);
        }
        (notes.start, notes.has_just_ended) = (self.start_stretch(), true);
        if !core::mem::replace(&mut notes.has_begun, true) {
            // Its `Ticker` is running by now.
            notes.expected = a_period_after(
                figures,
                Time::now() + Ticks::from_nanos(figures.offset, Time::HZ).ceil(),
            );
        }
    }
}

/// If the timer releases the task once in each period.
fn a_period_after(task: &Figures, tick: u64) -> Option<u64> {
    (task.release == Release::Timer && task.burst_count == 1)
        .then(|| tick + Ticks::from_nanos(task.period, Time::HZ).ceil())
}
