use edf_feasible::edf_feasible;

const OUTSIDE: u32 = 4;

#[edf_feasible]
mod schedule {
    const FRAME: Duration = 1ms;
    const PLAIN: core::time::Duration = core::time::Duration::from_millis(1);
    const CIRCLE: Duration = 2 * CIRCLE;

    const A: Task = Task { wcet: 1us, period: super::OUTSIDE * FRAME };
    const B: Task = Task { wcet: 1us, period: FRAMES };
    const C: Task = Task { wcet: Duration::from_micros(1), period: CIRCLE };
    const D: Task = Task { wcet: 900us / FRAME, period: PLAIN };
}

fn main() {}
