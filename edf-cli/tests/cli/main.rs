//! The `edf` program, run as a user runs it.

mod bounds;
mod browser;
mod commands;
mod import;
mod manual;
mod measured;
mod report;
mod rust_files;
mod schema;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const EXAMPLES: [&str; 6] = ["late", "motor", "pump", "quadcopter", "sensor-node", "vehicle"];

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn example(name: &str) -> String {
    std::fs::read_to_string(checkout().join(format!("examples/tables/{name}.toml"))).unwrap()
}

/// A scratch folder in which `edf` runs.
struct Folder(TempDir);

struct Output {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), text).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_edf"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command
    }

    fn edf(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    fn json(&self, arguments: &str) -> Value {
        let output = self.edf(&format!("{arguments} --format json"));
        serde_json::from_str(&output.out).unwrap_or_else(|_| panic!("{}", output.err))
    }
}

impl Output {
    /// Bad input is told on standard error, and all else on standard output.
    #[track_caller]
    fn is(&self, status: i32, expected: &[&str]) {
        let text = if status == 2 { &self.err } else { &self.out };
        assert!(
            self.status == status && expected.iter().all(|part| text.contains(part)),
            "status {}\n{}{}",
            self.status,
            self.out,
            self.err
        );
    }
}
