//! What a task does before its first job happens once, but may delay the first jobs of others.

use super::entries;
use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::measured::Key;
use crate::input::raw::Row;
use crate::model::MAX_TIME;
use crate::runtimes::Written;
use crate::wording::{quoted, time};
use crate::{Analysis, Arrivals, Release, Scheduler, Suspends, Table, Task, analyse};

impl Written {
    /// Analyses a proved `table` again, with each set-up that is longer than a job as a task that runs
    /// once. Under EDF no job starts before every task is set up.
    pub(crate) fn check_set_ups(&self, table: &Table, proof: &Analysis) -> Errors {
        let mut errors = Errors::default();
        let is_proved =
            table.settings.scheduler == Scheduler::FixedPriority && proof.verdict.is_feasible();
        let Some(all) = self.figures().filter(|_| is_proved) else { return errors };

        let mut whole = table.clone();
        for (index, task) in whole.tasks.iter_mut().enumerate() {
            task.priority = proof.priority(index);
        }
        let set_up = |row: &Row| {
            let (task, seen) =
                (entries::task(&whole, row)?, self.seen_of(all, row)?.get(&Key::SetUp)?);
            (seen.value > task.wcet).then(|| once(task, seen.value.min(MAX_TIME)))
        };
        let set_ups: Vec<(&Row, Task)> =
            self.raw.rows.iter().filter_map(|row| Some((row, set_up(row)?))).collect();
        let Some((row, longest)) = set_ups.iter().max_by_key(|(_, task)| task.wcet) else {
            return errors;
        };
        whole.tasks.extend(set_ups.iter().map(|(_, task)| task.clone()));
        if !analyse(&whole).verdict.is_feasible() {
            let title = format!(
                "{} worked for {} before its first job, which can make the first jobs late",
                quoted(&row.name),
                time(longest.wcet)
            );
            errors.push(Diagnostic::new(&row.place, title).with_line(
                "do that work before any task is spawned, as in `init`, and then use `edf measure --fresh`",
            ));
        }
        errors
    }
}

/// Without a deadline, and at the priority of `task`.
fn once(task: &Task, wcet: u64) -> Task {
    Task {
        wcet,
        arrivals: Arrivals::periodic(MAX_TIME),
        stated_deadline: None,
        uses: Vec::new(),
        non_preemptive: None,
        suspends: Suspends::default(),
        release: Some(Release::Event),
        once: true,
        after: None,
        mutexes: Vec::new(),
        ..task.clone()
    }
}
