//! The highest useful load that is accepted of tables whose tasks wait, as a mean over random ones.
//! It fails if that falls below the least that the manual promises.

use std::fmt::Write;
use std::process::ExitCode;

use edf_bench::{Periods, Recipe};
use edf_core::{Nanos, Table, analyse};
use fastrand::Rng;
use rayon::prelude::*;

const TABLES: u64 = 1000;
const PERIODS_MS: [Nanos; 10] = [2, 4, 5, 8, 10, 20, 25, 40, 50, 100];
const POLL: Nanos = 200_000;

struct Task {
    /// Of the table's load.
    share: f64,
    period: Nanos,
    waits: u32,
    waiting: Nanos,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    AsItIs,
    /// With each job's waiting added to its WCET.
    AsExecution,
    /// With priorities assigned, rather than given by rate.
    Assigned,
}

fn draw(random: &mut Rng) -> Vec<Task> {
    let recipe = Recipe {
        tasks: 4..=8,
        utilization: 1.0..=1.0,
        periods: Periods::Uniform,
        ratio: 1.0,
        gap: 0.0..=0.0,
    };
    let shares = recipe.rows(random);
    let task = |(wcet, _, whole): edf_bench::Row| {
        let period = PERIODS_MS[random.usize(..PERIODS_MS.len())] * 1_000_000;
        let waits = if random.u8(..5) < 3 { random.u32(1..=3) } else { 0 };
        let waiting = if waits > 0 { random.u64(period / 10..=period * 4 / 10) } else { 0 };
        Task { share: wcet as f64 / whole as f64, period, waits, waiting }
    };
    let mut tasks: Vec<Task> = shares.into_iter().map(task).collect();
    tasks.sort_by_key(|task| task.period);
    tasks
}

fn passes(tasks: &[Task], load: f64, scheduler: &str, form: Form) -> bool {
    let mut text = format!("unit = 'ns'\nscheduler = '{scheduler}'\n");
    for (index, &Task { share, period, waits, waiting }) in tasks.iter().enumerate() {
        let wcet = (load * share * period as f64) as Nanos + 1;
        let charged = if form == Form::AsExecution { wcet + waiting } else { wcet };
        let _ = write!(text, "[[task]]\nname = 't{index}'\nwcet = {charged}\nperiod = {period}\n");
        if waits > 0 && form != Form::AsExecution {
            let _ = writeln!(text, "suspends = {{ count = {waits}, total = {waiting} }}");
        }
        let _ = match scheduler {
            "edf-cooperative" => writeln!(text, "non_preemptive = {}", wcet.min(POLL)),
            "fixed-priority" if form != Form::Assigned => {
                writeln!(text, "priority = {}", tasks.len() - index)
            }
            _ => Ok(()),
        };
    }
    analyse(&Table::from_toml(&text).expect("the table is valid")).verdict.is_feasible()
}

/// In percent.
fn mean_limit(scheduler: &str, form: Form) -> f64 {
    let limit = |seed| {
        let (tasks, mut good, mut bad) = (draw(&mut Rng::with_seed(seed)), 0.0, 1.0);
        for _ in 0..12 {
            let load = f64::midpoint(good, bad);
            *(if passes(&tasks, load, scheduler, form) { &mut good } else { &mut bad }) = load;
        }
        good
    };
    100.0 * (0..TABLES).into_par_iter().map(limit).sum::<f64>() / TABLES as f64
}

fn main() -> ExitCode {
    println!("| Scheduler | Waiting as execution | Accepted | At least |\n|---|--:|--:|--:|");
    let mut is_met = true;
    for (name, scheduler, form, least) in [
        ("`fixed-priority`, by rate", "fixed-priority", Form::AsItIs, 70.0),
        ("`fixed-priority`, assigned", "fixed-priority", Form::Assigned, 74.0),
        ("`edf`", "edf", Form::AsItIs, 62.0),
        ("`edf-cooperative`", "edf-cooperative", Form::AsItIs, 57.0),
    ] {
        let (before, accepted) =
            (mean_limit(scheduler, Form::AsExecution), mean_limit(scheduler, form));
        println!("| {name} | {before:.1}% | {accepted:.1}% | {least}% |");
        is_met &= accepted >= least;
    }
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
