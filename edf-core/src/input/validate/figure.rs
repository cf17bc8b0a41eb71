//! From an exact amount to the figure that a key needs: of the right kind, in range, and rounded
//! to the safe side.

use super::evaluate::{Dimension, Evaluator, NANOS_PER_SECOND};
use super::ratio::Ratio;
use crate::Nanos;
use crate::input::diagnostic::Place;
use crate::input::names::unraw;
use crate::input::raw::{Constant, Value, ValueKind};
use crate::model::MAX_TIME;

/// The safe side: up for costs and delays, down for periods, gaps and deadlines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    Up,
    Down,
}

impl Evaluator<'_> {
    /// A time from zero to 2^60 ns.
    pub(super) fn time(&mut self, key: &str, value: &Value, round: Round) -> Option<Nanos> {
        let time = self.exact_time(key, value)?;
        self.nanos(key, &value.place, time, round)
    }

    /// A time from 1 ns to 2^60 ns.
    pub(super) fn positive_time(
        &mut self,
        key: &str,
        value: &Value,
        round: Round,
    ) -> Option<Nanos> {
        match self.time(key, value, round)? {
            0 => self.errors.fail(&value.place, format!("`{key}` must be at least 1 ns")),
            time => Some(time),
        }
    }

    /// The value of a named duration, rounded down.
    pub(super) fn duration(&mut self, constant: &Constant) -> Option<Nanos> {
        let name = unraw(&constant.name);
        let (time, _) = self.named(&name, &name, &constant.value.place)?;
        self.nanos(&name, &constant.value.place, time, Round::Down)
    }

    /// A frequency above zero, per nanosecond.
    pub(super) fn frequency(&mut self, key: &str, value: &Value) -> Option<Ratio> {
        match self.amount(key, value)? {
            (rate, Dimension::Frequency) if rate.sign() > 0 => Some(rate),
            (_, Dimension::Frequency) => {
                self.errors.fail(&value.place, format!("`{key}` must be above zero"))
            }
            (_, other) => {
                let hint = if key == "rate" && other == Dimension::Time {
                    "; for a time, use `period`"
                } else {
                    ""
                };
                let title = format!(
                    "`{key}` is a frequency with its unit, such as `50Hz`, not {}{hint}",
                    other.noun()
                );
                self.errors.fail(&value.place, title)
            }
        }
    }

    /// The time between two events at `frequency`: from 1 ns to 2^60 ns.
    pub(super) fn period_of(
        &mut self,
        key: &str,
        place: &Place,
        frequency: Ratio,
        round: Round,
    ) -> Option<Nanos> {
        match frequency.inverse().map(|period| self.rounded(period, round)) {
            Some(0) => self.errors.fail(place, format!("`{key}` is above the limit of 1 GHz")),
            Some(period) if period <= MAX_TIME.into() => Some(period as Nanos),
            _ => self.errors.fail(
                place,
                format!("`{key}` is too low: its period is above the limit of 2^60 ns"),
            ),
        }
    }

    /// `frequency` in hertz, rounded up.
    pub(super) fn hertz(&mut self, key: &str, place: &Place, frequency: Ratio) -> Option<u64> {
        let hertz =
            frequency.times(NANOS_PER_SECOND).and_then(|hertz| u64::try_from(hertz.ceil()).ok());
        hertz.or_else(|| self.errors.fail(place, format!("`{key}` is too high")))
    }

    /// A percentage in parts per million, rounded up.
    pub(super) fn ppm(&mut self, key: &str, value: &Value) -> Option<u64> {
        let why = match self.amount(key, value)? {
            (percent, Dimension::Percent) if percent.sign() < 0 => "cannot be negative".to_owned(),
            (percent, Dimension::Percent) => {
                match percent.times(Ratio::whole(10_000)).map(|ppm| u64::try_from(ppm.ceil())) {
                    Some(Ok(ppm)) => return Some(ppm),
                    _ => "is too large".to_owned(),
                }
            }
            (_, other) => format!("is a percentage, such as `\"20%\"`, not {}", other.noun()),
        };
        self.errors.fail(&value.place, format!("`{key}` {why}"))
    }

    /// A whole number from `least` to `most`.
    pub(super) fn whole(&mut self, key: &str, value: &Value, least: u64, most: u64) -> Option<u64> {
        let (number, dimension) = self.amount(key, value)?;
        let whole = u64::try_from(number.floor()).ok().filter(|_| {
            matches!(dimension, Dimension::Number | Dimension::Quotient) && number.is_whole()
        });
        whole.filter(|whole| (least..=most).contains(whole)).or_else(|| {
            self.errors
                .fail(&value.place, format!("`{key}` is a whole number from {least} to {most}"))
        })
    }

    pub(super) fn flag(&mut self, key: &str, value: &Value) -> Option<bool> {
        match value.kind {
            ValueKind::Flag(on) => Some(on),
            ValueKind::Broken => None,
            _ => self.errors.fail(&value.place, format!("`{key}` is `true` or `false`")),
        }
    }

    /// A name out of a fixed set, in quotes or not.
    pub(super) fn word<'v>(
        &mut self,
        key: &str,
        value: &'v Value,
        example: &str,
    ) -> Option<&'v str> {
        match &value.kind {
            ValueKind::Text(word) | ValueKind::Name(word) => Some(word.trim()),
            ValueKind::Broken => None,
            _ => self.errors.fail(
                &value.place,
                format!("`{key}` is a name in quotes, such as `\"{example}\"`"),
            ),
        }
    }

    fn nanos(&mut self, key: &str, place: &Place, time: Ratio, round: Round) -> Option<Nanos> {
        match self.rounded(time, round) {
            _ if time.sign() < 0 => self.errors.fail(place, format!("`{key}` cannot be negative")),
            nanos if nanos <= MAX_TIME.into() => Some(nanos as Nanos),
            _ => self
                .errors
                .fail(place, format!("`{key}` is above the limit of 2^60 ns, about 36 years")),
        }
    }

    fn rounded(&mut self, time: Ratio, round: Round) -> i128 {
        self.has_rounded |= !time.is_whole();
        if (round == Round::Up) == self.lenient { time.floor() } else { time.ceil() }
    }
}

/// `hertz` as the evaluator holds a frequency.
pub(super) fn per_nanosecond(hertz: u64) -> Option<Ratio> {
    Ratio::whole(hertz.into()).over(NANOS_PER_SECOND)
}
