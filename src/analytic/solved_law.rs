//! From a solved distribution to any statistic of it.

use super::Declined;
use crate::model::{Relation, Statistic};
use crate::numerics::Bounded;

/// The distribution of a quantity, as a model has computed it.
pub trait SolvedLaw {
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

/// A law moved by a constant: propagation added, or the least delay taken off.
pub struct Shifted<'a> {
    pub law: &'a dyn SolvedLaw,
    pub by: f64,
}

impl Shifted<'_> {
    /// Undoes the shift, keeping an atom at zero from being missed by rounding.
    fn before(&self, x: f64) -> f64 {
        if (x - self.by).abs() <= 1e-12 * self.by.abs() { 0.0 } else { x - self.by }
    }
}

impl SolvedLaw for Shifted<'_> {
    fn mean(&self) -> Bounded {
        self.law.mean() + Bounded::rounded(self.by)
    }
    fn variance(&self) -> Bounded {
        self.law.variance()
    }
    fn tail(&self, x: f64) -> Bounded {
        self.law.tail(self.before(x))
    }
    fn cdf(&self, x: f64) -> Bounded {
        self.law.cdf(self.before(x))
    }
    fn mass(&self, x: f64) -> Bounded {
        self.law.mass(self.before(x))
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        self.law.percentile(fraction) + Bounded::rounded(self.by)
    }
}
