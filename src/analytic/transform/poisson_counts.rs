//! The number N of events of a Poisson process within a random time X.
//!
//! A chain that is uniformised takes N steps during X, so this is all that it needs to know of X. It is also in its
//! state after n steps for a mean time of P(N > n)/rate.

use super::PiecewiseTail;
use super::panel::quadrature;
use super::piecewise::LEAST_TAIL;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::numerics::special::{gamma_lower, gamma_upper, poisson_mass};
use crate::numerics::uniformisation::add_scaled;

#[derive(Clone)]
pub struct PoissonCounts {
    /// P(N = n).
    pub masses: Vec<f64>,
    /// P(N > n).
    pub tails: Vec<f64>,
    /// The sum of the tails that the table leaves out.
    pub excess: f64,
    /// Whether what it leaves out is negligible.
    pub is_whole: bool,
}

impl PoissonCounts {
    /// The table for events at `rate`, with at most `longest` entries.
    pub fn new(time: &PiecewiseTail, rate: f64, longest: f64, budget: &Budget) -> Result<Self, Declined> {
        let length = far_above(rate * time.end()).min(longest).ceil();
        room_for(4.0 * length)?;
        let mut counts = Self::zero(length as usize);
        // Within any longer time than this, there are more events than the table has entries.
        let horizon = far_above(length) / rate;
        for &(value, mass) in &time.mixture.atoms {
            counts.add(mass, &Self::of_constant(rate * value.min(horizon), length as usize), budget)?;
        }
        for (part, panels) in time.mixture.smooth.iter().zip(&time.panels) {
            let cuts = panels.iter().map(|panel| panel.to.min(horizon) * rate);
            let at = |mean: f64| [part.law.cdf(mean / rate), part.law.tail(mean / rate)];
            counts.add(part.share, &Self::of_continuous(at, cuts, length as usize, budget)?, budget)?;
        }
        if horizon < time.end() {
            counts.excess += rate * time.mixture.excess(horizon, 1);
        }
        let kept = counts.tails.iter().position(|&tail| tail <= LEAST_TAIL);
        let length = kept.map_or(counts.len(), |last| (last + 1).max(4));
        Ok(Self { is_whole: kept.is_some(), ..counts.cut(length) })
    }

    fn zero(length: usize) -> Self {
        Self { masses: vec![0.0; length], tails: vec![0.0; length], excess: 0.0, is_whole: false }
    }

    fn add(&mut self, share: f64, other: &Self, budget: &Budget) -> Result<(), Declined> {
        add_scaled(&mut self.masses, share, &other.masses);
        add_scaled(&mut self.tails, share, &other.tails);
        self.excess += share * other.excess;
        budget.spend(2000.0 + 20.0 * self.len() as f64)
    }

    /// The Poisson distribution of this `mean`.
    pub fn of_constant(mean: f64, length: usize) -> Self {
        let (mut counts, end) = (Self::zero(length), length as f64);
        if mean <= 0.0 {
            counts.masses[0] = 1.0;
            return counts;
        }
        for_each_mass(mean, length, |count, mass| counts.masses[count] = mass);
        let mut tail = gamma_lower(end, mean);
        counts.excess = (mean * tail - end * gamma_lower(end + 1.0, mean)).max(0.0);
        for (entry, mass) in counts.tails.iter_mut().zip(&counts.masses).rev() {
            *entry = tail;
            tail += mass;
        }
        counts
    }

