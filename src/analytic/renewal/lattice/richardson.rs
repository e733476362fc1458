//! From values on ever finer lattices to their limit, with its error.
//!
//! Halving the step cuts the error fourfold where the distributions are smooth, and Richardson's rule removes
//! that term. What is left is judged by the last changes of the extrapolated value, so that one
//! chance agreement proves nothing, and by how slowly they shrink, for distributions that are not smooth.
//! Where the changes have twice shrunk sixteenfold, as the next term would, that is removed too.

use crate::analytic::distribution::OUT_OF_REACH;
use crate::numerics::Bounded;

/// The number of lattices needed before anything is known of the error.
pub const LEAST_LEVELS: usize = 4;

/// The limit of `values`, each from a lattice with half the step of the one before.
pub fn extrapolate(values: &[f64]) -> Bounded {
    if values.len() < LEAST_LEVELS {
        return OUT_OF_REACH;
    }
    let last = &values[values.len().saturating_sub(LEAST_LEVELS + 1)..];
    // Far in a tail the error sits in the exponent.
    let in_logs = last.iter().all(|&value| value > 0.0);
    let richardson = |pair: &[f64]| match (pair[0], pair[1]) {
        (coarse, fine) if in_logs => fine * (fine / coarse).cbrt(),
        (coarse, fine) => fine + (fine - coarse) / 3.0,
    };
    let limits: Vec<f64> = last.windows(2).map(richardson).collect();
    let changes: Vec<f64> = limits.windows(2).rev().map(|pair| pair[1] - pair[0]).collect();
    let (limit, change, before) = (limits[limits.len() - 1], changes[0], changes[1]);
    if changes.len() > 2 && changes.windows(2).all(|pair| (13.0..20.0).contains(&(pair[1] / pair[0]))) {
        return Bounded::new(limit + change / 15.0, change.abs() / 2.0);
    }
    // An atom between lattice points leaves an erratic error that falls only fourfold on average.
    let erratic = changes.iter().zip([6.0, 1.5, 0.25]).map(|(change, weight)| weight * change.abs());
    Bounded::new(limit, erratic.fold(remainder(before.abs(), change.abs()), f64::max))
}

/// How far a sequence may still move whose last two changes were `before` and then `change`.
pub fn remainder(before: f64, change: f64) -> f64 {
    let ratio = (change / before).min(0.95);
    change * (2.0 * ratio / (1.0 - ratio)).max(3.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_covers_fast_and_slow_convergence() {
        for order in [0.1, 0.5, 1.0, 1.1, 3.0, 4.0] {
            let values = [2, 3, 4, 5, 6].map(|level| 0.5f64.powi(level)).map(|h| 1.0 + 0.1 * (h * h + h.powf(order)));
            let limit = extrapolate(&values);
            let miss = (limit.value - 1.0).abs();
            assert!(miss <= limit.error && limit.error < 10.0 * (values[4] - 1.0), "{order}: {limit:?}");
        }
    }
}
