//! The wait of a delivered packet: the rest of the service in progress, and a whole one for each other packet ahead.
//!
//! The rest R depends on the packets ahead through the number n of steps that the service has taken. With θ steps per
//! unit time, let cₙ(s) = E ∫₀ˢ Poisson(n; θt) exp(−s(S − t)) dt. Integrating by parts gives
//! (θ − s) cₙ = θ cₙ₋₁ − P(N = n), with θ c₋₁ the transform of the service time S. The moments of R follow from its
//! derivatives at zero. A constant service needs no transform.

use std::cell::Cell;
use std::rc::Rc;

use super::stationary::Stationary;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::{
    Accuracy, ONE, Pmf, Shifted, SolvedDistribution, ZERO, as_whole, continuous_percentile,
};
use crate::analytic::renewal::mixture::{moment, variance};
use crate::analytic::transform::{Complex, Moments, PoissonCounts, Ripple, TimeSpent, Transform};
use crate::model::{Quantity, Statistic};
use crate::numerics::Bounded;
use crate::numerics::markov::advance;
use crate::numerics::uniformisation::add_scaled;

/// Less probable states are left out of the distribution.
const NEGLIGIBLE: f64 = 1e-28;

/// For each number of steps that the service in progress has taken: the weight of each number of other packets ahead.
fn weights<'q>(queue: &'q Stationary) -> impl Iterator<Item = Vec<f64>> + 'q {
    let delivered = queue.arrivals.tagged_rate() * queue.queue.delivered().value;
    let rates: Vec<_> = queue.arrivals.tagged_rates().iter().map(|rate| rate / delivered).collect();
    let by_age = queue.by_age().take(queue.counts.len());
    by_age.map(move |states| advance(&rates, &states.rows(0, queue.capacity() - 1).transpose()))
}

/// As [`weights`], without those at either end that stand for a negligible probability.
fn weights_that_matter(queue: &Stationary) -> Result<Vec<Pmf>, Declined> {
    let (mut table, mut cells) = (Vec::new(), 0);
    for (weights, tail) in weights(queue).zip(&queue.counts.tails) {
        let matters = |weight: &f64| weight * tail / queue.steps.rate > NEGLIGIBLE;
        let first = weights.iter().position(matters).unwrap_or(0);
        let end = weights.iter().rposition(matters).map_or(0, |last| last + 1);
        table.push(Pmf { first: first as i64, values: weights[first..end].to_vec() });
        cells += end - first;
        room_for(cells as f64)?;
    }
    table.truncate(table.iter().rposition(|weights| !weights.is_empty()).map_or(1, |last| last + 1));
    Ok(table)
}

/// The share of delivered packets that find the node empty, and that find each number of packets waiting.
fn found(queue: &Stationary) -> (f64, Vec<f64>) {
    let (masses, delivered) = (queue.queue.at_arrivals.masses(), queue.queue.delivered().value);
    (masses[0] / delivered, masses[1..queue.capacity()].iter().map(|mass| mass / delivered).collect())
}

