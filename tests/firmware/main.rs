//! Judges what the firmware in `examples/firmware` measured under QEMU, against the analysis of
//! its own source. `examples/firmware/run` makes the reports and then runs these tests.

mod measuring;
mod verifying;

use std::collections::HashMap;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use edf_core::frontend::code::Executor;
use edf_core::frontend::source::{Cfg, find_tables};
use edf_core::frontend::{Overrides, Source, check};
use edf_core::{Table, analyse, margins};

/// QEMU runs with `-icount shift=5`.
const INSTRUCTION_NANOS: u64 = 32;

fn firmware() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/firmware")
}

/// The crate that holds a binary such as `rtic-edf`.
fn crate_of(binary: &str) -> PathBuf {
    firmware().join(binary.split('-').next().unwrap())
}

fn report(name: &str) -> String {
    read_to_string(firmware().join("target/reports").join(name)).expect("run examples/firmware/run")
}

/// The figures of the line `name key=value …` of a report.
fn figures(binary: &str, name: &str) -> HashMap<String, u64> {
    let report = report(binary);
    let line = report.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')).unwrap();
    let pairs = line.split(' ').map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(key, value)| (key.to_owned(), value.parse().unwrap())).collect()
}

/// The table of a binary, as the macro read it.
fn table(binary: &str) -> Table {
    struct NoCfg;
    impl Cfg for NoCfg {
        fn holds(&mut self, _: proc_macro2::TokenStream) -> bool {
            unreachable!("the examples have no conditions")
        }
    }
    let root = crate_of(binary);
    let path = if binary == "embassy-flight" {
        "flight.rs".to_owned()
    } else {
        format!("src/bin/{binary}.rs")
    };
    let source = read_to_string(root.join(path)).unwrap();
    let call = find_tables(&source, &mut NoCfg).unwrap().remove(0);
    let source = Source::Rust { call, file: Some(&source), crate_root: &root, cfg: &mut NoCfg };
    check(source, Overrides::default()).unwrap().outcome.unwrap().table
}

fn assert_no_violation(seen: &HashMap<String, u64>, context: &str) {
    assert_eq!(["misses", "overruns", "early", "stalls"].map(|key| seen[key]), [0; 4], "{context}");
}

