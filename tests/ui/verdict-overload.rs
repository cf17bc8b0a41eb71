use edf_feasible::edf_feasible;

#[edf_feasible]
mod schedule {
    const A: Task = Task { wcet: 6ms, period: 10ms };
    const B: Task = Task { wcet: 7ms, period: 20ms };
    const UART: Interrupt = Interrupt { wcet: 10us, rate: 10kHz };
}

fn main() {}
