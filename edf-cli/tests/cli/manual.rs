//! What the README and the manual show is what the program prints.

use crate::{Folder, checkout, example};

/// The content of each code block that starts with `fence`.
fn blocks(page: &str, fence: &str) -> Vec<String> {
    let text = std::fs::read_to_string(checkout().join(page)).unwrap();
    let content = |block: &str| block.split("```").next().unwrap().to_owned();
    text.split(&format!("```{fence}\n")).skip(1).map(content).collect()
}

#[test]
fn the_readme_s_table_gives_the_readme_s_error() {
    let folder = Folder::with(&[("main.rs", &blocks("README.md", "rust,compile_fail")[0])]);
    let explanation =
        folder.json("check main.rs")["explanation"].as_str().unwrap().replace('\n', "\n       ");
    assert_eq!(
        blocks("README.md", "text")[0],
        format!("error: {explanation}\n --> src/main.rs:4:11\n")
    );
}

#[test]
fn the_commands_in_the_manual_print_what_it_shows() {
    let folder = Folder::with(&[
        ("examples/tables/motor.toml", &example("motor")),
        ("examples/tables/late.toml", &example("late")),
    ]);
    let shown = blocks("docs/cli.md", "console");
    assert_eq!(shown.len(), 2);
    for block in shown {
        let (command, output) = block.strip_prefix("$ edf ").unwrap().split_once('\n').unwrap();
        assert_eq!(folder.edf(command).out, output);
    }
}

#[test]
fn the_manual_s_toml_is_feasible() {
    let waits = blocks("docs/waits.md", "toml").remove(0);
    let schedulers = ["fixed-priority", "edf", "edf-cooperative"]
        .map(|name| waits.replace("fixed-priority", name));
    for table in schedulers.iter().chain(&blocks("docs/tables.md", "toml")[..1]) {
        Folder::with(&[("t.toml", table)]).edf("check t.toml").is(0, &[]);
    }
}
