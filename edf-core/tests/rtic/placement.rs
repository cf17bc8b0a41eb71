//! Assigned priorities keep to what the app can have, and tasks without a deadline.

use super::*;

const IDLE: &str = "#[idle] fn idle(_: idle::Context) -> ! { loop {} }";

fn with_dispatchers(count: usize, body: &str) -> String {
    app(FIXED, body).replace("A, B, C, D", &["A", "B", "C", "D"][..count].join(", "))
}

fn priorities(source: &str) -> Vec<u32> {
    let decided = proved(source);
    (0..decided.table.tasks().len()).map(|task| decided.analysis.priority(task).unwrap()).collect()
}

#[test]
fn priority_zero_stands_in_for_a_dispatcher_unless_other_code_is_there() {
    let tasks = task("a", "", "deadline = 150us") + &task("b", "", "");
    assert_eq!(priorities(&with_dispatchers(2, &tasks)), [2, 1]);
    assert_eq!(priorities(&with_dispatchers(1, &tasks)), [1, 0]);
    for source in [with_dispatchers(0, &tasks), with_dispatchers(1, &(tasks.clone() + IDLE))] {
        let error = miss(&source);
        assert!(error.contains("add 1 free interrupt to the app's `dispatchers`"), "{error}");
    }
    assert_errors(&with_dispatchers(0, &(tasks + IDLE)), &["no dispatcher to spare"]);
}

#[test]
fn hardware_tasks_go_below_where_that_saves_a_dispatcher() {
    let tasks = [
        task("a", "", "deadline = 250us"),
        task("b", "", ""),
        task("c", "binds = UART0", ""),
        IDLE.to_owned(),
    ]
    .concat();
    assert_eq!(priorities(&with_dispatchers(2, &tasks)), [2, 1, 1]);
    assert_eq!(priorities(&with_dispatchers(1, &tasks)), [2, 2, 1]);
}

/// Every order of up to three priorities from 0, on small random apps.
#[test]
fn an_order_is_found_whenever_the_app_can_have_one() {
    let (mut random, mut constrained) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..60 {
        let (dispatchers, idle) = (random.usize(..2), ["", IDLE][random.usize(..2)]);
        let tasks: Vec<_> = (0..3).map(|_| (random.u8(..3) == 0, random.u32(1..5) * 100)).collect();
        let source = |priorities: [Option<u32>; 3]| {
            let each = tasks.iter().zip(priorities).enumerate().map(
                |(index, (&(is_hardware, deadline), priority))| {
                    let binds = is_hardware.then(|| format!("binds = UART{index}"));
                    let arguments: Vec<_> = binds
                        .into_iter()
                        .chain(priority.map(|p| format!("priority = {p}")))
                        .collect();
                    task(
                        &format!("t{index}"),
                        &arguments.join(", "),
                        &format!("deadline = {deadline}us"),
                    )
                },
            );
            with_dispatchers(dispatchers, &(each.collect::<String>() + idle))
        };
        let passes =
            |source: String| decide(&source).is_ok_and(|decided| decided.explanation.is_none());
        let mut orders = (0..64).map(|order| [order % 4, order / 4 % 4, order / 16]);
        let can_be = |order: &[u32; 3]| {
            order.iter().zip(&tasks).all(|(&priority, task)| priority > 0 || !task.0)
        };
        let exists = orders.any(|order| can_be(&order) && passes(source(order.map(Some))));
        assert_eq!(passes(source([None; 3])), exists, "{}", source([None; 3]));
        constrained += usize::from(exists);
    }
    assert!(constrained > 10, "{constrained}");
}

#[test]
fn what_has_no_lock_keeps_its_users_on_one_level() {
    let tasks = |field: &str, shared: &str| {
        let urgent = task("a", &format!("binds = UART0, shared = [{shared}]"), "deadline = 250us");
        let other = task("b", &format!("binds = UART1, shared = [{shared}]"), "");
        app(
            FIXED,
            &format!(
                "#[shared] struct S {{ map: Map<u8, u8>, {field} }} {urgent} {other} {}",
                task("c", "binds = UART2", "")
            ),
        )
    };
    assert_eq!(priorities(&tasks("x: u32", "&x")), [2, 1, 1]);
    assert_eq!(priorities(&tasks("x: Mutex<Cell<u32>>", "&x")), [2, 1, 1]);
    assert_eq!(priorities(&tasks("#[lock_free] x: u32", "x")), [2, 2, 1]);
    assert_eq!(priorities(&tasks("x: Cell<u32>", "&x")), [2, 2, 1]);
    assert!(
        miss(&tasks("#[lock_free] x: u32", "x").replace("250us", "150us"))
            .contains("keep one priority")
    );
    let handler = tasks("#[lock_free] x: u32", "x").replace("deadline = 250us", "interrupt");
    assert_errors(&handler, &["they need one priority"]);
}

