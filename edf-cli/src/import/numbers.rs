//! Numbers as any country writes them.

use crate::args::Decimal;

/// What may stand between thousands, besides a point or a comma.
const GAPS: [char; 4] = [' ', '\'', '’', '_'];

/// A cell's number, and what follows it.
pub fn split(text: &str) -> (&str, &str) {
    let is_a_part = |c: char| c.is_ascii_digit() || ".,".contains(c) || GAPS.contains(&c);
    let number = text[..text.find(|c| !is_a_part(c)).unwrap_or(text.len())].trim_end();
    (number, text[number.len()..].trim_start())
}

/// An exponent at the start of `text`, and what follows it.
pub fn exponent(text: &str) -> (&str, &str) {
    let digits =
        text.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let rest = digits
        .filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
        .map(|it| it.trim_start_matches(|c: char| c.is_ascii_digit()));
    let (exponent, rest) = text.split_at(text.len() - rest.unwrap_or(text).len());
    (exponent, rest.trim_start())
}

/// With a point and no marks of thousands, if it is a number where `decimal` marks a fraction.
pub fn plain(number: &str, decimal: Decimal) -> Option<String> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = number.split_once(mark).unwrap_or((number, ""));
    let groups: Vec<&str> = whole.split(|c| c == other || GAPS.contains(&c)).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|it| it.len() == 3);
    let whole = groups.concat();
    let digits = whole.clone() + fraction;
    let is_a_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    (is_a_number && (groups.len() == 1 || is_grouped)).then(|| match (&whole[..], fraction) {
        (_, "") => whole.clone(),
        ("", _) => format!("0.{fraction}"),
        _ => format!("{whole}.{fraction}"),
    })
}

/// The mark that `number` shows, if it can be read in only one way.
pub fn shown(number: &str) -> Option<Decimal> {
    match [Decimal::Point, Decimal::Comma].map(|decimal| plain(number, decimal).is_some()) {
        [true, false] => Some(Decimal::Point),
        [false, true] => Some(Decimal::Comma),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_in_each_way_that_it_can_be() {
        for (number, with_a_point, with_a_comma) in [
            ("1,500", Some("1500"), Some("1.500")),
            ("0,500", None, Some("0.500")),
            ("1234.500", Some("1234.500"), None),
            ("1.234,5", None, Some("1234.5")),
            ("1,000,000", Some("1000000"), None),
            ("12 500", Some("12500"), Some("12500")),
            (".5", Some("0.5"), None),
            ("1 5", None, None),
            (",", None, None),
        ] {
            let both = [Decimal::Point, Decimal::Comma].map(|decimal| plain(number, decimal));
            assert_eq!(
                both.each_ref().map(Option::as_deref),
                [with_a_point, with_a_comma],
                "{number}"
            );
        }
    }
}
