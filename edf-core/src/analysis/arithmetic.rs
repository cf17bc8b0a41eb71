//! Divisors and multiples.

#[inline]
pub(crate) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The least common multiple of periods above zero, if it fits.
pub(crate) fn hyperperiod(periods: impl IntoIterator<Item = u64>) -> Option<u64> {
    periods.into_iter().try_fold(1, |lcm: u64, period| (lcm / gcd(lcm, period)).checked_mul(period))
}
