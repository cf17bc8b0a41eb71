//! The records, as `edf measure` reads them from memory or from a log: three words for each figure.
//!
//! The first word has the figure's [`Kind`] in its low byte, any resource in the next, and its owner
//! above. Then come the value and the number of samples. `records.rs` in edf-cli is the other end.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The first word of all, with the format's version in its last character. Once it is there, the
/// recorder runs. The host sets the word after it whenever it has halted the core.
pub(super) const MAGIC: u32 = u32::from_be_bytes(*b"EDF1");

/// What runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    /// Thread mode, outside every poll.
    Thread,
    /// By its index.
    Task(u16),
    /// By its place in the book.
    Handler(u16),
}

/// The owner's number for thread mode, and for facts. A task has its index.
pub(super) const THREAD: u16 = 0xffff;
/// A handler has this plus the number of its exception.
pub(super) const HANDLERS: u16 = 0x8000;

/// Times are counts of the processor's counter, or where it says so, parts of a tick.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    /// A job, or a run of a handler that polled no task.
    Execution = b'e',
    /// With interrupts masked.
    Masked = b'm',
    /// The least from one arrival to the next, and to the 16th after it, in parts.
    Gap = b'g',
    Span = b's',
    /// Its priority; higher wins. A task has it once a job has started.
    Urgency = b'u',
    /// Where only SysTick counts: a hold or a handler that left its tick pending, and one that did not.
    /// The first may have been longer by any number of ticks.
    AcrossATick = b'x',
    WithinATick = b'z',
    /// What a task did before its first job.
    SetUp = b'b',
    /// The part of a job in one poll.
    Poll = b'p',
    /// How often a job waited, and for how many parts in all: at most, and at least.
    Waits = b'n',
    Waited = b'w',
    WaitedAtLeast = b'l',
    /// How often it gave up the processor without waiting.
    Yields = b'j',
    /// The time in a task's polls from one job to the next.
    Way = b'y',
    /// How many of those neither ended nor started a job, and the longest.
    VainPolls = b'v',
    Vain = b'i',
    /// What an executor takes for a poll.
    Dispatch = b'd',
    /// A run of a handler that left nothing pending.
    Quiet = b'q',
    /// Of the firmware's handler.
    Address = b'a',
    Hold = b'r',
    /// So many counts pass, at least, in as many ticks as there are samples.
    Counts = b'C',
    /// Or else the counter's rate is known.
    Hertz = b'H',
    /// The clock's rate, with the parts of a tick as samples.
    Timer = b'T',
    /// The exception of the clock.
    TimerHandler = b'X',
    /// Bits, from [`flag`].
    Flags = b'F',
}

pub(super) mod flag {
    pub const EMBASSY: u32 = 1;
    /// The clock is SysTick, so masking is sampled only at its ticks.
    pub const SYSTICK: u32 = 1 << 1;
    /// Masking is not sampled at all.
    pub const NO_PROBE: u32 = 1 << 2;
    pub const NO_HANDLERS: u32 = 1 << 3;
    pub const NO_COUNTER: u32 = 1 << 4;
    pub const CLOCK_STANDS: u32 = 1 << 5;
    /// A handler or a figure found no room.
    pub const FULL: u32 = 1 << 6;
    pub const COUNTS_CYCLES: u32 = 1 << 7;
    pub const DEBUG_ASSERTIONS: u32 = 1 << 8;
}

impl Kind {
    /// Its place among the figures of an owner. Kinds that share one have no owner in common.
    #[inline(always)]
    const fn place(self) -> usize {
        match self {
            Self::Execution | Self::Flags => 0,
            Self::Masked | Self::Hold => 1,
            Self::Gap | Self::Counts => 2,
            Self::Span | Self::Hertz => 3,
            Self::Urgency | Self::Timer => 4,
            Self::Poll | Self::Dispatch => 5,
            Self::Waits | Self::Quiet | Self::TimerHandler => 6,
            Self::AcrossATick => 7,
            Self::WithinATick => 8,
            Self::Waited | Self::Address => 9,
            Self::WaitedAtLeast => 10,
            Self::Way => 11,
            Self::VainPolls => 12,
            Self::Vain => 13,
            Self::Yields => 14,
            Self::SetUp => 15,
        }
    }
}

