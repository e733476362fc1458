//! The gaps that a flow would have at another load.
//!
//! Dbira, Girard and Sansò move the mean gap and hold its standard deviation. That takes a family
//! with a parameter for each; any other law is stretched instead, and keeps its shape.

use super::mixture::least_passing;
use crate::model::{Distribution, Law};
use crate::numerics::roots;

/// `gap` with its mean moved to `mean`; `None` if its family has no such member.
pub fn with_mean(gap: &Distribution, mean: f64) -> Option<Distribution> {
    if !holds_its_sd(gap) {
        return gap.mean().is_finite().then(|| gap.scaled(mean / gap.mean()));
    }
    let (mean, sd) = ((mean - gap.shift) / gap.scale, gap.law.variance().sqrt());
    let scv = Some((sd / mean).powi(2)).filter(|_| mean > 0.0)?;
    let shape_where = |low: f64, high: f64, family: &dyn Fn(f64) -> Law| {
        roots::between(low, high, |shape| (family(shape).variance() / family(shape).mean().powi(2) / scv).ln())
            .map(family)
    };
    let law = match gap.law {
        Law::Gamma { .. } => Law::Gamma { shape: 1.0 / scv, scale: 1.0 },
        Law::Lognormal { .. } => Law::Lognormal { mu: 0.0, sigma: scv.ln_1p().sqrt() },
        Law::Pareto { .. } => Law::Pareto { shape: 1.0 + (1.0 + 1.0 / scv).sqrt(), scale: 1.0 },
        Law::Weibull { .. } => shape_where(0.03, 1e5, &|shape| Law::Weibull { shape, scale: 1.0 })?,
        Law::TruncatedNormal { .. } => shape_where(-20.0, 1e9, &|mu| Law::TruncatedNormal { mu, sigma: 1.0 })?,
        _ => Some((3.0 * scv).sqrt())
            .filter(|&half| half <= 1.0)
            .map(|half| Law::Uniform { min: 1.0 - half, max: 1.0 + half })?,
    };
    Some(Distribution { scale: gap.scale * mean / law.mean(), law, ..gap.clone() })
}

fn holds_its_sd(gap: &Distribution) -> bool {
    use Law::{Gamma, Lognormal, Pareto, TruncatedNormal, Uniform, Weibull};
    let two_parameters = matches!(
        gap.law,
        Gamma { .. } | Lognormal { .. } | Pareto { .. } | Weibull { .. } | TruncatedNormal { .. } | Uniform { .. }
    );
    two_parameters && gap.rounding.is_none() && gap.variance().is_finite()
}

/// The largest mean at which `share` of the gaps are no longer than `time`, if it exceeds `time`.
pub fn mean_where(gap: &Distribution, time: f64, share: f64) -> Option<f64> {
    if !holds_its_sd(gap) {
        let mean = time * gap.mean() / least_passing(|x| gap.cdf(x) >= share);
        return (mean > time * (1.0 + 1e-9) && mean.is_finite()).then_some(mean);
    }
    const STEPS: u32 = 400;
    let surplus = |mean: f64| with_mean(gap, mean).map_or(f64::NAN, |gap| gap.cdf(time) - share);
    // By Cantelli's inequality no mean beyond the first of these can do.
    let farthest = time.max(gap.shift) + (gap.variance() / share).sqrt();
    let mean_at = |step: u32| farthest + (time - farthest) * f64::from(step) / f64::from(STEPS);
    let crossing = (1..=STEPS).find(|&step| surplus(mean_at(step)) > 0.0)?;
    roots::between(mean_at(crossing), mean_at(crossing - 1), surplus)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_parameter_families_hold_their_sd_and_others_their_shape() {
        for (law, stretch) in [
            (Law::Gamma { shape: 9.0, scale: 0.2 }, false),
            (Law::Lognormal { mu: 0.5, sigma: 0.3 }, false),
            (Law::Pareto { shape: 4.0, scale: 1.0 }, false),
            (Law::Weibull { shape: 3.0, scale: 2.0 }, false),
            (Law::TruncatedNormal { mu: 2.0, sigma: 0.7 }, false),
            (Law::Uniform { min: 1.0, max: 3.0 }, false),
            (Law::Hyperexponential { probs: vec![0.9, 0.1], rates: vec![5.0, 0.1] }, true),
        ] {
            let gap = Distribution { scale: 1.5, shift: 0.1, ..law.into() };
            let moved = with_mean(&gap, 2.0).unwrap();
            let variance = gap.variance() * if stretch { (2.0 / gap.mean()).powi(2) } else { 1.0 };
            assert!((moved.mean() - 2.0).abs() < 1e-12 && (moved.variance() - variance).abs() < 1e-10, "{moved:?}");
            let knee = with_mean(&gap, mean_where(&gap, 2.0, 0.01).unwrap()).unwrap();
            assert!((knee.cdf(2.0) - 0.01).abs() < 1e-12, "{knee:?}");
        }
    }
}
