//! Each row's share of the CPU.

use edf_core::Table;
use edf_core::frontend::text::{count, percent, shares};
use edf_core::simulate::Actor;

use super::figure;
use super::svg::{AFTER_NAMES, Axis, MOST_ROWS, ROW, Svg, WIDTH};
use crate::timeline::actor_name;

pub fn plot(table: &Table) -> String {
    let actors = (0..table.tasks().len())
        .map(Actor::Task)
        .chain((0..table.interrupts().len()).map(Actor::Interrupt))
        .chain([Actor::Clock]);
    let bar = |(actor, share)| {
        (
            actor_name(table, actor),
            share,
            if matches!(actor, Actor::Task(_)) { "task" } else { "other" },
        )
    };
    let mut bars: Vec<(String, f64, &str)> = actors.zip(shares(table)).map(bar).collect();
    bars.sort_by(|a, b| b.1.total_cmp(&a.1));
    let total: f64 = bars.iter().map(|bar| bar.1).sum();
    if bars.len() > MOST_ROWS {
        let rest = bars.split_off(MOST_ROWS - 1);
        bars.push((count(rest.len(), "other"), rest.iter().map(|bar| bar.1).sum(), "other"));
    }

    let widest = bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
    let (mut svg, x) = (Svg::default(), Axis::linear((0.0, widest), (AFTER_NAMES, WIDTH - 90.0)));
    for (index, (name, share, class)) in bars.iter().enumerate() {
        let middle = (index as f64 + 0.5) * ROW;
        svg.name("", middle, name);
        svg.rect(
            class,
            (AFTER_NAMES, middle - 6.0),
            ((x.at(*share) - AFTER_NAMES).max(1.0), 12.0),
            1.0,
        );
        svg.text("soft", "start", (x.at(*share) + 6.0, middle), &percent(*share));
    }
    let caption = format!(
        "Each row's share of the CPU in the long run, with all that is charged to it: {} together.",
        percent(total)
    );
    figure(&svg.finish(bars.len() as f64 * ROW + 2.0, "Each row's share of the CPU"), &caption)
}
