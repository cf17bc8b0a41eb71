//! What a failure is made of: its parts, largest first, and the figures worth changing.

use std::cmp::Reverse;

use super::{CLOCK, RowIndex};
use crate::advice::search::Knob;
use crate::analysis::blocking::Blocking;
use crate::analysis::certainty::late_tasks;
use crate::analysis::fixed_priority::contest::Contest;
use crate::analysis::workload::{Blocker, Load, Section, Workload};
use crate::input::raw::RowKind::{self, Interrupt, Task, Untimed};
use crate::wording::{columns, count, list, percent, quoted, time};
use crate::{After, Analysis, Doubt, Miss, Nanos, Scheduler, Table, Verdict};

/// Rows that are listed by name; the others are summed up.
pub(super) const LISTED: usize = 5;

/// Rows that are pointed at, and for which changes are sought.
pub(super) const MARKED: usize = 3;

#[derive(Default)]
pub(super) struct Cause {
    pub headline: String,
    pub lines: Vec<String>,
    /// The rows to point at, each with its part. The error stands at the first.
    pub rows: Vec<(RowIndex, String)>,
    /// The table key at which the error stands if there is no row.
    pub key: &'static str,
    pub knobs: Vec<Knob>,
}

/// One row's work in an interval.
pub(super) struct Part {
    row: RowIndex,
    jobs: u64,
    pub work: Nanos,
}

impl Cause {
    pub(super) fn of(table: &Table, analysis: &Analysis) -> Option<Self> {
        // Every passing build comes here, so the workload is made only if there is a failure.
        let write = |part: &dyn Fn(&mut Writer)| {
            let workload = &Workload::of(table);
            let mut writer = Writer { table, analysis, workload, cause: Self::default() };
            part(&mut writer);
            Some(writer.cause)
        };
        match analysis.verdict {
            Verdict::Feasible => None,
            Verdict::Infeasible(Miss::Handler { interrupt }) => {
                write(&|writer| writer.handler(interrupt))
            }
            Verdict::Infeasible(_) if analysis.bounds.is_some() => {
                let bounds = analysis.bounds.as_ref()?;
                write(&|writer| writer.with_waits(bounds))
            }
            Verdict::Infeasible(Miss::Interval { length, demand }) => {
                write(&|writer| writer.interval(length, demand))
            }
            Verdict::Infeasible(Miss::Response { task }) => write(&|writer| writer.response(task)),
            Verdict::Overloaded => write(&|writer| writer.overload()),
            Verdict::Undecided(doubt) => write(&|writer| writer.undecided(doubt)),
        }
    }

    pub(super) fn offer(&mut self, knob: Knob) {
        if !self.knobs.contains(&knob) {
            self.knobs.push(knob);
        }
    }
}

pub(super) struct Writer<'a> {
    pub table: &'a Table,
    pub analysis: &'a Analysis,
    pub workload: &'a Workload,
    pub cause: Cause,
}

impl<'a> Writer<'a> {
    fn interval(&mut self, length: Nanos, demand: Nanos) {
        let parts = self.parts(|(kind, _), load| match kind {
            Task => load.jobs_due(length),
            _ => load.arrivals.released_before(length),
        });
        let interrupts: Nanos =
            parts.iter().filter(|part| part.row.0 == Interrupt).map(|part| part.work).sum();
        let section = Blocking::by_window(self.workload).section_at(length);

        let mut besides: Vec<String> =
            section.iter().map(|&section| self.blocks(section)).collect();
        besides.extend((interrupts > 0).then(|| format!("interrupts bring {}", time(interrupts))));
        self.cause.headline =
            format!("{} of work can fall due within {}", time(demand), time(length));
        if let (0, Some(part)) = (length, parts.first()) {
            let name = quoted(self.name(part.row));
            self.cause.headline = format!("rounding to the ticks of `timer` leaves {name} no time");
        } else if !besides.is_empty() {
            self.cause.headline += &format!(", while {}", besides.join(" and "));
        }
        self.blame(section, demand <= length);
        self.list_parts(&parts, section, &format!("within {}", time(length)));
        for part in parts.iter().filter(|part| part.row.0 == Task).take(MARKED) {
            self.knobs_of_late(part.row.1);
        }
        self.blame(section, demand > length);
    }

