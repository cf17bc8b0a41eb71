//! What can fill the time while a job is unfinished, besides its own work and waits.

use super::equation::{Source, Term};
use super::estimates::Estimates;
use crate::analysis::fixed_priority::rank;
use crate::analysis::workload::Section;
use crate::{Arrivals, Nanos, Scheduler};

/// The rivals of a subject: of one task, or of the tasks along a chain.
pub(super) struct Rivals<'a> {
    pub known: &'a Estimates<'a>,
    pub subject: &'a [usize],
    /// The tasks for whose mutexes the subject may have to wait.
    pub holders: Vec<usize>,
    /// While it waits for one of them, it gets on only as that task does. So every task counts
    /// whose priority is at least this, the lowest among the subject and the holders.
    floor: u32,
    /// A holder that is alone at the floor delays the subject only by its holds.
    lowest: Option<usize>,
    /// The longest blocking, each time that the subject or a holder becomes ready.
    pub blocking: Nanos,
}

impl<'a> Rivals<'a> {
    pub(super) fn of(known: &'a Estimates<'a>, subject: &'a [usize]) -> Self {
        let rows = known.rows;
        let mut groups: Vec<usize> =
            subject.iter().filter_map(|&task| rows.tasks[task].group).collect();
        groups.sort_unstable();
        groups.dedup();
        let mut holders: Vec<usize> =
            groups.iter().flat_map(|&group| &rows.groups[group]).copied().collect();
        // No task waits for itself.
        let group = |task: usize| rows.tasks[task].group;
        holders.retain(|&holder| {
            subject.iter().any(|&task| task != holder && group(task) == group(holder))
        });

        let mut rivals = Self { known, subject, holders, floor: 0, lowest: None, blocking: 0 };
        if rows.is_fixed() {
            let all = subject.iter().chain(&rivals.holders);
            rivals.floor = all.map(|&task| known.priorities[task]).min().unwrap_or(0);
            rivals.lowest = rivals.holders.iter().copied().find(|&holder| {
                known.priorities[holder] == rivals.floor
                    && known.is_alone[holder]
                    && !subject.contains(&holder)
            });
            rivals.blocking = rivals.section().map_or(0, |section| section.length);
        } else if rivals.holders.is_empty() {
            rivals.blocking =
                subject.iter().map(|&task| rows.tasks[task].resumption).max().unwrap_or(0);
        } else {
            rivals.blocking = rows.resumption;
        }
        rivals
    }

    /// The longest section that blocks the subject.
    pub(super) fn section(&self) -> Option<Section> {
        let sections = self.known.rows.workload.sections.iter().copied();
        let Some(blocking) = &self.known.blocking else {
            let is_own = |section: &Section| {
                section.blocker.task().is_some_and(|task| self.subject == [task])
            };
            return sections.filter(|section| !self.holders.is_empty() || !is_own(section)).max();
        };
        let of_the_lowest = self.lowest.and_then(|lowest| {
            sections.filter(|section| section.blocker.task() == Some(lowest)).max()
        });
        blocking.section_at(rank(self.floor)).max(of_the_lowest)
    }

    /// The other tasks that may run while the subject is unfinished.
    pub(super) fn tasks(&self) -> impl Iterator<Item = usize> {
        (0..self.known.rows.tasks.len()).filter(|&task| {
            !self.subject.contains(&task) && self.lowest != Some(task) && self.counts(task)
        })
    }

    /// A task with a job that was released before the window. That ends within its response, so it
    /// can fill no more than if it had run at the very end of that.
    pub(super) fn carried(&self, task: usize) -> Term {
        let response = self.known.responses[task];
        let jitter = response.saturating_sub(self.known.rows.tasks[task].load.cost);
        self.term(task, jitter, response - 1)
    }

    /// A task that has no job pending at the start of the window.
    pub(super) fn steady(&self, task: usize) -> Term {
        let jitter = self.known.jitters[task];
        self.term(task, jitter, jitter)
    }

    /// Its jobs can fill the window if they arrive up to `reach` before it.
    fn term(&self, task: usize, jitter: Nanos, reach: Nanos) -> Term {
        let (known, row) = (self.known, &self.known.rows.tasks[task]);
        let window = row.sorted_by.saturating_sub(known.jitters[task]);
        Term {
            source: Source::Task(task),
            cost: row.cost,
            arrivals: Arrivals { jitter, ..row.load.arrivals },
            ahead: known.has_its_deadline(task).then(|| i128::from(reach) - i128::from(window)),
        }
    }

    /// Whether the subject may have to wait while `task` runs.
    fn counts(&self, task: usize) -> bool {
        self.known.priorities.get(task).is_none_or(|&priority| priority >= self.floor)
    }

    /// So much for each job of `task` that is unfinished at any time in the window, urgent or not.
    fn for_each_job(&self, task: usize, source: Source, cost: Nanos) -> Term {
        let arrivals = self.known.rows.tasks[task].load.arrivals;
        Term {
            source,
            cost,
            arrivals: Arrivals { jitter: self.known.responses[task] - 1, ..arrivals },
            ahead: None,
        }
    }

    /// The interrupts and what comes of mutexes, which count in any window.
    pub(super) fn always(&self) -> Vec<Term> {
        let (known, rows) = (self.known, self.known.rows);
        let mut terms = rows.interrupts.clone();
        for &holder in &self.holders {
            let row = &rows.tasks[holder];
            // Less urgent code can start only while the holder waits. The lowest is such code
            // itself, once it has released the mutex.
            let (held, blockings) = if self.lowest == Some(holder) {
                let polls =
                    rows.poll.saturating_mul(row.waits).saturating_add(row.cost - row.load.cost);
                (row.held.saturating_add(polls), row.waits + row.takes)
            } else {
                (row.held.min(row.waiting), row.waits)
            };
            terms.push(self.for_each_job(holder, Source::Holds(holder), held));
            terms.push(self.for_each_job(
                holder,
                Source::Blocking,
                self.blocking.saturating_mul(blockings),
            ));
        }
        // Each take of a mutex can cost one who waits for it a poll in vain.
        for group in rows.groups.iter().filter(|_| rows.poll > 0) {
            let is_overtaken =
                |&&task: &&usize| self.counts(task) && known.can_be_overtaken(task, group);
            let overtaken: Vec<&usize> = group.iter().filter(is_overtaken).take(2).collect();
            for &taker in group.iter().filter(|&taker| overtaken.iter().any(|&task| task != taker))
            {
                let polls = rows.poll.saturating_mul(rows.tasks[taker].takes);
                terms.extend([
                    self.for_each_job(taker, Source::Retries, polls),
                    Term::once(Source::Retries, rows.poll),
                ]);
            }
        }
        // Behind the gate, each task can be woken once for a job that is not urgent.
        if rows.table.settings.scheduler == Scheduler::Edf && known.has_chains {
            let wakes = (rows.poll / 2).saturating_mul(rows.tasks.len() as u64);
            terms.push(Term::once(Source::Blocking, wakes));
        }
        terms
    }

    /// What each job of the subject's `task` brings itself.
    pub(super) fn own(&self, task: usize) -> [(Source, Nanos); 3] {
        let row = &self.known.rows.tasks[task];
        [
            (Source::Task(task), row.cost),
            (Source::Waits(task), row.waiting),
            (Source::Blocking, self.blocking.saturating_mul(row.waits)),
        ]
    }
}
