//! Priorities, locks, rows and the gate, as the app states them.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

#[test]
fn priorities_come_from_either_attribute_or_from_the_defaults_of_rtic() {
    let priorities = |tasks: &[String]| -> Vec<_> {
        read(FIXED, &tasks.concat()).unwrap().tasks().iter().map(|task| task.priority).collect()
    };
    let (hardware, software) = (task("h", "binds = UART0", ""), task("s", "", ""));
    assert_eq!(priorities(&[hardware.clone(), software.clone()]), [None, None]);
    let given = [
        task("a", "priority = 0x4", ""),
        task("b", "", "priority = 3"),
        task("c", "priority = 2", "priority = 2"),
    ];
    assert_eq!(priorities(&[given.concat(), hardware, software]), [4, 3, 2, 1, 0].map(Some));

    assert_refused(
        FIXED,
        &task("a", "priority = 2", "priority = 3"),
        &["priority 3 here, but 2 in its `#[task]`"],
    );
    assert_refused(FIXED, &task("a", "", "priority = 256"), &["from 0 to 255"]);
    assert_refused(FIXED, &task("a", "binds = UART0", "priority = 0"), &["from 1 to 255"]);
    assert_refused(FIXED, &task("a", "priority = HIGH", ""), &["a number from 0 to 255"]);
    assert_refused(&format!("{FIXED}, priority_levels = 2"), &given.concat(), &["use 3 levels"]);
}

#[test]
fn a_lock_blocks_up_to_its_ceiling_for_its_hold_or_the_whole_job() {
    let app = |shared: &str, hold: &str| {
        let fields = "#[shared] struct Shared { bus: Map<u8, u8>, #[lock_free] pub free: u8 }";
        let high = task("high", "priority = 3", "");
        let middle = task("middle", &format!("priority = 2, shared = [{shared}]"), "");
        responses(
            &[
                fields,
                &high,
                &middle,
                &task("low", &format!("priority = 1, shared = [{shared}]"), hold),
            ]
            .concat(),
        )
    };
    assert_eq!(app("bus", ""), [100, 300, 300]);
    assert_eq!(app("bus", "uses = [(bus, 7us)]"), [100, 207, 300]);
    assert_eq!(app("&bus", ""), [100, 200, 300]);
    assert_eq!(app("free", ""), [100, 200, 300]);

    assert_refused(
        FIXED,
        &task("a", "shared = [bus]", "uses = [(buss, 1us)]"),
        &["does not list it in `shared`; did you mean `bus`?"],
    );
    assert_refused(FIXED, &task("a", "shared = [&bus]", "uses = [(bus, 1us)]"), &["takes no lock"]);
}

#[test]
fn a_lock_shared_with_an_interrupt_blocks_every_task() {
    let handler = task("uart", "binds = UART0, shared = [bus]", "interrupt");
    let (high, low) = (
        task("high", "priority = 2", ""),
        task("low", "priority = 1, shared = [bus]", "uses = [(bus, 7us)]"),
    );
    assert_eq!(responses(&[handler, high, low].concat()), [207, 300]);
}

#[test]
fn an_interrupt_must_be_a_hardware_task_above_every_task() {
    let handler =
        |priority| task("uart", &format!("binds = UART0, priority = {priority}"), "interrupt");
    let (given, assigned) = (task("a", "priority = 2", ""), task("a", "", "") + &task("b", "", ""));
    assert!(read(FIXED, &(handler(3) + &given)).is_ok());
    assert!(read(FIXED, &(handler(3) + &assigned)).is_ok());
    assert!(read(&format!("{FIXED}, priority_levels = 1"), &(handler(2) + &assigned)).is_ok());
    assert_refused(FIXED, &(handler(2) + &given), &["it has priority 2 and the tasks reach 2"]);
    let two_levels = task("a", "", "deadline = 250us") + &task("b", "", "");
    assert_refused(
        FIXED,
        &(handler(2) + &two_levels),
        &["it has priority 2 and the tasks reach 2"],
    );
    assert_refused(FIXED, &(task("uart", "", "interrupt") + &given), &["cannot be an interrupt"]);
    assert_refused(FIXED, &task("a", "binds = UART0", "suspends = (1, 1us)"), &["cannot wait"]);
}

