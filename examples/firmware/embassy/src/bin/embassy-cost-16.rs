//! Measures what a job costs in a table of 16 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    T1 55ms  T2 56ms  T3 57ms  T4 58ms  T5 59ms
    T6 60ms  T7 61ms  T8 62ms  T9 63ms  T10 64ms
    T11 65ms  T12 66ms  T13 67ms  T14 68ms  T15 69ms
}
