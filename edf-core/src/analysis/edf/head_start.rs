//! The first deadlines that AllApprox need not sort or visit, since the lines fit at all of them.
//!
//! Short intervals have most room, as few tasks are due in them. So the first deadlines are put
//! into buckets, in one pass and without sorting, and each bucket is tested as if all its deadlines
//! were at its start. That only raises `dbf'`, and within a bucket `dbf'` then grows no faster than
//! the capacity. The test proper begins at the first bucket that does not fit.

use super::Demand;
use crate::Nanos;
use crate::analysis::utilization::PLACES;

const BUCKETS: usize = 32;

/// With fewer streams, sorting them costs less than the buckets do.
const LEAST_STREAMS: usize = 12;

/// No interval shorter than the result is overloaded, even with every task approximated.
pub(super) fn head_start(demand: &Demand, slopes: &[u64]) -> Nanos {
    let streams = &demand.streams;
    if streams.len() < LEAST_STREAMS {
        return 0;
    }
    let (shortest, longest) = streams
        .iter()
        .fold((Nanos::MAX, 0), |(least, most), s| (least.min(s.deadline), most.max(s.deadline)));
    let width_bits =
        ((longest - shortest) / BUCKETS as u64).checked_ilog2().map_or(0, |bits| bits + 1);
    let mut buckets = [(0, 0); BUCKETS];
    for (stream, slope) in streams.iter().zip(slopes) {
        let (costs, slopes) =
            &mut buckets[((stream.deadline - shortest) >> width_bits) as usize % BUCKETS];
        (*costs, *slopes) = (*costs + stream.cost, *slopes + slope);
    }

    let (interrupts, mut u_ready) = demand.supply.line_above_interrupts();
    let mut start = shortest;
    let mut work = interrupts
        + u128::from(u_ready) * u128::from(start)
        + (u128::from(demand.blocking.longest()) << PLACES);
    for (costs, slopes) in buckets {
        work += u128::from(costs) << PLACES;
        if work > u128::from(start) << PLACES {
            break;
        }
        u_ready += slopes;
        work += u128::from(u_ready) << width_bits;
        start += 1 << width_bits;
    }
    if start > shortest { start } else { 0 }
}
