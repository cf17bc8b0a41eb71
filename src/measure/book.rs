//! Gives each piece of time to whatever ran in it.
//!
//! Every event stops the counter and starts it again, so the recorder's own time is nobody's.

use super::clocks::Clocks;
use super::figures::{self, Figure, Kind, Owner, Sheet, flag};
use super::gaps::Gaps;
use super::task::{Task, length};
use crate::runtime::chip::{nvic, vectors};

/// An exception that comes within so many counts after something has ended may have waited for that.
const CHAINED: u32 = 400;
/// Thread mode is taken to be idle, or to run another task, after so many without a poll.
const IDLE: u32 = 2000;

/// What the recorder is told of.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// An exception, by its number. The answer is an [`Entry`].
    Enter(u16),
    /// A poll of the task at this index. So is this one's.
    Poll(u16),
    /// The end of either.
    Leave,
    /// A job of the task that is being polled.
    StartJob,
    /// The same, with the low bits of the tick of its arrival.
    StartJobAt(u32),
    /// Whether or not one has started.
    EndJob,
    /// The start of a lock or a critical section.
    Hold,
    /// The end of one, with the answer to its start, and the lock's resource.
    Release(u32, Option<u8>),
    /// Only the end of a piece. The answer is the time of what runs.
    Own,
}

/// What is to be done of an exception or a poll.
pub(super) struct Entry;

impl Entry {
    /// Run its handler, with no [`Event::Leave`].
    pub(super) const UNRECORDED: u32 = 0;
    pub(super) const RECORDED: u32 = 1;
    /// It is the recorder's own, and the firmware has no handler for it.
    pub(super) const PROBE: u32 = 2;
}

#[derive(Clone, Copy)]
struct Running {
    owner: Owner,
    /// How many tasks it has polled.
    polls: u16,
    /// Its own time, in this run if it is a handler.
    own: u32,
    /// It became ready no sooner, but for any time with interrupts masked.
    began: u64,
}

impl Running {
    const THREAD: Self = Self { owner: Owner::Thread, polls: 0, own: 0, began: 0 };
}

#[derive(Clone, Copy)]
struct Handler {
    /// Zero if this place is free.
    exception: u16,
    /// What it has preempted.
    outer: Running,
    gaps: Gaps,
}

/// The least that the recorder leaves in a piece: in any, and besides before and within a handler.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub piece: u32,
    pub outside: u32,
    pub inside: u32,
}

#[repr(C)]
pub(super) struct Book<const TASKS: usize, const HANDLERS: usize> {
    running: Running,
    /// The count when this piece began, and the lengths of the last two.
    resumed: u32,
    pub pieces: [u32; 2],
    pub costs: Costs,
    pub is_printing: bool,
    /// Whether the scheduler is EDF, of either kind.
    pub runtime_polls_in_vain: bool,
    /// Whether the last event ended something, and when that began.
    has_ended: bool,
    ended_began: u64,
    pub clocks: Clocks,
    thread_began: u64,
    /// Counts polls, and runs of handlers that poll nothing.
    wakers: u32,
    /// How many locks are held, and since when.
    holds: u32,
    holds_began: u64,
    /// The first place is for the recorder's own.
    handlers: [Handler; HANDLERS],
    /// Each with what polls it.
    tasks: [(Task, Running); TASKS],
}

impl<const TASKS: usize, const HANDLERS: usize> Book<TASKS, HANDLERS> {
    pub(super) const NEW: Self = Self {
        running: Running::THREAD,
        resumed: 0,
        pieces: [0; 2],
        costs: Costs { piece: 0, outside: 0, inside: 0 },
        is_printing: false,
        runtime_polls_in_vain: false,
        has_ended: false,
        ended_began: 0,
        clocks: Clocks::NONE,
        thread_began: 0,
        wakers: 0,
        holds: 0,
        holds_began: 0,
        handlers: [Handler { exception: 0, outer: Running::THREAD, gaps: Gaps::NEW }; HANDLERS],
        tasks: [(Task::NEW, Running::THREAD); TASKS],
    };