    fn response(&mut self, task: usize) {
        let (table, analysis) = (self.table, self.analysis);
        let (name, deadline) =
            (quoted(&table.tasks[task].name), time(table.tasks[task].deadline()));
        let contest = Contest::of(table, analysis, task);
        let section = contest.section;

        self.cause.headline = match analysis.response(task) {
            Some(response) => {
                format!("{name} can take {}, but its deadline is {deadline}", time(response))
            }
            None => format!("{name} can take longer than its deadline of {deadline}"),
        };
        // Blocking is named as a cause if it is all of the lateness, or a good part of the response.
        let response = analysis.response(task).unwrap_or(0);
        let lateness = response.saturating_sub(table.tasks[task].deadline());
        let is_a_cause = contest.blocking() >= lateness.min(response / 10);
        if let Some(section) = section.filter(|_| is_a_cause) {
            self.cause.headline += &format!("; {}", self.blocks(section));
        }
        self.cause.rows.push(((Task, task), String::new()));
        self.no_order(task, "passes");

        let finish = contest.finish.unwrap_or(contest.due);
        let parts = self.parts(|row, load| match row {
            (Task, other) => contest.jobs_of_task(other, finish),
            _ => load.arrivals.released_before(finish),
        });
        self.blame(section, is_a_cause);
        self.knobs_of_late(task);
        self.list_parts(&parts, section, &format!("before {name} ends"));
        if let jitter @ 1.. = table.tasks[task].arrivals.jitter {
            self.cause
                .lines
                .push(format!("its release can come {} after its arrival", time(jitter)));
        }
        let others: Vec<&str> = late_tasks(table, analysis)
            .filter(|&t| t != task)
            .map(|t| table.tasks[t].name.as_str())
            .collect();
        match others.len() {
            0 => {}
            1..=LISTED => self.cause.lines.push(format!("{} can be late too", list(&others))),
            many => self.cause.lines.push(format!("{many} other tasks can be late too")),
        }
    }

    /// Says so if the priorities were to be assigned. `claim` is what is known of all orders.
    pub(super) fn no_order(&mut self, task: usize, claim: &str) {
        let table = self.table;
        if table.tasks[task].priority.is_none()
            && table.settings.scheduler == Scheduler::FixedPriority
        {
            let levels =
                table.settings.priority_levels.map(|most| format!(" in {}", count(most, "level")));
            let dispatchers = table
                .placement
                .dispatchers
                .as_ref()
                .map(|all| format!(" with {}", count(all.count, "dispatcher")));
            let limits = levels.unwrap_or_default() + &dispatchers.unwrap_or_default();
            let none = format!("no order of priorities{limits} {claim}");
            self.cause.lines.push(format!("{none}; this is with the shortest deadlines first"));
            for set in &table.placement.together {
                let names: Vec<&str> =
                    set.iter().map(|&task| table.tasks[task].name.as_str()).collect();
                self.cause.lines.push(format!(
                    "{} share what has no lock or no queue, so they keep one priority",
                    list(&names)
                ));
            }
        }
    }

    fn overload(&mut self) {
        self.cause.headline = match percent(self.analysis.utilization).as_str() {
            "100%" => "the utilization is just above 100%".to_owned(),
            share => format!("the utilization is {share}"),
        };
        let heaviest = self.heaviest();
        let mut rows = vec![vec!["task".to_owned(), "load".to_owned()]];
        rows.extend(
            heaviest.iter().take(LISTED).map(|&(row, share)| vec![self.label(row), percent(share)]),
        );
        if let Some(rest @ [_, ..]) = heaviest.get(LISTED..) {
            rows.push(vec![
                count(rest.len(), "other"),
                percent(rest.iter().map(|(_, share)| share).sum()),
            ]);
        }
        self.cause.lines = columns(&rows);
        for &(row, share) in heaviest.iter().take(MARKED) {
            self.mark(row, format!("takes {} of the CPU", percent(share)));
            self.knobs_of_load(row);
        }
    }

