//! A workspace outside the checkout that depends on us by a git URL, as a user's would.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The dependency is renamed, the crate is a workspace member, and it denies all that it can.
const LIBRARY: &str = r#"//! Firmware.
#![no_std]
#![deny(warnings, missing_docs, unreachable_pub, unused_qualifications, clippy::pedantic)]
#![forbid(unsafe_code)]

/// From the file.
#[deadlines::edf_feasible(file = "tasks.toml", crate = deadlines)]
pub mod from_file {}

/// From rows.
#[deadlines::edf_feasible(crate = deadlines)]
pub mod rows {
    const FRAME: Duration = 10ms;

    /// Reads the gyro.
    const IMU: Task = Task { wcet: 6ms, period: FRAME, uses: [(SPI, 123_456ns)] };
    #[cfg(feature = "fast")]
    const RADIO: Task = Task { wcet: 4ms, period: FRAME / 2 };
    #[cfg(not(feature = "fast"))]
    const RADIO: Task = Task { wcet: 4ms, period: FRAME };
}

#[deadlines::edf_feasible(crate = deadlines)]
mod private_and_unused {
    const IDLE: Task = Task { wcet: 1ms, period: 10ms };
}
"#;

const TABLE: &str = r#"[[task]]
name = "imu"
wcet = "450 us"
deadline = "0.5 ms"
period = "2 ms"

[[task]]
name = "gps-fix"
wcet = "550 us"
deadline = "1 ms"
period = "4 ms"
"#;

/// Whether it succeeded, and what it wrote to standard error.
fn run(folder: &Path, program: &str, arguments: &str) -> (bool, String) {
    let mut command = Command::new(program);
    command
        .args(arguments.split(' '))
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", folder.join("target"));
    let output = command.env("CARGO_TERM_COLOR", "never").output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

fn copy(from: &Path, to: &Path) {
    if !from.is_dir() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.file_name() != "target" && entry.file_name() != ".git" {
            copy(&entry.path(), &to.join(entry.file_name()));
        }
    }
}

#[test]
fn a_user_s_crate_builds_until_a_wcet_is_a_nanosecond_too_long() {
    // A repository of the working tree, so that what is not yet committed is tested too.
    let scratch = tempfile::tempdir().unwrap();
    let (repository, workspace) =
        (scratch.path().join("edf-feasible"), scratch.path().join("user"));
    copy(Path::new(env!("CARGO_MANIFEST_DIR")), &repository);
    for arguments in [
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -m test",
    ] {
        assert!(run(&repository, "git", arguments).0, "git {arguments}");
    }

    let member = workspace.join("firmware");
    fs::create_dir_all(member.join("src")).unwrap();
    fs::write(
        workspace.join("Cargo.toml"),
        "[workspace]\nmembers = ['firmware']\nresolver = '2'\n",
    )
    .unwrap();
    fs::copy(repository.join("Cargo.lock"), workspace.join("Cargo.lock")).unwrap();
    let dependency = format!(
        "deadlines = {{ package = 'edf-feasible', git = 'file://{}' }}",
        repository.display()
    );
    let manifest = format!(
        "[package]\nname = 'firmware'\nedition = '2021'\n[features]\nfast = []\n[dependencies]\n{dependency}\n"
    );
    fs::write(member.join("Cargo.toml"), manifest).unwrap();
    fs::write(member.join("src/lib.rs"), LIBRARY).unwrap();

    let cargo = |arguments| run(&workspace, env!("CARGO"), arguments);
    let passes = |arguments| {
        let (passed, errors) = cargo(arguments);
        assert!(passed && !errors.contains("warning"), "cargo {arguments}\n{errors}");
        errors
    };
    let fails = |arguments, expected: &[&str]| {
        let (passed, errors) = cargo(arguments);
        assert!(
            !passed && expected.iter().all(|text| errors.contains(text)),
            "cargo {arguments}\n{errors}"
        );
    };
    let write_table = |table: &str| fs::write(member.join("tasks.toml"), table).unwrap();

    write_table(TABLE);
    passes("build");
    assert!(!passes("build").contains("Compiling"), "nothing changed, so nothing is built");
    passes("clippy");
    fails("build --features fast", &["overload: the utilization is 140.0%"]);

    passes("doc --no-deps");
    let page =
        |path: &str| fs::read_to_string(workspace.join("target/doc/firmware").join(path)).unwrap();
    assert!(
        page("from_file/index.html")
            .contains("<td><code>gps-fix</code></td><td style=\"text-align: right\">550 us</td>")
    );
    assert!(page("from_file/constant.GPS_FIX.html").contains("550 us"));
    assert!(page("rows/constant.IMU.html").contains("Reads the gyro."));

    // From here on only the TOML file changes.
    passes("build");
    write_table(&TABLE.replace("550 us", "550.001 us"));
    fails(
        "build",
        &[
            "1.000001 ms of work can fall due within 1 ms",
            "gps-fix: wcet 550.001 us -> 550 us",
            "tasks.toml:8:8",
        ],
    );
    write_table(&TABLE.replace("deadline = \"1", "deadlin = \"1").replace("450 us", "fast"));
    fails(
        "build",
        &[
            "tasks.toml:3:8",
            "tasks.toml:10:1",
            "10 | deadlin = \"1 ms\"",
            "did you mean `deadline`?",
            "due to 2 previous errors",
        ],
    );
    write_table(TABLE);
    passes("build");
}
