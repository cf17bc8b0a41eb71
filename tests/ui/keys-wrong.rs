use edf_feasible::edf_feasible;

#[edf_feasible(schedular = "edf", wcet = 1ms, unit = "us", unit = "ms")]
mod schedule {
    const A: Task = Task { wcte: 1ms, period: 5ms, deadlin: 2ms };
    const B: Task = Task { period: 5ms, clock: 1MHz };
    const C: Task = Task { wcet: 1ms, period: 5ms, rate: 200Hz, colour: 3 };
    const D: Task = Task { wcet: 1ms, burst: Burst { count: 2, gaps: 1ms } };
    const E: Interrupt = Interrupt { wcet: 1us, period: 1ms, offset: 1ms };
}

// None of these uses adds an error.
const _: [u8; 1] = [0; schedule::A.wcet().as_millis() as usize];

fn main() {
    println!("{} {}", schedule::TASKS[3].name(), schedule::E.name());
}