/// Every job burnt nearly its whole WCET, broke no figure, and ended within the analysed bound.
fn assert_runs_as_proved(binary: &str) {
    let table = table(binary);
    for (task, margins) in table.tasks().iter().zip(margins(&table, |_| {}).tasks) {
        let seen = figures(binary, &task.name);
        let bound = margins.response.value.unwrap();
        let context = format!("{binary}: {task:?} with a bound of {bound} ns: {seen:?}");
        assert!(seen["jobs"] >= 1000, "{context}");
        assert_no_violation(&seen, &context);
        assert!((task.wcet / 100 * 95..=task.wcet).contains(&seen["execution_ns"]), "{context}");
        assert!((seen["execution_ns"]..=bound).contains(&seen["response_ns"]), "{context}");
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn stock_rtic_keeps_its_bounds() {
    assert_runs_as_proved("rtic-fixed-priority");
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn cooperative_embassy_keeps_its_bounds() {
    assert_runs_as_proved("embassy-cooperative");
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn embassy_as_it_is_keeps_its_bounds_near_its_limit() {
    assert_runs_as_proved("embassy-flight");
    let table = table("embassy-flight");
    assert!(margins(&table, |_| {}).wcet_factor_ppm.value < Some(1_010_000));
    // The monitor does not see the way from an alarm to the first poll.
    let unseen = table.settings().timer_handler.unwrap().wake + table.settings().context_switch;
    for (index, task) in table.tasks().iter().enumerate() {
        let seen = figures("embassy-flight", &task.name)["response_ns"];
        assert!(Some(seen + unseen) <= analyse(&table).response(index), "{}", task.name);
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn every_executor_version_runs_without_sorting_by_deadline() {
    for version in ["0.7", "0.8", "0.9", "0.10"] {
        let features = report(&format!("executor-{version}-features"));
        assert!(features.contains(&format!("embassy-executor v{version}.")), "{features}");
        assert!(!features.contains("scheduler-deadline"), "{features}");
    }
    let versions = ["0.7", "0.8", "0.9", "0.10"].map(|version| format!("executor-{version}"));
    let gates = versions.clone().map(|name| name + "-gate");
    for run in versions
        .iter()
        .chain(&gates)
        .map(String::as_str)
        .chain(["executors-roomy-queue", "executors-ignored"])
    {
        for seen in ["fast", "slow"].map(|task| figures(run, task)) {
            assert!(seen["jobs"] >= 1000 && seen["execution_ns"] > 0, "{run}: {seen:?}");
            assert_no_violation(&seen, run);
        }
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn each_fault_of_executors_and_timer_queues_is_named() {
    let below = "the table puts `fast` above `slow`, but its executor's interrupt does not preempt";
    for (fault, reason) in [
        ("executors-inverted", below),
        ("executors-sub-priority", below),
        ("gate-inverted", below),
        ("executors-one-executor", "they share an executor"),
        (
            "executors-low-interrupt",
            "interrupt 5 does not preempt `slow`, so it would wake `fast` late",
        ),
        ("executors-two-receivers", "two tasks wait on one channel or signal"),
        ("executors-twice", "two tasks run on the row of `fast`"),
        ("executors-thread-mode", "`slow` runs in thread mode, where `main` can delay it"),
        ("executors-small-queue", "generic timer queue is too small for the tasks of the table"),
        ("executors-full-queue", "generic timer queue is full"),
        ("gate-full-queue", "generic timer queue is full"),
    ] {
        assert!(report(fault).contains(reason), "{fault}: {}", report(fault));
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_gate_carries_a_load_that_priorities_cannot() {
    for runtime in ["rtic", "embassy"] {
        let (gated, ungated) = (format!("{runtime}-edf"), format!("{runtime}-ungated"));
        let tasks = table(&gated).tasks().to_vec();
        let load: f64 =
            tasks.iter().map(|task| task.wcet as f64 / task.arrivals.period as f64).sum();
        assert!(load > 0.95, "{runtime}: {load}");

        let text = read_to_string(crate_of(&gated).join("heavy.toml")).unwrap();
        let fixed = Table::from_toml(&format!("scheduler = \"fixed-priority\"\n{text}")).unwrap();
        assert_eq!(analyse(&fixed).verdict.name(), "infeasible", "{runtime}");

        assert_runs_as_proved(&gated);
        let seen: Vec<_> = tasks.iter().map(|task| figures(&ungated, &task.name)).collect();
        assert!(
            seen.iter().all(|seen| seen["jobs"] >= 1000 && seen["overruns"] == 0),
            "{ungated}: {seen:?}"
        );
        assert!(seen.iter().any(|seen| seen["misses"] > 0), "{ungated}: {seen:?}");
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_gate_runs_each_table_at_its_proved_edge() {
    let manual = read_to_string(firmware().join("../../docs/gate.md")).unwrap();
    assert!(manual.contains(&report("rates")), "{}", report("rates"));
    for cell in [1, 5, 10]
        .into_iter()
        .flat_map(|rate| ["spread", "close"].map(|set| format!("{rate}-{set}")))
    {
        let table = Table::from_toml(&report(&format!("cells/{cell}.toml"))).unwrap();
        assert!(margins(&table, |_| {}).wcet_factor_ppm.value < Some(1_001_000), "{cell}");
        for task in table.tasks() {
            let seen = figures(&format!("motor-edge-{cell}"), &task.name);
            assert!(seen["jobs"] >= 100 && seen["misses"] == 0, "{cell}: {seen:?}");
        }
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn a_slow_logger_costs_the_loops_above_it_one_deadline_each_time() {
    let (table, run) = (table("motor-overrun"), figures("motor-overrun", "run"));
    let [current, speed, logger] =
        ["current", "speed", "logger"].map(|task| figures("motor-overrun", task)["misses"]);
    assert!(run["overruns"] >= 20 && logger >= run["overruns"], "{run:?}");
    assert!(current.max(speed) <= run["overruns"], "{current} {speed} {run:?}");
    assert!(Some(run["pwm_ns"]) <= analyse(&table).interrupt_response(0), "{run:?}");
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn each_overrun_is_caught_and_no_other_job_is_blamed() {
    let (parser, control) = (figures("rtic-overrun", "parser"), figures("rtic-overrun", "control"));
    assert!(parser["jobs"] >= 1000);
    assert_eq!([parser["overruns"], control["overruns"]], [parser["jobs"] / 250, 0]);
    let hook_calls = report("rtic-overrun").matches("violation: `parser` ran for").count();
    assert_eq!(hook_calls as u64, parser["overruns"]);
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_cost_that_tables_must_state_is_the_measured_one() {
    for (name, executor) in [("rtic", Executor::Rtic), ("embassy", Executor::Embassy)] {
        for tasks in [4, 16] {
            let cost = figures(&format!("{name}-cost-{tasks}"), "cost");
            for (required, measured) in [
                (executor.plain_instructions(tasks), cost["plain"]),
                (executor.gated_instructions(tasks), cost["gated"]),
            ] {
                // Never less, and a little more, since compilers differ.
                let allowed = measured..=measured + measured / 6;
                assert!(allowed.contains(&required), "{name}: {required} required, {cost:?}");
            }
        }
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_examples_pay_for_their_runtime() {
    let examples = [
        ("rtic-fixed-priority", "rtic-cost-4", "plain"),
        ("rtic-edf", "rtic-cost-4", "gated"),
        ("embassy-cooperative", "embassy-cost-4", "plain"),
        ("embassy-edf", "embassy-cost-4", "gated"),
    ];
    for (binary, benchmark, path) in examples {
        let (table, cost) = (table(binary), figures(benchmark, "cost"));
        let handler = table.settings().timer_handler.unwrap();
        let job = cost[path] * INSTRUCTION_NANOS;
        assert!(table.settings().context_switch >= job, "{binary}");
        assert!(table.settings().background >= Some(job), "{binary}");
        // Waking a task is part of a job's way without the gate.
        assert!(handler.wake >= cost["plain"] * INSTRUCTION_NANOS, "{binary}");
        if binary.starts_with("rtic") {
            let per_second = handler.tick * table.settings().timer_hz.unwrap();
            assert!(per_second >= cost["idle_timer_per_second"] * INSTRUCTION_NANOS, "{binary}");
        }
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn a_mistake_is_named_first_and_does_not_cascade() {
    let mistakes = [
        ("stock-edf", "RTIC schedules by fixed priorities"),
        ("miss", "`slow` holds `bus`"),
        ("top-level", "no level above it for the table's interrupts"),
        ("dispatchers", "need 1 dispatcher, one for each priority, but the app has 0"),
        ("order", "put `#[edf_feasible]` above `#[rtic::app]`"),
        ("preemptive-table", "`Cooperative<gated::TaskTable>`"),
        ("no-background", "state `background`"),
        ("coarse-tick", "ticks more slowly than the table's `timer`"),
        ("hold-across-await", "keep each hold of `_job` within one poll"),
        ("few-executors", "more levels than there are executors"),
        ("ceiling-lock", "Embassy has no ceiling locks"),
        ("cheap-gate", "set `context_switch` to at least 1450 cycles (58 us at 25 MHz)"),
        ("cheap-executor", "set `context_switch` to at least 540 cycles (21.6 us at 25 MHz)"),
        ("free-releases", "state `background`, the longest time with interrupts masked"),
        ("clock-priority", "the interrupt of the clock `Mono` is below `control`"),
        ("narrow-counter", "a quarter of the range of the clock's counter"),
    ];
    for (mistake, reason) in mistakes {
        let output = report(&format!("mistake-{mistake}"));
        let mut errors = output.split("\nerror").skip(usize::from(!output.starts_with("error")));
        assert!(errors.next().unwrap().contains(reason), "{output}");
        // What follows is a related place or a failed assertion, never a missing item.
        assert!(
            errors.all(|error| error.starts_with(':') || error.starts_with("[E0080]")),
            "{output}"
        );
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn what_only_the_running_firmware_shows_is_named_at_start_up() {
    assert_eq!(report("start-up-none").trim(), "started");
    for (fault, reason) in [
        ("systick-below", "the clock's interrupt is below the task `control`"),
        ("timer-below", "the clock's interrupt is below the task `control`"),
        ("descriptor", "a task at the priority of `control` runs on the descriptor of `logger`"),
        ("long-task", "raise its priority to 4 or higher"),
        ("masking", "the ceiling of `bus` is this device's top priority"),
    ] {
        let output = report(&format!("start-up-{fault}"));
        assert!(output.contains(reason), "{fault}: {output}");
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn the_oldest_rtic_releases_every_job_on_time() {
    assert_eq!(report("oldest").trim(), "jobs=1000 misses=0");
}
