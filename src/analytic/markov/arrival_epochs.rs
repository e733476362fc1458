//! What follows from the queue length at arrival epochs, at a node with limited room.

use std::cell::OnceCell;
use std::rc::Rc;

use super::marked_map::MarkedMap;
use crate::analytic::distribution::{
    ErlangMixture, LatticeDistribution, ONE, Shifted, SolvedDistribution, StagesInSeries,
};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView, SourceView};
use crate::analytic::{Answer, Declined, Feature, Scope, SystemView};
use crate::model::{LinkLoss, Metric, Quantity, Question, Statistic};
use crate::numerics::{Bounded, interrupt};

/// The number of packets that one flow's arrivals find at a node, from none to its capacity.
pub struct FiniteQueue<'a> {
    pub node: &'a NodeView<'a>,
    source: &'a SourceView<'a>,
    pub at_arrivals: LatticeDistribution,
    /// The number held at an arbitrary time.
    held: LatticeDistribution,
    wait: OnceCell<ErlangMixture<StagesInSeries>>,
    delay: OnceCell<ErlangMixture<StagesInSeries>>,
}

impl<'a> FiniteQueue<'a> {
    pub fn new(at: FlowAtNode<'a>, at_arrivals: LatticeDistribution, held: LatticeDistribution) -> Self {
        Self { source: &at.own.source, node: at.node, at_arrivals, held, wait: OnceCell::new(), delay: OnceCell::new() }
    }

    /// What a model of such a node supports for `metric`.
    pub fn scope(metric: Metric, node: &NodeView) -> Scope {
        // What is lost at the first node is all that is lost, if the later nodes pass everything on.
        let holds_downstream = is_loss_pattern(metric) || matches!(metric, Metric::Loss | Metric::Throughput);
        let scope = if holds_downstream { Scope::path() } else { Scope::first_node() };
        // With one exponential service for all, the order of service does not change the number held.
        let needs_fifo = matches!(metric.quantity(), Some(Quantity::Wait | Quantity::Delay | Quantity::Pdv));
        // The link's losses fall among the buffer's. Their joint pattern is known only for blocks and independent losses.
        let is_independent = matches!(node.link_loss, Some(LinkLoss::Independent(_)));
        let takes_link = !is_loss_pattern(metric) || (is_independent && metric.quantity() != Some(Quantity::LossRun));
        scope
            .supports(&[Feature::Copies])
            .supports_at_first_node(if takes_link { &[Feature::LinkLoss] } else { &[] })
            .supports_at_first_node(Feature::FINITE_BUFFER_AT_ANY_LOAD)
            .supports_at_first_node(Feature::CROSS_TRAFFIC)
            .supports_at_first_node(&[Feature::SeveralServers])
            .supports_at_first_node(if needs_fifo { &[] } else { &[Feature::Priority] })
            .supports_at_later_nodes(Feature::LOSSLESS)
            .supports_off_path(Feature::LOSSLESS)
            .supports_off_path(Feature::FINITE_BUFFER_AT_ANY_LOAD)
    }

    /// Opts in to Poisson streams that differ in service. Among them, the order of service changes even the number held.
    pub fn with_mixed_service(scope: Scope, node: &NodeView) -> Scope {
        let is_order_irrelevant = |node: &NodeView| !node.has(Feature::MixedService) || !node.has(Feature::Priority);
        let scope = scope.supports_at_first_node(&[Feature::MixedService]);
        scope.assumes_at([node], is_order_irrelevant, Feature::Priority.obstacle())
    }

    /// Whether it can give `metric`.
    pub fn covers(metric: Metric) -> bool {
        use Quantity::{Delay, Interdeparture, Pdv, Queue, Wait};
        match metric {
            Metric::Of(Statistic::Autocorrelation(_), _)
            | Metric::FecLoss { .. }
            | Metric::OfferedRate
            | Metric::Visits
            | Metric::WaitingWork
            | Metric::LittleRatio
            | Metric::ClassShare(_) => false,
            Metric::Of(statistic, Interdeparture) => statistic == Statistic::Mean,
            Metric::Of(_, quantity) => matches!(quantity, Delay | Wait | Pdv | Queue),
            Metric::Loss | Metric::Throughput | Metric::Utilization => true,
        }
    }

    fn capacity(&self) -> usize {
        self.at_arrivals.masses().len() - 1
    }

    pub fn lost(&self) -> Bounded {
        self.at_arrivals.mass(self.capacity() as f64)
    }

    pub fn delivered(&self) -> Bounded {
        self.at_arrivals.cdf(self.capacity() as f64 - 1.0)
    }

