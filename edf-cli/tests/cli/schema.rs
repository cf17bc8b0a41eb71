//! The JSON Schema of the TOML form, against the reader.

use std::collections::BTreeSet;

use edf_core::Table;
use edf_core::frontend::source::{INTERRUPT_KEYS, TABLE_KEYS, TASK_KEYS};
use serde_json::Value;

use crate::{EXAMPLES, checkout, example};

fn schema() -> Value {
    serde_json::from_str(
        &std::fs::read_to_string(checkout().join("docs/table.schema.json")).unwrap(),
    )
    .unwrap()
}

#[test]
fn the_schema_has_just_the_keys_of_the_reader() {
    let schema = schema();
    let row = |kind: &str| &schema["properties"][kind]["items"];
    for (object, keys, more) in [
        (&schema, TABLE_KEYS, &["task", "interrupt"][..]),
        (row("task"), TASK_KEYS, &["name"]),
        (row("interrupt"), INTERRUPT_KEYS, &["name"]),
    ] {
        let listed: BTreeSet<&str> =
            object["properties"].as_object().unwrap().keys().map(String::as_str).collect();
        assert_eq!(listed, keys.iter().chain(more).copied().collect());
    }
}

#[test]
fn the_schema_and_the_reader_agree() {
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.add_resource("urn:table", schema()).unwrap();
    let compiled = compiler.compile("urn:table", &mut schemas).unwrap();
    let assert_agree = |text: &str| {
        let by_schema = schemas.validate(&toml::from_str::<Value>(text).unwrap(), compiled).is_ok();
        assert_eq!(by_schema, Table::from_toml(text).is_ok(), "{text}");
        by_schema
    };
    assert!(EXAMPLES.iter().all(|name| assert_agree(&example(name))));

    for (keys, is_valid) in [
        ("once = true, wcet = '1 us'", true),
        ("once = true", false),
        ("after = 'a', wcet = '1 us'", true),
        ("after = 'a', wcet = '1 us', period = '1 ms'", false),
        ("fatal = true", true),
        ("uses = { spi = '1 us' }", true),
        ("uses = { spi = '1 us' }, period = '1 ms'", false),
    ] {
        let text = format!(
            "task = [{{ name = 'a', wcet = '1 us', period = '1 ms' }}, {{ name = 'b', {keys} }}]"
        );
        assert_eq!(assert_agree(&text), is_valid, "{keys}");
    }

    // Every key with every value. The ranges and the other keys are such that only the form counts.
    let values = [
        "'3 us'",
        "'3µs'",
        "'0.5 MSEC'",
        "'1e-6 seconds'",
        "'1_000 cycles'",
        "2",
        "'2'",
        "2.5",
        "-1",
        "'-1 ms'",
        "'1,5 ms'",
        "'3 ticks'",
        "'50 Hz'",
        "'1.5khz'",
        "'5 mHz'",
        "'20%'",
        "true",
        "false",
        "'timer'",
        "{ wake = '1 us' }",
        "{ tick = '1 us' }",
        "[1]",
        "'us'",
        "'edf'",
        "'fixed-priority'",
        "'qpa'",
        "'superpos'",
        "'superpos:3'",
        "'dynamic-error:0'",
        "{ spi = '1 us' }",
        "{ spi = true }",
        "{ count = 2, gap = '1 us' }",
        "{ count = 0, gap = '1 ms' }",
        "{ count = 2, total = '1 us' }",
        "{ count = 2 }",
    ];
    let lines = |defaults: &[(&str, &str)], key: &str, value: &str| {
        let others = defaults
            .iter()
            .filter(|(other, _)| *other != key && (*other, key) != ("period", "rate"));
        others
            .chain([&(key, value)])
            .filter(|(key, _)| !key.is_empty())
            .map(|(key, value)| format!("{key} = {value}\n"))
            .collect::<String>()
    };
    let (table, row) = (
        [("unit", "'us'"), ("clock", "'1 GHz'"), ("timer", "'1 kHz'")],
        [("wcet", "'1 s'"), ("period", "'9 s'")],
    );
    for (scope, keys) in [("table", TABLE_KEYS), ("task", TASK_KEYS), ("interrupt", INTERRUPT_KEYS)]
    {
        // Whether `after` is valid depends on the other rows, `measured` on a file, and the chip's keys on each other.
        for &key in keys
            .iter()
            .filter(|key| !["after", "measured", "core", "wait_states"].contains(key))
            .chain(&["unknown"])
        {
            let mut accepted = 0;
            for value in values {
                let of = |wanted, defaults| {
                    lines(defaults, if wanted == scope { key } else { "" }, value)
                };
                let scheduler =
                    if key.starts_with("priority") { "scheduler = 'fixed-priority'\n" } else { "" };
                let text = format!(
                    "{scheduler}{}[[task]]\nname = 'a'\n{}[[interrupt]]\nname = 'b'\n{}",
                    of("table", &table),
                    of("task", &row),
                    of("interrupt", &row)
                );
                accepted += usize::from(assert_agree(&text));
            }
            assert_eq!(accepted > 0, key != "unknown", "{key}");
        }
    }
}
