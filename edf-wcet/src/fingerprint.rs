//! Hashes of code that stay the same when other code moves.
//!
//! An address counts as what is there: a function by its name, a constant by its bytes, and a variable
//! not at all. Nor does the way to a panic count, or the place in the source that one would name.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::mem::replace;

use crate::decode::{Instruction, Op, Operand, PC};
use crate::elf::demangled;
use crate::flow::{Exit, Fate, Flow};
use crate::{Function, Jobs, Program};

/// Constants that point to constants are followed this deep.
const MOST_DEPTH: u32 = 8;
/// How a listing starts the address of the NVIC's registers that pend an interrupt.
const SET_PENDING: &str = " e000e2";

/// FNV-1a, which no version of Rust can change.
#[must_use]
pub fn hash(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

fn short(text: &str) -> String {
    format!("{:012x}", hash(text.as_bytes()) >> 16)
}

/// One function as text, and the others that it names.
struct Listing<'p, 'a> {
    program: &'p Program<'a>,
    text: String,
    named: Vec<u32>,
    /// The constants that are being written.
    open: Vec<u32>,
    calls_by_pointer: bool,
}

/// Whether it is `core`'s way to format, or that of a type.
fn is_formatting(function: &str) -> bool {
    function.trim_start_matches('<').starts_with("core::fmt::") || function.ends_with(">::fmt")
}

impl Program<'_> {
    /// Of each function that the `jobs` may run, by its name. Their own is called `own`.
    #[must_use]
    pub fn fingerprints(&self, jobs: &Jobs, own: &str) -> BTreeMap<String, String> {
        let (mut seen, mut open) = (BTreeSet::new(), jobs.entries().to_vec());
        let mut all = BTreeMap::<String, BTreeSet<String>>::new();
        let mut calls_by_pointer = false;
        while let Some(entry) = open.pop() {
            if seen.insert(entry) && !self.is_left_out(entry) && self.fate(entry) != Fate::Panics {
                let is_own = jobs.entries().contains(&entry);
                let listing = Listing::of(self, entry);
                all.entry(if is_own { own.to_owned() } else { self.name(entry) })
                    .or_default()
                    .insert(listing.text);
                open.extend(listing.named);
                // Formatting calls only what its caller names.
                if listing.calls_by_pointer
                    && !is_formatting(&self.name(entry))
                    && !replace(&mut calls_by_pointer, true)
                {
                    open.extend(self.behind_pointers());
                }
            }
        }
        all.into_iter()
            .map(|(name, texts)| (name, short(&texts.into_iter().collect::<String>())))
            .collect()
    }

    /// The functions that a pointer in a variable may lead to, as far as they are the user's concern.
    fn behind_pointers(&self) -> impl Iterator<Item = u32> {
        let referred = self.referred.get_or_init(|| referred(self));
        let vectors = self.elf.section(".vector_table").unwrap_or_default().as_chunks::<4>().0;
        let is_a_runtimes = |function: &Function| {
            // RTIC's wakers are closures, which do nothing but pend an interrupt.
            let wakes = || {
                let (listing, flow) =
                    (Listing::of(self, function.span.start), self.flow(function.span.start));
                listing.text.contains(SET_PENDING)
                    && listing.named.is_empty()
                    && flow.blocks.len() == 1
            };
            function.name.contains("embassy_executor::")
                || function.name.starts_with("rtic::")
                || (function.name.ends_with("::call_once") && wakes())
        };
        let counts = move |function: &&Function| {
            let pointer = function.span.start | 1;
            referred.contains_key(&pointer)
                && !vectors.contains(&pointer.to_le_bytes())
                && !is_formatting(&function.name)
                && !is_a_runtimes(function)
        };
        self.elf.functions().filter(counts).map(|function| function.span.start)
    }

    /// Of the last of the `calls`, and of the way to it. What a routine of the compiler or of `core` does
    /// is up to its caller, whose code then counts too.
    pub(crate) fn code_by_way_of(&self, calls: &[(u32, u32)]) -> String {
        let is_a_routine = |&(entry, _): &(u32, u32)| {
            ["compiler_builtins::", "__", "core::"]
                .iter()
                .any(|start| self.name(entry).starts_with(start))
        };
        let own = calls.iter().rposition(|call| !is_a_routine(call)).unwrap_or(0);
        let step = |pair: &[(u32, u32)]| {
            let (flow, (callee, from)) = (self.flow(pair[0].0), pair[1]);
            let earlier = flow.live().filter(|it| {
                it.address < from && it.target().is_none_or(|target| target == callee)
            });
            format!(
                "{} {}",
                self.name(callee),
                earlier.filter(|it| it.op == Op::Call || it.target().is_some()).count()
            )
        };
        let entries: Vec<u32> = calls[own..].iter().map(|&(entry, _)| entry).collect();
        short(&(calls.windows(2).map(step).collect::<String>() + &self.code_of_all(&entries)))
    }

    /// Of these functions alone.
    pub(crate) fn code_of_all(&self, entries: &[u32]) -> String {
        short(&entries.iter().map(|&entry| Listing::of(self, entry).text).collect::<String>())
    }

    /// With all that it may call.
    pub(crate) fn whole_code(&self, jobs: &Jobs) -> String {
        short(&format!("{:?}", self.fingerprints(jobs, "")))
    }

    /// Where the constant at `address` ends. One without a symbol ends where anything refers to the next.
    fn end_of_constant(&self, address: u32) -> u32 {
        let (elf, limit) =
            (&self.elf, self.elf.section_at(address).map_or(address, |section| section.span.end));
        let own = elf.static_at(address).map(|(end, _)| end);
        // Another constant may point into this one, as to the tail of a table. Text is taken to stand alone.
        let is_text = |at: u32| {
            elf.bytes(at..at.saturating_add(3))
                .is_some_and(|it| it.iter().all(|byte| (32..127).contains(byte)))
        };
        let starts_another =
            |(&at, &is_by_code): (&u32, &bool)| (is_by_code || is_text(at)).then_some(at);
        let next = || {
            self.referred
                .get_or_init(|| referred(self))
                .range(address + 1..)
                .find_map(starts_another)
        };
        own.or_else(next).unwrap_or(limit).min(limit)
    }
}

