//! What a `measured` file does to a table. `edf measure` itself needs firmware, and is tried under QEMU.

use std::process::Command;

use edf_core::frontend::measured::{Key, Measurements, Seen, add};
use edf_core::frontend::source::SourceFile;
use serde_json::Value;

const FILE: &str = r#"# Written by `edf measure`. The longest time seen is not the longest possible.
version = 1
scheduler = "fixed-priority"
clock_hz = 64000000
timer_hz = 1000000

[overheads]
masked = { time = "10 us", at_least = "8 us", samples = 900 }
context_switch = { time = "5 us", at_least = "2 us", samples = 2000 }
wake = { time = "4 us", at_least = "1 us", samples = 2000 }

[task.control]
wcet = { time = "200 us", samples = 1000 }
poll = { time = "200 us", samples = 1000 }
waits = { count = 0, samples = 1000 }
uses.bus = { time = "20 us", samples = 1000 }
gap = { time = "1 ms", samples = 990 }
gaps_16 = { time = "16 ms", samples = 60 }

[task."gps fix"]
wcet = { time = "1 ms", samples = 100 }
poll = { time = "600 us", samples = 200 }
masked = { time = "50 us", samples = 40 }
waits = { count = 1, samples = 100 }
waited = { time = "2 ms", at_least = "1 ms", samples = 100 }
uses.bus = { time = "100 us", samples = 100 }
gap = { time = "10 ms", samples = 90 }

[handler.USART2]
wcet = { time = "3 us", samples = 5000 }
gap = { time = "100 us", samples = 4990 }
"#;

/// The keys of the table, of `control`, of `gps fix` and of the interrupt.
fn table([keys, control, gps, uart]: [&str; 4]) -> String {
    let period = |keys: &str, period| {
        if keys.contains("period") { String::new() } else { format!("period = '{period}'") }
    };
    format!(
        "scheduler = 'fixed-priority'\nmeasured = 'seen.toml'\n{keys}
        [[task]]\nname = 'control'\n{}\n{control}
        [[task]]\nname = 'gps fix'\n{}\n{gps}
        [[interrupt]]\nname = 'uart'\n{}\n{}",
        period(control, "1 ms"),
        period(gps, "10 ms"),
        period(uart, "100 us"),
        if uart.contains("binds") { uart.to_owned() } else { format!("binds = 'USART2'\n{uart}") }
    )
}

