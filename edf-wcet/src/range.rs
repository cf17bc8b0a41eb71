//! Sets of 32-bit numbers: every so many from one to another, perhaps round the end.

const ROUND: i64 = 1 << 32;

/// The numbers `low`, `low + step`, … up to `high`, modulo 2^32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    /// Below 2^32.
    pub low: i64,
    /// Below `low + 2^32`.
    pub high: i64,
    /// Zero for a single number.
    pub step: i64,
}

pub(crate) fn gcd(one: i64, other: i64) -> i64 {
    if other == 0 { one.abs() } else { gcd(other, one % other) }
}

impl Range {
    pub(crate) const ALL: Self = Self { low: 0, high: ROUND - 1, step: 1 };

    /// Takes any numbers with `low <= high`.
    pub(crate) fn stepped(low: i64, high: i64, step: i64) -> Self {
        Self::wide(low.into(), i128::from(high) - i128::from(low), step.into())
    }

    fn wide(low: i128, width: i128, step: i128) -> Self {
        let (low, step) = (i64::from(low as u32), step.max(1));
        let width = match (u64::try_from(width), u64::try_from(step)) {
            _ if step == 1 => width,
            // Dividing wider numbers is slow.
            (Ok(width), Ok(step)) => (width - width % step).into(),
            _ => width - width % step,
        };
        if width >= ROUND.into() {
            // Only the low bits are still known.
            let step = 1 << step.trailing_zeros().min(32);
            return Self::stepped(low % step, low % step + ROUND - step, step);
        }
        Self { low, high: low + width as i64, step: if width == 0 { 0 } else { step as i64 } }
    }

    pub(crate) fn new(low: i64, high: i64) -> Self {
        Self::stepped(low, high, 1)
    }

    pub(crate) fn of(number: u32) -> Self {
        Self { low: number.into(), high: number.into(), step: 0 }
    }

    pub(crate) fn single(self) -> Option<u32> {
        (self.step == 0).then_some(self.low as u32)
    }

    pub(crate) const fn width(self) -> i64 {
        self.high - self.low
    }

    pub(crate) fn contains(self, number: u32) -> bool {
        let offset = i64::from(number.wrapping_sub(self.low as u32));
        offset <= self.width() && offset % self.step.max(1) == 0
    }

    /// Each number, if there are no more than `most`.
    pub(crate) fn each(self, most: i64) -> Option<impl Iterator<Item = u32>> {
        let step = self.step.max(1);
        (self.width() / step < most)
            .then(|| (self.low..=self.high).step_by(step as usize).map(|number| number as u32))
    }

    /// The least and the greatest, as numbers with or without a sign.
    pub(crate) fn ends(self, is_signed: bool) -> (i64, i64) {
        let first = if is_signed { -ROUND / 2 } else { 0 };
        let low = (self.low - first).rem_euclid(ROUND) + first;
        if low + self.width() < first + ROUND {
            (low, low + self.width())
        } else {
            (first, first + ROUND - 1)
        }
    }

    /// How many low bits all have in common with `low`.
    pub(crate) fn known_bits(self) -> u32 {
        self.step.trailing_zeros().min(32)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self::stepped(self.low + other.low, self.high + other.high, gcd(self.step, other.step))
    }

    pub(crate) fn times(self, factor: i32) -> Self {
        let (first, size) =
            (if factor < 0 { self.high } else { self.low }, i128::from(factor).abs());
        Self::wide(
            i128::from(first) * i128::from(factor),
            i128::from(self.width()) * size,
            i128::from(self.step) * size,
        )
    }

    /// A set with both.
    pub(crate) fn join(self, other: Self) -> Self {
        let hull = |shift: i64| {
            let step = gcd(gcd(self.step, other.step), self.low - (other.low + shift));
            (self.low.min(other.low + shift), self.high.max(other.high + shift), step)
        };
        let (low, high, step) = [0, -ROUND, ROUND]
            .map(hull)
            .into_iter()
            .min_by_key(|(low, high, _)| high - low)
            .unwrap_or_default();
        Self::stepped(low, high, step)
    }

    /// A set with all that are in both, unless there is none.
    pub(crate) fn meet(self, other: Self) -> Option<Self> {
        let step = self.step.max(1);
        let piece = |shift: i64| {
            let (low, high) = (self.low.max(other.low + shift), self.high.min(other.high + shift));
            let low = low + (self.low - low).rem_euclid(step);
            (low <= high).then(|| Self::stepped(low, high, step))
        };
        let both = [0, -ROUND, ROUND].into_iter().filter_map(piece).reduce(Self::join)?;
        let count = |range: &Self| range.width() / range.step.max(1);
        [both, self, other].into_iter().min_by_key(count).filter(|both| {
            both.single().is_none_or(|only| self.contains(only) && other.contains(only))
        })
    }

