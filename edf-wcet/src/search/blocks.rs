//! The way through one block, and on to the next.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Frame, Paths, Progress, Search, WAITING};
use crate::arithmetic::Machine;
use crate::decode::{ALWAYS, Instruction, Op, Operand};
use crate::flow::Exit;
use crate::state::State;
use crate::step::{Effects, Step};
use crate::value::{Origin, Value};
use crate::{Hindrance, Mark};

/// A greater difference than this will not run out soon.
const NARROW: i64 = 1 << 20;

impl Search<'_, '_> {
    pub(super) fn run_block(&mut self, frame: &mut Frame, block: usize, mut paths: Paths) {
        let flow = frame.flow.clone();
        let code = flow.instructions(block);
        for (at, it) in code.iter().enumerate() {
            match self.program.places.get(&it.address) {
                Some(Mark::SetUp) if self.skips_the_set_up => paths.retain(|state| state.jobs == 0),
                Some(Mark::Pause) if self.question.is_of_one_poll => {
                    return paths.iter().for_each(|state| self.end_job(state));
                }
                Some(Mark::Pause) => {
                    return paths.iter().for_each(|state| match state.jobs {
                        WAITING => self.end_job(state),
                        _ => self.meet(state, Hindrance::Pause, frame.entry, it.address),
                    });
                }
                Some(Mark::Wait) => paths.iter_mut().for_each(|state| state.jobs = WAITING),
                _ => {}
            }
            // Within an IT block, the paths on which its condition holds are kept apart from the others.
            if it.condition == ALWAYS && paths.len() > 1 {
                std::mem::take(&mut paths)
                    .into_iter()
                    .for_each(|state| self.merge(&mut paths, state));
            }
            let exit = if at + 1 == code.len() { &flow.blocks[block].exit } else { &Exit::Falls };
            if let ([state], ALWAYS, Exit::Falls, false) =
                (&mut paths[..], it.condition, exit, it.op == Op::Call)
            {
                if self.step(state, it).is_none() {
                    return self.meet(state, Hindrance::Instruction, frame.entry, it.address);
                }
                continue;
            }
            for state in std::mem::take(&mut paths) {
                let (mut holds, mut fails) = self.split(state, it);
                // A task that waits for nothing else goes straight to its pause.
                if let (Some(holds @ State { jobs: WAITING, .. }), Some(_)) = (&holds, &fails) {
                    self.meet(holds, Hindrance::Beside, frame.entry, it.address);
                    continue;
                }
                if let (Some(holds @ State { jobs: 1.., .. }), Some(fails)) =
                    (&mut holds, &mut fails)
                {
                    // Five bits for each of the last six.
                    fails.way = (fails.way << 5 | (it.address % 31) & 0x1e) << 2 >> 2;
                    holds.way = fails.way | 1;
                }
                paths.extend(fails.map(|mut state| {
                    self.charge(&mut state, it, 1, false);
                    state
                }));
                paths.extend(holds.into_iter().flat_map(|state| self.run(frame, state, it, exit)));
            }
        }
        let next = code.last().map_or(0, Instruction::end);
        paths.into_iter().for_each(|state| self.go(frame, next, state));
    }

    /// The paths on which the instruction's condition holds, and those on which it does not.
    fn split(&mut self, mut state: State, it: &Instruction) -> (Option<State>, Option<State>) {
        let tested = match (it.op, it.operands.first()) {
            (Op::BranchIfZero(is_zero), Some(&Operand::Register(register))) => {
                Some((state.registers[usize::from(register)], is_zero))
            }
            _ if it.condition == ALWAYS => return (Some(state), None),
            _ => None,
        };
        let difference = tested.map(|(value, _)| value).or(state.flags.difference());
        if let Some(range) = difference.map(|value| state.range(&self.unknowns, value)) {
            let (Progress { hash, distance }, (low, high)) = (self.progress, range.ends(true));
            self.progress = Progress {
                hash: BuildHasherDefault::<DefaultHasher>::new().hash_one((hash, range)),
                distance: distance
                    .max(Some(low.abs().max(high.abs())).filter(|&far| far < NARROW).unwrap_or(0)
                        as u64),
            };
        }
        state.tidy();
        let mut assume = |mut state: State, holds: bool| {
            let mut machine = Machine { unknowns: &mut self.unknowns, state: &mut state };
            let can = match tested {
                Some((value, is_zero)) => machine.assume_equal(value, 0.into(), is_zero == holds),
                None => machine.assume_condition(it.condition ^ u8::from(!holds)),
            };
            can.then_some(state)
        };
        (assume(state.clone(), true), assume(state, false))
    }

