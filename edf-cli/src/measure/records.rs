//! The firmware's figures, in its own units. `figures.rs` in edf-feasible is the other end, and says
//! what each kind means.

use std::collections::BTreeMap;

/// The first word, once the recorder runs.
pub const MAGIC: u32 = u32::from_be_bytes(*b"EDF1");

pub mod kind {
    pub const EXECUTION: u8 = b'e';
    pub const MASKED: u8 = b'm';
    pub const GAP: u8 = b'g';
    pub const SPAN: u8 = b's';
    pub const URGENCY: u8 = b'u';
    pub const ACROSS_A_TICK: u8 = b'x';
    pub const WITHIN_A_TICK: u8 = b'z';
    pub const SET_UP: u8 = b'b';
    pub const POLL: u8 = b'p';
    pub const WAITS: u8 = b'n';
    pub const WAITED: u8 = b'w';
    pub const WAITED_AT_LEAST: u8 = b'l';
    pub const YIELDS: u8 = b'j';
    pub const WAY: u8 = b'y';
    pub const VAIN_POLLS: u8 = b'v';
    pub const VAIN: u8 = b'i';
    pub const DISPATCH: u8 = b'd';
    pub const QUIET: u8 = b'q';
    pub const ADDRESS: u8 = b'a';
    pub const HOLD: u8 = b'r';
    pub const COUNTS: u8 = b'C';
    pub const HERTZ: u8 = b'H';
    pub const TIMER: u8 = b'T';
    pub const TIMER_HANDLER: u8 = b'X';
    pub const FLAGS: u8 = b'F';
}

pub mod flag {
    pub const EMBASSY: u32 = 1;
    pub const SYSTICK: u32 = 1 << 1;
    pub const NO_PROBE: u32 = 1 << 2;
    pub const NO_HANDLERS: u32 = 1 << 3;
    pub const NO_COUNTER: u32 = 1 << 4;
    pub const CLOCK_STANDS: u32 = 1 << 5;
    pub const FULL: u32 = 1 << 6;
    pub const COUNTS_CYCLES: u32 = 1 << 7;
    pub const DEBUG_ASSERTIONS: u32 = 1 << 8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    /// Thread mode outside every job, and the facts of the whole run.
    Thread,
    Task(usize),
    /// By the number of its exception.
    Handler(u16),
}

#[derive(Clone, Copy, Default)]
pub struct Record {
    pub value: u32,
    pub samples: u32,
}

/// By owner, kind and resource.
pub struct Records(BTreeMap<(Owner, u8, u8), Record>);

impl Records {
    pub fn new(figures: &[[u32; 3]]) -> Self {
        let record = |&[key, value, samples]: &[u32; 3]| {
            let owner = match (key >> 16) as u16 {
                0xffff => Owner::Thread,
                handler @ 0x8000.. => Owner::Handler(handler - 0x8000),
                task => Owner::Task(task.into()),
            };
            ((owner, key as u8, (key >> 8) as u8), Record { value, samples })
        };
        Self(figures.iter().filter(|figure| figure[0] != 0).map(record).collect())
    }

    /// If it has a sample.
    pub fn get(&self, owner: Owner, kind: u8) -> Option<Record> {
        self.0.get(&(owner, kind, 0)).copied().filter(|record| record.samples > 0)
    }

    /// Zero if it has none.
    pub fn value(&self, owner: Owner, kind: u8) -> u32 {
        self.get(owner, kind).unwrap_or_default().value
    }

    pub fn has(&self, flag: u32) -> bool {
        self.value(Owner::Thread, kind::FLAGS) & flag != 0
    }

    /// Each record of a kind, with its owner and its resource.
    pub fn all(&self, wanted: u8) -> impl Iterator<Item = (Owner, u8, Record)> {
        let of_the_kind = self
            .0
            .iter()
            .filter(move |((_, kind, _), record)| *kind == wanted && record.samples > 0);
        of_the_kind.map(|(&(owner, _, resource), &record)| (owner, resource, record))
    }
}
