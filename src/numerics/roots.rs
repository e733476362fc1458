//! Roots of functions of one variable, to a relative tolerance.

use roots::{Convergency, find_root_brent};

struct Relative;

impl Convergency<f64> for Relative {
    fn is_root_found(&mut self, y: f64) -> bool {
        y == 0.0
    }
    fn is_converged(&mut self, a: f64, b: f64) -> bool {
        (a - b).abs() <= 4.0 * f64::EPSILON * a.abs().max(b.abs()) + f64::MIN_POSITIVE
    }
    fn is_iteration_limit_reached(&mut self, iteration: usize) -> bool {
        iteration >= 5000
    }
}

/// A root between `low` and `high` to full precision, or `None` if the signs there are alike.
pub fn between(low: f64, high: f64, function: impl FnMut(f64) -> f64) -> Option<f64> {
    find_root_brent(low, high, function, &mut Relative).ok()
}

/// The first root above `low` that steps of doubling length find, starting with `step`.
pub fn above(mut low: f64, mut step: f64, mut function: impl FnMut(f64) -> f64) -> Option<f64> {
    let start = function(low);
    if start == 0.0 {
        return Some(low);
    }
    while (low + step).is_finite() && step > 0.0 {
        if function(low + step) * start.signum() <= 0.0 {
            return between(low, low + step, function);
        }
        low += step;
        step *= 2.0;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_far_roots_keep_their_digits() {
        let small = between(0.0, 1.0, |x| x * x - 1e-40).unwrap();
        assert!((small / 1e-20 - 1.0).abs() < 1e-14);
        let far = above(1.0, 1.0, |x| x.ln() - 50.0).unwrap();
        assert!((far / 50f64.exp() - 1.0).abs() < 1e-13);
        assert_eq!(between(1.0, 2.0, |x| x), None);
    }
}
