//! The text of `edf check` and `edf margins`.

use edf_core::frontend::text::{deadline, effort, period, test_name, time};
use edf_core::{Interrupt, Scheduler};

use crate::answer::{Answer, LIMITED, Room, cell};
use crate::render::{self, BAD, GOOD};

pub fn answer(answer: &Answer) -> String {
    let mut text = verdict_line(answer);
    if let Some(explanation) = &answer.decided.explanation {
        text += &format!("\n{}", render::diagnostic(&explanation.diagnostic, answer.sources()));
    }
    match &answer.room {
        Some(room) => text += &margins(answer, room),
        None => text += &responses(answer),
    }
    text.extend(answer.notes.iter().map(|note| render::note(note)));
    text
}

pub fn verdict_line(answer: &Answer) -> String {
    let (table, analysis) = (&answer.decided.table, &answer.decided.analysis);
    let style = if analysis.verdict.is_feasible() { GOOD } else { BAD };
    format!(
        "{}: {style}{}{style:#}\n  {} ({}, {})\n",
        answer.title(),
        analysis.verdict.name(),
        answer.summary(),
        test_name(table, analysis),
        effort(analysis),
    )
}

fn responses(answer: &Answer) -> String {
    let mut rows = vec![["task", "priority", "response", "deadline"].map(str::to_owned).to_vec()];
    let (table, analysis) = (&answer.decided.table, &answer.decided.analysis);
    for (index, row) in table.interrupts().iter().enumerate() {
        if let Some((response, deadline)) = analysis.interrupt_response(index).zip(row.deadline()) {
            rows.push(vec![
                interrupt_name(row),
                interrupt_priority(row),
                time(response),
                time(deadline),
            ]);
        }
    }
    let is_fixed = table.settings().scheduler == Scheduler::FixedPriority;
    for (index, task) in table.tasks().iter().enumerate().filter(|_| is_fixed) {
        if let (Some(priority), Some(response)) =
            (answer.decided.analysis.priority(index), answer.decided.analysis.response(index))
        {
            rows.push(vec![
                task.name.clone(),
                priority.to_string(),
                time(response),
                deadline(task),
            ]);
        }
    }
    if rows.len() > 1 { gap(answer) + &render::table(&rows) } else { String::new() }
}

fn margins(answer: &Answer, room: &Room) -> String {
    let mut text = gap(answer) + &render::table(&margin_rows(answer, room)) + "\n";
    text.extend(room.overall().iter().map(|line| format!("  {line}\n")));
    if room.is_limited() {
        text += &format!("  {} {}\n", LIMITED.0, LIMITED.1);
    }
    text
}

/// The table of margins: the heading, the tasks, and the interrupts that have deadlines.
pub fn margin_rows(answer: &Answer, room: &Room) -> Vec<Vec<String>> {
    let table = &answer.decided.table;
    let fixed = table.settings().scheduler == Scheduler::FixedPriority;
    let heading = [
        "task",
        "wcet",
        "max wcet",
        "response",
        "deadline",
        "min deadline",
        "period",
        "min period",
    ];
    // A task that runs once without a deadline can grow until the analysis runs out of numbers.
    const YEAR: u64 = 365 * 24 * 3600 * 1_000_000_000;
    let mut rows =
        vec![heading.into_iter().chain(fixed.then_some("priority")).map(str::to_owned).collect()];
    for (index, (task, margins)) in table.tasks().iter().zip(&room.margins.tasks).enumerate() {
        let mut row = vec![
            task.name.clone(),
            time(task.wcet),
            cell(
                margins.max_wcet,
                |most| if most > YEAR { "years".to_owned() } else { time(most) },
            ),
            cell(margins.response, time),
            deadline(task),
            cell(margins.min_deadline, time),
            period(task),
            cell(margins.min_period, time),
        ];
        row.extend(fixed.then(|| {
            answer
                .decided
                .analysis
                .priority(index)
                .map_or_else(|| "none".to_owned(), |p| p.to_string())
        }));
        rows.push(row);
    }
    for (index, margins) in &room.margins.interrupts {
        let row = &table.interrupts()[*index];
        let cells = [
            interrupt_name(row),
            time(row.wcet),
            cell(margins.max_wcet, time),
            cell(margins.response, time),
            row.deadline().map(time).unwrap_or_default(),
            cell(margins.min_deadline, time),
            time(row.arrivals.period),
            cell(margins.min_period, time),
        ];
        rows.push(cells.into_iter().chain(fixed.then(|| interrupt_priority(row))).collect());
    }
    rows
}

pub fn interrupt_name(row: &Interrupt) -> String {
    format!("{} (interrupt)", row.name)
}

fn interrupt_priority(row: &Interrupt) -> String {
    row.priority.map(|priority| priority.to_string()).unwrap_or_default()
}

/// A blank line, unless an explanation has just ended with one.
fn gap(answer: &Answer) -> String {
    if answer.decided.explanation.is_some() { String::new() } else { "\n".to_owned() }
}
