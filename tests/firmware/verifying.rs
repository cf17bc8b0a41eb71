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
        for heading in ["build", "edit unrelated", "edit the figure"] {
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
    }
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
