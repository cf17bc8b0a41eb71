//! `edf verify`: holds the linked code against the WCETs that it was proved with.

mod finding;
mod measured;
mod text;

use std::path::Path;

use edf_core::Scheduler;
use edf_core::frontend::text::quoted;
use edf_wcet::{Chip, Elf, Jobs, Program, Statements};

pub use self::finding::{Finding, Status};
use self::measured::MeasuredCode;
use crate::args::{Format, Verify};
use crate::description::{Description, FOREIGN, Row};
use crate::files::{self, near};
use crate::output::print;
use crate::{render, wcet};

/// The lower half of a task's key, where `#[timed]` has no constant for its row.
const ANY_ROW: u32 = 0xffff;

pub const UNPROVED: &str = "this firmware is built for measuring, so nothing is proved of it: build it without `edf-feasible/measure`";

/// One table of a firmware.
pub struct Verified {
    pub description: Description,
    /// For the tasks, and then the interrupts.
    pub findings: Vec<Finding>,
    /// Where statements belong.
    bounds: String,
    notes: Vec<String>,
}

/// Whether every row passes. The error is the text for standard error.
pub fn run(options: &Verify) -> Result<bool, String> {
    let tables =
        tables(&options.firmware, options.bounds.as_deref()).map_err(|why| render::error(&why))?;
    let passes = tables.as_ref().is_some_and(|tables| tables.iter().all(Verified::passes));
    match (options.format, &tables) {
        (_, None) if options.linking => return Ok(true),
        (Format::Json, _) => print(&text::json(tables.as_deref(), passes))?,
        (_, Some(tables)) => print(&tables.iter().map(text::table).collect::<Vec<_>>().join("\n"))?,
        (_, None) => print(&render::error(UNPROVED))?,
    }
    Ok(passes)
}

/// `None` for a build for measuring.
pub fn tables(firmware: &Path, bounds: Option<&Path>) -> Result<Option<Vec<Verified>>, String> {
    let (bytes, name) = (files::read(firmware)?, firmware.display());
    let read = || Elf::read(&bytes).map_err(|why| format!("`{name}` {why}"));
    let elf = read()?;
    if elf.symbol("__EDF_RECORDS").is_some() {
        return Ok(None);
    }
    let descriptions = Description::read(elf.section(".edf_feasible.tables").unwrap_or_default())?;
    if descriptions.is_empty() {
        return Err(format!(
            "`{name}` has no table to verify: give `#[edf_feasible]` the chip, as in `core = \"cortex-m4\", wait_states = 2`, and build again"
        ));
    }
    descriptions
        .into_iter()
        .map(|description| table(read()?, description, firmware, bounds))
        .collect::<Result<_, _>>()
        .map(Some)
}

fn table(
    elf: Elf,
    description: Description,
    firmware: &Path,
    bounds: Option<&Path>,
) -> Result<Verified, String> {
    let (core, wait_states) = description.all("core").next().ok_or(FOREIGN)?;
    let chip = Chip { core: core.parse()?, wait_states: wait_states.parse().map_err(|_| FOREIGN)? };
    let mark: u32 =
        description.all("mark").next().and_then(|(mark, _)| mark.parse().ok()).ok_or(FOREIGN)?;
    let clock_hz = description.clock_hz.ok_or(FOREIGN)?;
    let usual = description.crate_root.join("bounds.toml");
    let statements = match bounds.or(Some(usual.as_path()).filter(|path| path.exists())) {
        Some(path) => wcet::statements(path)?,
        None => Statements::default(),
    };

    let program = Program::new(elf, chip)?;
    let mut measured = MeasuredCode::read(&description, firmware)?;
    let mut findings = Vec::new();
    for (index, row) in (0..).zip(description.tasks.iter().chain(&description.interrupts)) {
        let wcet = description
            .all("wcet")
            .nth(index as usize)
            .and_then(|(_, wcet)| wcet.parse().ok())
            .ok_or(FOREIGN)?;
        let mut finding = Finding::new(&row.name, wcet, clock_hz);
        match jobs(&program, &description, row, [mark | index, mark | ANY_ROW]) {
            Ok(jobs) => {
                let code = measured.compare(row, wcet, || program.fingerprints(&jobs, &row.name));
                finding.judge(program.bound(&jobs, &row.name, &statements), code);
            }
            Err(why) => finding.remarks.push(why),
        }
        findings.push(finding);
    }
    let (bounds, notes) = (near(bounds.unwrap_or(&usual)), measured.save().into_iter().collect());
    Ok(Verified { description, findings, bounds, notes })
}

/// The error says why its code was not found.
fn jobs(
    program: &Program,
    description: &Description,
    row: &Row,
    keys: [u32; 2],
) -> Result<Jobs, String> {
    if let Some(symbol) = &row.handler {
        let has = |function: &&edf_wcet::Function, wanted: &str| {
            function.symbols.iter().any(|own| own.eq_ignore_ascii_case(wanted))
        };
        let own = program.elf.functions().find(|it| has(it, symbol) && !has(it, "DefaultHandler"));
        return own.map(|function| Jobs::Handler(function.span.start)).ok_or_else(|| {
            format!("the firmware has no handler {}: name its handler in the row, as in `binds = \"USART2\"`", quoted(symbol))
        });
    }
    match (program.jobs_of(&keys), description.scheduler) {
        (Some(jobs @ Jobs::Scheduled(_)), _) | (Some(jobs), Scheduler::FixedPriority) => Ok(jobs),
        (_, Scheduler::FixedPriority) => Err("no task of the firmware is marked as its own: spawn it, and have it in the RTIC app that has the table, with its body, or give it `#[timed]`".to_owned()),
        (found, scheduler) => {
            let runtime = if scheduler == Scheduler::Edf { "the gate" } else { "`Cooperative`" };
            let mark = if found.is_some() { "" } else { ", and on Embassy give its task `#[timed(RUNTIME, ROW)]`" };
            Err(format!("the proof is for `{}`, but it is not seen to run under {runtime}: run it so{mark}", scheduler.name()))
        }
    }
}

impl Verified {
    pub fn passes(&self) -> bool {
        self.findings.iter().all(|finding| finding.status.passes())
    }
}
