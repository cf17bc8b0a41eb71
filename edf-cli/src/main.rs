//! The `edf` program: text, JSON and HTML over `edf-core`.

mod answer;
mod args;
mod cfg;
mod description;
mod files;
mod import;
mod json;
mod load;
mod measure;
mod output;
mod render;
mod report;
mod room;
mod sources;
mod text;
mod timeline;
mod verify;
mod wcet;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use edf_core::frontend::source::SourceFile;

use crate::answer::Answer;
use crate::args::{Cli, Command, Format, OfTables};
use crate::output::print;
use crate::report::Firmware;

const NOT_FEASIBLE: u8 = 1;
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let passes = match Cli::parse().command {
        Command::OfTables(command) => run(&command),
        Command::Import(options) => import::run(&options),
        Command::Measure(options) => measure::run(&options),
        Command::Verify(options) => verify::run(&options),
        Command::Wcet(options) => wcet::run(&options),
    };
    let status = |passes| if passes { ExitCode::SUCCESS } else { ExitCode::from(NOT_FEASIBLE) };
    passes.map(status).unwrap_or_else(|errors| {
        // If even this cannot be written, the exit status is all that is left.
        let _ = anstream::stderr().write_all(errors.as_bytes());
        ExitCode::from(BAD_INPUT)
    })
}

/// Whether every table is feasible. The error is the text for standard error.
fn run(command: &OfTables) -> Result<bool, String> {
    let input = command.input();
    let file = SourceFile::read(&input.file, &input.file.to_string_lossy())
        .map_err(|why| render::error(&why))?;
    let (mut answers, mut errors) = (Vec::new(), String::new());
    for table in load::tables(&file, input) {
        match table {
            Ok(answer) => answers.push(answer),
            Err(text) => errors += &text,
        }
    }
    if matches!(command, OfTables::Margins(_) | OfTables::Report(_)) {
        answers.iter_mut().for_each(Answer::add_margins);
    }
    let each =
        |text: &dyn Fn(&Answer) -> String| answers.iter().map(text).collect::<Vec<_>>().join("\n");
    let mut is_verified = true;
    match command {
        OfTables::Check(question) | OfTables::Margins(question)
            if question.format == Format::Text =>
        {
            print(&each(&text::answer))?
        }
        OfTables::Simulate(options) => print(&each(&|answer| timeline::simulate(answer, options)))?,
        // One object or one page speaks for the whole file, so it must not leave out a table.
        _ if !errors.is_empty() => {}
        OfTables::Check(_) | OfTables::Margins(_) => {
            print(&json::answers(&answers).map_err(|why| render::error(&why.to_string()))?)?
        }
        OfTables::Report(options) => {
            let firmware = options.firmware.as_deref().map(|path| Firmware::verify(path, &answers));
            let firmware = firmware.transpose().map_err(|why| render::error(&why))?;
            let page = report::page(&answers, firmware.as_ref());
            is_verified = firmware.as_ref().is_none_or(Firmware::passes);
            if options.output == Path::new("-") {
                print(&page)?;
            } else {
                write_page(&options.output, &page, &input.file)?;
                let failure = if is_verified {
                    String::new()
                } else {
                    render::error("the firmware is not verified; `edf verify` says why")
                };
                print(&format!(
                    "{}{failure}wrote {}\n",
                    each(&text::verdict_line),
                    options.output.display()
                ))?;
            }
        }
    }

    if !errors.is_empty() {
        return Err(errors);
    }
    Ok(is_verified && answers.iter().all(|answer| answer.decided.analysis.verdict.is_feasible()))
}

fn write_page(path: &Path, page: &str, input: &Path) -> Result<(), String> {
    let is_table =
        path.extension().is_some_and(|extension| extension == "toml" || extension == "rs");
    if is_table
        || path
            .canonicalize()
            .is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path))
    {
        return Err(render::error(&format!(
            "`{}` would overwrite a table with a page; name an .html file",
            path.display()
        )));
    }
    std::fs::write(path, page)
        .map_err(|why| render::error(&format!("cannot write `{}`: {why}", path.display())))
}
