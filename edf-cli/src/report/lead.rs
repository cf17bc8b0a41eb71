//! The top of the page: the verdict, the room that is left, and the tightest rows.

use edf_core::frontend::text::test_name;

use super::html::{escape, list, prose, sentence};
use super::load::Shares;
use crate::answer::Answer;
use crate::room::{Room, Row, at_least, at_most};

/// With less room for all WCETs than this, in parts per million, a table is shown as tight.
const LITTLE: u64 = 100_000;
const MOST_TIGHTEST: usize = 3;

/// `is_refuted` tells that the firmware does not keep to the table.
pub fn verdict(answer: &Answer, room: &Room, is_refuted: bool) -> String {
    let (table, analysis) = (&answer.decided.table, &answer.decided.analysis);
    let (class, words) = match room.growth().unwrap_or(0) {
        _ if !analysis.verdict.is_feasible() => ("bad", analysis.verdict.name()),
        _ if is_refuted => ("bad", "feasible, but the firmware is not verified"),
        ..1000 => ("tight", "feasible, with no room"),
        1000..LITTLE => ("tight", "feasible, with little room"),
        _ => ("good", "feasible"),
    };
    let of_a_row = |row: &Row| {
        let growth =
            row.growth.map(|parts| format!(", and its WCET alone can grow by {}", at_least(parts)));
        Some(format!(
            "`{}` needs {} of its deadline{}.",
            row.name,
            at_most(row.used?),
            growth.unwrap_or_default()
        ))
    };
    let whole = [
        format!("{}: {}.", answer.summary(), Shares::of(table).in_words()),
        format!("The test is {}.", test_name(table, analysis)),
    ];
    let mut html = format!(
        "<h1>Timing report: {}</h1>\n<div class=\"verdict {class}\"><p><strong>{words}</strong> {}</p>\n{}</div>\n<p>{}</p>\n",
        escape(&answer.title()),
        prose(&sentence(&room.of_all_wcets())),
        list(tightest(room).into_iter().filter_map(|at| of_a_row(&room.rows[at]))),
        escape(&whole.join(" ")),
    );
    if let Some(explanation) = &answer.decided.explanation {
        html += &format!("<pre>{}</pre>\n", escape(&explanation.diagnostic.text(None)));
    }
    html
}

/// The rows that need most of their deadlines, but no more than half of all.
pub fn tightest(room: &Room) -> Vec<usize> {
    let mut all: Vec<usize> =
        (0..room.rows.len()).filter(|&at| room.rows[at].used.is_some()).collect();
    all.sort_by_key(|&at| (std::cmp::Reverse(room.rows[at].used), room.rows[at].growth));
    all.truncate(MOST_TIGHTEST.min(room.rows.len().div_ceil(2)));
    all
}
