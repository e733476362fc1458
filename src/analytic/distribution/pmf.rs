//! Weights on consecutive whole numbers: a distribution, part of one, or a row of a transition matrix.

use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::model::{Distribution, Law};
use crate::numerics::convolution::{add_scaled, convolve_direct, convolve_tilted, cost};
use crate::numerics::interrupt;

/// The probability that may be cut from the end of a distribution.
pub const NEGLIGIBLE: f64 = 1e-28;

/// The most slots that a tabulated distribution may span.
pub const LONGEST: i64 = 1 << 21;

/// The work of even the shortest convolution, in multiplications.
pub const OVERHEAD: f64 = 300.0;

/// `values[i]` is the weight on `first + i`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pmf {
    pub first: i64,
    pub values: Vec<f64>,
}

impl Pmf {
    /// All of the weight on `at`.
    pub fn point(at: i64) -> Self {
        Self { first: at, values: vec![1.0] }
    }

    pub fn from_fn(first: i64, last: i64, weight: impl FnMut(i64) -> f64) -> Self {
        Self { first, values: (first..=last).map(weight).collect() }
    }

    /// The distribution of a draw, or `None` if it spans more than [`LONGEST`] slots.
    pub fn whole(law: &Distribution, budget: &Budget) -> Result<Option<Self>, Declined> {
        let limit = law.least() + LONGEST as f64;
        let fits = limit < 1e15 && law.tail(limit) <= NEGLIGIBLE;
        fits.then(|| Self::up_to(law, limit as i64, budget)).transpose()
    }

    /// The distribution of the smaller of a draw and `limit`.
    pub fn up_to(law: &Distribution, limit: i64, budget: &Budget) -> Result<Self, Declined> {
        let first = (law.least().round() as i64).min(limit);
        let last = least_where(first, limit, |slot| law.tail(slot as f64) <= NEGLIGIBLE);
        let each = match &law.law {
            Law::PhaseType(law) => 4000.0 + 200.0 * (law.alpha.len() as f64).powi(3),
            _ => 400.0,
        };
        budget.spend(each * (last - first) as f64)?;
        let mass = |slot: i64| {
            interrupt::check();
            if slot < last { law.mass(slot as f64) } else { law.tail(slot as f64 - 1.0) }
        };
        Ok(Self::from_fn(first, last, mass).trimmed(0.0).normalised())
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn last(&self) -> i64 {
        self.first + self.len() as i64 - 1
    }

    pub fn at(&self, slot: i64) -> f64 {
        usize::try_from(slot - self.first).ok().and_then(|index| self.values.get(index)).copied().unwrap_or(0.0)
    }

    /// The places that have any weight, with that weight.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (i64, f64)> {
        let weights = self.values.iter().enumerate().map(|(index, &weight)| (self.first + index as i64, weight));
        weights.filter(|&(_, weight)| weight != 0.0)
    }

    pub fn total(&self) -> f64 {
        self.values.iter().rev().sum()
    }

    /// The weight above each place from `first` on, which must not lie past the first here.
    pub fn tails(&self, first: i64) -> Self {
        let mut values = running_sums((first..=self.last()).rev().map(|slot| self.at(slot + 1)));
        values.reverse();
        Self { first, values }
    }

    /// ln E[e^(rate·X)].
    pub fn cumulant(&self, rate: f64) -> f64 {
        let origin = if rate > 0.0 { self.last() } else { self.first };
        let sum: f64 = self.iter().map(|(slot, weight)| weight * (rate * (slot - origin) as f64).exp()).sum();
        rate * origin as f64 + sum.ln()
    }

    pub fn shifted(self, by: i64) -> Self {
        Self { first: self.first + by, ..self }
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.values.iter_mut().for_each(|weight| *weight *= factor);
        self
    }

    pub fn normalised(self) -> Self {
        let total = self.tails(self.first - 1).at(self.first - 1);
        self.scaled(1.0 / total)
    }

    /// Without the negative weights that rounding leaves.
    pub fn non_negative(mut self) -> Self {
        self.values.iter_mut().for_each(|weight| *weight = weight.max(0.0));
        self
    }

    /// The distribution of −X.
    pub fn negated(&self) -> Self {
        Self { first: -self.last(), values: self.values.iter().rev().copied().collect() }
    }

    /// The distribution of `function(X)`.
    pub fn map(&self, function: impl Fn(i64) -> i64) -> Self {
        let places = || self.iter().map(|(slot, _)| function(slot));
        let mut image = Self::from_fn(places().min().unwrap_or(0), places().max().unwrap_or(-1), |_| 0.0);
        self.iter().rev().for_each(|(slot, weight)| image.values[(function(slot) - image.first) as usize] += weight);
        image
    }

    /// The weights from `low` to `high` alone.
    pub fn within(&self, low: i64, high: i64) -> Self {
        let (first, last) = (low.max(self.first), high.min(self.last()));
        if first > last {
            return Self::default();
        }
        Self { first, values: self.values[(first - self.first) as usize..=(last - self.first) as usize].to_vec() }
    }