pub fn moments(queue: &Stationary) -> Moments {
    let (counts, rate, parts) = (&queue.counts, queue.steps.rate, &queue.service.mixture.parts);
    let (mean, square, spread) = (moment(parts, 1), moment(parts, 2), variance(parts));
    let sums_beyond = |terms: &[f64], last: f64, factor: f64| {
        let add = |sum: &mut f64, term: &f64| Some(std::mem::replace(sum, *sum + factor * term));
        terms.iter().rev().scan(last, add).collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>()
    };
    let firsts = sums_beyond(&counts.tails, counts.excess / (rate * rate), 1.0 / (rate * rate));
    let left_out = if counts.is_whole { 0.0 } else { (square - 2.0 * firsts.iter().sum::<f64>()).max(0.0) / rate };
    let seconds = sums_beyond(&firsts, if square.is_finite() { left_out } else { 0.0 }, 2.0 / rate);

    // E[R] and E[R²] over the packets that find each number waiting.
    let (empty, waiting) = found(queue);
    let (mut rests, mut squares) = (vec![0.0; waiting.len()], vec![0.0; waiting.len()]);
    for ((weights, first), second) in weights(queue).zip(firsts).zip(seconds) {
        add_scaled(&mut rests, first, &weights);
        add_scaled(&mut squares, second, &weights);
    }
    let terms = || waiting.iter().zip(&rests).zip(&squares).zip(0..).map(|(((p, r), q), k)| (p, r, q, f64::from(k)));
    let Accuracy { relative, floor } = queue.accuracy;
    let (relative, floor) = (2.0 * relative, floor * (waiting.len() as f64).powi(2));
    let wait: f64 = terms().map(|(share, rest, _, ahead)| rest + share * ahead * mean).sum();
    let bounded_wait = Bounded::new(wait, relative * wait + floor * mean);
    if waiting.is_empty() || square.is_infinite() {
        let variance = Bounded::new(if waiting.is_empty() { 0.0 } else { f64::INFINITY }, 0.0);
        return Moments { mean: bounded_wait, variance };
    }
    let term = |(share, rest, square, ahead): (&f64, &f64, &f64, f64)| {
        let offset = ahead * mean - wait;
        let positive = share * (offset * offset + ahead * spread) + square;
        Bounded::new(positive + 2.0 * offset * rest, 2.0 * relative * positive)
    };
    let of_empty = Bounded::relative(empty * wait * wait, relative);
    let cancelled = if counts.is_whole { floor } else { floor + relative };
    let variance = terms().map(term).fold(of_empty, |sum, term| sum + term) + Bounded::new(0.0, cancelled * square);
    Moments { mean: bounded_wait, variance }
}

/// The whole distributions of wait, delay and pdv.
pub enum Distributions<'a> {
    Constant(ConstantService<'a>),
    General(Box<TimeSpent<'a>>),
}

impl<'a> Distributions<'a> {
    pub fn new(queue: &Rc<Stationary<'a>>, moments: Moments) -> Result<Self, Declined> {
        let counts = &queue.counts;
        let too_large = |_| Declined::Budget("the buffer is too long for the whole distribution of the wait".into());
        let weights = weights_that_matter(queue).map_err(too_large)?;
        let (empty, waiting) = found(queue);
        let accuracy =
            Accuracy { relative: 2.0 * queue.accuracy.relative, floor: queue.accuracy.floor.max(1e7 * NEGLIGIBLE) };
        let mixture = &queue.service.mixture;
        if let ([(service, _)], []) = (&mixture.atoms[..], &mixture.smooth[..]) {
            let (queue, service) = (queue.clone(), *service);
            return Ok(Self::Constant(ConstantService { queue, service, weights, empty, moments, accuracy }));
        }
        // A table that ends early must reach far enough for the backward recursion to forget its start.
        let longest = (OVERHANG * counts.len()) as f64;
        let counts = match counts.is_whole {
            true => counts.clone(),
            false => {
                PoissonCounts::new(&queue.service, queue.steps.rate, longest, &Budget::new(1.0)).map_err(too_large)?
            }
        };
        let (mass, on_axis) = (waiting.iter().sum(), Cell::new((f64::NAN, 0.0)));
        let transform = WaitTransform { queue: queue.clone(), counts, weights, mass, accuracy, on_axis };
        let scale = moments.mean.value.max(mixture.mean());
        Ok(Self::General(Box::new(TimeSpent::new(queue.at, Rc::new(transform), moments, scale))))
    }

    pub fn statistic(&self, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        match self {
            Self::General(times) => times.statistic(statistic, quantity),
            Self::Constant(wait) => {
                let by = wait.queue.at.beyond_sojourn(quantity).map_or(0.0, |by| by + wait.service);
                Shifted { distribution: wait, by }.statistic(statistic)
            }
        }
    }
}

pub struct ConstantService<'a> {
    queue: Rc<Stationary<'a>>,
    service: f64,
    weights: Vec<Pmf>,
    empty: f64,
    moments: Moments,
    accuracy: Accuracy,
}

