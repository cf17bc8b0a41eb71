//! What one instruction does, where it goes aside.

use crate::Elf;
use crate::arithmetic::Machine;
use crate::conditions::Flags;
use crate::decode::{Instruction, Op, Operand, PC, SP, Shift};
use crate::range::Range;
use crate::state::Writer;
use crate::value::{Origin, Value};

/// The register that Rust keeps the frame's address in.
const FRAME: u8 = 7;
/// Below this, an address that is in no section may still be in flash.
const RAM: i64 = 0x2000_0000;

/// What an instruction takes besides its usual cycles, and where it goes.
#[derive(Default)]
pub(crate) struct Effects {
    /// Reads that may be from flash.
    pub flash_reads: u32,
    /// Further transfers, for an access that may not be aligned.
    pub transfers: u32,
    /// What it writes to the program counter.
    pub jump: Option<Value>,
}

pub(crate) struct Step<'a, 'b> {
    pub machine: Machine<'a>,
    pub elf: &'a Elf<'b>,
    pub it: &'a Instruction,
    pub effects: Effects,
}

impl Step<'_, '_> {
    /// `None` if its operands are not as expected.
    pub(crate) fn run(&mut self) -> Option<()> {
        let (it, op) = (self.it, self.it.op);
        let result = match op {
            Op::Load(..) | Op::Store(_) | Op::LoadPair | Op::StorePair | Op::StoreExclusive(_) => {
                return self.transfer();
            }
            Op::LoadMany(goes_down) | Op::StoreMany(goes_down) => {
                return self.transfer_many(goes_down);
            }
            Op::Add
            | Op::AddCarry
            | Op::Subtract
            | Op::SubtractCarry
            | Op::Reverse
            | Op::Compare
            | Op::CompareNegative => return self.add(),
            Op::Branch | Op::BranchIfZero(_) | Op::IfThen | Op::Trap | Op::NotUnderstood => {
                return Some(());
            }
            Op::Call | Op::Exchange => {
                self.effects.jump = Some(self.operand(0)?);
                return Some(());
            }
            Op::Table(size) => {
                let entry = self.address(*it.operands.first()?)?;
                self.effects.jump =
                    Some(self.load(entry, size, false).times(2).offset(it.address + 4));
                return Some(());
            }
            Op::Nothing | Op::Unknown(_) => return self.forget(),
            Op::Move => self.operand(1)?,
            Op::MoveNot => Machine::not(self.operand(1)?),
            Op::MoveTop => {
                let (old, top) = (self.operand(0)?, self.operand(1)?.constant()?);
                self.machine.and(old, 0xffff.into()).offset(top << 16)
            }
            Op::Test | Op::TestEqual => {
                let (one, other) = (self.operand(0)?, self.operand(1)?);
                let result = if op == Op::Test {
                    self.machine.and(one, other)
                } else {
                    self.machine.xor(one, other)
                };
                return self.set_logical_flags(result);
            }
            Op::MultiplyLong => {
                let (one, other) = (self.operand(2)?, self.operand(3)?);
                let (lower, upper) =
                    (self.machine.multiply(one, other), self.machine.upper(one, other));
                self.write(1, upper)?;
                lower
            }
            Op::LeadingZeros | Op::Extend(..) => {
                let value = self.operand(1)?;
                if let Op::Extend(bits, is_signed) = op {
                    self.machine.extend(value, bits.into(), is_signed)
                } else {
                    self.machine.leading_zeros(value)
                }
            }
            Op::ClearField | Op::InsertField => self.insert()?,
            _ => self.of_two()?,
        };
        if it.sets_flags {
            self.set_logical_flags(result)?;
        }
        self.write(0, result)
    }

