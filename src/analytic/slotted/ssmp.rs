//! The discrete SSMP/G/1 queue of Ding and Decker, "Waiting Time Distribution of a Discrete
//! SSMP/G/1 Queue and its Implications in ATM Systems".
//!
//! One flow has a FIFO server with unlimited room to itself. Its gaps follow a special semi-Markov
//! process, of which renewal and periodic sources are the case of one state. Gaps and service times
//! may be zero. The waiting time is the [`random_walk`] whose gain is the service time.

use super::first_node::{Model, WORK_UNITS};
use super::random_walk::{self, Solution, Walk};
use super::successive_packets::{self, Predecessor};
use super::traffic::{semi_markov, tabulate, unit};
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::LatticeDistribution;
use crate::analytic::distribution::pmf::Pmf;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Declined, Scope};
use crate::model::{Distribution, Metric, Quantity, Source};
use crate::numerics::markov::stationary;

const NOT_SEMI_MARKOV: &str = "the gaps are not semi-Markov";

pub struct Ssmp {
    wait: Solution,
    service: Pmf,
    gaps: Vec<Distribution>,
}

impl Model for Ssmp {
    const NAME: &'static str = "ssmp-g-1";

    fn scope(at: FlowAtNode, metric: Metric) -> Option<Scope> {
        use Quantity::*;
        matches!(metric.quantity()?, Delay | Wait | Pdv | Queue | Ipdv(1) | AbsIpdv | Interdeparture)
            .then(|| Scope::first_node().assumes(semi_markov(at.own.source.process).is_some(), NOT_SEMI_MARKOV))
    }

    fn solve(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined> {
        let (transitions, gaps) = semi_markov(at.own.source.process).ok_or(Declined::Unrelated)?;
        let service = tabulate(&at.own.service, "the service time", budget)?;
        Ok(Self { wait: random_walk::solve(&transitions, &service, &gaps, budget)?, service, gaps })
    }

    fn distribution(
        &self,
        at: FlowAtNode,
        quantity: Quantity,
        budget: &Budget,
    ) -> Result<LatticeDistribution, Declined> {
        match quantity {
            Quantity::Wait | Quantity::Queue => {
                self.wait.distribution_with(&Pmf::point(0), unit(at, quantity)?, budget)
            }
            Quantity::Delay => self.wait.distribution_with(&self.service, 1, budget),
            _ => {
                let kind = |(wait, gap): (&Pmf, &Distribution)| {
                    Ok(Predecessor {
                        delay: wait.plus_tilted(&self.service, self.wait.tilt, budget)?,
                        gap: gap.clone(),
                    })
                };
                let kinds: Vec<_> =
                    self.wait.parts.iter().zip(&self.gaps).map(kind).collect::<Result<_, Declined>>()?;
                successive_packets::distribution(quantity, &kinds, &self.service, self.wait.error(), budget)
            }
        }
    }
}

/// P(wait > k) for k from 0, after the same number of steps from each side.
#[derive(Clone, Debug)]
pub struct Bracket {
    /// From an empty queue.
    pub below: Vec<f64>,
    /// From a wait of `longest` slots.
    pub above: Vec<f64>,
}

/// The paper's own iteration (equations 18 and 28), as its Figure 4 shows it: the brackets after 0
/// to `steps` steps. Waits are held to `longest` slots, so both sides tend to the distribution of that
/// bounded wait: choose it far past the tail that is to be shown.
pub fn iterates(
    source: &Source,
    service: &Distribution,
    longest: usize,
    steps: usize,
) -> Result<Vec<Bracket>, Declined> {
    let (transitions, gaps) = semi_markov(source).ok_or_else(|| Declined::because(NOT_SEMI_MARKOV))?;
    room_for(2.0 * longest as f64 * (steps + gaps.len()) as f64)?;
    let (budget, last) = (&Budget::new(WORK_UNITS), longest as i64 - 1);
    let gain = &tabulate(service, "the service time", budget)?;
    let gaps = gaps.iter().map(|gap| Pmf::up_to(gap, gain.last() + last + 1, budget)).collect::<Result<_, _>>()?;
    let (walk, shares) = (Walk { transitions: &transitions, gain, gaps, budget }, stationary(&transitions));
    let side = |start: f64| {
        let mut tails: Vec<_> = shares.iter().map(|share| Pmf::from_fn(0, last, |_| start * share)).collect();
        let record_and_step = |_| {
            let total =
                (0..=last).map(|k| tails.iter().map(|tails| tails.at(k)).sum::<f64>().clamp(0.0, 1.0)).collect();
            tails = walk.step(&tails, &shares, 0.0)?.iter().map(|tails| tails.within(0, last)).collect();
            Ok(total)
        };
        (0..=steps).map(record_and_step).collect::<Result<Vec<_>, Declined>>()
    };
    Ok(side(0.0)?.into_iter().zip(side(1.0)?).map(|(below, above)| Bracket { below, above }).collect())
}