    /// P(N > n) = ∫ Poisson(n; y) P(Y > y) dy for Y = rate · X, and likewise P(N ≤ n). `at` gives the cdf and the
    /// tail of Y, which are smooth between `cuts`.
    fn of_continuous(
        at: impl Fn(f64) -> [f64; 2],
        cuts: impl Iterator<Item = f64>,
        length: usize,
        budget: &Budget,
    ) -> Result<Self, Declined> {
        let (mut counts, mut heads, mut from) = (Self::zero(length), vec![0.0; length], 0.0);
        for cut in cuts {
            let widest = 0.501 * (cut - from);
            while from < cut {
                let to = (from + widest.min(4.0 + 4.0 * from.sqrt())).max(from.next_up()).min(cut);
                budget.spend(160.0 * (400.0 + (50.0 * to.sqrt()).min(length as f64)))?;
                for (mean, weight) in quadrature(from, to) {
                    let [head, tail] = at(mean).map(|probability| weight * probability);
                    for_each_mass(mean, length, |count, mass| {
                        heads[count] += head * mass;
                        counts.tails[count] += tail * mass;
                    });
                    counts.excess += tail * gamma_lower(length as f64, mean);
                }
                from = to;
            }
        }
        // Each mass is a difference of whichever side of the distribution is the smaller.
        let (mut head_before, mut tail_before) = (0.0, 1.0);
        for (count, (mass, &tail)) in counts.masses.iter_mut().zip(&counts.tails).enumerate() {
            let head = if tail > 0.5 { heads[count] + gamma_upper(count as f64 + 1.0, from) } else { 1.0 };
            *mass = f64::max(0.0, if tail > 0.5 { head - head_before } else { tail_before - tail });
            (head_before, tail_before) = (head, tail);
        }
        Ok(counts)
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    /// Its first `length` entries.
    pub fn cut(&self, length: usize) -> Self {
        let length = length.min(self.len());
        Self {
            masses: self.masses[..length].to_vec(),
            tails: self.tails[..length].to_vec(),
            excess: self.excess + self.tails[length..].iter().rev().sum::<f64>(),
            is_whole: self.is_whole && length == self.len(),
        }
    }

    /// With all that it leaves out added to its last entries. That is right for a chain that has settled by then.
    pub fn lumped(&self) -> Self {
        let (mut lumped, last) = (self.clone(), self.len() - 1);
        lumped.masses[last] += self.tails[last];
        lumped.tails[last] += std::mem::take(&mut lumped.excess);
        lumped
    }
}

/// A count that a Poisson distribution of this `mean` exceeds with a probability below [`LEAST_TAIL`].
fn far_above(mean: f64) -> f64 {
    mean + 15.0 * mean.sqrt() + 60.0
}

/// Visits the Poisson masses of the counts below `length`, outwards from the greatest, until they are negligible.
fn for_each_mass(mean: f64, length: usize, mut visit: impl FnMut(usize, f64)) {
    let mode = (mean as usize).min(length - 1);
    let greatest = poisson_mass(mean, mode as f64);
    let mut mass = greatest;
    for count in (0..=mode).rev() {
        if mass < 1e-280 {
            break;
        }
        visit(count, mass);
        mass *= count as f64 / mean;
    }
    mass = greatest;
    for count in mode + 1..length {
        mass *= mean / count as f64;
        if mass < 1e-80 {
            break;
        }
        visit(count, mass);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Law;

    fn counts(law: Law, rate: f64, longest: f64) -> PoissonCounts {
        let time = PiecewiseTail::new(vec![(1.0, law.into())]).unwrap();
        PoissonCounts::new(&time, rate, longest, &Budget::new(1.0)).unwrap()
    }

    #[test]
    fn an_exponential_time_holds_a_geometric_count() {
        let table = counts(Law::Exponential { rate: 1.0 }, 3.0, 1e6);
        assert!(table.is_whole);
        for (count, mass) in table.masses.iter().enumerate().take(200) {
            assert!((mass / (0.25 * 0.75f64.powi(count as i32)) - 1.0).abs() < 1e-12, "{count}");
        }
    }

    #[test]
    fn a_short_table_keeps_the_mean() {
        for law in [Law::Pareto { shape: 1.5, scale: 1.0 }, Law::Deterministic { value: 900.0 }] {
            let table = counts(law.clone(), 2.0, 50.0).lumped();
            assert!((table.tails.iter().sum::<f64>() / (2.0 * law.mean()) - 1.0).abs() < 1e-12);
            assert!((table.masses.iter().sum::<f64>() - 1.0).abs() < 1e-13);
        }
    }
}