    /// The result of an instruction with at least two operands besides its destination.
    fn of_two(&mut self) -> Option<Value> {
        let (one, other, third) = (self.operand(1)?, self.operand(2)?, self.operand(3));
        let machine = &mut self.machine;
        Some(match self.it.op {
            Op::And => machine.and(one, other),
            Op::Clear => machine.and(one, Machine::not(other)),
            Op::Or => machine.or(one, other),
            Op::OrNot => machine.or(one, Machine::not(other)),
            Op::Xor => machine.xor(one, other),
            Op::Shift(kind) => machine.shift_by(one, kind, other),
            Op::Multiply => machine.multiply(one, other),
            Op::MultiplyAdd => {
                let product = machine.multiply(one, other);
                machine.add(product, third?)
            }
            Op::MultiplySubtract => machine.multiply_subtract(one, other, third?),
            Op::Divide => machine.divide(one, other),
            // So a float's exponent follows from what is known of its magnitude.
            Op::Extract(false) if (other.constant(), third?.constant()) == (Some(23), Some(8)) => {
                let magnitude = machine.and(one, (u32::MAX >> 1).into());
                machine.shift(magnitude, Shift::Right, 23)
            }
            Op::Extract(is_signed) => {
                let shifted = machine.shift(one, Shift::Right, other.constant()?);
                machine.extend(shifted, third?.constant().filter(|&bits| bits > 0)?, is_signed)
            }
            Op::Saturate(is_signed) => machine.saturate(
                other,
                one.constant().filter(|bits| (u32::from(is_signed)..=32).contains(bits))?,
                is_signed,
            ),
            _ => return None,
        })
    }

    fn insert(&mut self) -> Option<Value> {
        let first = self.it.operands.len().checked_sub(2)?;
        let (at, width) = (self.operand(first)?.constant()?, self.operand(first + 1)?.constant()?);
        let (mask, old) = (u32::MAX.checked_shr(32u32.checked_sub(width)?)?, self.operand(0)?);
        let new = if self.it.op == Op::InsertField { self.operand(1)? } else { 0.into() };
        let (kept, field) = (
            self.machine.and(old, (!mask.checked_shl(at)?).into()),
            self.machine.and(new, mask.into()),
        );
        Some(self.machine.add(kept, field.times(1 << at)))
    }

    fn add(&mut self) -> Option<()> {
        let (op, first) =
            (self.it.op, usize::from(!matches!(self.it.op, Op::Compare | Op::CompareNegative)));
        let (one, other) = (self.operand(first)?, self.operand(first + 1)?);
        let (one, other) = if op == Op::Reverse { (other, one) } else { (one, other) };
        let (addend, carry) = match op {
            Op::Add | Op::CompareNegative => (other, Some(false)),
            Op::AddCarry => (other, self.machine.carry()),
            Op::SubtractCarry => (Machine::not(other), self.machine.carry()),
            _ => (Machine::not(other), Some(true)),
        };
        let machine = &mut self.machine;
        let (sum, carried) = (
            machine.add(one, addend),
            carry.map_or_else(
                || machine.fresh(Range::new(0, 1), &[]),
                |carry| u32::from(carry).into(),
            ),
        );
        let result = machine.add(sum, carried);
        if self.it.sets_flags {
            machine.state.flags = match (one.constant(), addend.constant(), carry) {
                (Some(one), Some(addend), Some(carry)) => {
                    Flags::of_adding(one, addend, carry).showing(result)
                }
                (.., Some(true)) => Flags::of_comparing(one, Machine::not(addend)),
                // But for these two, adding a number sets the flags as subtracting its negative does.
                (_, Some(addend), Some(false)) if addend << 1 != 0 => {
                    Flags::of_comparing(one, addend.wrapping_neg().into())
                }
                _ => {
                    let ends = [one, addend, carried].map(|value| machine.range(value).ends(false));
                    let (least, most) =
                        ends.into_iter().fold((0, 0), |sum, ends| (sum.0 + ends.0, sum.1 + ends.1));
                    Flags::of_result(
                        result,
                        (least >> 32 == most >> 32).then_some(least >> 32 != 0),
                    )
                }
            };
        }
        if first == 0 { Some(()) } else { self.write(0, result) }
    }

    /// Before the result is written.
    fn set_logical_flags(&mut self, result: Value) -> Option<()> {
        let shifted = match (self.it.op, *self.it.operands.last()?) {
            (Op::Shift(kind), _) => Some((self.operand(1)?, kind, self.operand(2)?.constant())),
            (_, Operand::Shifted(register, kind, by)) => {
                Some((self.register(register), kind, Some(by.into())))
            }
            // Such a number may be a rotated one.
            (_, Operand::Number(256..)) => Some((result, Shift::Rotate, None)),
            _ => None,
        };
        let carry = match shifted {
            None => self.machine.carry(),
            Some((value, Shift::Left, Some(by @ 1..32))) => {
                value.constant().map(|number| number >> (32 - by) & 1 == 1)
            }
            Some((value, Shift::Right | Shift::Signed | Shift::Rotate, Some(by @ 1..32))) => {
                value.constant().map(|number| number >> (by - 1) & 1 == 1)
            }
            Some(_) => None,
        };
        self.machine.state.flags = Flags::of_result(result, carry);
        Some(())
    }

