//! The priorities of an app's tasks, and what may stand above and below them.

use std::collections::BTreeSet;

use super::pair::{After, Before, Pair};
use crate::analysis::preemption_levels;
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::names::unraw;
use crate::input::raw::RowKind;
use crate::model::Dispatchers;
use crate::wording::{count, quoted};
use crate::{Analysis, Scheduler};

impl Before<'_> {
    /// If any task has a priority, in its row or in `#[task]`, the others keep RTIC's default.
    pub(super) fn add_priorities(&mut self) {
        for gated in self.app.tasks.iter().filter_map(|task| task.gated.as_ref()) {
            let title = "the gate runs EDF, but the table is for fixed priorities: remove `#[gated]`, or set `scheduler = \"edf\"`";
            self.errors.push(Diagnostic::at(gated.span, title));
        }
        let timed = self.those(|pair| pair.is(RowKind::Task));
        if timed.iter().all(|pair| pair.task.priority.is_none())
            && self.table.tasks.iter().all(|task| task.priority.is_none())
        {
            return;
        }
        for pair in timed {
            let Some(index) = pair.index else { continue };
            let stated = *self.table.tasks[index].priority.get_or_insert(pair.task.own_priority());
            let place = pair.place_of("priority");
            let lowest = u32::from(pair.task.binds.is_some());
            if let Some((own, span)) = pair.task.priority {
                if own != stated {
                    let title = format!(
                        "{} has priority {stated} here, but {own} in its `#[task]`; keep one",
                        pair.name()
                    );
                    self.errors.push(
                        Diagnostic::new(&place, title)
                            .with_related(&Place::Tokens(span), "RTIC would use this one"),
                    );
                }
            } else if !(lowest..=255).contains(&stated) {
                self.errors.push(Diagnostic::new(
                    &place,
                    format!("RTIC needs a priority from {lowest} to 255 for {}", pair.name()),
                ));
            }
        }
    }

    /// Tells the analysis which priorities the app can have.
    pub(super) fn add_placement(&mut self) {
        // Code is put below the tasks only where it says that it belongs there.
        let below = self.those(|pair| {
            pair.is_background()
                && (pair.row.is_some() || matches!(pair.task.priority, Some((1, _))))
        });
        let floor = below.iter().map(|pair| pair.task.own_priority()).max().unwrap_or(0);

        let others = self.those(|pair| pair.task.is_software() && !pair.is(RowKind::Task));
        let taken: BTreeSet<u32> = others
            .iter()
            .map(|pair| pair.task.own_priority())
            .filter(|&priority| priority > 0)
            .collect();
        let mut is_software = vec![false; self.table.tasks.len()];
        for pair in &self.pairs {
            pair.index.into_iter().for_each(|index| is_software[index] = pair.task.is_software());
        }
        let dispatchers = Dispatchers {
            count: self.app.dispatchers.len().saturating_sub(taken.len()),
            is_software,
            has_level_zero: !self.pairs.iter().any(Pair::is_background),
        };
        let together = sets_on_one_level(self.app, &self.pairs).into_iter().map(|set| {
            set.into_iter().filter_map(|task| self.pairs[task].index).collect::<Vec<_>>()
        });
        let together: Vec<Vec<usize>> = together.filter(|set| set.len() > 1).collect();

        let is_mixed = |set: &Vec<usize>| {
            set.iter().any(|&task| dispatchers.is_software[task] != dispatchers.is_software[set[0]])
        };
        let is_stuck = dispatchers.count == 0
            && (!dispatchers.has_level_zero || together.iter().any(is_mixed));
        let stuck = self
            .pairs
            .iter()
            .find(|pair| is_stuck && pair.index.is_some() && pair.task.is_software());
        if let Some(pair) = stuck.filter(|_| self.known_priorities().is_none()) {
            let error = pair.error(format!(
                "{} must be above priority 0, but the app has no dispatcher to spare for it",
                pair.name()
            ));
            self.errors.push(error.with_line("priority 0 is not preemptive, so it serves timed tasks only if all code there has timing").with_line(ADD_A_DISPATCHER));
        }
        let placement = &mut self.table.placement;
        (placement.floor, placement.together, placement.dispatchers) =
            (floor, together, Some(dispatchers));
    }

    /// The priorities of the table's tasks, unless the analysis has yet to assign them.
    pub(super) fn known_priorities(&self) -> Option<Vec<u32>> {
        match self.table.settings.scheduler {
            Scheduler::FixedPriority => self.table.tasks.iter().map(|task| task.priority).collect(),
            _ => Some(
                preemption_levels(self.table)
                    .iter()
                    .map(|level| level + self.table.placement.floor)
                    .collect(),
            ),
        }
    }

    /// Code without timing stays below every task.
    pub(super) fn check_untimed(&mut self) {
        let known = self.known_priorities().map(|all| all.into_iter().min().unwrap_or(u32::MAX));
        let lowest = known.unwrap_or(self.table.placement.floor + 1);
        let describe = match &self.raw.file {
            Some(file) => format!("give it a row in {}", quoted(&file.name)),
            None => "give it `#[timing(…)]`".to_owned(),
        };
        for pair in self.those(|pair| pair.is_background()) {
            let (name, priority) = (pair.name(), pair.task.own_priority());
            let least = u32::from(pair.task.binds.is_some() || self.app.has_idle());
            let advice = match pair.row {
                _ if pair.task.gated.is_some() => describe.clone(),
                Some(_) if lowest > least => format!(
                    "give it a `wcet` and a `period`, or `priority = {}`, which is below every timed task",
                    lowest - 1
                ),
                Some(_) => {
                    "give it a `wcet` and a `period`, or raise every timed task above it".to_owned()
                }
                None if lowest > least => format!(
                    "{describe}, or `priority = {}`, which is below every timed task",
                    lowest - 1
                ),
                None if known.is_none() => {
                    format!("{describe}, or `priority = 1` to have every timed task put above it")
                }
                None => format!("{describe}, or raise every timed task above it"),
            };
            let title = if pair.task.gated.is_some() {
                format!("{name} is behind the gate, but has no timing")
            } else if priority >= lowest && !pair.task.is_idle() {
                format!(
                    "{name} has no timing, but at priority {priority} it can delay a timed task"
                )
            } else if self.raw.file.is_some()
                && pair.row.is_none()
                && pair.task.priority.is_none()
                && !pair.task.is_idle()
            {
                format!("the file has no row for the task {name}")
            } else {
                continue;
            };
            self.errors.push(pair.error(title).with_line(advice));
        }
    }
}

