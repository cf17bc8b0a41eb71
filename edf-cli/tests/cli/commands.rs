//! The four commands on TOML files.

use std::process::Stdio;

use serde_json::json;

use crate::{EXAMPLES, Folder, example};

fn folder(name: &str) -> Folder {
    Folder::with(&[("t.toml", &example(name))])
}

#[test]
fn the_exit_status_is_the_verdict_for_every_command() {
    for name in EXAMPLES {
        let (status, verdict) =
            if name == "late" { (1, "t.toml: infeasible") } else { (0, "t.toml: feasible") };
        for command in ["check", "margins", "simulate", "report"] {
            folder(name).edf(&format!("{command} t.toml --budget 20000")).is(status, &[verdict]);
        }
    }
}

#[test]
fn bad_input_is_status_2_with_its_place() {
    let folder = Folder::with(&[
        ("t.toml", &example("late").replace("rate", "rat")),
        ("good.toml", &example("pump")),
    ]);
    folder
        .edf("check t.toml --format json")
        .is(2, &["did you mean `rate`?", "t.toml:19:1", "19 | rat = \"50 Hz\""]);
    folder.edf("check none.toml").is(2, &["cannot read `none.toml`"]);
    folder.edf("check good.toml --test qpq").is(2, &["did you mean `qpa`?"]);
    folder.edf("simulate good.toml --until 5").is(2, &["`50ms`"]);
    folder.edf("report good.toml -o good.toml").is(2, &["would overwrite a table"]);
    folder.edf("report good.toml -o no/folder.html").is(2, &["cannot write"]);
}

#[test]
fn check_as_json() {
    let answer = folder("late").json("check t.toml");
    assert_eq!(
        [
            &answer["verdict"],
            &answer["interval_ns"],
            &answer["demand_ns"],
            &answer["iterations"],
            &answer["certain"]
        ],
        [&json!("infeasible"), &json!(1_000_000), &json!(1_150_000), &json!(2), &json!(true)]
    );
    assert_eq!(
        answer["tasks"][2],
        json!({"name": "radio", "wcet_ns": 1_000_000, "deadline_ns": 20_000_000, "period_ns": 20_000_000})
    );
    assert_eq!(answer["changes"][0], "control: wcet 700 us -> 550 us");
    assert!((answer["utilization"].as_f64().unwrap() - 0.675).abs() < 1e-9);

    let task = &folder("motor").json("check t.toml")["tasks"][0];
    assert_eq!((&task["priority"], &task["response_ns"]), (&json!(4), &json!(19_752)));
}

#[test]
fn each_test_can_be_chosen() {
    let verdicts = [
        ("all-approx", "feasible"),
        ("dynamic-error", "feasible"),
        ("dynamic-error:1", "undecided"),
        ("processor-demand", "feasible"),
        ("qpa", "feasible"),
        ("superpos:1", "undecided"),
        ("superpos:100", "feasible"),
        ("devi", "undecided"),
        ("liu-layland", "undecided"),
        ("real-time-calculus", "undecided"),
    ];
    for (test, verdict) in verdicts {
        let answer = folder("pump").json(&format!("check t.toml --test {test}"));
        assert_eq!((&answer["test"], &answer["verdict"]), (&json!(test), &json!(verdict)));
    }
}

#[test]
fn margins_of_a_failing_table() {
    let answer = folder("late").json("margins t.toml");
    let expected = json!({
        "name": "control", "wcet_ns": 700_000, "deadline_ns": 1_000_000, "period_ns": 4_000_000, "response_ns": 1_150_000,
        "max_wcet_ns": 550_000, "min_deadline_ns": 1_600_000, "min_period_ns": null, "budget_limited": [],
    });
    assert_eq!((&answer["tasks"][1], &answer["wcet_factor"]), (&expected, &json!(0.869_564)));
    folder("late").edf("margins t.toml").is(1, &["must shrink by 13.1%", "none"]);
}

#[test]
fn the_slowest_clock_passes_and_one_hertz_less_does_not() {
    let hertz = folder("quadcopter").json("margins t.toml")["min_clock_hz"].as_u64().unwrap();
    for (hertz, status) in [(hertz, 0), (hertz - 1, 1)] {
        let slower = example("quadcopter").replace("168 MHz", &format!("{hertz} Hz"));
        assert_eq!(Folder::with(&[("t.toml", &slower)]).edf("check t.toml").status, status);
    }
}

#[test]
fn margins_say_where_the_budget_ran_out() {
    folder("pump").edf("margins t.toml --budget 20").is(0, &["* the budget ran out"]);
    assert_ne!(
        folder("pump").json("margins t.toml --budget 20")["tasks"][0]["budget_limited"],
        json!([])
    );
}

#[test]
fn simulate_replays_the_miss_and_repeats_with_a_seed() {
    folder("late").edf("simulate t.toml").is(
        1,
        &["deadline miss at 1 ms: the job of `control` that arrived at 0 ns still needs 150 us"],
    );
    let run = |seed| {
        folder("motor")
            .edf(&format!("simulate t.toml --seed {seed} --until 20ms"))
            .out
            .replace(&format!("seed {seed}"), "")
    };
    assert!(run(1) == run(1) && run(1) != run(2) && run(1).contains("no miss in"));
}

#[test]
fn a_resource_that_only_one_task_uses_is_pointed_out() {
    let slip = example("motor").replace("spi = \"400", "spl = \"400");
    Folder::with(&[("t.toml", &slip)]).edf("check t.toml").is(0, &["only `logger` uses `spl`"]);
}

#[test]
fn colour_needs_a_terminal_or_a_request() {
    let folder = folder("late");
    assert!(!folder.edf("check t.toml").out.contains('\x1b'));
    assert!(
        folder
            .command("check t.toml")
            .env("CLICOLOR_FORCE", "1")
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    );
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = folder("late");
    let output =
        folder.command("margins t.toml").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn every_help_has_examples() {
    for command in ["", "check", "margins", "simulate", "report"] {
        Folder::with(&[])
            .edf(&format!("{command} --help"))
            .is(0, &["Example", &format!("  edf {command}")]);
    }
}

#[test]
fn a_task_that_runs_once_has_no_period_and_may_take_any_time() {
    let table = "scheduler = 'fixed-priority'
        task = [{ name = 'boot', once = true, wcet = '2 ms' }, { name = 'a', wcet = '1 ms', period = '2 ms' }]";
    let folder = Folder::with(&[("t.toml", table)]);
    let out = folder.edf("margins t.toml").out;
    let boot = out.lines().find(|line| line.contains("boot")).unwrap();
    assert!(boot.contains("years") && boot.contains("once"), "{out}");
    assert!(folder.edf("check t.toml --format json").out.contains("\"period_ns\": null"));
}
