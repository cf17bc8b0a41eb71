//! `edf wcet`, against the instructions that QEMU counted. `examples/firmware/run` makes those reports.

use std::path::PathBuf;

use serde_json::Value;

use crate::{Folder, checkout};

const TARGETS: [(&str, &str); 3] =
    [("thumbv6m", "cortex-m0plus"), ("thumbv7m", "cortex-m3"), ("thumbv7em", "cortex-m4")];

fn report(name: &str) -> PathBuf {
    checkout().join("examples/firmware/target/reports").join(name)
}

/// A folder with the firmware of a report, and each of its functions with its longest run.
fn counted(name: &str) -> (Folder, Vec<(String, u64)>) {
    let folder = Folder::with(&[("bounds.toml", "version = 1\n")]);
    std::fs::copy(report(&format!("{name}.elf")), folder.path("f.elf")).unwrap();
    let run = |line: &str| {
        let (function, count) = line.split_once(' ').unwrap();
        (function.to_owned(), count.parse().expect(line))
    };
    (folder, std::fs::read_to_string(report(name)).unwrap().lines().map(run).collect())
}

fn wcet(folder: &Folder, function: &str, core: &str) -> Value {
    folder.json(&format!(
        "wcet f.elf --function {function} --core {core} --wait-states 0 --bounds bounds.toml"
    ))
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn no_generated_function_runs_longer_than_its_bound() {
    for (target, core) in TARGETS {
        let (mut ratios, mut all) = (Vec::new(), 0);
        for level in ["0", "1", "2", "3", "s", "z"] {
            let (folder, runs) = counted(&format!("generated-{target}-{level}"));
            for (function, longest) in runs {
                let bound = wcet(&folder, &function, core);
                if let Some(instructions) = bound["instructions"].as_u64() {
                    assert!(
                        instructions >= longest,
                        "{target} {level} {function}: {instructions} < {longest}"
                    );
                    assert!(bound["cycles"].as_u64() >= Some(instructions));
                    ratios.push(instructions * 100 / longest);
                }
                all += 1;
            }
        }
        ratios.sort_unstable();
        println!(
            "{target}: {} of {all} bounded, {}% at the median",
            ratios.len(),
            ratios[ratios.len() / 2]
        );
        assert!(ratios.len() * 3 >= all, "too few have a bound to show anything");
    }
}

/// What a user would fill in for each body that needs a statement.
fn stated(function: &str, statement: &str) -> String {
    let rounds = match function {
        _ if statement.starts_with("[[cost]]") => "30000",
        "vector" => "24",
        "drain" => "15",
        "polling" | "logging" => "8",
        _ => "20",
    };
    let targets = "\"<bounds::functions::Linear as bounds::functions::Sensor>::convert\", \
        \"<bounds::functions::Cubic as bounds::functions::Sensor>::convert\"";
    statement.replace("\"…\"", targets).replace('…', rounds) + "\n"
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn ordinary_bodies_are_bounded_closely_and_the_rest_with_a_statement() {
    for (target, core) in &TARGETS[1..] {
        let (folder, runs) = counted(&format!("bodies-{target}"));
        assert_eq!(runs.len(), 18);
        for (at, (function, longest)) in runs.iter().enumerate() {
            let (mut bound, mut statements) =
                (wcet(&folder, function, core), "version = 1\n".to_owned());
            // One obstacle can hide another.
            for _ in 0..12 {
                let Some(obstacles) = bound["obstacles"].as_array().filter(|_| at >= 11) else {
                    break;
                };
                statements.extend(
                    obstacles
                        .iter()
                        .filter_map(|it| Some(stated(function, it["statement"].as_str()?))),
                );
                std::fs::write(folder.path("bounds.toml"), &statements).unwrap();
                bound = wcet(&folder, function, core);
            }
            let instructions =
                bound["instructions"].as_u64().unwrap_or_else(|| panic!("{function}: {bound:#}"));
            println!("{target} {function}: {instructions} for {longest}");
            assert!(
                instructions >= *longest && (at >= 11 || instructions * 100 <= longest * 130),
                "{function}"
            );
            std::fs::write(folder.path("bounds.toml"), "version = 1\n").unwrap();
        }
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn a_statement_says_nothing_of_other_code() {
    let (folder, _) = counted("bodies-thumbv7m");
    let statement = stated(
        "drain",
        wcet(&folder, "drain", "cortex-m3")["obstacles"][0]["statement"].as_str().unwrap(),
    );
    let command =
        "wcet f.elf --function drain --core cortex-m3 --wait-states 0 --bounds bounds.toml";
    for (text, status, expected) in [
        (statement.clone(), 0, "by what is stated"),
        (statement.replace("code = \"", "code = \"0"), 1, "what was stated of it is stale"),
        (statement.replace("task = \"drain", "task = \"other"), 1, "nothing limits the loop"),
        (statement.replace("rounds", "round"), 2, "unknown field `round`"),
    ] {
        std::fs::write(folder.path("bounds.toml"), format!("version = 1\n{text}")).unwrap();
        folder.edf(command).is(status, &[expected]);
    }
}

#[test]
#[ignore = "run by examples/firmware/run"]
fn a_damaged_file_gets_an_answer_or_an_error() {
    let (folder, _) = counted("bodies-thumbv7m");
    let (whole, mut rng) =
        (std::fs::read(folder.path("f.elf")).unwrap(), fastrand::Rng::with_seed(1));
    let command = "wcet f.elf --function angle --core cortex-m3 --wait-states 2";
    std::fs::write(folder.path("f.elf"), &whole[..whole.len() / 2]).unwrap();
    folder.edf(command).is(2, &["is a damaged ELF file"]);
    for round in 0..150 {
        let mut bytes = whole.clone();
        // The code, anything, or the symbols and the list of sections.
        let span = [0x1_0000..0x1_4000, 0..whole.len(), whole.len() - 12_000..whole.len()]
            [round % 3]
            .clone();
        (0..200).for_each(|_| bytes[rng.usize(span.clone())] = rng.u8(..));
        std::fs::write(folder.path("f.elf"), bytes).unwrap();
        let output = folder.edf(command);
        assert!(output.status <= 2, "round {round}: {}", output.err);
    }
}

#[test]
fn what_is_no_firmware_for_a_modelled_core_is_refused() {
    let folder = Folder::with(&[
        ("f.bin", "no header"),
        ("f.elf", "\x7fELF\x01\x01\x01"),
        ("host", "\x7fELF\x02\x01"),
    ]);
    folder.edf("verify f.bin").is(2, &["is no ELF file"]);
    folder.edf("verify f.elf").is(2, &["is a damaged ELF file"]);
    folder.edf("verify host").is(2, &["is not built for a Cortex-M"]);
    folder.edf("verify none").is(2, &["cannot read `none`"]);
    folder.edf("wcet f.elf --function f --core cortex-m7 --wait-states 0").is(2, &["not modelled"]);
}

#[test]
fn each_core_of_a_table_is_modelled() {
    for core in edf_core::frontend::source::CORES {
        assert!(core.parse::<edf_wcet::Core>().is_ok(), "{core}");
    }
    let table = |keys: &str| {
        format!("{keys}\n[[task]]\nname = \"a\"\nwcet = \"1 ms\"\nperiod = \"5 ms\"\n")
    };
    for (keys, status, expected) in [
        ("core = \"cortex-m4\"\nwait_states = 2\nclock = \"64 MHz\"", 0, "feasible"),
        ("core = \"cortex-m7\"\nwait_states = 2\nclock = \"64 MHz\"", 2, "cortex-m4"),
        ("core = \"cortex-m4\"\nclock = \"64 MHz\"", 2, "wait_states"),
        ("core = \"cortex-m4\"\nwait_states = 2", 2, "clock"),
        ("wait_states = 2", 2, "core"),
    ] {
        Folder::with(&[("t.toml", &table(keys))]).edf("check t.toml").is(status, &[expected]);
    }
}
