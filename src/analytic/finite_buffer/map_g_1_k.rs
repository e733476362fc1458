//! Markovian arrivals at one server with any service time and limited room: MAP/G/1/K (Blondia, "The N/G/1 finite
//! capacity queue").
//!
//! The model draws each service time when the service starts. That is exact if all streams have the same distribution.
//! It is also exact for Poisson streams that differ, since each packet in the buffer is then a draw from their mixture,
//! except for the pattern of one flow's losses: that flow's own delivered packets are no such draws.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::lattice_wait::LatticeWait;
use super::losses::{Losses, in_block};
use super::stationary::Stationary;
use super::wait::{Found, moments};
use super::wait_transform::WaitTransform;
use crate::analytic::distribution::{LatticeDistribution, SolvedDistribution};
use crate::analytic::markov::arrival_epochs::{FiniteQueue, by_arrivals, is_loss_pattern, unrepaired};
use crate::analytic::markov::marked_map::MarkedMap;
use crate::analytic::transform::{Moments, TimeSpent};
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Time};
use crate::numerics::Bounded;

pub struct MapG1K;

impl Solver for MapG1K {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let (scope, node) = scope(system, question)?;
        if !node.is_poisson() || is_loss_pattern(question.metric) {
            return Some(scope);
        }
        // Erlang's loss formula covers a node with no room to wait.
        (node.capacity != Some(1)).then(|| FiniteQueue::with_mixed_service(scope, node))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |buffer: &Buffer, metric| Prediction::if_reached("map-g-1-k", Kind::Exact, buffer.value(metric)?);
        by_arrivals(system, questions, Buffer::new, predict)
    }
}

/// The same model where it is not exact: each service time is drawn from the mixture, whichever stream sent the packet.
pub struct MixedSizes;

impl Solver for MixedSizes {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let (scope, node) = scope(system, question)?;
        let is_inexact = node.has(Feature::MixedService) && (!node.is_poisson() || is_loss_pattern(question.metric));
        is_inexact.then(|| FiniteQueue::with_mixed_service(scope, node).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        const MODEL: &str = "mixed-sizes";
        let predict =
            |buffer: &Buffer, metric| Prediction::if_reached(MODEL, Kind::Approximation, buffer.value(metric)?);
        let answers = by_arrivals(system, questions, Buffer::new, predict).into_iter();
        answers.map(|answer| answer.map_err(|reason| reason.of_approximation(MODEL))).collect()
    }
}

/// What the model supports if all streams have the same service. Exponential service has a simpler model.
fn scope<'a>(system: &'a SystemView, Question { subject, metric }: Question) -> Option<(Scope, &'a NodeView<'a>)> {
    let node = system.first_node_in(Time::Continuous, subject)?.node;
    let is_covered = FiniteQueue::covers(metric) || is_loss_pattern(metric);
    let takes_time = node.load > 0.0;
    // A buffer in bytes is declined later, by name.
    let is_finite = node.capacity.is_some() || node.has(Feature::ByteBuffer);
    (is_covered && takes_time && is_finite && node.service_rate.is_none()).then(|| {
        let scope = FiniteQueue::scope(metric, node)
            .assumes_markovian_arrivals([node])
            .assumes_at([node], |node| node.servers == 1, Feature::SeveralServers.obstacle())
            .assumes_at([node], |node| node.load.is_finite(), "the mean service time@ is infinite");
        (scope, node)
    })
}

