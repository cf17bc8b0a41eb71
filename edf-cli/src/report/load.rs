//! Each row's share of the CPU, with its work apart from what is charged besides.

use edf_core::frontend::code::with_headroom;
use edf_core::frontend::text::{count, percent, shares};
use edf_core::simulate::Actor;
use edf_core::{Arrivals, Nanos, Table};

use super::html::figure;
use super::svg::{AFTER_NAMES, Axis, MOST_ROWS, ROW, Svg, WIDTH};
use crate::timeline::actor_name;

/// The name and the class of each part.
const PARTS: [(&str, &str); 3] =
    [("work", "task"), ("headroom", "headroom"), ("overhead", "other")];

/// Of the CPU, for each of the [`PARTS`].
#[derive(Clone, Copy, Default)]
pub struct Shares([f64; 3]);

impl Shares {
    pub fn of(table: &Table) -> Self {
        Self::sum(&rows(table))
    }

    fn sum(rows: &[(String, Self)]) -> Self {
        Self(std::array::from_fn(|part| rows.iter().map(|(_, shares)| shares.0[part]).sum()))
    }

    fn total(self) -> f64 {
        self.0.iter().sum()
    }

    /// `61.0% work and 4.2% overhead`.
    pub fn in_words(self) -> String {
        let [work, headroom, overhead] = self.0;
        let headroom = if headroom > 0.0 {
            format!(", {} headroom", percent(headroom))
        } else {
            String::new()
        };
        let overhead = if overhead > 0.0 { percent(overhead) } else { "no".to_owned() };
        format!("{} work{headroom} and {overhead} overhead", percent(work))
    }
}

fn rows(table: &Table) -> Vec<(String, Shares)> {
    let tasks = table
        .tasks()
        .iter()
        .enumerate()
        .map(|(at, task)| (Actor::Task(at), Some((task.wcet, task.arrivals))));
    let interrupts = table
        .interrupts()
        .iter()
        .enumerate()
        .map(|(at, row)| (Actor::Interrupt(at), Some((row.wcet, row.arrivals))));
    let row = |((actor, own), whole): ((Actor, Option<(Nanos, Arrivals)>), f64)| {
        let share = |cost: fn(&Table, Nanos) -> Nanos| {
            own.map_or(0.0, |(wcet, arrivals)| {
                cost(table, wcet) as f64 * arrivals.count as f64 / arrivals.period as f64
            })
        };
        let (work, allowed) = (share(|_, wcet| wcet), share(with_headroom));
        // What is left may be only an error of rounding.
        let overhead = Some(whole - allowed).filter(|&rest| rest > whole * 1e-12).unwrap_or(0.0);
        (actor_name(table, actor), Shares([work, allowed - work, overhead]))
    };
    tasks.chain(interrupts).chain([(Actor::Clock, None)]).zip(shares(table)).map(row).collect()
}

pub fn plot(table: &Table) -> String {
    let mut bars = rows(table);
    bars.sort_by(|a, b| b.1.total().total_cmp(&a.1.total()));
    let whole = Shares::sum(&bars);
    if bars.len() > MOST_ROWS {
        let rest = bars.split_off(MOST_ROWS - 1);
        bars.push((count(rest.len(), "other"), Shares::sum(&rest)));
    }

    let widest = bars.iter().map(|bar| bar.1.total()).fold(0.0, f64::max);
    let (mut svg, x) = (Svg::default(), Axis::linear((0.0, widest), (AFTER_NAMES, WIDTH - 90.0)));
    for (index, (name, shares)) in bars.iter().enumerate() {
        let (middle, mut from) = ((index as f64 + 0.5) * ROW, 0.0);
        svg.name("", middle, name);
        for ((_, class), share) in PARTS.into_iter().zip(shares.0).filter(|(_, share)| *share > 0.0)
        {
            svg.rect(
                class,
                (x.at(from), middle - 6.0),
                ((x.at(from + share) - x.at(from)).max(1.0), 12.0),
                1.0,
            );
            from += share;
        }
        svg.text("soft", "start", (x.at(from) + 6.0, middle), &percent(from));
    }
    let legend = (bars.len() as f64 + 0.8) * ROW;
    for (index, ((name, class), _)) in
        PARTS.into_iter().zip(whole.0).filter(|(_, share)| *share > 0.0).enumerate()
    {
        let left = AFTER_NAMES + 110.0 * index as f64;
        svg.rect(class, (left, legend - 6.0), (12.0, 12.0), 1.0);
        svg.text("", "start", (left + 18.0, legend), name);
    }
    let caption = format!(
        "Each row's share of the CPU in the long run: {}. Overhead is switching, and the clock's handler.",
        whole.in_words()
    );
    figure(&svg.finish(legend + 0.6 * ROW, "Each row's share of the CPU"), &caption)
}
