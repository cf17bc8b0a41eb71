//! The file's text. Its order is fixed, so that a change of one figure is a change of one line.

use std::collections::BTreeMap;
use std::fmt;

use super::{Figures, Key, Measurements, VERSION};
use crate::wording::time;

impl fmt::Display for Measurements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let setting = &self.setting;
        writeln!(
            f,
            "# Written by `edf measure`. The longest time seen is not the longest possible."
        )?;
        writeln!(f, "version = {VERSION}")?;
        writeln!(f, "scheduler = \"{}\"", setting.scheduler.name())?;
        writeln!(f, "clock_hz = {}", setting.clock_hz)?;
        setting.timer_hz.iter().try_for_each(|hertz| writeln!(f, "timer_hz = {hertz}"))?;
        for (flag, is_set) in [
            ("on_embassy", setting.on_embassy),
            ("masking_only_at_ticks", setting.only_at_ticks),
            ("debug_assertions", setting.has_debug_assertions),
        ] {
            if is_set {
                writeln!(f, "{flag} = true")?;
            }
        }
        section(f, "overheads", &self.overheads)?;
        for (kind, all) in [("task", &self.tasks), ("handler", &self.handlers)] {
            all.iter().try_for_each(|(name, figures)| {
                section(f, &format!("{kind}.{}", key(name)), figures)
            })?;
        }
        hashes(f, "sources", &self.sources)?;
        self.code.iter().try_for_each(|(row, code)| hashes(f, &format!("code.{}", key(row)), code))
    }
}

fn hashes(
    f: &mut fmt::Formatter<'_>,
    heading: &str,
    all: &BTreeMap<String, String>,
) -> fmt::Result {
    if !all.is_empty() {
        writeln!(f, "\n[{heading}]")?;
    }
    all.iter().try_for_each(|(name, hash)| writeln!(f, "{} = \"{hash}\"", key(name)))
}

fn section(f: &mut fmt::Formatter<'_>, heading: &str, figures: &Figures) -> fmt::Result {
    writeln!(f, "\n[{heading}]")?;
    for (figure, seen) in figures {
        match figure {
            Key::Hold(resource) => write!(f, "uses.{} = {{ ", key(resource))?,
            _ => write!(f, "{} = {{ ", figure.name())?,
        }
        match figure {
            Key::Waits => write!(f, "count = {}", seen.value)?,
            _ => write!(f, "time = \"{}\"", time(seen.value))?,
        }
        if seen.at_least != seen.value {
            write!(f, ", at_least = \"{}\"", time(seen.at_least))?;
        }
        writeln!(f, ", samples = {} }}", seen.samples)?;
    }
    Ok(())
}

/// In quotes, unless it can do without.
fn key(name: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
    if !name.is_empty() && name.chars().all(is_bare) {
        return name.to_owned();
    }
    let escaped = |c: char| match c {
        _ if c.is_alphanumeric() || (c.is_ascii_graphic() && !"\"\\".contains(c)) || c == ' ' => {
            c.to_string()
        }
        _ => format!("\\U{:08X}", c as u32),
    };
    format!("\"{}\"", name.chars().map(escaped).collect::<String>())
}
