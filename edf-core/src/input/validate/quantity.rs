//! The text of one figure: `0.5 ms`, `52_000cycles`, `20%`.

use super::ratio::Ratio;
use crate::input::limits::MAX_DIGITS;
use crate::wording::{self, quoted};

/// What a figure counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// So many nanoseconds.
    Time(i128),
    /// Of the `clock`.
    Cycles,
    /// So many hertz.
    Frequency(i128),
    /// Hundredths.
    Percent,
}

const UNITS: [&str; 9] = ["ns", "us", "ms", "s", "cycles", "Hz", "kHz", "MHz", "GHz"];

/// The number, exactly, and its unit if it has one.
pub(super) fn parse(text: &str) -> Result<(Ratio, Option<Unit>), String> {
    let text = text.trim();
    let (negative, unsigned) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, rest) = split_where(unsigned, |c| !(c.is_ascii_digit() || c == '_' || c == '.'));
    if !mantissa.starts_with(|c: char| c != '_') || !mantissa.contains(|c: char| c.is_ascii_digit())
    {
        return Err(format!("{} is not a number", quoted(text)));
    }
    let (exponent, rest) = split_exponent(rest);
    let rest = rest.trim_start();
    let after_mark = rest.trim_start_matches([',', '\'', '’']).trim_start();
    if after_mark.starts_with(|c: char| c.is_ascii_digit()) || mantissa.matches('.').count() > 1 {
        let mark = if rest.starts_with(',') { "a comma" } else { "this separator" };
        return Err(format!(
            "{} is ambiguous: {mark} could mark thousands or a fraction; write `1500` or `1_500` for the one, `1.5` for the other",
            quoted(text)
        ));
    }
    let unit = if rest.is_empty() { None } else { Some(unit(rest)?) };
    let number = decimal(mantissa, exponent).map_err(|why| format!("{} {why}", quoted(text)))?;
    Ok((if negative { Ratio::whole(0).minus(number).unwrap_or(number) } else { number }, unit))
}

fn split_where(text: &str, ends: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(ends).unwrap_or(text.len()))
}

/// Takes `e-3` off the front. An exponent too large to hold is as good as any other too large.
fn split_exponent(text: &str) -> (i32, &str) {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return (0, text) };
    let (digits, rest) =
        split_where(signed.strip_prefix(['+', '-']).unwrap_or(signed), |c| !c.is_ascii_digit());
    if digits.is_empty() {
        return (0, text);
    }
    let size = digits.parse().unwrap_or(i32::MAX).min(1 << 28);
    (if signed.starts_with('-') { -size } else { size }, rest)
}

fn decimal(mantissa: &str, mut exponent: i32) -> Result<Ratio, String> {
    // Zeros are held back until another digit follows, so that they count only where they matter.
    let (mut number, mut digits, mut zeros, mut in_fraction) = (0i128, 0, 0, false);
    for c in mantissa.bytes() {
        match c {
            b'_' => continue,
            b'.' => {
                in_fraction = true;
                continue;
            }
            b'0' => zeros += usize::from(number != 0),
            _ => {
                digits += zeros + 1;
                if digits > MAX_DIGITS {
                    return Err(format!("has more than the limit of {MAX_DIGITS} digits"));
                }
                number = number * 10i128.pow(zeros as u32 + 1) + i128::from(c - b'0');
                zeros = 0;
            }
        }
        exponent -= i32::from(in_fraction);
    }
    let exponent = if number == 0 { 0 } else { exponent + zeros as i32 };
    let scaled = Ratio::power_of_ten(exponent).and_then(|power| Ratio::whole(number).times(power));
    scaled.ok_or_else(|| format!("is too {}", if exponent > 0 { "large" } else { "small" }))
}

/// A unit in any usual spelling, unless that could mean two things.
///
/// # Errors
///
/// Why it is none.
pub fn unit(text: &str) -> Result<Unit, String> {
    if matches!(text, "mHz" | "mHZ") {
        return Err(format!(
            "`{text}` is ambiguous: it is millihertz, but often meant as `MHz`; write `MHz`, or the value in `Hz`"
        ));
    }
    if text == "Ms" {
        return Err("`Ms` is ambiguous: it is megaseconds, but often meant as `ms`; write `ms`, or the value in `s`".to_owned());
    }
    let lower = text.to_lowercase();
    let singular =
        lower.strip_suffix('s').filter(|rest| rest.chars().count() > 2).unwrap_or(&lower);
    Ok(match singular {
        "ns" | "nsec" | "nanosecond" => Unit::Time(1),
        // A capital mu looks like an M, so it is left out.
        "us" | "µs" | "μs" | "usec" | "µsec" | "μsec" | "microsecond" if !text.starts_with('Μ') => {
            Unit::Time(1_000)
        }
        "ms" | "msec" | "millisecond" => Unit::Time(1_000_000),
        "s" | "sec" | "second" => Unit::Time(1_000_000_000),
        "cycle" => Unit::Cycles,
        "hz" => Unit::Frequency(1),
        "khz" => Unit::Frequency(1_000),
        "mhz" => Unit::Frequency(1_000_000),
        "ghz" => Unit::Frequency(1_000_000_000),
        "%" => Unit::Percent,
        // Units are so short that the nearest one is as often wrong as right.
        _ => {
            return Err(format!(
                "unknown unit {}; the units are {}",
                quoted(text),
                wording::list(&UNITS)
            ));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thousandths(text: &str) -> i128 {
        let number = parse(text).unwrap().0.times(Ratio::whole(1000)).unwrap();
        assert!(number.is_whole());
        number.floor()
    }

    #[test]
    fn decimals_are_exact() {
        let zeros = format!("1.{}", "0".repeat(100));
        let cases = [
            ("0.07", 70),
            ("1_000.5", 1_000_500),
            (".5", 500),
            ("5.", 5000),
            ("100", 100_000),
            ("0.0", 0),
        ];
        for (text, expected) in cases.into_iter().chain([
            ("1.5e3", 1_500_000),
            ("25E-3 s", 25),
            ("-1.05", -1050),
            (&zeros, 1000),
        ]) {
            assert_eq!(thousandths(text), expected, "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for text in ["1,500 us", "1 500 us", "1'500 us", "1.500.000 ns", "5 mHz", "5 Ms"] {
            assert!(parse(text).unwrap_err().contains("ambiguous"), "{text}");
        }
        for text in ["", ".", "_1", "inf", "nan", "1e999", "1e-999", "1 ms 2 us", "0x10", "--1"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