    /// Without as much of each end as weighs `negligible` or less.
    pub fn trimmed(&self, negligible: f64) -> Self {
        let light = |weights: &mut dyn Iterator<Item = &f64>| {
            let mut sum = 0.0;
            let still_light = |weight: &&f64| {
                sum += weight.abs();
                sum <= negligible
            };
            weights.take_while(still_light).count() as i64
        };
        self.within(self.first + light(&mut self.values.iter()), self.last() - light(&mut self.values.iter().rev()))
    }

    /// With the rarest long gaps shortened. That changes no tail of a wait by more than rounding does.
    pub fn shortened(&self) -> Self {
        let last = self.trimmed(0.01 * f64::EPSILON).last();
        self.map(|slot| slot.min(last))
    }

    /// Adds `weight` times `other`, moved up by `shift`.
    pub fn add(&mut self, weight: f64, other: &Self, shift: i64) {
        if weight != 0.0 && !other.is_empty() {
            add_scaled(self.stretch(other.first + shift, other.len()), weight, &other.values);
        }
    }

    /// Adds `weight` times the product of two others, place by place, moved up by `shift`.
    pub fn add_product(&mut self, weight: f64, one: &Self, other: &Self, shift: i64) {
        let (first, last) = (one.first.max(other.first), one.last().min(other.last()));
        if first <= last {
            let [one, other] = [one, other].map(|masses| &masses.values[(first - masses.first) as usize..]);
            let sums = self.stretch(first + shift, (last - first + 1) as usize);
            sums.iter_mut().zip(one).zip(other).for_each(|((sum, one), other)| *sum += weight * one * other);
        }
    }

    /// The `count` weights from `first` on, with room made for them.
    pub fn stretch(&mut self, first: i64, count: usize) -> &mut [f64] {
        if self.values.is_empty() {
            self.first = first;
        } else if first < self.first {
            self.values.splice(..0, std::iter::repeat_n(0.0, (self.first - first) as usize));
            self.first = first;
        }
        let start = (first - self.first) as usize;
        if self.len() < start + count {
            self.values.resize(start + count, 0.0);
        }
        &mut self.values[start..start + count]
    }

    /// The sum of several, each with its weight.
    pub fn mixture<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut sum = Self::default();
        parts.into_iter().for_each(|(weight, part)| sum.add(weight, part, 0));
        sum
    }

    /// The distribution of the sum of independent draws, with every weight to its relative accuracy.
    pub fn plus(&self, other: &Self, budget: &Budget) -> Result<Self, Declined> {
        budget.spend(OVERHEAD + self.len() as f64 * other.len() as f64)?;
        Ok(Self { first: self.first + other.first, values: convolve_direct(&self.values, &other.values) })
    }

    /// As [`Self::plus`], by FFT where that pays: the error then falls off at the rate `tilt`.
    pub fn plus_tilted(&self, other: &Self, tilt: f64, budget: &Budget) -> Result<Self, Declined> {
        budget.spend(cost(self.len(), other.len()))?;
        Ok(Self { first: self.first + other.first, values: convolve_tilted(&self.values, &other.values, tilt) })
    }
}

/// The sums of the first one, two, … `terms`. They are compensated (Kahan), as there may be millions.
pub fn running_sums(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let (mut sum, mut lost) = (0.0, 0.0);
    let add = |term: f64| {
        let (before, term) = (sum, term - lost);
        sum += term;
        lost = (sum - before) - term;
        sum
    };
    terms.map(add).collect()
}

/// The least number from `low` on that passes a test which all greater ones pass too; at most `high`.
pub fn least_where(mut low: i64, mut high: i64, passes: impl Fn(i64) -> bool) -> i64 {
    while low < high {
        let middle = low + (high - low) / 2;
        if passes(middle) { high = middle } else { low = middle + 1 }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_lies_past_the_limit_is_put_on_it() {
        let law = Distribution { shift: 3.0, ..Law::Geometric { mean: 1.0 }.into() };
        let masses = Pmf::up_to(&law, 5, &Budget::new(1.0)).unwrap();
        assert_eq!(masses.first, 3);
        assert!(masses.values.iter().zip([0.5, 0.25, 0.25]).all(|(got, want)| (got - want).abs() < 1e-15));
        assert_eq!(Pmf::up_to(&Distribution::constant(1e9), 5, &Budget::new(1.0)), Ok(Pmf::point(5)));
    }

    #[test]
    fn adding_extends_either_end() {
        let mut sum = Pmf::point(2);
        sum.add(0.5, &Pmf::point(0), -1);
        sum.add(2.0, &Pmf::point(0), 3);
        assert_eq!(sum, Pmf { first: -1, values: vec![0.5, 0.0, 0.0, 1.0, 2.0] });
        assert_eq!(sum.map(i64::abs).tails(0).values, [3.5, 3.0, 2.0, 0.0]);
        assert_eq!(sum.trimmed(0.5), sum.within(2, 9));
    }
}
