//! Rows against what the tasks' code does.

use super::*;

const CLOCKED: &str = r#"scheduler = "fixed-priority", timer = 1kHz, timer_handler(tick = 1us, wake = 2us), context_switch = 1us, background = 1us"#;

fn with_body(name: &str, arguments: &str, timing: &str, body: &str) -> String {
    task(name, arguments, timing).replace("{}", &format!("{{ {body} }}"))
}

#[test]
fn a_wait_for_an_async_mutex_must_be_stated() {
    let pair = |before: &str, arguments: &str, takes: &str, levels: [u32; 2], timing: &str| {
        let each = |name, level| {
            with_body(name, &format!("priority = {level}, {arguments}"), timing, takes)
        };
        app(FIXED, &format!("{before} {} {}", each("imu", levels[0]), each("logger", levels[1])))
    };
    let field = "#[shared] struct S { bus: Arbiter<Spi> }";
    for (before, arguments, takes, name) in [
        (field, "shared = [&bus]", "cx.shared.bus.access().await;", "`bus`"),
        (
            "type Bus = Arbiter<Spi>; #[shared] struct S { bus: Bus }",
            "shared = [&bus]",
            "read(cx).await;",
            "`bus`",
        ),
        ("", "", "BUS.lock().await;", "`BUS`"),
        ("async fn read(spi: &Bus) { spi.access().await; }", "", "read(x).await;", "`spi`"),
        (
            "#[local] struct L { chip: Imu<ArbiterDevice<Spi>> }",
            "local = [chip]",
            "",
            "an `Arbiter`",
        ),
    ] {
        let errors = decide(&pair(before, arguments, takes, [2, 1], "")).unwrap_err();
        assert!(errors[0].starts_with("`imu` can wait") && errors[0].contains(name), "{errors:?}");
        proved(&pair(before, arguments, takes, [2, 1], "suspends = (1, 1ms)"));
        let stated = pair(before, arguments, takes, [2, 1], "mutexes(bus = 50us)");
        assert!(proved(&stated).analysis.response(0) > Some(100_000));
        // The holder must state it too, and under the same name.
        let errors = decide(&stated.replacen("mutexes(bus", "mutexes(spi", 1)).unwrap_err();
        assert!(errors[0].starts_with("`imu` can wait"), "{errors:?}");
    }

    // On one level, nobody waits unless a holder does.
    let takes = "let bus = cx.shared.bus.access().await;";
    proved(&pair(field, "shared = [&bus]", takes, [1, 1], ""));
    assert_errors(
        &pair(field, "shared = [&bus]", &format!("{takes} bus.send().await;"), [1, 1], ""),
        &["`imu` can", "`logger` can"],
    );
    proved(&pair(field, "shared = [&bus]", "cx.shared.bus.try_access();", [2, 1], ""));
    let held = pair(field, "shared = [&bus]", takes, [2, 1], "uses = [(bus, 1us)]");
    assert_errors(&held, &["is an async mutex"; 2]);
}

#[test]
fn a_task_runs_on_its_own_descriptor() {
    let source = |starts: &str, period: &str| {
        let control =
            with_body("control", "priority = 1", "", "Periodic::<TaskTable, Mono>::new(CONTROL);");
        let filter = with_body("filter", "priority = 2", "", starts).replace("10ms", period);
        let helper = "async fn run(task: Task) { Periodic::<TaskTable, Mono>::new(task); }";
        app(CLOCKED, &format!("{helper} {control} {filter}"))
    };
    for starts in [
        "Periodic::<TaskTable, Mono>::starting_at(CONTROL, 0);",
        "let jobs: Periodic<TaskTable, Mono> = Periodic::new(CONTROL);",
        "run(CONTROL).await;",
    ] {
        assert_errors(&source(starts, "100ms"), &["`filter` runs on the descriptor of `control`"]);
        proved(&source(starts, "10ms"));
        proved(&source(&starts.replace("CONTROL", "FILTER"), "100ms"));
    }
    proved(&source("#[cfg(off)] Periodic::<TaskTable, Mono>::new(CONTROL);", "100ms"));
    let event = source("", "1s").replacen("10ms, ", "10ms, release = \"event\"", 1);
    assert_errors(&event, &["the clock releases `control`"]);
}

#[test]
fn a_loop_on_a_delay_comes_as_often_as_that() {
    let blink = |timing: &str, delay: &str| {
        app(
            CLOCKED,
            &with_body(
                "blink",
                "",
                timing,
                &format!("loop {{ toggle(); Mono::delay({delay}).await; }}"),
            ),
        )
    };
    for delay in ["10.millis()", "9_000u32.micros()", "1.secs()", "PAUSE"] {
        proved(&blink("release = \"timer\"", delay));
    }
    assert_errors(&blink("", "5.millis()"), &["set `period = 5ms`"]);
}

#[test]
fn what_cannot_be_true_of_a_body_is_refused() {
    assert_refused(
        FIXED,
        &with_body("fault", "binds = SSI0", "", "loop { nop(); }"),
        &["`#[timing(fatal)]`"],
    );
    let once = "#[task] #[timing(once, wcet = 1us)] async fn a(_: C) { loop { next().await; } }";
    assert_refused(FIXED, once, &["it loops for ever"]);
    let pulse =
        |timing| app(CLOCKED, &with_body("pulse", "", timing, "Mono::delay(2.millis()).await;"));
    assert_errors(&pulse(""), &["waits 2 ms in mid-job"]);
    proved(&pulse("suspends = (1, 3ms)"));
    for body in ["loop { if done() { break; } }", "loop { select! { } }", "while busy() {}"] {
        proved(&app(FIXED, &with_body("a", "", "", body)));
    }
}

