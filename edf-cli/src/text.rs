//! The text of `edf check` and `edf margins`.

use edf_core::Scheduler;
use edf_core::frontend::text::{deadline, effort, test_name, time};

use crate::answer::Answer;
use crate::render::{self, BAD, GOOD};
use crate::room::{LIMITED, Room, interrupt_name, interrupt_priority};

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
    let rows: Vec<_> =
        [room.heading()].into_iter().chain(room.rows.iter().map(|row| room.cells(row))).collect();
    let mut text = gap(answer) + &render::table(&rows) + "\n";
    text.extend(
        [room.of_all_wcets()]
            .into_iter()
            .chain(room.of_the_clock())
            .map(|line| format!("  {line}\n")),
    );
    if room.is_limited() {
        text += &format!("  {} {}\n", LIMITED.0, LIMITED.1);
    }
    text
}

/// A blank line, unless an explanation has just ended with one.
fn gap(answer: &Answer) -> String {
    if answer.decided.explanation.is_some() { String::new() } else { "\n".to_owned() }
}
