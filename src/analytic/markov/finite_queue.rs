//! What follows from the queue length at arrival epochs, at exponential servers with limited room.

use std::cell::OnceCell;

use crate::analytic::Declined;
use crate::analytic::distribution::{ErlangMixture, LatticeDistribution, Shifted, SolvedDistribution, StagesInSeries};
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Feature, Scope};
use crate::model::{Metric, Quantity, Statistic};
use crate::numerics::Bounded;

/// The number of packets that one flow's arrivals find at a node, from none to its capacity.
pub struct FiniteQueue<'a> {
    pub node: &'a NodeView<'a>,
    rate: f64,
    pub at_arrivals: LatticeDistribution,
    /// The number held at an arbitrary time.
    held: LatticeDistribution,
    wait: OnceCell<ErlangMixture<StagesInSeries>>,
    delay: OnceCell<ErlangMixture<StagesInSeries>>,
}

impl<'a> FiniteQueue<'a> {
    pub fn new(at: FlowAtNode<'a>, at_arrivals: LatticeDistribution, held: LatticeDistribution) -> Self {
        Self {
            rate: at.own.source.rate,
            node: at.node,
            at_arrivals,
            held,
            wait: OnceCell::new(),
            delay: OnceCell::new(),
        }
    }

    /// What a model of such a node supports for `metric`.
    pub fn scope(metric: Metric) -> Scope {
        // What is lost at the first node is all that is lost, if the later nodes pass everything on.
        let holds_downstream = is_loss_pattern(metric) || matches!(metric, Metric::Loss | Metric::Throughput);
        let scope = if holds_downstream { Scope::path() } else { Scope::first_node() };
        // With one exponential service for all, the order of service does not change the number held.
        let needs_fifo = matches!(metric.quantity(), Some(Quantity::Wait | Quantity::Delay | Quantity::Pdv));
        scope
            .supports_at_first_node(Feature::FINITE_BUFFER_AT_ANY_LOAD)
            .supports_at_first_node(Feature::CROSS_TRAFFIC)
            .supports_at_first_node(&[Feature::SeveralServers])
            .supports_at_first_node(if needs_fifo { &[] } else { &[Feature::Priority] })
            .supports_at_later_nodes(Feature::LOSSLESS)
            .supports_off_path(Feature::LOSSLESS)
            .supports_off_path(Feature::FINITE_BUFFER_AT_ANY_LOAD)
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
        let throughput = || Bounded::relative(self.rate, 1e-13) * self.delivered();
        match metric {
            Metric::Loss => Ok(self.lost()),
            Metric::Throughput => Ok(throughput()),
            Metric::Utilization => Ok(self.held.mean_of(|held| held.min(servers) / servers)),
            Metric::Of(_, Quantity::Interdeparture) => Ok(Bounded::rounded(1.0) / throughput()),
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

/// Whether it is about how losses fall together, in blocks or in runs.
pub fn is_loss_pattern(metric: Metric) -> bool {
    match metric {
        Metric::Of(Statistic::Autocorrelation(_), _) => false,
        Metric::Of(_, quantity) => matches!(quantity, Quantity::Losses(_) | Quantity::LossRun),
        _ => matches!(metric, Metric::FecLoss { .. }),
    }
}
