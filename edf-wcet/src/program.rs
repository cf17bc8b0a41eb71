//! A firmware on a chip. Its functions are decoded as they are needed.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::decode::{Decoder, Instruction};
use crate::flow::{Fate, Flow};
use crate::lines::{Lines, shortened};
use crate::{Chip, Elf, Mark};

/// Calls are followed this deep to see whether they return.
const MOST_DEPTH: usize = 200;

/// A firmware on a chip.
pub struct Program<'a> {
    /// Its file.
    pub elf: Elf<'a>,
    /// What it is built from, if that is known.
    pub project: Option<Project>,
    pub(crate) chip: Chip,
    /// Those that tell of a place, and those that tell of a function, by its start.
    pub(crate) places: HashMap<u32, Mark>,
    pub(crate) roles: BTreeMap<u32, Vec<Mark>>,
    decoder: Decoder,
    flows: RefCell<HashMap<u32, Rc<Flow>>>,
    /// The entries whose flows are being worked out.
    open: RefCell<Vec<u32>>,
    lines: OnceCell<Lines<'a>>,
    /// Every address that anything refers to, and whether code does.
    pub(crate) referred: OnceCell<BTreeMap<u32, bool>>,
}

/// What tells the user's code from the rest.
pub struct Project {
    /// Of the workspace.
    pub folder: PathBuf,
    /// How the name of the static with the table's descriptors ends.
    pub descriptors: String,
}

/// Where jobs are in the code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Jobs {
    /// Each call of one of these functions is a job.
    Calls(Vec<u32>),
    /// The same of an interrupt's handler.
    Handler(u32),
    /// The same of those that the gate or `Cooperative` calls.
    Scheduled(Vec<u32>),
    /// These poll a task that loops. A job leads from one release to the next.
    Rounds(Vec<u32>),
}

impl Jobs {
    pub(crate) fn entries(&self) -> &[u32] {
        match self {
            Self::Calls(entries) | Self::Scheduled(entries) | Self::Rounds(entries) => entries,
            Self::Handler(entry) => std::slice::from_ref(entry),
        }
    }
}

impl<'a> Program<'a> {
    /// # Errors
    ///
    /// If the disassembler cannot start.
    pub fn new(elf: Elf<'a>, chip: Chip) -> Result<Self, String> {
        let (mut places, mut roles) = (HashMap::new(), BTreeMap::<u32, Vec<Mark>>::new());
        for (address, mark) in elf.marks() {
            if matches!(mark, Mark::Wait | Mark::Pause | Mark::SetUp) {
                places.insert(address, mark);
            } else if let Some(function) = elf.function_at(address) {
                roles.entry(function.span.start).or_default().push(mark);
            }
        }
        let (flows, open) = Default::default();
        Ok(Self {
            elf,
            project: None,
            chip,
            places,
            roles,
            decoder: Decoder::new(chip.core)?,
            flows,
            open,
            lines: OnceCell::new(),
            referred: OnceCell::new(),
        })
    }

    /// The key of each function that polls an async task.
    pub fn task_keys(&self) -> impl Iterator<Item = u32> {
        self.roles
            .values()
            .flatten()
            .filter_map(|mark| if let Mark::Task(key) = mark { Some(*key) } else { None })
    }

    /// Those of the async tasks with any of the `keys`, if one is linked.
    #[must_use]
    pub fn jobs_of(&self, keys: &[u32]) -> Option<Jobs> {
        let has_a_key =
            |entry: &u32| keys.iter().any(|&key| self.has_role(*entry, Mark::Task(key)));
        let polls: Vec<u32> = self.roles.keys().copied().filter(has_a_key).collect();
        polls.first()?;
        let called = self.called_by(&polls);
        let jobs: Vec<u32> =
            called.iter().copied().filter(|&entry| self.has_role(entry, Mark::Job)).collect();
        let loops = |poll: u32| {
            self.called_by(&[poll]).iter().any(|&entry| self.has_role(entry, Mark::Release))
        };
        Some(if !jobs.is_empty() {
            Jobs::Scheduled(jobs)
        } else if polls.iter().all(|&poll| loops(poll)) {
            Jobs::Rounds(polls)
        } else {
            Jobs::Calls(polls)
        })
    }

