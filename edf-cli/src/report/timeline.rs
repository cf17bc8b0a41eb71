//! The simulated worst case, one lane for each row.

use std::ops::Range;

use edf_core::frontend::text::{count, down, time, up};
use edf_core::simulate::{Actor, Job, Run, Slice};
use edf_core::{Nanos, Table};

use super::html::{figure, sentence};
use super::lead::tightest;
use super::svg::{AFTER_NAMES, Axis, MOST_ROWS, ROW, Svg, WIDTH};
use crate::answer::Answer;
use crate::room::Room;
use crate::timeline::{actor_name, left_out, outcome};

const TOP: f64 = 28.0;

/// With more slices than this, a lane is shaded by how busy it is.
const MOST_SLICES: usize = 250;

/// With more jobs than this, a lane's arrivals and deadlines are left out.
const MOST_JOBS: usize = 16;

/// A close view, where that shows more, and the whole run. `marked` is the tightest time.
pub fn plots(answer: &Answer, room: &Room, marked: Option<Nanos>) -> String {
    let (table, scenario) = (&answer.decided.table, answer.decided.scenario(None));
    let mut run = scenario.run();
    if let Some(marked) = marked.filter(|&marked| run.miss.is_none() && marked > run.end) {
        run = scenario.until(marked).run();
    }
    let close = match run.miss {
        Some(miss) => run.end.saturating_sub(2 * miss.response())..run.end,
        // The tightest time if it comes early, and otherwise the first few of the fastest jobs.
        None => {
            let shortest = table.tasks().iter().map(|task| task.arrivals.period).min().unwrap_or(0);
            0..marked
                .map_or(Nanos::MAX, |marked| marked.saturating_mul(2))
                .min(shortest.saturating_mul(12))
        }
    };

    let mut html = String::new();
    if (1..run.end / 3).contains(&(close.end - close.start)) {
        let what = if run.miss.is_some() {
            "The time just before the miss"
        } else {
            "The start of the run"
        };
        html += &figure(&lanes(table, &run, close), &format!("{what}."));
    }
    let caption = format!(
        "All rows are released together at 0, and arrive as often and run as long as they may{}. {}{} \
         ▲ is an arrival, ▼ a deadline, and orange a held lock; crowded lanes are shaded by how busy they are.",
        left_out(answer),
        sentence(&outcome(table, &run, about)),
        against_the_bound(room, &run).unwrap_or_default(),
    );
    html + &figure(&lanes(table, &run, 0..run.end.max(1)), &caption)
}

fn about(nanos: Nanos) -> String {
    time(down(nanos))
}

/// How near the run comes to the response of the tightest task.
fn against_the_bound(room: &Room, run: &Run) -> Option<String> {
    let task = tightest(room).into_iter().find(|&at| at < room.margins.tasks.len())?;
    let seen = run.jobs.iter().filter(|job| job.task == task).map(Job::response).max()?;
    let (row, name) = (&room.rows[task], &room.rows[task].name);
    let bound = row.rounded.margins.response.value.filter(|_| run.miss.is_none())?;
    Some(match room.time(up(seen).min(bound)) {
        seen if seen == room.time(bound) => format!(" `{name}` reaches its response of {seen}."),
        seen => format!(
            " This is one run, in which `{name}` responds within {seen}; its bound of {} holds for all.",
            room.time(bound)
        ),
    })
}

