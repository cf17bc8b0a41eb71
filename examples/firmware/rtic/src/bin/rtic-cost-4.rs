//! Measures what a job costs in a table of 4 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    t1 T1 57ms  t2 T2 56ms  t3 T3 55ms
}
