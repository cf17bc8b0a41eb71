//! The one recorder of a firmware: how it starts, and how events and figures get in and out.

use core::cell::{Cell, RefCell};
use core::fmt;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::task::Context;

use critical_section::Mutex;

pub use super::book::Event;
use super::book::{Book, Costs, Entry};
use super::clocks::Clocks;
pub use super::clocks::Wall;
use super::figures::{self, Figure, HANDLERS, Kind, MAGIC, Sheet, flag};
use crate::runtime::chip::{self, vectors};

/// A [`Recorder`] of any size.
pub trait Record: Sync {
    /// Starts it, unless it runs. `cx` lets it find the interrupt of Embassy's clock.
    fn begin(&'static self, wall: Option<Wall>, cx: Option<&mut Context<'_>>);
    /// Some events have an answer. Before it has begun, nothing comes of any, and that is zero.
    fn note(&self, event: Event) -> u32;
    /// Gives the figures. While they are printed, no time counts.
    fn set_printing(&self, is_printing: bool) -> &'static [Figure];
}

static RECORDER: Mutex<Cell<Option<&'static dyn Record>>> = Mutex::new(Cell::new(None));

#[inline(always)]
pub(super) fn running() -> Option<&'static dyn Record> {
    critical_section::with(|cs| RECORDER.borrow(cs).get())
}

/// For so many tasks and interrupt handlers.
pub struct Recorder<const TASKS: usize, const HANDLERS: usize> {
    book: Mutex<RefCell<Book<TASKS, HANDLERS>>>,
    figures: &'static [Figure],
    /// What tells `edf measure` of the table. It is here so that it is linked.
    description: &'static [u8],
    /// Whether the scheduler is EDF, of either kind.
    runtime_polls_in_vain: bool,
    has_debug_assertions: bool,
    is_starting: AtomicBool,
    is_running: AtomicBool,
}

impl<const TASKS: usize, const PLACES: usize> Recorder<TASKS, PLACES> {
    /// One that has not begun.
    #[must_use]
    pub const fn new(
        figures: &'static [Figure],
        description: &'static [u8],
        is_edf: bool,
        has_debug_assertions: bool,
    ) -> Self {
        Self {
            book: Mutex::new(RefCell::new(Book::NEW)),
            figures,
            description,
            runtime_polls_in_vain: is_edf,
            has_debug_assertions,
            is_starting: AtomicBool::new(false),
            is_running: AtomicBool::new(false),
        }
    }

    #[inline(always)]
    fn with<R>(&self, f: impl FnOnce(&mut Book<TASKS, PLACES>) -> R) -> R {
        critical_section::with(
            #[inline(always)]
            |cs| f(&mut self.book.borrow_ref_mut(cs)),
        )
    }

    #[cold]
    fn start(&'static self, wall: Option<Wall>, cx: Option<&mut Context<'_>>) {
        core::hint::black_box(self.description);
        let facts = Sheet::of_all(self.figures);
        let (clocks, flags) = Clocks::start(wall, facts);
        let flags = flags | if self.has_debug_assertions { flag::DEBUG_ASSERTIONS } else { 0 };
        self.with(|book| {
            (book.clocks, book.runtime_polls_in_vain) = (clocks, self.runtime_polls_in_vain)
        });
        self.is_running.store(true, Relaxed);
        critical_section::with(|cs| RECORDER.borrow(cs).set(Some(self)));
        self.find_costs();

        let is_watching = vectors::divert();
        critical_section::with(|_| {
            figures::raise(
                self.figures,
                flags | if is_watching { 0 } else { flag::NO_HANDLERS | flag::NO_PROBE },
            )
        });
        if is_watching {
            clocks.start_probing();
        }
        let by_alarms = |wall: Wall| {
            self.find_the_clocks_handler(wall, cx.filter(|_| wall.keeps_alarms() && is_watching)?)
        };
        let is_ticking = flags & flag::CLOCK_STANDS == 0;
        if let Some(exception) = wall
            .filter(|_| is_ticking)
            .and_then(|wall| (wall.priorities)().exception.or_else(|| by_alarms(wall)))
        {
            facts.sample(Kind::TimerHandler, exception.into());
        }
        // All this was as good as a halt.
        self.figures[0].set([MAGIC, 1, 0]);
    }

    /// What is left in a piece at the least, by empty ones.
    fn find_costs(&'static self) {
        let recorder: &dyn Record = core::hint::black_box(self);
        // It gives the time of the caller during a trial, and the last piece but one.
        let least = |trial: &dyn Fn()| {
            let once = |()| {
                critical_section::with(|_| {
                    let start = recorder.note(Event::Own);
                    trial();
                    (
                        recorder.note(Event::Own).wrapping_sub(start),
                        self.with(|book| book.pieces[0]),
                    )
                })
            };
            let all = [(); 8].map(once).into_iter();
            all.reduce(|(own, piece), other| (own.min(other.0), piece.min(other.1)))
                .unwrap_or_default()
        };
        // Each piece has had a count added, and a reading can be one too long.
        let (empty, _) = least(&|| ());
        let (whole, inside) = least(&vectors::serve_trials);
        let piece = empty.saturating_sub(2);
        let outside = (whole.saturating_sub(empty + vectors::TRIALS + 1) / vectors::TRIALS)
            .saturating_sub(piece);
        self.with(|book| {
            book.costs = Costs { piece, outside, inside: inside.saturating_sub(1 + piece) }
        });
    }

