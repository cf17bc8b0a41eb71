//! Each task's queue of time stamps, in its part of one array that the table sizes.

use crate::Table;
use crate::table::Blank;

#[derive(Clone, Copy)]
pub(crate) struct Ring {
    start: usize,
    capacity: usize,
    oldest: usize,
    len: usize,
}

impl Blank for Ring {
    /// A ring with no room.
    const BLANK: Self = Self { start: 0, capacity: 0, oldest: 0, len: 0 };
}

impl Ring {
    /// The empty ring of the task at `index`.
    pub(crate) fn of<T: Table>(index: usize) -> Self {
        let before = T::TASKS[..index].iter();
        Self {
            start: before.map(|task| task.figures.backlog).sum(),
            capacity: T::TASKS[index].figures.backlog,
            ..Self::BLANK
        }
    }

    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    pub(crate) const fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    /// The stamp that has `older` stamps before it.
    pub(crate) fn get(&self, stamps: &[u64], older: usize) -> Option<u64> {
        (older < self.len).then(|| stamps[self.start + self.position(older)])
    }

    /// Adds a stamp to a ring that is not full.
    pub(crate) fn push(&mut self, stamps: &mut [u64], stamp: u64) {
        stamps[self.start + self.position(self.len)] = stamp;
        self.len += 1;
    }

    /// Drops the oldest stamp of a ring that is not empty.
    pub(crate) const fn pop(&mut self) {
        self.oldest = self.position(1);
        self.len -= 1;
    }

    const fn position(&self, older: usize) -> usize {
        let position = self.oldest + older;
        if position < self.capacity { position } else { position - self.capacity }
    }
}