#[test]
fn a_local_task_stays_with_its_spawner() {
    let parent = task("a", "", "deadline = 250us").replace("{}", "{ cx.local_spawner.b(); }");
    let source =
        app(FIXED, &[parent, task("b", "local_task = true", ""), task("c", "", "")].concat());
    assert_eq!(priorities(&source), [2, 2, 1]);
}

#[test]
fn a_hold_without_a_deadline_blocks_only_up_to_its_ceiling() {
    let tasks = task("high", "priority = 3", "") + &task("low", "priority = 2, shared = [bus]", "");
    let holds = "#[timing(uses = [(bus, 300us)])]";
    for holder in [
        "#[idle(shared = [bus])] fn idle(_: C) -> ! {}",
        "#[task(priority = 1, shared = [bus])] async fn chores(_: C) {}",
    ] {
        assert_eq!(responses(&format!("{tasks} {holds} {holder}")), [100, 500]);
        // A fatal task takes no time, but raises the ceiling.
        let fatal = "#[task(binds = SSI0, priority = 4, shared = [bus])] #[timing(fatal)] fn fault(_: C) { loop {} }";
        assert_eq!(responses(&format!("{tasks} {holds} {holder} {fatal}")), [400, 500]);
    }
    assert_refused(FIXED, &format!("{tasks} #[timing(once, wcet = 1us)] {IDLE}"), &["never ends"]);
}

#[test]
fn assigned_priorities_start_above_code_that_says_it_is_below() {
    let chores = "#[task(priority = 1)] async fn chores(_: C) {}";
    assert_eq!(priorities(&app(FIXED, &(task("a", "", "") + chores + IDLE))), [2]);
}

#[test]
fn a_task_that_runs_once_delays_the_others_once() {
    let once = "#[task(priority = 2)] #[timing(once, wcet = 3ms)] async fn boot(_: C) {}";
    let slow = task("a", "priority = 1", "").replace("wcet = 100us", "wcet = 6ms");
    assert_eq!(responses(&format!("{once} {slow}")), [3000, 9000]);
    assert_refused(
        FIXED,
        &once.replace("once", "once, period = 1ms"),
        &["runs `once` has no `period`"],
    );
}

#[test]
fn an_app_builds_with_its_tasks_compiled_out() {
    let decided = proved(&app(FIXED, &format!("#[cfg(off)] {}", task("a", "", ""))));
    assert!(
        decided.margins(|_| {}).tasks.is_empty() && decided.scenario(None).run().miss.is_none()
    );
    assert_refused(FIXED, "#[task] async fn a(_: C) {}", &["the table has no task"]);
}

#[test]
fn an_assumed_hold_is_called_one() {
    let slow = task("slow", "priority = 1, shared = [bus]", "");
    let error = miss(&app(
        FIXED,
        &(task("fast", "priority = 2, shared = [bus]", "deadline = 150us") + &slow),
    ));
    assert!(error.contains("its whole WCET, since it states no hold"), "{error}");
    assert!(
        error.contains("slow: state its longest hold of `bus` in `uses`, if that is at most 50 us"),
        "{error}"
    );
    assert!(proved(&app(FIXED, &slow)).warnings.is_empty());
}

#[test]
fn the_compiler_is_asked_what_inserted_priorities_need_of_a_field() {
    let body = [
        "#[shared] struct S { stats: Stats } #[local] struct L { dma: Dma, led: Led }",
        &task("a", "binds = UART0, shared = [&stats]", "deadline = 100us"),
        &task("b", "shared = [&stats], local = [dma, count: u8 = 0]", ""),
        "#[cfg(off)]",
        &task("c", "local = [led]", ""),
    ];
    let fields = proved(&app(FIXED, &body.concat())).setup.app.unwrap().fields;
    let fields: Vec<String> =
        fields.iter().map(|it| format!("{}.{} {:?}", it.owner, it.field, it.need)).collect();
    assert_eq!(fields, ["L.led Read", "S.stats Sync", "L.dma Send", "S.stats Send"]);
}
