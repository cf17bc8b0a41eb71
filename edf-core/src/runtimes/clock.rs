//! What a table must say of the clock that releases its tasks.

use super::monotonic::Monotonic;
use crate::analysis::ticks::Rounding;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::raw::{RawTable, RowKind};
use crate::model::BILLION;
use crate::wording::{count, frequency, quoted, time};
use crate::{Interrupt, Nanos, Release, Scheduler, Table};

/// No handler is entered and left in fewer cycles.
const LEAST_CYCLES: u64 = 20;

/// Parts of the names that rows for the clock's handler are given.
const HANDLER_NAMES: [&str; 9] =
    ["tick", "tim", "alarm", "wake", "clock", "mono", "rtc", "driver", "release"];

fn is_named_so(row: &str) -> bool {
    HANDLER_NAMES.iter().any(|part| row.to_lowercase().contains(part))
}

/// How to state the handler, after `state`.
pub(super) const STATE_THE_HANDLER: &str = "`timer_handler(tick = …, wake = …)`: what the clock's handler takes on each tick, if it has a periodic one, and for each job that it wakes";

/// What the runtimes hold the real clock against, when they compile or start.
#[derive(Clone, Debug, Default)]
pub struct ClockNeeds {
    /// Whether the tick rate must be a multiple of `timer`.
    pub is_exact: bool,
    /// The highest rate of a periodic tick that the table pays for.
    pub most_ticks: u64,
    /// The shortest time between alarms that it pays for.
    pub least_period: Nanos,
    /// The longest time with all interrupts masked.
    pub masked: Option<Masking>,
    /// The same at the app's highest priority, which masks SysTick if it is the device's top.
    pub at_the_top: Option<(u32, Masking)>,
}

/// Something that keeps the clock's interrupt out.
#[derive(Clone, Debug)]
pub struct Masking {
    /// For how long.
    pub length: Nanos,
    /// The error, for a clock that counts interrupts and has a tick no longer than that.
    pub error: Diagnostic,
}

impl Masking {
    /// `what` ends before `for 1 ms`.
    pub(super) fn new(place: &Place, what: &str, length: Nanos, advice: &str) -> Self {
        let title = format!(
            "{what} for {}, so SysTick can lose a tick and the clock falls behind",
            time(length)
        );
        let error = Diagnostic::new(place, title)
            .with_line(advice)
            .with_line("or choose a slower tick, or a monotonic on a hardware timer");
        Self { length, error }
    }
}

/// The table, and which of its rows and tasks have to do with the clock.
pub(super) struct Rules<'a> {
    pub raw: &'a RawTable,
    pub table: &'a Table,
    /// The interrupt rows that describe no task of the app.
    pub free: Vec<&'a Interrupt>,
    /// The tasks that are known to be released at fixed times, by their index.
    pub periodic: Vec<usize>,
    /// Whether any task is known to sleep on the clock.
    pub has_sleepers: bool,
    /// Whether `background` may stand for something that masks no interrupt.
    pub background_may_be_a_lock: bool,
}

