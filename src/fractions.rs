//! Sums and products of fractions with thousands of digits, as compound interest makes them.
//!
//! The operators of `num-rational` cancel each result by a binary gcd, whose time is quadratic even
//! if one side is short. These cancel beforehand, as in Knuth, "Seminumerical algorithms", 4.5.1.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

/// Euclid's steps settle a long number against a short one, or against a near multiple of it.
const DIVISIONS: usize = 24;

pub fn plus(a: &BigRational, b: &BigRational) -> BigRational {
    if a.is_integer() && b.is_integer() {
        return BigRational::from_integer(a.numer() + b.numer());
    }
    let shared = gcd(a.denom(), b.denom());
    let (a_rest, b_rest) = (a.denom() / &shared, b.denom() / &shared);
    let total = a.numer() * b_rest + b.numer() * &a_rest;
    if total.is_zero() {
        return BigRational::zero();
    }
    let common = gcd(&total, &shared);
    BigRational::new_raw(total / &common, a_rest * (b.denom() / common))
}

pub fn minus(a: &BigRational, b: &BigRational) -> BigRational {
    plus(a, &-b)
}

pub fn sum(parts: impl IntoIterator<Item = BigRational>) -> BigRational {
    parts.into_iter().reduce(|total, part| plus(&total, &part)).unwrap_or_default()
}

pub fn times(a: &BigRational, b: &BigRational) -> BigRational {
    if a.is_zero() || b.is_zero() || a.is_integer() && b.is_integer() {
        return BigRational::from_integer(a.numer() * b.numer());
    }
    let (first, second) = (gcd(a.numer(), b.denom()), gcd(b.numer(), a.denom()));
    let numerator = a.numer() / &first * (b.numer() / &second);
    BigRational::new_raw(numerator, a.denom() / second * (b.denom() / first))
}

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    for _ in 0..DIVISIONS {
        if b.is_zero() {
            return a;
        }
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
    a.gcd(&b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_results_are_those_of_the_operators_in_lowest_terms() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = || {
            let most = 1 << random.usize(1..62);
            BigRational::new(random.i64(-most..most).into(), random.i64(1..=most).into())
        };
        for _ in 0..2_000 {
            let (a, b) = (number() * number(), number());
            for (a, b) in [(&a, &b), (&a, &(&a * &b)), (&a, &a)] {
                assert_eq!(plus(a, b).into_raw(), (a + b).into_raw());
                assert_eq!(minus(a, b).into_raw(), (a - b).into_raw());
                assert_eq!(times(a, b).into_raw(), (a * b).into_raw());
            }
        }
    }
}
