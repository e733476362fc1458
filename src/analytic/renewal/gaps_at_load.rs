//! The gaps that a flow would have at another load.
//!
//! Dbira, Girard and Sansò move the mean gap and hold its standard deviation. That takes a family
//! with a parameter for each; any other distribution is stretched instead, and keeps its shape.

use super::mixture::least_passing;
use crate::model::{Distribution, Law};
use crate::numerics::roots;
use crate::scenario::moments;

/// `gap` with its mean moved to `mean`; `None` if its family has no such member.
pub fn with_mean(gap: &Distribution, mean: f64) -> Option<Distribution> {
    let Some(family) = family(gap) else {
        return gap.mean().is_finite().then(|| gap.scaled(mean / gap.mean()));
    };
    let mean = Some((mean - gap.shift) / gap.scale).filter(|&mean| mean > 0.0)?;
    let law = moments::matching(family, mean, gap.law.variance() / (mean * mean)).ok()?;
    (law.least() >= 0.0).then(|| Distribution { law, ..gap.clone() })
}

/// The family of `gap`, if its mean can move while its standard deviation stays.
fn family(gap: &Distribution) -> Option<moments::Fit> {
    Some(match gap.law {
        _ if gap.rounding.is_some() || gap.variance().is_infinite() => return None,
        Law::Gamma { .. } => moments::gamma,
        Law::Lognormal { .. } => moments::lognormal,
        Law::Pareto { .. } => moments::pareto,
        Law::Weibull { .. } => moments::weibull,
        Law::TruncatedNormal { .. } => moments::truncated_normal,
        Law::Uniform { .. } => |mean, scv| {
            let half = mean * (3.0 * scv).sqrt();
            Ok(Law::Uniform { min: mean - half, max: mean + half })
        },
        _ => return None,
    })
}

/// The largest mean at which `share` of the gaps are no longer than `time`, if it exceeds `time`.
pub fn mean_where(gap: &Distribution, time: f64, share: f64) -> Option<f64> {
    if family(gap).is_none() {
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
