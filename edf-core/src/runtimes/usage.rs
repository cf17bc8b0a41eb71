//! Where the firmware hands a table to one of our runtimes: `Periodic`, `Gate`, `Cooperative` or
//! `Executors`.

use super::Executor;
use super::code::Code;
use super::words::{Word, Words};
use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::raw::{RawTable, Row, RowKind};
use crate::wording::quoted;

const STARTS: &str = "periodic|on_signal|on_message";

#[derive(Clone, Debug)]
pub(crate) struct Usage {
    pub executor: Executor,
    /// The name of the clock's type.
    pub clock: Option<String>,
    /// Whether it is one whose schedule starts when every task has joined.
    pub waits_for_all: bool,
}

/// A call that starts a task on a descriptor.
pub(crate) struct Start {
    /// The task, by its index in the table.
    pub task: usize,
    pub is_periodic: bool,
    pub takes_messages: bool,
    /// Where the descriptor is among the words.
    pub at: usize,
}

impl Usage {
    /// Looks for the type `table` as the first parameter of a runtime.
    pub(super) fn find(code: &Code, table: &str) -> Option<Self> {
        let words = &code.words;
        words.sure(&["Periodic|Gate|Cooperative|Executors"]).find_map(|at| {
            let open = at + 1 + usize::from(words.text(at + 1) == "::");
            let first = words.next_of(open, &[",", ">"]);
            if words.text(open) != "<" || !code.is_table(first - 1, table) {
                return None;
            }
            if words.text(at) == "Executors" {
                return Some(Self {
                    executor: Executor::EmbassyAsItIs,
                    clock: None,
                    waits_for_all: false,
                });
            }
            let clock =
                (words.text(first) == ",").then(|| words.before(words.next_of(first, &[">"]), 1));
            let is_embassy = words.text(at) == "Cooperative"
                || (clock == Some("Time") && words.has(&["embassy", "::"]));
            Some(Self {
                executor: if is_embassy { Executor::Embassy } else { Executor::Rtic },
                clock: clock.map(str::to_owned),
                waits_for_all: words.text(at) != "Periodic",
            })
        })
    }
}

pub(super) fn is_descriptor(row: &Row, name: &str) -> bool {
    [&row.constant, &row.alias].into_iter().flatten().any(|known| known == name)
}

/// The calls among `words` that name a descriptor of the table.
pub(super) fn starts(words: &[Word], raw: &RawTable, module: &str) -> Vec<Start> {
    let constructors = words.sure(&["Periodic", "::"]).filter_map(|at| {
        let method = if words.text(at + 2) == "<" { words.next_of(at, &[">"]) + 2 } else { at + 2 };
        matches!(words.text(method), "new" | "starting_at").then_some(method)
    });
    let methods = words.sure(&[".", STARTS, "("]).map(|at| at + 1);
    let start = |method: usize| {
        let at = words.next_of(method + 2, &[","]).checked_sub(1)?;
        let is_ours = words.before(at, 1) == "(" || words.before(at, 2) == module;
        let task = raw
            .rows_of(RowKind::Task)
            .position(|row| is_ours && is_descriptor(row, words.text(at)))?;
        Some(Start {
            task,
            is_periodic: !words.text(method).starts_with("on_"),
            takes_messages: words.text(method) == "on_message",
            at,
        })
    };
    constructors.chain(methods).filter_map(start).collect()
}

/// Reports each of the tasks at `awaited` that is sure never to join, outside an RTIC app.
pub(super) fn refuse_unstarted(
    code: &Code,
    raw: &RawTable,
    awaited: impl Iterator<Item = usize>,
    errors: &mut Errors,
) {
    let words = &code.words;
    if !code.is_whole || !words.has(&[".", STARTS, "("]) || words.has(&["TASKS"]) {
        return;
    }
    let rows: Vec<&Row> = raw.rows_of(RowKind::Task).collect();
    for task in awaited {
        let (row, name) = (rows[task], quoted(&rows[task].name));
        let starts_it =
            |body: &[Word]| starts(body, raw, &code.module).iter().any(|start| start.task == task);
        let starters: Vec<&str> = code
            .functions()
            .filter(|(_, body)| starts_it(body))
            .map(|(at, _)| words.text(at))
            .collect();
        let is_dead = |function: &&str| {
            *function != "main"
                && words.has(&["task", "]", "async", "fn", function])
                && code.never_starts(function)
        };
        let why = match starters.first() {
            Some(function) if starters.iter().all(is_dead) => {
                format!("`{function}` is never spawned")
            }
            None if !words.iter().any(|word| is_descriptor(row, &word.text)) => {
                format!("nothing runs the task {name}")
            }
            _ => continue,
        };
        errors.push(never_starts(Diagnostic::new(&row.place, why), &name));
    }
}

/// Completes the error for a task that never joins.
pub(super) fn never_starts(mut error: Diagnostic, name: &str) -> Diagnostic {
    error.title += ", so no job of any task would run";
    error.with_line(format!(
        "the schedule starts when every task of the table has: spawn {name}, or remove its row"
    ))
}
