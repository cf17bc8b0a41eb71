//! A table in a TOML file, with fixed priorities that the macro assigns.

#[edf_feasible::edf_feasible(file = "examples/tables/motor.toml")]
mod motor {}

// Descriptors are constants, so a budget of your own can be a compile error too.
const _: () = assert!(motor::CURRENT_LOOP.response().as_micros() < 25);

fn main() {
    for task in &motor::TASKS {
        println!(
            "{:14} priority {}, done within {:?}",
            task.name(),
            task.priority(),
            task.response()
        );
    }
}