const ADD_A_DISPATCHER: &str =
    "add an interrupt that the firmware does not use to `dispatchers = […]` in `#[rtic::app]`";

/// The sets of tasks, by their index in the app, that RTIC or Rust allows only at one priority.
fn sets_on_one_level(app: &super::App, pairs: &[Pair]) -> Vec<Vec<usize>> {
    let are_tied = |a: &Pair, b: &Pair| {
        let mut shared = a.task.unlocked.iter().filter(|name| b.task.unlocked.contains(name));
        shared.any(|name| app.resources.needs_one_level(name))
            || (b.task.is_local && a.task.body.spawns_locally.contains(&unraw(&b.task.name)))
    };
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (task, pair) in pairs.iter().enumerate() {
        let is_tied = |set: &mut Vec<usize>| {
            set.iter().any(|&other| are_tied(pair, &pairs[other]) || are_tied(&pairs[other], pair))
        };
        let joined = sets.extract_if(.., is_tied).flatten().chain([task]).collect();
        sets.push(joined);
    }
    sets.retain(|set| set.len() > 1);
    sets
}

impl After<'_> {
    /// The priority of each task of the app. A handler that states none gets the next above all
    /// tasks, unless it must stay with another.
    pub(super) fn priorities(&mut self, analysis: &Analysis) -> Option<Vec<u32>> {
        let is_fixed = self.table.settings.scheduler == Scheduler::FixedPriority;
        let floor = if is_fixed { 0 } else { self.table.placement.floor };
        let of_task = |index| Some(analysis.priority(index)? + floor);
        let top = (0..self.table.tasks.len())
            .map(of_task)
            .max()
            .unwrap_or(Some(self.table.placement.floor))?;
        let of_pair = |pair: &Pair| match pair.index {
            Some(index) => of_task(index),
            None if pair.is(RowKind::Interrupt) => {
                Some(self.handler_priority(pair).unwrap_or(top + 1))
            }
            None => Some(pair.task.own_priority()),
        };
        let mut priorities: Vec<u32> = self.pairs.iter().map(of_pair).collect::<Option<_>>()?;

        for set in sets_on_one_level(self.app, &self.pairs) {
            let pairs = &self.pairs;
            if set.iter().all(|&task| pairs[task].task.priority.is_some()) {
                continue;
            }
            let can_follow = |&task: &usize| {
                pairs[task].task.priority.is_none()
                    && self.handler_priority(&pairs[task]).is_none()
                    && (pairs[task].is_fatal || pairs[task].is(RowKind::Interrupt))
            };
            let leader = set
                .iter()
                .copied()
                .find(|task| !can_follow(task))
                .or_else(|| set.iter().copied().max_by_key(|&task| priorities[task]))?;
            for &task in set.iter().filter(|task| {
                can_follow(task) && (pairs[**task].is_fatal || pairs[leader].is(RowKind::Interrupt))
            }) {
                priorities[task] = priorities[leader];
            }
            if let Some(&other) = set.iter().find(|&&task| priorities[task] != priorities[leader]) {
                let title = format!(
                    "{} and {} share what has no lock, so they need one priority, but they would have {} and {}",
                    pairs[leader].name(),
                    pairs[other].name(),
                    priorities[leader],
                    priorities[other]
                );
                self.errors.push(pairs[other].error(title).with_line("describe both alike, as tasks or as interrupts, or share the resource through a lock"));
            }
        }
        self.check_handlers(&priorities, top);
        self.check_above_handlers(&priorities);
        self.check_dispatchers(&priorities);
        Some(priorities)
    }

    /// An app may have no timed task for code without timing to be below.
    fn check_above_handlers(&mut self, priorities: &[u32]) {
        let all = || self.pairs.iter().zip(priorities.iter().copied());
        let timed = all().filter(|(pair, _)| pair.is_a_timed_handler(self.table));
        let Some((handler, lowest)) = timed.min_by_key(|&(_, priority)| priority) else { return };
        for (pair, priority) in all().filter(|&(pair, own)| pair.is_background() && own >= lowest) {
            let title = format!(
                "{} has no timing, but at priority {priority} it can delay {}",
                pair.name(),
                handler.name()
            );
            let advice = format!("give it `#[timing(…)]`, or raise {} above it", handler.name());
            self.errors.push(pair.error(title).with_line(advice));
        }
    }

    /// As its row or its `#[task]` states it.
    fn handler_priority(&self, pair: &Pair) -> Option<u32> {
        self.table.interrupts.iter().find(|row| pair.task.is_named(&row.name))?.priority
    }

    /// A hardware task that is described as an interrupt is above every task.
    fn check_handlers(&mut self, priorities: &[u32], top: u32) {
        for (row, handler) in self.raw.rows_of(RowKind::Interrupt).zip(&self.table.interrupts) {
            if let (None, Some(priority)) = (self.app.task(&row.name), handler.priority)
                && priority <= top
            {
                let title = format!(
                    "the interrupt {} must preempt every task, but it has priority {priority} and the tasks reach {top}",
                    crate::wording::quoted(&row.name)
                );
                let advice =
                    "raise its priority, here and in the firmware, or bind it to a task of the app";
                self.errors.push(Diagnostic::new(&row.place, title).with_line(advice));
            }
        }
        for (pair, &priority) in self.pairs.iter().zip(priorities) {
            if self.handler_priority(pair).is_some() && priority <= top {
                let place = pair
                    .task
                    .priority
                    .map_or(pair.place_of("priority"), |(_, span)| Place::Tokens(span));
                let title = format!(
                    "the interrupt {} must preempt every task, but it has priority {priority} and the tasks reach {top}",
                    pair.name()
                );
                let advice =
                    format!("raise it to {}, or remove `priority` to have it inserted", top + 1);
                self.errors.push(Diagnostic::new(&place, title).with_line(advice));
            }
        }
    }

    /// RTIC would say this too, but of priorities that the user cannot see.
    fn check_dispatchers(&mut self, priorities: &[u32]) {
        let software =
            || self.pairs.iter().zip(priorities).filter(|(pair, _)| pair.task.is_software());
        let levels: BTreeSet<u32> =
            software().map(|(_, &priority)| priority).filter(|&priority| priority > 0).collect();
        if levels.len() > self.app.dispatchers.len() {
            let title = format!(
                "the software tasks need {}, one for each priority, but the app has {}",
                count(levels.len(), "dispatcher"),
                self.app.dispatchers.len()
            );
            let mut error = Diagnostic::at(self.app.span, title).with_line(ADD_A_DISPATCHER);
            let is_gated = self.table.settings.scheduler == Scheduler::Edf;
            error.body.extend(is_gated.then(|| "behind the gate, tasks share a priority if they have the same deadline, jitter and rounding".to_owned()));
            self.errors.push(error);
        }
        if let Some((pair, _)) = software()
            .find(|(pair, priority)| **priority == 0 && pair.index.is_some() && self.app.has_idle())
        {
            self.errors.push(pair.error(format!(
                "{} has priority 0, which belongs to `#[idle]`: give it a higher one",
                pair.name()
            )));
        }
    }
}
