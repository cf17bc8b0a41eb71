//! The monitor and `edf measure`, against the instructions that QEMU counts.

use edf_core::frontend::measured::{Key, Measurements};
use edf_core::frontend::source::SourceFile;

use crate::{INSTRUCTION_NANOS, assert_no_violation, figures, report};

fn measured(name: &str) -> Measurements {
    Measurements::read(
        &SourceFile::from_bytes(report(&format!("{name}.toml")).as_bytes(), name).unwrap(),
    )
    .unwrap()
}

/// Never less than `micros` of burning and so many instructions `besides`, and more by at most 2% or 100.
#[track_caller]
fn assert_near(seen: u64, micros: u64, besides: u64) {
    let truth = micros * 1000 + besides * INSTRUCTION_NANOS;
    assert!(
        (truth..=truth + (truth / 50).max(100 * INSTRUCTION_NANOS)).contains(&seen),
        "{seen} ns for {truth}"
    );
}

/// What calling `burn` takes.
const BURN: u64 = 8;

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_monitor_counts_its_own_cost_which_is_small() {
    let empty = figures("monitor", "empty");
    assert!(empty["cost"] <= 120, "{empty:?}");
    assert_near(empty["seen"] * INSTRUCTION_NANOS, 0, empty["cost"]);
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_monitor_blames_the_jobs_that_break_the_table_and_no_others() {
    let cost = figures("monitor", "empty")["cost"];
    for run in ["monitor", "monitor-watch"] {
        let [hasty, fast, long, brief] =
            ["hasty", "fast", "long", "brief"].map(|task| figures(run, task));
        assert_no_violation(&fast, run);
        assert_no_violation(&long, run);
        assert!(
            hasty["early"] + 2 >= hasty["jobs"] && brief["overruns"] > brief["jobs"] * 3 / 4,
            "{hasty:?} {brief:?}"
        );
        assert_near(fast["execution_ns"], 20, BURN + cost);
        assert!(long["execution_ns"] >= 990_000);
    }
    assert_near(figures("monitor-watch", "long")["execution_ns"], 990, 3 * BURN + cost);
    assert!(report("monitor-stuck").contains("`fast` has not ended after"));
    assert!(report("monitor-dwt").contains("cycle counter does not count here"));
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_recorder_finds_each_figure_under_heavy_preemption() {
    let (all, oldest) = (measured("recorded"), measured("recorded-oldest"));
    let bus = || Key::Hold("bus".to_owned());
    for (all, task, key, micros, besides) in [
        (&all, "fast", Key::Wcet, 20, BURN),
        (&all, "long", Key::Wcet, 990, 3 * BURN),
        (&all, "long", bus(), 40, BURN),
        (&all, "long", Key::Masked, 30, BURN),
        (&all, "hasty", Key::Wcet, 10, BURN + 48),
        (&oldest, "idle", bus(), 50, BURN),
        (&oldest, "sender", bus(), 100, BURN),
        (&oldest, "poller", Key::Wcet, 500, BURN),
    ] {
        assert_near(all.tasks[task][&key].value, micros, besides);
    }
    assert!(report("recorded").contains("`hasty` was seen to arrive again after 7.0"));
    assert!(report("recorded-oldest").contains("app: feasible"));
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn firmware_goes_from_no_figures_to_a_proof_that_slower_code_fails() {
    for name in ["rtic-measure", "embassy-measure"] {
        let text = report(name);
        let steps: Vec<&str> = text.split("\n-- ").collect();
        assert!(
            steps[0].contains("NO DEADLINE IS PROVED") && steps[0].contains(": feasible"),
            "{text}"
        );
        assert!(!steps[0].contains("exit status"), "{text}");
        for task in ["current", "filter", "parser", "logger"] {
            assert!(figures(name, task)["jobs"] >= 1000);
            assert_no_violation(&figures(name, task), name);
        }
        assert!(
            steps[2].contains("exit status 1") && steps[3].contains("exit status 101"),
            "{text}"
        );
        assert!(steps[3].contains("filter: wcet 1."), "{text}");

        let logger = &measured(name).tasks["logger"];
        assert_eq!(logger[&Key::Waits].value, 1);
        assert!(
            logger[&Key::Waited].at_least <= 1_200_000 && logger[&Key::Waited].value >= 1_000_000
        );
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn edf_is_measured_too_and_a_yield_is_no_wait() {
    for name in ["recorded-gate", "recorded-cooperative"] {
        assert!(report(name).contains("schedule: feasible"), "{}", report(name));
        assert_eq!(measured(name).tasks["slow"][&Key::Waits].value, 0);
        for task in ["fast", "slow"] {
            assert_no_violation(&figures(&format!("{name}-run"), task), name);
        }
    }
    assert!(
        (700_000..750_000)
            .contains(&measured("recorded-cooperative").tasks["slow"][&Key::Poll].value)
    );
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn each_way_for_measuring_to_go_wrong_is_named() {
    for (name, reason, status) in [
        ("measure-proved", "is not built for measuring", 2),
        ("measure-other-image", "the target runs another image", 2),
        ("measure-lost", "nothing was written", 2),
        ("log-other-image", "was printed by another image", 2),
        ("log-garbled", "no whole set of records", 2),
        ("recorded-silent", "`slow` never ran", 1),
    ] {
        let text = report(name);
        assert!(
            text.contains(reason) && text.ends_with(&format!("exit status {status}\n")),
            "{name}: {text}"
        );
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn what_is_easy_to_overlook_in_a_measurement_gives_no_proof() {
    assert!(report("trap-none").contains("app: feasible"), "{}", report("trap-none"));
    for (trap, reason) in [
        ("set-up", "`slow` worked for 9.0"),
        ("late-yield", "`slow` can take"),
        ("long-mask", "`slow` kept SysTick waiting"),
        ("wait-in-helper", "`helped` waits in mid-job, but for how long is not measured"),
        ("work-in-helper", "helped: wcet 4.0"),
        ("profile", "this build has debug assertions"),
    ] {
        let text = report(&format!("trap-{trap}"));
        assert!(text.contains(reason) && text.contains("exit status"), "{trap}: {text}");
    }
}
