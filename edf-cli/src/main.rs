//! The `edf` program: text, JSON and HTML over `edf-core`.

mod answer;
mod args;
mod cfg;
mod json;
mod load;
mod render;
mod report;
mod text;
mod timeline;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use edf_core::frontend::source::SourceFile;

use crate::answer::Answer;
use crate::args::{Cli, Command, Format};

const NOT_FEASIBLE: u8 = 1;
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    run(&Cli::parse().command).unwrap_or_else(|errors| {
        // If even this cannot be written, the exit status is all that is left.
        let _ = anstream::stderr().write_all(errors.as_bytes());
        ExitCode::from(BAD_INPUT)
    })
}

/// The error is the text for standard error.
fn run(command: &Command) -> Result<ExitCode, String> {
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
    if matches!(command, Command::Margins(_) | Command::Report(_)) {
        answers.iter_mut().for_each(Answer::add_margins);
    }
    let each =
        |text: &dyn Fn(&Answer) -> String| answers.iter().map(text).collect::<Vec<_>>().join("\n");
    match command {
        Command::Check(question) | Command::Margins(question)
            if question.format == Format::Text =>
        {
            print(&each(&text::answer))?
        }
        Command::Simulate(options) => print(&each(&|answer| timeline::simulate(answer, options)))?,
        // One object or one page speaks for the whole file, so it must not leave out a table.
        _ if !errors.is_empty() => {}
        Command::Check(_) | Command::Margins(_) => {
            print(&json::answers(&answers).map_err(|why| render::error(&why.to_string()))?)?
        }
        Command::Report(options) if options.output == Path::new("-") => {
            print(&report::page(&answers))?
        }
        Command::Report(options) => {
            write_page(&options.output, &report::page(&answers), &input.file)?;
            print(&format!("{}wrote {}\n", each(&text::verdict_line), options.output.display()))?;
        }
    }

    if !errors.is_empty() {
        return Err(errors);
    }
    let feasible = answers.iter().all(|answer| answer.decided.analysis.verdict.is_feasible());
    Ok(if feasible { ExitCode::SUCCESS } else { ExitCode::from(NOT_FEASIBLE) })
}

/// A reader that has gone away, as `head` does, is no error.
fn print(text: &str) -> Result<(), String> {
    let mut out = anstream::stdout();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => {
            Err(render::error(&format!("cannot write the answer: {why}")))
        }
        _ => Ok(()),
    }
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