/// How many figures each kind of owner has.
const OF_ALL: usize = 9;
const OF_A_TASK: usize = 16;
const OF_A_HANDLER: usize = 10;

/// One figure.
#[derive(Debug)]
#[repr(C)]
pub struct Figure([AtomicU32; 3]);

impl Figure {
    /// One without samples.
    #[must_use]
    pub const fn blank() -> Self {
        Self([const { AtomicU32::new(0) }; 3])
    }

    /// How many a table needs.
    #[must_use]
    pub const fn count(tasks: usize, handlers: usize, holds: usize) -> usize {
        1 + OF_ALL + OF_A_TASK * tasks + OF_A_HANDLER * handlers + holds
    }

    #[inline(always)]
    pub(super) fn words(&self) -> [u32; 3] {
        self.0.each_ref().map(|word| word.load(Relaxed))
    }

    #[inline(always)]
    pub(super) fn set(&self, words: [u32; 3]) {
        self.0.iter().zip(words).for_each(|(word, value)| word.store(value, Relaxed));
    }

    /// Whether its value is other than zero.
    #[inline(always)]
    pub(super) fn is_raised(&self) -> bool {
        self.0[1].load(Relaxed) != 0
    }

    /// Keeps the worse of its value and `value`.
    #[inline(always)]
    fn worsen(&self, key: u32, value: u32, more_samples: u32) {
        let [own_key, worst, samples] = &self.0;
        let is_worse = if key as u8 == Kind::Gap as u8 || key as u8 == Kind::Span as u8 {
            value < worst.load(Relaxed) || own_key.load(Relaxed) == 0
        } else {
            value >= worst.load(Relaxed)
        };
        if is_worse {
            own_key.store(key, Relaxed);
            worst.store(value, Relaxed);
        }
        samples.store(samples.load(Relaxed).saturating_add(more_samples), Relaxed);
    }
}

/// The figures of one owner, and those after them.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    figures: &'static [Figure],
    number: u16,
}

impl Sheet {
    #[inline(always)]
    pub(super) fn of_all(all: &'static [Figure]) -> Self {
        Self { figures: &all[1..], number: THREAD }
    }

    #[inline(always)]
    pub(super) fn of_a_task(all: &'static [Figure], index: usize) -> Self {
        Self { figures: &all[Figure::count(index, 0, 0)..], number: index as u16 }
    }

    #[inline(always)]
    pub(super) fn of_a_handler(
        all: &'static [Figure],
        tasks: usize,
        place: usize,
        exception: u16,
    ) -> Self {
        Self { figures: &all[Figure::count(tasks, place, 0)..], number: HANDLERS + exception }
    }

    #[inline(always)]
    pub(super) fn sample(self, kind: Kind, value: u32) {
        self.add(kind, value, 1);
    }

    #[inline(always)]
    pub(super) fn add(self, kind: Kind, value: u32, samples: u32) {
        self.figures[kind.place()].worsen(
            u32::from(self.number) << 16 | kind as u32,
            value,
            samples,
        );
    }

    pub(super) fn forget(self, kind: Kind) {
        self.figures[kind.place()].set([0; 3]);
    }

    /// `holds` are taken as they are seen. False if there is no room.
    pub(super) fn hold(self, holds: &[Figure], resource: u8, length: u32) -> bool {
        let key = u32::from(self.number) << 16 | u32::from(resource) << 8 | Kind::Hold as u32;
        let figure = holds.iter().find(|figure| [key, 0].contains(&figure.0[0].load(Relaxed)));
        figure.inspect(|figure| figure.worsen(key, length, 1)).is_some()
    }
}

/// Sets bits of [`Kind::Flags`].
pub(super) fn raise(all: &'static [Figure], flags: u32) {
    Sheet::of_all(all).sample(Kind::Flags, all[1].words()[1] | flags);
}