#[test]
fn a_task_that_is_never_spawned_is_named_where_the_whole_crate_shows() {
    let keys = format!("{GATE}, timer_handler(wake = 2us)");
    let tasks =
        ["a", "b"].map(|name| format!("#[gated(GATE, periodic)] {}", task(name, "", ""))).concat();
    let source = |rest: &str| {
        format!(
            "#![no_main] {rest} {}",
            app(&keys, &format!("{tasks} fn start() {{ a::spawn(); }}"))
        )
    };
    assert_errors(&source(""), &["`b` is never spawned"]);
    proved(&source("mod elsewhere;"));
    proved(&source("fn later() { app::b::spawn(); }"));

    let embassy = |spawns: &str| {
        format!(
            r#"#![no_main]
        #[edf_feasible(scheduler = "edf-cooperative", timer = 1MHz, timer_handler(wake = 2us), context_switch = 1us, background = 0us)]
        mod schedule {{ const A: Task = Task {{ wcet: 1us, period: 1ms }}; }}
        static JOBS: Cooperative<schedule::TaskTable> = Cooperative::new();
        #[embassy_executor::task] async fn a() {{ JOBS.periodic(schedule::A, work).await }}
        async fn main(spawner: Spawner) {{ {spawns} }}"#
        )
    };
    proved(&embassy("spawner.spawn(a());"));
    assert_errors(&embassy(""), &["`a` is never spawned"]);
    assert_errors(&embassy("a();").replace("background = 0us", ""), &["state `background`"]);
}

#[test]
fn older_apps_are_refused_by_their_version() {
    let init =
        "#[init] fn init(_: C) -> (Shared, Local, init::Monotonics) {} #[task] fn dump(_: C) {}";
    assert_refused("", init, &["an app of RTIC 1,"]);
    let constant = check_file("#[edf_feasible] #[rtic::app(device = pac)] const APP: () = {};");
    assert!(constant.unwrap_err().title.contains("RTIC 0.5"));
}

#[test]
fn mutexes_are_the_same_only_where_they_can_be() {
    let source = |fields: &str, first: &str| {
        let imu = with_body("imu", &format!("priority = 2, {first}"), "", "a.access().await;");
        let logger = with_body("logger", "priority = 1, local = [b]", "", "b.access().await;");
        app(FIXED, &format!("#[local] struct L {{ {fields} }} {imu} {logger}"))
    };
    for first in ["local = [a]", "shared = [&a]"] {
        let same = source("a: &'static Arbiter<Spi>, b: &'static Arbiter<hal::Spi>", first);
        assert_errors(&same, &["`imu` can wait"]);
        proved(&source("a: &'static Arbiter<Spi>, b: &'static Arbiter<I2c>", first));
        proved(&source("a: Arbiter<Spi>, b: Arbiter<Spi>", first));
    }
}

#[test]
fn a_loop_comes_as_often_as_its_shortest_round() {
    let (short, long) = ("Mono::delay(2.millis()).await;", "Mono::delay(8.millis()).await;");
    let source = |timing, body: &str| {
        app(CLOCKED, &with_body("poll", "", timing, &format!("loop {{ {body} }}")))
    };
    proved(&source("", &format!("{short} {long}")));
    for body in [
        format!("if a {{ {short} }} else {{ {long} }}"),
        format!("if a {{ {short} continue; }} {long}"),
    ] {
        assert_errors(&source("", &body), &["set `period = 2ms`"]);
    }
    assert_errors(&source("release = \"event\"", &[short, long].concat()), &["the clock releases"]);
    let paced = "Mono::delay_until(next).await;";
    assert_errors(&source("", &[paced, short].concat()), &["waits 2 ms in mid-job"]);
    let event = "release = \"event\", suspends = (1, 3ms)";
    proved(&source(event, &format!("queue.recv().await; {paced}")));
}

#[test]
fn set_up_is_not_taken_for_a_job() {
    let jobs = "Periodic::<TaskTable, Mono>::new(CONTROL)";
    let control = with_body("control", "", "", "Mono::delay(100.millis()).await; run().await");
    let run = format!("async fn run() {{ let mut jobs = {jobs}; loop {{ jobs.next().await; }} }}");
    proved(&app(CLOCKED, &format!("{control} {run}")));
    let boot = with_body("boot", "", "", &format!("control::spawn({jobs});")).replace("10ms", "1s");
    proved(&app(CLOCKED, &format!("{boot} {}", task("control", "", ""))));
}

#[test]
fn three_tasks_on_a_lock_that_is_no_arbiter_say_whether_it_has_a_queue() {
    let tasks = |takes| {
        ["a", "b", "c"].map(|name| with_body(name, "", "mutexes(bus = 9us)", takes)).concat()
    };
    proved(&app(FIXED, &tasks("BUS.access().await;")));
    assert_errors(&app(FIXED, &tasks("BUS.lock().await;")), &["state `mutex_queue`"]);
    proved(&app(&format!("{FIXED}, mutex_queue = false"), &tasks("BUS.lock().await;")));
}

#[test]
fn a_task_that_is_spawned_comes_after_its_spawner() {
    let sample = with_body("sample", "binds = ADC, priority = 2", "", "filter::spawn().ok();");
    let filter = task("filter", "priority = 1", "").replace("period = 10ms", "after = sample");
    assert_eq!(responses(&(sample + &filter)), [100, 200]);
}
