//! AllApprox against QPA, and against the `response-time-analysis` crate.
//!
//! One iteration decides every table of a workload, each with the test's whole set-up.

use std::fmt;
use std::ops::RangeInclusive;

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use edf_bench::{Periods, Recipe, Row, demand};
use edf_core::{Table, Test, analyse};
use fastrand::Rng;

#[path = "../../edf-core/tests/properties/peer.rs"]
mod peer;

fn main() {
    divan::main();
}

struct Workload {
    name: &'static str,
    tables: usize,
    tasks: RangeInclusive<usize>,
    utilization: RangeInclusive<f64>,
    periods: Periods,
}

const WORKLOADS: [Workload; 5] = [
    Workload {
        name: "1 uniform",
        tables: 200,
        tasks: 5..=100,
        utilization: 0.90..=0.99,
        periods: Periods::Uniform,
    },
    Workload {
        name: "2 log-uniform",
        tables: 200,
        tasks: 5..=100,
        utilization: 0.90..=0.99,
        periods: Periods::LogUniform,
    },
    Workload {
        name: "3 U = 0.9999",
        tables: 200,
        tasks: 50..=50,
        utilization: 0.9999..=0.9999,
        periods: Periods::LogUniform,
    },
    Workload {
        name: "4 1,000 tasks",
        tables: 100,
        tasks: 1000..=1000,
        utilization: 0.99..=0.99,
        periods: Periods::LogUniform,
    },
    Workload {
        name: "5 10,000 tasks",
        tables: 10,
        tasks: 10_000..=10_000,
        utilization: 0.99..=0.99,
        periods: Periods::LogUniform,
    },
];

const AGAINST_PEER: Workload = Workload {
    name: "50 tasks",
    tables: 10,
    tasks: 50..=50,
    utilization: 0.90..=0.99,
    periods: Periods::LogUniform,
};

impl Workload {
    fn rows(&self) -> Vec<Vec<Row>> {
        let (tasks, utilization) = (self.tasks.clone(), self.utilization.clone());
        let recipe =
            Recipe { tasks, utilization, periods: self.periods, ratio: 1000.0, gap: 0.1..=0.4 };
        let mut random = Rng::with_seed(2005);
        (0..self.tables).map(|_| recipe.rows(&mut random)).collect()
    }

    fn bench(&self, bencher: Bencher, test: Test) {
        let demands: Vec<_> = self.rows().iter().map(|rows| demand(rows)).collect();
        let accepted = |test: Test| {
            demands
                .iter()
                .filter(|d| test.run(black_box(d), u64::MAX).verdict.is_feasible())
                .count()
        };
        assert_eq!(accepted(test), accepted(Test::Qpa));
        bencher.counter(ItemsCount::new(self.tables)).bench(|| accepted(test));
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

#[divan::bench(args = &WORKLOADS)]
fn all_approx(bencher: Bencher, workload: &Workload) {
    workload.bench(bencher, Test::AllApprox);
}

#[divan::bench(args = &WORKLOADS)]
fn oldest_first(bencher: Bencher, workload: &Workload) {
    workload.bench(bencher, Test::AllApproxOldestFirst);
}

#[divan::bench(args = &WORKLOADS)]
fn qpa(bencher: Bencher, workload: &Workload) {
    workload.bench(bencher, Test::Qpa);
}

/// Both sides go from plain numbers to a verdict.
#[divan::bench_group(sample_count = 3)]
mod to_a_verdict {
    use super::*;

    fn bench(bencher: Bencher, is_feasible: fn(&[Row]) -> bool) {
        let tables = AGAINST_PEER.rows();
        bencher
            .counter(ItemsCount::new(tables.len()))
            .bench(|| tables.iter().filter(|rows| is_feasible(black_box(rows))).count());
    }

    #[divan::bench(sample_count = 100)]
    fn edf_core(bencher: Bencher) {
        bench(bencher, |rows| {
            Table::sporadic(rows).is_some_and(|table| analyse(&table).verdict.is_feasible())
        });
    }

    #[divan::bench]
    fn response_time_analysis(bencher: Bencher) {
        bench(bencher, |rows| {
            (0..rows.len())
                .all(|task| peer::response(rows, task).is_some_and(|r| r <= rows[task].1))
        });
    }
}
