//! A polynomial that follows a function over one interval, and its Laplace transform at any frequency.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Complex;

const POINTS: usize = 16;

/// The power series of a transform is used within this radius, where `SERIES_TERMS` reach the last digit.
const SERIES_RADIUS: f64 = 2.0;
const SERIES_TERMS: usize = 25;

/// The nodes and weights of Gauss–Legendre quadrature on [−1, 1], by Newton's method.
static GAUSS: LazyLock<[(f64, f64); POINTS]> = LazyLock::new(|| {
    let n = POINTS as f64;
    let slope = |u: f64| n * (legendre(u)[POINTS - 1] - u * legendre(u)[POINTS]) / (1.0 - u * u);
    from_fn(|index| {
        let guess = (PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        let node = (0..8).fold(guess, |u, _| u - legendre(u)[POINTS] / slope(u));
        (node, 2.0 / ((1.0 - node * node) * slope(node).powi(2)))
    })
});

/// The Legendre polynomials at `u`, by degree.
fn legendre(u: f64) -> [f64; POINTS + 1] {
    let mut values = [1.0; POINTS + 1];
    values[1] = u;
    for degree in 2..=POINTS {
        let n = degree as f64;
        values[degree] = ((2.0 * n - 1.0) * u * values[degree - 1] - (n - 1.0) * values[degree - 2]) / n;
    }
    values
}

/// The nodes and weights that integrate over [`from`, `to`].
pub fn quadrature(from: f64, to: f64) -> [(f64, f64); POINTS] {
    let half = 0.5 * (to - from);
    GAUSS.map(|(node, weight)| (from + half * (1.0 + node), half * weight))
}

/// The polynomial p(u), with u running from −1 at `from` to 1 at `to`.
pub struct Panel {
    pub from: f64,
    pub to: f64,
    /// How far it may be from the function, as a share of the function's greatest value here.
    pub misfit: f64,
    /// The derivatives of p at −1 and at 1, by order.
    derivatives: [[f64; POINTS]; 2],
    /// ∫ p(u) uᵏ/k! du.
    moments: [f64; SERIES_TERMS],
}

impl Panel {
    /// The polynomial through the values of `function`, which is not negative, at the quadrature's nodes.
    pub fn new(function: impl Fn(f64) -> f64, from: f64, to: f64) -> Self {
        let values = quadrature(from, to).map(|(x, _)| function(x));
        let (mut coefficients, mut moments) = ([0.0; POINTS], [0.0; SERIES_TERMS]);
        for (&(node, weight), value) in GAUSS.iter().zip(values) {
            for (degree, (sum, term)) in coefficients.iter_mut().zip(legendre(node)).enumerate() {
                *sum += (degree as f64 + 0.5) * weight * value * term;
            }
            let mut term = weight * value;
            for (order, sum) in moments.iter_mut().enumerate() {
                *sum += term;
                term *= node / (order + 1) as f64;
            }
        }
        let mut derivatives = [[0.0; POINTS]; 2];
        for (degree, &coefficient) in coefficients.iter().enumerate() {
            let mut at_one = coefficient;
            let [at_start, at_end] = &mut derivatives;
            for (order, (at_start, at_end)) in at_start.iter_mut().zip(at_end).enumerate().take(degree + 1) {
                *at_start += if (degree + order) % 2 == 0 { at_one } else { -at_one };
                *at_end += at_one;
                at_one *= ((degree + order + 1) * (degree - order)) as f64 / (2 * order + 2) as f64;
            }
        }
        let greatest = values.into_iter().fold(0.0, f64::max);
        let last = coefficients[POINTS - 2].abs() + coefficients[POINTS - 1].abs();
        Self { from, to, misfit: if greatest > 0.0 { last / greatest } else { 1.0 }, derivatives, moments }
    }

    /// ∫ exp(−sx) p dx over the panel. Far from zero it is integrated by parts, as in Filon's rule, so that its
    /// cost does not grow with the frequency.
    pub fn transform(&self, s: Complex) -> Complex {
        let half = 0.5 * (self.to - self.from);
        let z = s * half;
        let series = |terms: &[f64], z: Complex| terms.iter().rev().fold(Complex::ZERO, |sum, term| sum * z + term);
        if z.norm_sqr() < SERIES_RADIUS * SERIES_RADIUS {
            let terms = if z.norm_sqr() < 1e-4 { 7 } else { SERIES_TERMS };
            return series(&self.moments[..terms], -z) * (-s * (self.from + half)).exp() * half;
        }
        let inverse = z.inv();
        let end = |side: usize, x: f64| series(&self.derivatives[side], inverse) * (-s * x).exp();
        (end(0, self.from) - end(1, self.to)) * inverse * half
    }
}
