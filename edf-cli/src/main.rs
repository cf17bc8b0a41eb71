//! The `edf` program.

fn main() {}
