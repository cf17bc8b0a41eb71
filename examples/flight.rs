//! A task table that the compiler has proved. Make a WCET longer, and this no longer builds.

use edf_feasible::edf_feasible;

/// The tasks of a small flight controller.
#[edf_feasible(clock = 168MHz)]
pub mod schedule {
    const FRAME: Duration = 1ms;

    /// Reads the gyro.
    const IMU: Task = Task { wcet: 120us, deadline: 0.5ms, period: FRAME, uses: [(SPI, 15us)] };
    const ATTITUDE: Task = Task { wcet: 52_000cycles, period: 4 * FRAME };
    const RADIO: Task = Task { wcet: 1.2ms, rate: 50Hz, uses: [(SPI, 40us)] };
    const UART: Interrupt = Interrupt { wcet: 300cycles, rate: 11.52kHz };
}

fn main() {
    let (scheduler, load) = (schedule::ANALYSIS.scheduler(), schedule::ANALYSIS.utilization());
    println!("proved feasible under {scheduler}, at a load of {:.1}%", 100.0 * load);
    for task in &schedule::TASKS {
        println!(
            "{:10} {:>10?} every {:>4?}, due within {:?}",
            task.name(),
            task.wcet(),
            task.period(),
            task.deadline()
        );
    }
}
