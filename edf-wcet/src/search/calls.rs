//! Calls are followed with all that is known of their arguments.

use super::loops::SCRATCH;
use super::{Found, Frame, MORE_STEPS, Paths, Question, Search, WAITING};
use crate::decode::{Instruction, LR};
use crate::flow::Fate;
use crate::range::Range;
use crate::state::{ALL, Cost, State};
use crate::value::{MEMORY, Origin, Value};
use crate::{Hindrance, Jobs, Mark};

/// How often a function may be under way at once, and how deep calls may go.
const MOST_RECURSION: usize = 12;
const MOST_DEPTH: usize = 120;
/// A second try keeps so many ways apart, for so many steps.
const MOST_WAYS: usize = 32;
const MOST_STEPS_APART: usize = 100_000;
/// A task's second job has the state that its first leaves, and so stands for all later ones.
const MOST_JOBS: u8 = 2;

impl Search<'_, '_> {
    /// A call by the instruction `it`, to whatever `target` may be.
    pub(super) fn call_from(
        &mut self,
        frame: &Frame,
        mut state: State,
        it: &Instruction,
        target: Value,
        returns_to: Value,
    ) -> Paths {
        let targets = match self.unknowns.origin(target) {
            Some(Origin::Among(table)) => Some(table.clone()),
            _ => state.range(&self.unknowns, target).single().map(|only| vec![only]),
        };
        let Some(targets) = targets.or_else(|| self.stated_targets(frame, it)) else {
            self.meet(&state, Hindrance::Call, frame.entry, it.address);
            self.pass_over(&mut state, true);
            return vec![state];
        };
        let mut returned = Paths::new();
        for (entry, state) in
            targets.iter().map(|target| target & !1).zip(std::iter::repeat_n(state, targets.len()))
        {
            self.call(entry, it.address, state, returns_to)
                .into_iter()
                .for_each(|state| self.merge(&mut returned, state));
        }
        returned
    }

    fn stated_targets(&mut self, frame: &Frame, it: &Instruction) -> Option<Vec<u32>> {
        let (program, name) = (self.program, self.program.name(frame.entry));
        let Question { task, statements, .. } = self.question;
        let mut calls =
            statements.calls.iter().filter(|call| call.task == task && call.function == name);
        let call = calls.find(|call| {
            call.number == frame.flow.call_number(it.address)
                && call.code == program.code_by_way_of(&self.calls)
        })?;
        // A target that is gone may have been renamed.
        let entries = |name: &String| Some(program.elf.named(name)).filter(|all| !all.is_empty());
        let all: Vec<_> = call.targets.iter().map(entries).collect::<Option<_>>()?;
        self.used.insert(&call.code);
        Some(all.into_iter().flatten().map(|function| function.span.start).collect())
    }

    /// A return, or a call in place of one.
    pub(super) fn leave(
        &mut self,
        frame: &mut Frame,
        state: State,
        it: &Instruction,
        target: Value,
    ) {
        let returned = if target == frame.returns_to {
            vec![state]
        } else if state.registers[usize::from(LR)] == frame.returns_to {
            self.call_from(frame, state, it, target, frame.returns_to)
        } else if self.obstacles.is_empty() {
            return self.meet(&state, Hindrance::Instruction, frame.entry, it.address);
        } else {
            // An obstacle has made the search forget where this returns to.
            vec![state]
        };
        frame.loops.iter_mut().for_each(|running| running.has_ended = true);
        for mut state in returned {
            state.drop_frame(&self.unknowns);
            self.merge(&mut frame.returned, state);
        }
    }

