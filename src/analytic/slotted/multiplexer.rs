//! The multiplexer of Østerbø, "A Discrete Time Queueing Model for End-to-end Delay and Jitter Analysis".
//!
//! A renewal flow, with gaps of at least one slot, shares a FIFO server and unlimited room with
//! background traffic that comes in independent batches. The paper's service takes one slot; here it
//! may take any number. Its orders F, R and L are the node's `tie`. In place of its contour
//! integrals stands a Markov chain: see [`Stage`].

use super::budget::Budget;
use super::first_hop::Model;
use super::hop::{Hop, too_long};
use super::lattice_law::{Accuracy, LatticeLaw};
use super::masses::{Masses, NEGLIGIBLE};
use super::stage::Stage;
use super::walk::in_packets;
use crate::analytic::Declined;
use crate::model::{Metric, Quantity};

/// A gap with too long a tail to tabulate is cut here, which serves all but `interdeparture`.
const LONG_GAP: i64 = 1 << 17;

pub struct Multiplexer {
    stage: Stage,
    gap_is_cut: bool,
}

/// Passes if the flow's gaps suit the model and so does this node.
pub fn check(hop: &Hop, quantity: Quantity) -> Result<(), Declined> {
    let gap = hop.flow.traffic.source.as_renewal();
    hop.check(&[
        hop.has_no_limit(),
        hop.has_batch_background(),
        (gap.is_some(), "the flow's gaps are not independent of one another"),
        (gap.is_none_or(|gap| gap.cdf(0.0) == 0.0), "the flow can send two packets in one slot"),
        (hop.service.cdf(0.0) == 0.0, "service can take no time"),
        (hop.others_service().is_some(), "the background sources differ in their service times"),
        hop.can_count(quantity),
    ])
}

impl Model for Multiplexer {
    const NAME: &'static str = "multiplexer";

    fn applies(hop: &Hop, metric: Metric) -> Result<(), Declined> {
        use Quantity::*;
        match metric.quantity() {
            Some(quantity @ Ipdv(2..)) => check(hop, quantity),
            // Alone at its node, the flow has simpler models for the rest.
            Some(quantity @ (Delay | Wait | Pdv | Queue | Ipdv(1) | AbsIpdv | Interdeparture))
                if !hop.others.is_empty() =>
            {
                check(hop, quantity)
            }
            _ => Err(Declined::Unrelated),
        }
    }

    fn solve(hop: &Hop, budget: &Budget) -> Result<Self, Declined> {
        let gap = hop.flow.traffic.source.as_renewal().ok_or(Declined::Unrelated)?;
        let whole = Masses::whole(&gap, budget)?;
        let gap_is_cut = whole.is_none();
        let gap = whole.map_or_else(|| Masses::up_to(&gap, LONG_GAP, budget), Ok)?;
        let solve = |negligible| Stage::new(hop, &gap, gap_is_cut, negligible, None, budget);
        // Leaving out more of the far tails makes a large problem several times smaller, and shows in the error.
        let stage = solve(NEGLIGIBLE).or_else(|_| solve(1e-21)).or_else(|_| solve(1e-15))?;
        Ok(Self { stage, gap_is_cut })
    }

    fn law(&self, hop: &Hop, quantity: Quantity, budget: &Budget) -> Result<LatticeLaw, Declined> {
        let (stage, once) = (&self.stage, self.stage.accuracy);
        // A difference of delays is computed from two laws, or from one for each doubling of the lag.
        let times = |count: f64| Accuracy { relative: count * once.relative, floor: count * once.floor };
        Ok(match quantity {
            Quantity::Delay => once.law(stage.delay(budget)?),
            Quantity::Ipdv(lag) => times(f64::from(2 + lag.ilog2())).law(stage.ipdv(lag, budget)?),
            Quantity::AbsIpdv => times(2.0).law(stage.ipdv(1, budget)?.map(i64::abs)),
            Quantity::Interdeparture if self.gap_is_cut => return Err(too_long("the gap")),
            Quantity::Interdeparture => times(2.0).law(stage.interdeparture(budget)?),
            _ => once.law(in_packets(&stage.wait(budget)?, hop.unit(quantity))),
        })
    }
}
