//! Tasks that come `after` other rows.

use super::{After, Arrivals, Table};

impl Table {
    pub(crate) fn has_chains(&self) -> bool {
        self.tasks.iter().any(|task| task.after.is_some())
    }

    /// `task`, the task that it comes after, and so on back to the first.
    pub(crate) fn chain(&self, task: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(task), |&link| match self.tasks[link].after? {
            After::Task(before) => Some(before),
            After::Interrupt(_) => None,
        })
    }

    pub(crate) fn name_of(&self, after: After) -> &str {
        match after {
            After::Task(task) => &self.tasks[task].name,
            After::Interrupt(interrupt) => &self.interrupts[interrupt].name,
        }
    }

    /// Gives each link the arrivals of its chain. The analysis derives the jitter.
    pub(crate) fn link_chains(&mut self) {
        for link in 0..self.tasks.len() {
            if self.tasks[link].after.is_none() {
                continue;
            }
            let first = &self.tasks[self.chain(link).last().unwrap_or(link)];
            let (arrivals, offset, once) = match first.after {
                Some(After::Interrupt(interrupt)) => {
                    (self.interrupts[interrupt].arrivals, 0, false)
                }
                _ => (first.arrivals, first.offset, first.once),
            };
            let task = &mut self.tasks[link];
            (task.arrivals, task.offset, task.once) =
                (Arrivals { jitter: 0, ..arrivals }, offset, once);
        }
    }
}
