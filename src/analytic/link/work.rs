//! The work that one arrival brings: its transform, and its weights on a lattice.

use crate::analytic::Declined;
use crate::analytic::distribution::as_whole;
use crate::analytic::renewal::mixture::{Mixture, Parts, integral};
use crate::model::Distribution;
use crate::numerics::interrupt;

/// Exponents are held below this, since an infinite transform times a rate of zero would be NaN.
const MOST_EXPONENT: f64 = 600.0;

/// Three Gauss points on [0, 1], with their weights.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

#[derive(Clone)]
pub struct Work {
    pub mixture: Mixture,
    /// Rising points between which the tail is smooth.
    cuts: Vec<f64>,
    /// A quadrature rule for the continuous parts: points, each with its weight times the tail there.
    rule: Vec<(f64, f64)>,
}

impl Work {
    pub fn new(parts: Parts) -> Result<Self, Declined> {
        let panels = (16 / parts.len()).max(1);
        let mixture = Mixture::new(parts)?;
        let mut cuts: Vec<f64> = mixture.cuts().chain([0.0]).collect();
        cuts.sort_by(f64::total_cmp);
        let mut work = Self { mixture, cuts, rule: Vec::new() };
        if !work.is_discrete() {
            let pieces = work.cuts.windows(2).flat_map(|ends| {
                let width = (ends[1] - ends[0]) / panels as f64;
                (0..panels).map(move |panel| (ends[0] + panel as f64 * width, width))
            });
            let points = pieces.flat_map(|(start, width)| GAUSS.map(|(u, weight)| (start + u * width, weight * width)));
            work.rule = points.map(|(x, weight)| (x, weight * work.continuous_tail(x))).collect();
        }
        Ok(work)
    }

    pub fn of(distribution: &Distribution) -> Result<Self, Declined> {
        Self::new(vec![(1.0, distribution.clone())])
    }

    /// This work less its least value.
    pub fn above_least(&self) -> Result<Self, Declined> {
        let least = self.mixture.least();
        let lowered =
            |(share, part): &(f64, Distribution)| (*share, Distribution { shift: part.shift - least, ..part.clone() });
        let mut work = Self::new(self.mixture.parts.iter().map(lowered).collect())?;
        for (value, _) in &mut work.mixture.atoms {
            *value = if *value <= 1e-14 * least { 0.0 } else { *value };
        }
        Ok(work)
    }

    pub fn is_discrete(&self) -> bool {
        self.mixture.smooth.is_empty()
    }

    /// The value beyond which the tail is negligible.
    pub fn end(&self) -> f64 {
        self.mixture.end()
    }

    fn continuous_tail(&self, x: f64) -> f64 {
        interrupt::check();
        self.mixture.smooth.iter().map(|part| part.share * part.law.tail(x)).sum()
    }

    /// E[e^(θ·work)] − 1, for the distribution as far as its end.
    pub fn transform_less_one(&self, theta: f64) -> f64 {
        self.mixture.atoms.iter().map(|(value, mass)| mass * (theta * value).min(MOST_EXPONENT).exp_m1()).sum::<f64>()
            + theta * self.rule.iter().map(|(x, weight)| weight * (theta * x).min(MOST_EXPONENT).exp()).sum::<f64>()
    }

    /// The mean of `function(u)` over u in [0, 1], where u stands for the time (`cell` + u)·`step`.
    pub fn cell_mean(&self, step: f64, cell: usize, function: impl Fn(f64) -> f64) -> f64 {
        // The density may be unbounded where it starts, which three points cannot follow.
        let (start, least) = (cell as f64 * step, self.mixture.least());
        let is_near_start = !self.is_discrete() && (least - step..least + 8.0 * step).contains(&start);
        let inside = &self.cuts[self.cuts.partition_point(|&cut| cut <= start)..];
        let inside = &inside[..inside.partition_point(|&cut| cut < start + step)];
        if is_near_start || !inside.is_empty() {
            return integral(function, 0.0, 1.0, inside.iter().map(|cut| (cut - start) / step)).value;
        }
        GAUSS.iter().map(|&(u, weight)| weight * function(u)).sum()
    }

