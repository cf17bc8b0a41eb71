//! Redraws Figures 1, 8 and 9 of Albers and Slomka's paper, and a table like its Table 1.

mod plot;

use std::error::Error;
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Parser;
use edf_bench::{Periods, Recipe, Row, demand};
use edf_core::edf::{Demand, Outcome};
use edf_core::{Doubt, Table, Test, Verdict};
use fastrand::Rng;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use crate::plot::{Panel, Scale};

/// Redraws the paper's figures from seeded random tables, and prints the numbers behind them.
#[derive(Parser)]
struct Options {
    /// Where the SVG files go
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/figures"))]
    out: PathBuf,

    /// The same seed gives the same figures
    #[arg(long, default_value_t = 2005)]
    seed: u64,

    /// Draw only one in so many of the paper's tables, for a quick look
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=100))]
    thin: u64,
}

/// The tests whose effort is compared, with their names in the plots.
const EXACT: [(&str, Test); 5] = [
    ("Processor demand", Test::ProcessorDemand),
    ("DynamicError", Test::DynamicError(None)),
    ("AllApprox, oldest first", Test::AllApproxOldestFirst),
    ("AllApprox", Test::AllApprox),
    ("QPA", Test::Qpa),
];

/// The paper gives no number for Figure 1. For Figure 8 it gives 18,000 in all, which is this many
/// for each of 10 utilizations, and for Figure 9 4,000 for each ratio.
const TABLES: [u64; 3] = [1000, 1800, 4000];
const FIGURE_1_PERCENTS: [u32; 16] =
    [70, 72, 74, 76, 78, 80, 82, 84, 86, 88, 90, 92, 94, 96, 98, 99];
const FIGURE_8_PERCENTS: std::ops::Range<u32> = 90..100;
const FIGURE_9_POWERS: std::ops::Range<i32> = 2..7;

type Failure = Box<dyn Error>;

fn main() -> Result<(), Failure> {
    let options = Options::parse();
    std::fs::create_dir_all(&options.out)?;
    let points = [FIGURE_1_PERCENTS.len(), FIGURE_8_PERCENTS.len(), FIGURE_9_POWERS.len()];
    let total = points
        .iter()
        .zip(TABLES)
        .map(|(&points, tables)| points as u64 * (tables / options.thin))
        .sum();
    let bar = ProgressBar::new(total)
        .with_style(ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} tables")?);
    let mut lab = Lab { random: Rng::with_seed(options.seed), options, bar };
    let text = [lab.figure_1()?, lab.figure_8()?, lab.figure_9()?, table_1()?];
    lab.bar.finish_and_clear();
    println!("{}", text.join("\n"));
    Ok(())
}

struct Lab {
    options: Options,
    random: Rng,
    bar: ProgressBar,
}

/// The paper's recipe: 5 to 100 tasks with evenly spread periods.
fn recipe(percent: u32, gap: f64) -> Recipe {
    let utilization = f64::from(percent) / 100.0;
    Recipe {
        tasks: 5..=100,
        utilization: utilization..=utilization,
        periods: Periods::Uniform,
        ratio: 1000.0,
        gap: gap..=gap,
    }
}

impl Lab {
    /// For each test, its outcome on each of `tables` tables, drawn from `recipes` in turn.
    fn sample(
        &mut self,
        recipes: &[Recipe],
        tables: u64,
        tests: &[(&str, Test)],
    ) -> Vec<Vec<Outcome>> {
        let recipes = recipes.iter().cycle().take((tables / self.options.thin) as usize);
        let drawn: Vec<_> = recipes.map(|recipe| recipe.rows(&mut self.random)).collect();
        let run_all = |rows: &Vec<Row>| {
            let demand = demand(rows);
            let outcomes = tests.iter().map(|(_, test)| test.run(&demand, u64::MAX)).collect();
            self.bar.inc(1);
            outcomes
        };
        let by_table: Vec<Vec<Outcome>> = drawn.par_iter().with_max_len(1).map(run_all).collect();
        (0..tests.len()).map(|test| by_table.iter().map(|all| all[test]).collect()).collect()
    }