    /// What it reads may end up in the FPU, and come back from there.
    fn forget(&mut self) -> Option<()> {
        let count = if let Op::Unknown(count) = self.it.op { count.into() } else { 0 };
        let is_float = self.it.text.starts_with('v');
        let from = if is_float { count } else { usize::from(count == 1) };
        let read: Vec<Value> =
            (from..self.it.operands.len()).filter_map(|at| self.operand(at)).collect();
        let Machine { unknowns, state } = &mut self.machine;
        let is_of_the_stack = read.iter().any(|&value| unknowns.may_be_of_the_stack(value));
        state.has_escaped |= is_float && is_of_the_stack;
        if self.it.sets_flags {
            state.flags = Flags::UNKNOWN;
        }
        // `mrs` can read the stack pointer.
        let may_be_of_the_stack =
            is_of_the_stack || (is_float && state.has_escaped) || self.it.text.ends_with("sp");
        (0..count).try_for_each(|at| {
            let value = self.machine.unknowns.fresh(Range::ALL, may_be_of_the_stack);
            self.write(at, value)
        })
    }

    fn transfer(&mut self) -> Option<()> {
        let it = self.it;
        let at = it.operands.iter().position(|operand| matches!(operand, Operand::Memory(..)))?;
        let Operand::Memory(base, ..) = it.operands[at] else { return None };
        let address = self.address(it.operands[at])?;
        let writer = if it.writes_back && base == SP {
            Writer::Push
        } else if [SP, FRAME].contains(&base) {
            Writer::Compiler
        } else {
            Writer::Pointer
        };
        let moved = address.offset(self.operand(at + 1).map_or(0, |offset| offset.number));
        match (it.op, it.operands[0]) {
            (_, Operand::Floats(words)) => self.transfer_floats(address, words),
            (Op::Load(size, is_signed), _) => {
                self.note_alignment(address, size);
                let value = self.load(address, size, is_signed);
                self.write(0, value)?;
            }
            (Op::LoadPair, _) => {
                let values = [0, 4].map(|offset| self.load(address.offset(offset), 4, false));
                (0..2).try_for_each(|at| self.write(at, values[at]))?;
            }
            (Op::Store(size) | Op::StoreExclusive(size), _) => {
                self.note_alignment(address, size);
                let value = self.operand(at - 1)?;
                self.store(address, size, value, writer);
                // It fails only after an exception, whose row pays for the second try.
                if at == 2 {
                    self.write(0, 0.into())?;
                }
            }
            _ => {
                let values = [self.operand(0)?, self.operand(1)?];
                (0..2).for_each(|at| {
                    self.store(address.offset(4 * at as u32), 4, values[at], writer)
                });
            }
        }
        if it.writes_back {
            self.set(base, moved);
        }
        Some(())
    }

    fn transfer_many(&mut self, goes_down: bool) -> Option<()> {
        let (Operand::Register(base), &list) =
            (*self.it.operands.first()?, self.it.operands.get(1)?)
        else {
            return None;
        };
        let (list, words) = match list {
            Operand::List(list) => (list, list.count_ones()),
            Operand::Floats(words) => (0, words.into()),
            _ => return None,
        };
        let moved = self.register(base).offset(if goes_down {
            (4 * words).wrapping_neg()
        } else {
            4 * words
        });
        let first = if goes_down { moved } else { self.register(base) };
        let writer = if base == SP && goes_down && self.it.writes_back {
            Writer::Push
        } else {
            Writer::Pointer
        };
        if list == 0 {
            self.transfer_floats(first, words as u8);
        }
        for (word, register) in (0..).zip((0..16).filter(|register| list >> register & 1 == 1)) {
            if let Op::StoreMany(_) = self.it.op {
                self.store(first.offset(4 * word), 4, self.register(register), writer);
            } else {
                let value = self.load(first.offset(4 * word), 4, false);
                self.set(register, value);
            }
        }
        if self.it.writes_back {
            self.set(base, moved);
        }
        Some(())
    }

