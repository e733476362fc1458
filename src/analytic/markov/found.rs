//! What follows from the queue that packets find at exponential servers with limited room.

use std::cell::OnceCell;

use super::laws::{CountLaw, ErlangMixture, StagesInSeries};
use super::station::{Station, assume};
use crate::analytic::{Declined, Shifted, SolvedLaw};
use crate::model::{Metric, Quantity, Statistic};
use crate::numerics::Bounded;

/// The number of packets that one flow's arrivals find at a node, from none to its capacity.
pub struct Found<'a> {
    pub station: Station<'a>,
    rate: f64,
    pub queue: CountLaw,
    /// The number held at an arbitrary time.
    held: CountLaw,
    wait: OnceCell<ErlangMixture<StagesInSeries>>,
    delay: OnceCell<ErlangMixture<StagesInSeries>>,
}

impl<'a> Found<'a> {
    pub fn new(station: Station<'a>, flow: usize, queue: CountLaw, held: CountLaw) -> Self {
        Self { rate: station.stream(flow).rate, station, queue, held, wait: OnceCell::new(), delay: OnceCell::new() }
    }

    /// Whether it can give `metric`.
    pub fn covers(metric: Metric) -> bool {
        use Quantity::{Delay, Interdeparture, Pdv, Queue, Wait};
        match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) | Metric::FecLoss { .. } | Metric::OfferedRate => false,
            Metric::Of(statistic, Interdeparture) => statistic == Statistic::Mean,
            Metric::Of(_, quantity) => matches!(quantity, Delay | Wait | Pdv | Queue),
            Metric::Loss | Metric::Throughput | Metric::Utilization => true,
        }
    }

    fn capacity(&self) -> usize {
        self.queue.masses().len() - 1
    }

    pub fn lost(&self) -> Bounded {
        self.queue.mass(self.capacity() as f64)
    }

    pub fn delivered(&self) -> Bounded {
        self.queue.cdf(self.capacity() as f64 - 1.0)
    }

    /// The value of a metric that it covers. Wait and delay need exponential service.
    pub fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let servers = self.station.node.servers as f64;
        let throughput = || Bounded::relative(self.rate, 1e-13) * self.delivered();
        match metric {
            Metric::Loss => Ok(self.lost()),
            Metric::Throughput => Ok(throughput()),
            Metric::Utilization => Ok(self.held.mean_of(|held| held.min(servers) / servers)),
            Metric::Of(_, Quantity::Interdeparture) => Ok(Bounded::rounded(1.0) / throughput()),
            Metric::Of(statistic, Quantity::Queue) => self.queue.statistic(statistic),
            Metric::Of(statistic, quantity) => {
                assume(&[self.station.exponential(), self.station.fifo()])?;
                let law = match quantity {
                    Quantity::Wait => self.wait.get_or_init(|| self.until(Vec::new())),
                    _ => self.delay.get_or_init(|| self.until(vec![self.station.service_rate()])),
                };
                let by = if quantity == Quantity::Delay { self.station.node.propagation } else { 0.0 };
                Shifted { law, by }.statistic(statistic)
            }
            Metric::FecLoss { .. } | Metric::OfferedRate => Err(Declined::Unrelated),
        }
    }

    /// A delivered packet's wait, one departure from all servers for each packet that must leave
    /// before it starts, and `then` further exponential times.
    fn until(&self, then: Vec<f64>) -> ErlangMixture<StagesInSeries> {
        let servers = self.station.node.servers;
        let waiting = &self.queue.masses()[servers..self.capacity()];
        let masses = [&[self.queue.up_to(servers - 1)], waiting].concat();
        let delivered = self.delivered().value;
        let count = CountLaw::new(masses.iter().map(|mass| mass / delivered).collect(), 2.0 * self.queue.accuracy);
        ErlangMixture::new(StagesInSeries { rate: servers as f64 * self.station.service_rate(), count, then })
    }
}