#[test]
fn code_without_timing_must_not_delay_a_task() {
    let timed = task("a", "priority = 2, shared = [bus]", "");
    let untimed = |arguments| {
        format!("{timed} #[task({arguments})] async fn chores(_: chores::Context) {{}}")
    };
    assert!(read(FIXED, &untimed("priority = 1, shared = [other]")).is_ok());
    assert_refused(
        FIXED,
        &untimed("priority = 2"),
        &["at priority 2 it can delay a timed task\n  give it `#[timing(…)]`, or `priority = 1`"],
    );
    assert_refused(
        FIXED,
        &(task("a", "", "") + "#[task(binds = UART0)] fn uart(_: uart::Context) {}"),
        &["at priority 1"],
    );

    let idle = "#[idle(shared = [bus])] fn idle(_: idle::Context) -> !";
    for body in [
        untimed("shared = [bus]"),
        format!("{timed} {idle} {{}}"),
        format!("{timed} extern \"Rust\" {{ {idle}; }}"),
    ] {
        assert_refused(FIXED, &body, &["delays `a` while it locks `bus`"]);
        assert_refused(&format!("{FIXED}, background = 0us"), &body, &["while it locks `bus`"]);
        assert!(read(&format!("{FIXED}, background = 5us"), &body).is_ok());
    }
}

#[test]
fn conditions_and_foreign_tasks_are_read() {
    let timed = task("a", "priority = 1", "");
    let foreign = |condition| {
        format!(
            "{timed} #[cfg({condition})] unsafe extern \"Rust\" {{ #[task(priority = 2)] async fn far(_: far::Context); }}"
        )
    };
    assert!(read(FIXED, &foreign("off")).is_ok());
    assert_refused(FIXED, &foreign("on"), &["`far` has no timing"]);
    assert_eq!(
        responses(
            &foreign("on")
                .replace("async fn far", "#[timing(wcet = 5us, period = 1ms)] async fn far")
        ),
        [105, 5]
    );

    let either = "#[cfg_attr(on, task(priority = 2))] #[cfg_attr(off, task(priority = 0))] async fn b(_: b::Context) {}";
    assert_refused(FIXED, &(timed + either), &["at priority 2"]);
}

#[test]
fn no_task_that_rtic_runs_is_overlooked() {
    let timed = task("a", "priority = 1", "");
    let hog = "#[task(binds = UART0, priority = 2)] fn hog(_: hog::Context)";
    for body in [
        format!("extern {{ {hog}; }}"),
        format!("extern $(\"Rust\") {{ {hog}; }}"),
        format!("fn helper() $({{}}) {hog} {{}}"),
        format!("$(fn helper() $({{}})) $({hog} $({{}}))"),
        format!("#[trace::task] {hog} {{}}"),
    ] {
        assert_refused(FIXED, &format!("{timed} {body}"), &["`hog` has no timing"]);
    }
    let swallowed = format!("{timed} const extern $(\"C\") fn helper() {{}} {hog} {{}}");
    assert_refused(FIXED, &swallowed, &["cannot read this task"]);

    let idle = "extern { #[idle(shared = [bus])] fn idle(_: idle::Context) -> !; }";
    assert_refused(FIXED, &(task("a", "shared = [bus]", "") + idle), &["while it locks `bus`"]);
}

#[test]
fn a_task_of_another_executor_is_none_of_the_app() {
    let app = "#[task] async fn a(_: C) {} #[embassy_executor::task] async fn usb() {}";
    assert!(read(&file_with(&["a"]), app).is_ok());
}

#[test]
fn one_figure_does_not_stand_for_two_names() {
    let twin = "#[task(priority = 1)] async fn Pump(_: Pump::Context) {}";
    assert_refused(FIXED, &(task("pump", "priority = 1", "") + twin), &["`pump` and `Pump`"]);
    let both = task("a", "shared = [bus, BUS]", "uses = [(bus, 1us)]");
    assert_refused(FIXED, &both, &["`bus` and `BUS`"]);
}

#[test]
fn a_task_on_an_exception_may_not_stand_between_the_users_of_a_lock() {
    let app = |binds: &str, priority| {
        let lockers = task("low", "priority = 1, shared = [bus]", "")
            + &task("high", "priority = 3, shared = [bus]", "");
        lockers + &task("tick", &format!("binds = {binds}, priority = {priority}"), "")
    };
    assert_refused(FIXED, &app("SysTick", 2), &["a lock on `bus` cannot mask"]);
    for body in [app("UART0", 2), app("SysTick", 1), app("SysTick", 3)] {
        assert!(read(FIXED, &body).is_ok());
    }
}

