use edf_feasible::edf_feasible;

#[edf_feasible]
mod schedule {
    const IMU: Task = Task { wcet: 450us, deadline: 0.5ms, period: 1ms };
    const CONTROL: Task = Task { wcet: 700us, deadline: 1ms, period: 4ms };
    const RADIO: Task = Task { wcet: 1ms, rate: 50Hz };
}

// None of these uses adds an error.
const _: () = assert!(schedule::IMU.wcet().as_micros() == 450);

fn main() {
    println!("{} {}", schedule::TASKS[2].name(), schedule::ANALYSIS.scheduler());
}