/// The whole distributions of wait, delay and pdv.
enum Distributions<'a> {
    OnLattice(Box<LatticeWait<'a>>),
    ByInversion(Box<TimeSpent<'a>>),
}

impl<'a> Distributions<'a> {
    fn new(queue: &Rc<Stationary<'a>>, moments: Moments) -> Result<Self, Declined> {
        let too_long = |_| Declined::Budget("the buffer is too long for the whole distribution of the wait".into());
        let found = Found::new(queue).map_err(too_long)?;
        if let Some(wait) = LatticeWait::new(queue, &found, moments) {
            return Ok(Self::OnLattice(wait.into()));
        }
        let transform = Rc::new(WaitTransform::new(queue.clone(), found).map_err(too_long)?);
        let scale = moments.mean.value.max(queue.service.mixture.mean());
        Ok(Self::ByInversion(TimeSpent::new(queue.at, transform, moments, scale).into()))
    }
}

/// One flow at its first node. Each distribution is worked out when first asked for.
struct Buffer<'a> {
    queue: Rc<Stationary<'a>>,
    moments: OnceCell<Moments>,
    times: OnceCell<Result<Distributions<'a>, Declined>>,
    blocks: RefCell<BTreeMap<usize, Result<Rc<LatticeDistribution>, Declined>>>,
    runs: OnceCell<Result<LatticeDistribution, Declined>>,
}

impl<'a> Buffer<'a> {
    fn new(at: FlowAtNode<'a>, arrivals: MarkedMap) -> Result<Self, Declined> {
        let queue = Rc::new(Stationary::new(at, arrivals)?);
        let (moments, times, blocks, runs) = Default::default();
        Ok(Self { queue, moments, times, blocks, runs })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        match metric {
            Metric::FecLoss { data, repair } => Ok(unrepaired(&*self.block(data + repair)?, repair)),
            Metric::Of(statistic, Quantity::Losses(packets)) => self.block(packets)?.statistic(statistic),
            Metric::Of(statistic, Quantity::LossRun) => self.run(statistic),
            Metric::Of(statistic, quantity @ (Quantity::Wait | Quantity::Delay | Quantity::Pdv)) => {
                let wait = *self.moments.get_or_init(|| moments(&self.queue));
                if let Some(value) = wait.of_time_spent(self.queue.at, quantity).statistic(statistic) {
                    return Ok(value);
                }
                let times = self.times.get_or_init(|| Distributions::new(&self.queue, wait));
                match times.as_ref().map_err(Clone::clone)? {
                    Distributions::OnLattice(times) => times.statistic(statistic, quantity),
                    Distributions::ByInversion(times) => times.statistic(statistic, quantity),
                }
            }
            _ => self.queue.queue.value(metric),
        }
    }

    fn block(&self, packets: usize) -> Result<Rc<LatticeDistribution>, Declined> {
        let solve = || {
            let reason = || format!("a block of {packets} is past the MAP/G/1/K model's budget of work");
            let block = in_block(&self.queue, packets);
            block.map(|block| self.queue.queue.with_link_losses(block.into())).map_err(|_| Declined::Budget(reason()))
        };
        self.blocks.borrow_mut().entry(packets).or_insert_with(solve).clone()
    }

    fn run(&self, statistic: Statistic) -> Result<Bounded, Declined> {
        let too_long = || Declined::Budget("runs of losses are past the MAP/G/1/K model's budget of work".into());
        let losses = |arrivals| Losses::new(&self.queue, 2, arrivals, 0.0).map_err(|_| too_long());
        if statistic == Statistic::Mean {
            return losses(2)?.mean_run();
        }
        let lengths = self
            .runs
            .get_or_init(|| losses(2 + self.queue.arrivals.phases())?.run_lengths())
            .as_ref()
            .map_err(Clone::clone)?;
        if !matches!(statistic, Statistic::Sd | Statistic::Scv) {
            return lengths.statistic(statistic);
        }
        // The runs that are left out are long, and so weigh far more in a moment than in a probability.
        let longest = 10.0 * lengths.masses().len() as f64;
        let left_out = |power: i32| Bounded::new(0.0, lengths.accuracy.floor * longest.powi(power));
        let moments = Moments { mean: lengths.mean() + left_out(1), variance: lengths.variance() + left_out(2) };
        moments.statistic(statistic).filter(|it| it.error <= 1e-3 * it.value).ok_or_else(too_long)
    }
}