    /// The value of a metric that it covers. Wait and delay need exponential service.
    pub fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let servers = self.node.servers as f64;
        let on_link = Bounded::rounded(self.node.link_loss.map_or(0.0, LinkLoss::probability));
        let throughput = || Bounded::relative(self.source.rate, 1e-13) * self.delivered() * (ONE - on_link);
        match metric {
            Metric::Loss => Ok(self.lost() + self.delivered() * on_link),
            Metric::Throughput => Ok(throughput()),
            Metric::Utilization => Ok(self.held.mean_of(|held| held.min(servers) / servers)),
            Metric::Of(_, Quantity::Interdeparture) => {
                Ok(Bounded::rounded(self.source.process.copies().0 as f64) / throughput())
            }
            Metric::Of(statistic, Quantity::Queue) => self.at_arrivals.statistic(statistic),
            Metric::Of(statistic, quantity) => {
                let law = match quantity {
                    Quantity::Wait => self.wait.get_or_init(|| self.until(Vec::new())),
                    _ => self.delay.get_or_init(|| self.until(vec![self.node.exponential_rate()])),
                };
                let by = if quantity == Quantity::Delay { self.node.propagation } else { 0.0 };
                Shifted { distribution: law, by }.statistic(statistic)
            }
            Metric::FecLoss { .. }
            | Metric::OfferedRate
            | Metric::Visits
            | Metric::WaitingWork
            | Metric::LittleRatio
            | Metric::ClassShare(_) => Err(Declined::Unrelated),
        }
    }

    /// The losses in a block, from those `at_buffer`: the link loses each of the other packets independently.
    pub fn with_link_losses(&self, at_buffer: Rc<LatticeDistribution>) -> Rc<LatticeDistribution> {
        let Some(chance) = self.node.link_loss.map(LinkLoss::probability) else { return at_buffer };
        // By Horner's rule: each round takes in the blocks with one more loss, after the link has had one more packet.
        let mut masses: Vec<f64> = Vec::new();
        for (lost, &mass) in at_buffer.masses().iter().enumerate() {
            interrupt::check();
            masses.push(0.0);
            (1..=lost)
                .rev()
                .for_each(|count| masses[count] = (1.0 - chance) * masses[count] + chance * masses[count - 1]);
            masses[0] *= 1.0 - chance;
            masses[lost] += mass;
        }
        let mut all = LatticeDistribution::of_count(masses, 2.0 * f64::EPSILON * at_buffer.masses().len() as f64);
        all.accuracy = all.accuracy.and(at_buffer.accuracy);
        all.into()
    }

    /// A delivered packet's wait, one departure from all servers for each packet that must leave
    /// before it starts, and `then` further exponential times.
    fn until(&self, then: Vec<f64>) -> ErlangMixture<StagesInSeries> {
        let servers = self.node.servers;
        let waiting = &self.at_arrivals.masses()[servers..self.capacity()];
        let masses = [&[self.at_arrivals.up_to(servers - 1)], waiting].concat();
        let delivered = self.delivered().value;
        let count = LatticeDistribution::of_count(
            masses.iter().map(|mass| mass / delivered).collect(),
            2.0 * self.at_arrivals.accuracy.relative,
        );
        ErlangMixture::new(StagesInSeries { rate: servers as f64 * self.node.exponential_rate(), count, then })
    }
}

/// Answers `questions` with a model of each flow's first node and its arrivals. The pattern of losses is taken within
/// one copy of the flow's source, which needs a second model with more phases.
pub fn by_arrivals<'a, M>(
    system: &'a SystemView,
    questions: &[Question],
    build: impl Fn(FlowAtNode<'a>, MarkedMap) -> Result<M, Declined>,
    predict: impl Fn(&M, Metric) -> Answer,
) -> Vec<Answer> {
    type Models<M> = [OnceCell<Result<M, Declined>>; 2];
    let predict = |(at, models): &(FlowAtNode<'a>, Models<M>), metric| {
        let model = match is_loss_pattern(metric) && at.own.source.process.copies().0 > 1 {
            false => models[0].get_or_init(|| build(*at, MarkedMap::new(*at)?)),
            true => models[1].get_or_init(|| build(*at, MarkedMap::of_one_copy(*at)?)),
        };
        predict(model.as_ref().map_err(Clone::clone)?, metric)
    };
    by_first_node(system, questions, |at| Ok((at, Models::default())), predict)
}

/// The share of packets lost in blocks with more losses than `repair` packets make good.
pub fn unrepaired(losses: &LatticeDistribution, repair: usize) -> Bounded {
    let packets = (losses.masses().len() - 1) as f64;
    losses.mean_of(|lost| if lost > repair as f64 { lost / packets } else { 0.0 })
}

/// Whether it is about how losses fall together, in blocks or in runs.
pub fn is_loss_pattern(metric: Metric) -> bool {
    match metric {
        Metric::Of(Statistic::Autocorrelation(_), _) => false,
        Metric::Of(_, quantity) => matches!(quantity, Quantity::Losses(_) | Quantity::LossRun),
        _ => matches!(metric, Metric::FecLoss { .. }),
    }
}
