//! All that is known at one point of some paths: the registers, the stack, and the most that they took.
//!
//! No other memory is ever known but constants, since an interrupt or DMA may write it.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use crate::conditions::Flags;
use crate::decode::SP;
use crate::range::Range;
use crate::value::{Facts, STACK, Unknown, Unknowns, Value};

/// Beyond so many cells, only what the compiler itself keeps on the stack is remembered, and then nothing.
const MOST_DATA: usize = 96;
const MOST_CELLS: usize = 1024;

/// Who writes to the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Writer {
    Pointer,
    /// By the stack pointer, or the frame's.
    Compiler,
    /// A `push`. No pointer of a sound program leads to the registers that it saves.
    Push,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Cell {
    value: Value,
    size: u8,
    is_saved: bool,
    /// A `push` also makes room for variables, so only a `pop` can trust this.
    may_be_written: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub cycles: u64,
    pub instructions: u64,
    /// The last step of the path that takes the most cycles.
    pub trail: u32,
}

impl Cost {
    pub(crate) fn or_more(self, other: Self) -> Self {
        Self {
            instructions: self.instructions.max(other.instructions),
            ..if other.cycles > self.cycles { other } else { self }
        }
    }
}

#[derive(Clone)]
pub(crate) struct State {
    pub registers: [Value; 15],
    pub flags: Flags,
    pub facts: Facts,
    /// By their offset from the first stack pointer, and all below that.
    stack: Rc<BTreeMap<i32, Cell>>,
    /// Whether anything that is not known may point into the stack.
    pub has_escaped: bool,
    pub cost: Cost,
    /// How many jobs have been released. Before the first, code is a task's set-up.
    pub jobs: u8,
    /// The latest unknowns that have an origin, so that the same operation gives the same one.
    pub recent: [Unknown; 6],
    /// A hash of the latest branches that could have gone either way.
    pub way: u32,
}

impl State {
    pub(crate) fn new(unknowns: &mut Unknowns, jobs: u8) -> Self {
        let mut registers = std::array::from_fn(|_| unknowns.fresh(Range::ALL, false));
        registers[usize::from(SP)] = Value::of(STACK);
        Self {
            registers,
            flags: Flags::UNKNOWN,
            facts: Facts::default(),
            stack: Rc::default(),
            has_escaped: false,
            cost: Cost::default(),
            jobs,
            recent: [0; 6],
            way: 0,
        }
    }

    pub(crate) fn range(&self, unknowns: &Unknowns, value: Value) -> Range {
        self.facts.range(unknowns, value)
    }

    /// The least and the greatest offset, if `address` is within reach of the first stack pointer.
    pub(crate) fn offsets(&self, unknowns: &Unknowns, address: Value) -> Option<(i32, i32)> {
        let offset = address
            .minus(Value::of(STACK))
            .filter(|_| address.terms().next() == Some((STACK, 1)))?;
        let (low, high) = self.range(unknowns, offset).ends(true);
        (low > -1 << 24 && high < 1 << 24).then_some((low as i32, high as i32))
    }

    /// What is known of so many bytes of the stack, or else whether they may point into it.
    pub(crate) fn load(
        &self,
        unknowns: &Unknowns,
        address: Value,
        size: u8,
        is_a_pop: bool,
    ) -> Result<Value, bool> {
        let offsets = self.offsets(unknowns, address);
        if let Some((at, _)) = offsets.filter(|(low, high)| low == high)
            && let Some((&start, cell)) = self.stack.range(..=at).next_back()
            && at + i32::from(size) <= start + i32::from(cell.size)
            && (is_a_pop || !cell.may_be_written)
        {
            return match cell.value.constant() {
                _ if start == at => Ok(cell.value),
                Some(number) => Ok((number >> (8 * (at - start))).into()),
                None => Err(unknowns.may_be_of_the_stack(cell.value)),
            };
        }
        let (low, high) = offsets.unwrap_or((i32::MIN + 4, i32::MAX - 4));
        let mut cells = self.stack.range(low - 3..high + i32::from(size)).map(|(_, cell)| cell);
        Err(self.has_escaped
            || (unknowns.may_be_of_the_stack(address)
                && cells.any(|cell| unknowns.may_be_of_the_stack(cell.value))))
    }

