//! The `measured` file: what `edf measure` has seen of the firmware, and the macro reads.

mod read;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::diagnostic::{Diagnostic, Place};
use super::names::folded;
use super::raw::{RawTable, ValueKind};
use super::source::SourceFile;
use crate::Scheduler;
use crate::wording::time;

/// The version of the format.
const VERSION: u64 = 1;

/// How to get the file, for errors.
pub(crate) const MEASURE: &str = "build with `--features edf-feasible/measure`, run that firmware, and read it with `edf measure`";

/// The worst of all runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measurements {
    /// What it all was measured on.
    pub setting: Setting,
    /// Of the runtime, and of code outside every job.
    pub overheads: Figures,
    /// By the name of the row, or of the task in an RTIC app.
    pub tasks: BTreeMap<String, Figures>,
    /// The other interrupt handlers, by their symbols.
    pub handlers: BTreeMap<String, Figures>,
    /// By the name of the row: a hash of the sources when it was last measured, until it has `code`.
    pub sources: BTreeMap<String, String>,
    /// Likewise a hash of each function that it runs, which `edf verify` takes from a build of those sources.
    pub code: BTreeMap<String, BTreeMap<String, String>>,
}

/// What figures are true of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    /// The overheads are this one's.
    pub scheduler: Scheduler,
    /// The frequency of the CPU.
    pub clock_hz: u64,
    /// The tick rate, if the firmware has a clock.
    pub timer_hz: Option<u64>,
    /// Whether that is Embassy's.
    pub on_embassy: bool,
    /// Whether masking was sampled only at the ticks of a SysTick monotonic.
    pub only_at_ticks: bool,
    /// Whether a run was of a build with debug assertions, as in Cargo's `dev` profile.
    pub has_debug_assertions: bool,
}

/// All that was seen of one task, handler or runtime.
pub type Figures = BTreeMap<Key, Seen>;

/// What a figure is of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// A job or a handler.
    Wcet,
    /// What a task did before its first job, if that was longer.
    SetUp,
    /// The part of a job in one poll.
    Poll,
    /// With interrupts masked.
    Masked,
    /// How often a job waited. It is no time.
    Waits,
    /// For how long in all.
    Waited,
    /// A lock on the resource.
    Hold(String),
    /// The least from one arrival to the next.
    Gap,
    /// The least from one arrival to the `SPAN`th after it.
    Span,
    /// As the table's key.
    ContextSwitch,
    /// As in `timer_handler`.
    Tick,
    /// Likewise.
    Wake,
}

/// The gaps in a [`Key::Span`].
pub const SPAN: u64 = 16;

impl Key {
    const PLAIN: [Self; 11] = [
        Self::Wcet,
        Self::SetUp,
        Self::Poll,
        Self::Masked,
        Self::Waits,
        Self::Waited,
        Self::Gap,
        Self::Span,
        Self::ContextSwitch,
        Self::Tick,
        Self::Wake,
    ];

    /// As the file has it. A hold has its resource after that.
    #[must_use]
    pub fn name(&self) -> &'static str {
        match self {
            Self::Wcet => "wcet",
            Self::SetUp => "set_up",
            Self::Poll => "poll",
            Self::Masked => "masked",
            Self::Waits => "waits",
            Self::Waited => "waited",
            Self::Hold(_) => "uses",
            Self::Gap => "gap",
            Self::Span => "gaps_16",
            Self::ContextSwitch => "context_switch",
            Self::Tick => "tick",
            Self::Wake => "wake",
        }
    }

    /// A `value` of this figure, for reading.
    #[must_use]
    pub fn amount(&self, value: u64) -> String {
        if *self == Self::Waits { value.to_string() } else { time(value) }
    }

    /// Whether less is worse.
    #[must_use]
    pub fn is_least(&self) -> bool {
        matches!(self, Self::Gap | Self::Span)
    }
}

/// One figure, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seen {
    /// No sample was worse. A table that leaves the figure out gets this.
    pub value: u64,
    /// One was surely this bad. A table that states the figure is held against this.
    pub at_least: u64,
    /// How many there were.
    pub samples: u64,
}

impl Seen {
    /// One that is known as well as the counter allows.
    #[must_use]
    pub fn exact(value: u64, samples: u64) -> Self {
        Self { value, at_least: value, samples }
    }
}