impl SolvedDistribution for ConstantService<'_> {
    fn mean(&self) -> Bounded {
        self.moments.mean
    }
    fn variance(&self) -> Bounded {
        self.moments.variance
    }
    fn tail(&self, x: f64) -> Bounded {
        let services = as_whole(x / self.service).filter(|&whole| whole > 0.0).unwrap_or(x / self.service);
        let (ahead, capacity, rate) = (services as usize, self.queue.capacity(), self.queue.steps.rate);
        if x < 0.0 || ahead >= capacity - 1 {
            return if x < 0.0 { ONE } else { ZERO };
        }
        // With just `ahead` other packets waiting, it must come early enough in the service.
        let early = PoissonCounts::of_constant(rate * self.service * (1.0 - services.fract()), self.weights.len());
        let some: f64 =
            self.weights.iter().zip(early.tails).map(|(weights, tail)| weights.at(ahead as i64) * tail / rate).sum();
        let all: f64 = self.queue.queue.at_arrivals.masses()[ahead + 2..capacity].iter().sum();
        let tail = some + all / self.queue.queue.delivered().value;
        Bounded::new(tail, self.accuracy.of(tail))
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x == 0.0 { self.mass(x) } else { Bounded::new(1.0, f64::EPSILON) - self.tail(x) }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { Bounded::new(self.empty, self.accuracy.of(self.empty)) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.service)
    }
}

/// How many times further than the weights a table of a heavy-tailed count reaches.
const OVERHANG: usize = 9;

struct WaitTransform<'a> {
    queue: Rc<Stationary<'a>>,
    counts: PoissonCounts,
    weights: Vec<Pmf>,
    mass: f64,
    accuracy: Accuracy,
    /// The latest real part, and the service's transform there.
    on_axis: Cell<(f64, f64)>,
}

impl WaitTransform<'_> {
    /// cₙ(s) for each n below `ages` at least, by the recursion in whichever direction damps its errors.
    fn rests(&self, s: Complex, of_service: Complex, ages: usize) -> Vec<Complex> {
        let rate = self.queue.steps.rate;
        let ratio = 1.0 - s / rate;
        // From a table that ends early, the way back starts with an error, and so needs real damping.
        let growth_allowed = if self.counts.is_whole { 0.0 } else { 4.0 };
        if -0.5 * ratio.norm_sqr().ln() * ages as f64 <= growth_allowed {
            let (inverse, masses) = (ratio.inv(), self.counts.masses[..ages].iter());
            let next = |rest: &mut Complex, mass: &f64| {
                *rest = (*rest - mass / rate) * inverse;
                Some(*rest)
            };
            return masses.scan(of_service / rate, next).collect();
        }
        let mut rests = vec![Complex::ZERO; self.counts.len()];
        for count in (1..rests.len()).rev() {
            rests[count - 1] = rests[count] * ratio + self.counts.masses[count] / rate;
        }
        rests
    }
}

impl Transform for WaitTransform<'_> {
    fn at(&self, s: Complex) -> (Complex, f64) {
        let service = &self.queue.service;
        if self.on_axis.get().0 != s.re {
            self.on_axis.set((s.re, service.transform(s.re.into()).re));
        }
        // Off the real axis, each further packet ahead shrinks its term, and so a long buffer's last ones vanish.
        let of_service = service.transform(s);
        let shrinking = (0.5 * (of_service / self.on_axis.get().1).norm_sqr().ln()).min(-1e-12);
        let places = ((-40.0 / shrinking) as usize + 1).min(self.queue.capacity() - 1);
        let is_needed = |weights: &Pmf| !weights.is_empty() && weights.first < places as i64;
        let ages = self.weights.iter().rposition(is_needed).map_or(0, |last| last + 1);
        if ages == 0 {
            return (Complex::ZERO, service.work());
        }
        let (mut real, mut imaginary) = (vec![0.0; places], vec![0.0; places]);
        let rests = self.rests(s, of_service, ages);
        let mut work = 10 * (rests.len() + places);
        for (weights, rest) in self.weights.iter().zip(&rests).filter(|(weights, _)| is_needed(weights)) {
            let first = weights.first as usize;
            add_scaled(&mut real[first..], rest.re, &weights.values);
            add_scaled(&mut imaginary[first..], rest.im, &weights.values);
            work += 20 + weights.len().min(places - first);
        }
        let terms = real.into_iter().zip(imaginary).rev().map(|(re, im)| Complex::new(re, im));
        (terms.fold(Complex::ZERO, |sum, term| sum * of_service + term), service.work() + work as f64)
    }
    fn mass(&self) -> f64 {
        self.mass
    }
    fn accuracy(&self) -> Accuracy {
        self.accuracy
    }
    fn condition(&self) -> f64 {
        (self.queue.capacity() + self.weights.len()) as f64
    }
    fn ripple(&self) -> Option<Ripple> {
        self.queue.service.ripple()
    }
}
