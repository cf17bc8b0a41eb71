//! Embassy tasks beside a table.

use super::*;

#[test]
fn only_code_that_goes_on_without_a_row_keeps_timed_tasks_out_of_thread_mode() {
    let untimed = |items: &str| {
        let source = format!(
            "#[edf_feasible({FIXED}, {GATE}, timer_handler(wake = 9us))]
            mod schedule {{ const IMU: Task = Task {{ wcet: 1ms, period: 9ms }}; }}
            static EXECUTORS: Executors<schedule::TaskTable> = Executors::new();
            #[timed(EXECUTORS, schedule::IMU)] #[embassy_executor::task] async fn imu() {{ loop {{}} }} {items}"
        );
        proved(&source).setup.untimed_task
    };
    let main = |body| format!("#[embassy_executor::main] async fn main(_: Spawner) {{ {body} }}");
    assert_eq!(untimed(&main("loop { if ready() { break } }")), None);
    assert_eq!(untimed(&main("loop { blink().await }")).as_deref(), Some("main"));
    assert_eq!(untimed("#[task(pool_size = 2)] async fn shell() {}").as_deref(), Some("shell"));
    assert_eq!(untimed("async fn helper() { loop {} }"), None);
}