    /// It is the one that runs more often while alarms ring than in as long a time without.
    fn find_the_clocks_handler(&self, wall: Wall, cx: &mut Context<'_>) -> Option<u16> {
        const ALARMS: u32 = 16;
        let now = || critical_section::with(|_| (wall.now)());
        let is_a_run = |&[key, ..]: &[u32; 3]| {
            key as u8 == Kind::Execution as u8 && (key >> 16) as u16 >= HANDLERS
        };
        let runs = || {
            let mut all = self.figures.iter().map(Figure::words).filter(is_a_run);
            [(); PLACES].map(|()| all.next().unwrap_or_default())
        };
        let [before, quiet, ringing] = [0, 1, 2].map(|phase| {
            let step = wall.hertz / 2000 + 4;
            for _ in 0..if phase == 0 { 0 } else { ALARMS } {
                let tick = now() + step;
                if phase == 2 {
                    (wall.set_alarm)(tick, cx);
                }
                while now() < tick + step {}
            }
            runs()
        });
        let samples = |all: &[[u32; 3]], key| {
            all.iter().find(|words| words[0] == key).map_or(0, |words| i64::from(words[2]))
        };
        let more = |key| samples(&ringing, key) - 2 * samples(&quiet, key) + samples(&before, key);
        let found = ringing.iter().map(|words| words[0]).filter(|&key| key != 0);
        // An executor that the alarms wake has no more runs than they.
        let key = found
            .filter(|&key| more(key) >= i64::from(ALARMS * 3 / 4))
            .max_by_key(|&key| chip::nvic::place_of((key >> 16) as u16 - HANDLERS).urgency)?;
        Some((key >> 16) as u16 - HANDLERS)
    }
}

impl<const TASKS: usize, const PLACES: usize> Record for Recorder<TASKS, PLACES> {
    #[inline(always)]
    fn begin(&'static self, wall: Option<Wall>, cx: Option<&mut Context<'_>>) {
        let is_first = || {
            critical_section::with(|_| {
                let is_first = !self.is_starting.load(Relaxed);
                self.is_starting.store(true, Relaxed);
                is_first
            })
        };
        if !self.is_starting.load(Relaxed) && is_first() {
            self.start(wall, cx);
        }
    }

    #[inline(never)]
    fn note(&self, event: Event) -> u32 {
        if !self.is_running.load(Relaxed) {
            return 0;
        }
        self.with(
            #[inline(always)]
            |book| book.note(self.figures, event),
        )
    }

    fn set_printing(&self, is_printing: bool) -> &'static [Figure] {
        self.note(Event::Own);
        self.with(|book| book.is_printing = is_printing);
        self.figures
    }
}

impl<const TASKS: usize, const PLACES: usize> fmt::Debug for Recorder<TASKS, PLACES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").finish_non_exhaustive()
    }
}

/// Runs `poll` as one of the task at `index`.
#[inline(always)]
pub(super) fn poll<R>(recorder: &dyn Record, index: usize, poll: impl FnOnce() -> R) -> R {
    // The recorder may begin within it.
    let entry = recorder.note(Event::Poll(index as u16));
    let result = poll();
    if entry != Entry::UNRECORDED {
        recorder.note(Event::Leave);
    }
    result
}

/// Runs the `handler` of an exception.
#[inline(always)]
pub(crate) fn around(exception: u16, handler: impl Fn()) {
    let Some(recorder) = running() else { return handler() };
    let entry = recorder.note(Event::Enter(exception));
    if entry != Entry::PROBE {
        handler();
    }
    if entry != Entry::UNRECORDED {
        recorder.note(Event::Leave);
    }
}

/// Each line is `edf:` and a figure's three words. The first has a hash of the image, and the last one
/// of all words before it.
pub(super) fn print(mut print: impl FnMut(&str)) {
    let Some(recorder) = running() else { return };
    let figures = recorder.set_printing(true);
    let mut line = |words: [u32; 3]| {
        let mut text = *b"edf:________:________:________";
        for (digits, word) in text[3..].chunks_mut(9).zip(words) {
            for (place, digit) in digits[1..].iter_mut().rev().enumerate() {
                *digit = b"0123456789abcdef"[(word >> (4 * place)) as usize & 15];
            }
        }
        print(core::str::from_utf8(&text).unwrap_or_default());
    };
    let image = chip::image().into_iter().flatten().copied().map(u32::from).fold(0, mix);
    let seen = figures[1..]
        .iter()
        .map(|figure| critical_section::with(|_| figure.words()))
        .filter(|words| words[0] != 0);
    let sum = [[MAGIC, image, 0]]
        .into_iter()
        .chain(seen)
        .inspect(|&words| line(words))
        .flatten()
        .fold(0, mix);
    line([!MAGIC, sum, 0]);
    recorder.set_printing(false);
}

/// A step of FNV-1a.
const fn mix(hash: u32, word: u32) -> u32 {
    (hash ^ word).wrapping_mul(0x0100_0193)
}