/// Adds `seen` to `figures`, keeping the worse.
pub fn add(figures: &mut Figures, key: Key, seen: Seen) {
    let worse = if key.is_least() { u64::min } else { u64::max };
    let merge = |known: &mut Seen| {
        *known = Seen {
            value: worse(known.value, seen.value),
            at_least: worse(known.at_least, seen.at_least),
            samples: known.samples.saturating_add(seen.samples),
        };
    };
    figures.entry(key).and_modify(merge).or_insert(seen);
}

/// Whether two frequencies are within a hundredth of each other.
#[must_use]
pub fn is_same_clock(one: u64, other: u64) -> bool {
    one.abs_diff(other) <= one.max(other) / 100
}

impl Measurements {
    /// With no figure yet.
    #[must_use]
    pub fn new(setting: Setting) -> Self {
        Self {
            setting,
            overheads: Figures::new(),
            tasks: BTreeMap::new(),
            handlers: BTreeMap::new(),
            sources: BTreeMap::new(),
            code: BTreeMap::new(),
        }
    }

    /// Adds an `earlier` run.
    ///
    /// # Errors
    ///
    /// What differs in their settings.
    pub fn merge(&mut self, earlier: &Self) -> Result<(), &'static str> {
        let (own, other) = (&mut self.setting, earlier.setting);
        if !is_same_clock(own.clock_hz, other.clock_hz) {
            return Err("clock");
        } else if (own.timer_hz, own.on_embassy) != (other.timer_hz, other.on_embassy) {
            return Err("timer");
        } else if own.scheduler != other.scheduler {
            return Err("scheduler");
        }
        (own.clock_hz, own.only_at_ticks) =
            (other.clock_hz, own.only_at_ticks || other.only_at_ticks);
        own.has_debug_assertions |= other.has_debug_assertions;
        let merge = |into: &mut Figures, from: &Figures| {
            from.iter().for_each(|(key, seen)| add(into, key.clone(), *seen))
        };
        merge(&mut self.overheads, &earlier.overheads);
        for (into, from) in
            [(&mut self.tasks, &earlier.tasks), (&mut self.handlers, &earlier.handlers)]
        {
            from.iter()
                .for_each(|(name, figures)| merge(into.entry(name.clone()).or_default(), figures));
        }
        self.code = earlier.code.clone();
        self.code.retain(|row, _| !self.sources.contains_key(row));
        for (row, hash) in &earlier.sources {
            self.sources.entry(row.clone()).or_insert_with(|| hash.clone());
        }
        Ok(())
    }

    /// Names are compared as those of rows are.
    #[must_use]
    pub fn named<'a>(all: &'a BTreeMap<String, Figures>, name: &str) -> Option<&'a Figures> {
        all.get(name).or_else(|| {
            all.iter().find(|(known, _)| folded(known) == folded(name)).map(|(_, figures)| figures)
        })
    }
}

/// The `measured` key of a table.
#[derive(Clone, Debug)]
pub struct Measured {
    /// As it was written.
    pub name: String,
    /// Where the file is, or is to be.
    pub path: PathBuf,
    /// Unless it was not read.
    pub figures: Option<Measurements>,
    pub(crate) place: Place,
}

impl Measured {
    /// The key of `raw`, if it has one. In the attribute it is relative to `crate_root`, and in a file
    /// to that file's `folder`.
    pub(crate) fn named_by(raw: &mut RawTable, crate_root: &Path, folder: &Path) -> Option<Self> {
        let value = raw.key("measured")?.value.clone();
        let name = match value.kind {
            ValueKind::Text(name) => name,
            ValueKind::Broken => return None,
            _ => {
                return raw.errors.fail(
                    &value.place,
                    "`measured` is a path in quotes, such as `measured = \"measured.toml\"`",
                );
            }
        };
        let path =
            if matches!(value.place, Place::File(_)) { folder } else { crate_root }.join(&name);
        Some(Self { name, path, figures: None, place: value.place })
    }

    pub(crate) fn read(&mut self) -> Result<(), Diagnostic> {
        let error = |title| Diagnostic::new(&self.place, title);
        if !self.path.exists() {
            return Err(error(format!(
                "nothing has been measured yet: there is no `{}`",
                self.name
            ))
            .with_line(MEASURE));
        }
        let figures =
            SourceFile::read(&self.path, &self.name).and_then(|file| Measurements::read(&file));
        self.figures =
            Some(figures.map_err(|why| {
                error(why).with_line("`edf measure --fresh` writes the file anew")
            })?);
        Ok(())
    }
}
