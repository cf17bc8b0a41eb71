//! What a job that has the CPU does next: run, lock, wait, or take a mutex.

use super::Actor;
use super::engine::{Engine, LATEST, with_headroom};
use super::jobs::{Behaviour, Time};
use crate::Scheduler;

impl Engine<'_> {
    /// Lets a job that has the CPU choose what to do next. False if it goes to wait.
    pub(super) fn prepare(&mut self, index: usize) -> bool {
        let task = &self.table.tasks[index];
        if self.tasks[index].1.piece_left == 0 {
            // It may have woken to a hold that is over, and so wake one that goes before it.
            if self.mutexes.until_release(index) == 0 {
                self.release_mutexes(index);
                return false;
            }
            if !self.take_a_mutex(index) {
                return false;
            }
        }
        let held = self.mutexes.until_release(index);
        let (behaviour, job) = (&mut self.behaviour, &mut self.tasks[index].1);
        let is_worst = matches!(behaviour, Behaviour::Worst);
        job.started = true;
        if job.piece_left == 0 {
            if job.waits_left > 0 && (is_worst || behaviour.once_in(2)) {
                let wait = behaviour.up_to(job.waiting_left.min(held));
                (job.waits_left, job.waiting_left) = (job.waits_left - 1, job.waiting_left - wait);
                if job.waiting_left == 0 {
                    job.waits_left = 0;
                }
                self.mutexes.spend(index, wait);
                self.suspend(index, self.now + wait);
                self.clock.set_alarm(self.now + wait);
                return false;
            }
            job.piece_left = if behaviour.once_in(2) {
                1 + Time::from(behaviour.below(task.wcet))
            } else {
                job.left
            };
            if !task.uses.is_empty() && behaviour.once_in(2) {
                let hold = &task.uses[behaviour.below(task.uses.len() as u64) as usize];
                if let length @ 1.. = behaviour.up_to(task.hold_length(hold).into()) {
                    (job.piece_left, job.lock) = (length, Some(hold.resource));
                }
            }
            job.piece_left = job.piece_left.min(job.left).min(held);
        }
        let cooperative = self.table.settings.scheduler == Scheduler::EdfCooperative;
        if self.unpreemptable.is_none() && (cooperative || self.behaviour.once_in(2)) {
            self.start_stretch(index);
        }
        true
    }

    /// A stretch ends with its piece at the latest, so that stretches and holds nest.
    pub(super) fn start_stretch(&mut self, index: usize) {
        let (task, settings) = (&self.table.tasks[index], &self.table.settings);
        let longest = if settings.scheduler == Scheduler::EdfCooperative {
            let poll = task.non_preemptive.map_or(with_headroom(self.table, task.wcet), Time::from);
            poll + 2 * Time::from(settings.context_switch)
        } else {
            task.non_preemptive.unwrap_or(0).into()
        };
        let length = self.behaviour.up_to(longest).min(self.tasks[index].1.piece_left);
        self.unpreemptable = (length > 0).then_some((Actor::Task(index), length));
    }

    /// Perhaps takes a mutex. False if the job has to wait for it.
    fn take_a_mutex(&mut self, index: usize) -> bool {
        let (task, job) = (&self.table.tasks[index], &mut self.tasks[index].1);
        let which = self.behaviour.below(task.mutexes.len().max(1) as u64) as usize;
        let Some(hold) = task.mutexes.get(which) else { return true };
        if job.takes_left[which] == 0
            || self.mutexes.has(index, hold.resource)
            || self.behaviour.once_in(3)
        {
            return true;
        }
        job.takes_left[which] -= 1;
        let length = self.behaviour.up_to(task.hold_length(hold).into());
        let is_free = self.mutexes.take(index, hold.resource, length);
        if !is_free {
            self.suspend(index, LATEST);
        }
        is_free
    }

    /// Releases the mutexes whose holds are over.
    pub(super) fn release_mutexes(&mut self, index: usize) {
        for waiter in self.mutexes.release(index, &mut self.behaviour) {
            self.tasks[waiter].1.ready_at = self.now;
        }
    }

    fn suspend(&mut self, index: usize, until: Time) {
        let job = &mut self.tasks[index].1;
        job.left += 2 * Time::from(self.table.settings.context_switch);
        (job.ready_at, job.started) = (until, false);
    }
}
