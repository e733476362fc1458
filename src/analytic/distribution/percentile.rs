//! Searches for a percentile of any solved distribution.

use super::{OUT_OF_REACH, SolvedDistribution, ZERO};
use crate::numerics::{Bounded, interrupt, roots};

/// How far P(X ≤ x) is above `fraction`, from whichever side of the distribution has more digits.
pub fn excess(law: &dyn SolvedDistribution, fraction: f64, x: f64) -> Bounded {
    interrupt::check();
    let rounding = 0.5 * f64::EPSILON * fraction;
    if fraction < 0.5 {
        law.cdf(x) - Bounded::new(fraction, rounding)
    } else {
        Bounded::new(1.0 - fraction, rounding) - law.tail(x)
    }
}

/// A percentile of a distribution with a density, and perhaps an atom at zero. The search starts from zero
/// with a step of `scale`. The error is a distance at which the distribution's own errors leave the sign certain.
pub fn continuous_percentile(law: &dyn SolvedDistribution, fraction: f64, scale: f64) -> Bounded {
    let excess = |x: f64| excess(law, fraction, x);
    let at_zero = excess(0.0);
    if at_zero.value > at_zero.error && law.cdf(-f64::MIN_POSITIVE).value < fraction {
        return ZERO;
    }
    let side = if at_zero.value > at_zero.error { -1.0 } else { 1.0 };
    let root = if at_zero.value.abs() <= at_zero.error {
        Some(0.0)
    } else {
        roots::above(0.0, scale, |x| excess(side * x).value).map(|x| side * x)
    };
    let Some(root) = root else { return OUT_OF_REACH };
    let mut error = 1e-13 * if root == 0.0 { scale } else { root.abs() };
    while error < scale.max(root.abs()) {
        let (below, above) = (excess(root - error), excess(root + error));
        if below.value + below.error < 0.0 && above.value - above.error >= 0.0 {
            return Bounded::new(root, error);
        }
        error *= 4.0;
    }
    OUT_OF_REACH
}

/// A percentile of a distribution on 0, 1, 2, …. Its error is zero unless the distribution's own errors leave it open.
pub fn whole_percentile(law: &dyn SolvedDistribution, fraction: f64) -> Bounded {
    let least = |benefit: f64| {
        let reached = |count: f64| {
            let excess = excess(law, fraction, count);
            excess.value + benefit * excess.error >= 0.0
        };
        let mut high = (0..53).map(|power| 2f64.powi(power)).find(|&count| reached(count))?;
        let mut low = -1.0;
        while high - low > 1.0 {
            let middle = (0.5 * (low + high)).floor();
            *(if reached(middle) { &mut high } else { &mut low }) = middle;
        }
        Some(high)
    };
    least(1.0).zip(least(-1.0)).map_or(OUT_OF_REACH, |(low, high)| Bounded::new(low, high - low))
}
