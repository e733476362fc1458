//! A mixture of distributions as the scenario specifies them, with any atoms that they have.

use super::{OUT_OF_REACH, SolvedDistribution, continuous_percentile, excess};
use crate::model::{Distribution, Law};
use crate::numerics::Bounded;

/// The relative error of the special functions behind a distribution.
const ACCURACY: f64 = 1e-11;

/// Distributions with their positive weights, which sum to one.
pub struct SpecifiedMixture(pub Vec<(f64, Distribution)>);

impl SpecifiedMixture {
    pub fn of(law: Distribution) -> Self {
        Self(vec![(1.0, law)])
    }

    fn sum(&self, term: impl Fn(&Distribution) -> f64) -> f64 {
        self.0.iter().map(|(weight, law)| weight * term(law)).sum()
    }

    /// A probability at `x`. A stiff phase-type distribution loses a digit for each decade that `x` is
    /// beyond its fastest phase.
    fn probability(&self, x: f64, term: impl Fn(&Distribution, f64) -> f64) -> Bounded {
        let stiffness = self.sum(|part| match &part.law {
            Law::PhaseType(law) => law.generator.amax() * x.abs() / part.scale * part.tail(x),
            _ => 0.0,
        });
        let value = self.sum(|law| term(law, x));
        Bounded::new(value, ACCURACY * value + 1e-14 * stiffness)
    }
}

/// The atom of a discrete distribution that is nearest to `x`.
fn atom_near(part: &Distribution, x: f64) -> f64 {
    let value = |draw: f64| part.scale * draw + part.shift;
    match &part.law {
        _ if part.rounding.is_some() => x.round(),
        Law::Discrete { values, .. } => {
            let atoms = values.iter().map(|&draw| value(draw));
            atoms.min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs())).unwrap_or(x)
        }
        law if law.counts() => value(((x - part.shift) / part.scale).round()),
        _ => part.least(),
    }
}

impl SolvedDistribution for SpecifiedMixture {
    fn mean(&self) -> Bounded {
        Bounded::relative(self.sum(Distribution::mean), ACCURACY)
    }
    fn variance(&self) -> Bounded {
        let mean = self.mean().value;
        if mean.is_infinite() {
            return self.mean();
        }
        let variance = self.sum(|law| law.variance() + (law.mean() - mean).powi(2));
        let cancelled = if variance > 0.0 && variance.is_finite() { 1e-14 * mean * mean } else { 0.0 };
        Bounded::relative(variance, ACCURACY) + Bounded::new(0.0, cancelled)
    }
    fn tail(&self, x: f64) -> Bounded {
        self.probability(x, Distribution::tail)
    }
    fn cdf(&self, x: f64) -> Bounded {
        self.probability(x, Distribution::cdf) + Bounded::new(0.0, f64::EPSILON)
    }
    fn mass(&self, x: f64) -> Bounded {
        self.probability(x, Distribution::mass)
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        let reached = |x: f64| {
            let excess = excess(self, fraction, x);
            excess.value + excess.error >= 0.0
        };
        // Floats that are not negative are in the order of their bits.
        let (mut low, mut high) = (0, 1e300f64.to_bits());
        while low < high {
            let middle = low + (high - low) / 2;
            if reached(f64::from_bits(middle)) { high = middle } else { low = middle + 1 }
        }
        let least = f64::from_bits(low);
        let mut atoms = self.0.iter().filter(|(_, part)| part.is_discrete()).map(|(_, part)| atom_near(part, least));
        match atoms.find(|atom| (atom - least).abs() <= 1e-9 * atom) {
            Some(atom) => Bounded::rounded(atom),
            None if least < 1e300 => continuous_percentile(self, fraction, least.max(f64::MIN_POSITIVE)),
            None => OUT_OF_REACH,
        }
    }
}
