//! The traffic at a node as the slotted models need it, and the assumptions that they share.

use crate::analytic::budget::Budget;
use crate::analytic::distribution::pmf::{NEGLIGIBLE, Pmf};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Declined, Feature, Scope};
use crate::model::{Distribution, Law, Quantity, Source, Tie};
use crate::numerics::Matrix;

/// Supports other traffic, if it comes in independent batches.
pub fn batch_background_scope(at: FlowAtNode) -> Scope {
    let is_in_batches = at.others().all(|other| batch_size(other.source.process).is_some());
    // `tie` places a flow among the background, and says nothing of its place among other flows.
    let is_ordered = at.node.tie == Tie::Random || !at.node.has(Feature::SeveralFlows);
    Scope::first_node()
        .supports(Feature::CROSS_TRAFFIC)
        .assumes(is_in_batches, "the other traffic does not come in independent batches, one to a slot")
        .assumes(is_ordered, "several flows share a node whose `tie` is not random")
}

/// The service time of all other packets, if they have one distribution.
pub fn others_service(at: FlowAtNode<'_>) -> Option<&Distribution> {
    let first = &at.others().next().unwrap_or(at.own).service;
    at.others().all(|other| other.service == *first).then_some(first)
}

/// The slots that every packet is served, if that never varies.
pub fn constant_service(at: FlowAtNode) -> Option<f64> {
    let slots = at.own.service.as_constant().filter(|&slots| slots >= 1.0);
    slots.filter(|_| at.others().all(|other| other.service.as_constant() == slots))
}

/// The slots of work in one unit of `quantity`, if that is fixed.
///
/// The models follow work, which tells the number of packets only if all take equally long.
pub fn unit(at: FlowAtNode, quantity: Quantity) -> Result<i64, Declined> {
    let slots = if quantity == Quantity::Queue { constant_service(at) } else { Some(1.0) };
    slots.map(|slots| slots as i64).ok_or(Declined::Unrelated)
}

/// The number of other packets that arrive in a slot.
pub fn others_in_slot(at: FlowAtNode, budget: &Budget) -> Result<Pmf, Declined> {
    let mut sizes = at.others().filter_map(|other| batch_size(other.source.process));
    sizes.try_fold(Pmf::point(0), |sum, size| {
        Ok(sum.plus(&tabulate(&size, "a batch size", budget)?, budget)?.trimmed(NEGLIGIBLE))
    })
}

/// The whole distribution of `what`.
pub fn tabulate(law: &Distribution, what: &str, budget: &Budget) -> Result<Pmf, Declined> {
    Pmf::whole(law, budget)?.ok_or_else(|| too_long(what))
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
    // Rounding must not give single packets a share of gaps of zero.
    let share = if size.tail(1.0) == 0.0 { 1.0 } else { occupied / size.mean() };
    (share, Distribution { shift: 1.0, ..Law::Geometric { mean: size.cdf(0.0) / occupied }.into() })
}
