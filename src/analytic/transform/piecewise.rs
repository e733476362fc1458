//! The tail of any distribution as steps and polynomial pieces, whose Laplace transforms have closed forms.

use super::panel::Panel;
use super::{Complex, Ripple};
use crate::analytic::Declined;
use crate::analytic::distribution::Accuracy;
use crate::analytic::renewal::mixture::{ContinuousPart, Mixture, NEGLIGIBLE, Parts, merge_alike};
use crate::model::Law;
use crate::numerics::interrupt;

/// A tail is followed until it is this small.
pub const LEAST_TAIL: f64 = 1e-45;

/// How many times its own probability a value that is left out may move a queue's probabilities.
const INFLUENCE: f64 = 1e6;

const MAX_PANELS: usize = 4000;

pub struct PiecewiseTail {
    pub mixture: Mixture,
    /// For each continuous part of the mixture, its tail from zero on.
    pub(super) panels: Vec<Vec<Panel>>,
    /// That of the tail, with a floor for what is left out.
    pub accuracy: Accuracy,
}

impl PiecewiseTail {
    pub fn new(parts: Parts) -> Result<Self, Declined> {
        let mixture = Mixture::new(merge_alike(parts))?;
        let is_listed = |law: &Law| matches!(law, Law::Deterministic { .. } | Law::Discrete { .. });
        let has_count = mixture.parts.iter().any(|(_, part)| part.is_discrete() && !is_listed(&part.law));
        let mut accuracy = Accuracy {
            relative: if has_count || !mixture.smooth.is_empty() { 1e-12 } else { 1e-13 },
            floor: INFLUENCE * if has_count { NEGLIGIBLE } else { LEAST_TAIL },
        };
        let panels = mixture.smooth.iter().map(|part| fit(part, &mut accuracy.relative)).collect::<Result<_, _>>()?;
        Ok(Self { mixture, panels, accuracy })
    }

    /// The greatest value that is not left out.
    pub fn end(&self) -> f64 {
        let ends = self.panels.iter().filter_map(|panels| panels.last()).map(|panel| panel.to);
        ends.chain(self.mixture.atoms.last().map(|atom| atom.0)).fold(0.0, f64::max)
    }

    /// ∫ exp(−sx) P(X > x) dx, which is (1 − E[exp(−sX)])/s. It is not finite where it overflows.
    pub fn tail_transform(&self, s: Complex) -> Complex {
        let atoms = self.mixture.atoms.iter().map(|&(value, mass)| mean_discount(s * value) * (mass * value));
        let smooth = self.mixture.smooth.iter().zip(&self.panels).map(|(part, panels)| {
            felt(panels, s.re).iter().map(|panel| panel.transform(s)).sum::<Complex>() * part.share
        });
        atoms.chain(smooth).sum()
    }

    /// E[exp(−sX)].
    pub fn transform(&self, s: Complex) -> Complex {
        1.0 - s * self.tail_transform(s)
    }

    /// The work of one transform at this real part, in multiplications.
    pub fn work(&self, real_part: f64) -> f64 {
        let panels: usize = self.panels.iter().map(|panels| felt(panels, real_part).len()).sum();
        (80 * self.mixture.atoms.len() + 200 * panels) as f64
    }

    /// The ripple that sums of draws leave in a density, if the distribution has atoms or narrow peaks.
    pub fn ripple(&self) -> Option<Ripple> {
        let step = self.mixture.atoms.iter().map(|atom| atom.0).filter(|&value| value > 0.0).reduce(common_step);
        let parts = self.mixture.smooth.iter().map(|part| (part.law.variance().sqrt(), part.law.mean()));
        let widths = parts.filter(|&(sd, mean)| sd < 0.3 * mean).map(|(sd, _)| 2.0 * sd);
        let wavelength = widths.chain(step).reduce(f64::min)?;
        Some(Ripple { step, wavelength, spacing: self.mixture.mean() })
    }
}

/// The panels that are not discounted to nothing at this real part.
fn felt(panels: &[Panel], real_part: f64) -> &[Panel] {
    &panels[..panels.partition_point(|panel| real_part * panel.from < 45.0)]
}

/// (1 − exp(−z))/z, with no cancellation near zero.
fn mean_discount(z: Complex) -> Complex {
    if z.norm_sqr() > 0.04 {
        return (1.0 - (-z).exp()) / z;
    }
    (2..=13).rev().fold(Complex::ONE, |sum, order| 1.0 - z * sum / f64::from(order))
}

/// The greatest step of which both are multiples, by Euclid's algorithm. It is tiny if there is none.
fn common_step(one: f64, other: f64) -> f64 {
    let greater = one.max(other);
    let (mut step, mut rest) = (greater, one.min(other));
    while rest > 1e-9 * greater {
        (step, rest) = (rest, (step - (step / rest).round() * rest).abs());
    }
    greater / (greater / step).round()
}

/// Halves each panel until it fits the tail, and raises `accuracy` to the worst fit.
fn fit(ContinuousPart { law, breakpoints, .. }: &ContinuousPart, accuracy: &mut f64) -> Result<Vec<Panel>, Declined> {
    let mut cuts = [&[0.0], &breakpoints[..]].concat();
    while let Some(&last) = cuts.last().filter(|&&last| last > 0.0 && last < 1e300 && law.tail(last) > LEAST_TAIL) {
        cuts.push(2.0 * last);
    }
    let mut pending: Vec<_> = cuts.windows(2).rev().map(|ends| (ends[0], ends[1], f64::INFINITY)).collect();
    let (mut panels, mean) = (Vec::new(), law.mean());
    while let Some((from, to, misfit_before)) = pending.pop() {
        interrupt::check();
        if to <= from || law.tail(from) <= LEAST_TAIL {
            continue;
        }
        if panels.len() + pending.len() > MAX_PANELS {
            return Err(Declined::Budget("a distribution is too irregular to integrate".into()));
        }
        let panel = Panel::new(|x| law.tail(x), from, to);
        let weighted = panel.misfit * ((to - from) / mean).min(1.0);
        // Where halving no longer helps, the misfit is the rounding error of the tail itself.
        let is_noise = panel.misfit < 1e-8 && 1.5 * panel.misfit > misfit_before;
        if panel.misfit < 1e-12 || weighted < 1e-16 || is_noise {
            *accuracy = accuracy.max(weighted);
            panels.push(panel);
        } else {
            let middle = 0.5 * (from + to);
            pending.extend([(middle, to, panel.misfit), (from, middle, panel.misfit)]);
        }
    }
    Ok(panels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_of_a_gamma_distribution_holds_at_any_frequency() {
        for shape in [0.3, 1.0, 2.5, 400.0] {
            let tail = PiecewiseTail::new(vec![(1.0, Law::Gamma { shape, scale: 1.0 / shape }.into())]).unwrap();
            for (re, im) in [(0.0, 0.0), (0.5, 0.1), (-0.1, 3.0), (0.01, 70.0), (40.0, 1e4)] {
                let s = Complex::new(re, im);
                let miss = tail.transform(s) - (1.0 + s / shape).powf(-shape);
                assert!(miss.norm() < 2e-12 * (1.0 + 0.01 * im), "shape {shape} at {s}: {miss}");
            }
        }
    }

    #[test]
    fn a_common_step_survives_rounding() {
        assert!((common_step(0.2, 1.5) - 0.1).abs() < 1e-16);
        assert!(common_step(1.0, 2f64.sqrt()) < 1e-8);
    }
}
