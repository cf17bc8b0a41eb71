//! The `response-time-analysis` crate, which shares no code and no method with AllApprox.

use response_time_analysis::arrival::Sporadic;
use response_time_analysis::demand::RBF;
use response_time_analysis::edf::fully_preemptive::{Task, dedicated_uniproc_rta};
use response_time_analysis::time::{Duration, Service};
use response_time_analysis::wcet::Scalar;

/// The worst EDF response of one of `rows`, each a (WCET, deadline, period), with `U ≤ 1`.
pub fn response(rows: &[(u64, u64, u64)], task: usize) -> Option<u64> {
    let request = |&(wcet, _, period): &(u64, u64, u64)| {
        RBF::new(
            Sporadic::new_zero_jitter(Duration::from(period)),
            Scalar::new(Service::from(wcet)),
        )
    };
    let requests: Vec<_> = rows.iter().map(request).collect();
    let mut tasks: Vec<_> = requests
        .iter()
        .zip(rows)
        .map(|(rbf, row)| Task { rbf, deadline: Duration::from(row.1) })
        .collect();
    let own = tasks.remove(task);
    dedicated_uniproc_rta(&own, &tasks, Duration::from(1 << 50)).ok().map(u64::from)
}
