//! From the firmware's counts to the figures of a table. `docs/measure.md` says why each is enough.

use edf_core::Scheduler;
use edf_core::frontend::measured::{Figures, Key, Measurements, Seen, Setting, add, is_same_clock};
use edf_core::frontend::source::folded;
use edf_core::frontend::text::{frequency, list};

use super::image::Image;
use super::records::{Owner, Record, Records, flag, kind};
use crate::description::Description;

/// Cycles for entering and leaving an exception, which no reading sees, with the registers of an FPU.
const ENTRY_AND_EXIT: u64 = 48;
/// At most so many cycles of a handler's time, or of a time with interrupts masked, are the recorder's.
const RECORDER: u64 = 150;
const BILLION: u128 = 1_000_000_000;

/// What one run shows.
pub struct Run {
    pub figures: Measurements,
    /// What it does not.
    pub notes: Vec<String>,
}

/// So many units in so many seconds.
#[derive(Clone, Copy)]
struct Rate(u128, u128);

impl Rate {
    /// Rounded up.
    fn nanos(self, units: impl Into<u64>) -> u64 {
        (u128::from(units.into()) * BILLION * self.1)
            .div_ceil(self.0)
            .try_into()
            .unwrap_or(u64::MAX)
    }
}

struct Converter<'a> {
    records: &'a Records,
    description: &'a Description,
    image: &'a Image<'a>,
    counter: Rate,
    /// For gaps and waits.
    wall: Rate,
    cycles: Rate,
}

pub fn run(records: &Records, description: &Description, image: &Image) -> Result<Run, String> {
    for (flag, why) in [
        (
            flag::NO_COUNTER,
            "the firmware has no counter to measure by, since the DWT does not count and SysTick has another use: call `edf_feasible::measure_by` with a free-running timer",
        ),
        (
            flag::CLOCK_STANDS,
            "the firmware's clock did not run when measuring began: start it in `init`, or before any task is spawned",
        ),
        (flag::FULL, "more interrupt handlers ran than there was room for: give each a row"),
    ] {
        if records.has(flag) {
            return Err(why.to_owned());
        }
    }
    let fact = |kind| records.get(Owner::Thread, kind).filter(|fact| fact.value > 0);
    let timer = fact(kind::TIMER);
    let by_the_timer = fact(kind::COUNTS).zip(timer).map(|(counts, timer)| {
        Rate(u128::from(counts.value) * u128::from(timer.value), counts.samples.into())
    });
    let counter = fact(kind::HERTZ).map(|hertz| Rate(hertz.value.into(), 1)).or(by_the_timer);
    let found = counter
        .filter(|_| records.has(flag::COUNTS_CYCLES))
        .map(|rate| round_hertz(rate.0 / rate.1))
        .filter(|&hertz| hertz > 0);
    let clock_hz = description.clock_hz.or(found).ok_or("nothing in the firmware tells how fast the CPU runs: state the table's `clock`, and build again")?;
    let cycles = Rate(clock_hz.into(), 1);
    let counter = counter.unwrap_or(cycles);
    let wall =
        timer.map_or(counter, |timer| Rate(u128::from(timer.value) * u128::from(timer.samples), 1));
    let converter = Converter { records, description, image, counter, wall, cycles };

    converter.refuse_lost_ticks()?;

    let mut figures = Measurements::new(Setting {
        scheduler: description.scheduler,
        clock_hz,
        timer_hz: timer.map(|timer| timer.value.into()),
        on_embassy: records.has(flag::EMBASSY),
        only_at_ticks: records.has(flag::SYSTICK),
        has_debug_assertions: records.has(flag::DEBUG_ASSERTIONS),
    });
    converter.tasks(&mut figures);
    converter.handlers(&mut figures);
    converter.holds(&mut figures);
    converter.overheads(&mut figures.overheads);

    let mut notes = converter.unmeasured(&figures);
    notes.extend(found.filter(|&found| !is_same_clock(found, clock_hz)).map(|found| {
        format!(
            "the table's `clock` is {}, but the core's counter ran at {} by the firmware's clock",
            frequency(clock_hz),
            frequency(found)
        )
    }));
    Ok(Run { figures, notes })
}

/// A rate that was counted is good for three digits.
fn round_hertz(hertz: u128) -> u64 {
    let step = 10u128.pow(hertz.max(1).ilog10().saturating_sub(2));
    let is_exact = hertz.is_multiple_of(1000);
    u64::try_from(if is_exact { hertz } else { (hertz + step / 2) / step * step }).unwrap_or(0)
}

