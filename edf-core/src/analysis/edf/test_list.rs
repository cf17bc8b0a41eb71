//! The paper's `testlist`: the intervals still to be tested, shortest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::demand::Stream;
use crate::Nanos;

/// Most intervals are first deadlines, and one sort orders those faster than a heap would.
pub(super) struct TestList<'a> {
    streams: &'a [Stream],
    /// The streams whose first deadline is still to come, the earliest last.
    first: Vec<u64>,
    /// The interval in the upper half and the stream in the lower, which compares in one step.
    later: BinaryHeap<Reverse<u128>>,
}

impl<'a> TestList<'a> {
    /// Starts with each stream's first deadline `D`. The paper prints `T + D`, which skips it.
    pub(super) fn new(streams: &'a [Stream]) -> Self {
        Self {
            streams,
            first: latest_first(streams),
            later: BinaryHeap::with_capacity(streams.len().min(32)),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, stream: usize, interval: Nanos) {
        self.later.push(Reverse(u128::from(interval) << 64 | stream as u128));
    }

    /// The shortest interval, and its stream.
    #[inline]
    pub(super) fn next(&mut self) -> Option<(usize, Nanos)> {
        if let Some(&stream) = self.first.last() {
            let deadline = self.streams[stream as usize].deadline;
            if self.later.peek().is_none_or(|later| deadline <= (later.0 >> 64) as Nanos) {
                self.first.pop();
                return Some((stream as usize, deadline));
            }
        }
        let Reverse(later) = self.later.pop()?;
        Some((later as u64 as usize, (later >> 64) as Nanos))
    }
}

/// The indices of `streams`, by falling deadline.
fn latest_first(streams: &[Stream]) -> Vec<u64> {
    // Single words sort twice as fast as pairs, so the index goes below the deadline if both fit.
    const INDEX_BITS: u32 = 20;
    if streams.len() >> INDEX_BITS > 0
        || streams.iter().any(|s| s.deadline >> (64 - INDEX_BITS) > 0)
    {
        let mut order: Vec<u64> = (0..streams.len() as u64).collect();
        order.sort_unstable_by_key(|&index| Reverse(streams[index as usize].deadline));
        return order;
    }
    let mut words: Vec<u64> = streams
        .iter()
        .enumerate()
        .map(|(index, s)| !s.deadline << INDEX_BITS | index as u64)
        .collect();
    words.sort_unstable();
    for word in &mut words {
        *word &= (1 << INDEX_BITS) - 1;
    }
    words
}