/// Every address that anything seems to have, and whether code or a symbol has it.
fn referred(program: &Program) -> BTreeMap<u32, bool> {
    let elf = &program.elf;
    let mut all: BTreeMap<u32, bool> = elf.statics.keys().map(|&at| (at, true)).collect();
    for section in &elf.sections {
        let (halves, mut lower) = (section.bytes.as_chunks::<2>().0, [None; 16]);
        for run in elf.runs(section.span.clone(), true) {
            let run = (run.start - section.span.start) as usize / 2
                ..(run.end - section.span.start) as usize / 2;
            for pair in halves.get(run).unwrap_or_default().windows(2) {
                // `movw` and `movt`. Decoding all code for them would take most of the time.
                let [first, second] =
                    [pair[0], pair[1]].map(|half| u32::from(u16::from_le_bytes(half)));
                let number = (first & 15) << 12
                    | (first >> 10 & 1) << 11
                    | (second >> 12 & 7) << 8
                    | second & 0xff;
                let lower = &mut lower[second as usize >> 8 & 15];
                match first & 0xfbf0 {
                    0xf240 => *lower = Some(number),
                    0xf2c0 => all.extend(lower.map(|lower| (number << 16 | lower, true))),
                    _ => {}
                }
            }
        }
        let is_mixed = elf.functions.range(section.span.clone()).next().is_some();
        for run in if is_mixed {
            elf.runs(section.span.clone(), false)
        } else {
            vec![section.span.clone()]
        } {
            let words = elf
                .bytes(run.start.next_multiple_of(4)..run.end)
                .unwrap_or_default()
                .as_chunks::<4>()
                .0;
            words
                .iter()
                .for_each(|&word| *all.entry(u32::from_le_bytes(word)).or_default() |= is_mixed);
        }
    }
    all
}