    /// Gives what it writes to the program counter, or `None` if it is not understood.
    fn step(&mut self, state: &mut State, it: &Instruction) -> Option<Option<Value>> {
        let machine = Machine { unknowns: &mut self.unknowns, state };
        let mut step = Step { machine, elf: &self.program.elf, it, effects: Effects::default() };
        step.run()?;
        let (effects, chip) = (step.effects, self.program.chip);
        // ARMv6-M faults instead.
        let transfers = if chip.core.is_armv6() { 0 } else { effects.transfers };
        let cycles = it.cycles + transfers + u32::from(chip.wait_states) * effects.flash_reads;
        self.charge(state, it, cycles, effects.jump.is_some() || it.target().is_some());
        Some(effects.jump)
    }

    /// Each word of code is fetched when the first instruction in it is. A jump may lead into the middle of one.
    fn charge(&mut self, state: &mut State, it: &Instruction, cycles: u32, jumps: bool) {
        let chip = self.program.chip;
        let words = u32::from(it.size == 4 || it.address.is_multiple_of(4))
            + u32::from(jumps && it.target().is_none_or(|target| target % 4 != 0));
        self.spend(
            state,
            it.address,
            cycles + words * u32::from(chip.wait_states) + if jumps { chip.jump() } else { 0 },
            1,
        );
    }

    /// Gives the paths that come to the next instruction.
    fn run(&mut self, frame: &mut Frame, mut state: State, it: &Instruction, exit: &Exit) -> Paths {
        let Some(jump) = self.step(&mut state, it).filter(|_| *exit != Exit::NotUnderstood) else {
            self.meet(&state, Hindrance::Instruction, frame.entry, it.address);
            return Vec::new();
        };
        let target = jump.or(it.target().map(Value::from));
        match (exit, target) {
            (Exit::Panics, _) => self.has_met_a_panic |= state.jobs > 0,
            (Exit::Jumps(targets), Some(target)) => {
                if it.op == Op::Call {
                    state.registers[usize::from(crate::decode::LR)] = (it.end() | 1).into();
                }
                let possible: Vec<u32> =
                    targets.iter().copied().filter(|&to| self.may_be(&state, target, to)).collect();
                if possible.is_empty() {
                    self.meet(&state, Hindrance::Instruction, frame.entry, it.address);
                }
                let states = std::iter::repeat_n(state, possible.len());
                possible.into_iter().zip(states).for_each(|(to, state)| self.go(frame, to, state));
            }
            (_, Some(target)) if it.op == Op::Call => {
                let returned = self.call_from(frame, state, it, target, (it.end() | 1).into());
                return if *exit == Exit::Falls { returned } else { Vec::new() };
            }
            (Exit::Leaves, Some(target)) => self.leave(frame, state, it, target),
            _ => return vec![state],
        }
        Vec::new()
    }

    fn may_be(&self, state: &State, target: Value, address: u32) -> bool {
        let range = state.range(&self.unknowns, target);
        let is_listed = |word: &u32| word & !1 == address;
        match self.unknowns.origin(target) {
            Some(Origin::Among(table)) => table.iter().any(is_listed),
            _ => range.contains(address) || range.contains(address | 1),
        }
    }

    fn go(&mut self, frame: &mut Frame, address: u32, mut state: State) {
        match frame.flow.at.get(&address) {
            Some(&block) if frame.flow.blocks[block].is_doomed => {
                self.has_met_a_panic |= state.jobs > 0
            }
            Some(&block) => {
                // Ways meet again at the head of a loop, and after it.
                let left = frame
                    .loops
                    .iter()
                    .find(|it| !(it.body.start + 1..it.body.end).contains(&block));
                state.way = left.map_or(state.way, |it| it.way);
                frame.loops.iter_mut().for_each(|it| it.has_ended |= !it.body.contains(&block));
                self.merge(&mut frame.waiting[block], state);
            }
            None => self.meet(&state, Hindrance::Instruction, frame.entry, address),
        }
    }
}