impl Converter<'_> {
    fn time(&self, owner: Owner, kind: u8) -> Option<Seen> {
        let Record { value, samples } = self.records.get(owner, kind)?;
        let rate = if [kind::GAP, kind::SPAN, kind::WAITED].contains(&kind) {
            self.wall
        } else {
            self.counter
        };
        let mut seen = Seen::exact(rate.nanos(value), samples.into());
        if kind == kind::MASKED
            || (matches!(owner, Owner::Handler(_)) && ![kind::GAP, kind::SPAN].contains(&kind))
        {
            seen.at_least = seen.value.saturating_sub(self.cycles.nanos(RECORDER));
            seen.value += if kind == kind::MASKED { 0 } else { self.cycles.nanos(ENTRY_AND_EXIT) };
        }
        Some(seen).filter(|_| kind != kind::MASKED || !self.records.has(flag::NO_PROBE))
    }

    fn nanos(&self, owner: Owner, kind: u8) -> u64 {
        self.time(owner, kind).map_or(0, |seen| seen.value)
    }

    /// A stretch that left SysTick pending is believed only if others about as long did not.
    fn refuse_lost_ticks(&self) -> Result<(), String> {
        let is_doubtful = |&(owner, _, across): &(Owner, u8, Record)| {
            let within = self.records.get(owner, kind::WITHIN_A_TICK);
            within.is_none_or(|within| {
                u64::from(across.value) > u64::from(within.value) * 3 / 2 + RECORDER
            })
        };
        let Some((owner, ..)) = self.records.all(kind::ACROSS_A_TICK).find(is_doubtful) else {
            return Ok(());
        };
        let name = match owner {
            Owner::Thread => Some("idle"),
            Owner::Task(index) => self.description.task_name(index),
            Owner::Handler(_) => self.hardware_task(owner).or(self.symbols(owner).first().copied()),
        };
        Err(format!(
            "`{}` kept SysTick waiting, perhaps for whole ticks, which the clock then loses, and nothing else counts here: shorten its critical section, or have it timed by a free-running timer, with `edf_feasible::measure_by`",
            name.unwrap_or("a handler")
        ))
    }

    /// What tasks and handlers both have.
    fn runs(&self, owner: Owner, figures: &mut Figures) {
        for (key, kind) in
            [(Key::Wcet, kind::EXECUTION), (Key::Gap, kind::GAP), (Key::Span, kind::SPAN)]
        {
            self.time(owner, kind).into_iter().for_each(|seen| add(figures, key.clone(), seen));
        }
    }

    fn tasks(&self, all: &mut Measurements) {
        for (index, row) in self.description.tasks.iter().enumerate() {
            let owner = Owner::Task(index);
            let Some(waits) = self.records.get(owner, kind::WAITS) else { continue };
            let figures = all.tasks.entry(row.name.clone()).or_default();
            self.runs(owner, figures);
            // `context_switch` is charged for each wait, but not for a yield.
            let yields = u64::from(self.records.value(owner, kind::YIELDS))
                .saturating_mul(self.longest(kind::DISPATCH));
            figures
                .entry(Key::Wcet)
                .and_modify(|wcet| wcet.value = wcet.value.saturating_add(yields));
            figures.extend(self.time(owner, kind::POLL).map(|seen| (Key::Poll, seen)));
            figures.extend(self.time(owner, kind::MASKED).map(|seen| (Key::Masked, seen)));
            figures.insert(Key::Waits, Seen::exact(waits.value.into(), waits.samples.into()));
            let longest_job = figures.get(&Key::Wcet).map_or(0, |wcet| wcet.value);
            let set_up = self.time(owner, kind::SET_UP).filter(|seen| seen.value > longest_job);
            figures.extend(set_up.map(|seen| (Key::SetUp, seen)));
            let is_sure =
                self.description.all("guessed").all(|(name, _)| folded(name) != folded(&row.name));
            if let Some(waited) =
                self.time(owner, kind::WAITED).filter(|_| waits.value > 0 && is_sure)
            {
                // Interrupts may have been masked when a wait ended.
                let at_least = self
                    .wall
                    .nanos(self.records.value(owner, kind::WAITED_AT_LEAST))
                    .saturating_sub(self.longest(kind::MASKED) * u64::from(waits.value));
                figures.insert(Key::Waited, Seen { at_least, ..waited });
            }
        }
    }

    /// Of all owners.
    fn longest(&self, kind: u8) -> u64 {
        self.records.all(kind).map(|(owner, ..)| self.nanos(owner, kind)).max().unwrap_or(0)
    }

    fn symbols(&self, owner: Owner) -> &[&str] {
        self.image.handler(self.records.value(owner, kind::ADDRESS))
    }

    /// The hardware task that a handler runs.
    fn hardware_task(&self, owner: Owner) -> Option<&str> {
        self.description
            .all("hardware")
            .find(|(_, symbol)| self.symbols(owner).contains(symbol))
            .map(|(name, _)| name)
    }

    fn is_an_executor(&self, owner: Owner) -> bool {
        self.records.get(owner, kind::DISPATCH).is_some()
            || self
                .description
                .all("dispatcher")
                .any(|(symbol, _)| self.symbols(owner).contains(&symbol))
    }

    fn clock_handler(&self) -> Option<Owner> {
        self.records
            .get(Owner::Thread, kind::TIMER_HANDLER)
            .map(|fact| Owner::Handler(fact.value as u16))
    }

    fn handlers(&self, all: &mut Measurements) {
        let is_a_row = |owner| {
            self.hardware_task(owner).is_some_and(|name| {
                self.description.tasks.iter().any(|row| folded(&row.name) == folded(name))
            })
        };
        let timed = self
            .records
            .all(kind::URGENCY)
            .filter(|&(owner, ..)| matches!(owner, Owner::Task(_)) || is_a_row(owner));
        let lowest = timed.map(|(.., urgency)| urgency.value).min().unwrap_or(0);
        for (owner, ..) in self.records.all(kind::ADDRESS) {
            let Owner::Handler(exception) = owner else { continue };
            if !is_a_row(owner) {
                self.time(owner, kind::MASKED)
                    .into_iter()
                    .for_each(|seen| add(&mut all.overheads, Key::Masked, seen));
            }
            let numbered = format!("IRQ{}", i32::from(exception) - 16);
            let has_row = |symbol: &str| {
                self.description.interrupts.iter().any(|row| {
                    row.handler.as_deref().is_some_and(|own| folded(own) == folded(symbol))
                })
            };
            let symbols = self.symbols(owner);
            let symbol = match (symbols.iter().find(|symbol| has_row(symbol)), symbols) {
                (Some(&symbol), _) | (None, &[symbol]) => symbol,
                _ => &numbered,
            };
            let is_the_runtimes = Some(owner) == self.clock_handler() || self.is_an_executor(owner);
            let figures = match self.hardware_task(owner) {
                Some(name) => all.tasks.entry(name.to_owned()).or_default(),
                None if !has_row(symbol)
                    && (is_the_runtimes || self.records.value(owner, kind::URGENCY) < lowest) =>
                {
                    continue;
                }
                None => all.handlers.entry(symbol.to_owned()).or_default(),
            };
            self.runs(owner, figures);
            figures.extend(
                self.time(owner, kind::MASKED)
                    .filter(|_| is_a_row(owner))
                    .map(|seen| (Key::Masked, seen)),
            );
        }
    }

    fn holds(&self, all: &mut Measurements) {
        let description = self.description;
        for (owner, resource, record) in self.records.all(kind::HOLD) {
            let holder = match owner {
                // Without the handlers, thread mode has theirs too.
                Owner::Thread => description.all("idle").next().map(|(name, _)| name),
                Owner::Task(index) => description.task_name(index),
                Owner::Handler(_) => self.hardware_task(owner),
            };
            let resource = description.all("resource").nth(resource.into()).map(|(name, _)| name);
            let Some((holder, resource)) = holder.zip(resource) else { continue };
            if description
                .all("lock")
                .any(|(task, locked)| folded(task) == folded(holder) && locked == resource)
            {
                let seen = Seen::exact(self.counter.nanos(record.value), record.samples.into());
                add(
                    all.tasks.entry(holder.to_owned()).or_default(),
                    Key::Hold(resource.to_owned()),
                    seen,
                );
            }
        }
    }

    fn overheads(&self, figures: &mut Figures) {
        let executors = || self.records.all(kind::DISPATCH).map(|(owner, ..)| owner);
        let dispatch = self.longest(kind::DISPATCH);
        // An executor that is woken while it runs may run once more for nothing.
        let empty_run =
            executors().map(|owner| self.nanos(owner, kind::EXECUTION)).max().unwrap_or(0);
        let sees_executors = !self.records.has(flag::NO_HANDLERS)
            && self.description.all("foreign").next().is_none();
        let (mut longest_way, mut longest_vain) = (0, 0);
        for (task, _, record) in self.records.all(kind::WAY) {
            let (way, vain, polls) = (
                self.nanos(task, kind::WAY),
                self.nanos(task, kind::VAIN),
                u64::from(self.records.value(task, kind::VAIN_POLLS)),
            );
            (longest_way, longest_vain) = (longest_way.max(way), longest_vain.max(vain));
            let whole =
                way.saturating_add((1 + polls).saturating_mul(dispatch)).saturating_add(empty_run);
            let at_least =
                way.saturating_sub(polls.saturating_mul(vain) + self.cycles.nanos(RECORDER)) / 2;
            if sees_executors {
                add(
                    figures,
                    Key::ContextSwitch,
                    Seen { value: whole.div_ceil(2), at_least, samples: record.samples.into() },
                );
            }
        }

        let handler = self.clock_handler().and_then(|owner| {
            Some((self.time(owner, kind::EXECUTION)?, self.time(owner, kind::QUIET)))
        });
        if let Some((longest, quiet)) = handler {
            let mut wake = longest.value;
            if self.records.has(flag::SYSTICK) {
                // Waking a task in thread mode leaves nothing pending either.
                let is_sure = quiet.is_some()
                    && self.records.all(kind::URGENCY).all(|(.., urgency)| urgency.value > 0);
                let tick = quiet.unwrap_or(longest);
                figures.insert(
                    Key::Tick,
                    Seen { at_least: if is_sure { tick.at_least } else { 0 }, ..tick },
                );
            } else if !self.records.has(flag::EMBASSY) {
                // A monotonic's handler also runs to set each alarm.
                wake += quiet.unwrap_or(longest).value;
            }
            if self.description.scheduler == Scheduler::Edf {
                wake += longest_vain + dispatch;
            }
            let sleepers = self.description.tasks.len() + self.description.all("untimed").count();
            let at_least = longest.at_least.saturating_sub(quiet.unwrap_or(longest).value)
                / sleepers.max(1) as u64;
            figures.insert(Key::Wake, Seen { value: wake, at_least, ..longest });
        }

        self.time(Owner::Thread, kind::MASKED)
            .into_iter()
            .for_each(|seen| add(figures, Key::Masked, seen));
        if self.records.has(flag::SYSTICK) && !self.records.has(flag::NO_PROBE) {
            // The runtime keeps step with the ticks, so they may never meet its critical sections.
            let value =
                longest_way.max(dispatch).max(handler.map_or(0, |(longest, _)| longest.value));
            add(figures, Key::Masked, Seen { value, at_least: 0, samples: 0 });
        }
    }

    fn unmeasured(&self, all: &Measurements) -> Vec<String> {
        let (records, description) = (self.records, self.description);
        let mut notes = Vec::new();
        let mut note = |holds: bool, text: &str| notes.extend(holds.then(|| text.to_owned()));
        note(
            records.has(flag::NO_HANDLERS),
            "this core cannot move its vector table, so handlers, hardware tasks and the runtime's overheads are not measured, and count for the tasks that they preempt: state them",
        );
        note(
            records.has(flag::NO_PROBE),
            "SysTick is not free to sample masking, so `background` and `non_preemptive` are not measured: state them",
        );
        note(
            all.setting.only_at_ticks,
            "outside the app, masking is seen only where a tick meets it, and without a DWT whole ticks of it are lost: state `non_preemptive` and `wcet` for a task that masks there for long, as logging through RTT does",
        );
        note(
            all.setting.timer_hz.is_some() && !all.overheads.contains_key(&Key::Wake),
            "the clock's interrupt was not found, so `timer_handler` is not measured: state it",
        );
        note(
            description.scheduler == Scheduler::EdfCooperative,
            "tasks outside the table are not measured: state their longest poll as `background`",
        );
        let foreign: Vec<&str> = description.all("foreign").map(|(name, _)| name).collect();
        note(
            !foreign.is_empty(),
            &format!(
                "the macro cannot see the body of {}, so that and `context_switch` are not measured: state them, or call the function from a task",
                list(&foreign)
            ),
        );
        let is_seen = |task, resource: &str| {
            Measurements::named(&all.tasks, task)
                .is_some_and(|figures| figures.contains_key(&Key::Hold(resource.to_owned())))
        };
        for (task, resource) in
            description.all("lock").filter(|&(task, resource)| !is_seen(task, resource))
        {
            note(
                true,
                &format!(
                    "`{task}` was not seen to lock `{resource}`, so that hold is not measured"
                ),
            );
        }
        note(true, "never measured: `mutexes`, `jitter` and `timer_latency`");
        notes
    }
}
