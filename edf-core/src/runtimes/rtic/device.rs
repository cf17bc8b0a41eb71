//! The app against its device and its clock's interrupt. Much of that only the compiler can see.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::pair::{After, Pair};
use crate::analysis::charges::with_headroom;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::unraw;
use crate::input::raw::{Form, Row, RowKind};
use crate::input::rust::tokens::{is_punct, is_word};
use crate::input::rust::value;
use crate::runtimes::clock::{Masking, Rules, STATE_THE_HANDLER};
use crate::runtimes::monotonic::{Monotonic, Priority};
use crate::wording::quoted;
use crate::{Nanos, Release};

/// What the generated code asserts while it compiles.
#[derive(Clone, Debug)]
pub struct Condition {
    /// What must hold.
    pub that: Claim,
    /// The error if it does not.
    pub error: Diagnostic,
    /// The same as a question that the source does not answer.
    pub(crate) unseen: String,
}

/// A fact about the device or RTIC's version.
#[derive(Clone, Copy, Debug)]
pub enum Claim {
    /// The device has at least so many priorities.
    Levels(u32),
    /// RTIC gives monotonics at least this priority.
    ClockPriority(u32),
}

/// A clock that `init` starts, to be checked when `init` ends.
#[derive(Clone, Debug)]
pub struct StartedClock {
    /// The path of its type.
    pub path: TokenStream,
    /// The highest task that sleeps on a clock, and its priority.
    pub sleeper: Option<(String, u32)>,
}

