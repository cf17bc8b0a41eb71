//! The cause of a failure where tasks wait: what fills the late job's time, and the time of each link.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::CLOCK;
use super::cause::{LISTED, MARKED, Writer};
use crate::advice::search::Knob;
use crate::analysis::waits::Bounds;
use crate::analysis::waits::equation::Source;
use crate::input::raw::RowKind::{Interrupt, Task};
use crate::wording::{columns, count, list, quoted, time};
use crate::{After, Nanos};

struct Part {
    source: Source,
    jobs: u64,
    time: Nanos,
}

impl Writer<'_> {
    pub(super) fn with_waits(&mut self, bounds: &Bounds) {
        let (table, late) = (self.table, bounds.task);
        let (name, deadline) =
            (quoted(&table.tasks[late].name), time(table.tasks[late].deadline()));
        let subject = match table.tasks[late].after {
            Some(_) => format!("the chain up to {name}"),
            None => name.clone(),
        };
        self.cause.headline = match bounds.responses[late] {
            Some(response) => {
                format!("{subject} can take {}, but its deadline is {deadline}", time(response))
            }
            None => format!("{subject} can take longer than its deadline of {deadline}"),
        };
        self.cause.rows.push(((Task, late), String::new()));
        self.no_order(late, "was found that passes");
        self.links(bounds);

        let parts = self.parts_of(bounds);
        if let Some(holder) = parts.iter().find_map(|part| match part.source {
            Source::Holds(holder) if holder != late => Some(holder),
            _ => None,
        }) {
            self.cause.headline += &format!("; it may wait while {}", self.holds(holder));
        }
        self.list_times(&parts, bounds);
        table.chain(late).take(MARKED).for_each(|link| self.knobs_of_late(link));
        for part in parts.iter().take(LISTED) {
            self.follow(part, bounds, &name);
        }
        let others = (0..table.tasks.len()).filter(|&task| {
            task != late && bounds.responses[task] > Some(table.tasks[task].deadline())
        });
        let others: Vec<&str> =
            others.map(|task| table.tasks[task].name.as_str()).take(LISTED).collect();
        if !others.is_empty() {
            self.cause.lines.push(format!("{} can be late too", list(&others)));
        }
    }

    /// From the first row of the chain to the late task.
    fn links(&mut self, bounds: &Bounds) {
        let table = self.table;
        if table.tasks[bounds.task].after.is_none() {
            return;
        }
        let mut chain: Vec<usize> = table.chain(bounds.task).collect();
        chain.reverse();
        let mut rows = vec![["link", "wcet", "takes", "ends by"].map(str::to_owned).to_vec()];
        let mut start = Some(0);
        if let Some(After::Interrupt(row)) = table.tasks[chain[0]].after {
            let end = bounds.jitters[chain[0]];
            rows.push(vec![
                self.label((Interrupt, row)),
                time(table.interrupts[row].wcet),
                time(end),
                time(end),
            ]);
            start = Some(end);
        }
        let shown = |figure: Option<Nanos>| figure.map_or_else(|| "no bound".to_owned(), time);
        for (place, &link) in chain.iter().enumerate() {
            // A link may be through with its part before the tasks that it releases have left it.
            let handed_over = chain.get(place + 1).map_or(Nanos::MAX, |&next| bounds.jitters[next]);
            let end = bounds.responses[link].map(|response| response.min(handed_over));
            let takes = end.zip(start).map(|(end, start)| end.saturating_sub(start));
            rows.push(vec![
                self.label((Task, link)),
                time(table.tasks[link].wcet),
                shown(takes),
                shown(end),
            ]);
            start = end;
        }
        self.cause.lines.extend(columns(&rows));
    }

    /// Longest first.
    fn parts_of(&self, Bounds { window, .. }: &Bounds) -> Vec<Part> {
        let mut sums: BTreeMap<Source, (u64, Nanos)> = BTreeMap::new();
        for (term, jobs) in window.equation.parts(window.length) {
            let source = match term.source {
                Source::Interrupt(row) if row >= self.table.interrupts.len() => {
                    Source::Interrupt(CLOCK.1)
                }
                source => source,
            };
            let sum = sums.entry(source).or_default();
            *sum =
                (sum.0.saturating_add(jobs), sum.1.saturating_add(jobs.saturating_mul(term.cost)));
        }
        let mut parts: Vec<Part> =
            sums.into_iter().map(|(source, (jobs, time))| Part { source, jobs, time }).collect();
        parts.sort_by_key(|part| Reverse(part.time));
        parts
    }

    fn list_times(&mut self, parts: &[Part], bounds: &Bounds) {
        let name = |task: usize| &self.table.tasks[task].name;
        let line = |part: &Part| {
            let jobs = part.jobs.to_string();
            let (label, jobs) = match part.source {
                Source::Task(task) => (name(task).clone(), jobs),
                Source::Interrupt(row) => (self.label((Interrupt, row)), jobs),
                Source::Waits(task) => (format!("{} (waiting)", name(task)), jobs),
                Source::Holds(task) => (format!("{} (holding a mutex)", name(task)), jobs),
                Source::Blocking => ("(blocking)".to_owned(), String::new()),
                Source::Retries => ("(trying a mutex again)".to_owned(), String::new()),
                Source::Notice => ("(polling channels)".to_owned(), String::new()),
            };
            vec![label, jobs, time(part.time)]
        };
        let mut rows = vec![["task", "jobs", "time"].map(str::to_owned).to_vec()];
        let (listed, rest) = parts.split_at(parts.len().min(LISTED + 2));
        rows.extend(listed.iter().map(line));
        if !rest.is_empty() {
            let sum = rest.iter().map(|part| part.time).fold(0, Nanos::saturating_add);
            rows.push(vec![count(rest.len(), "other"), String::new(), time(sum)]);
        }
        self.cause.lines.extend(columns(&rows));
        match bounds.window.start {
            0 => {}
            start @ 1.. => self.cause.lines.push(format!(
                "these come after the first {}, which go to its release and to earlier jobs",
                time(start.unsigned_abs())
            )),
            start => self.cause.lines.push(format!(
                "these count from {} before its arrival",
                time(start.unsigned_abs())
            )),
        }
        if let Some(section) =
            bounds.section.filter(|_| listed.iter().any(|part| part.source == Source::Blocking))
        {
            self.cause.lines.push(format!(
                "at its release and after each wait it can be blocked, as when {}",
                self.blocks(section)
            ));
        }
    }

    /// Points at the row behind `part`, and offers its figures.
    fn follow(&mut self, part: &Part, bounds: &Bounds, late: &str) {
        let adds =
            format!("adds {} in {} before {late} ends", time(part.time), count(part.jobs, "job"));
        match part.source {
            Source::Task(task) => self.point_at((Task, task), adds),
            Source::Interrupt(row) => self.point_at((Interrupt, row), adds),
            Source::Waits(task) => self.cause.offer(Knob::Waiting(task)),
            Source::Holds(task) => {
                let holds = self.holds(task);
                match self.cause.rows.iter_mut().find(|(row, _)| *row == (Task, task)) {
                    Some((_, text)) => *text = holds,
                    None => self.cause.rows.push(((Task, task), holds)),
                }
                for hold in &self.table.tasks[task].mutexes {
                    self.cause.offer(Knob::Mutex { task, mutex: hold.resource });
                }
                self.knobs_of_load((Task, task));
            }
            Source::Retries => {}
            Source::Blocking | Source::Notice => {
                let marked = self.cause.rows.len();
                self.blame(bounds.section, true);
                if part.time < bounds.window.length / 4 {
                    self.cause.rows.truncate(marked);
                }
            }
        }
    }

    fn point_at(&mut self, row: super::RowIndex, part: String) {
        if self.cause.rows.len() <= MARKED {
            self.mark(row, part);
        }
        self.knobs_of_load(row);
    }

    fn holds(&self, holder: usize) -> String {
        let task = &self.table.tasks[holder];
        let longest = task.mutexes.iter().map(|hold| (task.hold_length(hold), hold.resource)).max();
        let (length, mutex) = longest.unwrap_or_default();
        let times = match task.takes() {
            1 => String::new(),
            takes => format!(", up to once for each of its {takes} waits"),
        };
        format!(
            "{} holds {} for {}{times}",
            quoted(&task.name),
            quoted(&self.table.mutexes[mutex]),
            time(length)
        )
    }
}
