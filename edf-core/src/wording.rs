//! How figures and users' text are written in messages. Times are exact, so that a figure copied
//! from a message into a table means the same.

use crate::Nanos;

const TIMES: [&str; 4] = ["ns", "us", "ms", "s"];

/// A time in the largest unit that it reaches: `1.15 ms`.
#[must_use]
pub fn time(nanos: impl Into<u128>) -> String {
    scaled(nanos.into(), TIMES)
}

/// A time in the unit that [`time`] takes for `like`.
#[must_use]
pub fn time_in(nanos: Nanos, like: Nanos) -> String {
    let step = (like.checked_ilog10().unwrap_or(0) / 3).min(3);
    format!("{} {}", decimal(nanos.into(), 3 * step), TIMES[step as usize])
}

/// A frequency in the largest unit that it reaches: `168 MHz`.
#[must_use]
pub fn frequency(hertz: u64) -> String {
    scaled(hertz.into(), ["Hz", "kHz", "MHz", "GHz"])
}

/// The rate of a period, to six digits. Rounded down, so that its period is no shorter.
pub(crate) fn rate(period: Nanos) -> String {
    const PLACES: u32 = 15;
    let fine = 10u128.pow(9 + PLACES) / u128::from(period);
    let step = 10u128.pow(fine.ilog10().saturating_sub(5));
    let (unit, places) = if period <= 1_000_000 { ("kHz", PLACES + 3) } else { ("Hz", PLACES) };
    format!("{} {unit}", decimal(fine / step * step, places))
}

/// Parts per million as an exact percentage: `12.5%`.
#[must_use]
pub fn ppm(parts: u64) -> String {
    format!("{}%", decimal(parts.into(), 4))
}

/// A share as a percentage, with enough places that a load near 100% is not shown as 100%.
#[must_use]
pub fn percent(share: f64) -> String {
    let distance = (share - 1.0).abs();
    let places = match distance {
        ..1e-12 => 0,
        _ if share < 0.001 => 3,
        _ => (-distance.log10() - 1.0).clamp(1.0, 10.0) as usize,
    };
    format!("{:.places$}%", 100.0 * share)
}

fn scaled(value: u128, units: [&str; 4]) -> String {
    let step = (value.checked_ilog10().unwrap_or(0) / 3).min(3);
    format!("{} {}", decimal(value, 3 * step), units[step as usize])
}

/// `value / 10^places`, without trailing zeros.
fn decimal(value: u128, places: u32) -> String {
    let (whole, fraction) = (value / 10u128.pow(places), value % 10u128.pow(places));
    if fraction == 0 {
        return whole.to_string();
    }
    let digits = format!("{fraction:0width$}", width = places as usize);
    format!("{whole}.{}", digits.trim_end_matches('0'))
}

/// `1 task`, `2 tasks`.
#[must_use]
pub fn count(number: impl TryInto<Nanos>, noun: &str) -> String {
    match number.try_into().unwrap_or(Nanos::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    }
}

/// Whether `c` would move the cursor, or turn the text round, if it were printed.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// A user's text in backticks, made printable and cut short.
#[must_use]
pub fn quoted(text: &str) -> String {
    const MOST: usize = 60;
    let mut shown = String::from("`");
    for c in text.chars().take(MOST) {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if text.chars().nth(MOST).is_some() {
        shown.push('…');
    }
    shown + "`"
}

/// `a`, `b` and `c`, each in backticks.
#[must_use]
pub fn list(words: &[&str]) -> String {
    let words: Vec<String> = words.iter().map(|word| quoted(word)).collect();
    match words.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// The one of `known` that `word` may be a misspelling of.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    if word.len() > 64 {
        return None;
    }
    let word = word.to_lowercase();
    let distances =
        known.iter().map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), *name));
    let (distance, name) = distances.min_by_key(|&(distance, _)| distance)?;
    (distance <= (word.len() + 1) / 3).then_some(name)
}

/// The message for a `word` that is none of `known`.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    match nearest(word, known) {
        Some(name) => format!("unknown {what} {}; did you mean `{name}`?", quoted(word)),
        None => format!("unknown {what} {}; the {what}s are {}", quoted(word), list(known)),
    }
}

/// Rows as lines of aligned columns: the first to the left, the others to the right.
#[must_use]
pub fn columns(rows: &[Vec<String>]) -> Vec<String> {
    let mut widths: Vec<usize> = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
                0 => format!("{cell:width$}"),
                _ => format!("   {cell:>width$}"),
            });
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_exact() {
        assert_eq!(time(0u64), "0 ns");
        assert_eq!(time(999u64), "999 ns");
        assert_eq!(time(1_150_000u64), "1.15 ms");
        assert_eq!(time(1_000_001u64), "1.000001 ms");
        assert_eq!(time(3_600_000_000_000u64), "3600 s");
    }

    #[test]
    fn a_load_near_full_is_not_shown_as_full() {
        assert_eq!(percent(0.5), "50.0%");
        assert_eq!(percent(1.0), "100%");
        assert_eq!(percent(1.000_002), "100.0002%");
        assert_eq!(percent(0.999_98), "99.998%");
    }
}