    fn transfer_floats(&mut self, first: Value, words: u8) {
        for address in (0..u32::from(words)).map(|word| first.offset(4 * word)) {
            if matches!(self.it.op, Op::Load(..) | Op::LoadMany(_)) {
                let value = self.load(address, 4, false);
                self.machine.state.has_escaped |= self.machine.unknowns.may_be_of_the_stack(value);
            } else {
                let value = self.machine.unknowns.fresh(Range::ALL, self.machine.state.has_escaped);
                self.store(address, 4, value, Writer::Pointer);
            }
        }
    }

    fn note_alignment(&mut self, address: Value, size: u8) {
        let range = self.machine.range(address);
        let is_aligned =
            (range.low | range.step) % i64::from(size) == 0 || self.it.text.contains("rex");
        self.effects.transfers = if is_aligned { 0 } else { u32::from(size) / 2 };
    }

    fn load(&mut self, address: Value, size: u8, is_signed: bool) -> Value {
        let Machine { unknowns, state } = &mut self.machine;
        let (bits, offsets) = (8 * u32::from(size), state.offsets(unknowns, address));
        let places = if offsets.is_some() { Range::ALL } else { state.range(unknowns, address) };
        let (low, high) = places.ends(false);
        let is_in_ram =
            self.elf.section_at(low as u32).map_or(low >= RAM && high < 3 * RAM, |section| {
                !section.is_constant && section.span.contains(&(high as u32))
            });
        self.effects.flash_reads +=
            u32::from(offsets.is_none() && !is_in_ram) * (1 + self.effects.transfers.min(1));

        let table: Option<Vec<u32>> = places
            .each(1024)
            .and_then(|places| places.map(|place| self.elf.constant(place, size.into())).collect());
        let value =
            match (table, state.load(unknowns, address, size, self.it.written() >> SP & 1 == 1)) {
                (Some(table), _) => {
                    let value = unknowns.fresh(
                        table
                            .iter()
                            .map(|&entry| Range::of(entry))
                            .reduce(Range::join)
                            .unwrap_or(Range::ALL),
                        false,
                    );
                    unknowns
                        .origins
                        .extend(value.unknown().map(|unknown| (unknown, Origin::Among(table))));
                    value
                }
                (None, Ok(value)) => value,
                (None, Err(may_be_of_the_stack)) => {
                    let value = unknowns.fresh(Range::new(0, (1 << bits) - 1), may_be_of_the_stack);
                    // It is the same when it is read again.
                    if offsets.is_some_and(|(low, high)| low == high) && !may_be_of_the_stack {
                        state.store(unknowns, address, size, value, Writer::Pointer);
                    }
                    value
                }
            };
        self.machine.extend(value, bits, is_signed)
    }

    fn store(&mut self, address: Value, size: u8, value: Value, writer: Writer) {
        self.machine.state.store(self.machine.unknowns, address, size, value, writer);
    }

    fn address(&mut self, operand: Operand) -> Option<Value> {
        let Operand::Memory(base, index, offset) = operand else { return None };
        let base = if base == PC && index.is_none() {
            ((self.it.address + 4) & !3).into()
        } else {
            self.register(base)
        };
        let index =
            index.map_or(0.into(), |(register, by)| self.register(register).times(1 << (by & 31)));
        Some(self.machine.add(base.offset(offset), index))
    }

    fn register(&self, register: u8) -> Value {
        self.machine
            .state
            .registers
            .get(usize::from(register))
            .copied()
            .unwrap_or((self.it.address + 4).into())
    }

    pub(crate) fn operand(&mut self, at: usize) -> Option<Value> {
        match *self.it.operands.get(at)? {
            Operand::Register(register) => Some(self.register(register)),
            Operand::Shifted(register, kind, by) => {
                Some(self.machine.shift(self.register(register), kind, by.into()))
            }
            Operand::Number(number) => Some(number.into()),
            _ => None,
        }
    }

    fn write(&mut self, at: usize, value: Value) -> Option<()> {
        let Operand::Register(register) = *self.it.operands.get(at)? else { return None };
        self.set(register, value);
        Some(())
    }

    fn set(&mut self, register: u8, value: Value) {
        match self.machine.state.registers.get_mut(usize::from(register)) {
            Some(own) => *own = value,
            None => self.effects.jump = Some(value),
        }
    }
}
