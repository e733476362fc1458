//! One node as a flow meets it, and the assumptions that the slotted models share.

use super::budget::Budget;
use super::masses::{Masses, NEGLIGIBLE};
use crate::analytic::Declined;
use crate::model::{Discipline, Distribution, Flow, Law, Node, Quantity, Source, System, Tie, Traffic};
use crate::numerics::Matrix;

pub struct Hop<'a> {
    pub flow: &'a Flow,
    pub node: &'a Node,
    /// The flow's service time here.
    pub service: Distribution,
    /// All else that crosses the node.
    pub others: Vec<&'a Traffic>,
    load: f64,
    /// Whether the other flows all start here and have no place in the order of a slot.
    others_are_background: bool,
}

impl<'a> Hop<'a> {
    /// The node that `flow` reaches after crossing `before` others.
    pub fn new(system: &'a System, flow: usize, before: usize) -> Result<Self, Declined> {
        let flow = &system.flows[flow];
        let index = flow.path[before];
        let node = &system.nodes[index];
        let mut rivals = system.flows_at(index).filter(|(other, _)| !std::ptr::eq(*other, flow));
        Ok(Self {
            flow,
            node,
            service: node.service_law(&flow.traffic).ok_or(Declined::Unrelated)?,
            others: system.traffic_at(index).filter(|other| !std::ptr::eq(*other, &flow.traffic)).collect(),
            load: system.load(index),
            others_are_background: rivals.all(|(_, before)| before == 0 && node.tie == Tie::Random),
        })
    }

    /// Passes if the node is a single FIFO server with a steady state, and `assumptions` hold too.
    pub fn check(&self, assumptions: &[(bool, &str)]) -> Result<(), Declined> {
        let shared = [
            (self.node.servers == 1, "the node has more than one server"),
            (self.node.discipline == Discipline::Fifo || self.others.is_empty(), "the node serves by priority"),
            (self.node.capacity.is_some() || self.load < 1.0 - 1e-9, "a queue grows without end"),
            (self.others_are_background, "another flow shares the node"),
        ];
        Declined::unless(&[&shared, assumptions].concat())
    }

    pub fn has_no_limit(&self) -> (bool, &'static str) {
        (self.node.capacity.is_none(), "the buffer is finite")
    }

    pub fn has_batch_background(&self) -> (bool, &'static str) {
        let independent = self.others.iter().all(|other| batch_size(&other.source).is_some());
        (independent, "the other traffic does not come in independent batches, one to a slot")
    }

    /// The service time of all other packets, if they have one law.
    pub fn others_service(&self) -> Option<Distribution> {
        let mut laws = self.others.iter().map(|other| self.node.service_law(other));
        let first = laws.next().unwrap_or(Some(self.service.clone()));
        laws.all(|law| law == first).then_some(first?)
    }

    /// The slots that every packet is served, if that never varies.
    fn constant_service(&self) -> Option<f64> {
        let slots = self.service.as_constant().filter(|&slots| slots >= 1.0);
        slots.filter(|_| self.others_service().and_then(|law| law.as_constant()) == slots)
    }

    pub fn has_one_slot_service(&self) -> (bool, &'static str) {
        (self.constant_service() == Some(1.0), "the buffer is finite and service does not take one slot")
    }

    /// The models follow work, which tells the number of packets only if all take equally long.
    pub fn can_count(&self, quantity: Quantity) -> (bool, &'static str) {
        (quantity != Quantity::Queue || self.constant_service().is_some(), "service times vary")
    }

    /// The slots of work in one unit of `quantity`.
    pub fn unit(&self, quantity: Quantity) -> i64 {
        self.constant_service().filter(|_| quantity == Quantity::Queue).map_or(1, |slots| slots as i64)
    }

    /// The number of other packets that arrive in a slot.
    pub fn others_in_slot(&self, budget: &Budget) -> Result<Masses, Declined> {
        let mut sizes = self.others.iter().filter_map(|other| batch_size(&other.source));
        sizes.try_fold(Masses::point(0), |sum, size| {
            Ok(sum.plus(&tabulate(&size, "a batch size", budget)?, budget)?.trimmed(NEGLIGIBLE))
        })
    }
}

/// The whole law of `what`.
pub fn tabulate(law: &Distribution, what: &str, budget: &Budget) -> Result<Masses, Declined> {
    Masses::whole(law, budget)?.ok_or_else(|| too_long(what))
}

pub fn too_long(what: &str) -> Declined {
    Declined::Budget(format!("{what} has too long a tail to tabulate"))
}

/// The number of packets in a slot, if slots are independent. Geometric gaps make them so.
pub fn batch_size(source: &Source) -> Option<Distribution> {
    if let Source::Batch { size } = source {
        return Some(size.clone());
    }
    let gap = source.as_renewal().filter(|gap| gap.scale == 1.0)?;
    match (gap.law, gap.shift) {
        (Law::Geometric { mean }, 0.0) => Some(Law::Geometric { mean: 1.0 / mean }.into()),
        (Law::Geometric { mean }, 1.0) => Some(Law::Binomial { n: 1, p: 1.0 / (1.0 + mean) }.into()),
        _ => None,
    }
}

/// The transitions and gaps of a source as a special semi-Markov process.
pub fn semi_markov(source: &Source) -> Option<(Matrix, Vec<Distribution>)> {
    match source {
        Source::Ssmp { transitions, gaps } => Some((transitions.clone(), gaps.clone())),
        _ => Some((Matrix::identity(1, 1), vec![source.as_renewal()?])),
    }
}

/// A batch source's gaps: the share of packets that end their batch, and the gap that follows those.
pub fn gap_after_batch(size: &Distribution) -> (f64, Distribution) {
    let occupied = size.tail(0.0);
    (occupied / size.mean(), Distribution { shift: 1.0, ..Law::Geometric { mean: size.cdf(0.0) / occupied }.into() })
}
