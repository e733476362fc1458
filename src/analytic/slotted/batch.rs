//! A flow that comes in independent batches, one to a slot, alone or among other such traffic.
//!
//! The work left at the start of a slot is the [`walk`] whose gain is a slot's work and whose gap is
//! one. A packet waits for that, and for the packets ahead of it in its own slot.

use super::budget::{Budget, room_for};
use super::first_hop::Model;
use super::hop::{Hop, batch_size, gap_after_batch, tabulate};
use super::lattice_law::LatticeLaw;
use super::masses::Masses;
use super::slot::{packets_ahead, work_of};
use super::successive::{self, Predecessor};
use super::walk::{self, Solution};
use crate::analytic::Declined;
use crate::model::{Distribution, Metric, Quantity};
use crate::numerics::Matrix;

/// The packets of one slot.
pub struct Batches {
    size: Distribution,
    own: Masses,
    /// Those of all sources.
    pub all: Masses,
    /// Those that precede a typical packet of the flow.
    pub ahead: Masses,
}

impl Batches {
    pub fn assumptions(hop: &Hop) -> [(bool, &'static str); 2] {
        let in_batches = batch_size(&hop.flow.traffic.source).is_some();
        [hop.has_batch_background(), (in_batches, "the flow does not come in independent batches")]
    }

    pub fn new(hop: &Hop, budget: &Budget) -> Result<Self, Declined> {
        let size = batch_size(&hop.flow.traffic.source).ok_or(Declined::Unrelated)?;
        let (own, others) = (tabulate(&size, "a batch size", budget)?, hop.others_in_slot(budget)?);
        room_for((own.last() + others.last()) as f64)?;
        Declined::unless(&[(own.last() > 0, "the flow sends next to nothing")])?;
        let ahead = packets_ahead(&own, &others, hop.node.tie, budget)?;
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
    service: Masses,
}

impl Model for BatchQueue {
    const NAME: &'static str = "batch-g-1";

    fn applies(hop: &Hop, metric: Metric) -> Result<(), Declined> {
        use Quantity::*;
        let quantity = match metric.quantity() {
            Some(quantity @ (Delay | Wait | Pdv | Queue)) => quantity,
            Some(quantity @ (Ipdv(1) | AbsIpdv | Interdeparture)) if hop.others.is_empty() => quantity,
            _ => return Err(Declined::Unrelated),
        };
        let [background, flow] = Batches::assumptions(hop);
        let alike = (hop.others_service().as_ref() == Some(&hop.service), "the sources differ in their service times");
        hop.check(&[background, flow, alike, hop.has_no_limit(), hop.can_count(quantity)])
    }

    fn solve(hop: &Hop, budget: &Budget) -> Result<Self, Declined> {
        let (batches, service) = (Batches::new(hop, budget)?, tabulate(&hop.service, "the service time", budget)?);
        let work = work_of(&batches.all, &service, budget)?.normalised();
        let backlog = walk::solve(&Matrix::identity(1, 1), &work, &[Distribution::constant(1.0)], budget)?;
        Ok(Self { backlog, batches, service })
    }

    fn law(&self, hop: &Hop, quantity: Quantity, budget: &Budget) -> Result<LatticeLaw, Declined> {
        let Self { backlog, batches, service } = self;
        match quantity {
            Quantity::Wait | Quantity::Queue => {
                backlog.law_with(&work_of(&batches.ahead, service, budget)?, hop.unit(quantity), budget)
            }
            Quantity::Delay => {
                backlog.law_with(&work_of(&batches.ahead.clone().shifted(1), service, budget)?, 1, budget)
            }
            _ => {
                let (share, gap) = gap_after_batch(&batches.size);
                let batch = work_of(&batches.own.within(1, i64::MAX).normalised(), service, budget)?;
                let last = backlog.parts[0].plus_tilted(&batch, backlog.tilt, budget)?.scaled(share);
                // After a gap of zero, the earlier packet's delay makes no difference.
                let earlier =
                    Predecessor { delay: Masses::point(0).scaled(1.0 - share), gap: Distribution::constant(0.0) };
                successive::law(
                    quantity,
                    &[earlier, Predecessor { delay: last, gap }],
                    service,
                    backlog.error(),
                    budget,
                )
            }
        }
    }
}
