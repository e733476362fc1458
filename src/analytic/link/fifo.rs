//! One FIFO server with unlimited room and any service times: MAP/G/1 with a distribution of service times for each
//! stream, and the same with one periodic stream among them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::lattice::Solution;
use super::lattice::refinement::{Extrapolated, Refinement};
use super::sojourn::{FlowTimes, is_of_time_spent, with_digits};
use super::traffic::{Traffic, is_markovian_but_one, period_of};
use crate::analytic::distribution::{ONE, SolvedDistribution, ZERO, continuous_percentile};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Time};
use crate::numerics::Bounded;

const JITTER: Metric = Metric::Of(Statistic::Mean, Quantity::AbsIpdv);

pub struct FifoLink;

/// What the lattice takes at each of `nodes`.
pub fn link_scope<'a>(scope: Scope, nodes: impl IntoIterator<Item = &'a NodeView<'a>>) -> Scope {
    let obstacle =
        "arrivals@ are not all Markovian (Poisson, IPP, MMPP, MAP or phase-type gaps) but for one periodic source";
    let scope = scope.supports(Feature::CROSS_TRAFFIC).supports(&[Feature::MixedService, Feature::Copies]);
    scope.assumes_at(nodes, is_markovian_but_one, obstacle)
}

/// Whether the flow is the one periodic source.
pub fn is_periodic(at: FlowAtNode) -> bool {
    period_of(at.own).is_some() && at.own.source.process.copies().0 == 1
}

/// Whether the lattice gives `metric` for the flow, where nothing else is in the way.
pub fn gives(at: FlowAtNode, metric: Metric) -> bool {
    let is_single = !at.own.source.features.iter().any(|it| matches!(it, Feature::Copies | Feature::Bursts));
    match metric {
        Metric::Of(Statistic::Autocorrelation(_), _) => false,
        Metric::Of(Statistic::Mean | Statistic::Scv, Quantity::Ipdv(_)) => false,
        Metric::Of(_, Quantity::Ipdv(1) | Quantity::AbsIpdv) if is_periodic(at) => is_single,
        JITTER => is_single && at.others().all(|stream| period_of(stream).is_none()),
        _ => is_of_time_spent(metric),
    }
}

/// Whether a simpler model gives the same: MAP/M/1, M/G/1, GI/G/1, G/M/1 or G/D/1.
fn has_simpler_model(at: FlowAtNode, metric: Metric) -> bool {
    let FlowAtNode { node, own } = at;
    let is_lone_renewal = at.is_alone() && own.source.gap().is_some();
    let is_markov_chain = node.service_rate.is_some() && node.streams.iter().all(|it| it.source.is_markovian());
    let is_covered = match metric {
        JITTER => is_lone_renewal || (at.is_alone() && own.service.as_constant().is_some()),
        _ if is_of_time_spent(metric) => is_lone_renewal || node.is_poisson(),
        _ => is_lone_renewal && (node.service_rate.is_some() || own.service.as_constant().is_some()),
    };
    (is_covered || is_markov_chain) && !node.has(Feature::Copies) && !node.has(Feature::Bursts)
}

impl Solver for FifoLink {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Continuous, subject)?;
        let is_wanted = gives(at, metric) && !has_simpler_model(at, metric) && at.own.rate > 0.0;
        is_wanted.then(|| link_scope(Scope::first_node(), [at.node]).supports(&[Feature::Bursts]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        // Flows come node by node, so only the latest node's solution is kept.
        let solutions = RefCell::new(BTreeMap::new());
        let build = |at: FlowAtNode<'_>| {
            let (mut solutions, key) = (solutions.borrow_mut(), std::ptr::from_ref(at.node).addr());
            solutions.retain(|known, _| *known == key);
            solutions.entry(key).or_insert_with(|| Traffic::new(at.node).map(Solution::of)).clone()
        };
        by_first_node(
            system,
            questions,
            |at| FlowModel::new(at, build(at)?),
            |model, metric| {
                let name = if model.solution.link.traffic.periodic.is_some() { "periodic-map-g-1" } else { "map-g-1" };
                Ok(Prediction::exact(name, model.value(metric)?))
            },
        )
    }
}

/// One flow at a solved link.
pub struct FlowModel<'a> {
    at: FlowAtNode<'a>,
    pub solution: Rc<Solution>,
    times: FlowTimes<'a>,
    ipdv: OnceCell<Refinement<'static>>,
}

impl<'a> FlowModel<'a> {
    pub fn new(at: FlowAtNode<'a>, solution: Rc<Solution>) -> Result<Self, Declined> {
        let times = FlowTimes::new(at, solution.wait(at.own.flow), &at.own.service, solution.link.tilt)?;
        Ok(Self { at, solution, times, ipdv: OnceCell::new() })
    }

    /// The value of a metric that the lattice [`gives`].
    pub fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let (link, ipdv) = (&self.solution.link, || self.ipdv.get_or_init(|| self.solution.periodic_ipdv()));
        let value = match (quantity, link.traffic.place_of(self.at.own.flow)) {
            (Quantity::AbsIpdv, Some(place)) => self.solution.markovian_jitter(place),
            (Quantity::AbsIpdv, None) => ipdv().statistic(statistic, |ipdv| Absolute(ipdv).statistic(statistic)),
            (Quantity::Ipdv(_), _) => ipdv().statistic(statistic, |ipdv| ipdv.statistic(statistic)),
            _ => self.times.statistic(statistic, quantity),
        };
        with_digits(value?, statistic, link.scale)
    }
}

/// The absolute value of a signed time.
struct Absolute<'a>(&'a Extrapolated<'a>);

impl SolvedDistribution for Absolute<'_> {
    fn mean(&self) -> Bounded {
        self.0.absolute_moment(1)
    }
    fn variance(&self) -> Bounded {
        self.0.absolute_moment(2) - self.mean() * self.mean()
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { ONE } else { self.0.tail(x) + (ONE - self.0.at_least(-x)) }
    }
    fn mass(&self, x: f64) -> Bounded {
        match x {
            0.0 => self.0.mass(0.0),
            _ if x < 0.0 => ZERO,
            _ => self.0.mass(x) + self.0.mass(-x),
        }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.0.scale())
    }
}
