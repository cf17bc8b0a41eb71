//! Hardware tasks with deadlines, above the gate.

use super::*;

fn motor(current: &str, others: &str) -> String {
    let logger =
        "#[task(shared = [setpoint])] #[timing(wcet = 2ms, period = 10ms, uses(setpoint = 30us))]
        #[gated(GATE, periodic)] async fn logger(_: logger::Context) {}";
    let current = format!(
        "#[task(binds = ADC, {current})] #[timing(wcet = 20us, period = 100us)] fn current(_: current::Context) {{}}"
    );
    app(&format!("{GATE}, timer_handler(wake = 5us)"), &format!("{logger} {current} {others}"))
}

/// In microseconds.
fn response(source: &str) -> u64 {
    proved(source).analysis.interrupt_response(0).unwrap() / 1000
}

#[test]
fn a_timed_hardware_task_runs_above_the_gate() {
    let decided = proved(&motor("", ""));
    assert_eq!(decided.table.interrupts()[0].deadline(), Some(100_000));
    assert_eq!(decided.setup.app.unwrap().priorities, [Some(1), Some(2)]);
    // Masked for 10 us, and the clock's handler.
    assert_eq!(response(&motor("", "")), 35);
    assert_errors(&motor("priority = 1", ""), &["must preempt every task"]);
}

#[test]
fn a_lock_delays_the_handlers_that_its_ceiling_reaches() {
    let uart = |arguments: &str| {
        format!(
            "#[task(binds = UART, {arguments})] #[timing(interrupt, wcet = 40us, period = 1ms)] fn uart(_: uart::Context) {{}}"
        )
    };
    assert_eq!(response(&motor("shared = [setpoint]", "")), 55);
    assert_eq!(response(&motor("priority = 3", &uart("priority = 2, shared = [setpoint]"))), 35);
    assert_eq!(response(&motor("priority = 2", &uart("priority = 3, shared = [setpoint]"))), 95);
    assert_eq!(
        response(&motor("priority = 3, shared = [bytes]", &uart("priority = 2, shared = [bytes]"))),
        65
    );
    let fault = "#[task(binds = FAULT, priority = 4, shared = [setpoint])] #[timing(fatal)] fn fault(_: fault::Context) {}";
    assert_eq!(response(&motor("priority = 3", fault)), 55);

    let late =
        miss(&motor("shared = [setpoint]", "").replace("setpoint = 30us", "setpoint = 90us"));
    assert!(
        late.contains("`logger` holds `setpoint` for 90 us")
            && late.contains("uses.setpoint 90 us -> 75 us"),
        "{late}"
    );
}

#[test]
fn a_priority_in_the_row_is_inserted() {
    let source =
        |arguments| motor(arguments, "").replace("period = 100us", "period = 100us, priority = 5");
    assert_eq!(proved(&source("")).setup.app.unwrap().priorities, [Some(1), Some(5)]);
    assert_errors(&source("priority = 4"), &["priority 5 here, but 4"]);
}
