//! A loop is run round by round, until no path goes round again.

use std::collections::HashSet;
use std::ops::Range;

use super::{Frame, Question, Running, Search};
use crate::Hindrance;
use crate::arithmetic::Machine;
use crate::decode::{Op, Operand, Shift};
use crate::state::{ALL, State};

/// Enough for any count of 16 bits.
const MOST_ROUNDS: u64 = 1 << 16;
/// For a loop that could have ended sooner.
const MOST_STEPS: usize = 250_000;
/// A loop is given up on after so many rounds in a row whose comparisons have all been seen before.
const MOST_ROUNDS_IN_VAIN: u32 = 4;
/// Besides what a count allows: enough to shift every bit out of two words.
const MORE_ROUNDS: u64 = 66;
/// What a call may change.
pub(super) const SCRATCH: u16 = 0b0101_0000_0000_1111;

impl<'a> Search<'a, '_> {
    pub(super) fn run_blocks(&mut self, frame: &mut Frame, blocks: Range<usize>) {
        let mut block = blocks.start;
        while block < blocks.end && !self.is_exhausted() {
            if let Some(end) = frame.flow.blocks[block].loop_end {
                self.enter_loop(frame, block..end);
                block = end;
                continue;
            }
            self.run_waiting(frame, block);
            block += 1;
        }
    }

    fn run_waiting(&mut self, frame: &mut Frame, block: usize) {
        let paths = std::mem::take(&mut frame.waiting[block]);
        if !paths.is_empty() {
            self.run_block(frame, block, paths);
        }
    }

    /// Each way goes through it by itself.
    fn enter_loop(&mut self, frame: &mut Frame, body: Range<usize>) {
        let waiting =
            |block| std::iter::repeat(block).zip(std::mem::take(&mut frame.waiting[block]));
        for (block, mut state) in body.clone().flat_map(waiting).collect::<Vec<_>>() {
            let values: Vec<_> = state.values().collect();
            let mut machine = Machine { unknowns: &mut self.unknowns, state: &mut state };
            if values.into_iter().all(|value| machine.reconsider(value, 4)) {
                frame.loops.push(Running { body: body.clone(), way: state.way, has_ended: false });
                frame.waiting[block].push(state);
                self.run_loop(frame, body.clone());
                frame.loops.pop();
            }
        }
    }

    fn run_loop(&mut self, frame: &mut Frame, body: Range<usize>) {
        let (head, address) = (body.start, frame.flow.instructions(body.start)[0].address);
        self.loops.insert((frame.entry, head));
        let before = self.steps();
        let (outer, mut limit) = (std::mem::take(&mut self.progress), None);
        let (mut seen, mut in_vain, mut rounds, mut distance) = (HashSet::new(), 0, 0, 0);
        // For each number of jobs, whether its last round has been run.
        let mut is_over = [false; 4];
        loop {
            self.run_waiting(frame, head);
            self.run_blocks(frame, head + 1..body.end);
            let progress = std::mem::take(&mut self.progress);
            in_vain = if seen.insert(progress.hash) { 0 } else { in_vain + 1 };
            // A count that has run past its end only gets further from it.
            distance = if rounds < 4 { distance.max(progress.distance) } else { distance };
            rounds += 1;

            let mut paths = std::mem::take(&mut frame.waiting[head]);
            paths.retain(|state| !is_over[usize::from(state.jobs)]);
            if paths.is_empty() || self.is_exhausted() {
                break;
            }
            let limit = *limit.get_or_insert_with(|| self.limit(frame, head));
            let is_beyond = limit.is_none_or(|(most, _)| rounds >= most);
            // No statement can end a loop that the code shows to go on.
            let has_ended = frame.loops.last().is_some_and(|it| it.has_ended);
            if let Some((_, code)) = limit.filter(|_| is_beyond && has_ended) {
                self.used.extend(code);
                break;
            }
            let is_hopeless = in_vain >= MOST_ROUNDS_IN_VAIN
                || u64::from(rounds) >= distance.min(MOST_ROUNDS) + MORE_ROUNDS
                || (has_ended && self.steps() - before > MOST_STEPS)
                || (rounds >= 2 && self.has_met(Hindrance::Loop, address));
            for state in paths.iter_mut().filter(|state| {
                if state.jobs == 0 { rounds >= 2 } else { is_hopeless && is_beyond }
            }) {
                // One more round, with nothing known, finds what else is in the way.
                self.meet(state, Hindrance::Loop, frame.entry, address);
                self.forget_what_changes(frame, body.clone(), state);
                is_over[usize::from(state.jobs)] = true;
            }
            frame.waiting[head] = paths;
        }
        self.progress = outer;
    }

    /// How often the head of a loop runs at most, and the `code` of any statement that says so.
    fn limit(&self, frame: &Frame, head: usize) -> Option<(u32, Option<&'a str>)> {
        let name = self.program.name(frame.entry);
        // Each round of the compiler's long division finds one more bit of a 32-bit word.
        if ["::specialized_div_rem::u64_div_rem", "::specialized_div_rem::u32_div_rem"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            // Unrolled, it shifts the divisor and the bit by as many places in a round.
            let code = (head..frame.flow.blocks[head].loop_end?)
                .flat_map(|block| frame.flow.instructions(block));
            let shifts = code.filter_map(|it| match (it.op, &it.operands[..]) {
                (Op::Shift(Shift::Right), &[to, from, Operand::Number(by @ 1..)]) if to == from => {
                    Some(by)
                }
                _ => None,
            });
            return Some((32_u32.div_ceil(shifts.min().unwrap_or(1).min(4)), None));
        }
        let (number, Question { task, statements, .. }) =
            (frame.flow.loop_number(head), self.question);
        let stated = statements.loops.iter().filter(|it| {
            (&*it.task, it.number, &it.function) == (task, number, &name)
                && it.code == self.program.code_by_way_of(&self.calls)
        });
        // Its test may come first.
        stated.map(|it| (it.rounds.saturating_add(1), Some(it.code.as_str()))).max()
    }

    fn forget_what_changes(&mut self, frame: &Frame, body: Range<usize>, state: &mut State) {
        let code = || body.clone().flat_map(|block| frame.flow.instructions(block));
        let written = code()
            .fold(0, |all, it| all | it.written() | if it.op == Op::Call { SCRATCH } else { 0 });
        state.forget_registers(&mut self.unknowns, written, true);
        if code().any(|it| {
            matches!(
                it.op,
                Op::Call | Op::Store(_) | Op::StorePair | Op::StoreMany(_) | Op::StoreExclusive(_)
            )
        }) {
            state.forget_data(&self.unknowns, ALL);
            state.has_escaped = true;
        }
    }
}
