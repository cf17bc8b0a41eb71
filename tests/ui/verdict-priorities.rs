use edf_feasible::edf_feasible;

#[edf_feasible(scheduler = "fixed-priority")]
mod wrong_order {
    const FAST: Task = Task { wcet: 2ms, period: 5ms, priority: 1 };
    const SLOW: Task = Task { wcet: 4ms, period: 50ms, priority: 2 };
}

#[edf_feasible(scheduler = "fixed-priority")]
mod needs_edf {
    const A: Task = Task { wcet: 2ms, period: 5ms };
    const B: Task = Task { wcet: 4ms, period: 7ms };
}

#[edf_feasible(scheduler = "fixed-priority", priority_levels = 1)]
mod too_few_levels {
    const FAST: Task = Task { wcet: 2ms, period: 5ms };
    const SLOW: Task = Task { wcet: 4ms, period: 50ms };
}

fn main() {}