impl Rules<'_> {
    pub(super) fn needs(&self, clocks: &[Monotonic]) -> ClockNeeds {
        let (table, settings) = (self.table, &self.table.settings);
        let rounds_less = |release| match release {
            Some(Release::Timer) => true,
            Some(_) => settings.scheduler != Scheduler::FixedPriority,
            None => false,
        };
        let is_the_tick = |clock: &Monotonic| {
            clock.counts_interrupts() && clock.hertz.is_some() && clock.hertz == settings.timer_hz
        };
        let (most_ticks, least_period) = match settings.timer_handler {
            // Then a second clock may be faster.
            Some(handler) if handler.tick > 0 && clocks.iter().any(is_the_tick) => (u64::MAX, 0),
            Some(handler) => (settings.timer_hz.filter(|_| handler.tick > 0).unwrap_or(0), 0),
            // At start-up it is too late to ask for better names, so any row may be a lump.
            None => {
                let alarms = self.paid_rate(table.interrupts.iter(), |_| true);
                let is_paid =
                    alarms <= 1 || table.interrupts.iter().any(|row| is_named_so(&row.name));
                (
                    self.paid_rate(self.free.iter().copied(), |_| true),
                    if is_paid { 0 } else { BILLION / alarms },
                )
            }
        };
        ClockNeeds {
            is_exact: settings.exact_timer_hz.is_some()
                && table.tasks.iter().any(|task| rounds_less(task.release)),
            most_ticks,
            least_period,
            masked: self.masked(),
            at_the_top: None,
        }
    }

    /// How often a second a handler can run within what `rows` are charged: as often as one of them
    /// comes, or as the time of those that `may_be_lumps` pays for.
    fn paid_rate<'r>(
        &self,
        rows: impl Iterator<Item = &'r Interrupt>,
        may_be_lump: impl Fn(&str) -> bool,
    ) -> u64 {
        let least =
            (LEAST_CYCLES * BILLION).div_ceil(self.table.settings.clock_hz.unwrap_or(BILLION));
        let (mut most, mut nanos) = (0, 0u64);
        for row in rows {
            let rate = (row.arrivals.count * BILLION).div_ceil(row.arrivals.period);
            most = rate.max(most);
            nanos = nanos.saturating_add(if may_be_lump(&row.name) {
                rate.saturating_mul(row.wcet)
            } else {
                0
            });
        }
        most.max(nanos / least)
    }

    fn masked(&self) -> Option<Masking> {
        let key = |key| self.raw.key(key).map_or(&self.raw.place, |entry| &entry.place);
        if let Some(length) = self.table.settings.masked {
            return Some(Masking::new(
                key("masked"),
                "interrupts are `masked`",
                length,
                "mask them for less than a tick,",
            ));
        }
        let advice = "keep that below a tick, or, if it does not mask interrupts all that time, state how long it does as `masked`,";
        let background = self.table.settings.background.filter(|_| !self.background_may_be_a_lock);
        let background = background.map(|length| {
            (key("background"), "`background` code masks interrupts".to_owned(), length)
        });
        let stretches = self.table.tasks.iter().zip(self.raw.rows_of(RowKind::Task)).filter_map(
            |(task, row)| {
                let length = task
                    .non_preemptive
                    .filter(|_| self.table.settings.scheduler != Scheduler::EdfCooperative)?;
                Some((
                    &row.place,
                    format!("{} is `non_preemptive`, and so masks interrupts", quoted(&task.name)),
                    length,
                ))
            },
        );
        // Older tables have rows for the clock itself, which may be lumps.
        let handlers = self.free.iter().filter(|_| self.table.settings.timer_handler.is_some());
        let handlers = handlers.filter_map(|handler| {
            let row = self.raw.rows_of(RowKind::Interrupt).find(|row| row.name == handler.name)?;
            let name = quoted(&handler.name);
            let what = format!("{name}, at the priority that it has from reset, masks interrupts");
            Some((&row.place, what, handler.wcet))
        });
        let (place, what, length) =
            stretches.chain(background).chain(handlers).max_by_key(|candidate| candidate.2)?;
        Some(Masking::new(place, &what, length, advice))
    }

    /// Holds the table against a clock that the source shows.
    pub(super) fn check(&self, clock: &Monotonic, needs: &ClockNeeds, errors: &mut Errors) {
        let settings = &self.table.settings;
        let name = quoted(&clock.name);
        if let Some((real, stated)) = clock.hertz.zip(settings.timer_hz) {
            let why = match settings.timer_handler {
                _ if real < stated => Some("so it ticks more slowly than the table's `timer`"),
                Some(handler) if handler.tick > 0 && real > needs.most_ticks => Some("so its handler runs more often than `timer_handler` is charged"),
                _ => (needs.is_exact && real % stated != 0).then_some("which is no multiple of `timer`, so it rounds where `release` says that it does not"),
            };
            if let Some(why) = why {
                let error =
                    self.at_key("timer", format!("{name} ticks at {}, {why}", frequency(real)));
                return errors.push(
                    error.with_line(format!("set `timer = {}`", frequency(real).replace(' ', ""))),
                );
            }
        }
        self.check_handler(clock, errors);
        self.check_latency(clock, errors);
        let masking = needs.masked.as_ref().filter(|masking| self.loses_ticks(clock, masking));
        masking.into_iter().for_each(|masking| errors.push(masking.error.clone()));
    }

    pub(super) fn loses_ticks(&self, clock: &Monotonic, masking: &Masking) -> bool {
        let hertz = clock.hertz.or(self.table.settings.timer_hz).unwrap_or(0);
        clock.counts_interrupts()
            && u128::from(masking.length) * u128::from(hertz) >= BILLION.into()
    }

    fn at_key(&self, key: &str, title: String) -> Diagnostic {
        Diagnostic::new(self.raw.key(key).map_or(&self.raw.place, |entry| &entry.place), title)
    }

    fn check_handler(&self, clock: &Monotonic, errors: &mut Errors) {
        let (settings, name) = (&self.table.settings, quoted(&clock.name));
        if let Some(handler) = settings.timer_handler {
            if clock.counts_interrupts() && handler.tick == 0 {
                let title = format!(
                    "{name} is SysTick, whose handler runs on every tick, but `timer_handler` has no `tick`"
                );
                errors
                    .push(self.at_key("timer_handler", title).with_line(
                        "add that time, as in `timer_handler(tick = 2us, wake = 10us)`",
                    ));
            }
            return;
        }
        let arrivals = self.periodic.iter().map(|&task| self.table.tasks[task].arrivals);
        let alarms = arrivals.map(|arrivals| BILLION / arrivals.period).max().unwrap_or(0);
        let needed = match clock.hertz.or(settings.timer_hz) {
            hertz if clock.counts_interrupts() => hertz.unwrap_or(1),
            _ if self.has_sleepers => alarms.max(1),
            _ => return,
        };
        // A clock of the user's own may have a task of the app as its handler.
        let rows = if clock.is_known() {
            self.free.clone()
        } else {
            self.table.interrupts.iter().collect()
        };
        // Only its owner knows what such a clock takes, so a row with its name is believed.
        if !clock.is_known() && rows.iter().any(|row| is_named_so(&row.name)) {
            return;
        }
        // A numbered timer is a peripheral, and so not SysTick.
        let is_lump = |name: &str| {
            is_named_so(name) && !(clock.counts_interrupts() && name.contains(char::is_numeric))
        };
        if self.paid_rate(rows.iter().copied(), is_lump) >= needed {
            return;
        }
        let how_often = if needed > 1 {
            format!(", which runs {} a second", count(needed, "time"))
        } else {
            String::new()
        };
        let mut error = Diagnostic::new(
            &self.raw.place,
            format!("the table leaves out the handler of the clock {name}{how_often}"),
        );
        error.body.extend((!self.table.interrupts.is_empty()).then(|| {
            "no interrupt row can be it: each is a task of the app, or comes less often".to_owned()
        }));
        error.body.extend(settings.timer_hz.is_none().then(|| match clock.hertz {
            Some(hertz) => format!("state `timer = {}`", frequency(hertz).replace(' ', "")),
            None => "state `timer`, the clock's tick rate".to_owned(),
        }));
        errors.push(error.with_line(format!("state {STATE_THE_HANDLER}")));
    }

    fn check_latency(&self, clock: &Monotonic, errors: &mut Errors) {
        let (Some(hertz), late @ 1..) = (clock.hertz, clock.late_ticks()) else { return };
        let settings = &self.table.settings;
        let latency = (late * BILLION).div_ceil(hertz);
        let is_covered = |&task: &usize| {
            let task = &self.table.tasks[task];
            // Without `release`, a slower `timer` or some jitter may stand for it.
            let charged = Rounding::of(settings, task).release + task.arrivals.jitter;
            settings.timer_latency >= latency
                || (task.release.is_none() && charged >= ((late + 1) * BILLION).div_ceil(hertz))
        };
        if !self.periodic.iter().all(is_covered) {
            let title = format!("the alarms of {} can ring {late} ticks late", quoted(&clock.name));
            errors.push(
                self.at_key("timer_latency", title)
                    .with_line(format!("state `timer_latency = {}us`", latency.div_ceil(1000))),
            );
        }
    }
}
