//! A packet's wait, delay and pdv, from the transform of its wait.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::inversion::Inversion;
use super::{Complex, PiecewiseTail, Ripple, Transform};
use crate::analytic::Declined;
use crate::analytic::distribution::{
    Accuracy, ONE, Shifted, SolvedDistribution, SpecifiedMixture, continuous_percentile,
};
use crate::analytic::view::FlowAtNode;
use crate::model::{Distribution, Quantity, Statistic};
use crate::numerics::Bounded;

pub use crate::analytic::renewal::pollaczek_khinchine::Moments;

pub struct TimeSpent<'a> {
    at: FlowAtNode<'a>,
    transform: Rc<dyn Transform + 'a>,
    wait: Inverted<'a>,
    /// The wait and the service.
    sojourn: OnceCell<Result<Inverted<'a>, Declined>>,
}

impl<'a> TimeSpent<'a> {
    /// The wait is zero but for the part that `transform` describes. Its percentiles are sought in steps of `scale`.
    pub fn new(at: FlowAtNode<'a>, transform: Rc<dyn Transform + 'a>, moments: Moments, scale: f64) -> Self {
        let sum = Sum { wait: transform.clone(), added: None };
        let wait = Inverted::new(sum, Distribution::constant(0.0), moments, scale);
        Self { at, transform, wait, sojourn: OnceCell::new() }
    }

    /// A statistic of `wait`, `delay` or `pdv`.
    pub fn statistic(&self, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        let Some(by) = self.at.beyond_sojourn(quantity) else { return self.wait.statistic(statistic) };
        let service = &self.at.own.service;
        if let Some(constant) = service.as_constant() {
            return Shifted { distribution: &self.wait, by: by + constant }.statistic(statistic);
        }
        let sojourn = self.sojourn.get_or_init(|| {
            let added = Some(PiecewiseTail::new(vec![(1.0, service.clone())])?);
            let moments = self.wait.moments.plus(Moments::new(service.mean(), service.variance()));
            let scale = self.wait.scale + service.mean();
            Ok(Inverted::new(Sum { wait: self.transform.clone(), added }, service.clone(), moments, scale))
        });
        Shifted { distribution: sojourn.as_ref().map_err(Clone::clone)?, by }.statistic(statistic)
    }
}

/// A positive wait, with an independent time added.
struct Sum<'a> {
    wait: Rc<dyn Transform + 'a>,
    added: Option<PiecewiseTail>,
}

impl Transform for Sum<'_> {
    fn at(&self, s: Complex) -> (Complex, f64) {
        let (value, work) = self.wait.at(s);
        self.added.as_ref().map_or((value, work), |added| (value * added.transform(s), work + added.work(s.re)))
    }
    fn mass(&self) -> f64 {
        self.wait.mass()
    }
    fn accuracy(&self) -> Accuracy {
        self.wait.accuracy().and(self.added.as_ref().map_or(Accuracy::default(), |added| added.accuracy))
    }
    fn condition(&self) -> f64 {
        self.wait.condition()
    }
    /// The added time is one of the service times that make the wait's own ripple.
    fn ripple(&self) -> Option<Ripple> {
        self.wait.ripple()
    }
}

/// The packets that wait, by inversion, and the rest, whose time has a known distribution.
struct Inverted<'a> {
    waiting: Inversion<Sum<'a>>,
    not_waiting: Bounded,
    without_wait: SpecifiedMixture,
    moments: Moments,
    scale: f64,
    /// The tail whose percentile is being sought.
    sought: Cell<Option<f64>>,
}

impl<'a> Inverted<'a> {
    fn new(sum: Sum<'a>, without_wait: Distribution, moments: Moments, scale: f64) -> Self {
        let not_waiting = Bounded::new((1.0 - sum.mass()).max(0.0), sum.accuracy().of(sum.mass()) + f64::EPSILON);
        Self {
            waiting: Inversion::new(sum),
            not_waiting,
            without_wait: SpecifiedMixture::of(without_wait),
            moments,
            scale,
            sought: Cell::new(None),
        }
    }
}

impl SolvedDistribution for Inverted<'_> {
    fn mean(&self) -> Bounded {
        self.moments.mean
    }
    fn variance(&self) -> Bounded {
        self.moments.variance
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < self.without_wait.0[0].1.least() * (1.0 - 1e-12) {
            return ONE;
        }
        let rest = self.not_waiting * self.without_wait.tail(x);
        self.waiting.tail(x, self.sought.get().map(|sought| sought - rest.value)) + rest
    }
    fn mass(&self, x: f64) -> Bounded {
        self.not_waiting * self.without_wait.mass(x)
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        self.sought.set(Some(1.0 - fraction));
        let percentile = continuous_percentile(self, fraction, self.scale);
        self.sought.set(None);
        percentile
    }
}