impl After<'_> {
    /// The rows that the manual had for the clock's handler would go to a task of their name.
    pub(super) fn check_taken_rows(&mut self) {
        for pair in self.those(|pair| pair.is(RowKind::Interrupt)) {
            let is_the_clocks = |row: &&Row| {
                row.form == Form::Constant && ["tick", "wake"].contains(&row.name.as_str())
            };
            if let Some(row) = pair
                .row
                .filter(is_the_clocks)
                .filter(|_| self.table.settings.timer_handler.is_none())
            {
                let title = format!(
                    "this row is taken to describe the task {}, which has its name, and not the clock's handler",
                    pair.name()
                );
                let error = Diagnostic::new(&row.place, title).with_line(format!(
                    "give the task `#[timing(…)]` of its own, and in place of the row state {}",
                    STATE_THE_HANDLER
                ));
                self.errors.push(error);
            }
        }
    }

    /// The device has the priorities that were inserted, and one above the tasks for the interrupts.
    pub(super) fn levels(&self, priorities: &[u32]) -> Option<Condition> {
        let of_tasks = self.pairs.iter().zip(priorities).filter(|(pair, _)| pair.index.is_some());
        let (pair, &top) = of_tasks.max_by_key(|(_, priority)| **priority)?;
        let (needed, why) = match self.table.interrupts.is_empty() {
            false => {
                (top + 1, "which leaves this device no level above it for the table's interrupts")
            }
            true if pair.task.priority.is_none() => (top, "which this device does not have"),
            true => return None,
        };
        let error =
            pair.error(format!("{} has priority {top}, {why}: use fewer levels", pair.name()));
        // No Cortex-M has fewer than four.
        (needed > 4).then(|| Condition {
            that: Claim::Levels(needed),
            error,
            unseen: format!("whether the device has {needed} priorities"),
        })
    }

    /// The timed task of the highest priority that the clock releases or resumes.
    fn top_sleeper(&self, priorities: &[u32]) -> Option<(&Pair<'_>, u32)> {
        let sleeps = |pair: &Pair| {
            pair.timed(self.table).is_some_and(|task| {
                let is_seen =
                    pair.task.body.sleeps || self.app.is_periodic(&task.name) == Some(true);
                task.has_deadline() && (is_seen || task.release == Some(Release::Timer))
            })
        };
        self.pairs
            .iter()
            .zip(priorities.iter().copied())
            .filter(|(pair, _)| sleeps(pair))
            .max_by_key(|&(_, priority)| priority)
    }

    /// A clock whose interrupt is below a task cannot wake it while a task in between runs. At the
    /// task's own priority it is held back only by what holds back the task too.
    pub(super) fn clock_priority(
        &mut self,
        clock: &Monotonic,
        priorities: &[u32],
    ) -> Option<Condition> {
        let (pair, level) = self.top_sleeper(priorities)?;
        let (name, clock_name) = (pair.name(), quoted(&clock.name));
        let error = |has: &str| {
            pair.error(format!("the interrupt of the clock {clock_name} {has} {name}, which it wakes and which has priority {level}"))
        };
        match clock.priority {
            Priority::Stated(stated) if stated < level => {
                let error = error(&format!("has priority {stated}, below"))
                    .with_line(format!("start it with `Priority::new({level})` or higher"));
                self.errors.push(error);
                None
            }
            Priority::ByRtic => {
                // Every version gives it at least this.
                let hardware =
                    self.pairs.iter().zip(priorities).filter(|(pair, _)| pair.task.binds.is_some());
                let least =
                    hardware.map(|(_, &priority)| priority.saturating_sub(1).max(1)).min()?;
                let error = error("is below")
                    .with_line("before version 2.4, RTIC puts it one below the lowest hardware task, so lower tasks hold its alarms back")
                    .with_line(format!("after starting it, raise its interrupt to priority {level} or higher with `NVIC::set_priority`,"))
                    .with_line(format!("or give every hardware task a priority above {level}, or move to RTIC 2.4"));
                let unseen = format!(
                    "whether RTIC is 2.4 or later, without which the clock {clock_name} is below {name}"
                );
                (least < level).then_some(Condition {
                    that: Claim::ClockPriority(level),
                    error,
                    unseen,
                })
            }
            _ => None,
        }
    }

    /// The app's highest priority, and the longest that anything runs or locks there.
    pub(super) fn at_the_top(&self, priorities: &[u32]) -> Option<(u32, Masking)> {
        let (table, top) = (self.table, priorities.iter().copied().max()?);
        let on_top: Vec<&Pair> = self
            .pairs
            .iter()
            .zip(priorities)
            .filter(|(_, priority)| **priority == top)
            .map(|(pair, _)| pair)
            .collect();
        let wcet = |pair: &Pair| {
            let handler = || {
                table
                    .interrupts
                    .iter()
                    .find(|row| pair.task.is_named(&row.name))
                    .map(|row| row.wcet)
            };
            with_headroom(
                table,
                pair.timed(table).map(|task| task.wcet).or_else(handler).unwrap_or(0),
            )
        };
        // One run of a dispatcher polls all its tasks.
        let dispatcher = on_top
            .iter()
            .filter(|pair| pair.task.is_software())
            .map(|pair| wcet(pair))
            .fold(0, Nanos::saturating_add);
        let mut candidates: Vec<(Place, String, Nanos)> = Vec::new();
        for pair in &on_top {
            let length = if pair.task.is_software() { dispatcher } else { wcet(pair) };
            candidates.push((
                pair.place(),
                format!(
                    "{} has this device's top priority, {top}, and so keeps SysTick out",
                    pair.name()
                ),
                length,
            ));
        }
        for pair in self.pairs.iter().filter(|pair| {
            !pair.is_fatal && !on_top.iter().any(|other| other.task.name == pair.task.name)
        }) {
            for lock in pair
                .task
                .locks
                .iter()
                .filter(|lock| on_top.iter().any(|other| other.locks(&unraw(lock))))
            {
                let stated = pair.hold(table, &unraw(lock)).and_then(|hold| hold.length);
                let length = stated.unwrap_or(if pair.is_background() {
                    table.settings.background.unwrap_or(0)
                } else {
                    wcet(pair)
                });
                let assumed = if stated.is_none() { ", as it states no hold," } else { "" };
                let what = format!(
                    "the ceiling of {} is this device's top priority, {top}, so {}{assumed} masks all interrupts",
                    quoted(&unraw(lock)),
                    pair.name()
                );
                candidates.push((Place::Tokens(lock.span()), what, length));
            }
        }
        let (place, what, length) = candidates.into_iter().max_by_key(|candidate| candidate.2)?;
        Some((
            top,
            Masking::new(
                &place,
                &what,
                length,
                "keep that below a tick, or leave the top priority free,",
            ),
        ))
    }

    /// The clocks that `init` itself starts, by the path that it uses.
    pub(super) fn started_clocks(
        &self,
        clocks: &[Monotonic],
        priorities: &[u32],
    ) -> Vec<StartedClock> {
        let Some(TokenTree::Group(body)) =
            self.app.init.as_ref().and_then(|init| init.tokens.last())
        else {
            return Vec::new();
        };
        let tokens: Vec<_> = body.stream().into_iter().collect();
        let statements = tokens.split(|token| {
            is_punct(token, ';')
                || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
        });
        let path = |statement: &[TokenTree]| {
            let [path @ .., name, _, _, start, _arguments] = statement else { return None };
            let is_start =
                is_word(start, "start") && clocks.iter().any(|clock| is_word(name, &clock.name));
            let path = [path, std::slice::from_ref(name)].concat();
            (is_start && value::path(&path).is_some()).then(|| path.into_iter().collect())
        };
        let sleeper =
            self.top_sleeper(priorities).map(|(pair, priority)| (unraw(&pair.task.name), priority));
        statements
            .filter_map(path)
            .map(|path| StartedClock { path, sleeper: sleeper.clone() })
            .collect()
    }
}

/// Masking at the app's highest priority loses ticks unless the device has one more.
pub(super) fn below_the_top(
    rules: &Rules,
    clock: &Monotonic,
    (top, masking): &(u32, Masking),
) -> Option<Condition> {
    (*top >= 4 && rules.loses_ticks(clock, masking)).then(|| Condition {
        that: Claim::Levels(top + 1),
        error: masking.error.clone(),
        unseen: format!(
            "whether the device has a priority above {top}, without which SysTick loses ticks"
        ),
    })
}
