//! A linker for Cargo that runs the real one, and then `edf verify`, so that slower code fails the build.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

/// An argument of ours, for a binary that has no table.
const SKIP: &str = "--no-edf-verify";

const USAGE: &str = "edf-link is a linker for Cargo. Name it in .cargo/config.toml:

    [target.thumbv7em-none-eabihf]
    linker = \"edf-link\"

It runs rust-lld, or the linker in the variable EDF_LINKER, and then `edf verify`.";

fn main() -> ExitCode {
    link(env::args_os().skip(1).collect()).map_or_else(
        |why| {
            eprintln!("{why}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn link(arguments: Vec<OsString>) -> Result<(), String> {
    let mut arguments: Vec<OsString> = arguments.into_iter().flat_map(spelt_out).collect();
    let is_skipped = arguments.extract_if(.., |argument| argument == SKIP).count() > 0;
    let output = arguments
        .windows(2)
        .find(|pair| pair[0] == "-o")
        .map(|pair| PathBuf::from(&pair[1]))
        .ok_or(USAGE)?;

    let linker = env::var_os("EDF_LINKER").unwrap_or_else(|| "rust-lld".into());
    if Path::new(&linker).file_stem().is_some_and(|name| name == "rust-lld")
        && arguments[0] != "-flavor"
    {
        arguments.splice(..0, ["-flavor", "gnu"].map(OsString::from));
    }
    let linked = Command::new(&linker).args(&arguments).status();
    if !linked
        .map_err(|why| {
            format!(
                "cannot run `{}`: {why}; name your linker in the variable EDF_LINKER",
                linker.display()
            )
        })?
        .success()
    {
        return Err(format!("`{}` has failed", linker.display()));
    } else if is_skipped {
        return Ok(());
    }
    verify(&output).inspect_err(|_| _ = std::fs::remove_file(&output))
}

/// The compiler puts a long list of arguments into a file, one on each line.
fn spelt_out(argument: OsString) -> Vec<OsString> {
    let file =
        argument.to_str().and_then(|text| std::fs::read_to_string(text.strip_prefix('@')?).ok());
    let plain = |line: &str| line.replace("\\ ", " ").replace("\\\\", "\\").into();
    file.map_or_else(|| vec![argument.clone()], |text| text.lines().map(plain).collect())
}

fn verify(firmware: &Path) -> Result<(), String> {
    let beside = env::current_exe().map_err(|why| why.to_string())?;
    let edf = beside.with_file_name(format!("edf{}", env::consts::EXE_SUFFIX));
    let status = Command::new(&edf)
        .args(["verify", "--linking"])
        .arg(firmware)
        .stdout(Stdio::from(std::io::stderr()))
        .status();
    match status.map_err(|why| format!("cannot run `{}`: {why}", edf.display()))?.code() {
        Some(0) => Ok(()),
        _ => Err("`edf verify` has failed, so this build gives no firmware".to_owned()),
    }
}
