//! Measures what a job costs in a table of 16 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    T1 69ms  T2 68ms  T3 67ms  T4 66ms  T5 65ms
    T6 64ms  T7 63ms  T8 62ms  T9 61ms  T10 60ms
    T11 59ms  T12 58ms  T13 57ms  T14 56ms  T15 55ms
}
