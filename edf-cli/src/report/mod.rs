//! `edf report`: one page with no scripts and nothing to fetch, so that it can be filed and printed.

mod demand;
mod load;
mod svg;
mod timeline;

use edf_core::frontend::text::{interrupt_keys, other_keys, test_name, time};

use self::svg::escape;
use crate::answer::{Answer, LIMITED, Room};

pub fn page(answers: &[Answer]) -> String {
    let titles: Vec<String> = answers.iter().map(|answer| answer.title()).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Timing report: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}\
         <footer>Written by edf {}.</footer>\n</body>\n</html>\n",
        escape(&titles.join(", ")),
        include_str!("style.css"),
        answers.iter().map(article).collect::<String>(),
        env!("CARGO_PKG_VERSION"),
    )
}

fn article(answer: &Answer) -> String {
    let (demand, marked) = demand::plots(answer);
    let sections = [
        ("What the verdict assumes", assumed(answer)),
        (
            "Tasks and margins",
            answer.room.as_ref().map(|room| margins(answer, room)).unwrap_or_default(),
        ),
        ("Demand against capacity", demand),
        ("Share of the load", load::plot(&answer.decided.table)),
        ("The worst case", timeline::plots(answer, marked)),
    ];
    let sections = sections
        .map(|(heading, body)| format!("<section>\n<h2>{heading}</h2>\n{body}</section>\n"));
    format!("<article>\n{}{}</article>\n", verdict(answer), sections.concat())
}

fn verdict(answer: &Answer) -> String {
    let verdict = answer.decided.analysis.verdict;
    let mut html = format!(
        "<h1>Timing report: {}</h1>\n<p class=\"verdict {}\"><strong>{}</strong> {}, by the test {}.</p>\n",
        escape(&answer.title()),
        if verdict.is_feasible() { "good" } else { "bad" },
        verdict.name(),
        escape(&answer.summary()),
        escape(&test_name(&answer.decided.table, &answer.decided.analysis)),
    );
    if let Some(explanation) = &answer.decided.explanation {
        html += &format!("<pre>{}</pre>\n", escape(&explanation.diagnostic.text(None)));
    }
    html
}

fn assumed(answer: &Answer) -> String {
    let origins = answer.written.origins();
    let notes = answer
        .notes
        .iter()
        .filter(|&note| Some(note) != origins.as_ref())
        .map(|note| format!("Note: {note}."));
    list(answer.decided.assumptions.iter().cloned().chain(notes))
}

fn margins(answer: &Answer, room: &Room) -> String {
    let table = &answer.decided.table;
    let mut rows = crate::text::margin_rows(answer, room).into_iter();
    let heading = rows.next().unwrap_or_default();
    let mut html =
        format!("<div class=\"wide\"><table>\n<thead>{}</thead>\n", row("th", &heading, ""));

    // A row and the line of its other keys are one body, so that a page break keeps them together.
    let mut body = |cells: &[String], class: &str, keys: Vec<String>| {
        let keys = match keys.join("; ") {
            none if none.is_empty() => none,
            keys => format!(
                "<tr class=\"keys\"><td colspan=\"{}\">{}</td></tr>",
                heading.len(),
                prose(&keys)
            ),
        };
        html += &format!("<tbody>{}{keys}</tbody>\n", row("td", cells, class));
    };
    for ((task, margins), cells) in table.tasks().iter().zip(&room.margins.tasks).zip(rows.by_ref())
    {
        let late = margins.response.value > Some(task.deadline());
        body(&cells, if late { "late" } else { "" }, other_keys(table, task));
    }
    for ((index, margins), cells) in room.margins.interrupts.iter().zip(rows) {
        let interrupt = &table.interrupts()[*index];
        body(
            &cells,
            if margins.response.value > interrupt.deadline() { "late" } else { "" },
            interrupt_keys(interrupt),
        );
    }
    for interrupt in table.interrupts().iter().filter(|row| row.deadline().is_none()) {
        let cell = |column: &String| match column.as_str() {
            "task" => crate::text::interrupt_name(interrupt),
            "wcet" => time(interrupt.wcet),
            "period" => time(interrupt.arrivals.period),
            _ => String::new(),
        };
        body(&heading.iter().map(cell).collect::<Vec<_>>(), "", interrupt_keys(interrupt));
    }

    let meaning =
        "each margin is for that one change, and reads none where no value passes".to_owned();
    let limited = room.is_limited().then(|| format!("{} {}", LIMITED.0, LIMITED.1));
    html + "</table></div>\n"
        + &list(
            room.overall().into_iter().chain([meaning]).chain(limited).map(|line| sentence(&line)),
        )
}

fn row(tag: &str, cells: &[String], class: &str) -> String {
    let cells: String =
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
    format!("<tr class=\"{class}\">{cells}</tr>")
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!(
        "<ul>\n{}</ul>\n",
        items.map(|item| format!("<li>{}</li>\n", prose(&item))).collect::<String>()
    )
}

/// A plot with its caption.
fn figure(svg: &str, caption: &str) -> String {
    format!(
        "<figure><div class=\"wide\">{svg}</div><figcaption>{}</figcaption></figure>\n",
        prose(caption)
    )
}

/// Text as HTML, with what is in backticks as code.
fn prose(text: &str) -> String {
    let piece = |(index, piece)| {
        if index % 2 == 1 { format!("<code>{}</code>", escape(piece)) } else { escape(piece) }
    };
    text.split('`').enumerate().map(piece).collect()
}

/// With a capital and a full stop.
fn sentence(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).chain(['.']).collect()
}