/// The keys of a table whose file has rows of these names.
fn file_with(names: &[&str]) -> String {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let name = format!("rtic-{}.toml", FILES.fetch_add(1, Ordering::Relaxed));
    let rows: Vec<_> = names
        .iter()
        .map(|name| format!("[[task]]\nname = \"{name}\"\nwcet = \"1 us\"\nperiod = \"1 ms\"\n"))
        .collect();
    std::fs::write(format!("{}/{name}", env!("CARGO_TARGET_TMPDIR")), rows.concat()).unwrap();
    format!("{FIXED}, file = \"{name}\"")
}

#[test]
fn names_in_a_file_match_in_both_directions() {
    let app = |arguments| {
        format!(
            "#[task] async fn gps_fix(_: C) {{}} #[task({arguments})] async fn logger(_: C) {{}}"
        )
    };
    assert!(read(&file_with(&["gps-fix", "logger"]), &app("")).is_ok());
    assert!(read(&file_with(&["gps-fix"]), &app("priority = 0")).is_ok());
    assert_refused(&file_with(&["gps-fix"]), &app(""), &["no row for the task `logger`"]);
    assert_refused(
        &file_with(&["gps-fix", "loger"]),
        &app("priority = 0"),
        &["no task `loger`; did you mean `logger`?"],
    );
    assert_refused(
        FIXED,
        "#[timing(wcet = 1us, period = 1ms)] fn helper() {}",
        &["no task `helper`"],
    );
}

fn gated(name: &str, arguments: &str, timing: &str) -> String {
    format!("#[gated(GATE, periodic)] {}", task(name, arguments, timing))
}

const TICK: &str = "const TICK: Interrupt = Interrupt { wcet: 1us, period: 1ms };";

#[test]
fn edf_needs_every_task_behind_one_gate() {
    let good = gated("a", "", "") + TICK;
    assert!(read(GATE, &good).is_ok());
    assert_refused(GATE, &task("a", "", ""), &["a proof for `edf` says nothing"]);
    assert_refused(
        r#"scheduler = "edf-cooperative""#,
        &good,
        &["a proof for `edf-cooperative` says nothing"],
    );
    assert_refused(FIXED, &good, &["the gate runs EDF"]);

    let second = gated("b", "", "");
    let mistakes = [
        (task("b", "", ""), "`b` is not behind the gate"),
        (gated("b", "binds = UART0", ""), "a hardware task cannot wait at the gate"),
        (gated("b", "priority = 1", ""), "remove `priority`"),
        (second.replace("GATE", "OTHER"), "a table has one gate"),
        (second.replace(", periodic", ""), "`#[gated]` takes the gate and"),
        (second.replace("{}", "{ if x { delay().await } }"), "a gated task cannot wait"),
        (second.replace("{}", "-> ! { loop {} }"), "no return type"),
        (
            format!("extern \"Rust\" {{ {} }}", second.replace("{}", ";")),
            "needs its body in the app",
        ),
        (
            "#[task] #[gated(GATE, periodic)] async fn b(_: C) {}".to_owned(),
            "behind the gate, but has no timing",
        ),
        (gated("b", "", "suspends = (1, 1us)"), "remove `suspends` from `b`"),
        (gated("b", "", "deadline = 100s"), "10001 of its jobs can be unfinished"),
    ];
    for (mistake, reason) in mistakes {
        assert_refused(GATE, &format!("{good} {mistake}"), &[reason]);
    }
    assert!(read(GATE, &good.replace("{}", "{ block_on(async { x.await }) }")).is_ok());
}

#[test]
fn a_gated_app_pays_for_the_gate() {
    let app = gated("a", "", "") + TICK;
    let keys = |switch, background| {
        format!(
            "clock = 100MHz, timer = 1MHz, context_switch = {switch}cycles, background = {background}cycles"
        )
    };
    assert!(read(&keys(553, 154), &app).is_ok());
    assert_refused(
        &keys(552, 154),
        &app,
        &["set `context_switch` to at least 553 cycles (5.53 us at 100 MHz)"],
    );
    assert_refused(&keys(553, 153), &app, &["set `background` to at least 154 cycles"]);
    assert_refused(
        &(keys(553, 154) + ", masked = 153cycles"),
        &app,
        &["set `masked` to at least 154"],
    );

    let errors = read("", &gated("a", "", "")).unwrap_err().concat();
    for missing in ["`timer`", "`timer_handler", "`clock`", "`context_switch`", "`background`"] {
        assert!(errors.contains(missing), "{errors}");
    }
}

#[test]
fn a_file_with_the_attributes_in_the_wrong_order_is_refused_as_in_a_build() {
    let source = "#[rtic::app(device = pac)] #[edf_feasible] mod app {}";
    assert!(check_file(source).unwrap_err().title.contains("above `#[rtic::app]`"));
}
