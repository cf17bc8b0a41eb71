//! Operations on values. What is no sum of the old unknowns is a new one, with the range that it must have.

use crate::decode::Shift;
use crate::range::Range;
use crate::state::State;
use crate::value::{Origin, Unknowns, Value};

/// The unknowns, and one path's knowledge of them.
pub(crate) struct Machine<'a> {
    pub unknowns: &'a mut Unknowns,
    pub state: &'a mut State,
}

impl Machine<'_> {
    pub(crate) fn range(&self, value: Value) -> Range {
        self.state.range(self.unknowns, value)
    }

    pub(crate) fn single(&self, value: Value) -> Option<u32> {
        value.constant().or_else(|| self.range(value).single())
    }

    /// Something in `range` that was made `from` these.
    pub(crate) fn fresh(&mut self, range: Range, from: &[Value]) -> Value {
        let may_be_of_the_stack =
            from.iter().any(|&value| self.unknowns.may_be_of_the_stack(value));
        self.unknowns.fresh(range, may_be_of_the_stack)
    }

    fn derived(&mut self, range: Range, from: &[Value], origin: Origin) -> Value {
        let is_same = |known: &Value| self.unknowns.origin(*known) == Some(&origin);
        if let Some(known) =
            self.state.recent.into_iter().filter(|&it| it != 0).map(Value::of).find(is_same)
        {
            self.assume(known, range);
            return known;
        }
        let value = self.fresh(range, from);
        if let Some(unknown) = value.unknown() {
            self.unknowns.origins.insert(unknown, origin);
            self.state.recent.rotate_right(1);
            self.state.recent[0] = unknown;
        }
        value
    }

    pub(crate) fn assume(&mut self, value: Value, within: Range) -> bool {
        self.state.facts.assume(self.unknowns, value, within)
    }

    pub(crate) fn add(&mut self, one: Value, other: Value) -> Value {
        one.plus(other)
            .unwrap_or_else(|| self.fresh(self.range(one).plus(self.range(other)), &[one, other]))
    }

    pub(crate) fn subtract(&mut self, one: Value, other: Value) -> Value {
        self.add(one, other.times(-1))
    }

    pub(crate) fn multiply(&mut self, one: Value, other: Value) -> Value {
        if let Some((factor, value)) = self
            .single(one)
            .map(|factor| (factor, other))
            .or_else(|| Some((self.single(other)?, one)))
        {
            return value.times(factor.cast_signed());
        }
        let ((low, high), (least, most)) =
            (self.range(one).ends(false), self.range(other).ends(false));
        self.fresh(
            high.checked_mul(most).map_or(Range::ALL, |product| Range::new(low * least, product)),
            &[one, other],
        )
    }

    /// `whole` less a product, which is how a remainder is worked out.
    pub(crate) fn multiply_subtract(&mut self, one: Value, other: Value, whole: Value) -> Value {
        let is_quotient = |quotient, divisor| matches!(self.unknowns.origin(quotient), Some(&Origin::Quotient(a, b)) if (a, b) == (whole, divisor));
        if let Some(divisor) = [(one, other), (other, one)]
            .into_iter()
            .find(|&(quotient, divisor)| is_quotient(quotient, divisor))
            .map(|pair| pair.1)
        {
            let (most, (least_divisor, most_divisor)) =
                (self.range(whole).ends(false).1, self.range(divisor).ends(false));
            return self.fresh(
                Range::new(0, if least_divisor == 0 { most } else { most.min(most_divisor - 1) }),
                &[whole],
            );
        }
        let product = self.multiply(one, other);
        self.subtract(whole, product)
    }

    /// The upper word of a product without signs.
    pub(crate) fn upper(&mut self, one: Value, other: Value) -> Value {
        let ((low, high), (least, most)) =
            (self.range(one).ends(false), self.range(other).ends(false));
        let upper = |a: i64, b: i64| ((a as u64 * b as u64) >> 32) as i64;
        let range = Range::new(upper(low, least), upper(high, most));
        match one
            .constant()
            .map(|factor| (other, factor))
            .or(other.constant().map(|factor| (one, factor)))
        {
            Some((value, factor)) => {
                let upper = self.derived(range, &[value], Origin::Upper(value, factor));
                self.note_division(value, factor.into(), 32, upper);
                upper
            }
            None => self.fresh(range, &[one, other]),
        }
    }

    /// Without signs. Dividing by zero gives zero.
    pub(crate) fn divide(&mut self, whole: Value, divisor: Value) -> Value {
        let ((low, high), (least, most)) =
            (self.range(whole).ends(false), self.range(divisor).ends(false));
        let range = Range::new(if least == 0 { 0 } else { low / most }, high / least.max(1));
        let quotient = self.derived(range, &[whole], Origin::Quotient(whole, divisor));
        if least == most {
            self.note_remainder(whole, quotient, least);
        }
        quotient
    }

    /// `value` as a number times a factor, shifted right by so many places.
    fn as_a_product(&self, value: Value) -> Option<(Value, u64, u32)> {
        if let Some(&Origin::Upper(whole, factor)) = self.unknowns.origin(value) {
            return Some((whole, factor.into(), 32));
        }
        let (first, factor) = value.terms().next()?;
        let fits = self.range(Value::of(first)).ends(false).1 * i64::from(factor) < 1 << 32;
        if factor > 1 && fits && value == Value::of(first).times(factor) {
            return Some((Value::of(first), factor as u64, 0));
        }
        // A factor of 33 bits is applied as `upper + ((whole - upper) >> 1)`.
        let upper = Value::of(first);
        let &Origin::Upper(whole, factor) = self.unknowns.origin(upper)? else { return None };
        let half = Origin::ShiftedRight(whole.minus(upper)?, 1);
        (self.unknowns.origin(value.minus(upper)?) == Some(&half)).then_some((
            whole,
            u64::from(factor) + (1 << 32),
            33,
        ))
    }

    /// A compiler divides by a constant so. That is exact if the factor is near enough.
    fn note_division(&mut self, whole: Value, factor: u64, places: u32, quotient: Value) {
        let (factor, one) = (u128::from(factor.max(1)), 1_u128 << places);
        let (divisor, most) = (one.div_ceil(factor), self.range(whole).ends(false).1 as u128);
        if factor > 1 && divisor >> 31 == 0 && (divisor * factor - one) * most < one {
            self.note_remainder(whole, quotient, divisor as i64);
        }
    }

    fn note_remainder(&mut self, whole: Value, quotient: Value, divisor: i64) {
        if let Some(rest) = whole.minus(quotient.times(divisor as i32)).filter(|_| divisor > 0) {
            self.assume(rest, Range::new(0, divisor - 1));
        }
    }

    pub(crate) fn and(&mut self, one: Value, other: Value) -> Value {
        let (value, mask) = match (self.single(one), self.single(other)) {
            (Some(one), Some(other)) => return (one & other).into(),
            (Some(mask), None) => (other, mask),
            (None, Some(mask)) => (one, mask),
            (None, None) => {
                return self.fresh(
                    Range::new(
                        0,
                        self.range(one).ends(false).1.min(self.range(other).ends(false).1),
                    ),
                    &[one, other],
                );
            }
        };
        let range = self.range(value);
        let (low, high) = range.ends(false);
        // The bits that are the same in all: some low ones, and some high ones.
        let known = !(u32::MAX << range.known_bits())
            | !(u32::MAX.checked_shr(((low ^ high) as u32).leading_zeros()).unwrap_or(0));
        let sample = range.low as u32;
        if mask & !known == 0 {
            return (sample & mask).into();
        } else if !mask & !known == 0 {
            return value.offset((sample & !mask).wrapping_neg());
        }
        let (cleared, wide) =
            (mask.trailing_zeros(), mask | !(u32::MAX >> (high as u32).leading_zeros().min(31)));
        if wide.leading_ones() + cleared == 32 {
            return self.shift(value, Shift::Right, cleared).times(1 << cleared);
        }
        // So a number and its complement share one unknown.
        if value.terms().next().is_some_and(|(_, factor)| (-i32::MAX..0).contains(&factor)) {
            return self.and(Self::not(value), mask.into()).times(-1).offset(mask);
        }
        self.derived(range.masked(mask), &[value], Origin::Masked(value, mask))
    }

    /// Branches may have told more of what the unknowns in `value` were made from. False if that shows
    /// the path to be impossible.
    pub(crate) fn reconsider(&mut self, value: Value, depth: u32) -> bool {
        value.terms().all(|(unknown, _)| {
            let own = Value::of(unknown);
            let (Some(&(Origin::ShiftedRight(from, _) | Origin::Masked(from, _))), 1..) =
                (self.unknowns.origin(own), depth)
            else {
                return true;
            };
            if !self.reconsider(from, depth - 1) {
                return false;
            }
            let (range, (low, high)) = (self.range(from), self.range(from).ends(false));
            match self.unknowns.origin(own) {
                Some(&Origin::ShiftedRight(_, by)) => {
                    self.assume(own, Range::new(low >> by, high >> by))
                }
                Some(&Origin::Masked(_, mask)) => self.assume(own, range.masked(mask)),
                _ => true,
            }
        })
    }

    pub(crate) fn not(value: Value) -> Value {
        value.times(-1).offset(u32::MAX)
    }

    pub(crate) fn or(&mut self, one: Value, other: Value) -> Value {
        if one.constant().or(other.constant()).is_some() {
            let cleared = self.and(Self::not(one), Self::not(other));
            if cleared
                .terms()
                .all(|term| one.terms().chain(other.terms()).any(|own| own.0 == term.0))
            {
                return Self::not(cleared);
            }
        }
        let least = self.range(one).ends(false).0.max(self.range(other).ends(false).0);
        self.mixed(one, other, least)
    }

    pub(crate) fn xor(&mut self, one: Value, other: Value) -> Value {
        match (self.single(one), self.single(other)) {
            (Some(one), Some(other)) => (one ^ other).into(),
            _ if one == other => 0.into(),
            (Some(0), _) => other,
            (_, Some(0)) => one,
            (_, Some(u32::MAX)) => Self::not(one),
            (_, Some(mask))
                if mask.wrapping_add(1).is_power_of_two()
                    && self.range(one).ends(false).1 <= mask.into() =>
            {
                one.times(-1).offset(mask)
            }
            _ => self.mixed(one, other, 0),
        }
    }

    /// With no bit above the highest that either can have.
    fn mixed(&mut self, one: Value, other: Value, least: i64) -> Value {
        let most = (self.range(one).ends(false).1 | self.range(other).ends(false).1) as u64;
        self.fresh(Range::new(least, (most + 1).next_power_of_two() as i64 - 1), &[one, other])
    }

    /// `by` may be 32 and more.
    pub(crate) fn shift(&mut self, value: Value, kind: Shift, by: u32) -> Value {
        let (low, high) = self.range(value).ends(kind == Shift::Signed);
        match kind {
            Shift::ThroughCarry => self.fresh(Range::ALL, &[value]),
            _ if by == 0 => value,
            Shift::Left | Shift::Right if by >= 32 => 0.into(),
            Shift::Left => value.times(1 << by),
            Shift::Signed => {
                self.fresh(Range::new(low >> by.min(31), high >> by.min(31)), &[value])
            }
            Shift::Rotate if low == high => (low as u32).rotate_right(by).into(),
            Shift::Rotate => self.fresh(Range::ALL, &[value]),
            Shift::Right => {
                let range = self.range(value);
                let step = if (range.low, range.high) == (low, high) && range.known_bits() >= by {
                    range.step >> by
                } else {
                    1
                };
                let shifted = self.derived(
                    Range::stepped(low >> by, high >> by, step),
                    &[value],
                    Origin::ShiftedRight(value, by),
                );
                if let Some((whole, factor, places)) = self.as_a_product(value) {
                    self.note_division(whole, factor, places + by, shifted);
                }
                shifted
            }
        }
    }

    /// By the low byte of a register.
    pub(crate) fn shift_by(&mut self, value: Value, kind: Shift, by: Value) -> Value {
        let (least, most) = self.range(by).ends(false);
        let (low, high) = self.range(value).ends(false);
        let range = match kind {
            _ if least == most => return self.shift(value, kind, least as u32 & 0xff),
            Shift::Right if most < 256 => Range::new(low >> most.min(32), high >> least.min(32)),
            Shift::Right => Range::new(0, high),
            Shift::Left if most < 31 && (high << most) >> 32 == 0 => {
                Range::new(low << least, high << most)
            }
            _ => Range::ALL,
        };
        self.fresh(range, &[value])
    }

    /// Its low `bits`.
    pub(crate) fn extend(&mut self, value: Value, bits: u32, is_signed: bool) -> Value {
        if bits >= 32 {
            return value;
        }
        let half = if is_signed { 1 << (bits - 1) } else { 0 };
        let cut = self.and(value.offset(half), ((1 << bits) - 1).into());
        cut.offset(half.wrapping_neg())
    }

    pub(crate) fn leading_zeros(&mut self, value: Value) -> Value {
        let (low, high) = self.range(value).ends(false);
        self.fresh(
            Range::new((high as u32).leading_zeros().into(), (low as u32).leading_zeros().into()),
            &[],
        )
    }

    pub(crate) fn saturate(&mut self, value: Value, bits: u32, is_signed: bool) -> Value {
        let (least, most) = if is_signed {
            (-1 << (bits - 1), (1 << (bits - 1)) - 1)
        } else {
            (0, (1 << bits) - 1)
        };
        let (low, high) = self.range(value).ends(true);
        self.fresh(Range::new(low.clamp(least, most), high.clamp(least, most)), &[value])
    }
}
