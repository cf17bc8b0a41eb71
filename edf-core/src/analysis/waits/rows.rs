//! What the bounds need to know of each task, whatever its priority and the others' responses.

use super::equation::{Source, Term};
use super::resumption;
use crate::analysis::budget::Budget;
use crate::analysis::ticks::Rounding;
use crate::analysis::workload::{Blocker, Load, Workload};
use crate::model::MAX_TIME;
use crate::{After, Arrivals, Doubt, Nanos, Scheduler, Table, Task};

pub(super) struct Row {
    /// With the jitter that the table states and that ticks add.
    pub load: Load,
    pub deadline: Nanos,
    /// The deadline that EDF may sort a job by, if it has no jitter.
    pub sorted_by: Nanos,
    pub waits: u64,
    pub waiting: Nanos,
    /// Which of the [`Rows::groups`] it is in.
    pub group: Option<usize>,
    /// How often a job takes a mutex, and how long it holds any.
    pub takes: u64,
    pub held: Nanos,
    /// Of a job, with the polls that mutexes cause.
    pub cost: Nanos,
    /// From the time when its future is ready until the scheduler knows.
    pub notice: Nanos,
    /// Under EDF, the longest blocking each time that it becomes ready.
    pub resumption: Nanos,
}

impl Row {
    pub(super) fn never_waits(&self) -> bool {
        self.waits == 0 && self.group.is_none()
    }

    /// The least time between two arrivals.
    pub(super) fn spacing(&self) -> Nanos {
        self.load.arrivals.nth(1)
    }
}

pub(super) struct Rows<'a> {
    pub table: &'a Table,
    pub workload: &'a Workload,
    pub tasks: Vec<Row>,
    /// All that goes before every task.
    pub interrupts: Vec<Term>,
    /// The tasks that can keep each other waiting at mutexes.
    pub groups: Vec<Vec<usize>>,
    /// The longest blocking of any task.
    pub resumption: Nanos,
    /// The longest time from the release of an interrupt to the end of its handler.
    handler: Nanos,
    /// One poll that finds nothing to do.
    pub poll: Nanos,
    /// The longest period or deadline.
    pub span: Nanos,
}

impl<'a> Rows<'a> {
    /// Needs `U ≤ 1`.
    pub(super) fn of(
        table: &'a Table,
        workload: &'a Workload,
        budget: &mut Budget,
    ) -> Result<Self, Doubt> {
        budget.spend_on_sum(4 * (table.tasks.len() + workload.sections.len()))?;
        let (resumptions, resumption) = resumption::longest(workload, table);
        let tasks = table.tasks.iter().zip(&workload.tasks).zip(resumptions);
        let interrupt = |(index, load): (usize, &Load)| Term {
            source: Source::Interrupt(index),
            cost: load.cost,
            arrivals: load.arrivals,
            ahead: None,
        };
        let mut rows = Self {
            table,
            workload,
            tasks: tasks
                .map(|((task, &load), resumption)| row(table, task, load, resumption))
                .collect(),
            interrupts: workload.interrupts.iter().enumerate().map(interrupt).collect(),
            groups: table.mutex_groups(),
            resumption,
            handler: 0,
            poll: 2 * table.settings.context_switch,
            span: table.tasks.iter().map(Task::span).max().unwrap_or(0),
        };
        for (index, group) in rows.groups.iter().enumerate() {
            for &task in group {
                let row = &mut rows.tasks[task];
                (row.group, row.cost) =
                    (Some(index), row.cost.saturating_add(rows.poll.saturating_mul(row.takes)));
            }
        }
        if table.tasks.iter().any(|task| matches!(task.after, Some(After::Interrupt(_)))) {
            rows.handler = rows.interrupts_after(rows.longest_masking(), budget)?;
        }
        rows.add_spinning();
        rows.add_notices(budget)?;
        Ok(rows)
    }

    pub(super) fn is_fixed(&self) -> bool {
        self.table.settings.scheduler == Scheduler::FixedPriority
    }

    /// The latest release of `task`, unless it comes after another task. Its notice is not in it.
    pub(super) fn first_release(&self, task: usize) -> Nanos {
        match self.table.tasks[task].after {
            Some(After::Interrupt(row)) => {
                self.table.interrupts[row].arrivals.jitter + self.handler
            }
            _ => self.tasks[task].load.arrivals.jitter,
        }
    }

    /// A lock that a handler shares keeps it out too.
    fn longest_masking(&self) -> Nanos {
        let holds = self.workload.sections.iter().filter(|section| {
            matches!(section.blocker, Blocker::Hold { .. } | Blocker::UntimedHold { .. })
        });
        let masked = self.table.settings.masked.unwrap_or_else(|| self.table.default_masked());
        holds.map(|section| section.length).fold(masked, Nanos::max)
    }

    /// The time until `work` is done and no interrupt is pending.
    fn interrupts_after(&self, work: Nanos, budget: &mut Budget) -> Result<Nanos, Doubt> {
        let mut terms = self.interrupts.clone();
        terms.push(Term::once(Source::Blocking, work));
        let length = super::equation::Equation::new(&terms, 0).solve(1, MAX_TIME, budget)?;
        Ok(length.unwrap_or(MAX_TIME))
    }

    /// While a holder waits, the CPU spins. Each time that it goes on, the executor may first poll
    /// every waiter twice.
    fn add_spinning(&mut self) {
        for (_, users) in self.table.spinning_groups() {
            for &user in &users {
                let row = &mut self.tasks[user];
                let polls = (row.waits + row.takes).saturating_mul(2 * users.len() as u64);
                let time =
                    self.poll.saturating_mul(polls).saturating_add(row.held.min(row.waiting));
                row.cost = row.cost.saturating_add(time);
            }
        }
    }

    /// A task that waits for a channel is polled before any job, to be given its deadline. That
    /// comes after the running poll, and perhaps one such poll of every other task.
    fn add_notices(&mut self, budget: &mut Budget) -> Result<(), Doubt> {
        let (table, poll) = (self.table, self.poll);
        let polled = || {
            (0..table.tasks.len())
                .filter(|&task| table.tasks[task].is_polled_first(table.settings.scheduler))
        };
        if polled().next().is_none() {
            return Ok(());
        }
        self.interrupts.extend(polled().map(|task| Term {
            source: Source::Notice,
            cost: poll,
            arrivals: Arrivals {
                jitter: table.tasks[task].deadline(),
                ..table.tasks[task].arrivals
            },
            ahead: None,
        }));
        let longest =
            self.workload.sections.iter().map(|section| section.length).max().unwrap_or(0);
        let polls = poll.saturating_mul(table.tasks.len() as u64);
        let notice = self.interrupts_after(longest.saturating_add(polls), budget)?;
        polled().for_each(|task| self.tasks[task].notice = notice);
        Ok(())
    }
}

fn row(table: &Table, task: &Task, load: Load, resumption: Nanos) -> Row {
    let holds = task.mutexes.iter().map(|hold| task.hold_length(hold).saturating_mul(task.takes()));
    Row {
        load,
        deadline: task.deadline(),
        sorted_by: task.deadline().saturating_sub(Rounding::of(&table.settings, task).deadline),
        waits: task.suspends.count.into(),
        waiting: task.suspends.total,
        group: None,
        takes: task.takes().saturating_mul(task.mutexes.len() as u64),
        held: holds.fold(0, Nanos::saturating_add).min(load.cost + task.suspends.total),
        cost: load.cost,
        notice: 0,
        resumption,
    }
}
