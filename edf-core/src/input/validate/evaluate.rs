//! From a written value to an exact amount: units, names and arithmetic.

use std::collections::HashMap;

use super::quantity::{self, Unit};
use super::ratio::Ratio;
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::limits::MAX_NESTING;
use crate::input::names::unraw;
use crate::input::raw::{Constant, RawTable, Value, ValueKind};
use crate::wording::{nearest, quoted};

pub(super) const NANOS_PER_SECOND: Ratio = Ratio::whole(1_000_000_000);

/// What a number counts. Times are held in nanoseconds, and frequencies per nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Number,
    /// Of two figures with units. Unlike a bare number, it never takes the table's `unit`.
    Quotient,
    Time,
    Frequency,
    Percent,
}

impl Dimension {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Number => "a bare number",
            Self::Quotient => "a ratio",
            Self::Time => "a time",
            Self::Frequency => "a frequency",
            Self::Percent => "a percentage",
        }
    }
}

type Amount = (Ratio, Dimension);

/// A table key that other values depend on.
#[derive(Clone, Copy)]
pub(super) enum Given<T> {
    Absent,
    /// Its mistake has been reported, so what depends on it keeps quiet.
    Broken,
    Value(T),
}

enum Named<'a> {
    Unread(&'a Constant),
    Reading,
    Read(Option<Amount>),
}

