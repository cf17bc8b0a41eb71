//! Tables in Rust source.

use serde_json::json;

use crate::{Folder, example};

const TWO_TABLES: &str = r#"
#![no_std]
#[edf_feasible::edf_feasible(file = "tables/late.toml")]
mod from_file {}

fn main() {
    /// Inside a function, too.
    #[edf_feasible]
    mod rows {
        const IMU: Task = Task { wcet: 6ms, period: 10ms };
        #[cfg(all(feature = "radio", not(slow)))]
        #[timing(wcet = 5ms, period = 10ms)]
        async fn radio() {}
    }
}
"#;

fn project(features: &str) -> Folder {
    let manifest = format!("[package]\nname = 'p'\n[features]\n{features}");
    Folder::with(&[
        ("Cargo.toml", &manifest),
        ("src/main.rs", TWO_TABLES),
        ("tables/late.toml", &example("late")),
    ])
}

#[test]
fn each_table_is_checked_and_one_can_be_chosen() {
    let project = project("");
    project
        .edf("check src/main.rs")
        .is(1, &["from_file: infeasible", "tables/late.toml:11:8", "rows: feasible"]);
    project.edf("check src/main.rs --table rows").is(0, &["rows: feasible"]);
    project.edf("check src/main.rs --table row").is(2, &["it has `from_file`, `rows`"]);

    let both = project.json("check src/main.rs");
    assert_eq!(
        (&both["verdict"], &both["tables"][1]["table"], &both["tables"][1]["verdict"]),
        (&json!("infeasible"), &json!("rows"), &json!("feasible"))
    );
    assert_eq!(both["tables"][1], project.json("check src/main.rs --table rows"));
}

#[test]
fn conditions_follow_features_and_are_reported() {
    let check = |features, options| {
        project(features).edf(&format!("check src/main.rs --table rows {options}"))
    };
    check("", "").is(0, &["`feature=\"radio\"` off"]);
    check("", "--features radio").is(1, &["overloaded", "`feature=\"radio\"` on"]);
    check("", "--features radio --cfg slow").is(0, &["`slow` on"]);
    check("default = ['all']\nall = ['radio']", "").is(1, &["overloaded"]);
    check("default = ['radio']", "--no-default-features").is(0, &[]);
}

#[test]
fn mistakes_in_rust_have_their_lines() {
    let check = |source: &str| {
        Folder::with(&[("a.rs", source), ("t.toml", &example("quadcopter"))]).edf("check a.rs")
    };
    check("#[edf_feasible]\nmod m {\n    const A: Task = Task { wcet: 3µs, perod: 1ms };\n}")
        .is(2, &["a.rs:3:39", "did you mean `period`?"]);
    check("#[edf_feasible(file = \"t.toml\", clock = 1MHz)] mod m {}")
        .is(2, &["t.toml:3:1", "both in the attribute and in the file"]);
    check("#[edf_feasible] mod m { mod inner { #[timing(wcet = 1ms)] fn f() {} } }")
        .is(2, &["no part of the table"]);
    check("fn main() {}").is(2, &["has no `#[edf_feasible]` module"]);
    check(&"a;".repeat(750_001)).is(2, &["limit of 1500000"]);
    check(&"#[edf_feasible] mod m {}".repeat(1001)).is(2, &["limit of 1000 tables"]);
    check("fn main() {").is(2, &["not valid Rust"]);
    check(&format!("{}{}", "(".repeat(100_000), ")".repeat(100_000))).is(2, &["limit of 128"]);
    check(&format!("#[edf_feasible(background = 1ms{})] mod m {{}}", " + 1ms".repeat(100_000)))
        .is(2, &["at most 64"]);
}

fn check_rows(before: &str, rows: &str) -> crate::Output {
    let source = format!(
        "{before} #[edf_feasible] mod m {{ const A: Task = Task {{ wcet: 1us, period: 1ms }}; {rows} }}"
    );
    Folder::with(&[("a.rs", &source)]).edf("check a.rs")
}

#[test]
fn no_row_is_left_out_in_silence() {
    let strays = [
        "const B: Interupt = Interupt { wcet: 1us, period: 1ms };",
        "const B: Interrupt = Interrupt { wcet: 1us, period: 1ms } const C: u8 = 1;",
        "const B: [Task; 1] = [Task { wcet: 1us, period: 1ms }];",
        "cfg_if! { if #[cfg(x)] { const B: Task = Task { wcet: 1us, period: 1ms }; } }",
        "#[timeing(wcet = 1us, period = 1ms)] fn b() {}",
        "fn outer() { #[timing(period = 1ms)] fn b() {} }",
        "const B: edf_feasible::Task<edf_feasible::Edf> = A;",
    ];
    for stray in strays {
        check_rows("", stray).is(2, &["no part of the"]);
    }
    check_rows("", "const S: Stats = Stats { wcet: 0 };").is(0, &[]);
    check_rows(
        "",
        "#[edf_feasible] mod inner { const B: Task = Task { wcet: 2ms, period: 1ms }; }",
    )
    .is(1, &["m: feasible", "inner: overloaded"]);
}

#[test]
fn tables_are_found_under_other_names_and_only_if_compiled_in() {
    let overloaded = "mod other { const B: Task = Task { wcet: 2ms, period: 1ms }; }";
    check_rows(&format!("use edf_feasible::{{edf_feasible as table}}; #[table] {overloaded}"), "")
        .is(1, &["other: overloaded"]);
    check_rows(&format!("#[cfg(big)] #[edf_feasible] {overloaded}"), "").is(0, &["`big` off"]);
    check_rows(&format!("mod outer {{ #![cfg(big)] #[edf_feasible] {overloaded} }}"), "")
        .is(0, &["`big` off"]);
}