/// The exit status, and all that is printed.
fn edf(arguments: &[&str], table: &str, file: Option<&str>) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tasks.toml"), table).unwrap();
    file.into_iter()
        .for_each(|file| std::fs::write(folder.path().join("seen.toml"), file).unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_edf"))
        .args(arguments)
        .arg(folder.path().join("tasks.toml"))
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

fn json(table: &str, file: &str) -> Value {
    let (status, text) = edf(&["check", "--format", "json"], table, Some(file));
    assert_eq!(status, 0, "{text}");
    serde_json::from_str(&text).unwrap()
}

#[test]
fn figures_that_are_left_out_come_from_the_file_with_headroom() {
    let measured = json(&table(["headroom = '10%'", "", "", ""]), FILE);
    let stated = table([
        "headroom = '10%'\nclock = '64 MHz'\ntimer = '1 MHz'\ntimer_handler.wake = '4 us'\ncontext_switch = '5.5 us'\nbackground = '11 us'",
        "wcet = '200 us'\nuses.bus = '22 us'",
        "wcet = '1 ms'\nuses.bus = '110 us'\nnon_preemptive = '55 us'\nsuspends = { count = 1, total = '2.2 ms' }",
        "wcet = '3 us'",
    ]);
    let stated = json(&stated.replace("measured = 'seen.toml'", ""), "");
    assert_eq!(measured["utilization"], stated["utilization"]);
    for task in 0..2 {
        assert_eq!(measured["tasks"][task]["response_ns"], stated["tasks"][task]["response_ns"]);
        assert_eq!(
            (
                &measured["tasks"][task]["wcet_is_measured"],
                &stated["tasks"][task]["wcet_is_measured"]
            ),
            (&Value::Bool(true), &Value::Null)
        );
    }
}

#[test]
fn a_stated_figure_stands_and_is_told_apart() {
    let answer = json(
        &table(["", "wcet = '300 us'", "uses.bus = '1.2 ms'\npriority = 1", ""])
            .replace("name = 'control'", "name = 'control'\npriority = 2\ndeadline = '3 ms'"),
        FILE,
    );
    // No job is shorter than a hold that is stated.
    assert_eq!(
        [0, 1].map(|task| answer["tasks"][task]["wcet_ns"].as_u64()),
        [Some(300_000), Some(1_200_000)]
    );
    assert!(answer["notes"].to_string().contains("`wcet` of `gps fix` and `uart`;"), "{answer}");

    let (_, page) = edf(&["report", "-o", "-"], &table([""; 4]), Some(FILE));
    assert!(page.contains("the longest time seen is not the longest possible"));
    let (status, miss) = edf(&["check"], &table(["", "deadline = '100 us'", "", ""]), Some(FILE));
    assert!(status == 1 && miss.contains("`wcet` of every row"), "{miss}");
}

#[test]
fn each_figure_that_was_seen_to_be_broken_is_refused_at_its_limit() {
    for (place, broken, kept, reason) in [
        (
            1,
            "wcet = '199999 ns'",
            "wcet = '200 us'",
            "`wcet` of `control` is 199.999 us, but 200 us was measured",
        ),
        (3, "wcet = '2 us'", "wcet = '3 us'", "`wcet` of `uart` is 2 us"),
        (1, "uses.bus = '19 us'", "uses.bus = '20 us'", "`uses.bus` of `control`"),
        (
            2,
            "non_preemptive = '49 us'",
            "non_preemptive = '50 us'",
            "`non_preemptive` of `gps fix`",
        ),
        (2, "suspends = [1, '999 us']", "suspends = [1, '1 ms']", "`suspends.total` of `gps fix`"),
        (0, "background = '7 us'", "background = '8 us'", "`background` is 7 us"),
        (0, "masked = '49 us'", "masked = '50 us'", "`masked` is 49 us"),
        (0, "context_switch = '1 us'", "context_switch = '2 us'", "`context_switch` is 1 us"),
        (0, "timer_handler.wake = '999 ns'", "timer_handler.wake = '1 us'", "`timer_handler.wake`"),
        (0, "clock = '32 MHz'", "clock = '64.5 MHz'", "was measured at 64 MHz"),
        (
            2,
            "period = '10.052 ms'",
            "period = '10.051 ms'",
            "`gps fix` was seen to arrive again after 10 ms",
        ),
        (1, "period = '1.004 ms'", "period = '1.003 ms'", "arrive 16 more times within 16 ms"),
        (
            3,
            "binds = 'USART1'\nwcet = '3 us'",
            "binds = 'usart2'",
            "the interrupt handler `USART2` can delay a task",
        ),
    ] {
        let check = |keys| {
            edf(
                &["check"],
                &table(std::array::from_fn(|at| if at == place { keys } else { "" })),
                Some(FILE),
            )
        };
        let (broken, kept) = (check(broken), check(kept));
        assert!(broken.0 == 2 && broken.1.contains(reason), "{reason}: {}", broken.1);
        assert_eq!(kept.0, 0, "{reason}: {}", kept.1);
    }
}

#[test]
fn what_is_not_in_the_file_is_never_filled_in() {
    for (file, reason) in [
        (None, "nothing has been measured yet"),
        (Some(FILE.replace("task.control", "task.other")), "task `control` has no `wcet`"),
        (
            Some(FILE.replace("fixed-priority", "edf")),
            "`context_switch` has not been measured under `fixed-priority`",
        ),
        (
            Some(FILE.replace("version = 1", "version = 2")),
            "seen.toml:2: this edf-feasible reads version 1",
        ),
        (Some(FILE.replace("gaps_16", "gaps")), "seen.toml:18: unknown figure `gaps`"),
        (Some(FILE.replace("\"200 us\"", "200")), "expected a time"),
        (Some(FILE.replace("[overheads]", "<<<<<<< HEAD")), "seen.toml:7: not valid TOML"),
    ] {
        let (status, text) = edf(&["check"], &table([""; 4]), file.as_deref());
        assert!(
            status == 2 && text.contains(reason) && text.matches("error").count() == 1,
            "{reason}: {text}"
        );
    }
}

#[test]
fn the_file_reads_back_as_it_was_written_and_merges_to_the_worst() {
    let read = |text: &str| {
        Measurements::read(&SourceFile::from_bytes(text.as_bytes(), "").unwrap()).unwrap()
    };
    let mut all = read(FILE);
    assert_eq!(all.to_string(), FILE);

    all.merge(&read(
        &FILE.replace("200 us", "150 us").replace("\"3 us", "\"4 us").replace("\"10 ms", "\"9 ms"),
    ))
    .unwrap();
    let figures = [
        all.tasks["control"][&Key::Wcet],
        all.handlers["USART2"][&Key::Wcet],
        all.tasks["gps fix"][&Key::Gap],
    ];
    assert_eq!(
        figures,
        [Seen::exact(200_000, 2000), Seen::exact(4000, 10_000), Seen::exact(9_000_000, 180)]
    );
    assert_eq!(all.merge(&read(&FILE.replace("64000000", "16000000"))), Err("clock"));

    add(
        all.handlers.entry("a\"]\nversion = 2".to_owned()).or_default(),
        Key::Hold("\\".to_owned()),
        Seen::exact(0, 1),
    );
    assert_eq!(read(&all.to_string()), all);
}

#[test]
fn a_file_that_is_no_firmware_is_named() {
    let (status, text) = edf(&["measure", "--log", "-"], "not an ELF", None);
    assert!(status == 2 && text.contains("is no ELF file"), "{text}");
}
