//! Async mutexes: who holds each, and who waits.

use super::jobs::{Behaviour, Time};

/// What a job has taken, or asked for.
#[derive(Clone, Copy)]
struct Claim {
    task: usize,
    mutex: usize,
    /// How much more of its own execution and waiting the hold lasts.
    left: Time,
}

#[derive(Default)]
pub(super) struct Mutexes {
    claims: Vec<Claim>,
}

impl Mutexes {
    fn of(&self, task: usize) -> impl Iterator<Item = &Claim> {
        self.claims.iter().filter(move |claim| claim.task == task)
    }

    pub(super) fn has(&self, task: usize, mutex: usize) -> bool {
        self.of(task).any(|claim| claim.mutex == mutex)
    }

    /// How long `task` can go on before it must release one.
    pub(super) fn until_release(&self, task: usize) -> Time {
        self.of(task).map(|claim| claim.left).min().unwrap_or(Time::MAX)
    }

    /// False if the task has to wait.
    pub(super) fn take(&mut self, task: usize, mutex: usize, length: Time) -> bool {
        let is_free = self.claims.iter().all(|claim| claim.mutex != mutex);
        self.claims.push(Claim { task, mutex, left: length });
        is_free
    }

    /// Counts `time` of the task's own towards its holds.
    pub(super) fn spend(&mut self, task: usize, time: Time) {
        for claim in self.claims.iter_mut().filter(|claim| claim.task == task) {
            claim.left = claim.left.saturating_sub(time).max(0);
        }
    }

    /// Ends the task's holds that are used up. Each goes to any of its waiters, who are returned.
    pub(super) fn release(&mut self, task: usize, behaviour: &mut Behaviour) -> Vec<usize> {
        let over = self.claims.extract_if(.., |claim| claim.task == task && claim.left == 0);
        let mut woken = Vec::new();
        for mutex in over.map(|claim| claim.mutex).collect::<Vec<_>>() {
            let waiters: Vec<&Claim> =
                self.claims.iter().filter(|claim| claim.mutex == mutex).collect();
            if !waiters.is_empty() {
                woken.push(waiters[behaviour.below(waiters.len() as u64) as usize].task);
            }
        }
        woken
    }
}
