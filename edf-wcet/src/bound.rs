//! The outcome of a search, in the terms of the source.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};

use crate::flow::Flow;
use crate::search::{Question, Search};
use crate::state::Cost;
use crate::{Jobs, Mark, Obstacle, Program, Statements};

/// The most that a job or a call takes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// With wait states, and for a handler its entry and exit.
    pub cycles: u64,
    /// Perhaps on another path than the cycles.
    pub instructions: u64,
    /// What the longest path spends its cycles on, the most first.
    pub lines: Vec<Line>,
    /// Its loops, likewise.
    pub loops: Vec<Loop>,
    /// Whether paths were left out because they end in a panic.
    pub leaves_out_panics: bool,
    /// Whether it rests on a statement.
    pub is_stated: bool,
}

/// A line of the source, or without debug information a function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// Where it is.
    pub place: String,
    /// Its own, without those of what it calls.
    pub cycles: u64,
}

/// A loop of the machine code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// Where it is.
    pub place: String,
    /// In all, however often it is entered.
    pub rounds: u64,
    /// Its own, without those of what it calls.
    pub cycles: u64,
}

impl<'a> Program<'a> {
    /// Of the `jobs` of the row `name`.
    ///
    /// # Errors
    ///
    /// All that is in the way.
    pub fn bound(
        &self,
        jobs: &Jobs,
        name: &str,
        statements: &Statements,
    ) -> Result<Bound, Vec<Obstacle>> {
        let code = OnceCell::new();
        let stated = statements.jobs.iter().filter(|job| job.task == name);
        let polls = stated
            .filter(|job| job.code == *code.get_or_init(|| self.whole_code(jobs)))
            .map(|job| job.polls.get())
            .max();
        let question = Question {
            task: name,
            statements,
            is_of_one_poll: polls.is_some(),
            has_the_set_up: false,
        };
        let (mut cost, mut search) = self.search(jobs, question);
        let release = self.stated_release(jobs, question);
        if !search.obstacles.is_empty() || release.is_err() {
            let found = search
                .obstacles
                .iter()
                .map(|found| self.obstacle(found, jobs, question, &search.used));
            return Err(found.chain(release.err()).collect());
        }
        // A task that ends can be spawned again and again.
        if search.can_end && matches!(jobs, Jobs::Rounds(_)) {
            let whole = self.search(jobs, Question { has_the_set_up: true, ..question });
            if whole.1.obstacles.is_empty() && whole.0.cycles > cost.cycles {
                (cost, search) = whole;
            }
        }
        let release = u64::from(release.unwrap_or(0));
        let times = u64::from(polls.unwrap_or(1));
        // By address: how often the path has it, and its cycles.
        let mut spent = BTreeMap::<u32, (u64, u64)>::new();
        for (address, cycles) in search.path(cost) {
            let (count, sum) = spent.entry(address).or_default();
            (*count, *sum) = (*count + 1, sum.saturating_add(u64::from(cycles) * times));
        }
        let mut lines = HashMap::<String, u64>::new();
        for (&address, &(_, cycles)) in &spent {
            let sum =
                lines.entry(self.line(address).unwrap_or_else(|| self.name(address))).or_default();
            *sum = sum.saturating_add(cycles);
        }
        let mut lines: Vec<Line> =
            lines.into_iter().map(|(place, cycles)| Line { place, cycles }).collect();
        lines.sort_by(|one, other| other.cycles.cmp(&one.cycles).then(one.place.cmp(&other.place)));
        let mut loops: Vec<Loop> = search
            .loops
            .iter()
            .filter_map(|&(entry, head)| self.loop_on_the_path(&self.flow(entry), head, &spent))
            .collect();
        loops.sort_by_key(|found| std::cmp::Reverse(found.cycles));
        let exception: u64 =
            if let Jobs::Handler(_) = jobs { self.chip.exception().into() } else { 0 };
        Ok(Bound {
            cycles: cost.cycles.saturating_mul(times).saturating_add(exception + release),
            instructions: cost.instructions.saturating_mul(times).saturating_add(release),
            lines,
            loops,
            leaves_out_panics: search.has_met_a_panic,
            is_stated: !search.used.is_empty() || polls.is_some() || release > 0,
        })
    }

    fn search<'s>(&'s self, jobs: &Jobs, question: Question<'s>) -> (Cost, Search<'s, 'a>) {
        let mut search = Search::new(self, question);
        (search.longest(jobs), search)
    }

    fn loop_on_the_path(
        &self,
        flow: &Flow,
        head: usize,
        spent: &BTreeMap<u32, (u64, u64)>,
    ) -> Option<Loop> {
        let rounds = spent.get(&flow.instructions(head)[0].address).filter(|spent| spent.0 > 1)?.0;
        let body = (head..flow.blocks[head].loop_end?).flat_map(|block| flow.instructions(block));
        let is_a_release = |target| self.has_role(target, Mark::Release);
        // A task's own loop is none of a job's.
        if body.clone().any(|it| it.target().is_some_and(is_a_release)) {
            return None;
        }
        Some(Loop {
            place: self.place_of_loop(flow, head),
            rounds,
            cycles: body
                .filter_map(|it| spent.get(&it.address))
                .map(|spent| spent.1)
                .fold(0, u64::saturating_add),
        })
    }

    /// Of the branches that end it. A compiler may have made one loop of two.
    pub(crate) fn place_of_loop(&self, flow: &Flow, head: usize) -> String {
        let ends = flow.ends_of_loop(head);
        let mut lines: Vec<String> = ends
            .iter()
            .filter_map(|&block| {
                flow.instructions(block).iter().rev().find_map(|it| self.line(it.address))
            })
            .collect();
        let mut seen = HashSet::new();
        lines.retain(|line| seen.insert(line.clone()));
        lines.truncate(2);
        if lines.is_empty() {
            self.place(flow.instructions(head)[0].address)
        } else {
            lines.join(" and ")
        }
    }
}
