//! Demand against capacity.

use edf_core::frontend::plots::{Contest, Curves};
use edf_core::frontend::text::{RoundedRow, down, time, up};
use edf_core::{Miss, Nanos, Table, Verdict};

use super::html::figure;
use super::svg::{Axis, Svg, WIDTH};
use crate::answer::Answer;
use crate::room::Room;

const SIDES: (f64, f64) = (78.0, WIDTH - 24.0);
const TOP_AND_BOTTOM: (f64, f64) = (28.0, 250.0);
const HEIGHT: f64 = 300.0;

/// No plot reaches further than the analysis does.
const LONGEST: f64 = (1u64 << 63) as f64;

/// The plots, and the time that they mark.
pub fn plots(answer: &Answer, room: &Room) -> (String, Option<Nanos>) {
    let (table, verdict) = (&answer.decided.table, answer.decided.analysis.verdict);
    if let Some(contest) = Contest::tightest(table, &answer.decided.analysis) {
        return (
            of_one_job(table, &contest, room),
            table.tasks()[contest.task].has_deadline().then_some(contest.due),
        );
    }
    let curves = Curves::of(table, verdict);
    let marked = match verdict {
        Verdict::Feasible | Verdict::Infeasible(Miss::Handler { .. }) => Some(curves.tightest()),
        Verdict::Infeasible(Miss::Interval { length, .. }) => Some(length),
        Verdict::Overloaded => curves.first_overloaded(),
        _ => None,
    };
    let mark = marked.map(|t| {
        let (work, supply) =
            (curves.demand(t).saturating_add(curves.blocking(t)), curves.supply(t));
        let label = match supply.checked_sub(work) {
            Some(spare) => format!("tightest: {} to spare in {}", time(down(spare)), time(down(t))),
            None => {
                format!("overloaded: {} too much in {}", time(up(work - supply)), time(down(t)))
            }
        };
        Mark { time: t, is_miss: work > supply, label }
    });
    let close_up = mark.as_ref().map(|mark| close_up(&curves, mark)).unwrap_or_default();
    (overview(&curves, mark.as_ref()) + &close_up, marked)
}

struct Mark {
    time: Nanos,
    is_miss: bool,
    label: String,
}

/// The three curves at one time.
#[derive(Clone, Copy)]
struct Point {
    time: Nanos,
    demand: f64,
    blocked: f64,
    capacity: f64,
}

fn point(curves: &Curves, time: Nanos, capacity: Nanos) -> Point {
    let demand = curves.demand(time) as f64;
    Point {
        time,
        demand,
        // Until a job is due, there is none to block.
        blocked: if demand > 0.0 { demand + curves.blocking(time) as f64 } else { 0.0 },
        capacity: capacity as f64,
    }
}

/// All intervals, as shares of their length on a logarithmic axis, so that microseconds and
/// seconds both show.
fn overview(curves: &Curves, mark: Option<&Mark>) -> String {
    let longest = curves.longest().max(mark.map_or(1, |mark| mark.time));
    let values = ((curves.first_step() as f64 / 1.5).max(1.0), (3.0 * longest as f64).min(LONGEST));
    let x = Axis { values, pixels: SIDES, logarithmic: true };

    // Within each pixel: its first time, and the highest of its first few steps, with the foot of
    // that step. The marked step is always among them.
    let mut points = Vec::new();
    for pixel in x.samples().windows(2) {
        let next = |&t: &Nanos| Some(curves.step_after(t));
        let steps =
            std::iter::successors(next(&pixel[0]), next).take(8).chain(mark.map(|mark| mark.time));
        let load = |&t: &Nanos| (curves.demand(t) as f64 + curves.blocking(t) as f64) / t as f64;
        let highest = steps
            .filter(|&t| pixel[0] < t && t <= pixel[1])
            .max_by(|a, b| load(a).total_cmp(&load(b)));
        let times = [pixel[0]].into_iter().chain(highest.into_iter().flat_map(|t| [t - 1, t]));
        points.extend(times.map(|t| point(curves, t, curves.supply(t))));
    }
    for point in &mut points {
        let scale = 100.0 / point.time.max(1) as f64;
        (point.demand, point.blocked, point.capacity) =
            (point.demand * scale, point.blocked * scale, point.capacity * scale);
    }
    let highest = points.iter().map(|point| point.blocked).fold(100.0, f64::max).min(300.0);
    let svg =
        draw(x, 1.08 * highest, |percent| format!("{percent}%"), &points, mark, "interval length");
    figure(
        &svg,
        "The most work that can fall due within an interval, as a share of the interval's length. Every deadline is met if it never rises above the capacity, which is what interrupts leave of the interval. An interval counts from a release, so jitter and ticks make it shorter than a deadline.",
    )
}

fn close_up(curves: &Curves, mark: &Mark) -> String {
    let svg =
        on_linear_axes(mark, mark.time, "interval length", |t| point(curves, t, curves.supply(t)));
    figure(&svg, "The same around the marked interval, in time rather than as a share.")
}

