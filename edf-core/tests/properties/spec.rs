//! Random tables in small whole numbers, as plain data and as TOML.

use std::fmt::{self, Write};

use edf_core::{Table, analyse};
use fastrand::Rng;

/// Which keys a random table may use.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Keys {
    /// The paper's model.
    Plain,
    /// Also jitter and bursts.
    Streams,
    /// Every key for which the analysis is exact.
    Exact,
    All,
    /// Also mutexes and chains, and more waits.
    Async,
}

pub const EDF: &[&str] = &["edf"];
pub const BOTH_EDF: &[&str] = &["edf", "edf", "edf-cooperative"];
pub const FIXED: &[&str] = &["fixed-priority"];
pub const ANY: &[&str] = &["edf", "edf", "edf-cooperative", "fixed-priority", "fixed-priority"];

/// All periods divide this, so that enumeration is short and a load of exactly 1 is common.
pub const HYPERPERIOD: u64 = 720;
const PERIODS: [u64; 14] = [12, 16, 18, 20, 24, 30, 36, 45, 60, 80, 120, 144, 240, 360];

#[derive(Clone, Default)]
pub struct Row {
    pub wcet: u64,
    pub period: u64,
    pub deadline: Option<u64>,
    pub offset: u64,
    pub jitter: u64,
    pub count: u64,
    pub gap: u64,
    /// (resource, hold).
    pub uses: Vec<(usize, u64)>,
    pub non_preemptive: Option<u64>,
    /// (count, total).
    pub suspends: Option<(u64, u64)>,
    /// (mutex, hold).
    pub mutexes: Vec<(usize, u64)>,
    /// The name of a row. The period then only says how large the other figures are.
    pub after: Option<String>,
    pub priority: Option<u32>,
    pub release: Option<&'static str>,
    /// The period then only says how large the other figures are.
    pub once: bool,
}

impl Row {
    pub fn deadline(&self) -> u64 {
        self.deadline.unwrap_or(self.period)
    }
}

#[derive(Clone, Default)]
pub struct Spec {
    pub scheduler: &'static str,
    pub tasks: Vec<Row>,
    pub interrupts: Vec<Row>,
    pub background: u64,
    pub context_switch: u64,
    pub tick: u64,
    pub timer_latency: u64,
    /// (tick, wake).
    pub timer_handler: Option<(u64, u64)>,
    /// What a row without a deadline holds, as (resource, hold).
    pub idle_uses: Vec<(usize, u64)>,
    pub headroom: u64,
    pub priority_levels: Option<u32>,
    /// Nanoseconds in one unit.
    pub scale: u64,
}

