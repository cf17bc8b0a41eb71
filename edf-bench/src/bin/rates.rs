//! The largest useful load that can be proved at motor-control rates, behind the gate and under fixed
//! priorities. It fails if the gate falls below what the manual promises.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use edf_core::frontend::code::Executor;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::{Overrides, Source, check};

/// Each period in hundredths of the shortest.
const SPREAD: [u64; 4] = [100, 500, 1450, 10_000];
const CLOSE: [u64; 4] = [100, 119, 141, 168];

/// The fastest task's kilohertz, and the least load in percent for each set of periods.
const RATES: [(u64, [u64; 2]); 3] = [(1, [96, 90]), (5, [85, 55]), (10, [70, 0])];

/// Loads are in parts of this.
const FULL: u64 = 100_000;

#[derive(Parser)]
struct Arguments {
    /// A folder for the gate's tables at their limit, as `1-spread.toml` and so on
    #[arg(long)]
    tables: Option<PathBuf>,
}

/// Four tasks with equal shares of `load`, and the least overheads that RTIC allows.
fn table(is_gated: bool, kilohertz: u64, periods: [u64; 4], load: u64) -> String {
    let (on, tasks) = (Executor::Rtic, periods.len());
    let (scheduler, way, wake) = match is_gated {
        true => ("edf", on.gated_instructions(tasks), on.alarm_instructions(tasks)),
        false => ("fixed-priority", on.plain_instructions(tasks), on.plain_instructions(tasks) / 3),
    };
    let mut text = format!(
        "scheduler = '{scheduler}'\nclock = '31.25 MHz'\ntimer = '25 MHz'\nunit = 'cycles'\n\
         timer_handler.wake = {wake}\ncontext_switch = {}\nbackground = {}\n",
        (way - wake).div_ceil(2),
        on.masked_instructions(tasks),
    );
    for (index, hundredths) in periods.into_iter().enumerate() {
        let period = hundredths * 10_000 / kilohertz;
        let wcet = period * load / FULL / tasks as u64;
        text += &format!(
            "[[task]]\nname = 't{index}'\nwcet = '{wcet} ns'\nperiod = '{period} ns'\nrelease = 'timer'\n"
        );
    }
    text
}

/// Whether the table is feasible, and the runtime takes it.
fn passes(text: &str) -> bool {
    let file = SourceFile::from_bytes(text.as_bytes(), "cell.toml").expect("the table is text");
    let decided = check(Source::Toml(file), Overrides::default())
        .ok()
        .and_then(|checked| checked.outcome.ok());
    decided
        .is_some_and(|decided| decided.explanation.is_none() && decided.setup.refusals[0].is_none())
}

fn limit(table: impl Fn(u64) -> String) -> u64 {
    let (mut good, mut bad) = (0, FULL);
    while bad - good > 1 {
        let load = u64::midpoint(good, bad);
        *(if passes(&table(load)) { &mut good } else { &mut bad }) = load;
    }
    good
}

fn main() -> std::io::Result<ExitCode> {
    let (arguments, mut is_met) = (Arguments::parse(), true);
    println!(
        "| Fastest task | Periods 1 : 5 : 14.5 : 100, gate / fixed priority | Periods 1 : 1.19 : 1.41 : 1.68 |\n|---|--:|--:|"
    );
    for (kilohertz, least) in RATES {
        print!("| {kilohertz} kHz |");
        for ((name, periods), least) in
            [("spread", SPREAD), ("close", CLOSE)].into_iter().zip(least)
        {
            let [gated, fixed] = [true, false]
                .map(|is_gated| limit(|load| table(is_gated, kilohertz, periods, load)));
            let percent = |load: u64| format!("{}.{}%", load * 100 / FULL, load * 1000 / FULL % 10);
            print!(" {} / {} |", percent(gated), percent(fixed));
            is_met &= gated * 100 >= least * FULL;
            if let Some(folder) = arguments.tables.as_ref().filter(|_| gated > 0) {
                std::fs::create_dir_all(folder)?;
                std::fs::write(
                    folder.join(format!("{kilohertz}-{name}.toml")),
                    table(true, kilohertz, periods, gated),
                )?;
            }
        }
        println!();
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
