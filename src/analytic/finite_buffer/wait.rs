//! The wait of a delivered packet: the rest of the service in progress, and a whole one for each other packet ahead.
//!
//! The rest R depends on the packets ahead only through the number n of steps that the service has taken. With θ steps
//! per unit time, a service S is at that age for a mean time of E ∫₀ˢ Poisson(n; θt) dt = P(N > n)/θ, and R is S − t.
//! Integrating by parts turns the moments of R into further sums of those tails.

use super::stationary::Stationary;
use crate::analytic::Declined;
use crate::analytic::budget::room_for;
use crate::analytic::distribution::{Accuracy, Pmf};
use crate::analytic::renewal::mixture::{moment, variance};
use crate::analytic::transform::Moments;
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

/// What a delivered packet finds, as far as it bears on the distribution of its wait.
pub struct Found {
    /// The probabilities of an empty node and of a busy one.
    pub empty: f64,
    pub busy: f64,
    /// As [`weights`], without those at either end that stand for a negligible probability.
    pub by_age: Vec<Pmf>,
    pub accuracy: Accuracy,
}

impl Found {
    pub fn new(queue: &Stationary) -> Result<Self, Declined> {
        let (mut by_age, mut cells) = (Vec::new(), 0);
        for (weights, tail) in weights(queue).zip(&queue.counts.tails) {
            let matters = |weight: &f64| weight * tail / queue.steps.rate > NEGLIGIBLE;
            let first = weights.iter().position(matters).unwrap_or(0);
            let end = weights.iter().rposition(matters).map_or(0, |last| last + 1);
            by_age.push(Pmf { first: first as i64, values: weights[first..end].to_vec() });
            cells += end - first;
            room_for(cells as f64)?;
        }
        by_age.truncate(by_age.iter().rposition(|weights| !weights.is_empty()).map_or(1, |last| last + 1));
        let (Accuracy { relative, floor }, (empty, waiting)) = (queue.accuracy, shares(queue));
        let accuracy = Accuracy { relative: 2.0 * relative, floor: floor.max(1e7 * NEGLIGIBLE) };
        Ok(Self { empty, busy: waiting.iter().sum(), by_age, accuracy })
    }
}

/// The share of delivered packets that find the node empty, and that find each number of packets waiting.
fn shares(queue: &Stationary) -> (f64, Vec<f64>) {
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
    let (empty, waiting) = shares(queue);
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
