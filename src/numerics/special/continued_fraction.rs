//! Continued fractions, by Lentz's method.

/// Far more than the incomplete beta function needs with both shapes at 10¹⁵.
const MAX_TERMS: u32 = 10_000_000;

/// first + a₁/(b₁ + a₂/(b₂ + …)), where `term(n)` is (aₙ, bₙ). NaN if it does not converge.
pub fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut numerators, mut denominators) = (first, first, 0.0);
    for n in 1..MAX_TERMS {
        let (a, b) = term(f64::from(n));
        // These are the ratios of successive numerators, and the inverse ratios of successive denominators.
        (numerators, denominators) = (b + a / numerators, 1.0 / (b + a * denominators));
        let change = numerators * denominators;
        value *= change;
        if (change - 1.0).abs() <= 2.0 * f64::EPSILON || value.is_nan() {
            return value;
        }
    }
    f64::NAN
}
