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

#[test]
fn a_handler_on_an_exception_is_not_between_a_lock_and_a_deadline() {
    let between = "#[task(binds = SysTick, priority = 2)] #[timing(interrupt, wcet = 5us, period = 1ms)] fn tick(_: tick::Context) {}";
    assert_errors(
        &motor("priority = 3, shared = [setpoint]", between),
        &["so it may delay `current`"],
    );
    assert_eq!(response(&motor("priority = 3", between)), 35);
}

#[test]
fn nothing_without_timing_is_above_a_handler_with_a_deadline() {
    let source = |priority: u8| {
        let items = format!(
            "#[task(binds = A, priority = {priority})] fn other(_: other::Context) {{}}
            #[task(binds = B, priority = 3)] #[timing(interrupt, wcet = 10us, period = 1ms, deadline = 40us)] fn uart(_: uart::Context) {{}}"
        );
        app(FIXED, &items)
    };
    assert_errors(&source(3), &["`other` has no timing, but at priority 3 it can delay `uart`"]);
    assert_eq!(proved(&source(2)).margins(|_| {}).wcet_factor_ppm.value, Some(4_000_000));

    let outside = "const USB: Interrupt = Interrupt { wcet: 1us, period: 1ms, priority: 1 };";
    assert_errors(&motor("", outside), &["`usb` must preempt every task"]);
}

#[test]
fn a_fatal_task_raises_a_lock_that_background_stands_for() {
    let items = "#[idle(shared = [r])] fn idle(_: idle::Context) -> ! { loop {} }
        #[task(binds = A, priority = 5, shared = [r])] #[timing(fatal)] fn fault(_: fault::Context) {}
        #[task(binds = C, priority = 1)] #[timing(wcet = 10us, period = 10ms)] fn slow(_: slow::Context) {}
        #[task(binds = B, priority = 3)] #[timing(interrupt, wcet = 10us, period = 1ms, deadline = 1ms)] fn uart(_: uart::Context) {}";
    assert_eq!(response(&app(&format!("{FIXED}, background = 500us, masked = 1us"), items)), 510);
}
