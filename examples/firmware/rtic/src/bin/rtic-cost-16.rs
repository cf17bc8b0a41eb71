//! Measures what a job costs in a table of 16 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    t1 T1 69ms  t2 T2 68ms  t3 T3 67ms  t4 T4 66ms  t5 T5 65ms
    t6 T6 64ms  t7 T7 63ms  t8 T8 62ms  t9 T9 61ms  t10 T10 60ms
    t11 T11 59ms  t12 T12 58ms  t13 T13 57ms  t14 T14 56ms  t15 T15 55ms
}
