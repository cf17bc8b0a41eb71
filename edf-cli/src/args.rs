//! The command line.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use edf_core::{Nanos, Test, frontend};
use edf_wcet::Core;

/// Checks that the tasks of a table meet their deadlines, as `#[edf_feasible]` does in a build.
#[derive(Parser)]
#[command(
    name = "edf",
    version,
    after_help = "\
Examples:
  edf import tasks.csv > tasks.toml       a table from a spreadsheet
  edf check tasks.toml                    the verdict, and what to change if it is bad
  edf check src/main.rs --format json     the same for the tables in a Rust file, as JSON
  edf margins tasks.toml                  how far each figure can move
  edf simulate tasks.toml                 the schedule that leads to a miss
  edf report tasks.toml -o report.html    one page for a design review
  edf measure FIRMWARE.elf --gdb HOST:PORT    the figures from the chip
  edf verify FIRMWARE.elf                 whether the linked code still fits its table

Exit status: 0 for a pass, 1 for any other answer, 2 bad input."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    OfTables(OfTables),

    /// Print the table for a task list that a spreadsheet has saved as CSV
    #[command(after_help = "\
Examples:
  edf import tasks.csv > tasks.toml
  edf import tasks.csv --unit us --unit period=ms --priority-one highest > tasks.toml")]
    Import(Import),

    /// Read what firmware that is built for measuring has seen, and update the `measured` file
    #[command(after_help = "\
Examples:
  cargo build --release --features edf-feasible/measure      then flash and run that
  edf measure FIRMWARE.elf --gdb localhost:1337              through probe-rs, OpenOCD or QEMU
  edf measure FIRMWARE.elf --gdb localhost:1337 --seconds 0  halt the core only once
  edf measure FIRMWARE.elf --log rtt.txt                     what `print_records` printed")]
    Measure(Measure),

    /// Tell whether the linked code still fits the table that it was proved with
    #[command(after_help = "\
Example:
  edf verify target/thumbv7em-none-eabihf/release/firmware")]
    Verify(Verify),

    /// Give a bound on one function's time, and its longest path
    #[command(after_help = "\
Example:
  edf wcet FIRMWARE.elf --function filter::step --core cortex-m4 --wait-states 2")]
    Wcet(Wcet),
}

/// The commands that take a table's source.
#[derive(Subcommand)]
pub enum OfTables {
    /// Give the verdict, and for a bad one its cause and what to change
    #[command(after_help = "\
Examples:
  edf check tasks.toml
  edf check src/main.rs --table schedule --features radio
  edf check tasks.toml --test superpos:4 --format json")]
    Check(Question),

    /// Give the verdict, each task's worst response, and how far each figure can move
    #[command(after_help = "\
Examples:
  edf margins tasks.toml
  edf margins tasks.toml --format json --budget 100000000")]
    Margins(Question),

    /// Show a schedule up to its first miss: the worst case, or random arrivals
    #[command(after_help = "\
Examples:
  edf simulate tasks.toml
  edf simulate tasks.toml --seed 7 --until 2s --lines 100")]
    Simulate(Simulation),

    /// Write one self-contained HTML page with the verdict, the margins and plots
    #[command(after_help = "\
Example:
  edf report tasks.toml -o report.html")]
    Report(Report),
}

impl OfTables {
    pub fn input(&self) -> &Input {
        match self {
            Self::Check(Question { input, .. })
            | Self::Margins(Question { input, .. })
            | Self::Simulate(Simulation { input, .. })
            | Self::Report(Report { input, .. }) => input,
        }
    }
}

#[derive(Args, Default)]
pub struct Input {
    /// A .toml table, or a .rs file that holds `#[edf_feasible]` modules
    pub file: PathBuf,

    /// Of several tables in a Rust file, only the module of this name
    #[arg(long, value_name = "NAME")]
    pub table: Option<String>,

    /// The EDF test, in place of the table's: all-approx, dynamic-error, dynamic-error:LEVEL,
    /// processor-demand, qpa, superpos:LEVEL, devi, liu-layland or real-time-calculus
    #[arg(long, value_name = "NAME")]
    pub test: Option<Test>,

    /// The most steps that the analysis may take, in place of the table's
    #[arg(long, value_name = "STEPS", value_parser = clap::value_parser!(u64).range(1..))]
    pub budget: Option<u64>,

    #[command(flatten)]
    pub conditions: Conditions,

    /// What a build has answered of conditions, which are without spaces here.
    #[arg(skip)]
    pub answers: BTreeMap<String, bool>,

    /// Where a build has told it.
    #[arg(skip)]
    pub crate_root: Option<PathBuf>,
}

