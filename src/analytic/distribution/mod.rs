//! The forms that solved distributions take, and the way from any of them to any statistic.

mod erlang_mixture;
mod lattice;
mod percentile;
mod phase_type;
pub mod pmf;
mod specified;

pub use erlang_mixture::{ErlangMixture, Stages, StagesInSeries};
pub use lattice::{Accuracy, LatticeDistribution, as_whole, at_most, exactly};
pub use percentile::{continuous_percentile, excess, whole_percentile};
pub use phase_type::{PhaseTypeCount, PhaseTypeTime};
pub use pmf::Pmf;
pub use specified::SpecifiedMixture;

use super::Declined;
use crate::model::{Relation, Statistic};
use crate::numerics::Bounded;

/// What a distribution gives for a value that would take more than its budget of work.
pub const OUT_OF_REACH: Bounded = Bounded { value: f64::NAN, error: f64::INFINITY };
pub const ZERO: Bounded = Bounded { value: 0.0, error: 0.0 };
pub const ONE: Bounded = Bounded { value: 1.0, error: 0.0 };

/// The distribution of a quantity, as a model has computed it.
pub trait SolvedDistribution {
    fn mean(&self) -> Bounded;

    fn variance(&self) -> Bounded;

    /// P(X > x).
    fn tail(&self, x: f64) -> Bounded;

    /// P(X = x). A threshold that misses an atom by rounding alone counts as that atom.
    fn mass(&self, x: f64) -> Bounded;

    /// The least v with P(X ≤ v) ≥ `fraction`.
    fn percentile(&self, fraction: f64) -> Bounded;

    /// P(X ≤ x). Override it where small values can keep their relative accuracy.
    fn cdf(&self, x: f64) -> Bounded {
        Bounded::new(1.0, f64::EPSILON) - self.tail(x)
    }

    /// Any statistic that one distribution decides.
    fn statistic(&self, statistic: Statistic) -> Result<Bounded, Declined> {
        Ok(match statistic {
            Statistic::Mean => self.mean(),
            Statistic::Sd => self.variance().sqrt(),
            Statistic::Scv => {
                let mean = self.mean();
                self.variance() / (mean * mean)
            }
            Statistic::Percentile(fraction) => self.percentile(fraction),
            Statistic::Probability(relation, x) => {
                let share = match relation {
                    Relation::Above => self.tail(x),
                    Relation::AtLeast => self.tail(x) + self.mass(x),
                    Relation::Equal => self.mass(x),
                    Relation::AtMost => self.cdf(x),
                    Relation::Below => self.cdf(x) - self.mass(x),
                };
                Bounded::new(share.value.clamp(0.0, 1.0), share.error)
            }
            Statistic::Autocorrelation(_) => return Err(Declined::Unrelated),
        })
    }
}

/// A distribution moved by a constant: propagation added, or the least delay taken off.
pub struct Shifted<'a> {
    pub distribution: &'a dyn SolvedDistribution,
    pub by: f64,
}

impl Shifted<'_> {
    /// Undoes the shift, keeping an atom at zero from being missed by rounding.
    fn before(&self, x: f64) -> f64 {
        if (x - self.by).abs() <= 1e-12 * self.by.abs() { 0.0 } else { x - self.by }
    }
}

impl SolvedDistribution for Shifted<'_> {
    fn mean(&self) -> Bounded {
        self.distribution.mean() + Bounded::rounded(self.by)
    }
    fn variance(&self) -> Bounded {
        self.distribution.variance()
    }
    fn tail(&self, x: f64) -> Bounded {
        self.distribution.tail(self.before(x))
    }
    fn cdf(&self, x: f64) -> Bounded {
        self.distribution.cdf(self.before(x))
    }
    fn mass(&self, x: f64) -> Bounded {
        self.distribution.mass(self.before(x))
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        self.distribution.percentile(fraction) + Bounded::rounded(self.by)
    }
}

/// A probability far down an exponential tail whose rate has the relative error `accuracy`.
pub fn decayed(probability: f64, accuracy: f64) -> Bounded {
    let depth = -probability.max(f64::MIN_POSITIVE).ln();
    Bounded::new(probability, probability * accuracy * (1.0 + depth) + 1e-270)
}