    pub(crate) fn store(
        &mut self,
        unknowns: &Unknowns,
        address: Value,
        size: u8,
        value: Value,
        writer: Writer,
    ) {
        match self.offsets(unknowns, address) {
            Some((at, high)) if at == high => {
                self.forget(
                    unknowns,
                    |start, cell| start < at + i32::from(size) && at < start + i32::from(cell.size),
                    at - 3..at + 4,
                    Some((at, size)),
                );
                if at < 0
                    && self.stack.len()
                        < if writer == Writer::Pointer { MOST_DATA } else { MOST_CELLS }
                {
                    Rc::make_mut(&mut self.stack).insert(
                        at,
                        Cell {
                            value,
                            size,
                            is_saved: writer == Writer::Push,
                            may_be_written: false,
                        },
                    );
                    return;
                }
            }
            Some((low, high)) => self.forget_data(unknowns, low..high + i32::from(size)),
            None if unknowns.may_be_of_the_stack(address) => self.forget_data(unknowns, ALL),
            None => {}
        }
        self.has_escaped |= unknowns.may_be_of_the_stack(value);
    }

    /// Whatever a pointer can lead to, at these offsets.
    pub(crate) fn forget_data(&mut self, unknowns: &Unknowns, offsets: std::ops::Range<i32>) {
        let first = offsets.start;
        let near = first - 3..offsets.end;
        if self.stack.range(near.clone()).any(|(_, cell)| cell.is_saved && !cell.may_be_written) {
            Rc::make_mut(&mut self.stack)
                .range_mut(near)
                .for_each(|(_, cell)| cell.may_be_written |= cell.is_saved);
        }
        self.forget(
            unknowns,
            |start, cell| !cell.is_saved && first < start + i32::from(cell.size),
            first - 3..offsets.end,
            None,
        );
    }

    /// What is `overwritten` whole points nowhere afterwards.
    fn forget(
        &mut self,
        unknowns: &Unknowns,
        is_lost: impl Fn(i32, &Cell) -> bool,
        near: std::ops::Range<i32>,
        overwritten: Option<(i32, u8)>,
    ) {
        let lost: Vec<i32> = self
            .stack
            .range(near)
            .filter(|(start, cell)| is_lost(**start, cell))
            .map(|(&start, _)| start)
            .collect();
        for start in lost {
            let cell = Rc::make_mut(&mut self.stack).remove(&start);
            self.has_escaped |= cell.is_some_and(|cell| {
                overwritten != Some((start, cell.size)) && unknowns.may_be_of_the_stack(cell.value)
            });
        }
    }

    /// For a call that is not followed, and keeps no pointer. It may write what its arguments lead to.
    pub(crate) fn forget_arguments(&mut self, unknowns: &Unknowns) {
        let lowest = |value: Value| {
            unknowns
                .may_be_of_the_stack(value)
                .then(|| self.offsets(unknowns, value).map_or(ALL.start, |(low, _)| low))
        };
        let Some(first) = self.registers[..4]
            .iter()
            .filter_map(|&value| lowest(value))
            .min()
            .or(self.has_escaped.then_some(ALL.start))
        else {
            return;
        };
        let kept = self
            .stack
            .range(first..)
            .filter(|(_, cell)| !cell.is_saved)
            .filter_map(|(_, cell)| lowest(cell.value));
        self.forget_data(
            unknowns,
            if self.has_escaped { ALL } else { kept.fold(first, i32::min)..0 },
        );
    }

    /// The registers with a bit in `list`.
    pub(crate) fn forget_registers(
        &mut self,
        unknowns: &mut Unknowns,
        list: u16,
        may_be_of_the_stack: bool,
    ) {
        for register in (0..15).filter(|&register| list >> register & 1 == 1 && register != SP) {
            self.registers[usize::from(register)] = unknowns.fresh(Range::ALL, may_be_of_the_stack);
        }
        self.flags = Flags::UNKNOWN;
    }

    /// What lies below the stack pointer is dead.
    pub(crate) fn drop_frame(&mut self, unknowns: &Unknowns) {
        if let Some((top, _)) = self.offsets(unknowns, self.registers[usize::from(SP)])
            && self.stack.range(..top).next().is_some()
        {
            self.stack = Rc::new(Rc::make_mut(&mut self.stack).split_off(&top));
        }
    }