    fn undecided(&mut self, doubt: Doubt) {
        let settings = &self.table.settings;
        let (test, budget) = (settings.test, settings.budget);
        let load = format!(
            "the table has {} at a utilization of {}; more tasks take more steps, and a load near full far more",
            count(self.table.tasks.len(), "task"),
            percent(self.analysis.utilization),
        );
        let exact = "without `test` or `--test`, the exact analysis decides".to_owned();
        (self.cause.key, self.cause.headline, self.cause.lines) = match doubt {
            Doubt::Budget => (
                "budget",
                format!("undecided when the budget of {} was spent", count(budget, "step")),
                vec![
                    load,
                    format!(
                        "to go on, raise the table key `budget`, such as `budget = {}`; `edf check --budget` tries one far faster than a build",
                        budget.saturating_mul(10).max(1000),
                    ),
                ],
            ),
            Doubt::Range => (
                "",
                "undecided after the first 2^63 ns, the longest interval that is analysed"
                    .to_owned(),
                vec![load, "to go on, lower the load, or shorten the longest periods".to_owned()],
            ),
            Doubt::NotAccepted => (
                "test",
                format!(
                    "undecided, since the test `{test}` is only sufficient and did not accept the table"
                ),
                vec![exact],
            ),
            Doubt::Unsupported(key) => (
                "test",
                format!("undecided, since the test `{test}` cannot handle this table's `{key}`"),
                vec![exact],
            ),
        };
        if matches!(doubt, Doubt::Budget | Doubt::Range) {
            let heaviest = self.heaviest().into_iter().filter(|(row, _)| row.0 == Task).take(1);
            self.cause.knobs.extend(heaviest.map(|(row, _)| Knob::Wcet(row.1)));
        }
    }

    fn rows(&self) -> impl Iterator<Item = (RowIndex, &'a Load)> + use<'a> {
        let of = |kind: RowKind, loads: &'a [Load]| {
            loads.iter().enumerate().map(move |(index, load)| ((kind, index), load))
        };
        let (stated, clock) = self.workload.interrupts.split_at(self.table.interrupts.len());
        let clock = clock.iter().map(|load| (CLOCK, load));
        of(Task, &self.workload.tasks).chain(of(Interrupt, stated)).chain(clock)
    }

    fn heaviest(&self) -> Vec<(RowIndex, f64)> {
        let mut shares: Vec<_> = self.rows().map(|(row, load)| (row, load.utilization())).collect();
        shares.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }

    /// The rows that have `jobs`, with the most work first.
    pub(super) fn parts(&self, jobs: impl Fn(RowIndex, &Load) -> u64) -> Vec<Part> {
        let part = |(row, load): (RowIndex, &Load)| {
            let jobs = jobs(row, load);
            (jobs > 0).then(|| Part { row, jobs, work: jobs * load.cost })
        };
        let mut parts: Vec<Part> = self.rows().filter_map(part).collect();
        parts.dedup_by(|next, kept| {
            if next.row == kept.row {
                (kept.jobs, kept.work) =
                    (kept.jobs.saturating_add(next.jobs), kept.work + next.work);
            }
            next.row == kept.row
        });
        parts.sort_by_key(|part| Reverse(part.work));
        parts
    }

    pub(super) fn list_parts(&mut self, parts: &[Part], section: Option<Section>, when: &str) {
        let line =
            |label: String, jobs: u64, work: Nanos| vec![label, jobs.to_string(), time(work)];
        let mut rows = vec![["task", "jobs", "work"].map(str::to_owned).to_vec()];
        rows.extend(
            parts.iter().take(LISTED).map(|part| line(self.label(part.row), part.jobs, part.work)),
        );
        if let Some(rest @ [_, ..]) = parts.get(LISTED..) {
            rows.push(line(
                count(rest.len(), "other"),
                rest.iter().map(|p| p.jobs).sum(),
                rest.iter().map(|p| p.work).sum(),
            ));
        }
        if let Some(Section { length, blocker }) = section {
            let owner = owner(blocker)
                .map_or(if blocker == Blocker::Masked { "masked" } else { "background" }, |row| {
                    self.name(row)
                });
            rows.push(vec![format!("{owner} (blocking)"), String::new(), time(length)]);
        }
        self.cause.lines.extend(columns(&rows));
        for part in parts.iter().take(MARKED) {
            self.mark(
                part.row,
                format!("adds {} in {} {when}", time(part.work), count(part.jobs, "job")),
            );
            self.knobs_of_load(part.row);
        }
    }

