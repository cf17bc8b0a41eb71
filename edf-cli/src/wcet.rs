//! `edf wcet`, and how it and `edf verify` tell of a bound or of what is in its way.

use std::path::Path;

use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::{columns, count, list, quoted};
use edf_wcet::{Bound, Chip, Elf, Hindrance, Jobs, Obstacle, Program, Statements};
use serde_json::{Value, json};

use crate::args::{Format, Wcet};
use crate::files::{self, near};
use crate::output::print;
use crate::render;

/// What every bound takes on trust.
pub const ASSUMED: &str = "a bound assumes that neither DMA nor a slower bus delays the core, and leaves out paths that end in a panic";

const MOST_LINES: usize = 5;
const MOST_OBSTACLES: usize = 6;

/// Whether the function has a bound. The error is the text for standard error.
pub fn run(options: &Wcet) -> Result<bool, String> {
    let (name, outcome) = bound(options).map_err(|why| render::error(&why))?;
    print(&match (options.format, &outcome) {
        (Format::Json, _) => {
            let mut object = json(&outcome);
            object["function"] = name.into();
            format!("{object:#}\n")
        }
        (Format::Text, Ok(bound)) => {
            let (cycles, instructions) =
                (count(bound.cycles, "cycle"), count(bound.instructions, "instruction"));
            let stated = if bound.is_stated { ", by what is stated" } else { "" };
            let lines: String = path(bound).iter().map(|line| format!("  {line}\n")).collect();
            format!(
                "{}: at most {cycles} and {instructions}{stated}\n{lines}{}",
                name.escape_debug(),
                render::note(ASSUMED)
            )
        }
        (Format::Text, Err(all)) => {
            let title = format!("{} has no bound", quoted(&name));
            render::explained(&title, &obstacles(all, "the file for `--bounds`"))
        }
    })?;
    Ok(outcome.is_ok())
}

fn bound(options: &Wcet) -> Result<(String, Result<Bound, Vec<Obstacle>>), String> {
    let (bytes, file) = (files::read(&options.firmware)?, options.firmware.display());
    let elf = Elf::read(&bytes).map_err(|why| format!("`{file}` {why}"))?;
    let wanted = quoted(&options.function);
    let (name, entry) = match elf.named(&options.function)[..] {
        [only] => (only.name.clone(), only.span.start),
        [] => {
            let near: Vec<&str> = elf
                .functions()
                .map(|it| it.name.as_str())
                .filter(|name| name.contains(&options.function))
                .take(5)
                .collect();
            let advice = match near[..] {
                [] => "if it was inlined, give it `#[inline(never)]`".to_owned(),
                _ => format!("it has {}", list(&near)),
            };
            return Err(format!("`{file}` has no function {wanted}; {advice}"));
        }
        ref several => {
            let symbols: Vec<&str> = several.iter().take(10).map(|it| it.symbols[0]).collect();
            return Err(format!(
                "several functions are called {wanted}; give one's symbol: {}",
                symbols.join(", ")
            ));
        }
    };
    let statements = options.bounds.as_deref().map(statements).transpose()?.unwrap_or_default();
    let program = Program::new(elf, Chip { core: options.core, wait_states: options.wait_states })?;
    let outcome = program.bound(&Jobs::Calls(vec![entry]), &name, &statements);
    Ok((name, outcome))
}

pub fn statements(path: &Path) -> Result<Statements, String> {
    let file = SourceFile::read(path, &near(path))?;
    Statements::read(&file.text).map_err(|why| format!("`{}`: {why}", file.name))
}

/// The heaviest lines and loops.
pub fn path(bound: &Bound) -> Vec<String> {
    let heading = ["on the longest path", "cycles", "rounds"].map(str::to_owned).to_vec();
    let lines = bound
        .lines
        .iter()
        .take(MOST_LINES)
        .map(|line| vec![line.place.clone(), line.cycles.to_string()]);
    let loops = bound.loops.iter().take(MOST_LINES).map(|it| {
        vec![format!("the loop at {}", it.place), it.cycles.to_string(), it.rounds.to_string()]
    });
    columns(&[heading].into_iter().chain(loops).chain(lines).collect::<Vec<_>>())
}

/// Each with what to state in the `file`.
pub fn obstacles(all: &[Obstacle], file: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for obstacle in all.iter().take(MOST_OBSTACLES) {
        let stale = if obstacle.is_stale {
            "; what was stated of it is stale, since its code has changed"
        } else {
            ""
        };
        lines.push(format!("{}{stale}", reason(obstacle)));
        lines.extend(
            obstacle
                .statement
                .iter()
                .flat_map(|statement| statement.lines())
                .map(|line| format!("    {line}")),
        );
    }
    lines.extend(
        all.get(MOST_OBSTACLES..)
            .filter(|rest| !rest.is_empty())
            .map(|rest| format!("and {} more, which `--format json` lists", rest.len())),
    );
    if all.iter().any(|obstacle| obstacle.statement.is_some()) {
        lines.push(format!(
            "complete each `…`, and put that into {file}, after a first line `version = 1`"
        ));
    }
    lines
}

fn reason(Obstacle { hindrance, place, function, instruction, .. }: &Obstacle) -> String {
    match hindrance {
        Hindrance::Loop => format!("nothing limits the loop at {place}"),
        Hindrance::Call => format!("nothing tells the target of the call at {place}"),
        Hindrance::Recursion => format!("nothing limits the recursion of {function} at {place}"),
        Hindrance::Pause => {
            "a job may give up the processor, as far as the code shows, and nothing limits how often it is polled".to_owned()
        }
        Hindrance::Beside => format!("at {place} it waits for something besides its release: have the whole `select` release it, as in `edf.next_job(select(…))`"),
        Hindrance::Release => format!("what it awaits between two jobs has a loop at {place}: move that work into the job, or state it"),
        Hindrance::TooLong => {
            format!("{function} has too many steps to follow")
        }
        Hindrance::NoEnd => "no path through it ends, but in a panic".to_owned(),
        _ if instruction.is_empty() => format!("what is at {place} is not understood"),
        _ if instruction.starts_with("pop") || instruction.starts_with("bx") => {
            format!("nothing tells where `{instruction}` at {place} leads")
        }
        _ => format!("`{instruction}` at {place} has no known time on this core"),
    }
}

/// `cycles` and `instructions` are `null` without a bound.
pub fn json(outcome: &Result<Bound, Vec<Obstacle>>) -> Value {
    match outcome {
        Ok(bound) => json!({
            "cycles": bound.cycles,
            "instructions": bound.instructions,
            "leaves_out_panics": bound.leaves_out_panics,
            "rests_on_statements": bound.is_stated,
            "lines": bound.lines.iter().map(|it| json!({ "place": it.place, "cycles": it.cycles })).collect::<Value>(),
            "loops": bound.loops.iter().map(|it| json!({ "place": it.place, "cycles": it.cycles, "rounds": it.rounds })).collect::<Value>(),
        }),
        Err(all) => json!({
            "cycles": null,
            "instructions": null,
            "obstacles": all.iter().map(|it| json!({ "reason": reason(it), "statement": it.statement, "stale": it.is_stale })).collect::<Value>(),
        }),
    }
}
