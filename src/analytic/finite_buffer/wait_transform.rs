//! The Laplace transform of the wait in MAP/G/1/K.
//!
//! With θ steps per unit time, the rest of a service S at the age of n steps has the transform
//! cₙ(s) = E ∫₀ˢ Poisson(n; θt) exp(−s(S − t)) dt. Integrating by parts gives (θ − s) cₙ = θ cₙ₋₁ − P(N = n), with
//! θ c₋₁ the transform of S. Each other packet ahead multiplies it by that transform.

use std::cell::Cell;
use std::rc::Rc;

use super::stationary::Stationary;
use super::wait::Found;
use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{Accuracy, Pmf};
use crate::analytic::transform::{Complex, PoissonCounts, Ripple, Transform};
use crate::numerics::uniformisation::add_scaled;

/// How many times further than the weights a table of a heavy-tailed count reaches.
const OVERHANG: usize = 9;

pub struct WaitTransform<'a> {
    queue: Rc<Stationary<'a>>,
    counts: PoissonCounts,
    found: Found,
    /// The latest real part, and the service's transform there.
    on_axis: Cell<(f64, f64)>,
}

impl<'a> WaitTransform<'a> {
    pub fn new(queue: Rc<Stationary<'a>>, found: Found) -> Result<Self, Declined> {
        // A table that ends early must reach far enough for the backward recursion to forget its start.
        let longest = (OVERHANG * queue.counts.len()) as f64;
        let counts = match queue.counts.is_whole {
            true => queue.counts.clone(),
            false => PoissonCounts::new(&queue.service, queue.steps.rate, longest, &Budget::new(1.0))?,
        };
        Ok(Self { queue, counts, found, on_axis: Cell::new((f64::NAN, 0.0)) })
    }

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
        let ages = self.found.by_age.iter().rposition(is_needed).map_or(0, |last| last + 1);
        if ages == 0 {
            return (Complex::ZERO, service.work(s.re));
        }
        let (mut real, mut imaginary) = (vec![0.0; places], vec![0.0; places]);
        let rests = self.rests(s, of_service, ages);
        let mut work = 10 * (rests.len() + places);
        for (weights, rest) in self.found.by_age.iter().zip(&rests).filter(|(weights, _)| is_needed(weights)) {
            let first = weights.first as usize;
            add_scaled(&mut real[first..], rest.re, &weights.values);
            add_scaled(&mut imaginary[first..], rest.im, &weights.values);
            work += 20 + weights.len().min(places - first);
        }
        let terms = real.into_iter().zip(imaginary).rev().map(|(re, im)| Complex::new(re, im));
        (terms.fold(Complex::ZERO, |sum, term| sum * of_service + term), service.work(s.re) + work as f64)
    }
    fn mass(&self) -> f64 {
        self.found.busy
    }
    fn accuracy(&self) -> Accuracy {
        self.found.accuracy
    }
    fn condition(&self) -> f64 {
        (self.queue.capacity() + self.found.by_age.len()) as f64
    }
    fn ripple(&self) -> Option<Ripple> {
        self.queue.service.ripple()
    }
}
