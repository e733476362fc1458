//! The wait of a Poisson class under non-preemptive priority, by inverting its Laplace transform.
//!
//! A packet waits for the work that it finds ahead of it, and for the better packets that come until that is done: a
//! busy period of the better classes. Let τ(σ) = Σ rate · (1 − E[exp(−σS)])/σ over some streams, and let σ solve
//! s = σ(1 − τ_better(σ)), which is the equation of that busy period. At load ρ the transform of the wait is then
//! (1 − ρ + τ_worse) / (1 − τ_better − τ_own).
//!
//! To those who wait, several servers with one exponential service are one fast server. Means and variances are left
//! to Cobham's formulas.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::analytic::distribution::Accuracy;
use crate::analytic::markov::cobham::{Cobham, Ranks};
use crate::analytic::renewal::mixture::least_passing;
use crate::analytic::solver::by_first_node;
use crate::analytic::transform::{Complex, Moments, PiecewiseTail, Ripple, TimeSpent, Transform};
use crate::analytic::view::{FlowAtNode, Stream};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic};

pub struct PoissonClasses;

impl Solver for PoissonClasses {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let Metric::Of(Statistic::Percentile(_) | Statistic::Probability(..), quantity) = question.metric else {
            return None;
        };
        let has_classes = system.first_node(question.subject)?.node.has(Feature::Priority);
        let is_new = quantity != Quantity::Queue && has_classes && Cobham.scope(system, question).is_none();
        is_new.then(|| Cobham.scope(system, Question { metric: Metric::Of(Statistic::Mean, quantity), ..question }))?
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, time_spent, |times, metric| match metric {
            Metric::Of(statistic, quantity) => {
                Prediction::if_reached("mg1-priority", Kind::Exact, times.statistic(statistic, quantity)?)
            }
            _ => Err(Declined::Unrelated),
        })
    }
}

fn time_spent(at: FlowAtNode) -> Result<TimeSpent, Declined> {
    let ranks = Ranks::new(at)?;
    let (mean, variance) = ranks.wait(at.own.rank);
    let transform = ClassWait::new(at, ranks.busy)?;
    let service = transform.all.service.mixture.mean();
    let scale = if mean.is_finite() { mean.max(service) } else { service };
    Ok(TimeSpent::new(at, Rc::new(transform), Moments::new(mean, variance), scale))
}

/// Some of the streams, as one.
struct Traffic {
    rate: f64,
    service: PiecewiseTail,
}

impl Traffic {
    fn new(at: FlowAtNode, includes: impl Fn(Ordering) -> bool) -> Result<Self, Declined> {
        let is_included = |stream: &&Stream| stream.source.rate > 0.0 && includes(stream.rank.cmp(&at.own.rank));
        let streams = || at.node.streams.iter().filter(is_included);
        let rate: f64 = streams().map(|stream| stream.source.rate).sum();
        let part = |stream: &Stream| (stream.source.rate / rate, stream.service.scaled(1.0 / at.node.servers as f64));
        Ok(Self { rate, service: PiecewiseTail::new(streams().map(part).collect())? })
    }

    /// τ(σ), which at zero is the load.
    fn load(&self, sigma: Complex) -> Complex {
        self.service.tail_transform(sigma) * self.rate
    }
}

struct ClassWait {
    better: Traffic,
    own: Traffic,
    worse: Traffic,
    all: Traffic,
    load: f64,
    /// The probability of waiting.
    busy: f64,
    /// The transform exists where the real parts of σ and s are above these.
    least_sigma: f64,
    least_s: f64,
}

impl ClassWait {
    fn new(at: FlowAtNode, busy: f64) -> Result<Self, Declined> {
        let traffic = |includes: fn(Ordering) -> bool| Traffic::new(at, includes);
        let (better, own) = (traffic(Ordering::is_lt)?, traffic(Ordering::is_eq)?);
        // The transform ends at its pole, or before that where the busy period's equation ceases to have a root.
        let exists = |sigma: f64| {
            let nearby = Complex::new(sigma, 1e-6 * sigma);
            let slope = 1.0 - (nearby * better.load(nearby)).im / nearby.im;
            slope > 0.0 && (better.load(sigma.into()) + own.load(sigma.into())).re < 1.0
        };
        let least_sigma = -least_passing(|depth| depth > 1e-100 && !exists(-depth)) * (1.0 - 1e-9);
        let least_s = least_sigma * (1.0 - better.load(least_sigma.into()).re);
        let (worse, all) = (traffic(Ordering::is_gt)?, traffic(|_| true)?);
        Ok(Self { better, own, worse, all, load: at.node.load, busy, least_sigma, least_s })
    }

    /// The σ of `s`, and the steps that it took. σ ← s + σ τ_better(σ) is a contraction to the right of `least_sigma`,
    /// so the root there is unique. The secant method speeds that up wherever it stays on that side and gains.
    fn sigma(&self, s: Complex) -> Option<(Complex, usize)> {
        const MAX_STEPS: usize = 500;
        let with_residual = |sigma: Complex| (sigma, s + sigma * self.better.load(sigma) - sigma);
        let (mut before, (mut sigma, mut residual)) = (None, with_residual(s));
        for steps in 1..=MAX_STEPS {
            let secant = before.map(|(old, old_residual): (Complex, Complex)| {
                sigma - residual * (sigma - old) / (residual - old_residual)
            });
            let secant = secant.filter(|sigma| sigma.re > self.least_sigma);
            if residual.l1_norm() <= 2e-15 * sigma.l1_norm() {
                return Some((sigma + residual, steps));
            }
            let gained = secant.map(with_residual).filter(|next| next.1.norm_sqr() < residual.norm_sqr());
            if gained.is_none() && steps > 2 && residual.l1_norm() <= 1e-13 * sigma.l1_norm() {
                return Some((sigma + residual, steps));
            }
            before = Some((sigma, residual));
            (sigma, residual) = gained.unwrap_or_else(|| with_residual(sigma + residual));
        }
        None
    }
}

impl Transform for ClassWait {
    fn at(&self, s: Complex) -> (Complex, f64) {
        let Some((sigma, steps)) = (s.re > self.least_s || s.re > 0.0).then(|| self.sigma(s)).flatten() else {
            return (f64::NAN.into(), 0.0);
        };
        let ahead = self.better.load(sigma) + self.own.load(sigma);
        let waiting = (self.worse.load(sigma) + ahead * (1.0 - self.load)) / (1.0 - ahead);
        let work = (steps as f64) * (60.0 + self.better.service.work(sigma.re)) + self.all.service.work(sigma.re);
        (waiting * (self.busy / self.load), work)
    }
    fn mass(&self) -> f64 {
        self.busy
    }
    fn accuracy(&self) -> Accuracy {
        let Accuracy { relative, floor } = self.all.service.accuracy;
        Accuracy { relative: 4.0 * relative / (1.0 - self.load), floor: floor / (1.0 - self.load).powi(2) }
    }
    fn condition(&self) -> f64 {
        4.0 / (1.0 - self.load)
    }
    fn ripple(&self) -> Option<Ripple> {
        self.all.service.ripple()
    }
}
