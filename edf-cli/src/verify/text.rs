//! What `edf verify` prints.

use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::{count, frequency, quoted, time};
use serde_json::{Value, json};

use super::{Finding, Status, Verified};
use crate::files::near;
use crate::render::{self, BAD, GOOD};
use crate::{load, wcet};

pub fn table(table: &Verified) -> String {
    let description = &table.description;
    let (style, verdict) = if table.passes() { (GOOD, "verified") } else { (BAD, "not verified") };
    let (core, wait_states) = description.all("core").next().unwrap_or_default();
    let clock = frequency(description.clock_hz.unwrap_or(0));
    let wait_states = count(wait_states.parse().unwrap_or(0_u8), "wait state");
    let mut text = format!(
        "{}: {}: {style}{verdict}{style:#}\n  {core} at {clock}, with {wait_states}\n\n",
        near(&description.source),
        description.module
    );
    let row = |finding: &Finding| {
        let bound = finding.time().map(time).unwrap_or_default();
        vec![
            finding.name.escape_debug().to_string(),
            finding.status.name().to_owned() + finding.as_stated(),
            bound,
            time(finding.wcet),
        ]
    };
    let heading = ["task", "answer", "bound", "wcet"].map(str::to_owned).to_vec();
    text += &render::table(
        &[heading].into_iter().chain(table.findings.iter().map(row)).collect::<Vec<_>>(),
    );
    text += "\n";
    let would_pass = would_pass(table);
    text.extend(
        table.findings.iter().filter_map(|finding| error(finding, &table.bounds, would_pass)),
    );
    let assumed =
        table.findings.iter().any(|finding| finding.bound.is_ok()).then_some(wcet::ASSUMED);
    let notes = table.notes.iter().map(String::as_str).chain(assumed);
    text.extend(
        notes
            .chain(["only each `wcet` is verified: holds, masking, overheads and a task's set-up are not"])
            .map(render::note),
    );
    text
}

fn error(finding: &Finding, bounds: &str, would_pass: Option<bool>) -> Option<String> {
    let (name, mut lines) = (quoted(&finding.name), finding.remarks.clone());
    let title = match (finding.status, &finding.bound) {
        (Status::Bounded | Status::Measured, _) => return None,
        (_, Ok(bound)) => {
            let most = time(finding.time()?);
            lines.extend(wcet::path(bound));
            lines.push(match would_pass {
                Some(true) => format!("the table would still pass with that: state `wcet = \"{most}\"`"),
                Some(false) => "the table would not pass with that: make the code faster, or see what `edf margins` allows".to_owned(),
                None => "the table's source cannot be read, so only a build can tell whether it would pass with that".to_owned(),
            });
            format!(
                "{name} is too slow: it can take {most}, or {}, but its WCET is {}",
                count(bound.cycles, "cycle"),
                time(finding.wcet)
            )
        }
        (Status::Stale, _) => {
            lines.push("measure it again, with `edf measure`; then build, and verify".to_owned());
            format!("{name} is stale: it has no bound, and its code may not be what was measured")
        }
        (_, Err(obstacles)) if obstacles.is_empty() => format!("the code of {name} was not found"),
        (_, Err(obstacles)) => {
            lines.extend(wcet::obstacles(obstacles, &quoted(bounds)));
            lines.push("or measure it, with `edf measure`".to_owned());
            format!("{name} has no bound, and has not been measured")
        }
    };
    Some(render::explained(&title, &lines))
}

/// With the bounds of all rows that are too slow, if there are any.
fn would_pass(table: &Verified) -> Option<bool> {
    let slow = table.findings.iter().filter(|finding| finding.status == Status::TooSlow);
    let wcets: Vec<_> =
        slow.filter_map(|finding| Some((finding.name.as_str(), finding.time()?))).collect();
    let input = table.description.input();
    let file = wcets.first().and_then(|_| SourceFile::read(&input.file, "").ok())?;
    Some(load::tables(&file, &input).pop()?.ok()?.decided.passes_with(&wcets))
}

/// `tables` is `None` for a build for measuring.
pub fn json(tables: Option<&[Verified]>, passes: bool) -> String {
    let row = |finding: &Finding| {
        let mut row = wcet::json(&finding.bound);
        row["name"] = json!(finding.name);
        row["answer"] = json!(finding.status.name().replace(' ', "-"));
        (row["wcet_ns"], row["bound_ns"]) = (json!(finding.wcet), json!(finding.time()));
        (row["changed"], row["notes"]) = (json!(finding.changed), json!(finding.remarks));
        row
    };
    let table = |table: &Verified| {
        json!({
            "table": table.description.module,
            "rows": table.findings.iter().map(row).collect::<Value>(),
            "would_pass": would_pass(table),
            "notes": table.notes,
        })
    };
    let all: Value = tables.unwrap_or_default().iter().map(table).collect();
    format!("{:#}\n", json!({ "verified": passes, "proved": tables.is_some(), "tables": all }))
}