    fn figure_1(&mut self) -> Result<String, Failure> {
        self.bar.set_message("Figure 1");
        let superpos = |level| NonZeroU64::new(level).map(Test::SuperPos).ok_or("level 0");
        let tests = [
            ("Real-time calculus", Test::RealTimeCalculus),
            ("Devi", Test::Devi),
            ("SuperPos(2)", superpos(2)?),
            ("SuperPos(4)", superpos(4)?),
            ("SuperPos(10)", superpos(10)?),
            ("Exact", Test::AllApprox),
        ];
        let mut panel = Panel::new(
            "Tables accepted, %",
            ("Utilization, %", Scale::Linear),
            Scale::Linear,
            &tests,
        );
        for percent in FIGURE_1_PERCENTS {
            let outcomes =
                self.sample(&[0.2, 0.3, 0.4].map(|gap| recipe(percent, gap)), TABLES[0], &tests);
            let accepted = |all: &Vec<Outcome>| {
                100.0 * mean(all.iter().map(|outcome| u64::from(outcome.verdict.is_feasible())))
            };
            panel.add(percent.into(), outcomes.iter().map(accepted));
        }
        self.save("Figure 1", "acceptance.svg", &[panel])
    }

    fn figure_8(&mut self) -> Result<String, Failure> {
        self.bar.set_message("Figure 8");
        let mut panels = effort_panels(("Utilization, %", Scale::Linear));
        for percent in FIGURE_8_PERCENTS {
            let outcomes =
                self.sample(&[0.2, 0.3, 0.4].map(|gap| recipe(percent, gap)), TABLES[1], &EXACT);
            add_effort(&mut panels, percent.into(), &outcomes)?;
        }
        self.save("Figure 8", "effort-by-utilization.svg", &panels)
    }

    fn figure_9(&mut self) -> Result<String, Failure> {
        self.bar.set_message("Figure 9");
        let mut panels = effort_panels(("Longest period / shortest", Scale::Logarithmic));
        for ratio in FIGURE_9_POWERS.map(|power| 10f64.powi(power)) {
            let recipe = Recipe {
                utilization: 0.9..=1.0,
                periods: Periods::UniformWithEnds,
                ratio,
                gap: 0.1..=0.5,
                ..recipe(0, 0.0)
            };
            let outcomes = self.sample(&[recipe], TABLES[2], &EXACT);
            add_effort(&mut panels, ratio, &outcomes)?;
        }
        self.save("Figure 9", "effort-by-period-ratio.svg", &panels)
    }

    fn save(&self, title: &str, file: &str, panels: &[Panel]) -> Result<String, Failure> {
        plot::draw(&self.options.out.join(file), panels)?;
        Ok(panels
            .iter()
            .map(|panel| format!("{title}: {}", panel.markdown()))
            .collect::<Vec<_>>()
            .join("\n"))
    }
}

fn effort_panels(x: (&'static str, Scale)) -> [Panel; 2] {
    ["Mean test intervals", "Most test intervals"]
        .map(|title| Panel::new(title, x, Scale::Logarithmic, &EXACT))
}

fn add_effort(
    [means, most]: &mut [Panel; 2],
    x: f64,
    outcomes: &[Vec<Outcome>],
) -> Result<(), Failure> {
    let verdicts =
        |all: &Vec<Outcome>| all.iter().map(|outcome| outcome.verdict.name()).collect::<Vec<_>>();
    if outcomes.iter().any(|all| verdicts(all) != verdicts(&outcomes[0])) {
        return Err("the exact tests disagree".into());
    }
    means.add(x, outcomes.iter().map(|all| mean(all.iter().map(|outcome| outcome.intervals))));
    most.add(
        x,
        outcomes
            .iter()
            .map(|all| all.iter().map(|outcome| outcome.intervals).max().unwrap_or(0) as f64),
    );
    Ok(())
}

fn mean(values: impl ExactSizeIterator<Item = u64>) -> f64 {
    let count = values.len();
    values.sum::<u64>() as f64 / count as f64
}

/// Test intervals for those of the example tables that are in the paper's model.
fn table_1() -> Result<String, Failure> {
    let tests = [("Devi", Test::Devi)].into_iter().chain(EXACT);
    let mut text = format!(
        "Table 1\n\n| Table | Tasks | Verdict | {} |\n|---|--:|---|{}\n",
        tests.clone().map(|test| test.0).collect::<Vec<_>>().join(" | "),
        "--:|".repeat(6)
    );
    for name in ["quadcopter", "pump", "vehicle", "late"] {
        let path = format!("{}/../examples/tables/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let table = Table::from_toml(&std::fs::read_to_string(path)?)?;
        let run = |test: Test| test.run(&Demand::of(&table), u64::MAX);
        let cells = tests.clone().map(|(_, test)| match run(test) {
            Outcome { verdict: Verdict::Undecided(Doubt::NotAccepted), .. } => {
                "not accepted".to_owned()
            }
            outcome => outcome.intervals.to_string(),
        });
        let verdict = run(Test::AllApprox).verdict.name();
        text += &format!(
            "| `{name}` | {} | {verdict} | {} |\n",
            table.tasks().len(),
            cells.collect::<Vec<_>>().join(" | ")
        );
    }
    Ok(text)
}
