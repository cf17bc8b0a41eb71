//! What the macro says of a table in the ELF: in a build for measuring, or of a table with `core`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use edf_core::Scheduler;
use edf_core::frontend::measured::{Key, Measurements, Seen};

use crate::args::Input;

pub const FOREIGN: &str = "the firmware was built with another version of edf-feasible: install the `edf` of that version";

/// A task or an interrupt.
pub struct Row {
    pub name: String,
    /// The symbol of its handler, if it is one.
    pub handler: Option<String>,
}

impl Row {
    /// The time of its jobs, if that was measured.
    pub fn wcet_in(&self, all: &Measurements) -> Option<Seen> {
        let of_the_handler = || Measurements::named(&all.handlers, self.handler.as_ref()?);
        Measurements::named(&all.tasks, &self.name)
            .or_else(of_the_handler)?
            .get(&Key::Wcet)
            .copied()
    }
}

pub struct Description {
    pub module: String,
    pub source: PathBuf,
    pub crate_root: PathBuf,
    pub measured: Option<PathBuf>,
    pub scheduler: Scheduler,
    /// The `clock` key.
    pub clock_hz: Option<u64>,
    /// The conditions on rows, without spaces.
    pub conditions: BTreeMap<String, bool>,
    pub tasks: Vec<Row>,
    pub interrupts: Vec<Row>,
    /// All of it: a kind, a name and a detail.
    entries: Vec<[String; 3]>,
}

impl Description {
    /// One for each table.
    pub fn read(bytes: &[u8]) -> Result<Vec<Self>, String> {
        let fields: Vec<String> = bytes
            .split(|&byte| byte == 0)
            .map(|field| String::from_utf8_lossy(field).into_owned())
            .collect();
        let tables = fields.as_chunks::<3>().0.chunk_by(|_, next| next[0] != "version");
        tables.map(|entries| Self::of(entries.to_vec())).collect()
    }

    fn of(entries: Vec<[String; 3]>) -> Result<Self, String> {
        let all = |kind: &'static str| entries.iter().filter(move |entry| entry[0] == kind);
        let foreign = || FOREIGN.to_owned();
        let one = |kind| all(kind).next().ok_or_else(foreign);
        if one("version")?[1] != "1" {
            return Err(foreign());
        }
        let rows = |kind| {
            all(kind)
                .map(|[_, name, handler]| Row {
                    name: name.clone(),
                    handler: Some(handler.clone()).filter(|it| !it.is_empty()),
                })
                .collect()
        };
        let scheduler = &one("scheduler")?[1];
        Ok(Self {
            module: one("table")?[1].clone(),
            source: one("table")?[2].clone().into(),
            crate_root: one("root")?[1].clone().into(),
            measured: one("measured").ok().map(|entry| entry[2].clone().into()),
            scheduler: Scheduler::named(scheduler).ok_or_else(foreign)?,
            clock_hz: all("clock")
                .next()
                .and_then(|entry| entry[1].parse().ok())
                .filter(|&hertz| hertz > 0),
            conditions: all("cfg")
                .map(|[_, condition, holds]| (condition.clone(), !holds.is_empty()))
                .collect(),
            tasks: rows("task"),
            interrupts: rows("interrupt"),
            entries,
        })
    }

    /// Asks for the table in its source, with the conditions of the build.
    pub fn input(&self) -> Input {
        Input {
            file: self.source.clone(),
            table: Some(self.module.clone()),
            answers: self.conditions.clone(),
            crate_root: Some(self.crate_root.clone()),
            ..Input::default()
        }
    }

    /// The names and details of one kind of entry.
    pub fn all<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.entries
            .iter()
            .filter(move |entry| entry[0] == kind)
            .map(|[_, name, detail]| (name.as_str(), detail.as_str()))
    }

    /// Of the task that the recorder has at `index`.
    pub fn task_name(&self, index: usize) -> Option<&str> {
        self.tasks
            .iter()
            .map(|row| row.name.as_str())
            .chain(self.all("untimed").map(|(name, _)| name))
            .nth(index)
    }
}
