//! The paper's `ApproxList`: the approximated tasks, in the order in which AllApprox revises them.
//! The order changes the number of test intervals, but never the verdict.

use std::collections::VecDeque;

use crate::Nanos;

pub(super) trait ApproxList {
    fn for_streams(count: usize) -> Self;
    fn add(&mut self, stream: usize, cost: Nanos);
    fn take(&mut self) -> Option<usize>;
}

/// The paper's order.
pub(super) struct OldestFirst(VecDeque<usize>);

impl ApproxList for OldestFirst {
    fn for_streams(count: usize) -> Self {
        Self(VecDeque::with_capacity(count))
    }

    fn add(&mut self, stream: usize, _cost: Nanos) {
        self.0.push_back(stream);
    }

    fn take(&mut self) -> Option<usize> {
        self.0.pop_front()
    }
}

/// A line is above its task's demand by up to one WCET, so revising the largest WCET gains most.
///
/// Costs are told apart only by their power of two. That keeps a queue for each power, which is
/// far cheaper than a heap; within one, the oldest line comes first, as it has had time to rise.
pub(super) struct LargestFirst {
    /// Bit `p` is set while the queue of power `p` is not empty.
    powers: u64,
    /// Singly linked queues. Entry `p` is the head of power `p`, and entry `POWERS + s` is the link
    /// from stream `s` to the next.
    links: Vec<u32>,
    /// The last entry of each queue: its head, if it is empty.
    tails: [u32; POWERS],
}

const POWERS: usize = 64;

impl ApproxList for LargestFirst {
    fn for_streams(count: usize) -> Self {
        Self {
            powers: 0,
            links: vec![u32::MAX; POWERS + count],
            tails: std::array::from_fn(|power| power as u32),
        }
    }

    #[inline]
    fn add(&mut self, stream: usize, cost: Nanos) {
        let (power, entry) = (cost.ilog2() as usize, (POWERS + stream) as u32);
        self.links[self.tails[power] as usize] = entry;
        self.tails[power] = entry;
        self.powers |= 1 << power;
    }

    #[inline]
    fn take(&mut self) -> Option<usize> {
        let power = self.powers.checked_ilog2()? as usize;
        let entry = self.links[power];
        self.links[power] = self.links[entry as usize];
        let emptied = entry == self.tails[power];
        self.tails[power] = if emptied { power as u32 } else { self.tails[power] };
        self.powers ^= u64::from(emptied) << power;
        Some(entry as usize - POWERS)
    }
}
