//! The report in a real browser. It needs Chromium, on the `PATH` or named by `CHROMIUM`:
//! `cargo test -p edf-cli --test cli -- --ignored`.
#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::{EXAMPLES, Folder, example};

/// A file name that would be markup if it were not escaped.
const FILE: &str = "<b>&amp;.toml";

fn chromium(folder: &Folder, arguments: &[&str], page: &str) -> String {
    let mut command = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".to_owned()));
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    // Chromium does not start as root with its sandbox on. Whoever made the folder runs the test.
    command.args((folder.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    command.arg(format!("--user-data-dir={}", folder.path("profile").display())).args(arguments);
    let output = command
        .arg(format!("file://{}", folder.path(page).display()))
        .current_dir(folder.path(""))
        .output()
        .expect("Chromium starts");
    String::from_utf8(output.stdout).unwrap()
}

/// What `layout.js` finds, on the screen or with the rules and the width of a printed page.
fn layout(folder: &Folder, printed: bool) -> Value {
    let mut page = folder.edf(&format!("report {FILE} -o - --budget 100000")).out;
    if printed {
        page = page.replace("@media print {", "@media all { html { width: 182mm; }");
    }
    std::fs::write(
        folder.path("page.html"),
        format!("{page}<script>{}</script>", include_str!("layout.js")),
    )
    .unwrap();
    let dom = chromium(folder, &["--window-size=1000,800", "--dump-dom"], "page.html");
    let result = dom
        .split_once("RESULT ")
        .and_then(|(_, rest)| rest.split_once(" END"))
        .expect("the script ran")
        .0;
    serde_json::from_str(&result.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
        .unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn reports_are_legible_on_the_screen_and_in_print() {
    let long_name = example("late").replace("control", &"WIDE制御".repeat(12));
    let overloaded = example("vehicle").replace("wcet = 4.9,", "wcet = 24,");
    let late_by_priority = example("motor").replace("6 ms", "20 ms");
    let examples = EXAMPLES.map(|name| (example(name), name == "late"));
    for (table, misses) in examples
        .into_iter()
        .chain([long_name, overloaded, late_by_priority].map(|table| (table, true)))
    {
        let folder = Folder::with(&[(FILE, &table)]);
        for printed in [false, true] {
            let found = layout(&folder, printed);
            assert_eq!(found["faults"], json!([]), "printed: {printed}\n{table}");
            assert_eq!(found["title"], format!("Timing report: {FILE}"));
            assert!(found["plots"].as_u64() >= Some(3), "{found}");
            let marks = found["marks"].as_array().unwrap();
            assert!(
                !marks.is_empty()
                    && marks.iter().all(|mark| mark == if misses { "miss" } else { "tight" }),
                "{found}"
            );
        }
    }
}