    /// Gives the paths that return.
    pub(super) fn call(
        &mut self,
        entry: u32,
        from: u32,
        mut state: State,
        returns_to: Value,
    ) -> Paths {
        let program = self.program;
        if program.has_role(entry, Mark::Release) && state.jobs == WAITING {
            self.meet(&state, Hindrance::Beside, entry, from);
            return Vec::new();
        } else if program.has_role(entry, Mark::Release) {
            return self.release(state);
        } else if program.fate(entry) == Fate::Panics {
            self.has_met_a_panic |= state.jobs > 0;
            return Vec::new();
        }
        let (cost, is_left_out) = (self.stated_cost(entry), program.is_left_out(entry));
        let is_too_deep = self.calls.len() > MOST_DEPTH
            || self.calls.iter().filter(|call| call.0 == entry).count()
                >= if self.has_met(Hindrance::Recursion, entry) { 1 } else { MOST_RECURSION };
        if let Some(cycles) = cost {
            self.spend(&mut state, entry, cycles, cycles);
        } else if is_too_deep {
            self.meet(&state, Hindrance::Recursion, entry, entry);
        } else if !is_left_out && (state.jobs > 0 || self.matters_to_jobs(entry)) {
            return self.try_twice(entry, from, state, returns_to);
        }
        self.pass_over(&mut state, !is_left_out);
        vec![state]
    }

    /// Where a loop of the function has no bound, it is followed again with its ways kept apart.
    fn try_twice(&mut self, entry: u32, from: u32, state: State, returns_to: Value) -> Paths {
        let (known, most_steps, longest) = (self.obstacles.len(), self.most_steps, self.longest);
        let first = self.follow(entry, from, state.clone(), returns_to);
        let is_own = |found: &Found| (found.hindrance, found.entry) == (Hindrance::Loop, entry);
        if self.ways.contains_key(&entry) || !self.obstacles[known..].iter().any(is_own) {
            return first;
        }
        let found = self.obstacles.split_off(known);
        let limit = most_steps.min(self.steps() + MOST_STEPS_APART);
        (self.most_steps, self.longest) = (limit, longest);
        self.ways.insert(entry, MOST_WAYS);
        let second = self.follow(entry, from, state, returns_to);
        let is_in_vain = self.steps() > limit;
        if is_in_vain {
            self.ways.insert(entry, 1);
            self.obstacles.splice(known.., found);
        }
        self.most_steps = if self.obstacles.len() == known {
            most_steps
        } else {
            most_steps.min(self.steps() + MORE_STEPS)
        };
        if is_in_vain { first } else { second }
    }

    /// In the compiler's floating point, most branches depend on each other.
    fn ways_of(&self, entry: u32) -> usize {
        let is_for_floats = || {
            let function = self.program.elf.function_at(entry);
            function.is_some_and(|it| it.name.starts_with("compiler_builtins::float::"))
        };
        let has_time = self.steps() < MOST_STEPS_APART && self.obstacles.is_empty();
        self.ways
            .get(&entry)
            .copied()
            .unwrap_or_else(|| if has_time && is_for_floats() { MOST_WAYS } else { 1 })
    }

    fn follow(&mut self, entry: u32, from: u32, mut state: State, returns_to: Value) -> Paths {
        let flow = self.program.flow(entry);
        if flow.blocks.is_empty() {
            self.meet(&state, Hindrance::Instruction, entry, entry);
            return Vec::new();
        }
        state.registers[usize::from(LR)] = returns_to;
        let blocks = flow.blocks.len();
        let mut frame = Frame {
            entry,
            flow,
            waiting: vec![Paths::new(); blocks],
            returns_to,
            returned: Paths::new(),
            loops: Vec::new(),
        };
        self.calls.push((entry, from));
        let (before, ways) = (self.steps(), self.ways_of(entry));
        let outer = std::mem::replace(&mut self.most_ways, ways);
        for state in self.cases(entry, state) {
            frame.waiting[0].push(state);
            self.run_blocks(&mut frame, 0..blocks);
        }
        let has_taken_most = (self.steps() - before) * 2 > self.most_steps;
        if self.is_exhausted() && has_taken_most && self.obstacles.is_empty() {
            self.obstacles.push(Found {
                hindrance: Hindrance::TooLong,
                entry,
                address: entry,
                calls: self.calls.clone(),
            });
        }
        self.calls.pop();
        self.most_ways = outer;
        frame.returned
    }