    pub(crate) fn has_role(&self, entry: u32, mark: Mark) -> bool {
        self.roles.get(&entry).is_some_and(|marks| marks.contains(&mark))
    }

    /// Whether its time is not the caller's.
    pub(crate) fn is_left_out(&self, entry: u32) -> bool {
        self.has_role(entry, Mark::Release) || self.has_role(entry, Mark::LeftOut)
    }

    /// `entries`, and all that they call directly.
    pub(crate) fn called_by(&self, entries: &[u32]) -> BTreeSet<u32> {
        let (mut all, mut open) = (BTreeSet::new(), entries.to_vec());
        while let Some(entry) = open.pop() {
            if all.insert(entry) && !self.is_left_out(entry) {
                let flow = self.flow(entry);
                open.extend(flow.live().filter_map(|it| self.callee(&flow, it)));
            }
        }
        all
    }

    /// The other function that an instruction goes to, unless that panics.
    pub(crate) fn callee(&self, flow: &Flow, it: &Instruction) -> Option<u32> {
        it.target()
            .filter(|target| !flow.at.contains_key(target) && self.fate(*target) != Fate::Panics)
    }

    pub(crate) fn flow(&self, entry: u32) -> Rc<Flow> {
        if let Some(flow) = self.flows.borrow().get(&entry) {
            return flow.clone();
        }
        let code = self
            .elf
            .function_at(entry)
            .map(|function| self.decoder.decode(&self.elf, function.span.clone()));
        self.open.borrow_mut().push(entry);
        let flow = Rc::new(Flow::new(&self.elf, code.unwrap_or_default(), entry, |target| {
            self.fate(target)
        }));
        self.open.borrow_mut().pop();
        self.flows.borrow_mut().insert(entry, flow.clone());
        flow
    }

    pub(crate) fn fate(&self, entry: u32) -> Fate {
        let name = self.elf.function_at(entry).map_or("", |function| &function.name);
        let is_a_panic = name.starts_with("core::panicking::")
            || name.ends_with("rust_begin_unwind")
            || name.ends_with("_defmt_panic");
        let is_open = {
            let open = self.open.borrow();
            open.contains(&entry) || open.len() > MOST_DEPTH
        };
        if is_a_panic || is_open {
            return if is_a_panic { Fate::Panics } else { Fate::Returns };
        }
        match self.flow(entry).fate {
            // These have loops on their way to a panic, or its handler inlined.
            Fate::NeverReturns
                if name.starts_with("core::")
                    && (name.contains("fail") || name.contains("panic")) =>
            {
                Fate::Panics
            }
            fate => fate,
        }
    }

    pub(crate) fn name(&self, address: u32) -> String {
        self.elf
            .function_at(address)
            .map_or_else(|| format!("{address:#x}"), |function| function.name.clone())
    }

    /// Its source line, or else its place in its function.
    pub(crate) fn place(&self, address: u32) -> String {
        let offset =
            self.elf.function_at(address).map_or(0, |function| address - function.span.start);
        self.line(address).unwrap_or_else(|| format!("{}+{offset:#x}", self.name(address)))
    }

    pub(crate) fn line(&self, address: u32) -> Option<String> {
        self.source(address).map(|(file, line)| format!("{}:{line}", shortened(&file)))
    }

    /// Whether the instruction there is from the project's own sources.
    pub(crate) fn is_the_users(&self, address: u32) -> bool {
        let is_within = |(project, (file, _)): (&Project, (String, u32))| {
            Path::new(&file).starts_with(&project.folder)
                && !file.contains("/registry/")
                && !file.contains("/vendor/")
        };
        self.project.as_ref().zip(self.source(address)).is_some_and(is_within)
    }

    fn source(&self, address: u32) -> Option<(String, u32)> {
        self.lines.get_or_init(|| Lines::new(&self.elf)).at(address)
    }
}
