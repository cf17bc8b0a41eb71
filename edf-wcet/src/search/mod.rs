//! Follows every path through a job: `blocks` within a function, `loops` round by round, and `calls`.

mod blocks;
mod calls;
mod loops;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use crate::decode::LR;
use crate::flow::Flow;
use crate::state::{Cost, State};
use crate::value::{Unknowns, Value};
use crate::{Hindrance, Jobs, Program, Statements};

/// The search gives up after so many instructions, on all paths together.
const MOST_STEPS: usize = 4_000_000;
/// After an obstacle, it looks for further ones for only so many.
const MORE_STEPS: usize = 30_000;
const MOST_OBSTACLES: usize = 40;

/// Something in the way of a bound.
pub(crate) struct Found {
    pub hindrance: Hindrance,
    /// Of its function.
    pub entry: u32,
    pub address: u32,
    /// Each function on the way there, and from where it is called.
    pub calls: Vec<(u32, u32)>,
}

/// In place of a number of jobs, for a path that has found its next release not to be due.
const WAITING: u8 = 3;

/// The paths that have come to one point. There is a state for each number of jobs, and each way.
type Paths = Vec<State>;

/// One call of a function.
struct Frame {
    entry: u32,
    flow: Rc<Flow>,
    /// For each block.
    waiting: Vec<Paths>,
    returns_to: Value,
    returned: Paths,
    /// Each that is running, from the outermost.
    loops: Vec<Running>,
}

/// A loop.
struct Running {
    body: Range<usize>,
    /// That on which it was entered.
    way: u32,
    /// Whether any path has come out of it yet.
    has_ended: bool,
}

/// What a search is of.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    /// The row, or the function, that statements name.
    pub task: &'a str,
    pub statements: &'a Statements,
    /// The longest poll of a job, rather than the whole.
    pub is_of_one_poll: bool,
    /// What a task does before its first release counts as a job.
    pub has_the_set_up: bool,
}

/// The comparisons in one round of a loop.
#[derive(Clone, Copy, Default)]
struct Progress {
    hash: u64,
    /// The furthest that one which may come to end the loop is from equality.
    distance: u64,
}

pub(crate) struct Search<'a, 'b> {
    program: &'a Program<'b>,
    question: Question<'a>,
    unknowns: Unknowns,
    /// Each step of any path: the one before it, its address and its cycles.
    trail: Vec<[u32; 3]>,
    /// Each function that is being called, and from where.
    calls: Vec<(u32, u32)>,
    /// The most that a job has taken which ended at the next release.
    longest: Option<Cost>,
    progress: Progress,
    /// So many ways are kept apart. Merging them forgets how registers depend on each other.
    most_ways: usize,
    /// The same for each function that has been tried with many.
    ways: HashMap<u32, usize>,
    most_steps: usize,
    /// What has been stated of a function's cost, by its entry.
    costs: HashMap<u32, Option<u32>>,
    /// Whether a function may lead to a release.
    releases: HashMap<u32, bool>,
    skips_the_set_up: bool,
    pub obstacles: Vec<Found>,
    /// Each by the entry of its function, and its first block.
    pub loops: BTreeSet<(u32, usize)>,
    pub has_met_a_panic: bool,
    /// The `code` of each statement that has counted.
    pub used: HashSet<&'a str>,
    /// Whether a task can come to its end.
    pub can_end: bool,
}

impl<'a, 'b> Search<'a, 'b> {
    pub(crate) fn new(program: &'a Program<'b>, question: Question<'a>) -> Self {
        Self {
            program,
            question,
            unknowns: Unknowns::new(),
            trail: vec![[0; 3]],
            calls: Vec::new(),
            longest: None,
            progress: Progress::default(),
            most_ways: 1,
            most_steps: MOST_STEPS,
            ways: HashMap::new(),
            costs: HashMap::new(),
            releases: HashMap::new(),
            skips_the_set_up: false,
            obstacles: Vec::new(),
            loops: BTreeSet::new(),
            has_met_a_panic: false,
            used: HashSet::new(),
            can_end: false,
        }
    }

