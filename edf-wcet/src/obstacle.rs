//! What is in the way of a bound, and what to state of it.

use std::collections::HashSet;

use crate::decode::Op;
use crate::flow::{Exit, Flow};
use crate::search::{Found, Question};
use crate::{Jobs, Mark, Program};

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
    /// A release is awaited together with something else.
    Beside,
    /// What is awaited between two jobs has a loop of the user's.
    Release,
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
    /// `used` has the `code` of each statement that the search has taken.
    pub(crate) fn obstacle(
        &self,
        found: &Found,
        jobs: &Jobs,
        question: Question,
        used: &HashSet<&str>,
    ) -> Obstacle {
        let (Found { hindrance, entry, address, calls }, Question { task, statements, .. }) =
            (found, question);
        let (flow, is_marked) = (self.flow(*entry), self.roles.contains_key(entry));
        let head = flow.at.get(address).copied().filter(|_| *hindrance == Hindrance::Loop);
        let mut place =
            head.map_or_else(|| self.place(*address), |head| self.place_of_loop(&flow, head));
        place.extend(calls.get(1).map(|&(_, from)| format!(", by way of {}", self.place(from))));

        let function = self.name(*entry);
        let of_one_way = |kind: &str, number: usize, rest: &str| {
            let (task, function, code) = (text(task), text(&function), self.code_by_way_of(calls));
            format!(
                "[[{kind}]]\ntask = {task}\nfunction = {function}\ncode = \"{code}\"\nnumber = {number}\n{rest}"
            )
        };
        let is_unused = |of: &str, name: &str, code: &str| {
            of == task && name == function && !used.contains(code)
        };
        let (statement, is_stale) = match (hindrance, head) {
            (Hindrance::Loop, Some(head)) => (
                Some(of_one_way("loop", flow.loop_number(head), "rounds = …")),
                statements.loops.iter().any(|it| is_unused(&it.task, &it.function, &it.code)),
            ),
            (Hindrance::Call, _) => (
                Some(of_one_way("call", flow.call_number(*address), "targets = [\"…\"]")),
                statements.calls.iter().any(|it| is_unused(&it.task, &it.function, &it.code)),
            ),
            (Hindrance::Recursion | Hindrance::Instruction | Hindrance::TooLong, _)
                if !is_marked =>
            {
                let code = self.whole_code(&Jobs::Calls(vec![*entry]));
                (
                    Some(format!(
                        "[[cost]]\nfunction = {}\ncode = \"{code}\"\ncycles = …",
                        text(&function)
                    )),
                    statements.costs.iter().any(|it| is_unused(task, &it.function, &it.code)),
                )
            }
            (Hindrance::Pause, _) => (
                Some(format!(
                    "[[job]]\ntask = {}\ncode = \"{}\"\npolls = …",
                    text(task),
                    self.whole_code(jobs)
                )),
                statements.jobs.iter().any(|it| it.task == task),
            ),
            _ => (None, false),
        };
        let instruction = flow
            .code
            .iter()
            .find(|it| it.address == *address)
            .map(|it| it.text.clone())
            .unwrap_or_default();
        let function = if is_marked { task.to_owned() } else { function };
        Obstacle { hindrance: *hindrance, place, function, instruction, statement, is_stale }
    }

    /// What a task awaits between two jobs is an overhead, unless the user's own code loops there. Gives
    /// the cycles that are stated of that.
    pub(crate) fn stated_release(
        &self,
        jobs: &Jobs,
        Question { task, statements, .. }: Question,
    ) -> Result<u32, Obstacle> {
        let releases = self
            .called_by(jobs.entries())
            .into_iter()
            .filter(|&it| self.has_role(it, Mark::Release));
        let callees = |entry| {
            let flow = self.flow(entry);
            let direct: Vec<u32> = flow.live().filter_map(|it| self.callee(&flow, it)).collect();
            self.called_by(&direct).into_iter().filter(|&it| !self.is_left_out(it)).chain([entry])
        };
        let all: Vec<u32> = releases.flat_map(callees).collect();
        let own_loop = |&entry: &u32| {
            let flow = self.flow(entry);
            let heads = (0..flow.blocks.len()).filter(|&head| flow.blocks[head].loop_end.is_some());
            let is_own = |head: &usize| {
                let mut branches = flow
                    .ends_of_loop(*head)
                    .into_iter()
                    .filter_map(|end| flow.instructions(end).last());
                branches.any(|it| self.is_the_users(it.address))
            };
            Some(self.place_of_loop(&flow, heads.into_iter().find(is_own)?))
        };
        let Some(place) = all.iter().find_map(own_loop) else { return Ok(0) };
        let code = self.code_of_all(&all);
        let stated = || statements.releases.iter().filter(|it| it.task == task);
        stated().filter(|it| it.code == code).map(|it| it.cycles).max().ok_or_else(|| Obstacle {
            hindrance: Hindrance::Release,
            place,
            function: task.to_owned(),
            instruction: String::new(),
            statement: Some(format!(
                "[[release]]\ntask = {}\ncode = \"{code}\"\ncycles = …",
                text(task)
            )),
            is_stale: stated().next().is_some(),
        })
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

impl Flow {
    /// The blocks from which it is left, or else its `head`.
    pub(crate) fn ends_of_loop(&self, head: usize) -> Vec<usize> {
        let body = head..self.blocks[head].loop_end.unwrap_or(head + 1);
        let is_outside = |next: &usize| !body.contains(next) && !self.blocks[*next].is_doomed;
        let ends: Vec<usize> = body
            .clone()
            .filter(|&block| self.blocks[block].successors.iter().any(is_outside))
            .collect();
        if ends.is_empty() { vec![head] } else { ends }
    }

    /// Statements count from 1.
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
