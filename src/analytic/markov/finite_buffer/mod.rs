//! Losses of a tagged flow at exponential servers with limited room: MAP+MAP/M/c/K.
//!
//! Dán and Fodor ("Analysis of the Packet Loss Process in an MMPP+M/M/1/K queue") give the distribution of
//! the losses in a block of packets, with scalar formulas for up to three states. Here the chain on
//! (packets held, phase) is solved level by level, for any Markovian sources and any number of
//! servers. The capacity K counts the packets in service. Any load is allowed.
//!
//! All sources must enter at this node, and every packet must have the same exponential service.
//! Loss metrics hold along the rest of a path if no later node can lose packets.

mod losses;

use std::cell::OnceCell;

use self::losses::Losses;
use super::arrival_epochs::{FiniteQueue, by_arrivals, is_loss_pattern, unrepaired};
use super::marked_map::MarkedMap;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, PhaseTypeCount, Shifted, SolvedDistribution};
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Time};
use crate::numerics::block_tridiagonal::Levels;
use crate::numerics::special::binomial_mass;
use crate::numerics::uniformisation::dot;
use crate::numerics::{Bounded, Matrix};

pub struct FiniteBuffer;

impl Solver for FiniteBuffer {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        (node.capacity.is_some() && (FiniteQueue::covers(metric) || is_loss_pattern(metric))).then(|| {
            FiniteQueue::scope(metric, node).assumes_exponential_service([node]).assumes_markovian_arrivals([node])
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict =
            |buffer: &Buffer, metric| Prediction::if_reached("finite-buffer", Kind::Exact, buffer.value(metric)?);
        by_arrivals(system, questions, Buffer::new, predict)
    }
}

/// The same share lost, but each packet lost independently of the others: what burstiness costs.
pub struct IndependentLosses;

impl Solver for IndependentLosses {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let is_link_sound = system.first_node(question.subject)?.node.link_loss.is_none();
        (is_loss_pattern(question.metric) && is_link_sound)
            .then(|| FiniteBuffer.scope(system, question))?
            .map(Scope::approximate)
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |buffer: &Buffer, metric| {
            let (lost, delivered) = (buffer.queue.lost().value, buffer.queue.delivered().value);
            let accuracy = buffer.queue.at_arrivals.accuracy.relative;
            let block = |packets: usize| {
                let n = packets as f64;
                let masses = (0..=packets).map(|count| binomial_mass(n, lost, count as f64)).collect();
                LatticeDistribution::of_count(masses, n * (accuracy + 1e-13) / delivered)
            };
            let value = match metric {
                Metric::FecLoss { data, repair } => unrepaired(&block(data + repair), repair),
                Metric::Of(statistic, Quantity::Losses(packets)) => block(packets).statistic(statistic)?,
                Metric::Of(statistic, _) => {
                    let again = Matrix::from_element(1, 1, lost);
                    let law = PhaseTypeCount::new(vec![1.0], again, vec![delivered], 2.0 * accuracy);
                    Shifted { distribution: &law, by: 1.0 }.statistic(statistic)?
                }
                _ => return Err(Declined::Unrelated),
            };
            Prediction::if_reached("independent-losses", Kind::Approximation, value)
        };
        by_arrivals(system, questions, Buffer::new, predict)
    }
}

/// One flow at its first node.
struct Buffer<'a> {
    queue: FiniteQueue<'a>,
    arrivals: MarkedMap,
    /// The stationary distribution of (packets held, phase).
    states: Vec<f64>,
    losses: OnceCell<Option<Losses>>,
}

impl<'a> Buffer<'a> {
    fn new(at: FlowAtNode<'a>, arrivals: MarkedMap) -> Result<Self, Declined> {
        let capacity = at.node.capacity.ok_or(Declined::Unrelated)?;
        let phases = arrivals.phases();
        if capacity > Budget::new(0.75).steps_of(phases.pow(3) + 1500).min(5_000_000 / phases.pow(2)) {
            let size = format!("{capacity} places with {phases} source phases");
            return Err(Declined::Budget(format!("{size} are past the finite-buffer model's budget of work")));
        }
        let (up, down) = (&arrivals.tagged + &arrivals.background, departure_rate(at.node));
        let states = Levels { top: capacity, within: &arrivals.silent, up: &up, down: &down }.stationary();

        let accuracy = 2e-15 * ((capacity + 4) * (phases + 4)) as f64;
        let by_level = |weights: &[f64]| {
            let total = dot(&arrivals.shares, weights);
            LatticeDistribution::of_count(
                states.chunks(phases).map(|level| dot(level, weights) / total).collect(),
                accuracy,
            )
        };
        let queue = FiniteQueue::new(at, by_level(&arrivals.tagged_rates()), by_level(&vec![1.0; phases]));
        Ok(Self { queue, arrivals, states, losses: OnceCell::new() })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let losses = || {
            let losses = self.losses.get_or_init(|| Losses::new(&self.queue, &self.arrivals, &self.states));
            losses.as_ref().ok_or_else(|| Declined::Budget("the flow's arrivals are too rare to compute with".into()))
        };
        let block = |packets| losses()?.in_block(packets).map(|block| self.queue.with_link_losses(block));
        match metric {
            Metric::FecLoss { data, repair } => Ok(unrepaired(&*block(data + repair)?, repair)),
            Metric::Of(statistic, Quantity::Losses(packets)) => block(packets)?.statistic(statistic),
            Metric::Of(statistic, Quantity::LossRun) => {
                Shifted { distribution: losses()?.further_in_run()?, by: 1.0 }.statistic(statistic)
            }
            _ => self.queue.value(metric),
        }
    }
}

/// The rate of departures, by the number of packets held.
fn departure_rate(node: &NodeView) -> impl Fn(usize) -> f64 + use<> {
    let (servers, rate) = (node.servers, node.exponential_rate());
    move |held| held.min(servers) as f64 * rate
}
