//! The approximated demand `dbf'` of the paper's Definitions 4 and 5, kept up to date as a test
//! moves from interval to interval. SuperPos, DynamicError and AllApprox share it.
//!
//! There are no fractions here. `dbf'` only has to be an upper bound, so slopes are rounded up in
//! fixed point; and a miss is reported only when nothing is approximated, where it is exact.

use super::Demand;
use super::demand::Stream;
use crate::Nanos;
use crate::analysis::utilization::PLACES;

pub(super) struct Approximation<'a> {
    streams: &'a [Stream],
    slopes: &'a [u64],
    /// For each approximated stream, the deadline at which its line starts: the paper's `Im`.
    since: Vec<Nanos>,
    /// The interval that was last moved to: `I_old`.
    interval: Nanos,
    /// `dbf'` is `counted`, the cost of whole jobs, plus `ramp`, what the lines have added since.
    counted: Nanos,
    ramp: u128,
    /// The slope of `ramp`. It is at most 1 and some rounding, since `U ≤ 1`.
    u_ready: u64,
    /// An excess below this is no miss.
    allowance: u128,
}

impl<'a> Approximation<'a> {
    /// Starts with the line above the interrupts' work, which is never revised.
    pub(super) fn new(demand: &'a Demand, slopes: &'a [u64], allowance: u128) -> Self {
        let (ramp, u_ready) = demand.supply.line_above_interrupts();
        let streams = &demand.streams;
        Self {
            streams,
            slopes,
            since: streams.iter().map(|stream| stream.deadline).collect(),
            interval: 0,
            counted: 0,
            ramp,
            u_ready,
            allowance,
        }
    }

    /// Begins at `start` rather than at 0.
    pub(super) fn starting_at(mut self, start: Nanos) -> Self {
        self.ramp += self.u_ready as u128 * start as u128;
        self.interval = start;
        self
    }

    /// A line stands for `stream` from its first deadline on, which was before the start.
    #[inline]
    pub(super) fn skip(&mut self, stream: usize) {
        let (Stream { cost, deadline, .. }, slope) = (self.streams[stream], self.slopes[stream]);
        self.counted += cost;
        self.ramp += slope as u128 * (self.interval - deadline) as u128;
        self.u_ready += slope;
    }

    /// `dbf' = dbf' + C + (I − I_old) · U_ready`, at a deadline of `stream`.
    #[inline]
    pub(super) fn move_to(&mut self, interval: Nanos, stream: usize) {
        self.counted += self.streams[stream].cost;
        self.ramp += self.u_ready as u128 * (interval - self.interval) as u128;
        self.interval = interval;
    }

    /// Whether `dbf' + blocking` is within the interval.
    #[inline]
    pub(super) fn fits(&self, blocking: Nanos) -> bool {
        (((self.counted + blocking) as u128) << PLACES) + self.ramp
            < ((self.interval as u128) << PLACES) + self.allowance
    }

    /// The tasks' exact demand, if none of them is approximated.
    pub(super) fn counted(&self) -> Nanos {
        self.counted
    }

    /// From here on, a line stands for `stream`.
    #[inline]
    pub(super) fn approximate(&mut self, stream: usize) {
        self.u_ready += self.slopes[stream];
        self.since[stream] = self.interval;
    }

    /// Puts whole jobs in the place of the line of `stream` (Lemma 6), and returns its next
    /// deadline (`NextInt`, Lemma 5).
    #[inline]
    pub(super) fn revise(&mut self, stream: usize) -> Nanos {
        let (Stream { cost, period, .. }, slope, since) =
            (self.streams[stream], self.slopes[stream], self.since[stream]);
        let jobs = (self.interval - since) / period;
        self.u_ready -= slope;
        self.ramp -= slope as u128 * (self.interval - since) as u128;
        self.counted += jobs * cost;
        since + (jobs + 1) * period
    }
}
