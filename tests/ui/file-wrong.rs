use edf_feasible::edf_feasible;

#[edf_feasible(file = "no-such-table.toml")]
mod missing {}

#[edf_feasible(file = tasks)]
mod unquoted {}

fn main() {}