/// Every method gives `None` for a value with a mistake, which it has reported.
pub(super) struct Evaluator<'a> {
    pub errors: Errors,
    pub unit: Given<Unit>,
    /// In cycles per nanosecond.
    pub clock: Given<Ratio>,
    /// Whether the table has no `timer`, and that has yet to be reported.
    pub lacks_timer: bool,
    /// Whether the table names a `measured` file.
    pub is_measured: bool,
    pub used_cycles: bool,
    /// Round every time to the unsafe side, to learn whether a failure is the rounding's.
    pub lenient: bool,
    pub has_rounded: bool,
    plain_constants: &'a [String],
    constants: HashMap<String, Named<'a>>,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(raw: &'a RawTable) -> Self {
        let (mut named, mut errors) = (HashMap::new(), raw.errors.clone());
        for constant in &raw.constants {
            if named.insert(unraw(&constant.name), Named::Unread(constant)).is_some() {
                errors.push(Diagnostic::at(
                    constant.name.span(),
                    format!("`{}` is defined twice", constant.name),
                ));
            }
        }
        Self {
            errors,
            unit: Given::Absent,
            clock: Given::Absent,
            lacks_timer: false,
            is_measured: false,
            used_cycles: false,
            lenient: false,
            has_rounded: false,
            plain_constants: &raw.plain_constants,
            constants: named,
            depth: 0,
        }
    }

    /// One key mends every use, so one error is enough.
    pub(super) fn require_timer(&mut self, what: &str, place: &Place) {
        if std::mem::take(&mut self.lacks_timer) {
            let title = format!(
                "{what} needs the table key `timer`, the tick rate of the clock, such as `timer = \"1 kHz\"`"
            );
            self.errors.push(Diagnostic::new(place, title));
        }
    }

    pub(super) fn exact_time(&mut self, key: &str, value: &Value) -> Option<Ratio> {
        let amount = self.amount(key, value)?;
        self.as_time(key, &value.place, amount)
    }

    fn as_time(&mut self, key: &str, place: &Place, (number, dimension): Amount) -> Option<Ratio> {
        match (dimension, self.unit) {
            (Dimension::Time, _) => Some(number),
            (Dimension::Number, Given::Value(unit)) => Some(self.with_unit(key, place, number, unit)?.0),
            (Dimension::Number, Given::Broken) => None,
            (Dimension::Number, Given::Absent) => {
                self.errors.fail(place, format!("`{key}` has no unit: add one, such as `us` or `ms`, or set the table key `unit`"))
            }
            (Dimension::Frequency, _) if key == "period" => {
                self.errors.fail(place, "`period` is a time; for a frequency, use `rate`")
            }
            _ => self.errors.fail(place, format!("`{key}` is a time, such as `120us`, not {}", dimension.noun())),
        }
    }

    pub(super) fn amount(&mut self, key: &str, value: &Value) -> Option<Amount> {
        let place = &value.place;
        let what = match &value.kind {
            ValueKind::Text(text) => {
                return match quantity::parse(text) {
                    Ok((number, Some(unit))) => self.with_unit(key, place, number, unit),
                    Ok((number, None)) => Some((number, Dimension::Number)),
                    Err(why) => self.errors.fail(place, format!("`{key}`: {why}")),
                };
            }
            ValueKind::Name(name) => {
                return self.deeper(place, |this| this.named(key, name, place));
            }
            ValueKind::Operation(left, operator, right) => {
                let (left, right) =
                    self.deeper(place, |this| this.amount(key, left).zip(this.amount(key, right)))?;
                return self.operate(key, place, left, *operator, right);
            }
            ValueKind::Broken => return None,
            ValueKind::Map(_) => "a table of keys",
            ValueKind::List(_) => "a list",
            ValueKind::Flag(_) => "a boolean",
            ValueKind::Other(what) => what,
        };
        self.errors.fail(place, format!("`{key}` takes one figure, not {what}"))
    }

    fn deeper<T>(&mut self, place: &Place, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth > 4 * MAX_NESTING {
            return self
                .errors
                .fail(place, "this value goes through too many names; define each before its use");
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn with_unit(&mut self, key: &str, place: &Place, number: Ratio, unit: Unit) -> Option<Amount> {
        let (number, dimension) = match (unit, self.clock) {
            (Unit::Time(nanos), _) => (number.times(Ratio::whole(nanos)), Dimension::Time),
            (Unit::Frequency(hertz), _) => (
                Ratio::whole(hertz).over(NANOS_PER_SECOND).and_then(|unit| number.times(unit)),
                Dimension::Frequency,
            ),
            (Unit::Percent, _) => (Some(number), Dimension::Percent),
            (Unit::Cycles, Given::Value(clock)) => {
                self.used_cycles = true;
                (number.over(clock), Dimension::Time)
            }
            (Unit::Cycles, Given::Broken) => return None,
            (Unit::Cycles, Given::Absent) => {
                // One key mends every use, so one error is enough.
                self.clock = Given::Broken;
                return self.errors.fail(place, format!("`{key}` is in cycles, which needs the table key `clock`, such as `clock = \"168 MHz\"`"));
            }
        };
        Some((self.in_range(key, place, number)?, dimension))
    }

    fn in_range(&mut self, key: &str, place: &Place, number: Option<Ratio>) -> Option<Ratio> {
        number.or_else(|| {
            self.errors.fail(
                place,
                format!("`{key}` is too large, or has too many digits, to be worked out exactly"),
            )
        })
    }

    pub(super) fn named(&mut self, key: &str, name: &str, place: &Place) -> Option<Amount> {
        let name = name.strip_prefix("self::").unwrap_or(name);
        let constant = match self.constants.get(name) {
            Some(&Named::Unread(constant)) => constant,
            Some(&Named::Read(amount)) => return amount,
            Some(Named::Reading) => {
                return self.errors.fail(place, format!("`{name}` is defined in terms of itself"));
            }
            None => {
                self.errors.push(self.not_defined(key, name, place));
                return None;
            }
        };
        self.constants.insert(name.to_owned(), Named::Reading);
        let amount = match constant.duration_attributes {
            Some(_) => self.exact_time(name, &constant.value).map(|time| (time, Dimension::Time)),
            None => self.amount(name, &constant.value),
        };
        self.constants.insert(name.to_owned(), Named::Read(amount));
        amount
    }

    fn not_defined(&self, key: &str, name: &str, place: &Place) -> Diagnostic {
        let error = Diagnostic::new(
            place,
            format!("`{key}`: the macro cannot see the value of {}", quoted(name)),
        );
        if !self.errors.is_full() && self.plain_constants.iter().any(|plain| plain == name) {
            return error
                .with_line("a macro runs before constants are evaluated, so it can read only two kinds:")
                .with_line("a duration in figures, such as `const FRAME: Duration = 1ms;`, and one integer, such as `const SLOTS: u32 = 4;`");
        }
        let error = error.with_line("a macro runs before constants are evaluated, so it cannot use one from outside this module");
        let mut known: Vec<&str> = self.constants.keys().map(String::as_str).take(1000).collect();
        known.sort_unstable();
        match nearest(name, &known) {
            Some(similar) => error.with_line(format!("did you mean `{similar}`?")),
            None => error.with_line("define it here with a plain figure, such as `const FRAME: Duration = 1ms;`, and use it from outside"),
        }
    }

    fn operate(
        &mut self,
        key: &str,
        place: &Place,
        left: Amount,
        operator: char,
        right: Amount,
    ) -> Option<Amount> {
        use Dimension::{Frequency, Number, Quotient, Time};
        let (mut a, mut b) = (left.0, right.0);
        let dimension = match (left.1, operator, right.1) {
            (same, '+' | '-', other) if same == other => same,
            (Time, '+' | '-', Number) | (Number, '+' | '-', Time) => {
                (a, b) = (self.as_time(key, place, left)?, self.as_time(key, place, right)?);
                Time
            }
            (Quotient, '+' | '-', Number) | (Number, '+' | '-', Quotient) => Quotient,
            // `FRAME / SLOT * 10` is ten of the table's unit, so many times.
            (kept, '*' | '/', Quotient) | (Quotient, '*', kept) => kept,
            (kept, '*' | '/', Number) | (Number, '*', kept) => kept,
            (same, '/', other) if same == other => Quotient,
            (Time, '*', Frequency) | (Frequency, '*', Time) => Quotient,
            (Number | Quotient, '/', Frequency) => Time,
            (Number | Quotient, '/', Time) => Frequency,
            (left, _, right) => {
                return self.errors.fail(
                    place,
                    format!(
                        "`{key}`: {} `{operator}` {} has no meaning here",
                        left.noun(),
                        right.noun()
                    ),
                );
            }
        };
        let number = match operator {
            '+' => a.plus(b),
            '-' => a.minus(b),
            '*' => a.times(b),
            _ if b.sign() == 0 => {
                return self.errors.fail(place, format!("`{key}`: division by zero"));
            }
            _ => a.over(b),
        };
        Some((self.in_range(key, place, number)?, dimension))
    }
}