    /// It means nothing if there are obstacles.
    pub(crate) fn longest(&mut self, jobs: &Jobs) -> Cost {
        self.skips_the_set_up = matches!(jobs, Jobs::Rounds(_)) && !self.question.has_the_set_up;
        // A poll of a task that loops starts outside its jobs, or within one that has paused.
        let starts = match jobs {
            Jobs::Rounds(_) if self.skips_the_set_up => 0..=u8::from(self.question.is_of_one_poll),
            _ => 1..=1,
        };
        for (&entry, jobs) in
            jobs.entries().iter().flat_map(|entry| starts.clone().map(move |jobs| (entry, jobs)))
        {
            let state = State::new(&mut self.unknowns, jobs);
            let returns_to = state.registers[usize::from(LR)];
            for state in self.call(entry, entry, state, returns_to) {
                self.can_end |= state.jobs > 0;
                self.end_job(&state);
            }
        }
        let entry = jobs.entries().first().copied().unwrap_or(0);
        let hindrance = match self.longest {
            _ if !self.obstacles.is_empty() => None,
            _ if self.is_exhausted() => Some(Hindrance::TooLong),
            longest => longest.is_none().then_some(Hindrance::NoEnd),
        };
        self.obstacles.extend(hindrance.map(|hindrance| Found {
            hindrance,
            entry,
            address: entry,
            calls: Vec::new(),
        }));
        self.longest.unwrap_or_default()
    }

    /// The address and the cycles of each step, from the last back.
    pub(crate) fn path(&self, cost: Cost) -> impl Iterator<Item = (u32, u32)> {
        let steps =
            std::iter::successors(Some(cost.trail), |&step| Some(self.trail[step as usize][0]));
        steps
            .take_while(|&step| step != 0)
            .map(|step| (self.trail[step as usize][1], self.trail[step as usize][2]))
    }

    fn steps(&self) -> usize {
        self.trail.len()
    }

    fn is_exhausted(&self) -> bool {
        self.trail.len() > self.most_steps
    }

    fn end_job(&mut self, state: &State) {
        if state.jobs > 0 {
            self.longest =
                Some(self.longest.map_or(state.cost, |longest| longest.or_more(state.cost)));
        }
    }

    fn spend(&mut self, state: &mut State, address: u32, cycles: u32, instructions: u32) {
        self.trail.push([state.cost.trail, address, cycles]);
        state.cost = Cost {
            cycles: state.cost.cycles + u64::from(cycles),
            instructions: state.cost.instructions + u64::from(instructions),
            trail: self.trail.len() as u32 - 1,
        };
    }

    /// Nothing is in the way of a task's set-up, which needs no bound.
    fn meet(&mut self, state: &State, hindrance: Hindrance, entry: u32, address: u32) {
        // A statement is of one way to a loop or a call.
        let is_by_way = matches!(hindrance, Hindrance::Loop | Hindrance::Call)
            && self.obstacles.len() < MOST_OBSTACLES;
        let is_known = |found: &Found| {
            (found.hindrance, found.address) == (hindrance, address)
                && (!is_by_way || found.calls == self.calls)
        };
        if state.jobs > 0 && !self.obstacles.iter().any(is_known) {
            self.obstacles.push(Found { hindrance, entry, address, calls: self.calls.clone() });
            self.most_steps = self.most_steps.min(self.trail.len() + MORE_STEPS);
        }
    }

    fn has_met(&self, hindrance: Hindrance, address: u32) -> bool {
        self.obstacles.iter().any(|found| (found.hindrance, found.address) == (hindrance, address))
    }

    fn merge(&mut self, paths: &mut Paths, state: State) {
        let alike = || (0..paths.len()).filter(|&at| paths[at].jobs == state.jobs);
        let same = alike().find(|&at| paths[at].way == state.way);
        let Some(known) = same.or_else(|| alike().nth(self.most_ways - 1)) else {
            return paths.push(state);
        };
        let known = &mut paths[known];
        // Of the ways to a release, a job pays for the one on which its task is resumed, not for its set-up.
        let shorter = (state.jobs == 0 && self.calls.len() == 1)
            .then(|| std::cmp::min_by_key(known.cost, state.cost, |cost| cost.cycles));
        known.join(&state, &mut self.unknowns);
        known.cost = shorter.unwrap_or(known.cost);
    }
}
