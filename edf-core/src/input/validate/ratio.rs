//! Exact fractions, so that a value is rounded once, at the end, and to the safe side.

/// In lowest terms, with a positive denominator. Operations give `None` rather than overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ratio {
    numerator: i128,
    denominator: i128,
}

impl Ratio {
    pub(super) const fn whole(number: i128) -> Self {
        Self { numerator: number, denominator: 1 }
    }

    /// `10^exponent`.
    pub(super) fn power_of_ten(exponent: i32) -> Option<Self> {
        let power = Self::whole(10i128.checked_pow(exponent.unsigned_abs())?);
        if exponent < 0 { power.inverse() } else { Some(power) }
    }

    pub(super) fn sign(self) -> i128 {
        self.numerator.signum()
    }

    pub(super) fn is_whole(self) -> bool {
        self.denominator == 1
    }

    pub(super) fn floor(self) -> i128 {
        self.numerator.div_euclid(self.denominator)
    }

    pub(super) fn ceil(self) -> i128 {
        self.floor() + i128::from(!self.is_whole())
    }

    pub(super) fn inverse(self) -> Option<Self> {
        let denominator = self.numerator.checked_abs().filter(|&d| d != 0)?;
        Some(Self { numerator: self.denominator * self.sign(), denominator })
    }

    pub(super) fn times(self, other: Self) -> Option<Self> {
        let (a, b) =
            (gcd(self.numerator, other.denominator), gcd(other.numerator, self.denominator));
        Some(Self {
            numerator: (self.numerator / a).checked_mul(other.numerator / b)?,
            denominator: (self.denominator / b).checked_mul(other.denominator / a)?,
        })
    }

    pub(super) fn over(self, other: Self) -> Option<Self> {
        self.times(other.inverse()?)
    }

    pub(super) fn plus(self, other: Self) -> Option<Self> {
        let common = gcd(self.denominator, other.denominator);
        let (left, right) = (other.denominator / common, self.denominator / common);
        let numerator =
            self.numerator.checked_mul(left)?.checked_add(other.numerator.checked_mul(right)?)?;
        Self::whole(numerator).over(Self::whole(self.denominator.checked_mul(left)?))
    }

    pub(super) fn minus(self, other: Self) -> Option<Self> {
        self.plus(other.times(Self::whole(-1))?)
    }
}

/// Of any number and a positive one.
fn gcd(mut a: i128, mut positive: i128) -> i128 {
    while positive != 1 && a != 0 {
        (a, positive) = match a.rem_euclid(positive) {
            0 => return positive,
            rest => (positive, rest),
        };
    }
    positive
}