    /// If `now`, points at the blocker and offers to shorten its section.
    pub(super) fn blame(&mut self, section: Option<Section>, now: bool) {
        let Some(section) = section.filter(|_| now) else { return };
        if let Some(row) = owner(section.blocker) {
            self.cause.rows.push((row, self.blocks(section)));
        }
        self.cause.offer(match section.blocker {
            Blocker::Background => Knob::Background,
            Blocker::Masked => Knob::Masked,
            Blocker::UntimedHold { holder, resource } => Knob::UntimedHold { holder, resource },
            Blocker::HandlerHold { holder, .. } => Knob::InterruptWcet(holder),
            Blocker::Stretch { task } => Knob::Stretch(task),
            Blocker::Hold { task, resource } => Knob::Hold { task, resource },
        });
    }

    pub(super) fn blocks(&self, Section { length, blocker }: Section) -> String {
        let name = |task| quoted(self.name((Task, task)));
        let what = match blocker {
            Blocker::Background => "`background` code holds the CPU".to_owned(),
            Blocker::Masked => "interrupts are `masked`".to_owned(),
            Blocker::UntimedHold { holder, resource } => {
                format!(
                    "{} holds {}",
                    quoted(self.name((Untimed, holder))),
                    quoted(&self.table.resources[resource])
                )
            }
            Blocker::HandlerHold { holder, resource } => {
                format!(
                    "{} holds {}",
                    quoted(self.name((Interrupt, holder))),
                    quoted(&self.table.resources[resource])
                )
            }
            Blocker::Hold { task, resource } => {
                format!("{} holds {}", name(task), quoted(&self.table.resources[resource]))
            }
            Blocker::Stretch { task }
                if self.table.settings.scheduler == Scheduler::EdfCooperative =>
            {
                format!("{} runs without yielding", name(task))
            }
            Blocker::Stretch { task } => format!("{} cannot be preempted", name(task)),
        };
        let is_assumed = matches!(blocker, Blocker::Hold { task, resource } if self.table.tasks[task].assumes_hold(resource));
        let assumed = if is_assumed { ", its whole WCET, since it states no hold" } else { "" };
        format!("{what} for {}{assumed}", time(length))
    }

    pub(super) fn mark(&mut self, row: RowIndex, part: String) {
        if self.cause.rows.iter().all(|(marked, _)| *marked != row) {
            self.cause.rows.push((row, format!("{} {part}", quoted(self.name(row)))));
        }
    }

    /// The figures that set how much work a row brings.
    pub(super) fn knobs_of_load(&mut self, (kind, index): RowIndex) {
        let knobs = match kind {
            Task => vec![Knob::Wcet(index), self.period_of(index), Knob::Waiting(index)],
            _ if (kind, index) == CLOCK => vec![Knob::HandlerTick, Knob::HandlerWake],
            Interrupt => vec![Knob::InterruptWcet(index), Knob::InterruptPeriod(index)],
            Untimed => Vec::new(),
        };
        knobs.into_iter().for_each(|knob| self.cause.offer(knob));
    }

    /// A link has the period of the row that starts its chain.
    fn period_of(&self, task: usize) -> Knob {
        let first = self.table.chain(task).last().unwrap_or(task);
        match self.table.tasks[first].after {
            Some(After::Interrupt(interrupt)) => Knob::InterruptPeriod(interrupt),
            _ => Knob::Period(first),
        }
    }

    /// The figures that set how much time a task has.
    pub(super) fn knobs_of_late(&mut self, task: usize) {
        [Knob::Wcet(task), Knob::Deadline(task), Knob::Jitter(task)]
            .into_iter()
            .for_each(|knob| self.cause.offer(knob));
    }

    fn name(&self, (kind, index): RowIndex) -> &'a str {
        match kind {
            Task => &self.table.tasks[index].name,
            Interrupt => self.table.interrupts.get(index).map_or("timer_handler", |row| &row.name),
            Untimed => &self.table.untimed[index].name,
        }
    }

    pub(super) fn label(&self, row: RowIndex) -> String {
        match row.0 {
            Task | Untimed => self.name(row).to_owned(),
            Interrupt => format!("{} (interrupt)", self.name(row)),
        }
    }
}

fn owner(blocker: Blocker) -> Option<RowIndex> {
    match blocker {
        Blocker::UntimedHold { holder, .. } => Some((Untimed, holder)),
        Blocker::HandlerHold { holder, .. } => Some((Interrupt, holder)),
        _ => blocker.task().map(|task| (Task, task)),
    }
}
