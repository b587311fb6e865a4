//! Sums of costs that do not depend on the order of their terms, so that the search and the checker
//! agree to the last digit.

/// The smallest parts of a unit of money that are told apart.
const PARTS: i128 = 1_000_000_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Money(i128);

impl Money {
    #[inline]
    pub fn of(amount: f64) -> Self {
        if amount == 0.0 {
            return Self(0);
        }
        let fraction = (amount.fract() * PARTS as f64).round() as i128;
        Self((amount as i128).saturating_mul(PARTS).saturating_add(fraction))
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    pub fn amount(self) -> f64 {
        // Cents come out as they were written only from a single division of exact numbers.
        let common = num_integer::gcd(self.0, PARTS);
        (self.0 / common) as f64 / (PARTS / common) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cents_add_up_exactly() {
        let sum = |amounts: &[f64]| {
            amounts.iter().map(|&it| Money::of(it)).fold(Money::of(0.0), Money::plus).amount()
        };
        assert_eq!([sum(&[0.1, 0.2]), sum(&[1234.56; 100]), sum(&[])], [0.3, 123_456.0, 0.0]);
    }
}