    #[inline(always)]
    pub(super) fn note(&mut self, figures: &'static [Figure], event: Event) -> u32 {
        let count = self.clocks.count();
        let mut piece = count.wrapping_sub(self.resumed);
        if figures[0].is_raised() || self.is_printing {
            self.forget_the_time(figures);
            piece = 0;
        }
        self.pieces = [self.pieces[1], piece];
        // A reading can be up to one count short.
        self.charge(piece.wrapping_add(1).wrapping_sub(self.costs.piece));
        let follows = core::mem::take(&mut self.has_ended);
        let mut answer = 0;
        match event {
            Event::Enter(exception) => {
                answer = self.enter(figures, exception, follows && piece <= CHAINED, count)
            }
            Event::Poll(task) => {
                self.poll(figures, task.into(), follows && piece < IDLE);
                answer = Entry::RECORDED;
            }
            Event::Leave => self.leave(figures),
            Event::StartJob => self.start_job(figures, None),
            Event::StartJobAt(tick) => self.start_job(figures, Some(tick)),
            Event::EndJob => self.end_job(figures),
            Event::Hold => answer = self.hold(),
            Event::Release(own, resource) => self.release(figures, own, resource),
            Event::Own => answer = self.running.own,
        }
        self.resumed = self.clocks.count_again(count);
        answer
    }

    #[inline(never)]
    fn enter(
        &mut self,
        figures: &'static [Figure],
        exception: u16,
        has_waited: bool,
        count: u32,
    ) -> u32 {
        let (piece, is_systick) = (self.pieces[1], exception == nvic::SYSTICK);
        let is_a_probe = is_systick && self.clocks.is_probing();
        let delay = is_systick.then(|| self.clocks.delay(piece)).flatten();
        let now = self.clocks.now();
        let began = if has_waited { self.ended_began } else { now.began };
        let lost = if is_a_probe { self.clocks.lost_counts(count) } else { 0 };
        self.charge(lost.wrapping_sub(self.costs.outside));
        if let Some(delay) = delay {
            self.masked(figures, delay.saturating_add(lost));
        }
        match self.running.owner {
            Owner::Thread if piece > IDLE => self.thread_began = began,
            Owner::Task(task) => self.tasks[usize::from(task)]
                .0
                .preempt(Sheet::of_a_task(figures, task.into()), self.running.own),
            _ => {}
        }

        let Some(place) = (if is_a_probe || exception == vectors::TRIAL {
            Some(0)
        } else {
            self.place_of(figures, exception)
        }) else {
            return Entry::UNRECORDED;
        };
        let handler = &mut self.handlers[place];
        let own = self.costs.inside.wrapping_neg();
        handler.outer = core::mem::replace(
            &mut self.running,
            Running { owner: Owner::Handler(place as u16), polls: 0, own, began },
        );
        if place > 0 && !(is_systick && self.clocks.is_systick) {
            handler.gaps.arrive(
                Sheet::of_a_handler(figures, TASKS, place, exception),
                began,
                now.end,
            );
        }
        if is_a_probe { Entry::PROBE } else { Entry::RECORDED }
    }

    #[inline(always)]
    fn place_of(&mut self, figures: &'static [Figure], exception: u16) -> Option<usize> {
        (1..HANDLERS)
            .find(|&place| self.handlers[place].exception == exception)
            .or_else(|| self.new_place(figures, exception))
    }

    #[cold]
    fn new_place(&mut self, figures: &'static [Figure], exception: u16) -> Option<usize> {
        let Some(place) = (1..HANDLERS).find(|&place| self.handlers[place].exception == 0) else {
            figures::raise(figures, flag::FULL);
            return None;
        };
        self.handlers[place].exception = exception;
        let sheet = Sheet::of_a_handler(figures, TASKS, place, exception);
        sheet.sample(Kind::Address, vectors::address(exception));
        sheet.sample(Kind::Urgency, nvic::place_of(exception).urgency.into());
        Some(place)
    }

    #[inline(never)]
    fn poll(&mut self, figures: &'static [Figure], index: usize, follows_closely: bool) {
        if self.running.owner == Owner::Thread {
            self.running.began = self.thread_began;
            if follows_closely {
                Sheet::of_all(figures)
                    .sample(Kind::Dispatch, length(self.pieces[1].wrapping_sub(self.costs.piece)));
            }
        }
        self.running.polls = self.running.polls.saturating_add(1);
        let ((task, outer), began) = (&mut self.tasks[index], self.running.began);
        *outer = core::mem::replace(
            &mut self.running,
            Running { owner: Owner::Task(index as u16), polls: 0, own: 0, began },
        );
        self.wakers = self.wakers.wrapping_add(1);
        task.start_poll(Sheet::of_a_task(figures, index), self.wakers, began, || {
            self.clocks.now().end
        });
    }