/// Where responses decide: the job ends where the capacity first catches up with the work.
fn of_one_job(table: &Table, contest: &Contest, room: &Room) -> String {
    let (task, arrival) = (&table.tasks()[contest.task], contest.arrival(table));
    // The plot starts at the job's arrival, unless the work before it has begun earlier.
    let lead = Nanos::try_from(-arrival).unwrap_or(0);
    let due =
        contest.finish.filter(|_| !task.has_deadline()).unwrap_or(contest.due).saturating_add(lead);
    let is_miss = contest.finish.is_none_or(|finish| finish.saturating_add(lead) > due);
    let RoundedRow { deadline, margins, .. } = room.rows[contest.task].rounded;
    let response = margins.response.value.map_or_else(|| "no bound".to_owned(), |it| room.time(it));
    let label = match (task.has_deadline(), is_miss) {
        (false, _) => format!("response {response}"),
        (_, false) => {
            format!("tightest task: response {response}, deadline {}", room.time(deadline))
        }
        (_, true) => format!("miss: response {response}, deadline {}", room.time(deadline)),
    };
    let (x_title, start) = match Nanos::try_from(arrival) {
        Ok(late @ 1..) => ("time", format!(" It arrives at {}.", time(down(late)))),
        Ok(_) => ("time since its arrival", String::new()),
        _ => {
            ("time since its arrival", format!(" Its release comes up to {} late.", time(up(lead))))
        }
    };
    let longest = due.max(contest.finish.unwrap_or(0).saturating_add(lead));
    let svg = on_linear_axes(&Mark { time: due, is_miss, label }, longest, x_title, |time| {
        let Some(since) = time.checked_sub(lead) else {
            return Point { time, demand: 0.0, blocked: 0.0, capacity: 0.0 };
        };
        let demand = contest.work(since.max(1)) as f64;
        Point { time, demand, blocked: demand + contest.blocking() as f64, capacity: since as f64 }
    });
    let name = &task.name;
    let demand = if contest.has_waits() {
        "its own work, waits and blocking, with those of any links before it, and all else that may run first"
    } else {
        "its own work and all that is released at its priority or above, with interrupts"
    };
    figure(
        &svg,
        &format!(
            "The worst job of `{name}`.{start} The demand is {demand}. The job ends where the capacity first catches up."
        ),
    )
}

fn on_linear_axes(
    mark: &Mark,
    longest: Nanos,
    x_title: &str,
    point: impl Fn(Nanos) -> Point,
) -> String {
    let x = Axis::linear((0.0, (1.5 * longest.max(2) as f64).min(LONGEST)), SIDES);
    let mut times = x.samples();
    times.extend([mark.time.saturating_sub(1), mark.time]);
    times.sort_unstable();
    let points: Vec<Point> = times.into_iter().map(point).collect();
    let highest = points.iter().map(|point| point.blocked).fold(x.values.1, f64::max).min(LONGEST);
    draw(x, 1.04 * highest, time, &points, Some(mark), x_title)
}

fn draw(
    x: Axis,
    highest: f64,
    y_label: fn(u64) -> String,
    points: &[Point],
    mark: Option<&Mark>,
    x_title: &str,
) -> String {
    let (mut svg, (top, bottom)) = (Svg::default(), TOP_AND_BOTTOM);
    let y = Axis::linear((0.0, highest), (bottom, top));
    for tick in y.ticks() {
        svg.line("grid", (SIDES.0, y.at(tick as f64)), (SIDES.1, y.at(tick as f64)));
        svg.text("soft", "end", (SIDES.0 - 8.0, y.at(tick as f64) - 3.0), &y_label(tick));
    }
    svg.time_axis(x, TOP_AND_BOTTOM);
    svg.text("soft", "end", (SIDES.1, bottom + 36.0), x_title);

    let mut legend = SIDES.0;
    let mut curve = |class, name: &str, value: fn(&Point) -> f64| {
        svg.polyline(
            class,
            points.iter().map(|point| (x.at(point.time as f64), y.at(value(point)))),
        );
        svg.line(class, (legend, bottom + 36.0), (legend + 26.0, bottom + 36.0));
        svg.text("", "start", (legend + 32.0, bottom + 36.0), name);
        legend += 60.0 + 7.5 * name.len() as f64;
    };
    curve("capacity", "capacity", |point| point.capacity);
    if points.iter().any(|point| point.blocked > point.demand) {
        curve("blocked", "demand and blocking", |point| point.blocked);
    }
    curve("demand", "demand", |point| point.demand);
    if let Some(mark) = mark {
        svg.marker(mark.is_miss, x.at(mark.time as f64), TOP_AND_BOTTOM, &mark.label);
    }
    svg.finish(HEIGHT, &format!("Demand against capacity. {}", mark.map_or("", |mark| &mark.label)))
}