impl Spec {
    pub fn random(random: &mut Rng, keys: Keys, schedulers: &[&'static str]) -> Self {
        let mut spec = Self {
            scheduler: schedulers[random.usize(..schedulers.len())],
            scale: 1,
            ..Self::default()
        };
        let tasks = random.u64(1..=5);
        spec.tasks = (0..tasks).map(|_| task(random, keys, tasks)).collect();
        if keys >= Keys::Exact {
            let interrupts = random.usize(..5).saturating_sub(2);
            spec.interrupts = (0..interrupts).map(|_| arrivals(random, keys, 10)).collect();
            spec.background = random.u64(..16).saturating_sub(10);
        }
        if keys >= Keys::All {
            spec.context_switch = u64::from(random.u8(..5) == 0);
            spec.tick = [0, 0, 0, 0, 1, 2, 4, 5][random.usize(..8)];
            spec.headroom = random.u64(..120).saturating_sub(90);
            spec.idle_uses
                .extend((random.u8(..5) == 0).then(|| (random.usize(..2), random.u64(1..8))));
            if spec.tick > 0 {
                spec.timer_latency = random.u64(..8).saturating_sub(5);
                spec.timer_handler = (random.u8(..3) == 0).then(|| (u64::from(spec.tick > 4), 1));
                for task in &mut spec.tasks {
                    task.release =
                        [None, Some("timer"), Some("timer"), Some("event")][random.usize(..4)];
                }
            }
        }
        if keys == Keys::Async {
            spec.entangle(random);
        }
        if spec.scheduler == "fixed-priority" {
            let mut priorities: Vec<u32> = (0..tasks as u32).collect();
            random.shuffle(&mut priorities);
            match random.u8(..4) {
                0 => {}
                1 if keys >= Keys::All => spec.priority_levels = Some(random.u32(1..4)),
                2 if keys >= Keys::All => {
                    spec.tasks.iter_mut().for_each(|task| task.priority = Some(random.u32(..3)))
                }
                _ => spec
                    .tasks
                    .iter_mut()
                    .zip(priorities)
                    .for_each(|(task, priority)| task.priority = Some(priority)),
            }
        }
        spec
    }

    /// Adds waits, mutexes and chains. Only the first task takes both mutexes, so none can deadlock.
    fn entangle(&mut self, random: &mut Rng) {
        for index in 0..self.tasks.len() {
            let before = random.usize(..index + 1);
            let (after, period) = match self.interrupts.first() {
                _ if before < index => (Some(format!("t{before}")), self.tasks[before].period),
                Some(interrupt) => (Some("i0".to_owned()), interrupt.period),
                None => (None, 0),
            };
            let has_once = self.tasks[..index].iter().any(|task| task.once);
            let task = &mut self.tasks[index];
            // Long periods leave room for all that is charged.
            task.period *= 2;
            task.deadline = task
                .deadline
                .map(|deadline| 2 * deadline)
                .filter(|_| random.bool() || task.jitter >= task.period);
            if after.is_some() && random.u8(..4) == 0 {
                let (wcet, deadline) =
                    (random.u64(1..=period / 12), random.u64(period / 2..2 * period));
                *task = Row {
                    wcet,
                    period,
                    after,
                    count: 1,
                    deadline: random.bool().then_some(deadline),
                    ..Row::default()
                };
            }
            task.once &= task.deadline.is_some();
            // A link of a chain that runs once has no period to take its deadline from.
            if task.after.is_some() && has_once {
                task.deadline = Some(task.deadline());
            }
            if random.bool() {
                task.suspends = Some((random.u64(1..3), random.u64(..=task.period / 3)));
            }
            if task.release != Some("timer") && random.u8(..8) == 0 {
                task.release = Some("channel");
            }
            let whole = task.wcet + task.suspends.map_or(0, |(_, total)| total);
            let mutexes = if index == 0 { 0..2 } else { index / 3..index / 3 + 1 };
            for mutex in mutexes {
                task.mutexes.extend(
                    (random.u8(..5) < 2).then(|| (mutex, random.u64(1..=whole.div_ceil(2)))),
                );
            }
        }
    }

    /// A random table whose WCETs were raised until one more unit would fail, or just past that.
    /// Mistakes show at the boundary.
    pub fn near_the_limit(random: &mut Rng, keys: Keys, schedulers: &[&'static str]) -> Self {
        let mut spec = Self::random(random, keys, schedulers);
        for _ in 0..3 {
            if spec.is_feasible() {
                break;
            }
            spec = Self::random(random, keys, schedulers);
        }
        let task = random.usize(..spec.tasks.len());
        let (mut passes, mut fails) = (spec.tasks[task].wcet, spec.tasks[task].period + 1);
        while fails - passes > 1 {
            spec.tasks[task].wcet = passes.midpoint(fails);
            *(if spec.is_feasible() { &mut passes } else { &mut fails }) = spec.tasks[task].wcet;
        }
        spec.tasks[task].wcet = passes + u64::from(random.u8(..3) == 0);
        spec
    }

    pub fn try_table(&self) -> Option<Table> {
        Table::from_toml(&self.to_string()).ok()
    }

    pub fn table(&self) -> Table {
        Table::from_toml(&self.to_string()).unwrap_or_else(|error| panic!("{error}\n{self}"))
    }

    pub fn is_feasible(&self) -> bool {
        self.try_table().is_some_and(|table| analyse(&table).verdict.is_feasible())
    }

    pub fn rows(&self) -> Vec<(u64, u64, u64)> {
        self.tasks.iter().map(|task| (task.wcet, task.deadline(), task.period)).collect()
    }

    fn write_row(&self, out: &mut impl Write, kind: &str, index: usize, row: &Row) -> fmt::Result {
        let scale = self.scale;
        write!(out, "[[{kind}]]\nname = \"{}{index}\"\n", &kind[..1])?;
        let times = [
            ("wcet", Some(row.wcet)),
            ("period", Some(row.period).filter(|_| !row.once && row.after.is_none())),
            ("deadline", row.deadline),
            ("offset", Some(row.offset).filter(|&offset| offset > 0)),
            ("jitter", Some(row.jitter).filter(|&jitter| jitter > 0)),
            ("non_preemptive", row.non_preemptive),
        ];
        for (key, value) in times {
            value.map_or(Ok(()), |value| writeln!(out, "{key} = {}", value * scale))?;
        }
        row.release.map_or(Ok(()), |release| writeln!(out, "release = \"{release}\""))?;
        if row.once {
            writeln!(out, "once = true")?;
        } else if row.count > 1 {
            writeln!(out, "burst = {{ count = {}, gap = {} }}", row.count, row.gap * scale)?;
        }
        for (resource, hold) in &row.uses {
            writeln!(out, "uses.r{resource} = {}", hold * scale)?;
        }
        for (mutex, hold) in &row.mutexes {
            writeln!(out, "mutexes.m{mutex} = {}", hold * scale)?;
        }
        row.after.as_ref().map_or(Ok(()), |after| writeln!(out, "after = \"{after}\""))?;
        if let Some((count, total)) = row.suspends {
            writeln!(out, "suspends = {{ count = {count}, total = {} }}", total * scale)?;
        }
        row.priority.map_or(Ok(()), |priority| writeln!(out, "priority = {priority}"))
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "\nunit = \"ns\"\nscheduler = \"{}\"\nheadroom = \"{}%\"",
            self.scheduler, self.headroom
        )?;
        writeln!(
            f,
            "background = {}\ncontext_switch = {}",
            self.background * self.scale,
            self.context_switch * self.scale
        )?;
        if self.tick > 0 {
            writeln!(f, "timer = \"{} Hz\"", 1_000_000_000 / (self.tick * self.scale))?;
        }
        if self.timer_latency > 0 {
            writeln!(f, "timer_latency = {}", self.timer_latency * self.scale)?;
        }
        if let Some((tick, wake)) = self.timer_handler {
            writeln!(f, "timer_handler.wake = {}", wake * self.scale)?;
            if tick > 0 {
                writeln!(f, "timer_handler.tick = {}", tick * self.scale)?;
            }
        }
        self.priority_levels.map_or(Ok(()), |levels| writeln!(f, "priority_levels = {levels}"))?;
        for (kind, rows) in [("task", &self.tasks), ("interrupt", &self.interrupts)] {
            rows.iter()
                .enumerate()
                .try_for_each(|(index, row)| self.write_row(f, kind, index, row))?;
        }
        for (resource, hold) in &self.idle_uses {
            writeln!(f, "[[task]]\nname = \"idle\"\nuses.r{resource} = {}", hold * self.scale)?;
        }
        Ok(())
    }
}

/// A row with about `1 / share` of the CPU.
fn arrivals(random: &mut Rng, keys: Keys, share: u64) -> Row {
    let mut row =
        Row { period: PERIODS[random.usize(..PERIODS.len())], count: 1, ..Row::default() };
    if keys >= Keys::Streams && random.u8(..4) == 0 {
        row.count = random.u64(2..=4);
        row.gap = random.u64(..=row.period / row.count);
    }
    if keys >= Keys::Streams && random.u8(..3) == 0 {
        row.jitter = random.u64(..row.period * 3 / 2);
    }
    row.wcet = random.u64(1..=(row.period / share / row.count).max(1));
    row
}

fn task(random: &mut Rng, keys: Keys, tasks: u64) -> Row {
    let share = if keys >= Keys::All { tasks + 2 } else { tasks };
    let mut row = arrivals(random, keys, share);
    row.deadline = match random.u8(..6) {
        0 if row.jitter < row.period => None,
        1 => Some(row.jitter + random.u64(row.period..3 * row.period)),
        _ => Some(row.jitter + random.u64(row.wcet..=row.period)),
    };
    if keys >= Keys::Exact {
        for resource in 0..2 {
            row.uses.extend((random.u8(..3) == 0).then(|| (resource, random.u64(1..=row.wcet))));
        }
        row.non_preemptive = (random.u8(..4) == 0).then(|| random.u64(1..=row.wcet));
    }
    if keys >= Keys::All {
        row.suspends =
            (random.u8(..4) == 0).then(|| (random.u64(1..3), random.u64(..=row.period / 6)));
        row.offset = if random.u8(..12) == 0 { random.u64(..row.period) } else { 0 };
        row.once = random.u8(..12) == 0;
    }
    row
}