impl<'p, 'a> Listing<'p, 'a> {
    fn of(program: &'p Program<'a>, entry: u32) -> Self {
        let (flow, mut listing) = (
            program.flow(entry),
            Self {
                program,
                text: String::new(),
                named: Vec::new(),
                open: Vec::new(),
                calls_by_pointer: false,
            },
        );
        let blocks = counted_blocks(&flow);
        // The registers that point to variables, which the compiler may have put side by side.
        let (mut lower, mut to_variables) = ([0; 16], 0_u16);
        for &block in &blocks {
            for it in flow.instructions(block) {
                listing.instruction(&flow, it, &mut lower, &mut to_variables);
                let jumps = it.text.starts_with("bx") && !it.text.ends_with("lr");
                listing.calls_by_pointer |= jumps || (it.op == Op::Call && it.target().is_none());
            }
            let number = |next: &usize| blocks.binary_search(next).ok();
            let _ = writeln!(
                listing.text,
                "{:?}",
                flow.blocks[block].successors.iter().map(number).collect::<Vec<_>>()
            );
            if flow.blocks[block].exit == Exit::NotUnderstood {
                let span =
                    program.elf.function_at(entry).map_or(0..0, |function| function.span.clone());
                let _ = writeln!(listing.text, "{:?}", program.elf.bytes(span));
            }
        }
        listing
    }

    /// `lower` has what `movw` last gave each register.
    fn instruction(
        &mut self,
        flow: &Flow,
        it: &Instruction,
        lower: &mut [u32; 16],
        to_variables: &mut u16,
    ) {
        let (elf, name) = (&self.program.elf, it.text.split([' ', '.']).next().unwrap_or_default());
        let is_variable = |register: u8| *to_variables >> register & 1 == 1;
        let (mut address, mut stays_variable) = (None, false);
        let _ = match (it.op, &it.operands[..]) {
            (Op::Nothing, _) if name == "nop" => return,
            _ if it.target().is_some() => {
                let callee = self.program.callee(flow, it);
                self.named.extend(callee);
                write!(
                    self.text,
                    "{name} {}",
                    callee.map(|callee| self.program.name(callee)).unwrap_or_default()
                )
            }
            (Op::Move, &[Operand::Register(to), Operand::Number(number)])
                if name.starts_with("movw") && has_upper_half(flow, it, to) =>
            {
                lower[usize::from(to)] = number;
                write!(self.text, "{name} {to}")
            }
            (Op::MoveTop, &[Operand::Register(to), Operand::Number(upper)]) => {
                address = Some(upper << 16 | lower[usize::from(to)]);
                write!(self.text, "{name} {to}")
            }
            (Op::Move, &[to, Operand::Number(number)])
                if name.starts_with("adr") || it.text.contains("pc") =>
            {
                // The data in the function, up to the next code.
                let run = elf.runs(
                    number..elf.function_at(number).map_or(number, |function| function.span.end),
                    false,
                );
                write!(
                    self.text,
                    "adr {to:?} {:?}",
                    run.first().and_then(|run| elf.bytes(run.clone()))
                )
            }
            (Op::Load(..) | Op::LoadPair, &[ref to @ .., Operand::Memory(PC, None, offset)]) => {
                let place = ((it.address + 4) & !3).wrapping_add(offset);
                address = elf.constant(place, 4);
                write!(
                    self.text,
                    "{name} {to:?} {:?}",
                    (it.cycles > 2).then(|| elf.constant(place.wrapping_add(4), 4))
                )
            }
            (_, &[ref rest @ .., Operand::Memory(base, index, _)]) if is_variable(base) => {
                write!(self.text, "{name} {rest:?} {base} {index:?}")
            }
            (Op::Add, &[to, Operand::Register(base), Operand::Number(_)]) if is_variable(base) => {
                stays_variable = true;
                write!(self.text, "add {to:?} {base}")
            }
            _ => write!(self.text, "{}", it.text),
        };
        *to_variables &= !it.written();
        if stays_variable || address.is_some_and(|address| self.address(address)) {
            *to_variables |= it.written();
        }
        self.text.push(';');
    }