    /// Those whose low `bits` are `residue`, or more. `None` if there is none.
    pub(crate) fn with_low_bits(self, bits: u32, residue: u32) -> Option<Self> {
        let modulus = 1_i64 << bits;
        let mut all = (0..modulus.min(64)).map(|count| self.low + count * self.step);
        let step = self.step / gcd(self.step, modulus) * modulus;
        match all.find(|number| (number - i64::from(residue)) % modulus == 0) {
            Some(first) => {
                (first <= self.high).then(|| Self::stepped(first, self.high, step.max(modulus)))
            }
            None => (modulus > 64).then_some(self),
        }
    }

    /// A set with each number, without the bits that `mask` lacks.
    pub(crate) fn masked(self, mask: u32) -> Self {
        let (low, high) = self.ends(false);
        // No number has a bit above the highest one's.
        let wide = mask | u32::MAX.checked_shl(32 - (high as u32).leading_zeros()).unwrap_or(0);
        let (step, mask) = (1 << wide.trailing_zeros(), i64::from(mask));
        if wide.leading_ones() + wide.trailing_zeros() == 32 {
            Self::stepped(low & mask, high & mask, step)
        } else {
            let zeros = (self.low | self.step | 1 << 31).trailing_zeros();
            Self::stepped(0, high.min(mask), step.max(1 << zeros))
        }
    }

    /// A set with all but `number`.
    pub(crate) fn without(self, number: u32) -> Option<Self> {
        let (step, number_wide) = (self.step, i64::from(number));
        match self.single() {
            Some(only) => (only != number).then_some(self),
            None if self.low as u32 == number => {
                Some(Self::stepped(self.low + step, self.high, step))
            }
            None if self.high as u32 == number => {
                Some(Self::stepped(self.low, self.high - step, step))
            }
            None if self.width() + step == ROUND && self.contains(number) => {
                Some(Self::stepped(number_wide + step, number_wide + ROUND - step, step))
            }
            None => Some(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A set, and a number in it. Most lie near where numbers wrap.
    fn draw(rng: &mut fastrand::Rng) -> (Range, u32) {
        let low = [0, 1 << 31, rng.i64(0..ROUND)][rng.usize(..3)] + rng.i64(-20..20);
        let step = [1, 1, 2, 3, 4, 12, 1 << 20][rng.usize(..7)];
        let count = [0, rng.i64(0..20), (ROUND - 1) / step, rng.i64(0..=(ROUND - 1) / step)]
            [rng.usize(..4)];
        let index = [0, count, rng.i64(0..=count)][rng.usize(..3)];
        (Range::stepped(low, low + count * step, step), (low + index * step) as u32)
    }

    #[test]
    fn no_operation_loses_a_number() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..300_000 {
            let ((a, x), (b, y)) = (draw(rng), draw(rng));
            let factor = [rng.i32(-9..9), rng.i32(..), i32::MIN][rng.usize(..3)];
            let context = || format!("{a:?} {x} {b:?} {y} {factor}");
            assert!(a.contains(x) && a.plus(b).contains(x.wrapping_add(y)), "{}", context());
            assert!(a.times(factor).contains(x.wrapping_mul(factor as u32)), "{}", context());
            assert!(a.join(b).contains(x) && a.join(b).contains(y), "{}", context());
            assert!(
                !b.contains(x) || a.meet(b).is_some_and(|both| both.contains(x)),
                "{}",
                context()
            );
            assert!(x == y || a.without(y).is_some_and(|rest| rest.contains(x)), "{}", context());
            let (bits, mask) = (rng.u32(1..9), [y, !3, 3, 252, 0][rng.usize(..5)]);
            assert!(a.masked(mask).contains(x & mask), "{} {mask}", context());
            let alike = a.with_low_bits(bits, x % (1 << bits));
            assert!(alike.is_some_and(|alike| alike.contains(x)), "{} {bits}", context());
            let [(low, high), (least, most)] = [false, true].map(|is_signed| a.ends(is_signed));
            assert!(
                (low..=high).contains(&x.into()) && (least..=most).contains(&(x as i32).into()),
                "{}",
                context()
            );
        }
    }
}
