//! From bytes to instructions. This reads capstone's text, which is what has been held against objdump.

use std::ops::Range;

use capstone::Capstone;
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode, arm};

use crate::cores::is_dsp;
use crate::{Core, Elf};

pub(crate) const SP: u8 = 13;
pub(crate) const LR: u8 = 14;
pub(crate) const PC: u8 = 15;

/// Arm's number for a condition. Its lowest bit turns it round.
pub(crate) type Condition = u8;
pub(crate) const ALWAYS: Condition = 14;
const CONDITIONS: [&str; 14] =
    ["eq", "ne", "hs", "lo", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shift {
    Left,
    Right,
    Signed,
    Rotate,
    ThroughCarry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub(crate) enum Op {
    Move, MoveNot, MoveTop, Add, AddCarry, Subtract, SubtractCarry, Reverse, Compare, CompareNegative,
    And, Clear, Or, OrNot, Xor, Test, TestEqual, Shift(Shift),
    Multiply, MultiplyAdd, MultiplySubtract, MultiplyLong, Divide, LeadingZeros,
    /// So many bits, and whether with their sign.
    Extend(u8, bool), Extract(bool), Saturate(bool), ClearField, InsertField,
    /// So many bytes, and whether with their sign.
    Load(u8, bool), Store(u8), LoadPair, StorePair, StoreExclusive(u8),
    /// Whether the address goes down.
    LoadMany(bool), StoreMany(bool),
    Branch, BranchIfZero(bool), Call, Exchange, Table(u8), IfThen,
    /// It leaves something unknown in so many registers.
    Unknown(u8),
    /// It does nothing to the registers and the stack. It may set the flags.
    Nothing,
    Trap,
    NotUnderstood,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Register(u8),
    Shifted(u8, Shift, u8),
    Number(u32),
    /// A base, any index with its shift to the left, and an offset.
    Memory(u8, Option<(u8, u8)>, u32),
    /// A bit for each register.
    List(u16),
    /// So many words of the FPU.
    Floats(u8),
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub address: u32,
    pub size: u32,
    pub op: Op,
    pub condition: Condition,
    pub sets_flags: bool,
    pub writes_back: bool,
    pub operands: Vec<Operand>,
    /// Without a jump, wait states, or an access that is not aligned.
    pub cycles: u32,
    pub text: String,
}

impl Instruction {
    pub(crate) const fn end(&self) -> u32 {
        self.address + self.size
    }

    /// A bit for each register that it may write. A call's are not among them.
    pub(crate) fn written(&self) -> u16 {
        let bits = |operand: &Operand| match *operand {
            Operand::Register(register) | Operand::Memory(register, ..) => 1 << register,
            Operand::List(list) => list,
            _ => 0,
        };
        let of = |range: Range<usize>| {
            self.operands
                .iter()
                .take(range.end)
                .skip(range.start)
                .map(bits)
                .fold(0, |all, one| all | one)
        };
        let memory = self
            .operands
            .iter()
            .position(|operand| matches!(operand, Operand::Memory(..)))
            .unwrap_or(0);
        let base = if self.writes_back { of(memory..memory + 1) } else { 0 };
        base | match self.op {
            Op::LoadMany(_) => of(1..2),
            Op::LoadPair | Op::MultiplyLong => of(0..2),
            Op::Unknown(count) => of(0..count.into()),
            Op::Compare
            | Op::CompareNegative
            | Op::Test
            | Op::TestEqual
            | Op::Store(_)
            | Op::StorePair
            | Op::StoreMany(_)
            | Op::Branch
            | Op::BranchIfZero(_)
            | Op::Call
            | Op::Exchange
            | Op::Table(_)
            | Op::IfThen
            | Op::Nothing
            | Op::Trap
            | Op::NotUnderstood => 0,
            _ => of(0..1),
        }
    }

    /// Where a direct branch or call goes.
    pub(crate) fn target(&self) -> Option<u32> {
        match (self.op, self.operands.last()) {
            (Op::Branch | Op::BranchIfZero(_) | Op::Call, Some(&Operand::Number(target))) => {
                Some(target)
            }
            _ => None,
        }
    }
}

pub(crate) struct Decoder {
    capstone: Capstone,
    core: Core,
}

impl Decoder {
    pub(crate) fn new(core: Core) -> Result<Self, String> {
        let capstone = Capstone::new()
            .arm()
            .mode(arm::ArchMode::Thumb)
            .extra_mode([arm::ArchExtraMode::MClass].into_iter())
            .build();
        Ok(Self { capstone: capstone.map_err(|why| why.to_string())?, core })
    }

    /// The code within `span`, up to the first bytes of each run that are none.
    pub(crate) fn decode(&self, elf: &Elf, span: Range<u32>) -> Vec<Instruction> {
        let mut all = Vec::new();
        for run in elf.runs(span, true) {
            let found = elf
                .bytes(run.clone())
                .and_then(|bytes| self.capstone.disasm_all(bytes, run.start.into()).ok());
            // The conditions of the rest of an IT block, the next one last.
            let mut block = Vec::new();
            for raw in found.iter().flat_map(|found| found.iter()) {
                let (mnemonic, operands) =
                    (raw.mnemonic().unwrap_or_default(), raw.op_str().unwrap_or_default());
                let mut instruction = Instruction {
                    address: raw.address() as u32,
                    size: raw.len() as u32,
                    op: Op::NotUnderstood,
                    condition: block.pop().unwrap_or(ALWAYS),
                    sets_flags: false,
                    writes_back: operands.contains('!'),
                    operands: Vec::new(),
                    cycles: 0,
                    text: format!("{mnemonic} {operands}").trim_end().to_owned(),
                };
                if self.read(&mut instruction, mnemonic, operands, &mut block).is_none() {
                    (instruction.op, instruction.operands) = (Op::NotUnderstood, Vec::new());
                }
                all.push(instruction);
            }
        }
        all
    }

    fn read(
        &self,
        it: &mut Instruction,
        mnemonic: &str,
        operands: &str,
        block: &mut Vec<Condition>,
    ) -> Option<()> {
        let condition = |text: &str| {
            CONDITIONS.iter().position(|known| *known == text).map(|number| number as Condition)
        };
        let mut name = mnemonic.split('.').next()?;
        if let Some(pattern) = name.strip_prefix("it") {
            let first = condition(operands)?;
            block.extend(
                pattern.bytes().rev().map(|then| first ^ u8::from(then == b'e')).chain([first]),
            );
            (it.op, it.cycles) = (Op::IfThen, self.core.cycles("it", 0)?);
            return Some(());
        } else if ["udf", "trap"].contains(&name) {
            it.op = Op::Trap;
            return Some(());
        } else if it.condition != ALWAYS {
            name = name.strip_suffix(CONDITIONS[usize::from(it.condition)])?;
        } else if let Some(own) = name.strip_prefix('b').and_then(condition) {
            (name, it.condition) = ("b", own);
        }
        it.operands = read_operands(operands)?;
        if op(name, &it.operands).is_none() {
            (name, it.sets_flags) = (name.strip_suffix('s')?, true);
        }
        let words = |operand: &Operand| match *operand {
            Operand::List(list) => list.count_ones(),
            Operand::Floats(words) => words.into(),
            _ => 0,
        };
        it.op = op(name, &it.operands)?;
        it.cycles = self.core.cycles(name, it.operands.iter().map(words).sum())?;
        let is_too_wide = self.core.is_armv6()
            && it.size == 4
            && !["bl", "mrs", "msr", "dmb", "dsb", "isb"].contains(&name);
        // Other registers move the stack.
        let is_harmless = name != "msr"
            || ["primask", "basepri", "faultmask", "apsr"]
                .iter()
                .any(|known| operands.starts_with(known));
        it.sets_flags |= (it.op == Op::Nothing && operands.starts_with("apsr"))
            || matches!(it.op, Op::Compare | Op::CompareNegative | Op::Test | Op::TestEqual);
        normalise(it, name);
        (is_harmless && !is_too_wide && !mnemonic.contains("f64")).then_some(())
    }
}

/// Spells out what an instruction leaves unsaid, and works out what is relative to it.
fn normalise(it: &mut Instruction, name: &str) {
    let aligned_pc = it.address.wrapping_add(4) & !3;
    if matches!(name, "push" | "pop" | "vpush" | "vpop") {
        it.operands.insert(0, Operand::Register(SP));
        it.writes_back = true;
    }
    it.operands = match (it.op, &it.operands[..]) {
        (_, &[to, Operand::Number(offset)]) if name == "adr" => {
            vec![to, Operand::Number(aligned_pc.wrapping_add(offset))]
        }
        (Op::Add | Op::Subtract, &[to, Operand::Register(PC), Operand::Number(offset)]) => {
            let offset = if std::mem::replace(&mut it.op, Op::Move) == Op::Add {
                offset
            } else {
                offset.wrapping_neg()
            };
            vec![to, Operand::Number(aligned_pc.wrapping_add(offset))]
        }
        (
            Op::Add
            | Op::AddCarry
            | Op::Subtract
            | Op::SubtractCarry
            | Op::Reverse
            | Op::And
            | Op::Clear
            | Op::Or
            | Op::OrNot
            | Op::Xor
            | Op::Multiply
            | Op::Divide,
            &[to, other],
        ) => vec![to, to, other],
        (Op::Shift(Shift::ThroughCarry), &[to, from]) => vec![to, from, Operand::Number(1)],
        (Op::Shift(_), &[to, by]) => vec![to, to, by],
        _ => std::mem::take(&mut it.operands),
    };
    if let [.., Operand::Memory(..), Operand::Number(_)] = it.operands[..] {
        it.writes_back = true;
    }
}

fn op(name: &str, operands: &[Operand]) -> Option<Op> {
    Some(match name {
        "mov" | "movw" | "adr" => Op::Move,
        "mvn" => Op::MoveNot,
        "movt" => Op::MoveTop,
        "add" | "addw" => Op::Add,
        "adc" => Op::AddCarry,
        "sub" | "subw" => Op::Subtract,
        "sbc" => Op::SubtractCarry,
        "rsb" => Op::Reverse,
        "cmp" => Op::Compare,
        "cmn" => Op::CompareNegative,
        "and" => Op::And,
        "bic" => Op::Clear,
        "orr" => Op::Or,
        "orn" => Op::OrNot,
        "eor" => Op::Xor,
        "tst" => Op::Test,
        "teq" => Op::TestEqual,
        "mul" => Op::Multiply,
        "mla" => Op::MultiplyAdd,
        "mls" => Op::MultiplySubtract,
        "umull" => Op::MultiplyLong,
        "udiv" => Op::Divide,
        "clz" => Op::LeadingZeros,
        "uxtb" | "sxtb" => Op::Extend(8, name == "sxtb"),
        "uxth" | "sxth" => Op::Extend(16, name == "sxth"),
        "ubfx" | "sbfx" => Op::Extract(name == "sbfx"),
        "usat" | "ssat" => Op::Saturate(name == "ssat"),
        "bfc" => Op::ClearField,
        "bfi" => Op::InsertField,
        "ldr" | "ldrex" | "vldr" => Op::Load(4, false),
        "ldrh" | "ldrsh" | "ldrexh" => Op::Load(2, name == "ldrsh"),
        "ldrb" | "ldrsb" | "ldrexb" => Op::Load(1, name == "ldrsb"),
        "str" | "vstr" => Op::Store(4),
        "strh" => Op::Store(2),
        "strb" => Op::Store(1),
        "strex" => Op::StoreExclusive(4),
        "strexh" => Op::StoreExclusive(2),
        "strexb" => Op::StoreExclusive(1),
        "ldrd" => Op::LoadPair,
        "strd" => Op::StorePair,
        "ldm" | "pop" | "vpop" | "vldmia" | "ldmdb" | "vldmdb" => {
            Op::LoadMany(name.ends_with("db"))
        }
        "stm" | "vstmia" | "push" | "vpush" | "stmdb" | "vstmdb" => {
            Op::StoreMany(name.ends_with("db") || name.ends_with("push"))
        }
        "b" => Op::Branch,
        "cbz" | "cbnz" => Op::BranchIfZero(name == "cbz"),
        "bl" | "blx" => Op::Call,
        "bx" => Op::Exchange,
        "tbb" => Op::Table(1),
        "tbh" => Op::Table(2),
        "nop" | "yield" | "sev" | "dmb" | "dsb" | "isb" | "cpsid" | "cpsie" | "clrex" | "pld"
        | "msr" => Op::Nothing,
        "smull" | "umlal" | "umaal" => Op::Unknown(2),
        _ if name.starts_with("smlal") || name.starts_with("smlsl") => Op::Unknown(2),
        "sdiv" | "mrs" | "rev" | "rev16" | "revsh" | "rbit" => Op::Unknown(1),
        _ if is_dsp(name) => Op::Unknown(1),
        _ if name.starts_with('v') => match operands
            .iter()
            .take_while(|operand| matches!(operand, Operand::Register(_)))
            .count()
        {
            0 => Op::Nothing,
            count => Op::Unknown(count as u8),
        },
        _ => Op::Shift(shift(name)?),
    })
}

fn shift(name: &str) -> Option<Shift> {
    let all = [
        ("lsl", Shift::Left),
        ("lsr", Shift::Right),
        ("asr", Shift::Signed),
        ("ror", Shift::Rotate),
        ("rrx", Shift::ThroughCarry),
    ];
    all.into_iter().find(|(known, _)| *known == name).map(|(_, shift)| shift)
}

fn read_operands(text: &str) -> Option<Vec<Operand>> {
    let (mut operands, mut rest) = (Vec::new(), text.trim());
    while !rest.is_empty() {
        let end = match rest.as_bytes()[0] {
            b'[' => rest.find(']')?,
            b'{' => rest.find('}')?,
            _ => rest.find(',').unwrap_or(rest.len()),
        };
        let part = rest[..end].trim_end_matches('!');
        rest = rest[end..].trim_start_matches([']', '}', '!', ',', ' ']);
        let operand = if let Some(inside) = part.strip_prefix('[') {
            match read_operands(inside)?[..] {
                [Operand::Register(base)] => Operand::Memory(base, None, 0),
                [Operand::Register(base), Operand::Number(offset)] => {
                    Operand::Memory(base, None, offset)
                }
                [Operand::Register(base), Operand::Register(index)] => {
                    Operand::Memory(base, Some((index, 0)), 0)
                }
                [Operand::Register(base), Operand::Shifted(index, Shift::Left, by)] => {
                    Operand::Memory(base, Some((index, by)), 0)
                }
                _ => return None,
            }
        } else if let Some(inside) = part.strip_prefix('{') {
            read_operands(inside)?.into_iter().try_fold(Operand::List(0), |list, item| {
                match (list, item) {
                    (Operand::List(list), Operand::Register(register)) => {
                        Some(Operand::List(list | 1 << register))
                    }
                    (Operand::List(0), Operand::Floats(_)) => Some(item),
                    (Operand::Floats(words), Operand::Floats(more)) => {
                        Some(Operand::Floats(words + more))
                    }
                    _ => None,
                }
            })?
        } else if let Some(kind) = part.get(..3).and_then(shift) {
            let by = if kind == Shift::ThroughCarry { 1 } else { number(part.get(4..)?)? };
            let Operand::Register(register) = operands.pop()? else { return None };
            Operand::Shifted(register, kind, u8::try_from(by).ok()?)
        } else {
            single(part)
        };
        operands.push(operand);
    }
    Some(operands)
}

fn single(text: &str) -> Operand {
    let named = ["sb", "sl", "fp", "ip", "sp", "lr", "pc"].iter().position(|name| *name == text);
    let numbered = |letter| text.strip_prefix(letter)?.parse::<u8>().ok();
    match named.map(|index| 9 + index as u8).or(numbered('r').filter(|&register| register < 16)) {
        Some(register) => Operand::Register(register),
        None if numbered('s').is_some() => Operand::Floats(1),
        None if numbered('d').is_some() => Operand::Floats(2),
        None => number(text).map_or(Operand::Other, Operand::Number),
    }
}

fn number(text: &str) -> Option<u32> {
    let text = text.trim_start_matches('#');
    let digits = text.trim_start_matches('-');
    let size = digits
        .strip_prefix("0x")
        .map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16))
        .ok()?;
    Some(if digits == text { size } else { size.wrapping_neg() })
}
