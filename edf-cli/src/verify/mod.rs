//! `edf verify`: holds the linked code against the WCETs that it was proved with.

mod finding;
mod measured;
mod parallel;
mod text;

use std::path::Path;

use edf_core::Scheduler;
use edf_core::frontend::text::quoted;
use edf_wcet::{Chip, Elf, Jobs, Program, Project, Statements};

pub use self::finding::{Finding, Status};
use self::measured::MeasuredCode;
use crate::args::{Format, Verify};
use crate::description::{Description, FOREIGN, Row};
use crate::files::{self, near};
use crate::output::print;
use crate::sources::workspace;
use crate::{render, wcet};

/// Where `#[timed]` has no constant for its row, the lower half of a task's key is this, and its `pool_size`.
const POOL: u32 = 0xff00;

const NO_TABLE: &str = "has no table to verify";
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
    let advise = |why: String| match options.linking && why.contains(NO_TABLE) {
        true => {
            render::error(&why)
                + &render::note("to link a binary without one, give the linker `--no-edf-verify`")
        }
        false => render::error(&why),
    };
    let bytes = files::read(&options.firmware).map_err(advise)?;
    let tables = tables(&options.firmware, &bytes, options.bounds.as_deref()).map_err(advise)?;
    let passes = tables.as_ref().is_some_and(|tables| tables.iter().all(Verified::passes));
    match (options.format, &tables) {
        (_, None) if options.linking => return Ok(true),
        (Format::Json, _) => print(&text::json(tables.as_deref(), passes))?,
        (_, Some(tables)) => print(&tables.iter().map(text::table).collect::<Vec<_>>().join("\n"))?,
        (_, None) => print(&render::error(UNPROVED))?,
    }
    Ok(passes)
}

/// `bytes` are those of the `firmware`. `None` for a build for measuring.
pub fn tables(
    firmware: &Path,
    bytes: &[u8],
    bounds: Option<&Path>,
) -> Result<Option<Vec<Verified>>, String> {
    let name = firmware.display();
    let read = || Elf::read(bytes).map_err(|why| format!("`{name}` {why}"));
    let elf = read()?;
    if elf.symbol("__EDF_RECORDS").is_some() {
        return Ok(None);
    }
    let descriptions = Description::read(elf.section(".edf_feasible.tables").unwrap_or_default())?;
    if descriptions.is_empty() {
        return Err(format!(
            "`{name}` {NO_TABLE}: give `#[edf_feasible]` the chip, as in `core = \"cortex-m4\", wait_states = 2`, and build again"
        ));
    }
    descriptions
        .into_iter()
        .map(|description| table(&read, description, firmware, bounds))
        .collect::<Result<_, _>>()
        .map(Some)
}

fn table<'a>(
    read: &(impl Fn() -> Result<Elf<'a>, String> + Sync),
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

    let new_program = || {
        let (mut program, folder) =
            (Program::new(read()?, chip)?, workspace(&description.crate_root).to_owned());
        program.project =
            Some(Project { folder, descriptors: format!("::{}::TASKS", description.module) });
        Ok(program)
    };
    let program = new_program()?;
    let pools = pools(&program, &description, mark);
    let mut measured = MeasuredCode::read(&description, firmware)?;
    let (mut findings, mut found, mut codes) = (Vec::new(), Vec::new(), Vec::new());
    for (index, row) in (0..).zip(description.tasks.iter().chain(&description.interrupts)) {
        let wcet = description
            .all("wcet")
            .nth(index as usize)
            .and_then(|(_, wcet)| wcet.parse().ok())
            .ok_or(FOREIGN)?;
        let mut finding = Finding::new(&row.name, wcet, clock_hz);
        let own = program.jobs_of(&[mark | index]).or_else(|| program.jobs_of(&pools));
        match jobs(&program, &description, row, own) {
            Ok(jobs) => {
                let code = measured.compare(row, wcet, || program.fingerprints(&jobs, &row.name));
                codes.push((findings.len(), code));
                found.push((row.name.as_str(), jobs));
            }
            Err(why) => finding.remarks.push(why),
        }
        findings.push(finding);
    }
    for ((at, code), bound) in
        codes.into_iter().zip(parallel::bounds(&new_program, &found, &statements)?)
    {
        findings[at].judge(bound, code);
    }
    let (bounds, notes) = (near(bounds.unwrap_or(&usual)), measured.save().into_iter().collect());
    Ok(Verified { description, findings, bounds, notes })
}

/// The keys of the tasks that are given their rows, if those are enough for all rows without a task of their own.
fn pools(program: &Program, description: &Description, mark: u32) -> Vec<u32> {
    let pools: Vec<u32> = program.task_keys().filter(|key| key & !0xff == mark | POOL).collect();
    let is_open = |(index, row): &(u32, &Row)| {
        row.handler.is_none() && program.task_keys().all(|key| key != mark | index)
    };
    let open = (0..).zip(&description.tasks).filter(is_open).count();
    if open <= pools.iter().map(|key| *key as usize & 0xff).sum() { pools } else { Vec::new() }
}

/// The error says why its code was not found.
fn jobs(
    program: &Program,
    description: &Description,
    row: &Row,
    marked: Option<Jobs>,
) -> Result<Jobs, String> {
    if let Some(symbol) = &row.handler {
        let with = |is_it: &dyn Fn(&str) -> bool| {
            let mut handlers =
                program.elf.functions().filter(|it| !it.symbols.contains(&"DefaultHandler"));
            handlers.find(|it| it.symbols.iter().any(|own| is_it(own)))
        };
        // The name of a row is in small letters, and that of a handler seldom is.
        let own = with(&|own| own == symbol.to_uppercase())
            .or_else(|| with(&|own| own == symbol))
            .or_else(|| with(&|own| own.eq_ignore_ascii_case(symbol)));
        return own.map(|function| Jobs::Handler(function.span.start)).ok_or_else(|| {
            format!("the firmware has no handler {}: name its handler in the row, as in `binds = \"USART2\"`", quoted(symbol))
        });
    }
    match (marked, description.scheduler) {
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
