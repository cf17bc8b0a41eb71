use edf_feasible::edf_feasible;

#[edf_feasible]
mod schedule {
    const IMU: Task = Task { wcet: 1us, period: 1ms };
    const TASKS: Task = Task { wcet: 1us, period: 1ms };

    #[timing(wcet = 1us, period = 1ms)]
    fn imu() {}
}

fn main() {}
