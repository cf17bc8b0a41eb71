//! `edf verify` and `edf-link`, on firmware that is edited.

use crate::report;

/// What was printed under one heading of a report, with single spaces.
fn part(name: &str, heading: &str) -> String {
    let report = report(name);
    let text =
        report.split("\n-- ").find_map(|part| part.trim_start_matches("-- ").strip_prefix(heading));
    text.unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(text: &str, passes: bool, expected: &[&str]) {
    let has_all = expected.iter().all(|part| text.contains(part));
    assert!(has_all && text.contains("exit status") != passes, "{text}");
}

const EXAMPLES: [&str; 2] = ["rtic-verify", "embassy-verify"];

#[test]
#[ignore = "run by examples/firmware/run"]
fn neither_an_unrelated_edit_nor_a_new_figure_makes_a_task_stale() {
    for name in EXAMPLES {
        for heading in ["build as measured", "edit unrelated", "edit the figure"] {
            let answers = [": verified", "current bounded", "filter bounded", "logger measured"];
            assert_says(&part(name, heading), true, &answers);
        }
        assert_says(&part(name, "edit the figure"), true, &["logger measured 330 us"]);
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn three_times_the_taps_fail_the_build_under_every_runtime() {
    let expected = [
        "could not compile",
        "`filter` is too slow",
        "the loop at harness/src/work.rs",
        "would still pass",
    ];
    for name in EXAMPLES {
        assert_says(&part(name, "edit taps"), false, &expected);
    }
    for runtime in ["rtic-gate", "embassy-gate", "embassy-cooperative"] {
        assert_says(
            &part(&format!("verify-{runtime}"), ""),
            true,
            &["control bounded", "filter bounded"],
        );
        assert_says(&part(&format!("verify-{runtime}-taps"), ""), false, &expected);
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn an_edit_of_a_measured_task_fails_the_build() {
    for name in EXAMPLES {
        assert_says(
            &part(name, "edit logger"),
            false,
            &["`logger` is stale", "LowerHex>::fmt, logger"],
        );
        assert_says(
            &part(name, "build with other options"),
            false,
            &["an option of the compiler, has changed"],
        );
    }
    assert_says(&part("verify-pointer", ""), false, &["`logger` is stale"]);
    assert_says(&part("verify-constant", ""), false, &["`logger` is stale"]);
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn firmware_that_has_no_proof_does_not_pass() {
    for name in EXAMPLES {
        assert_says(&part(name, "measure"), false, &["built for measuring, so nothing is proved"]);
    }
    assert_says(
        &part("verify-ticker", ""),
        false,
        &["control bounded", "not seen to run under `Cooperative`"],
    );
    assert_says(
        &part("verify-no-table", ""),
        false,
        &["has no table to verify", "--no-edf-verify"],
    );
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn no_work_of_a_task_is_overlooked() {
    let expected = ["drops too slow", "restarts too slow", "receives unknown", "[[release]]"];
    assert_says(&part("verify-rtic-traps", ""), false, &expected);
    let expected = ["something besides its release", "left bounded", "right bounded"];
    assert_says(&part("verify-embassy-traps", ""), false, &expected);
    assert_says(&part("verify-ghost", ""), false, &["the code of `ghost` was not found"]);
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_report_tells_where_each_figure_comes_from() {
    for name in EXAMPLES {
        assert_says(
            &part(name, "report of another table"),
            false,
            &["was not built with the table"],
        );
    }
    let page = std::fs::read_to_string(crate::firmware().join("target/rtic-verify.html")).unwrap();
    for row in [
        "<td>filter</td><td>stated</td><td>bounded: at most",
        "<td>logger</td><td>measured</td><td>no bound",
    ] {
        assert!(page.contains(row), "{row}");
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_guide_leads_to_a_verified_build() {
    for name in ["guide-rtic", "guide-embassy"] {
        assert_says(&part(name, ""), true, &["wrote measured.toml", ": feasible"]);
        assert_says(&part(name, "verify"), false, &["`filter` is too slow", "state `wcet = "]);
        assert_says(&part(name, "job"), true, &["wrote report.html"]);
        assert_says(&part(name, "slower"), false, &["`filter` is too slow", "could not compile"]);
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_readme_shows_the_error_for_slower_code() {
    let without_figures = |text: &str| text.replace(|c: char| c.is_ascii_digit() || c == '.', "");
    let shown =
        include_str!("../../README.md").lines().find(|line| line.contains("is too slow")).unwrap();
    assert!(without_figures(&report("rtic-verify")).contains(&without_figures(shown)));
}