    #[inline(never)]
    fn leave(&mut self, figures: &'static [Figure]) {
        let Running { owner, polls, own, began } = self.running;
        (self.has_ended, self.ended_began) = (true, began);
        self.running = match owner {
            Owner::Thread => return,
            Owner::Task(index) => {
                let (task, outer) = &mut self.tasks[usize::from(index)];
                task.end_poll(
                    Sheet::of_a_task(figures, index.into()),
                    own,
                    || self.clocks.now(),
                    self.runtime_polls_in_vain,
                );
                *outer
            }
            Owner::Handler(0) => self.handlers[0].outer,
            Owner::Handler(place) => {
                let handler = &self.handlers[usize::from(place)];
                let sheet = Sheet::of_a_handler(figures, TASKS, place.into(), handler.exception);
                if polls > 0 {
                    sheet.sample(Kind::Dispatch, length(own).div_ceil(polls.into()));
                } else {
                    self.wakers = self.wakers.wrapping_add(1);
                    sheet.sample(Kind::Execution, length(own));
                    if handler.exception != nvic::SYSTICK {
                        self.note_ticks(sheet, length(own));
                    }
                    if !nvic::has_pending() {
                        sheet.sample(Kind::Quiet, length(own));
                    }
                }
                handler.outer
            }
        };
    }

    #[inline(never)]
    fn start_job(&mut self, figures: &'static [Figure], stamp: Option<u32>) {
        let Owner::Task(index) = self.running.owner else { return };
        let (task, sheet) =
            (&mut self.tasks[usize::from(index)].0, Sheet::of_a_task(figures, index.into()));
        if !task.has_begun() {
            sheet.sample(Kind::Urgency, nvic::place().urgency.into());
        }
        let lost = self.clocks.lost_flags();
        if lost != 0 {
            figures::raise(figures, lost);
        }
        let now = self.clocks.now().end;
        task.start_job(sheet, self.running.own, stamp.map(|tick| self.clocks.of_tick(tick)), now);
    }

    #[inline(never)]
    fn end_job(&mut self, figures: &'static [Figure]) {
        if let Owner::Task(index) = self.running.owner {
            self.tasks[usize::from(index)]
                .0
                .end_job(Sheet::of_a_task(figures, index.into()), self.running.own);
        }
    }

    #[inline(never)]
    fn hold(&mut self) -> u32 {
        if self.holds == 0 {
            self.holds_began = self.clocks.now().began;
        }
        self.holds += 1;
        self.running.own
    }

    #[inline(never)]
    fn release(&mut self, figures: &'static [Figure], own: u32, resource: Option<u8>) {
        let held = length(self.running.own.wrapping_sub(own));
        self.note_ticks(self.sheet(figures), held);
        match resource {
            Some(resource)
                if self.sheet(figures).hold(
                    &figures[Figure::count(TASKS, HANDLERS, 0)..],
                    resource,
                    held,
                ) => {}
            Some(_) => figures::raise(figures, flag::FULL),
            None => self.masked(figures, held),
        }
        (self.holds, self.has_ended, self.ended_began) =
            (self.holds.saturating_sub(1), true, self.holds_began);
    }

    /// Something of that `length` has ended, which may have kept SysTick waiting.
    #[inline(always)]
    fn note_ticks(&self, sheet: Sheet, length: u32) {
        if self.clocks.counts_by_the_clock() {
            let is_across = nvic::is_systick_pending();
            sheet.sample(if is_across { Kind::AcrossATick } else { Kind::WithinATick }, length);
        }
    }

    /// Between two jobs it is the runtime that masks.
    #[inline(always)]
    fn masked(&self, figures: &'static [Figure], length: u32) {
        let sheet = match self.running.owner {
            Owner::Task(task) if self.tasks[usize::from(task)].0.is_in_a_job() => {
                self.sheet(figures)
            }
            Owner::Handler(1..) => self.sheet(figures),
            _ => Sheet::of_all(figures),
        };
        sheet.sample(Kind::Masked, length);
    }

    /// The core was halted while the world went on.
    #[cold]
    fn forget_the_time(&mut self, figures: &'static [Figure]) {
        figures[0].set([figures[0].words()[0], 0, 0]);
        self.clocks.forget_the_time();
        self.tasks.iter_mut().for_each(|(task, _)| task.forget_the_time());
        self.handlers.iter_mut().for_each(|handler| handler.gaps.forget());
    }

    #[inline(always)]
    fn sheet(&self, figures: &'static [Figure]) -> Sheet {
        match self.running.owner {
            Owner::Thread => Sheet::of_all(figures),
            Owner::Task(task) => Sheet::of_a_task(figures, task.into()),
            Owner::Handler(place) => Sheet::of_a_handler(
                figures,
                TASKS,
                place.into(),
                self.handlers[usize::from(place)].exception,
            ),
        }
    }

    /// `counts` may be less than nothing.
    #[inline(always)]
    const fn charge(&mut self, counts: u32) {
        self.running.own = self.running.own.wrapping_add(counts);
    }
}
