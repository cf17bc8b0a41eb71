//! The table of rows and their margins.

use edf_core::Scheduler;
use edf_core::frontend::text::{down, interrupt_keys, other_keys, up};

use super::html::{self, list, prose, row, sentence};
use super::lead::tightest;
use crate::answer::Answer;
use crate::room::{LIMITED, Room, at_most, interrupt_name};

/// Where the share of the deadline stands.
const USED: usize = 5;

pub fn table(answer: &Answer, room: &Room) -> String {
    let (table, tightest, mut heading) = (&answer.decided.table, tightest(room), room.heading());
    heading.insert(USED, "used".to_owned());
    let cost = &|nanos| room.time(up(nanos));
    // A row and the line of its other keys are one body, so that a page break keeps them together.
    let body = |cells: &[String], class: &str, keys: Vec<String>| {
        let keys = match keys.join("; ") {
            none if none.is_empty() => none,
            keys => format!(
                "<tr class=\"keys\"><td colspan=\"{}\">{}</td></tr>",
                heading.len(),
                prose(&keys)
            ),
        };
        format!("<tbody class=\"{class}\">{}{keys}</tbody>\n", row(cells, ""))
    };

    let of_interrupts = room
        .margins
        .interrupts
        .iter()
        .map(|(at, _)| interrupt_keys(&table.interrupts()[*at], cost));
    let keys = table.tasks().iter().map(|task| other_keys(table, task, cost)).chain(of_interrupts);
    let mut bodies = String::new();
    for (at, (row, keys)) in room.rows.iter().zip(keys).enumerate() {
        let mut cells = room.cells(row);
        cells.insert(USED, row.used.map(at_most).unwrap_or_default());
        let class = match tightest.contains(&at) {
            _ if row.is_late() => "late",
            true => "tightest",
            false => "",
        };
        bodies += &body(&cells, class, keys);
    }
    for interrupt in table.interrupts().iter().filter(|row| row.deadline().is_none()) {
        let cell = |column: &String| match column.as_str() {
            "task" => interrupt_name(interrupt),
            "wcet" => room.time(up(interrupt.wcet)),
            "period" => room.time(down(interrupt.arrivals.period)),
            _ => String::new(),
        };
        bodies += &body(
            &heading.iter().map(cell).collect::<Vec<_>>(),
            "",
            interrupt_keys(interrupt, cost),
        );
    }

    let meaning = [
        "a response counts from the arrival, and ▶ marks those that use most of their deadlines",
        "each margin is for that one change, and reads none where no value passes; all are rounded to the safe side",
    ];
    let limited = room.is_limited().then(|| format!("{} {}", LIMITED.0, LIMITED.1));
    let is_assigned = table.settings().scheduler == Scheduler::FixedPriority
        && table.tasks().iter().all(|task| task.priority.is_none());
    let assigned =
        is_assigned.then(|| "the priorities are assigned, and anew for each margin".to_owned());
    let lines = room
        .of_the_clock()
        .into_iter()
        .chain(assigned)
        .chain(meaning.map(str::to_owned))
        .chain(limited);
    html::table("", &heading, &bodies) + &list(lines.map(|line| sentence(&line)))
}
