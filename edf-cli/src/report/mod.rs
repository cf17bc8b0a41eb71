//! `edf report`: one page with no scripts and nothing to fetch, so that it can be filed and printed.

mod demand;
mod html;
mod lead;
mod load;
mod margins;
mod origins;
mod svg;
mod timeline;
mod waits;

use self::html::{escape, list};
pub use self::origins::Firmware;
use crate::answer::Answer;

/// `firmware` has been held against the `answers`.
pub fn page(answers: &[Answer], firmware: Option<&Firmware>) -> String {
    let titles: Vec<String> = answers.iter().map(|answer| answer.title()).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Timing report: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}\
         <footer><p class=\"signature\"><span>Reviewed by</span><span>Date</span></p>Written by edf {}.</footer>\n\
         </body>\n</html>\n",
        escape(&titles.join(", ")),
        include_str!("style.css"),
        answers.iter().map(|answer| article(answer, firmware)).collect::<String>(),
        env!("CARGO_PKG_VERSION"),
    )
}

fn article(answer: &Answer, firmware: Option<&Firmware>) -> String {
    let Some(room) = &answer.room else { return String::new() };
    let (demand, marked) = demand::plots(answer, room);
    let sections = [
        ("Tasks and margins", margins::table(answer, room)),
        ("Waits and chains", waits::tables(answer, room)),
        ("Where the figures come from", origins::section(answer, room, firmware)),
        ("What the verdict assumes", assumed(answer)),
        ("Work and overhead", load::plot(&answer.decided.table)),
        ("Demand against capacity", demand),
        ("A run from the worst start", timeline::plots(answer, room, marked)),
    ];
    let sections = sections
        .into_iter()
        .filter(|(_, body)| !body.is_empty())
        .map(|(heading, body)| format!("<section>\n<h2>{heading}</h2>\n{body}</section>\n"));
    let is_refuted =
        firmware.is_some_and(|firmware| !firmware.of(answer).is_some_and(|it| it.passes()));
    format!(
        "<article>\n{}{}</article>\n",
        lead::verdict(answer, room, is_refuted),
        sections.collect::<String>()
    )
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
