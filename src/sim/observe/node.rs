//! What is recorded at a node, in ticks, if a probe wants it.

use crate::model::Quantity;

/// One flow's visits to the node. Only what is `Some` is filled.
#[derive(Clone, Debug, Default)]
pub struct VisitObservations {
    pub arrivals: f64,
    pub delivered: f64,
    delay: Option<Vec<f64>>,
    wait: Option<Vec<f64>>,
    queue: Option<Vec<f64>>,
    /// 1 for a visit that ends in a loss, and 0 for any other.
    losses: Option<Vec<f64>>,
}

impl VisitObservations {
    pub fn record(&mut self, quantity: Quantity) {
        let series = match quantity {
            Quantity::Wait => &mut self.wait,
            Quantity::Queue => &mut self.queue,
            Quantity::Losses(_) => &mut self.losses,
            _ => &mut self.delay,
        };
        series.get_or_insert_default();
    }

    pub fn values(&self, quantity: Quantity) -> &[f64] {
        let series = match quantity {
            Quantity::Wait => &self.wait,
            Quantity::Queue => &self.queue,
            Quantity::Losses(_) => &self.losses,
            _ => &self.delay,
        };
        series.as_deref().unwrap_or_default()
    }

    pub fn arrive(&mut self, found: usize) {
        self.arrivals += 1.0;
        self.queue.iter_mut().for_each(|queue| queue.push(found as f64));
    }

    pub fn leave(&mut self, wait: f64, delay: f64) {
        self.delivered += 1.0;
        self.wait.iter_mut().for_each(|waits| waits.push(wait));
        self.delay.iter_mut().for_each(|delays| delays.push(delay));
        self.losses.iter_mut().for_each(|losses| losses.push(0.0));
    }

    pub fn lose(&mut self) {
        self.losses.iter_mut().for_each(|losses| losses.push(1.0));
    }
}

#[derive(Clone, Debug, Default)]
pub struct NodeObservations {
    /// Samples at random times.
    pub occupancy: Option<Vec<f64>>,
    pub waiting: Option<Vec<f64>>,
    /// For each flow, up to the last that is wanted.
    pub visits: Vec<Option<VisitObservations>>,
    /// The integral over time of the node's count of its packets.
    pub held_time: f64,
    /// The summed stays of the packets that have left, by their own timestamps.
    pub stay_time: f64,
    /// The sum of service times wait.
    pub waiting_work: f64,
    /// The service given to each class, up to the last that is wanted.
    pub class_time: Vec<f64>,
}

impl NodeObservations {
    /// Whether more is wanted than the sums over time that any node can keep.
    pub fn needs_each_event(&self) -> bool {
        self.occupancy.is_some() || self.waiting.is_some() || !self.visits.is_empty() || !self.class_time.is_empty()
    }

    /// Asks for a flow's visits.
    pub fn visits_of(&mut self, flow: usize) -> &mut VisitObservations {
        self.visits.resize(self.visits.len().max(flow + 1), None);
        self.visits[flow].get_or_insert_default()
    }

    pub fn clear(&mut self) {
        self.occupancy.iter_mut().chain(&mut self.waiting).for_each(Vec::clear);
        for VisitObservations { arrivals, delivered, delay, wait, queue, losses } in self.visits.iter_mut().flatten() {
            (*arrivals, *delivered) = (0.0, 0.0);
            delay.iter_mut().chain(wait).chain(queue).chain(losses).for_each(Vec::clear);
        }
        (self.held_time, self.stay_time, self.waiting_work) = (0.0, 0.0, 0.0);
        self.class_time.fill(0.0);
    }
}
