//! Measures what a job costs in a table of 4 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    T1 57ms  T2 56ms  T3 55ms
}
