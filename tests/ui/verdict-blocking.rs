use edf_feasible::edf_feasible;

#[edf_feasible]
mod lock {
    const IMU: Task = Task { wcet: 200us, deadline: 500us, period: 1ms, uses: [(SPI, 20us)] };
    const LOGGER: Task = Task { wcet: 2ms, period: 100ms, uses: [(SPI, 400us)] };
}

#[edf_feasible(scheduler = "edf-cooperative")]
mod poll {
    const FAST: Task = Task { wcet: 1ms, period: 10ms };
    const SLOW: Task = Task { wcet: 30ms, period: 100ms };
}

fn main() {}
