//! The app against its device and its clock's interrupt. Much of that only the compiler can see.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::pair::{After, Pair};
use crate::Release;
use crate::input::diagnostic::Diagnostic;
use crate::input::names::unraw;
use crate::input::raw::{Form, Row, RowKind};
use crate::input::rust::tokens::{is_punct, is_word};
use crate::input::rust::value;
use crate::runtimes::clock::STATE_THE_HANDLER;
use crate::runtimes::monotonic::{Monotonic, Priority};
use crate::wording::quoted;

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

/// A clock that the app starts or sleeps on, to be checked when `init` ends.
#[derive(Clone, Debug)]
pub struct StartedClock {
    /// The path of its type.
    pub path: TokenStream,
    /// The highest task that sleeps on a clock, and its priority.
    pub sleeper: Option<(String, u32)>,
    /// The lowest priority at which it would lose no tick, if it is SysTick.
    pub least_priority: u32,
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

    /// Those of `clocks` that `init` can name: by the path with which it starts them, or else with
    /// which a task sleeps.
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
            (is_start && value::path(&path).is_some())
                .then(|| (name.to_string(), path.into_iter().collect()))
        };
        let mut paths: Vec<(String, TokenStream)> = statements.filter_map(path).collect();
        for path in self.pairs.iter().flat_map(|pair| &pair.task.body.clocks) {
            paths.extend(path.last().cloned().zip(path.join("::").parse().ok()));
        }
        let sleeper =
            self.top_sleeper(priorities).map(|(pair, priority)| (unraw(&pair.task.name), priority));
        let started = |clock: &Monotonic| {
            let hertz = clock.hertz.or(self.table.settings.timer_hz);
            Some(StartedClock {
                path: paths.iter().find(|(name, _)| *name == clock.name)?.1.clone(),
                sleeper: sleeper.clone(),
                least_priority: hertz.map_or(0, |hertz| self.least_for_systick(priorities, hertz)),
            })
        };
        clocks.iter().filter_map(started).collect()
    }
}