    /// The compiler's routines for memory are unrolled in ways that can be followed only for one remainder
    /// of their arguments at a time.
    fn cases(&mut self, entry: u32, state: State) -> Paths {
        let name = self.program.elf.function_at(entry).map_or("", |function| &function.name);
        match name.strip_prefix("__aeabi_mem") {
            Some(name) if name.ends_with(['4', '8']) => {
                let at = if name.starts_with("set") || name.starts_with("clr") { 1 } else { 2 };
                let lengths = state.range(&self.unknowns, state.registers[at]);
                self.by_low_bits(&state, at, lengths, 4)
            }
            _ if name == "compiler_builtins::mem::memmove" => {
                let targets = self.by_alignment(state, 0);
                targets.into_iter().flat_map(|state| self.by_alignment(state, 1)).collect()
            }
            _ => vec![state],
        }
    }

    /// No object lies round the end of memory, and only its alignment tells how long moving it takes.
    fn by_alignment(&mut self, state: State, register: usize) -> Paths {
        let pointer = state.registers[register];
        let is_anywhere = state.range(&self.unknowns, pointer).width() > MEMORY.width();
        if is_anywhere { self.by_low_bits(&state, register, MEMORY, 2) } else { vec![state] }
    }

    /// A path for each remainder that the `register` can have, `within` a range.
    fn by_low_bits(&mut self, state: &State, register: usize, within: Range, bits: u32) -> Paths {
        let is_lent = self.unknowns.may_be_of_the_stack(state.registers[register]);
        let case = |remainder| {
            let mut state = state.clone();
            state.registers[register] =
                self.unknowns.fresh(within.with_low_bits(bits, remainder)?, is_lent);
            Some(state)
        };
        (0..1 << bits).filter_map(case).collect()
    }

    fn release(&mut self, mut state: State) -> Paths {
        self.end_job(&state);
        if state.jobs == MOST_JOBS {
            return Vec::new();
        } else if state.jobs > 0 {
            state.cost = Cost::default();
        }
        state.jobs += 1;
        self.pass_over(&mut state, false);
        vec![state]
    }

    /// For a call that is not followed.
    fn pass_over(&mut self, state: &mut State, may_keep_pointers: bool) {
        let is_lent = state.registers[..4]
            .iter()
            .any(|&argument| self.unknowns.may_be_of_the_stack(argument));
        if may_keep_pointers {
            // Further arguments are on the stack.
            state.forget_data(&self.unknowns, ALL);
            state.has_escaped |= is_lent;
        } else {
            state.forget_arguments(&self.unknowns);
        }
        state.forget_registers(&mut self.unknowns, SCRATCH, state.has_escaped);
    }

    /// Before a release: whether a function leads to one, or is one that the compiler may have moved there.
    fn matters_to_jobs(&mut self, entry: u32) -> bool {
        let program = self.program;
        let is_arithmetic = || {
            program.elf.function_at(entry).is_some_and(|function| {
                function.name.starts_with("compiler_builtins::")
                    || function.name.starts_with("__aeabi_")
                    || function.name.starts_with("OUTLINED_FUNCTION")
            })
        };
        *self.releases.entry(entry).or_insert_with(|| {
            is_arithmetic()
                || program
                    .called_by(&[entry])
                    .iter()
                    .any(|&callee| program.has_role(callee, Mark::Release))
        })
    }

    fn stated_cost(&mut self, entry: u32) -> Option<u32> {
        let (program, costs) = (self.program, &self.question.statements.costs);
        *self.costs.entry(entry).or_insert_with(|| {
            let stated = costs.iter().filter(|it| {
                it.function == program.name(entry)
                    && it.code == program.whole_code(&Jobs::Calls(vec![entry]))
            });
            let most = stated.max_by_key(|it| it.cycles)?;
            self.used.insert(&most.code);
            Some(most.cycles)
        })
    }
}
