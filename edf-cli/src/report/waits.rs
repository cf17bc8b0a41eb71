//! What jobs wait for, and the time of each link of a chain.

use edf_core::frontend::text::up;
use edf_core::{After, Task};

use super::html::{paragraph, row, table};
use crate::answer::Answer;
use crate::room::{Room, interrupt_name};

/// Empty if the table has neither.
pub fn tables(answer: &Answer, room: &Room) -> String {
    waits(answer, room) + &chains(answer, room)
}

fn waits(answer: &Answer, room: &Room) -> String {
    let all = &answer.decided.table;
    let line = |task: &Task| {
        let hold = |hold: &edf_core::Hold| {
            format!(
                "`{}` for {}",
                all.mutexes()[hold.resource],
                room.time(up(task.hold_length(hold)))
            )
        };
        let holds: Vec<String> = task.mutexes.iter().map(hold).collect();
        let (count, total) = (task.suspends.count.to_string(), room.time(up(task.suspends.total)));
        row(&[task.name.clone(), count, total, holds.join(", ")], "")
    };
    let waiting =
        all.tasks().iter().filter(|task| task.suspends.count > 0 || !task.mutexes.is_empty());
    match waiting.map(line).collect::<String>() {
        none if none.is_empty() => none,
        rows => {
            table("plain", &["task", "waits", "in all", "holds the mutexes"], &rows)
                + &paragraph(
                    "A wait is no load. A response includes the task's waits, and its wait for each mutex.",
                )
        }
    }
}

fn chains(answer: &Answer, room: &Room) -> String {
    let (all, analysis) = (&answer.decided.table, &answer.decided.analysis);
    let line = |(at, task): (usize, &Task)| {
        let before = match task.after? {
            After::Task(before) => all.tasks()[before].name.clone(),
            After::Interrupt(before) => interrupt_name(&all.interrupts()[before]),
            _ => return None,
        };
        let released = analysis
            .jitter(all, at)
            .map_or_else(|| "none".to_owned(), |jitter| room.time(up(jitter)));
        let [name, _, _, response, deadline] = room.cells(&room.rows[at]).first_chunk()?.clone();
        Some(row(&[name, before, released, response, deadline], ""))
    };
    match all.tasks().iter().enumerate().filter_map(line).collect::<String>() {
        none if none.is_empty() => none,
        rows => {
            table("plain", &["link", "after", "released by", "ends by", "deadline"], &rows)
                + &paragraph(
                    "The times of a link count from the first arrival of its chain. Its release may have a tighter bound than the end of the link before it.",
                )
        }
    }
}
