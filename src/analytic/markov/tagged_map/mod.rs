//! A tagged flow among background traffic at one exponential server: MAP+MAP/M/1.
//!
//! Geleji and Perros ("Jitter Analysis of an IPP Tagged Traffic Stream in an {IPP, M}/M/1 MatrixGeometric")
//! give the inter-departure distribution of an interrupted Poisson flow behind Poisson traffic. Here flow and
//! background are any Markovian arrival processes, and other flows count as background. Their θ is
//! `service_rate`, their Λ `tagged` and their M `background`.
//!
//! All sources must enter at this node, and every packet must have the same exponential service.
//! At load 1 there is no steady state, but the inter-departure time has a limit (their section 2.6).

pub mod interdeparture;
mod ipdv;
pub mod matrix_geometric;

use std::cell::OnceCell;
use std::rc::Rc;

use self::interdeparture::Interdeparture;
use self::ipdv::{Absolute, Ipdv};
use self::matrix_geometric::{MatrixGeometric, not_converged};
use super::marked_map::MarkedMap;
use crate::analytic::distribution::{ErlangMixture, PhaseTypeTime, Shifted, SolvedDistribution};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Time};
use crate::numerics::markov::{advance, row_sums, sojourn_times};

pub struct TaggedMap;

impl Solver for TaggedMap {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        use Quantity::{AbsIpdv, Delay, Interdeparture, Ipdv, Pdv, Queue, Wait};
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        let scope = match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) | Metric::Of(Statistic::Mean | Statistic::Scv, Ipdv(_)) => {
                return None;
            }
            // With one exponential service for all, the order of service does not change the number held.
            Metric::Of(_, Queue) => Scope::first_node().supports(&[Feature::Priority]),
            Metric::Of(_, Delay | Wait | Pdv | Interdeparture | Ipdv(1) | AbsIpdv) => Scope::first_node(),
            _ => return None,
        };
        Some(
            scope
                .supports(Feature::CROSS_TRAFFIC)
                .assumes_exponential_service([node])
                .assumes_markovian_arrivals([node]),
        )
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, TaggedFlow::new, TaggedFlow::predict)
    }
}

/// The limit of the inter-departure time at load 1.
pub struct HeavyTraffic;

impl Solver for HeavyTraffic {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let is_critical = system.first_node(question.subject)?.node.has(Feature::CriticalLoad);
        let applies = is_critical && question.metric.quantity() == Some(Quantity::Interdeparture);
        Some(applies.then(|| TaggedMap.scope(system, question))??.supports(&[Feature::CriticalLoad]).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let build = |at: FlowAtNode| {
            let gaps = MarkedMap::new(at)
                .and_then(|map| saturated(&map, at.node.exponential_rate()).ok_or_else(not_converged));
            gaps.map_err(|reason| reason.of_approximation("heavy-traffic"))
        };
        by_first_node(system, questions, build, |gaps, metric| match metric {
            Metric::Of(statistic, _) => {
                Prediction::if_reached("heavy-traffic", Kind::Limit, gaps.statistic(statistic)?)
            }
            _ => Err(Declined::Unrelated),
        })
    }
}

/// One flow at its first node. Each distribution is worked out when first asked for.
struct TaggedFlow {
    propagation: f64,
    queue: Rc<MatrixGeometric>,
    interdeparture: OnceCell<ErlangMixture<Interdeparture>>,
    ipdv: OnceCell<Result<Ipdv, Declined>>,
}

impl TaggedFlow {
    fn new(at: FlowAtNode) -> Result<Self, Declined> {
        let queue = Rc::new(MatrixGeometric::new(at)?);
        Ok(Self { propagation: at.node.propagation, queue, interdeparture: OnceCell::new(), ipdv: OnceCell::new() })
    }

    fn predict(&self, metric: Metric) -> Answer {
        let Metric::Of(statistic, quantity) = metric else { return Err(Declined::Unrelated) };
        let queue = &self.queue;
        let ipdv = || self.ipdv.get_or_init(|| Ipdv::new(queue.clone())).as_ref().map_err(Clone::clone);
        let law: &dyn SolvedDistribution = match quantity {
            Quantity::Ipdv(_) => ipdv()?,
            Quantity::AbsIpdv => &Absolute(ipdv()?),
            Quantity::Queue => &queue.length,
            Quantity::Wait => &queue.wait,
            Quantity::Pdv => &queue.delay,
            Quantity::Delay => &Shifted { distribution: &queue.delay, by: self.propagation },
            _ => self.interdeparture.get_or_init(|| ErlangMixture::new(Interdeparture::new(queue.clone()))),
        };
        Prediction::if_reached("tagged-map", Kind::Exact, law.statistic(statistic)?)
    }
}

/// The inter-departure time at a server that is never idle: one service for each background packet
/// that came between two tagged ones, and one for the second of those.
fn saturated(arrivals: &MarkedMap, service_rate: f64) -> Option<PhaseTypeTime> {
    let leaving = row_sums(&(&arrivals.tagged + &arrivals.background));
    let times = sojourn_times(&arrivals.silent, &leaving)? * service_rate;
    let start = arrivals.at_arrival().row_sum().as_slice().to_vec();
    let exits = advance(&arrivals.tagged_rates(), &times.transpose());
    Some(PhaseTypeTime::new(start, 0.0, times * &arrivals.background, exits, 1e-13))
}
