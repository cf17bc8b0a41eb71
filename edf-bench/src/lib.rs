//! Random task tables, for the experiments and the benchmarks.

use std::ops::RangeInclusive;

use edf_core::edf::Demand;
use edf_core::{Nanos, Table};
use fastrand::Rng;

/// (WCET, deadline, period).
pub type Row = (Nanos, Nanos, Nanos);

/// The shortest period: long enough that rounding WCETs to nanoseconds hardly moves the load.
const SHORTEST_PERIOD: f64 = 1e6;

/// How periods spread between the shortest and the longest.
#[derive(Clone, Copy, Debug)]
pub enum Periods {
    /// Evenly, as in the paper.
    Uniform,
    /// Evenly, with one task at each end, so that every table has the full ratio.
    UniformWithEnds,
    /// Evenly over the orders of magnitude, which is more like real firmware.
    LogUniform,
}

/// What to draw. Each range is drawn from evenly, once for each table.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// The number of tasks.
    pub tasks: RangeInclusive<usize>,
    /// The total utilization.
    pub utilization: RangeInclusive<f64>,
    /// How periods spread.
    pub periods: Periods,
    /// The longest possible period over the shortest.
    pub ratio: f64,
    /// The mean gap, at most 0.5. Each task's is drawn from zero to twice this, and takes that
    /// share of `T − C` off its deadline.
    pub gap: RangeInclusive<f64>,
}

impl Recipe {
    /// One table. The utilizations come from UUniFast (Bini and Buttazzo, 2005).
    pub fn rows(&self, random: &mut Rng) -> Vec<Row> {
        let tasks = random.usize(self.tasks.clone());
        let mut draw = |range: &RangeInclusive<f64>| {
            range.start() + (range.end() - range.start()) * random.f64()
        };
        let (mut left, mean_gap) = (draw(&self.utilization), draw(&self.gap));
        let row = |index: usize| {
            let after = tasks - 1 - index;
            let rest = if after == 0 { 0.0 } else { left * random.f64().powf(1.0 / after as f64) };
            let share = std::mem::replace(&mut left, rest) - rest;
            let period = SHORTEST_PERIOD
                * match (self.periods, index) {
                    (Periods::UniformWithEnds, 0) => 1.0,
                    (Periods::UniformWithEnds, 1) => self.ratio,
                    (Periods::LogUniform, _) => self.ratio.powf(random.f64()),
                    _ => 1.0 + (self.ratio - 1.0) * random.f64(),
                };
            let (wcet, period) = (((share * period) as Nanos).max(1), period as Nanos);
            let gap = 2.0 * mean_gap * random.f64();
            (wcet, period - (gap * period.saturating_sub(wcet) as f64) as Nanos, period)
        };
        (0..tasks).map(row).collect()
    }
}

/// The rows as the tests take them.
///
/// # Panics
///
/// If there is no row, or a time is zero.
#[must_use]
pub fn demand(rows: &[Row]) -> Demand {
    Demand::of(&Table::sporadic(rows).expect("a recipe gives valid rows"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_have_the_load_the_ratio_and_the_gap_of_their_recipe() {
        let recipe = Recipe {
            tasks: 2000..=2000,
            utilization: 0.9..=0.9,
            periods: Periods::UniformWithEnds,
            ratio: 100.0,
            gap: 0.3..=0.3,
        };
        let rows = recipe.rows(&mut Rng::with_seed(1));
        let load: f64 = rows.iter().map(|&(c, _, t)| c as f64 / t as f64).sum();
        let gap = rows.iter().map(|&(_, d, t)| 1.0 - d as f64 / t as f64).sum::<f64>() / 2000.0;
        let periods = || rows.iter().map(|row| row.2);
        assert!((load - 0.9).abs() < 1e-3 && (gap - 0.3).abs() < 0.02, "{load} {gap}");
        assert_eq!(periods().max().unwrap() / periods().min().unwrap(), 100);
    }
}
