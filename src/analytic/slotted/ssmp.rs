//! The discrete SSMP/G/1 queue of Ding and Decker, "Waiting Time Distribution of a Discrete
//! SSMP/G/1 Queue and its Implications in ATM Systems".
//!
//! One flow has a FIFO server with unlimited room to itself. Its gaps follow a special semi-Markov
//! process, of which renewal and periodic sources are the case of one state. Gaps and service times
//! may be zero. The waiting time is the [`walk`] whose gain is the service time.

use super::budget::{Budget, WORK, room_for};
use super::first_hop::Model;
use super::hop::{Hop, semi_markov, tabulate};
use super::lattice_law::LatticeLaw;
use super::masses::Masses;
use super::successive::{self, Predecessor};
use super::walk::{self, Solution, Walk};
use crate::analytic::Declined;
use crate::model::{Distribution, Metric, Quantity, Source};
use crate::numerics::markov::stationary;

const NOT_SEMI_MARKOV: &str = "the gaps are not semi-Markov";

pub struct Ssmp {
    wait: Solution,
    service: Masses,
    gaps: Vec<Distribution>,
}

/// The assumptions of a semi-Markov flow that is alone at its node.
pub fn is_alone_and_semi_markov(hop: &Hop) -> [(bool, &'static str); 2] {
    [
        (hop.others.is_empty(), "other traffic shares the node"),
        (semi_markov(&hop.flow.traffic.source).is_some(), NOT_SEMI_MARKOV),
    ]
}

impl Model for Ssmp {
    const NAME: &'static str = "ssmp-g-1";

    fn applies(hop: &Hop, metric: Metric) -> Result<(), Declined> {
        use Quantity::*;
        let Some(quantity @ (Delay | Wait | Pdv | Queue | Ipdv(1) | AbsIpdv | Interdeparture)) = metric.quantity()
        else {
            return Err(Declined::Unrelated);
        };
        let [alone, semi_markov] = is_alone_and_semi_markov(hop);
        hop.check(&[alone, semi_markov, hop.has_no_limit(), hop.can_count(quantity)])
    }

    fn solve(hop: &Hop, budget: &Budget) -> Result<Self, Declined> {
        let (transitions, gaps) = semi_markov(&hop.flow.traffic.source).ok_or(Declined::Unrelated)?;
        let service = tabulate(&hop.service, "the service time", budget)?;
        Ok(Self { wait: walk::solve(&transitions, &service, &gaps, budget)?, service, gaps })
    }

    fn law(&self, hop: &Hop, quantity: Quantity, budget: &Budget) -> Result<LatticeLaw, Declined> {
        match quantity {
            Quantity::Wait | Quantity::Queue => self.wait.law_with(&Masses::point(0), hop.unit(quantity), budget),
            Quantity::Delay => self.wait.law_with(&self.service, 1, budget),
            _ => {
                let kind = |(wait, gap): (&Masses, &Distribution)| {
                    Ok(Predecessor {
                        delay: wait.plus_tilted(&self.service, self.wait.tilt, budget)?,
                        gap: gap.clone(),
                    })
                };
                let kinds: Vec<_> =
                    self.wait.parts.iter().zip(&self.gaps).map(kind).collect::<Result<_, Declined>>()?;
                successive::law(quantity, &kinds, &self.service, self.wait.error(), budget)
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
/// to `steps` steps. Waits are held to `longest` slots, so both sides tend to the law of that
/// bounded wait: choose it far past the tail that is to be shown.
pub fn iterates(
    source: &Source,
    service: &Distribution,
    longest: usize,
    steps: usize,
) -> Result<Vec<Bracket>, Declined> {
    let (transitions, gaps) = semi_markov(source).ok_or_else(|| Declined::because(NOT_SEMI_MARKOV))?;
    room_for(2.0 * longest as f64 * (steps + gaps.len()) as f64)?;
    let (budget, last) = (&Budget::new(WORK), longest as i64 - 1);
    let gain = &tabulate(service, "the service time", budget)?;
    let gaps = gaps.iter().map(|gap| Masses::up_to(gap, gain.last() + last + 1, budget)).collect::<Result<_, _>>()?;
    let (walk, shares) = (Walk { transitions: &transitions, gain, gaps, budget }, stationary(&transitions));
    let side = |start: f64| {
        let mut tails: Vec<_> = shares.iter().map(|share| Masses::from_fn(0, last, |_| start * share)).collect();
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
