//! The source of the crates that are built.

use std::fmt::Write;

use edf_bench::{Periods, Recipe, Row};
use edf_core::{Table, analyse};
use fastrand::Rng;

use crate::Outcome;

pub struct Source {
    pub rust: String,
    pub toml: String,
}

/// How a table is written, and which keys it uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Rows,
    Toml,
    EveryKey,
    EveryKeyFixedPriority,
}

impl Shape {
    pub const ALL: [Self; 4] =
        [Self::Rows, Self::Toml, Self::EveryKey, Self::EveryKeyFixedPriority];

    /// The first random table with the `wanted` verdict. An infeasible one has a deadline that is
    /// too short, at a load where tables mostly pass.
    pub fn source(self, tasks: usize, wanted: &str) -> Outcome<Source> {
        let load = match self {
            _ if wanted == "overloaded" => 1.1,
            Self::Rows | Self::Toml => 0.9,
            _ => 0.55,
        };
        let recipe = Recipe {
            tasks: tasks..=tasks,
            utilization: load..=load,
            periods: Periods::LogUniform,
            ratio: 1000.0,
            gap: 0.2..=0.2,
        };
        let mut random = Rng::with_seed(2005);
        for _ in 0..1000 {
            let mut rows = recipe.rows(&mut random);
            if wanted == "infeasible"
                && let Some(largest) = rows.iter_mut().max_by_key(|row| row.0)
            {
                largest.1 = largest.0 - u64::from(tasks == 1);
            }
            let toml = self.toml(&rows)?;
            let verdict = Table::from_toml(&toml).map(|table| analyse(&table).verdict.name());
            if verdict == Ok(wanted) {
                return Ok(Source { rust: self.rust(&rows)?, toml });
            }
        }
        Err("no random table had the wanted verdict".into())
    }

    fn rust(self, rows: &[Row]) -> Outcome<String> {
        let mut text =
            String::from("#[edf_feasible::edf_feasible(file = \"tasks.toml\")]\nmod schedule {\n");
        if self == Self::Rows {
            text = text.replace("(file = \"tasks.toml\")", "");
            for (index, (wcet, deadline, period)) in rows.iter().enumerate() {
                writeln!(
                    text,
                    "    const T{index}: Task = Task {{ wcet: {wcet}ns, deadline: {deadline}ns, period: {period}ns }};"
                )?;
            }
        }
        Ok(
            text + "}\nfn main() {\n    for task in &schedule::TASKS {\n        println!(\"{} {:?}\", task.name(), task.wcet());\n    }\n}"
        )
    }

    fn toml(self, rows: &[Row]) -> Outcome<String> {
        let every_key = matches!(self, Self::EveryKey | Self::EveryKeyFixedPriority);
        let mut text = String::from("unit = 'ns'\n");
        if every_key {
            text += "clock = '168 MHz'\ncontext_switch = '40 cycles'\nbackground = '20 us'\ntimer = '1 MHz'\nheadroom = '10%'\nbudget = 10_000_000\n";
            text += if self == Self::EveryKey {
                "test = 'all-approx'\n"
            } else {
                "scheduler = 'fixed-priority'\npriority_levels = 16\n"
            };
            text += "[[interrupt]]\nname = 'uart'\nwcet = '300 cycles'\nrate = '2 kHz'\njitter = '5 us'\nburst = { count = 4, gap = '87 us' }\n";
        }
        for (index, &(wcet, deadline, period)) in rows.iter().enumerate() {
            writeln!(
                text,
                "[[task]]\nname = 't{index}'\nwcet = {wcet}\ndeadline = {deadline}\nperiod = {period}"
            )?;
            match index % 5 {
                _ if !every_key => {}
                0 => writeln!(
                    text,
                    "uses = {{ r{} = {} }}\noffset = 1000",
                    index % 3,
                    wcet.min(30_000)
                )?,
                1 => writeln!(text, "jitter = {}", deadline / 20)?,
                2 => writeln!(text, "burst = {{ count = 2, gap = {} }}", period / 4)?,
                3 => writeln!(text, "non_preemptive = {}", wcet.min(40_000))?,
                _ if index % 20 == 4 => {
                    writeln!(text, "suspends = {{ count = 1, total = {} }}", wcet / 2)?
                }
                _ => {}
            }
        }
        Ok(text)
    }
}
