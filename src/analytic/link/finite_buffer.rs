//! A link with room for K packets, from the same link with unlimited room.
//!
//! An arrival finds K packets only if the one K places before it is still there. A Chernoff bound on that makes the
//! unlimited link an exact model, with a stated error, where the buffer is large. Elsewhere the same exponent gives
//! an approximation, which is exact for M/M/1/K.

use std::cell::OnceCell;

use super::decay::{Growth, bisect, is_perron_root_below};
use super::fifo::{FlowModel, gives, link_scope};
use super::lattice::refinement::{Refinement, TailError};
use super::lattice::{Link, Solution};
use super::sojourn::{is_of_time_spent, moment_from_tail, statistic_from_wait, with_digits};
use super::traffic::Traffic;
use super::work::Work;
use crate::analytic::distribution::{ONE, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::renewal::mixture::{moment, variance};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Question, Relation, Statistic, Time};
use crate::numerics::Bounded;
use crate::numerics::special::gamma_upper;

const LARGE: &str = "large-buffer";
const TRUNCATED: &str = "truncated-buffer";

/// A value is exact if the buffer can move it by no more than this share.
const FOUR_DIGITS: f64 = 1e-4;
/// A loss that is bounded by this is given as that bound.
const NEGLIGIBLE_LOSS: f64 = 1e-9;
/// Beyond this capacity, a model of the finite buffer itself may be out of reach.
const LONG_CHAIN: usize = 1000;

pub struct FiniteLink;

/// Whether the packets held are a Markov chain, which other models solve.
fn has_exact_model(at: FlowAtNode) -> bool {
    let node = at.node;
    node.is_poisson() || (!node.has(Feature::MixedService) && node.streams.iter().all(|it| it.source.is_markovian()))
}

impl Solver for FiniteLink {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Continuous, subject).filter(|at| at.own.rate > 0.0)?;
        let is_needed = at.node.capacity? > LONG_CHAIN || !has_exact_model(at);
        let scope = || link_scope(Scope::first_node(), [at.node]).supports(&[Feature::FiniteBuffer]);
        // The buffer stays the reason for having no exact value, so this model's own obstacles are not shown.
        (is_needed && (metric == Metric::Loss || gives(at, metric))).then(|| scope().approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let answers = by_first_node(system, questions, Model::new, Model::predict);
        answers.into_iter().map(|answer| answer.map_err(|reason| reason.of_approximation(TRUNCATED))).collect()
    }
}

/// Bounds on what the buffer does to one flow.
struct Overflow {
    /// The share of its packets that are lost.
    loss: f64,
    /// The share that are lost, or come later in a busy period that has lost a packet.
    affected: f64,
    /// The work at which the buffer is typically full: e^(−γ·work) falls with K as the loss does.
    work: f64,
}

impl Overflow {
    fn new(link: &Link, at: FlowAtNode, capacity: f64) -> Self {
        let (traffic, decay) = (&link.traffic, link.decay);
        // With K arrivals in time τ, E[e^(−γτ)] falls like z^(−K), where z makes the count's growth rate γ.
        let counting = |ln_z: f64| traffic.weighted_generator(|_| ln_z.exp_m1());
        let periodic_rate = traffic.periodic.as_ref().map_or(0.0, |periodic| 1.0 / periodic.period);
        let ln_z = bisect(0.0, 64.0, |ln_z| !is_perron_root_below(&counting(ln_z), decay - ln_z * periodic_rate));
        let places = if traffic.periodic.is_some() { capacity - 1.0 } else { capacity };
        let count = Growth::of(&counting(ln_z), &traffic.shares).factor * (-ln_z * places).exp();
        let service = traffic.works().map(|work| 1.0 + work.transform_less_one(decay)).fold(1.0, f64::max);
        let overflows = at.node.rate * traffic.net_growth(decay).factor * service * count;

        // The rest of a busy period, from a full buffer of the longest packets.
        let (growth, longest) = (traffic.net_growth(0.5 * decay), traffic.works().map(Work::end).fold(0.0, f64::max));
        let rest = (0.5 * decay * (capacity + 1.0) * longest + growth.factor.ln() + 1.0) / growth.rate.abs();
        let own = traffic.place_of(at.own.flow).map(|place| traffic.arrival_weights(&traffic.markovian[place]));
        let peak = own.into_iter().flatten().fold(1.0, f64::max);
        let cut = traffic.chance_of_cut_service();
        let loss = overflows / at.own.rate + cut;
        Self { loss, affected: 3.0 * loss + 2.0 * overflows * rest * peak, work: (capacity - 1.0) * ln_z / decay }
    }
}

struct Model<'a> {
    at: FlowAtNode<'a>,
    overflow: Overflow,
    unlimited: FlowModel<'a>,
    /// The unlimited wait, for the approximation.
    wait: OnceCell<Refinement<'static>>,
    service: Work,
}

