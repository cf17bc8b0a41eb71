//! Holds the firmware's source against what the proof assumes of it, and says what is left for the
//! compiler, for start-up and for the user.

use super::clock::{ClockNeeds, Rules};
use super::monotonic::Monotonic;
use super::refusal::refusal;
use super::rtic::{self, AppSetup};
use super::{Executor, Written, embassy, usage};
use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::raw::RowKind;
use crate::input::validate::Invalid;
use crate::wording::quoted;
use crate::{Analysis, Release, Scheduler, Table};

/// What the generated code needs besides the table, and what nothing has checked.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Why the runtime for the table's scheduler would refuse it: elsewhere, on Embassy, and
    /// with Embassy's tasks as they are, where that adds anything.
    pub refusals: [Option<String>; 3],
    /// For the checks of the real clock.
    pub clock: ClockNeeds,
    /// An Embassy task that no timed one may share thread mode with.
    pub untimed_task: Option<String>,
    /// If the module is an RTIC app.
    pub app: Option<AppSetup>,
    /// What must be true of this firmware, as sentences.
    pub(crate) assumptions: Vec<String>,
    /// What only the compiler or the running firmware can check.
    pub(crate) unseen: Vec<String>,
}

impl Written {
    pub(crate) fn confirm(&self, table: &Table, analysis: &Analysis) -> Result<Setup, Invalid> {
        let (raw, code, mut errors) = (&self.raw, &self.code, Errors::default());
        if let Some(refusal) = self.refusal(table) {
            let error = Diagnostic::new(&raw.place, refusal.title);
            errors.push(refusal.changes.into_iter().fold(error, Diagnostic::with_line));
            return Err(Invalid::new(errors, table));
        }

        let starts = self
            .usage
            .as_ref()
            .map(|_| usage::starts(&code.words, raw, &code.module))
            .unwrap_or_default();
        let tasks = raw.rows_of(RowKind::Task).zip(&table.tasks);
        let mut periodic = Vec::new();
        for (index, (row, task)) in tasks.enumerate() {
            let mut ways =
                starts.iter().filter(|start| start.task == index).map(|start| start.is_periodic);
            let by_clock = ways.next().or_else(|| self.app.as_ref()?.is_periodic(&task.name));
            let on_delays = self.app.as_ref().is_some_and(|app| app.loops_on_delays(&task.name));
            if let Some(error) = by_clock
                .or(on_delays.then_some(true))
                .zip(task.release)
                .and_then(|(by_clock, release)| contradiction(&task.name, by_clock, release))
            {
                errors.push(Diagnostic::new(
                    row.entry("release").map_or(&row.place, |entry| &entry.value.place),
                    error,
                ));
            }
            let takes_messages =
                starts.iter().any(|start| start.task == index && start.takes_messages);
            if takes_messages && matches!(task.release, None | Some(Release::Event)) {
                let title = format!(
                    "a future releases {}: set `release = \"channel\"`",
                    quoted(&task.name)
                );
                errors.push(Diagnostic::new(&row.place, title).with_line(
                    "the analysis then allows for the poll that gives each job its deadline",
                ));
            }
            periodic.extend(
                (by_clock == Some(true) || task.release == Some(Release::Timer)).then_some(index),
            );
        }
        let is_free = |name: &str| self.app.as_ref().is_none_or(|app| app.task(name).is_none());
        let rules = Rules {
            raw,
            table,
            free: table.interrupts.iter().filter(|row| is_free(&row.name)).collect(),
            has_sleepers: !periodic.is_empty()
                || self.app.as_ref().is_some_and(rtic::App::has_sleepers),
            periodic,
            background_may_be_a_lock: table.settings.timer_handler.is_none()
                && self.app.as_ref().is_none_or(|app| rtic::leans_on_background(raw, app, table)),
        };
        let named = self.usage.as_ref().map(|usage| usage.clock.as_deref().unwrap_or("Time"));
        let clocks = Monotonic::all(code, self.app.is_some(), named);
        let mut setup = Setup {
            refusals: if self.is_for_measuring { Default::default() } else { refusals(table) },
            clock: rules.needs(&clocks),
            untimed_task: self.app.is_none().then(|| embassy::untimed_task(code)).flatten(),
            app: None,
            assumptions: self.assumptions(table),
            unseen: self.unseen(table, &clocks),
        };

        if let Some(app) = &self.app {
            let found = rtic::confirm(
                app,
                code,
                &rules,
                analysis,
                &clocks,
                self.is_for_measuring,
                &mut errors,
            );
            setup.clock.at_the_top.clone_from(&found.at_the_top);
            setup.unseen.extend(found.conditions.iter().map(|condition| condition.unseen.clone()));
            setup.app = Some(found);
        } else if self.usage.as_ref().is_some_and(|usage| usage.waits_for_all) {
            let awaited = (0..table.tasks.len()).filter(|&task| table.tasks[task].has_deadline());
            usage::refuse_unstarted(code, raw, awaited, &mut errors);
        }
        if errors.is_empty() && !self.is_for_measuring {
            clocks.iter().for_each(|clock| rules.check(clock, &setup.clock, &mut errors));
        }
        if errors.is_empty() { Ok(setup) } else { Err(Invalid::new(errors, table)) }
    }

    fn keeps_its_loops(&self) -> bool {
        self.usage.as_ref().is_some_and(|usage| usage.executor == Executor::EmbassyAsItIs)
    }

    fn assumptions(&self, table: &Table) -> Vec<String> {
        match &self.app {
            Some(app) => rtic::assumptions(app, table),
            None if table.settings.scheduler == Scheduler::EdfCooperative => Vec::new(),
            None if self.keeps_its_loops() => vec![
                "Each task of the table has `#[timed]`. No other task shares an executor with one, or runs above one.".to_owned(),
                "No interrupt that wakes a task is below its executor, and a task is polled once between two jobs.".to_owned(),
                "A task's set-up before its first job fits into its WCET, or ends before any other task's first job.".to_owned(),
            ],
            None => vec!["Each task runs at an interrupt priority that keeps the order of the table's levels.".to_owned()],
        }
    }

    fn unseen(&self, table: &Table, clocks: &[Monotonic]) -> Vec<String> {
        let mut unseen = Vec::new();
        for clock in
            clocks.iter().filter(|clock| clock.hertz.is_none() && table.settings.timer_hz.is_some())
        {
            unseen.push(format!("whether the clock {} ticks as `timer` says", quoted(&clock.name)));
        }
        let is_in_a_file = !self.code.module.is_empty();
        if is_in_a_file
            && self.usage.is_none()
            && !self.code.is_whole
            && table.settings.timer_hz.is_some()
        {
            unseen.push(
                "whether another file gives the table to a runtime, which it must then pay for"
                    .to_owned(),
            );
        }
        unseen
    }
}

fn refusals(table: &Table) -> [Option<String>; 3] {
    let [elsewhere, on_embassy, as_it_is] = Executor::ALL.map(|on| refusal(table, on));
    let as_it_is = as_it_is.filter(|_| on_embassy.is_none());
    [elsewhere, on_embassy, as_it_is].map(|why| why.map(|why| why.to_string()))
}

/// The error if a task's `release` is not what the firmware does.
fn contradiction(name: &str, by_clock: bool, release: Release) -> Option<String> {
    let (source, right) = if by_clock {
        ("the clock releases", Release::Timer)
    } else {
        ("signals release", Release::Event)
    };
    ((release == Release::Timer) != by_clock)
        .then(|| format!("{source} {}: set `release = \"{}\"`", quoted(name), right.name()))
}
