use edf_feasible::edf_feasible;

#[edf_feasible(priority_levels = 4)]
mod edf {
    const HOLD: Task = Task { wcet: 1ms, period: 5ms, uses: [(SPI, 2ms)], non_preemptive: 3ms };
    const LATE: Task = Task { wcet: 1ms, period: 5ms, jitter: 5ms, priority: 1 };
    const BURST: Task = Task { wcet: 1us, period: 5ms, burst: Burst { count: 3, gap: 2ms } };
}

#[edf_feasible(scheduler = "fixed-priority", test = "qpa")]
mod fixed {
    const A: Task = Task { wcet: 1ms, period: 5ms, priority: 1 };
    const B: Task = Task { wcet: 1ms, period: 5ms };
}

fn main() {}
