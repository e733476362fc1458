//! The multiplexer of Østerbø, "A Discrete Time Queueing Model for End-to-end Delay and Jitter Analysis".
//!
//! A renewal flow, with gaps of at least one slot, shares a FIFO server and unlimited room with
//! background traffic that comes in independent batches. The paper's service takes one slot; here it
//! may take any number. Its orders F, R and L are the node's `tie`. In place of its contour
//! integrals stands a Markov chain: see [`EmbeddedChain`].

mod backlog;
mod departures;
mod embedded_chain;

pub use embedded_chain::EmbeddedChain;

use super::first_node::Model;
use super::random_walk::in_packets;
use super::traffic::{batch_background_scope, others_service, too_long, unit};
use crate::analytic::budget::Budget;
use crate::analytic::distribution::pmf::{NEGLIGIBLE, Pmf};
use crate::analytic::distribution::{Accuracy, LatticeDistribution};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Declined, Feature, Scope};
use crate::model::{Metric, Quantity};

/// A gap with too long a tail to tabulate is cut here, which serves all but `interdeparture`.
const LONG_GAP: i64 = 1 << 17;

pub struct Multiplexer {
    chain: EmbeddedChain,
    gap_is_cut: bool,
}

/// What the model supports and assumes at one node.
pub fn scope(at: FlowAtNode) -> Scope {
    batch_background_scope(at)
        .supports(&[Feature::MixedService])
        .assumes_renewal_flow(at)
        .assumes(at.own.source.gap().is_none_or(|gap| gap.cdf(0.0) == 0.0), "the flow can send two packets in one slot")
        .assumes(at.own.service.cdf(0.0) == 0.0, "service can take no time")
        .assumes(others_service(at).is_some(), "the background sources differ in their service times")
}

impl Model for Multiplexer {
    const NAME: &'static str = "multiplexer";

    fn scope(at: FlowAtNode, metric: Metric) -> Option<Scope> {
        use Quantity::*;
        // Alone at its node, the flow has simpler models for all but the longer lags.
        let is_shared = !at.is_alone() || at.node.has_silent_background;
        match metric.quantity()? {
            Ipdv(2..) => Some(scope(at)),
            Delay | Wait | Pdv | Queue | Ipdv(1) | AbsIpdv | Interdeparture if is_shared => Some(scope(at)),
            _ => None,
        }
    }

    fn solve(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined> {
        let gap = at.own.source.gap().ok_or(Declined::Unrelated)?;
        let whole = Pmf::whole(gap, budget)?;
        let gap_is_cut = whole.is_none();
        let gap = whole.map_or_else(|| Pmf::up_to(gap, LONG_GAP, budget), Ok)?;
        let solve = |negligible| EmbeddedChain::new(at, &gap, gap_is_cut, negligible, None, budget);
        // Leaving out more of the far tails makes a large problem several times smaller, and shows in the error.
        let chain = solve(NEGLIGIBLE).or_else(|_| solve(1e-21)).or_else(|_| solve(1e-15))?;
        Ok(Self { chain, gap_is_cut })
    }

    fn distribution(
        &self,
        at: FlowAtNode,
        quantity: Quantity,
        budget: &Budget,
    ) -> Result<LatticeDistribution, Declined> {
        let (chain, once) = (&self.chain, self.chain.accuracy);
        // A difference of delays is computed from two distributions, or from one for each doubling of the lag.
        let times = |count: f64| Accuracy { relative: count * once.relative, floor: count * once.floor };
        Ok(match quantity {
            Quantity::Delay => once.distribution(chain.delay(budget)?),
            Quantity::Ipdv(lag) => times(f64::from(2 + lag.ilog2())).distribution(chain.ipdv(lag, budget)?),
            Quantity::AbsIpdv => times(2.0).distribution(chain.ipdv(1, budget)?.map(i64::abs)),
            Quantity::Interdeparture if self.gap_is_cut => return Err(too_long("the gap")),
            Quantity::Interdeparture => times(2.0).distribution(chain.interdeparture(budget)?),
            _ => once.distribution(in_packets(&chain.wait(budget)?, unit(at, quantity)?)),
        })
    }
}
