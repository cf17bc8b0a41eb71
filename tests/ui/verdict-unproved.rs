use edf_feasible::edf_feasible;

#[edf_feasible(headroom = "20%")]
mod headroom {
    const A: Task = Task { wcet: 900us, period: 1ms };
}

#[edf_feasible(timer = 1kHz)]
mod ticks {
    const A: Task = Task { wcet: 100us, period: 1.5ms };
}

#[edf_feasible(headroom = "50%")]
mod late_even_without_headroom {
    const A: Task = Task { wcet: 7ms, deadline: 6ms, period: 10ms };
}

#[edf_feasible]
mod rounding {
    const A: Task = Task { wcet: 1ms, rate: 300Hz };
    const B: Task = Task { wcet: 7ms, period: 10ms };
}

#[edf_feasible]
mod offsets {
    const A: Task = Task { wcet: 1ms, deadline: 1ms, period: 4ms };
    const B: Task = Task { wcet: 1ms, deadline: 1ms, period: 4ms, offset: 2ms };
}

fn main() {}
