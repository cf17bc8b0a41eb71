//! The outcome of a search, in the terms of the source.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::decode::Op;
use crate::flow::{Exit, Flow};
use crate::search::{Found, Search};
use crate::{Jobs, Mark, Program, Statements};

/// A search gives up after so many instructions, on all paths together.
const MOST_STEPS: usize = 4_000_000;
/// Where a loop has no bound, or the first search takes few steps, a second keeps so many ways apart.
const MOST_WAYS: usize = 32;
const FEW_STEPS: usize = 8000;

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

/// The kinds of [`Obstacle`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Hindrance {
    /// Nothing limits its rounds.
    Loop,
    /// A call or a jump to an address that is not known.
    Call,
    /// Nothing limits its depth.
    Recursion,
    /// One that is not understood, or that the core does not have.
    Instruction,
    /// The job gives up the processor, to go on in another poll.
    Pause,
    /// The search ran out of steps.
    TooLong,
    /// No path comes to an end, but in a panic.
    NoEnd,
}

/// Why there is no bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its kind.
    pub hindrance: Hindrance,
    /// Where it is, and for a function of a library where that is called.
    pub place: String,
    /// The function of the machine code.
    pub function: String,
    /// The instruction there.
    pub instruction: String,
    /// What to add to the statements, with `…` for what only the user knows.
    pub statement: Option<String>,
    /// Whether something was stated of that function, before its code changed.
    pub is_stale: bool,
}

impl Program<'_> {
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
        let stated = || statements.jobs.iter().filter(|job| job.task == name);
        let polls = stated()
            .filter(|job| job.code == self.whole_code(jobs))
            .map(|job| job.polls.get())
            .max();
        let run = |most_ways, most_steps| {
            let mut search = Search::new(self, statements, polls.is_some(), most_ways, most_steps);
            (search.longest(jobs), search)
        };
        let (mut cost, mut search) = run(1, MOST_STEPS);
        let has = |search: &Search, hindrance| search.obstacles.iter().any(|found| found.hindrance == hindrance);
        if has(&search, Hindrance::Loop) {
            let second = run(MOST_WAYS, MOST_STEPS / 4);
            if !has(&second.1, Hindrance::TooLong) {
                (cost, search) = second;
            }
        } else if search.obstacles.is_empty() && search.steps() < FEW_STEPS {
            let second = run(MOST_WAYS, FEW_STEPS * MOST_WAYS);
            if second.1.obstacles.is_empty() && second.0.cycles < cost.cycles {
                (cost, search) = second;
            }
        }
        if !search.obstacles.is_empty() {
            let obstacle = |found: &Found| {
                let mut obstacle = self.obstacle(found, statements);
                if found.hindrance == Hindrance::Pause {
                    let code = self.whole_code(jobs);
                    obstacle.statement = Some(format!(
                        "[[job]]\ntask = {}\ncode = \"{code}\"\npolls = …",
                        text(name)
                    ));
                    obstacle.is_stale = stated().next().is_some();
                }
                obstacle
            };
            return Err(search.obstacles.iter().map(obstacle).collect());
        }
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
        let exception = if let Jobs::Handler(_) = jobs { self.chip.exception().into() } else { 0 };
        Ok(Bound {
            cycles: cost.cycles.saturating_mul(times).saturating_add(exception),
            instructions: cost.instructions.saturating_mul(times),
            lines,
            loops,
            leaves_out_panics: search.has_met_a_panic,
            is_stated: search.has_used_a_statement || polls.is_some(),
        })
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
    fn place_of_loop(&self, flow: &Flow, head: usize) -> String {
        let body = head..flow.blocks[head].loop_end.unwrap_or(head + 1);
        let leaves = |&block: &usize| {
            flow.blocks[block]
                .successors
                .iter()
                .any(|next| !body.contains(next) && !flow.blocks[*next].is_doomed)
        };
        let ends: Vec<usize> = Some(body.clone().filter(leaves).collect::<Vec<_>>())
            .filter(|ends| !ends.is_empty())
            .unwrap_or_else(|| vec![head]);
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

    fn obstacle(&self, found: &Found, statements: &Statements) -> Obstacle {
        let (flow, function) = (self.flow(found.entry), self.name(found.entry));
        let head =
            flow.at.get(&found.address).copied().filter(|_| found.hindrance == Hindrance::Loop);
        let mut place =
            head.map_or_else(|| self.place(found.address), |head| self.place_of_loop(&flow, head));
        if let Some(caller) = found.caller {
            place += &format!(", by way of {}", self.place(caller));
        }
        let about = |kind: &str, code: String| {
            format!("[[{kind}]]\nfunction = {}\ncode = \"{code}\"\n", text(&function))
        };
        let statement = match (found.hindrance, head) {
            (Hindrance::Loop, Some(head)) => Some(
                about("loop", self.code(found.entry))
                    + &format!("number = {}\nrounds = …", flow.loop_number(head)),
            ),
            (Hindrance::Call, _) => Some(
                about("call", self.code(found.entry))
                    + &format!("number = {}\ntargets = [\"…\"]", flow.call_number(found.address)),
            ),
            (Hindrance::TooLong, _) if found.caller.is_none() => None,
(Hindrance::Recursion | Hindrance::Instruction | Hindrance::TooLong, _) => {
                Some(about("cost", self.whole_code(&Jobs::Calls(vec![found.entry]))) + "cycles = …")
            }
            _ => None,
        };
        let of_code = statements
            .loops
            .iter()
            .map(|it| (&it.function, &it.code))
            .chain(statements.calls.iter().map(|it| (&it.function, &it.code)));
        let is_gone = |code: &String, of: &dyn Fn(u32) -> String| {
            self.elf.named(&function).iter().all(|other| of(other.span.start) != *code)
        };
        let is_stale = of_code
            .into_iter()
            .any(|(name, code)| *name == function && is_gone(code, &|entry| self.code(entry)))
            || statements.costs.iter().any(|it| {
                it.function == function
                    && is_gone(&it.code, &|entry| self.whole_code(&Jobs::Calls(vec![entry])))
            });
        let instruction = flow
            .code
            .iter()
            .find(|it| it.address == found.address)
            .map(|it| it.text.clone())
            .unwrap_or_default();
        Obstacle { hindrance: found.hindrance, place, function, instruction, statement, is_stale }
    }
}

/// As a string of TOML.
fn text(name: &str) -> String {
    let escaped = |c: char| {
        if c.is_control() || c == '"' || c == '\\' {
            format!("\\U{:08X}", c as u32)
        } else {
            c.to_string()
        }
    };
    format!("\"{}\"", name.chars().map(escaped).collect::<String>())
}

/// Statements count from 1.
impl Flow {
    pub(crate) fn loop_number(&self, head: usize) -> usize {
        self.blocks[..=head].iter().filter(|block| block.loop_end.is_some()).count()
    }

    /// Among the calls and jumps by a register.
    pub(crate) fn call_number(&self, address: u32) -> usize {
        let leaves = |at: u32| {
            self.blocks.iter().any(|block| {
                block.exit == Exit::Leaves && self.code[block.code.end - 1].address == at
            })
        };
        let by_a_register = self
            .live()
            .filter(|it| it.target().is_none() && (it.op == Op::Call || leaves(it.address)));
        1 + by_a_register.take_while(|it| it.address != address).count()
    }
}
