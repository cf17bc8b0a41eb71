//! The text of `edf simulate`.

use edf_core::frontend::text::{charged_keys, count, time};
use edf_core::simulate::{Actor, Job, Run, Slice};
use edf_core::{Miss, Nanos, Table, Verdict};

use crate::answer::Answer;
use crate::args::Simulation;
use crate::render::{self, BAD, GOOD};

pub fn simulate(answer: &Answer, options: &Simulation) -> String {
    let table = &answer.decided.table;
    let mut scenario = answer.decided.scenario(options.seed);
    let start = match options.seed {
        Some(seed) => format!("random arrivals from seed {seed}"),
        None => format!("the worst-case start{}", left_out(answer)),
    };
    if let Some(end) = options.until {
        scenario = scenario.until(end);
    }
    let run = scenario.run();

    let hidden = run.slices.len().saturating_sub(options.lines);
    let skipped = if run.miss.is_some() { hidden } else { 0 };
    let mut rows = vec![["runs", "from", "to", "", ""].map(str::to_owned).to_vec()];
    rows.extend(
        run.slices.iter().skip(skipped).take(options.lines).map(|slice| row(table, &run, slice)),
    );

    let mut text = format!("{}\n  {start}:\n\n", crate::text::verdict_line(answer));
    text += &render::table(&rows);
    if hidden > 0 {
        let which = if skipped > 0 { "earlier line" } else { "later line" };
        text += &format!("  ({} not shown; `--lines` shows more)\n", count(hidden, which));
    }
    let style = if run.miss.is_some() { BAD } else { GOOD };
    text += &format!("\n{style}{}{style:#}\n", outcome(table, &run, time));
    if run.miss.is_none()
        && matches!(answer.decided.analysis.verdict, Verdict::Infeasible(_) | Verdict::Overloaded)
    {
        text += &render::note(match &answer.decided.explanation {
            _ if matches!(
                answer.decided.analysis.verdict,
                Verdict::Infeasible(Miss::Handler { .. })
            ) =>
            {
                "a simulation follows the deadlines of tasks, not of interrupts; `edf check` explains the verdict"
            }
            Some(explanation) if !explanation.certain => {
                "the verdict rests on a safe bound, which no schedule need reach; `edf check` says which"
            }
            _ if run.cut_short => {
                "the miss lies further out than a simulation can go; `edf check` explains it"
            }
            _ => "this run does not reach the miss; without `--seed` and `--until`, it is replayed",
        });
    }
    text.extend(answer.notes.iter().map(|note| render::note(note)));
    text
}

/// What the worst case does without, since its miss is certain even so.
pub fn left_out(answer: &Answer) -> String {
    let charged = charged_keys(&answer.decided.table);
    match &answer.decided.explanation {
        Some(explanation) if explanation.certain && !charged.is_empty() => {
            format!(", with no charge for `{}`", charged.join("` or `"))
        }
        _ => String::new(),
    }
}

fn row(table: &Table, run: &Run, slice: &Slice) -> Vec<String> {
    let lock = slice.lock.map(|resource| format!("holding {}", table.resources()[resource]));
    let job =
        run.jobs.binary_search_by_key(&slice.end, |job| job.end).ok().map(|index| run.jobs[index]);
    let done = job.map(|job| match table.tasks()[job.task].has_deadline() {
        true => format!("done, {} early", time(job.deadline - job.end)),
        false => "done".to_owned(),
    });
    vec![
        actor_name(table, slice.actor),
        time(slice.start),
        time(slice.end),
        done.unwrap_or_default(),
        lock.unwrap_or_default(),
    ]
}

pub fn actor_name(table: &Table, actor: Actor) -> String {
    match actor {
        Actor::Task(task) => table.tasks()[task].name.clone(),
        Actor::Interrupt(interrupt) => {
            format!("{} (interrupt)", table.interrupts()[interrupt].name)
        }
        Actor::Clock => "timer_handler (interrupt)".to_owned(),
        Actor::Untimed => "(without a deadline)".to_owned(),
        _ => "(background)".to_owned(),
    }
}

/// How the run ended, in a sentence without a full stop.
pub fn outcome(table: &Table, run: &Run, time: fn(Nanos) -> String) -> String {
    let Some(Job { task, arrival, deadline, lacking, .. }) = run.miss else {
        let limit = if run.cut_short { ", where the simulation reached its limit" } else { "" };
        return format!(
            "no miss in {} up to {}{limit}",
            count(run.jobs.len(), "job"),
            time(run.end)
        );
    };
    format!(
        "deadline miss at {}: the job of `{}` that arrived at {}{} still needs {}",
        time(deadline),
        table.tasks()[task].name,
        if arrival < 0 { "-" } else { "" },
        time(arrival.unsigned_abs().try_into().unwrap_or(Nanos::MAX)),
        time(lacking),
    )
}