    /// Weights on the multiples of `step` that stand for this distribution.
    ///
    /// A value between lattice points is shared among the four nearest by Lagrange's weights, some of which are
    /// negative. That keeps three moments, so a result that is smooth in the value is off by O(step⁴).
    pub fn weights(&self, step: f64) -> Vec<f64> {
        let cells = (self.end() / step) as usize + 1;
        let mut weights = vec![0.0; cells + 3];
        let mut add = |cell: usize, moments: [f64; 4]| {
            for (weight, polynomial) in weights[cell.saturating_sub(1)..].iter_mut().zip(lagrange(cell)) {
                *weight += polynomial.iter().zip(moments).map(|(factor, moment)| factor * moment).sum::<f64>();
            }
        };
        for &(value, mass) in &self.mixture.atoms {
            let place = as_whole(value / step).unwrap_or(value / step);
            add(place as usize, [0, 1, 2, 3].map(|power| mass * place.fract().powi(power)));
        }
        for cell in (0..cells).filter(|_| !self.is_discrete()) {
            // E[uᵏ; the value is in this cell], by parts.
            let tail = |u: f64| self.continuous_tail((cell as f64 + u) * step);
            let (first, last) = (tail(0.0), tail(1.0));
            let moment = |k: i32| f64::from(k) * self.cell_mean(step, cell, |u| u.powi(k - 1) * tail(u)) - last;
            add(cell, [first - last, moment(1), moment(2), moment(3)]);
        }
        while weights.len() > 1 && weights[weights.len() - 1] == 0.0 {
            weights.pop();
        }
        weights
    }
}

/// For each lattice point that shares a value in `cell`, its weight as a polynomial in the place within the cell.
fn lagrange(cell: usize) -> &'static [[f64; 4]] {
    // In the first cell four points would all lie to one side, and their transform would exceed 1.
    const FIRST: [[f64; 4]; 3] = [[1.0, -1.5, 0.5, 0.0], [0.0, 2.0, -1.0, 0.0], [0.0, -0.5, 0.5, 0.0]];
    const LATER: [[f64; 4]; 4] = [
        [0.0, -1.0 / 3.0, 0.5, -1.0 / 6.0],
        [1.0, -0.5, -1.0, 0.5],
        [0.0, 1.0, 0.5, -0.5],
        [0.0, -1.0 / 6.0, 0.0, 1.0 / 6.0],
    ];
    if cell == 0 { &FIRST } else { &LATER }
}

/// The greatest length, not below `finest`, of which all `values` are whole multiples.
pub fn common_step(values: &[f64], finest: f64) -> Option<f64> {
    let least = values.iter().copied().filter(|&value| value > 0.0).reduce(f64::min)?;
    let mut steps = (1..=(least / finest).min(1e6) as usize).map(|parts| least / parts as f64);
    steps.find(|step| values.iter().all(|value| as_whole(value / step).is_some()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Law;

    #[test]
    fn weights_keep_the_moments() {
        let sizes = Law::Discrete { values: vec![0.64, 5.76, 15.0], probs: vec![0.5, 0.2, 0.3] };
        for distribution in [sizes, Law::Gamma { shape: 0.5, scale: 4.0 }].map(Distribution::from) {
            let weights = Work::of(&distribution).unwrap().weights(0.37);
            for order in 0..3 {
                let terms = weights.iter().enumerate().map(|(k, weight)| weight * (0.37 * k as f64).powi(order));
                assert!((terms.sum::<f64>() / distribution.moment(order as u32) - 1.0).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn sizes_in_bytes_have_a_common_step() {
        let step = common_step(&[64.0, 576.0, 1500.0].map(|bytes| bytes * 8.0 / 2.345e6), 1e-7).unwrap();
        assert!((step * 2.345e6 / 32.0 - 1.0).abs() < 1e-12);
        assert_eq!(common_step(&[1.0, 2f64.sqrt()], 1e-4), None);
    }
}
