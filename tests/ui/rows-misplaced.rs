use edf_feasible::edf_feasible;

#[edf_feasible]
mod schedule {
    static A: Task = Task { wcet: 1us, period: 1ms };
    const B: Task = A;
    const C: Task = Task { wcet: 1us, ..A };
    const D: Task = Task { #[cfg(test)] wcet: 1us, period: 1ms };
    const E: Task = Interrupt { wcet: 1us, period: 1ms };

    const UART: Interrupt = Interrupt { wcet: 1us, period: 1ms };
    const SECOND_UART: edf_feasible::Interrupt = UART;

    #[timing(wcet = 1us, period = 1ms)]
    struct NoFunction;
}

#[edf_feasible]
fn no_module() {}

#[edf_feasible]
mod empty {}

fn main() {}
