//! Whether each figure is stated, measured or bounded, and which files the page is about.

use std::path::Path;

use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::{list, up};
use sha2::{Digest, Sha256};

use super::html::{self, paragraph, row, table};
use crate::answer::Answer;
use crate::room::Room;
use crate::verify::{self, Finding, Status, Verified};
use crate::{files, sources};

/// What `edf verify` has found of the linked code.
pub struct Firmware {
    name: String,
    hash: String,
    tables: Vec<Verified>,
}

impl Firmware {
    /// It must have been built with each of the `answers`.
    pub fn verify(path: &Path, answers: &[Answer]) -> Result<Self, String> {
        let name = path.display().to_string();
        sources::check_is_current(path)?;
        let bytes = files::read(path)?;
        let tables = verify::tables(path, &bytes, None)?.ok_or(verify::UNPROVED)?;
        let firmware = Self { hash: hash(&bytes), name, tables };
        match answers.iter().find(|answer| firmware.of(answer).is_none()) {
            Some(answer) => Err(format!(
                "`{}` was not built with the table of {} as it is now: build again, or give the same `--features`",
                firmware.name,
                answer.title()
            )),
            None => Ok(firmware),
        }
    }

    pub fn passes(&self) -> bool {
        self.tables.iter().all(Verified::passes)
    }

    pub(super) fn of(&self, answer: &Answer) -> Option<&Verified> {
        let identity = answer.decided.identity();
        self.tables.iter().find(|it| it.description.all("identity").any(|(own, _)| own == identity))
    }
}

fn names<'a>(answer: &'a Answer) -> impl Iterator<Item = &'a str> {
    let table = &answer.decided.table;
    let tasks = table.tasks().iter().map(|task| task.name.as_str());
    tasks.chain(table.interrupts().iter().map(|row| row.name.as_str()))
}

fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub fn section(answer: &Answer, room: &Room, firmware: Option<&Firmware>) -> String {
    let (written, verified) = (&answer.written, firmware.and_then(|it| it.of(answer)));
    let line = |(at, name): (usize, &str)| {
        let (wcet, others): (Vec<_>, Vec<_>) =
            written.measured_keys(Some(name)).into_iter().partition(|&key| key == "wcet");
        let origin = if wcet.is_empty() { "stated" } else { "measured" };
        let code = verified.map(|it| of_the_code(&it.findings[at], room));
        let cells =
            [name.to_owned(), origin.to_owned()].into_iter().chain(code).chain([list(&others)]);
        row(
            &cells.collect::<Vec<_>>(),
            if verified.is_some_and(|it| !it.findings[at].status.passes()) { "failed" } else { "" },
        )
    };
    let mut html = String::new();
    if verified.is_some() || written.origins().is_some() {
        let heading: Vec<&str> = ["task", "wcet"]
            .into_iter()
            .chain(verified.map(|_| "machine code"))
            .chain(["also measured"])
            .collect();
        html += &table("plain", &heading, &names(answer).enumerate().map(line).collect::<String>());
    }
    let stated = match (written.origins(), &written.measured_keys(None)[..]) {
        (None, _) => "Every figure is stated.".to_owned(),
        (_, []) => "All other figures are stated.".to_owned(),
        (_, keys) => {
            format!("Measured of the whole: {}. All other figures are stated.", list(keys))
        }
    };
    let bounded = match verified {
        Some(_) => {
            format!("Only WCETs are held against the machine code: {}.", crate::wcet::ASSUMED)
        }
        None => "None has been held against machine code, which `--firmware` does.".to_owned(),
    };
    html + &paragraph(&format!("{stated} {bounded}")) + &inputs(answer, firmware)
}

fn of_the_code(finding: &Finding, room: &Room) -> String {
    let stated = finding.as_stated();
    match (finding.status, finding.time()) {
        (Status::Measured, _) => "no bound, and as it was measured".to_owned(),
        (status, Some(time)) => format!(
            "{}: at most {}{stated}",
            status.name(),
            room.time(up(time).min(time.max(finding.wcet)))
        ),
        (status, None) => status.name().to_owned(),
    }
}

fn inputs(answer: &Answer, firmware: Option<&Firmware>) -> String {
    let measured =
        answer.written.measured.as_ref().and_then(|it| SourceFile::read(&it.path, &it.name).ok());
    let texts =
        [answer.rust, answer.written.raw.file.as_ref(), measured.as_ref()].into_iter().flatten();
    let hashes = texts
        .map(|file| (&file.name, hash(file.text.as_bytes())))
        .chain(firmware.map(|it| (&it.name, it.hash.clone())));
    let line = |(name, hash): (&String, String)| {
        format!("<tr><td>{}</td><td><code>{hash}</code></td></tr>\n", html::escape(name))
    };
    table(
        "plain",
        &["input", "SHA-256, of text as UTF-8 with plain spaces and line ends"],
        &hashes.map(line).collect::<String>(),
    )
}
