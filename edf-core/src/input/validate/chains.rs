//! The key `after`: finds the row that it names, and refuses a chain that has no start.

use std::collections::HashMap;

use super::evaluate::Evaluator;
use crate::input::diagnostic::Diagnostic;
use crate::input::limits::MAX_CHAIN;
use crate::input::names::folded;
use crate::input::raw::{RawTable, Row, RowKind, Value};
use crate::wording::{nearest, quoted};
use crate::{After, Table};

pub(super) fn link(raw: &RawTable, table: &mut Table, eval: &mut Evaluator) {
    let links: Vec<(&Row, &Value)> = raw
        .rows_of(RowKind::Task)
        .filter_map(|row| Some((row, &row.entry("after")?.value)))
        .collect();
    if links.is_empty() {
        return;
    }
    // A row with a mistake is not in the table, and has been reported.
    let mut rows: HashMap<String, Option<After>> = raw
        .rows
        .iter()
        .filter(|row| row.kind != RowKind::Untimed)
        .map(|row| (folded(&row.name), None))
        .collect();
    for (index, interrupt) in table.interrupts.iter().enumerate() {
        rows.insert(folded(&interrupt.name), Some(After::Interrupt(index)));
    }
    for (index, task) in table.tasks.iter().enumerate() {
        rows.insert(folded(&task.name), Some(After::Task(index)));
    }

    let mut linked = Vec::new();
    for (row, value) in links {
        let Some(path) = eval.word("after", value, "sample") else { continue };
        let name = path.rsplit(':').next().unwrap_or(path).trim_start_matches("r#");
        match (rows.get(&folded(name)), rows.get(&folded(&row.name))) {
            (Some(&before), Some(&Some(After::Task(link)))) => {
                table.tasks[link].after = before;
                linked.push((link, value));
            }
            (None, _) if !raw.incomplete && !eval.errors.is_full() => {
                eval.errors.push(Diagnostic::new(&value.place, no_such_row(raw, name)));
            }
            _ => {}
        }
    }
    for (link, value) in linked {
        if let Some(error) = without_a_start(table, link, value) {
            eval.errors.push(error);
            table.tasks[link].after = None;
        }
    }
    if eval.errors.is_empty() {
        table.link_chains();
    }
}

fn no_such_row(raw: &RawTable, name: &str) -> String {
    let names: Vec<&str> = raw.rows.iter().map(|row| row.name.as_str()).collect();
    let advice = match nearest(name, &names) {
        Some(meant) if folded(meant) == folded(name) => {
            "which has no timing, so nothing bounds how often it releases a job: give it a `wcet` and a `period`".to_owned()
        }
        Some(meant) => format!("but the table has no such row; did you mean {}?", quoted(meant)),
        None => "but the table has no task or interrupt of that name".to_owned(),
    };
    format!("`after` names {}, {advice}", quoted(name))
}

/// The error if `link` is part of a cycle, or of too long a chain.
fn without_a_start(table: &Table, link: usize, value: &Value) -> Option<Diagnostic> {
    let chain: Vec<usize> = table.chain(link).take(MAX_CHAIN + 1).collect();
    if let Some(length) = chain.iter().skip(1).position(|&task| task == link) {
        let names: Vec<String> =
            chain[..length + 2].iter().map(|&task| quoted(&table.tasks[task].name)).collect();
        let error = Diagnostic::new(
            &value.place,
            format!("`after` makes a cycle: {}", names.join(" after ")),
        );
        return Some(
            error.with_line("give the task that starts the chain a `period` in place of `after`"),
        );
    }
    // A chain that only leads into a cycle is not at fault.
    let last = *chain.get(MAX_CHAIN)?;
    (!chain[..MAX_CHAIN].contains(&last)).then(|| {
        Diagnostic::new(
            &value.place,
            format!("this chain has more than the limit of {MAX_CHAIN} tasks"),
        )
    })
}
