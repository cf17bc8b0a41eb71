//! Utilizations in fixed point, and the exact answer to `U ≤ 1`.

use std::cmp::Ordering;

use crate::analysis::arithmetic::gcd;
use crate::analysis::budget::Budget;
use crate::analysis::workload::{Load, Workload};
use crate::{Doubt, Nanos};

/// The binary places of a slope.
pub(crate) const PLACES: u32 = 63;

/// A slope of 1.
pub(crate) const ONE: u128 = 1 << PLACES;

/// What the sufficient tests let the demand exceed an interval by: 2^-16 ns. It makes up for the
/// rounding of the slopes, so that they accept equality as the paper's formulas do. It is safe
/// because demand and intervals are whole nanoseconds.
pub(crate) const ROUNDING: u128 = ONE >> 16;

/// `cost / period`, rounded up to [`PLACES`] binary places. Every share above 1 gives nearly 2.
pub(crate) fn slope(cost: Nanos, period: Nanos) -> u64 {
    if cost > period {
        return u64::MAX;
    }
    (((u128::from(cost) << PLACES) + u128::from(period - 1)) / u128::from(period)) as u64
}

/// Whether `U > 1`.
pub(crate) fn is_overloaded(workload: &Workload, budget: &mut Budget) -> Result<bool, Doubt> {
    let shares = workload.loads().map(Load::share);
    Ok(compare_with_one(shares, budget)? == Ordering::Greater)
}

/// Compares the sum of `shares`, each a (cost, period), with 1, exactly.
pub(crate) fn compare_with_one(
    shares: impl Iterator<Item = (Nanos, Nanos)> + Clone,
    budget: &mut Budget,
) -> Result<Ordering, Doubt> {
    let slopes = shares.clone().map(|(cost, period)| u128::from(slope(cost, period))).sum();
    compare_slopes_with_one(slopes, shares, budget)
}

/// [`compare_with_one`] for a caller who has added up the [`slope`] of each share already.
pub(crate) fn compare_slopes_with_one(
    slopes: u128,
    shares: impl Iterator<Item = (Nanos, Nanos)> + Clone,
    budget: &mut Budget,
) -> Result<Ordering, Doubt> {
    if slopes < ONE {
        Ok(Ordering::Less)
    } else if slopes >= ONE + shares.clone().count() as u128 {
        // Each slope is too high by less than one in its last place.
        Ok(Ordering::Greater)
    } else {
        long_division(shares, budget)
    }
}

/// Settles a sum that lies within rounding of 1, by dividing out all shares further and further.
///
/// This needs no big integers. A sum that is not 1 differs from it by at least one over the
/// product of the denominators, so once that many places show no difference, there is none.
fn long_division(
    shares: impl Iterator<Item = (Nanos, Nanos)>,
    budget: &mut Budget,
) -> Result<Ordering, Doubt> {
    let mut fractions = merged(shares);
    let denominator_bits: u64 = fractions.iter().map(|&(_, d)| u64::from(d.ilog2()) + 1).sum();

    // 1 minus the quotients so far, in units of their last place.
    let mut missing: u128 = 1;
    for _ in 0..denominator_bits / u64::from(PLACES) + 3 {
        budget.spend_on_sum(fractions.len())?;
        for (numerator, denominator) in &mut fractions {
            let Some(rest) = missing.checked_sub(*numerator / *denominator) else {
                return Ok(Ordering::Greater);
            };
            missing = rest;
            *numerator = (*numerator % *denominator) << PLACES;
        }
        fractions.retain(|&(numerator, _)| numerator != 0);
        if missing == 0 && fractions.is_empty() {
            return Ok(Ordering::Equal);
        }
        // What is left of each fraction is less than one unit.
        if missing >= fractions.len() as u128 {
            return Ok(Ordering::Less);
        }
        missing <<= PLACES;
    }
    Ok(Ordering::Equal)
}

/// The shares in lowest terms, with those of one denominator added up.
fn merged(shares: impl Iterator<Item = (Nanos, Nanos)>) -> Vec<(u128, u128)> {
    let mut fractions: Vec<(u128, u128)> = shares
        .map(|(cost, period)| {
            let divisor = gcd(cost, period);
            (u128::from(cost / divisor), u128::from(period / divisor))
        })
        .collect();
    fractions.sort_unstable_by_key(|&(_, denominator)| denominator);
    fractions.dedup_by(|next, kept| {
        let same = next.1 == kept.1;
        if same {
            kept.0 += next.0;
        }
        same
    });
    fractions
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare(shares: &[(u64, u64)]) -> Ordering {
        compare_with_one(shares.iter().copied(), &mut Budget::new(1000)).unwrap()
    }

    #[test]
    fn agrees_with_a_common_denominator() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut ties = 0;
        for _ in 0..20_000 {
            let shares: Vec<_> =
                (0..random.usize(1..5)).map(|_| (random.u64(1..4), random.u64(1..10))).collect();
            let sum: u64 = shares.iter().map(|(cost, period)| cost * (2520 / period)).sum();
            assert_eq!(compare(&shares), sum.cmp(&2520), "{shares:?}");
            ties += usize::from(sum == 2520);
        }
        assert!(ties > 100);
    }

    #[test]
    fn tells_apart_sums_within_two_to_the_minus_120_of_one() {
        let big = 1 << 60;
        assert_eq!(compare(&[(big - 1, big), (1, big - 1)]), Ordering::Greater);
        assert_eq!(compare(&[(big - 2, big - 1), (1, big)]), Ordering::Less);
        assert_eq!(compare(&[(big - 2, big - 1), (1, big - 1)]), Ordering::Equal);
    }
}