fn lanes(table: &Table, run: &Run, window: Range<Nanos>) -> String {
    let slices: Vec<&Slice> =
        run.slices.iter().filter(|s| s.end > window.start && s.start < window.end).collect();
    let late = run.miss.map(|miss| Actor::Task(miss.task));
    let place = |actor: &Actor| match *actor {
        Actor::Interrupt(interrupt) => (0, 0, interrupt),
        Actor::Task(task) => (1, table.tasks()[task].deadline(), task),
        Actor::Clock => (0, 1, 0),
        Actor::Untimed => (2, 1, 0),
        _ => (2, 0, 0),
    };
    let mut actors: Vec<Actor> = slices.iter().map(|slice| slice.actor).chain(late).collect();
    actors.sort_unstable_by_key(place);
    actors.dedup();
    let hidden = actors.len().saturating_sub(MOST_ROWS);
    let actors: Vec<Actor> = actors
        .into_iter()
        .enumerate()
        .filter(|&(lane, actor)| lane < MOST_ROWS || Some(actor) == late)
        .map(|(_, actor)| actor)
        .collect();

    let (mut svg, bottom) = (Svg::default(), TOP + actors.len() as f64 * ROW);
    // Jitter, or the wait for a tick, puts an arrival before the first release.
    let first =
        run.jobs.iter().chain(&run.miss).map(|job| job.arrival).min().filter(|_| window.start == 0);
    let start =
        first.map_or(window.start as f64, |first| (first as f64).clamp(-(window.end as f64), 0.0));
    let x = Axis::linear((start, window.end as f64), (AFTER_NAMES, WIDTH - 24.0));
    for lane in (0..actors.len()).step_by(2) {
        svg.rect(
            "stripe",
            (AFTER_NAMES, TOP + lane as f64 * ROW),
            (x.pixels.1 - AFTER_NAMES, ROW),
            1.0,
        );
    }
    svg.time_axis(x, (TOP, bottom));
    for (lane, &actor) in actors.iter().enumerate() {
        let top = TOP + lane as f64 * ROW;
        svg.name(
            if Some(actor) == late { "alarm" } else { "" },
            top + ROW / 2.0,
            &actor_name(table, actor),
        );
        let own: Vec<&Slice> =
            slices.iter().copied().filter(|slice| slice.actor == actor).collect();
        let class = if matches!(actor, Actor::Task(_)) { "task" } else { "other" };
        if own.len() > MOST_SLICES {
            shade(&mut svg, x, top, class, &own)
        } else {
            bars(&mut svg, x, top, class, &own)
        }
        if let Actor::Task(task) = actor {
            arrivals_and_deadlines(&mut svg, x, top, run, task);
        }
    }
    if let Some(miss) = run.miss {
        svg.marker(
            true,
            x.at(miss.deadline as f64),
            (TOP, bottom),
            &format!("miss at {}", about(miss.deadline)),
        );
    }
    if hidden > 0 {
        svg.text(
            "soft",
            "start",
            (0.0, 10.0),
            &format!("{} not shown", count(hidden, "more lane")),
        );
    }
    svg.finish(bottom + 26.0, "Timeline of a run")
}

fn bars(svg: &mut Svg, x: Axis, top: f64, class: &str, slices: &[&Slice]) {
    for slice in slices {
        let (from, to) = (x.at(slice.start as f64), x.at(slice.end as f64));
        svg.rect(
            if slice.lock.is_some() { "lock" } else { class },
            (from, top + 4.0),
            ((to - from).max(0.8), ROW - 8.0),
            1.0,
        );
    }
}

fn shade(svg: &mut Svg, x: Axis, top: f64, class: &str, slices: &[&Slice]) {
    const CELL: f64 = 2.0;
    let mut busy = vec![0.0; ((x.pixels.1 - x.pixels.0) / CELL) as usize + 1];
    for slice in slices {
        let [from, to] =
            [slice.start, slice.end].map(|time| (x.at(time as f64) - x.pixels.0) / CELL);
        for (cell, busy) in busy.iter_mut().enumerate().take(to as usize + 1).skip(from as usize) {
            *busy += to.min(cell as f64 + 1.0) - from.max(cell as f64);
        }
    }
    // In eighths, so that neighbours are mostly alike and make one rectangle.
    let eighths: Vec<u8> = busy.iter().map(|share: &f64| (8.0 * share).ceil() as u8).collect();
    let mut from = x.pixels.0;
    for alike in eighths.chunk_by(PartialEq::eq) {
        let width = alike.len() as f64 * CELL;
        if alike[0] > 0 {
            svg.rect(class, (from, top + 4.0), (width, ROW - 8.0), 0.2 + 0.1 * f64::from(alike[0]));
        }
        from += width;
    }
}

fn arrivals_and_deadlines(svg: &mut Svg, x: Axis, top: f64, run: &Run, task: usize) {
    let shown = x.values.0..=x.values.1;
    let jobs = run.jobs.iter().chain(&run.miss).filter(|job| job.task == task);
    let times = jobs.map(|job| (job.arrival as f64, job.deadline as f64));
    let times: Vec<_> = times
        .filter(|(arrival, deadline)| shown.contains(arrival) || shown.contains(deadline))
        .collect();
    if times.len() > MOST_JOBS {
        return;
    }
    for (arrival, deadline) in times {
        if shown.contains(&arrival) {
            svg.triangle((x.at(arrival), top + ROW - 6.0), 5.0);
        }
        if shown.contains(&deadline) {
            svg.triangle((x.at(deadline), top + 6.0), -5.0);
        }
    }
}
