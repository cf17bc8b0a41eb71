//! Reading the TOML form: spellings, files as people save them, mistakes and limits.

use edf_core::Table;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::{Checked, Overrides, Source, check};

const CLEAN: &str =
    "clock = \"168 MHz\"\n\n[[task]]\nname = \"café\"\nwcet = \"120 µs\"\nrate = \"2.5 kHz\"\n";

fn checked(bytes: &[u8]) -> Checked {
    let source = Source::Toml(SourceFile::from_bytes(bytes, "t.toml").unwrap());
    check(source, Overrides::default()).unwrap()
}

fn from_bytes(bytes: &[u8]) -> Table {
    checked(bytes).outcome.unwrap().table
}

fn task(keys: &str) -> String {
    format!("clock = '168 MHz'\n[[task]]\nname = 'imu'\n{}\n", keys.replace("; ", "\n"))
}

#[track_caller]
fn assert_error(text: &str, expected: &[&str]) {
    let error = Table::from_toml(text).expect_err("the table was accepted").to_string();
    assert!(expected.iter().all(|part| error.contains(part)), "{expected:?} not in:\n{error}");
}

#[test]
fn every_usual_encoding_gives_the_same_table() {
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let variants = [
        marked.clone().into_bytes(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('\n', "# comment\u{2028}").into_bytes(),
        CLEAN.replace(' ', "\u{a0}").into_bytes(),
        CLEAN.replace(' ', "\u{202f}").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        CLEAN.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        assert_eq!(from_bytes(bytes), Table::from_toml(CLEAN).unwrap(), "variant {index}");
    }
}

#[test]
fn a_name_in_an_unknown_code_page_is_not_misread() {
    // A Cyrillic word in Windows-1251. In a comment it does no harm.
    let with = |before: &str, after: &str| {
        [
            before.as_bytes(),
            b"\xec\xee\xf2\xee\xf0",
            after.as_bytes(),
            b"\nwcet = '1 \xb5s'\nperiod = '1 ms'",
        ]
        .concat()
    };
    assert_eq!(from_bytes(&with("[[task]]\nname = 'a' # ", "")).tasks()[0].wcet, 1000);
    let invalid = checked(&with("[[task]]\nname = '", "'")).outcome.unwrap_err();
    assert!(invalid.errors[0].title.contains("save it as UTF-8"), "{invalid:?}");
}

#[test]
fn every_usual_spelling_gives_the_same_figure() {
    for wcet in [
        "120us",
        " 120 usec ",
        "120 μs",
        "120 uS",
        "0.12 ms",
        "0.12 msec",
        "120_000 ns",
        "1.2e-4 s",
        "120 microseconds",
        "20160 cycles",
    ] {
        for rate in ["2.5 kHz", "2.5khz", "2500 HZ", "0.0025 MHz", "0.0025 mhz"] {
            let table =
                Table::from_toml(&task(&format!("wcet = '{wcet}'; rate = '{rate}'"))).unwrap();
            assert_eq!(
                (table.tasks()[0].wcet, table.tasks()[0].arrivals.period),
                (120_000, 400_000),
                "{wcet} {rate}"
            );
        }
    }
}

#[test]
fn bare_numbers_take_the_unit_and_never_pass_through_a_float() {
    let table = Table::from_toml("unit = 'ms'\ntask = [{ name = 'a', wcet = 0.07, deadline = 0x10, period = 9_007_199_254.740_993 }]").unwrap();
    let task = &table.tasks()[0];
    assert_eq!(
        (task.wcet, task.deadline(), task.arrivals.period),
        (70_000, 16_000_000, (1 << 53) + 1)
    );
}

#[test]
fn costs_round_up_and_room_rounds_down() {
    let keys = "wcet = '10.1 ns'; period = '100.9 ns'; deadline = '90.9 ns'; jitter = '1.1 ns'; uses.spi = '2.1 ns'; non_preemptive = '3.1 ns'; \
                burst = { count = 2, gap = '4.9 ns' }; suspends = { count = 1, total = '5.1 ns' }";
    let table_keys = "background = '6.1 ns'\ncontext_switch = '1 cycles'\ntimer = '32.768 kHz'\nheadroom = '0.00001%'\n";
    let table = Table::from_toml(&format!("{table_keys}{}", task(keys))).unwrap();
    let (task, settings) = (&table.tasks()[0], table.settings());
    assert_eq!([task.arrivals.period, task.deadline(), task.arrivals.gap], [100, 90, 4]);
    assert_eq!(
        [
            task.wcet,
            task.arrivals.jitter,
            task.hold_length(&task.uses[0]),
            table.non_preemptive(task),
            task.suspends.total
        ],
        [11, 2, 3, 4, 6]
    );
    assert_eq!(
        (settings.background, settings.context_switch, settings.tick, settings.headroom_ppm),
        (Some(7), 6, 30_518, 1)
    );
}

#[test]
fn what_is_ambiguous_names_its_cause() {
    assert_error(&task("wcet = '1,500 us'; period = '5 ms'"), &["table:4:8", "comma", "`1_500`"]);
    assert_error(&task("wcet = 1,500; period = '5 ms'"), &["table:4:", "comma"]);
    assert_error(&task("wcet = '1 ms'; rate = '5 mHz'"), &["table:5:8", "millihertz"]);
    assert_error(&task("wcet = “1 ms”; period = '5 ms'"), &["typographic quotes"]);
    assert_error(&task("wcet = 1ms; period = '5 ms'"), &["goes in quotes"]);
}

#[test]
fn no_key_is_ignored() {
    assert_error(
        &task("wcet = '1 ms'; period = '5 ms'; headroom = '20%'"),
        &["table:6:1", "above the first `[[task]]`"],
    );
    assert_error(&task("wcet = '1 ms'; period = '5 ms'; [task.extra]"), &["unknown key `extra`"]);
    assert_error(
        &task("wcet = '1 ms'; period = '5 ms'; [[interupt]]"),
        &["did you mean `interrupt`?"],
    );
    assert_error(
        &task("wcet = '1 ms'; period = '5 ms'; burst = { count = 2, gap = '1 ms', size = 3 }"),
        &["unknown key `size`"],
    );
    assert_error(&task("wcet = '1 ms'; period = '5 ms'; deadline = true"), &["not a boolean"]);
    assert_error("[task]\nname = 'a'", &["`[[task]]`"]);
}

#[test]
fn all_mistakes_come_at_once_and_none_follows_from_another() {
    let text = "[[task]]\nname = 'a'\nwcet = 1ms\nperiod = 'slow'\n[[task]]\nname = 'b'\nwcet = '1 ms'\nperoid = '2 ms'\n";
    let error = Table::from_toml(text).unwrap_err().to_string();
    let places: Vec<&str> =
        error.lines().filter_map(|line| line.trim().strip_prefix("--> ")).collect();
    assert_eq!(places, ["table:3:8", "table:4:10", "table:8:1"]);
}

#[test]
fn names_work_or_get_a_clear_error() {
    let rows = |names: &[&str]| {
        names
            .iter()
            .map(|name| format!("[[task]]\nname = \"{name}\"\nwcet = '1 ms'\nperiod = '9 ms'\n"))
            .collect::<String>()
    };
    let names = ["gps-fix", "fast loop", "type", "self", "двигатель", "制御", "पम्प", "_x"];
    let Checked { written, outcome, .. } = checked(rows(&names).as_bytes());
    let constants: Vec<_> =
        written.raw.rows.iter().map(|row| row.constant.clone().unwrap()).collect();
    assert_eq!(
        constants,
        ["GPS_FIX", "FAST_LOOP", "TYPE", "SELF", "ДВИГАТЕЛЬ", "制御", "पम्प", "_X"]
    );
    assert!(outcome.is_ok());

    assert_error(
        &rows(&["gps-fix", "GPS fix"]),
        &["both make the constant `GPS_FIX`", "table:2:8", "table:6:8"],
    );
    assert_error(&rows(&["tasks"]), &["`TASKS`"]);
    for (name, cause) in [
        ("<b>", "`<`"),
        ("1st", "start with a letter"),
        ("-", "start with a letter"),
        ("", "empty"),
        ("a\\U0003FFFD", "U+3FFFD"),
        ("a\\u001b[31m", "U+001B"),
    ] {
        assert_error(&rows(&[name]), &[cause]);
    }
}

#[test]
fn spellings_of_a_resource_are_one_resource() {
    let table = Table::from_toml(
        "unit = 'us'\ntask = [{ name = 'a', wcet = 9, period = 99, uses.spi-bus = 1 }, { name = 'b', wcet = 9, period = 99, uses.SPI_BUS = 1 }]",
    );
    assert_eq!(table.unwrap().resources(), ["spi-bus"]);
}

#[test]
fn each_limit_is_refused_by_name() {
    let rows = |count: usize| {
        (0..count)
            .map(|index| format!("[[task]]\nname='t{index}'\nwcet='1ns'\nperiod='1s'\n"))
            .collect::<String>()
    };
    assert_eq!(Table::from_toml(&rows(20_000)).unwrap().tasks().len(), 20_000);
    assert_error(&rows(50_001), &["limit of 50000 rows"]);
    assert_error(&" ".repeat((8 << 20) + 1), &["limit of 8 MiB"]);
    assert_error(&format!("x = [{}]", "{},".repeat(400_001)), &["limit of 400000"]);
    assert_error(&format!("x = [{}]", "1,".repeat(1_000_001)), &["limit of 1000000"]);
    assert_error(&format!("x = {}", "[".repeat(100_000)), &["not valid TOML"]);
    assert_error(&format!("{} = 1", "a.".repeat(100_000) + "a"), &["not valid TOML"]);
    assert_error(
        &task(&format!("wcet = '0.{} s'; period = '1 s'", "1".repeat(31))),
        &["limit of 30 digits"],
    );
    assert_error(&task("wcet = '1 ns'; period = '1152921504606846977 ns'"), &["limit of 2^60"]);
    assert_error(
        &task("wcet = '1 ns'; period = '1 s'; burst = { count = 200001, gap = '0 s' }"),
        &["1 to 200000"],
    );
    assert_error(&"#\x01".repeat(1_000_000), &["table:1:2"]);
    assert_error(&rows(150).replace("1ns", "1nx"), &["and 50 more errors not shown"]);
}