    /// Writes a word that may be an address, and tells whether it is a variable's.
    fn address(&mut self, word: u32) -> bool {
        let (program, elf) = (self.program, &self.program.elf);
        // A small number is no address, though the vector table may lie there.
        let is_in_the_vector_table = elf.functions.keys().next().is_some_and(|&first| word < first);
        let section = elf.section_at(word).filter(|_| !is_in_the_vector_table);
        match section {
            Some(_) if word & 1 == 1 && elf.functions.contains_key(&(word - 1)) => {
                self.named.push(word - 1);
                self.text += &program.name(word - 1);
            }
            Some(section) if section.is_constant && elf.function_at(word).is_none() => {
                self.constant(word)
            }
            Some(section) if !section.is_constant => return true,
            _ => _ = write!(self.text, " {word:x}"),
        }
        false
    }

    fn constant(&mut self, start: u32) {
        let elf = &self.program.elf;
        let symbol = elf.static_at(start);
        let is_descriptors = symbol.is_some_and(|(_, name)| {
            self.program
                .project
                .as_ref()
                .is_some_and(|it| demangled(name).ends_with(&it.descriptors))
        });
        if is_descriptors
            || self.is_a_location(start)
            || self.open.contains(&start)
            || self.open.len() as u32 > MOST_DEPTH
        {
            return;
        }
        let bytes = elf.bytes(start..self.program.end_of_constant(start)).unwrap_or_default();
        // What is between two constants depends on where they lie.
        let length =
            bytes.iter().rposition(|&byte| byte != 0 && byte != 0xd4).map_or(0, |last| last + 1);
        self.open.push(start);
        if start.is_multiple_of(4) && symbol.is_some() | self.has_pointers(bytes) {
            for at in (0..length).step_by(4) {
                let word = bytes[at..bytes.len().min(at + 4)]
                    .iter()
                    .rev()
                    .fold(0, |word, &byte| word << 8 | u32::from(byte));
                self.address(word);
            }
        } else {
            let _ = write!(self.text, "{:?}", &bytes[..length]);
        }
        self.open.pop();
    }

    fn has_pointers(&self, bytes: &[u8]) -> bool {
        let first = self.program.elf.functions.keys().next().copied().unwrap_or(0);
        let mut words = bytes.as_chunks::<4>().0.iter().map(|&word| u32::from_le_bytes(word));
        words.any(|word| word >= first && self.program.elf.section_at(word).is_some())
    }

    /// Whether it starts with the name of a Rust file, as the place of a panic does.
    fn is_a_location(&self, start: u32) -> bool {
        let elf = &self.program.elf;
        let name = elf
            .constant(start, 4)
            .zip(elf.constant(start.wrapping_add(4), 4))
            .and_then(|(at, length)| elf.bytes(at..at.checked_add(length)?));
        name.is_some_and(|name| name.ends_with(b".rs") || name.ends_with(b".rs\0"))
    }
}

/// Whether a `movt` follows a `movw`, rather than another write of its register.
fn has_upper_half(flow: &Flow, it: &Instruction, register: u8) -> bool {
    let after = &flow.code[flow.code.partition_point(|other| other.address <= it.address)..];
    after
        .iter()
        .find(|other| other.written() >> register & 1 == 1)
        .is_some_and(|other| other.op == Op::MoveTop)
}

/// Those that lead to anything but a panic.
fn counted_blocks(flow: &Flow) -> Vec<usize> {
    let (mut open, mut counted) = (Vec::from_iter((0..flow.blocks.len()).take(1)), BTreeSet::new());
    while let Some(block) = open.pop() {
        if !flow.blocks[block].is_doomed && counted.insert(block) {
            open.extend(&flow.blocks[block].successors);
        }
    }
    counted.into_iter().collect()
}
