//! A flow that comes in independent batches, one to a slot, alone or among other such traffic.
//!
//! The work left at the start of a slot is the [`random_walk`] whose gain is a slot's work and whose gap is
//! one. A packet waits for that, and for the packets ahead of it in its own slot.

use super::first_node::Model;
use super::random_walk::{self, Solution};
use super::slot_order::{packets_ahead, work_of};
use super::successive_packets::{self, Predecessor};
use super::traffic::{batch_background_scope, batch_size, gap_after_batch, others_in_slot, tabulate, unit};
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::LatticeDistribution;
use crate::analytic::distribution::pmf::Pmf;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Declined, Scope};
use crate::model::{Distribution, Metric, Quantity};
use crate::numerics::Matrix;

/// The packets of one slot.
pub struct Batches {
    size: Distribution,
    own: Pmf,
    /// Those of all sources.
    pub all: Pmf,
    /// Those that precede a typical packet of the flow.
    pub ahead: Pmf,
}

impl Batches {
    pub fn scope(at: FlowAtNode) -> Scope {
        let in_batches = batch_size(at.own.source.process).is_some();
        batch_background_scope(at).assumes(in_batches, "the flow does not come in independent batches")
    }

    pub fn new(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined> {
        let size = batch_size(at.own.source.process).ok_or(Declined::Unrelated)?;
        let (own, others) = (tabulate(&size, "a batch size", budget)?, others_in_slot(at, budget)?);
        room_for((own.last() + others.last()) as f64)?;
        Declined::unless(own.last() > 0, "the flow sends next to nothing")?;
        let ahead = packets_ahead(&own, &others, at.node.tie, budget)?;
        Ok(Self { all: own.plus(&others, budget)?, ahead, size, own })
    }

    /// The flow's packets per slot.
    pub fn rate(&self) -> f64 {
        self.size.mean()
    }
}

pub struct BatchQueue {
    backlog: Solution,
    batches: Batches,
    service: Pmf,
}

impl Model for BatchQueue {
    const NAME: &'static str = "batch-g-1";

    fn scope(at: FlowAtNode, metric: Metric) -> Option<Scope> {
        use Quantity::*;
        match metric.quantity()? {
            Delay | Wait | Pdv | Queue => Some(Batches::scope(at)),
            Ipdv(1) | AbsIpdv | Interdeparture if at.is_alone() => Some(Batches::scope(at)),
            _ => None,
        }
    }

    fn solve(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined> {
        let (batches, service) = (Batches::new(at, budget)?, tabulate(&at.own.service, "the service time", budget)?);
        let work = work_of(&batches.all, &service, budget)?.normalised();
        let backlog = random_walk::solve(&Matrix::identity(1, 1), &work, &[Distribution::constant(1.0)], budget)?;
        Ok(Self { backlog, batches, service })
    }

    fn distribution(
        &self,
        at: FlowAtNode,
        quantity: Quantity,
        budget: &Budget,
    ) -> Result<LatticeDistribution, Declined> {
        let Self { backlog, batches, service } = self;
        match quantity {
            Quantity::Wait | Quantity::Queue => {
                backlog.distribution_with(&work_of(&batches.ahead, service, budget)?, unit(at, quantity)?, budget)
            }
            Quantity::Delay => {
                backlog.distribution_with(&work_of(&batches.ahead.clone().shifted(1), service, budget)?, 1, budget)
            }
            _ => {
                let (share, gap) = gap_after_batch(&batches.size);
                let batch = work_of(&batches.own.within(1, i64::MAX).normalised(), service, budget)?;
                let last = backlog.parts[0].plus_tilted(&batch, backlog.tilt, budget)?.scaled(share);
                // After a gap of zero, the earlier packet's delay makes no difference.
                let earlier =
                    Predecessor { delay: Pmf::point(0).scaled(1.0 - share), gap: Distribution::constant(0.0) };
                // However small 1 − share is, it has the rounding of a number near 1.
                let rounding = if share == 1.0 { 0.0 } else { 4e-15 };
                successive_packets::distribution(
                    quantity,
                    &[earlier, Predecessor { delay: last, gap }],
                    service,
                    backlog.error() + rounding,
                    budget,
                )
            }
        }
    }
}
