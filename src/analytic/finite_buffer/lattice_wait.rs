//! The wait in MAP/G/1/K where all service times are multiples of one unit, as those of real packets are.
//!
//! The work of the other packets ahead is then a whole number of units. The wait exceeds a threshold if that work does,
//! or if the packet comes early enough in the service in progress. That is a finite sum of positive terms, and holds
//! between whole units too.

use super::stationary::Stationary;
use super::wait::Found;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::pmf::running_sums;
use crate::analytic::distribution::{
    Accuracy, Pmf, Shifted, SolvedDistribution, ZERO, as_whole, continuous_percentile,
};
use crate::analytic::renewal::mixture::Mixture;
use crate::analytic::transform::{Moments, PoissonCounts};
use crate::analytic::view::FlowAtNode;
use crate::model::{Quantity, Statistic};
use crate::numerics::markov::advance;
use crate::numerics::uniformisation::{add_scaled, dot};
use crate::numerics::{Bounded, Matrix, interrupt};

/// The multiplications that one threshold may take.
const THRESHOLD_WORK: f64 = 1e7;

/// Times in units, rising, each with its probability.
type Atoms = Vec<(i64, f64)>;

pub struct LatticeWait<'a> {
    at: FlowAtNode<'a>,
    unit: f64,
    /// Steps of the uniformised arrivals per unit time.
    rate: f64,
    /// The service times of all packets, and of the flow's own.
    services: Atoms,
    own: Atoms,
    /// The weight of each age of the service in progress (rows) with each amount of other work ahead (columns).
    by_work: Matrix,
    /// The probability of a busy server with at least so much other work ahead.
    at_least: Vec<f64>,
    empty: f64,
    moments: Moments,
    accuracy: Accuracy,
}

impl<'a> LatticeWait<'a> {
    /// `None` if the service times have no common unit, or one too fine for the budget of work.
    pub fn new(queue: &Stationary<'a>, found: &Found, moments: Moments) -> Option<Self> {
        let unit = queue.service.ripple()?.step.filter(|_| queue.service.mixture.smooth.is_empty())?;
        let in_units = |mixture: &Mixture| -> Option<Atoms> {
            mixture.atoms.iter().map(|&(value, mass)| Some((as_whole(value / unit)? as i64, mass))).collect()
        };
        let (services, own) = (in_units(&queue.service.mixture)?, in_units(&Mixture::of(&queue.at.own.service).ok()?)?);
        let (shortest, longest) = (services.first()?.0, services.last()?.0);
        let (ages, most_ahead) = (found.by_age.len(), found.by_age.iter().map(Pmf::last).fold(0, i64::max));
        if longest as f64 * (ages + 20) as f64 * (30 + services.len() * own.len()) as f64 > THRESHOLD_WORK {
            return None;
        }
        let (cells, spread) = ((most_ahead * longest + 1) as usize, (most_ahead * (longest - shortest) + 1) as f64);
        room_for(2.0 * cells as f64 * (ages + 1) as f64).ok()?;
        Budget::new(1.0).afford(0.5 * most_ahead as f64 * spread * (ages + services.len()) as f64).ok()?;

        let (mut by_work, mut work) = (Matrix::zeros(cells, ages), Pmf::point(0));
        for ahead in 0..=most_ahead {
            interrupt::check();
            for (weights, sums) in found.by_age.iter().zip(by_work.as_mut_slice().chunks_mut(cells)) {
                if weights.at(ahead) > 0.0 {
                    add_scaled(&mut sums[work.first as usize..], weights.at(ahead), &work.values);
                }
            }
            let mut more = Pmf::default();
            services.iter().for_each(|&(units, mass)| more.add(mass, &work, units));
            work = more.trimmed(1e-60);
        }
        let (by_work, rate) = (by_work.transpose(), queue.steps.rate);
        let masses = advance(&queue.counts.tails, &by_work);
        let mut at_least = running_sums(std::iter::once(0.0).chain(masses.iter().rev().map(|mass| mass / rate)));
        at_least.reverse();
        let (empty, accuracy) = (found.empty, found.accuracy);
        Some(Self { at: queue.at, unit, rate, services, own, by_work, at_least, empty, moments, accuracy })
    }

    /// A statistic of `wait`, `delay` or `pdv`.
    pub fn statistic(&self, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        let Some(by) = self.at.beyond_sojourn(quantity) else {
            return WaitPlus { wait: self, added: vec![(0, 1.0)], moments: self.moments }.statistic(statistic);
        };
        let added = self.own.iter().map(|&(units, mass)| (units - self.own[0].0, mass)).collect();
        let distribution = &WaitPlus { wait: self, added, moments: self.moments.of_time_spent(self.at, Quantity::Pdv) };
        Shifted { distribution, by: by + self.at.own.service.least() }.statistic(statistic)
    }
}

/// The wait with an independent time added, whose least value is zero.
struct WaitPlus<'w> {
    wait: &'w LatticeWait<'w>,
    added: Atoms,
    moments: Moments,
}

impl SolvedDistribution for WaitPlus<'_> {
    fn mean(&self) -> Bounded {
        self.moments.mean
    }

    fn variance(&self) -> Bounded {
        self.moments.variance
    }

    fn tail(&self, x: f64) -> Bounded {
        let LatticeWait { unit, rate, services, by_work, at_least, accuracy, .. } = self.wait;
        let units = as_whole(x / unit).filter(|&whole| whole > 0.0).unwrap_or(x / unit).clamp(-1.0, 1e15);
        let (whole, ages) = (units.floor() as i64, by_work.nrows());
        let by_work_alone = |&(added, share): &(i64, f64)| match usize::try_from(whole - added) {
            Ok(left) => share * at_least[(left + 1).min(at_least.len() - 1)],
            Err(_) => share,
        };
        let mut tail: f64 = self.added.iter().map(by_work_alone).sum();
        // Otherwise the packet must come within so many units of the start of the service, less the threshold's fraction.
        for within in 1..=services[services.len() - 1].0 {
            let early = PoissonCounts::of_constant(rate * unit * (within as f64 - units.fract()), ages).tails;
            for &(service, mass) in services.iter().filter(|&&(service, _)| service >= within) {
                for &(added, share) in &self.added {
                    let work = usize::try_from(whole - added - (service - within)).ok();
                    let weights = work.filter(|&work| work < by_work.ncols()).map(|work| by_work.column(work));
                    tail += weights.map_or(0.0, |weights| share * mass * dot(weights.as_slice(), &early) / rate);
                }
            }
        }
        Bounded::new(tail, accuracy.of(tail))
    }

    fn cdf(&self, x: f64) -> Bounded {
        if x <= 0.0 { self.mass(x) } else { Bounded::new(1.0, f64::EPSILON) - self.tail(x) }
    }

    fn mass(&self, x: f64) -> Bounded {
        let Some(units) = as_whole(x / self.wait.unit).filter(|&units| units > 0.0 || x == 0.0) else { return ZERO };
        let share: f64 = self.added.iter().filter(|atom| atom.0 as f64 == units).map(|atom| atom.1).sum();
        Bounded::new(share * self.wait.empty, share * self.wait.accuracy.of(self.wait.empty))
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.moments.mean.value.max(self.wait.unit))
    }
}
