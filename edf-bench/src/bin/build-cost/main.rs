//! What the macro costs a build, and what margins cost, each as both sides of a ratio taken in
//! turns. It needs Linux and GNU `time` at `/usr/bin/time`.

mod shape;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::{Parser, ValueEnum};
use edf_core::{Table, margins};

use crate::shape::{Shape, Source};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Measures builds of small crates outside the checkout, in Cargo's default profile.
#[derive(Parser)]
struct Options {
    /// What to measure [default: everything]
    parts: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// 100 tasks against 1
    Rebuild,
    /// 10,000 tasks against 1,000
    Scaling,
    /// Against a crate that uses serde's derive and toml
    Cold,
    /// Margins of 100 tasks
    Margins,
}

fn main() -> Outcome<()> {
    let (options, scratch) = (Options::parse(), tempfile::tempdir()?);
    let us =
        Crate::new(scratch.path(), "us", &format!("edf-feasible = {{ path = {:?} }}", checkout()))?;
    for part in Part::value_variants()
        .iter()
        .filter(|part| options.parts.is_empty() || options.parts.contains(part))
    {
        match part {
            Part::Rebuild => rebuild(&us)?,
            Part::Scaling => scaling(&us)?,
            Part::Cold => cold(&us, scratch.path())?,
            Part::Margins => margin_times()?,
        }
    }
    Ok(())
}

fn rebuild(us: &Crate) -> Outcome<()> {
    println!("Rebuild of 100 tasks against 1 (medians of 21)");
    for shape in Shape::ALL {
        for verdict in ["feasible", "infeasible", "overloaded"] {
            let [large, small] = compare(us, shape, verdict, [100, 1], 21)?;
            println!(
                "  {shape:?}, {verdict}: {:.0} ms / {:.0} ms = {:.2}",
                1e3 * large.seconds,
                1e3 * small.seconds,
                large.seconds / small.seconds
            );
        }
    }
    Ok(())
}

fn scaling(us: &Crate) -> Outcome<()> {
    println!("Rebuild of 10,000 tasks against 1,000 (medians of 5)");
    for shape in [Shape::Rows, Shape::Toml] {
        for verdict in ["feasible", "infeasible"] {
            let [large, small] = compare(us, shape, verdict, [10_000, 1000], 5)?;
            println!(
                "  {shape:?}, {}: {:.2} s / {:.2} s = {:.1}, {:.0} MB / {:.0} MB = {:.1}",
                verdict,
                large.seconds,
                small.seconds,
                large.seconds / small.seconds,
                large.megabytes,
                small.megabytes,
                large.megabytes / small.megabytes,
            );
        }
    }
    Ok(())
}

/// The cost of rebuilding tables of two sizes that have the same shape and verdict.
fn compare(
    us: &Crate,
    shape: Shape,
    verdict: &str,
    tasks: [usize; 2],
    rounds: usize,
) -> Outcome<[Cost; 2]> {
    let sources = [shape.source(tasks[0], verdict)?, shape.source(tasks[1], verdict)?];
    in_turns(rounds, |side, round| us.rebuild(&sources[side], round, verdict == "feasible"))
}

fn cold(us: &Crate, scratch: &Path) -> Outcome<()> {
    let serde = Crate::new(
        scratch,
        "peer",
        "serde = { version = \"1\", features = [\"derive\"] }\ntoml = \"1\"",
    )?;
    let with_serde = "#[derive(serde::Deserialize)]\nstruct Task { wcet: u64 }\nfn main() { println!(\"{}\", toml::from_str::<Task>(\"wcet = 1\").unwrap().wcet); }";
    let sides = [
        (us, Shape::Rows.source(1, "feasible")?),
        (&serde, Source { rust: with_serde.to_owned(), toml: String::new() }),
    ];
    let [ours, theirs] = in_turns(3, |side, round| {
        let (package, source) = &sides[side];
        let _ = std::fs::remove_dir_all(package.root.join("target"));
        package.rebuild(source, round, true)
    })?;
    println!(
        "Cold build against serde's derive and toml (medians of 3)\n  {:.1} s / {:.1} s = {:.2}",
        ours.seconds,
        theirs.seconds,
        ours.seconds / theirs.seconds
    );
    Ok(())
}

fn margin_times() -> Outcome<()> {
    println!("Margins of 100 tasks");
    for shape in [Shape::Toml, Shape::EveryKey, Shape::EveryKeyFixedPriority] {
        for verdict in ["feasible", "infeasible"] {
            let table = Table::from_toml(&shape.source(100, verdict)?.toml)?;
            let start = Instant::now();
            let found = margins(&table, |_| {});
            let all = found.tasks.iter().flat_map(|task| {
                [task.response, task.max_wcet, task.min_deadline, task.min_period]
            });
            let (seconds, limited) =
                (start.elapsed().as_secs_f64(), all.filter(|margin| !margin.exact).count());
            println!(
                "  {shape:?}, {}: {seconds:.2} s, {limited} of 400 limited by the budget",
                found.analysis.verdict.name()
            );
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// The median cost of each of two sides, after one round to warm up.
fn in_turns(
    rounds: usize,
    mut measure: impl FnMut(usize, usize) -> Outcome<Cost>,
) -> Outcome<[Cost; 2]> {
    let mut costs = [Vec::new(), Vec::new()];
    for round in 0..=rounds {
        for (side, costs) in costs.iter_mut().enumerate() {
            let cost = measure(side, round)?;
            costs.extend((round > 0).then_some(cost));
        }
    }
    Ok(costs.map(|mut costs| {
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        costs[rounds / 2]
    }))
}

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

struct Crate {
    root: PathBuf,
}

impl Crate {
    fn new(scratch: &Path, name: &str, dependencies: &str) -> Outcome<Self> {
        let root = scratch.join(name);
        std::fs::create_dir_all(root.join("src"))?;
        std::fs::write(
            root.join("Cargo.toml"),
            format!(
                "[package]\nname = \"{name}\"\nedition = \"2024\"\n[dependencies]\n{dependencies}\n"
            ),
        )?;
        std::fs::copy(checkout().join("Cargo.lock"), root.join("Cargo.lock"))?;
        Ok(Self { root })
    }

    /// Times `cargo build` after an edit. The sides take turns in one crate, so no build finds its
    /// table in the incremental cache.
    fn rebuild(&self, source: &Source, round: usize, passes: bool) -> Outcome<Cost> {
        std::fs::write(self.root.join("src/main.rs"), format!("{}\n// {round}\n", source.rust))?;
        std::fs::write(self.root.join("tasks.toml"), &source.toml)?;
        let mut command = Command::new("/usr/bin/time");
        command
            .args(["-f", "%M", env!("CARGO"), "build", "--quiet"])
            .current_dir(&self.root)
            .env_remove("CARGO_TARGET_DIR");
        if !self.root.join("target").exists() {
            // Only from a path would a dependency be built incrementally, which takes longer at first.
            command.env("CARGO_INCREMENTAL", "0");
        }
        let start = Instant::now();
        let output = command.stdin(Stdio::null()).output()?;
        let (seconds, errors) = (start.elapsed().as_secs_f64(), String::from_utf8(output.stderr)?);
        if output.status.success() != passes
            || !(passes
                || ["deadline miss", "overload", "cannot prove"]
                    .iter()
                    .any(|why| errors.contains(why)))
        {
            return Err(format!("the build did not end as expected:\n{errors}").into());
        }
        Ok(Cost {
            seconds,
            megabytes: errors.lines().last().unwrap_or("").parse::<f64>()? / 1024.0,
        })
    }
}
