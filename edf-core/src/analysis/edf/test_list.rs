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
        Self::from(streams, 0, |_| {})
    }

    /// The same, but the streams whose first deadline is before `start` go to `skip` instead.
    #[inline]
    pub(super) fn from(streams: &'a [Stream], start: Nanos, mut skip: impl FnMut(usize)) -> Self {
        let mut first = Vec::with_capacity(streams.len());
        for (index, stream) in streams.iter().enumerate() {
            if stream.deadline < start { skip(index) } else { first.push(index as u64) }
        }
        latest_first(streams, &mut first);
        Self { streams, first, later: BinaryHeap::with_capacity(streams.len().min(32)) }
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

/// Sorts the indices in `order` by the falling deadlines of their streams.
fn latest_first(streams: &[Stream], order: &mut [u64]) {
    // Single words sort twice as fast as pairs, so the index goes below the deadline if both fit.
    const INDEX_BITS: u32 = 20;
    let deadline = |index: u64| streams[index as usize].deadline;
    let all_bits = order.iter().fold(0, |bits, &index| bits | deadline(index));
    if streams.len() >> INDEX_BITS > 0 || all_bits >> (64 - INDEX_BITS) > 0 {
        return order.sort_unstable_by_key(|&index| Reverse(deadline(index)));
    }
    order.iter_mut().for_each(|index| *index |= !deadline(*index) << INDEX_BITS);
    order.sort_unstable();
    order.iter_mut().for_each(|word| *word &= (1 << INDEX_BITS) - 1);
}