    /// All that the registers and the stack hold.
    pub(crate) fn values(&self) -> impl Iterator<Item = Value> {
        self.registers.into_iter().chain(self.stack.values().map(|cell| cell.value))
    }

    /// Keeps the facts few.
    pub(crate) fn tidy(&mut self) {
        if self.facts.are_many() {
            let in_use: HashSet<_> =
                self.values().flat_map(|value| value.terms()).map(|(unknown, _)| unknown).collect();
            self.facts.keep(|unknown| in_use.contains(&unknown));
        }
    }

    /// Makes it true of the `other` paths too.
    pub(crate) fn join(&mut self, other: &Self, unknowns: &mut Unknowns) {
        // Two values that differ alike on both paths still do afterwards.
        let mut made: Vec<(Value, Value, Value)> = Vec::new();
        let facts = &self.facts;
        let mut join = |own: Value, others: Value, unknowns: &mut Unknowns| {
            if own == others {
                return own;
            }
            let common = own.common(others).offset(own.number);
            // Taking away terms that are there cannot make too many.
            let (own, others) =
                (own.minus(common).unwrap_or(own), others.minus(common).unwrap_or(others));
            let either = made
                .iter()
                .find(|made| (made.0, made.1) == (own, others))
                .map(|made| made.2)
                .unwrap_or_else(|| {
                    let range = facts.range(unknowns, own).join(other.range(unknowns, others));
                    let either = unknowns.fresh(
                        range,
                        unknowns.may_be_of_the_stack(own) || unknowns.may_be_of_the_stack(others),
                    );
                    made.push((own, others, either));
                    either
                });
            common.plus(either).unwrap_or_else(|| {
                unknowns.fresh(
                    Range::ALL,
                    unknowns.may_be_of_the_stack(common) || unknowns.may_be_of_the_stack(either),
                )
            })
        };
        for (own, &others) in self.registers.iter_mut().zip(&other.registers) {
            *own = join(*own, others, unknowns);
        }
        self.recent = self.recent.map(|own| if other.recent.contains(&own) { own } else { 0 });
        self.has_escaped |= other.has_escaped;
        if !Rc::ptr_eq(&self.stack, &other.stack) {
            let is_in = |stack: &BTreeMap<i32, Cell>, start: &i32, cell: &Cell| {
                stack.get(start).is_some_and(|other| other.size == cell.size)
            };
            let loses_a_pointer = |one: &BTreeMap<i32, Cell>, other| {
                one.iter().any(|(start, cell)| {
                    unknowns.may_be_of_the_stack(cell.value) && !is_in(other, start, cell)
                })
            };
            self.has_escaped |= loses_a_pointer(&self.stack, &other.stack)
                || loses_a_pointer(&other.stack, &self.stack);
            Rc::make_mut(&mut self.stack).retain(|start, cell| {
                let others = other.stack.get(start).filter(|others| others.size == cell.size);
                others
                    .inspect(|others| {
                        *cell = Cell {
                            value: join(cell.value, others.value, unknowns),
                            is_saved: cell.is_saved && others.is_saved,
                            may_be_written: cell.may_be_written || others.may_be_written,
                            ..*cell
                        }
                    })
                    .is_some()
            });
        }
        self.flags = self.flags.join(other.flags);
        self.facts = self.facts.join(&other.facts, unknowns);
        self.cost = self.cost.or_more(other.cost);
    }
}

/// Every offset in the stack.
pub(crate) const ALL: std::ops::Range<i32> = -1 << 25..0;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_that_a_push_has_made_may_be_a_variable() {
        let unknowns = &mut Unknowns::new();
        let (mut state, slot) = (State::new(unknowns, 1), Value::of(STACK).offset(-8_i32 as u32));
        state.store(unknowns, slot, 4, 7.into(), Writer::Push);
        assert_eq!(state.load(unknowns, slot, 4, false), Ok(7.into()));
        let anywhere = unknowns.fresh(Range::ALL, true);
        state.store(unknowns, anywhere, 4, 9.into(), Writer::Pointer);
        assert!(state.load(unknowns, slot, 4, false).is_err());
        assert_eq!(state.load(unknowns, slot, 4, true), Ok(7.into()));
    }
}