#[derive(Args, Clone, Default)]
pub struct Conditions {
    /// Cargo features that are on for `#[cfg]` on rows, besides the crate's default ones
    #[arg(long, short = 'F', value_delimiter = ',')]
    pub features: Vec<String>,

    /// Leave the crate's default features off
    #[arg(long)]
    pub no_default_features: bool,

    /// Another condition that holds for `#[cfg]` on rows, such as 'target_os="none"'
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub cfg: Vec<String>,
}

#[derive(Args)]
pub struct Question {
    #[command(flatten)]
    pub input: Input,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct Simulation {
    #[command(flatten)]
    pub input: Input,

    /// Draw arrivals, execution times, locks and waits at random from this seed
    #[arg(long)]
    pub seed: Option<u64>,

    /// How long to simulate [default: up to the miss or the first idle time; with --seed, 20 of
    /// the longest periods]
    #[arg(long, value_name = "TIME", value_parser = frontend::source::parse_time)]
    pub until: Option<Nanos>,

    /// The most lines of the timeline: the last before a miss, or else the first
    #[arg(long, default_value_t = 60)]
    pub lines: usize,
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub input: Input,

    /// The page to write, or - for standard output
    #[arg(long, short, value_name = "FILE", default_value = "report.html")]
    pub output: PathBuf,

    /// Also tell what `edf verify` finds of this ELF file
    #[arg(long, value_name = "FILE")]
    pub firmware: Option<PathBuf>,
}

#[derive(Args)]
pub struct Import {
    /// A task list as CSV, with a row for each task
    pub sheet: PathBuf,

    /// The unit of bare numbers, such as `us` or `Hz`, or of one key's, as in `period=ms`
    #[arg(long, value_name = "[KEY=]UNIT")]
    pub unit: Vec<String>,

    /// What marks a fraction, where `1,500` could be either
    #[arg(long, value_enum)]
    pub decimal: Option<Decimal>,

    /// Whether priority 1 is the highest or the lowest
    #[arg(long, value_enum)]
    pub priority_one: Option<Rank>,

    /// The key that a column gives, or `none`, as in 'Budget=wcet'
    #[arg(long, value_name = "HEADER=KEY")]
    pub column: Vec<String>,

    /// The CPU's clock, for figures in cycles, such as 168MHz
    #[arg(long, value_name = "FREQUENCY")]
    pub clock: Option<String>,

    /// The code page, such as windows-1251, if it is neither Unicode nor Windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Rank {
    Highest,
    Lowest,
}

#[derive(Args)]
#[command(group(clap::ArgGroup::new("source").required(true).args(["gdb", "log"])))]
pub struct Measure {
    /// The ELF file of a build with `--features edf-feasible/measure`
    pub firmware: PathBuf,

    /// The gdb server of the target that runs it. Each look halts the core for a moment
    #[arg(long, value_name = "HOST:PORT")]
    pub gdb: Option<String>,

    /// A file with what `edf_feasible::print_records` printed, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,

    /// Stop once every task has had so many jobs since its reset
    #[arg(long, value_name = "JOBS", default_value_t = 1000, conflicts_with = "log", value_parser = clap::value_parser!(u32).range(1..))]
    pub samples: u32,

    /// Stop after this long in any case
    #[arg(long, default_value_t = 60, conflicts_with = "log")]
    pub seconds: u64,

    /// Forget the figures in the file, rather than keep the worst of both
    #[arg(long)]
    pub fresh: bool,

    #[command(flatten)]
    pub conditions: Conditions,
}

#[derive(Args)]
pub struct Verify {
    /// The ELF file of a build whose table has `core`
    pub firmware: PathBuf,

    /// What is stated of loops and calls [default: bounds.toml beside the crate's Cargo.toml]
    #[arg(long, value_name = "FILE")]
    pub bounds: Option<PathBuf>,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    /// For edf-link, which must let a build for measuring through.
    #[arg(long, hide = true)]
    pub linking: bool,
}

#[derive(Args)]
pub struct Wcet {
    /// An ELF file for a Cortex-M
    pub firmware: PathBuf,

    /// The function's symbol, or the end of its path
    #[arg(long, value_name = "SYMBOL")]
    pub function: String,

    /// cortex-m0plus, cortex-m0plus-fast-mul, cortex-m3 or cortex-m4
    #[arg(long)]
    pub core: Core,

    /// Those of the flash, at the chip's clock
    #[arg(long, value_name = "N")]
    pub wait_states: u8,

    /// What is stated of loops and calls
    #[arg(long, value_name = "FILE")]
    pub bounds: Option<PathBuf>,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}
