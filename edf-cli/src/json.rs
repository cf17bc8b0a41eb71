//! The JSON of `edf check` and `edf margins`. Fields may be added, but never changed or removed.

use edf_core::frontend::Decided;
use edf_core::frontend::text::test_name;
use edf_core::{Miss, Nanos, Scheduler, TaskMargins, Verdict};
use serde::Serialize;

use crate::answer::Answer;

/// One object, whether the file has one table or several.
pub fn answers(answers: &[Answer]) -> serde_json::Result<String> {
    let mut tables: Vec<Table> = answers.iter().map(Table::of).collect();
    let json = if tables.len() == 1 {
        serde_json::to_string_pretty(&tables.remove(0))
    } else {
        let verdict =
            tables.iter().map(|table| table.verdict).find(|&verdict| verdict != "feasible");
        serde_json::to_string_pretty(&Several { verdict: verdict.unwrap_or("feasible"), tables })
    };
    Ok(json? + "\n")
}

#[derive(Serialize)]
struct Several<'a> {
    /// That of the first table that is not feasible.
    verdict: &'static str,
    tables: Vec<Table<'a>>,
}

#[derive(Serialize)]
struct Table<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    table: Option<&'a str>,
    verdict: &'static str,
    scheduler: &'static str,
    test: String,
    utilization: f64,
    iterations: u64,
    #[serde(flatten)]
    interval: Option<Interval>,
    #[serde(flatten)]
    failure: Option<Failure<'a>>,
    #[serde(flatten)]
    room: Option<TableRoom>,
    tasks: Vec<Task<'a>>,
    /// Those that have deadlines.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    interrupts: Vec<Task<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct Interval {
    interval_ns: Nanos,
    demand_ns: Nanos,
}

#[derive(Serialize)]
struct Failure<'a> {
    certain: bool,
    explanation: String,
    changes: &'a [String],
}

#[derive(Serialize)]
struct TableRoom {
    wcet_factor: Option<f64>,
    min_clock_hz: Option<u64>,
    budget_limited: Vec<&'static str>,
}

#[derive(Serialize)]
struct Task<'a> {
    name: &'a str,
    wcet_ns: Nanos,
    /// Left out where it is stated.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    wcet_is_measured: bool,
    // These are `null` only where a task that runs once has none.
    deadline_ns: Option<Nanos>,
    period_ns: Option<Nanos>,
    // For these two, the outer `None` leaves the field out and the inner one is `null`.
    #[serde(skip_serializing_if = "Option::is_none")]
    priority: Option<Option<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_ns: Option<Option<Nanos>>,
    /// Only where the analysis derives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    derived_jitter_ns: Option<Nanos>,
    #[serde(flatten)]
    room: Option<TaskRoom>,
}

#[derive(Serialize)]
struct TaskRoom {
    max_wcet_ns: Option<Nanos>,
    min_deadline_ns: Option<Nanos>,
    min_period_ns: Option<Nanos>,
    budget_limited: Vec<&'static str>,
}

impl<'a> Table<'a> {
    fn of(answer: &'a Answer) -> Self {
        let Answer { decided: Decided { table, analysis, explanation, .. }, room, .. } = answer;
        let scheduler = table.settings().scheduler;
        let fixed = scheduler == Scheduler::FixedPriority;
        let tasks = table.tasks().iter().enumerate().map(|(index, task)| {
            let margins = room.as_ref().map(|room| &room.margins.tasks[index]);
            Task {
                name: &task.name,
                wcet_ns: task.wcet,
                wcet_is_measured: answer.written.raw.is_measured(Some(&task.name), "wcet"),
                deadline_ns: task.has_deadline().then(|| task.deadline()),
                period_ns: task.period(),
                priority: fixed.then(|| analysis.priority(index)),
                response_ns: margins
                    .map(|margins| margins.response.value)
                    .or(fixed.then(|| analysis.response(index)))
                    .or(analysis.response(index).map(Some)),
                derived_jitter_ns: analysis
                    .jitter(table, index)
                    .filter(|&jitter| jitter != task.arrivals.jitter),
                room: margins.map(TaskRoom::of),
            }
        });
        let timed =
            table.interrupts().iter().enumerate().filter(|(_, row)| row.deadline().is_some());
        let interrupts = timed.enumerate().map(|(place, (index, row))| Task {
            name: &row.name,
            wcet_ns: row.wcet,
            wcet_is_measured: answer.written.raw.is_measured(Some(&row.name), "wcet"),
            deadline_ns: row.deadline(),
            period_ns: Some(row.arrivals.period),
            priority: Some(row.priority),
            response_ns: Some(analysis.interrupt_response(index)),
            derived_jitter_ns: None,
            room: room.as_ref().map(|room| TaskRoom::of(&room.margins.interrupts[place].1)),
        });
        Self {
            table: answer.module.as_deref(),
            verdict: analysis.verdict.name(),
            scheduler: scheduler.name(),
            test: test_name(table, analysis),
            utilization: analysis.utilization,
            iterations: analysis.iterations,
            interval: match analysis.verdict {
                Verdict::Infeasible(Miss::Interval { length, demand, .. }) => {
                    Some(Interval { interval_ns: length, demand_ns: demand })
                }
                _ => None,
            },
            failure: explanation.as_ref().map(|explanation| Failure {
                certain: explanation.certain,
                explanation: explanation.diagnostic.text(answer.written.raw.file.as_ref()),
                changes: &explanation.changes,
            }),
            room: room.as_ref().map(|room| {
                let (factor, clock) = (room.margins.wcet_factor_ppm, room.slowest_clock);
                TableRoom {
                    wcet_factor: factor.value.map(|ppm| ppm as f64 / 1e6),
                    min_clock_hz: clock.and_then(|clock| clock.value),
                    budget_limited: limited(&[
                        ("wcet_factor", factor.exact),
                        ("min_clock_hz", clock.is_none_or(|c| c.exact)),
                    ]),
                }
            }),
            tasks: tasks.collect(),
            interrupts: interrupts.collect(),
            notes: &answer.notes,
        }
    }
}

impl TaskRoom {
    fn of(margins: &TaskMargins) -> Self {
        Self {
            max_wcet_ns: margins.max_wcet.value,
            min_deadline_ns: margins.min_deadline.value,
            min_period_ns: margins.min_period.value,
            budget_limited: limited(&[
                ("response_ns", margins.response.exact),
                ("max_wcet_ns", margins.max_wcet.exact),
                ("min_deadline_ns", margins.min_deadline.exact),
                ("min_period_ns", margins.min_period.exact),
            ]),
        }
    }
}

/// The fields that are not exact.
fn limited(fields: &[(&'static str, bool)]) -> Vec<&'static str> {
    fields.iter().filter(|(_, exact)| !exact).map(|(field, _)| *field).collect()
}
