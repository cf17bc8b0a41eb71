//! Measures what a job costs in a table of 16 tasks, with and without the gate.
#![no_std]
#![no_main]

include!("../cost_app.rs");

cost_app! {
    t1 T1 55ms  t2 T2 56ms  t3 T3 57ms  t4 T4 58ms  t5 T5 59ms
    t6 T6 60ms  t7 T7 61ms  t8 T8 62ms  t9 T9 63ms  t10 T10 64ms
    t11 T11 65ms  t12 T12 66ms  t13 T13 67ms  t14 T14 68ms  t15 T15 69ms
}