impl<'a> Model<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let link = Link::new(Traffic::new(at.node)?);
        let overflow = Overflow::new(&link, at, at.node.capacity.ok_or(Declined::Unrelated)? as f64);
        // A tail is off by no more than the affected share, and by no more than its own size.
        let span = link.reach() - (overflow.affected.max(1e-300) * 1e16).ln().min(0.0) / link.decay;
        let omitted = (overflow.affected < FOUR_DIGITS).then(|| TailError::flat(overflow.affected, span));
        let unlimited = FlowModel::new(at, Solution::new(link, omitted.into_iter().collect()))?;
        Ok(Self { at, overflow, unlimited, wait: OnceCell::new(), service: Work::of(&at.own.service)? })
    }

    fn predict(&self, metric: Metric) -> Answer {
        if metric == Metric::Loss && self.overflow.loss < NEGLIGIBLE_LOSS {
            return Ok(Prediction::new(LARGE, Kind::Bound, Bounded::new(self.overflow.loss, 0.0)));
        }
        if metric != Metric::Loss && self.overflow.affected < FOUR_DIGITS {
            let is_close = |it: &Bounded| self.overflow.affected < 1e-13 || it.error <= FOUR_DIGITS * it.value.abs();
            if let Some(value) = self.unlimited.value(metric).ok().filter(is_close) {
                return Ok(Prediction::exact(LARGE, value));
            }
        }
        if metric != Metric::Loss && !is_of_time_spent(metric) {
            return Err(Declined::Unrelated);
        }
        let (solution, load) = (&self.unlimited.solution, self.at.node.load);
        let unlimited = self.wait.get_or_init(|| solution.wait(self.at.own.flow)).rough()?;
        let full = unlimited.tail(self.overflow.work);
        let statistic = match metric {
            Metric::Of(statistic, _) => statistic,
            _ => Statistic::Probability(Relation::Above, self.overflow.work),
        };
        let value = match metric {
            Metric::Of(_, quantity) => {
                let wait = Truncated::new(&unlimited, self, full.value);
                statistic_from_wait(self.at, (&wait, &self.service), (statistic, quantity), solution.link.scale)?
            }
            _ => Bounded::rounded(1.0 - load) * full / (ONE - Bounded::rounded(load) * full),
        };
        Ok(Prediction::new(TRUNCATED, Kind::Approximation, with_digits(value, statistic, solution.link.scale)?))
    }
}

/// The wait of the packets that find room.
///
/// An arrival that finds K or more packets is taken to find the work Z + an exponential time of rate γ. Z is the work
/// of K − 1 packets, taken as gamma. So P(wait > x, fewer than K) = P(wait > x)·P(Z tilted by γ > x) − P(K or more)·P(Z > x).
struct Truncated<'a> {
    unlimited: &'a dyn SolvedDistribution,
    /// P(K or more).
    full: f64,
    shape: f64,
    /// The rates of Z and of Z tilted by γ.
    rates: (f64, f64),
    end: f64,
}

impl<'a> Truncated<'a> {
    fn new(unlimited: &'a dyn SolvedDistribution, model: &Model, full: f64) -> Self {
        let (link, node) = (&model.unlimited.solution.link, model.at.node);
        let (sizes, places) = (node.service_mixture(), node.capacity.map_or(0.0, |capacity| capacity as f64 - 1.0));
        // The packet in service is partly done, which spreads Z even if all sizes are the same.
        let shape = (places * places / (places * variance(&sizes) / moment(&sizes, 1).powi(2) + 1.0 / 12.0)).min(1e5);
        let tilted = link.decay / (link.decay * model.overflow.work / shape).exp_m1();
        let end = link.reach().min((shape + 12.0 * shape.sqrt() + 40.0) / tilted);
        Self { unlimited, full, shape, rates: (tilted + link.decay, tilted), end: if places > 0.0 { end } else { 0.0 } }
    }
}

impl SolvedDistribution for Truncated<'_> {
    fn mean(&self) -> Bounded {
        moment_from_tail(self, 1, self.end)
    }
    fn variance(&self) -> Bounded {
        moment_from_tail(self, 2, self.end) - self.mean() * self.mean()
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 || x >= self.end {
            return if x < 0.0 { ONE } else { ZERO };
        }
        let [plain, tilted] = [self.rates.0, self.rates.1].map(|rate| gamma_upper(self.shape, rate * x));
        let tail = self.unlimited.tail(x);
        let share = ((tail.value * tilted - self.full * plain) / (1.0 - self.full)).max(0.0);
        Bounded::new(share, tail.error * tilted / (1.0 - self.full))
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { ONE - self.tail(0.0) } else { ZERO }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.end / 32.0)
    }
}
