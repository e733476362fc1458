//! Østerbø's approximation for multiplexers in series (equation 23).
//!
//! Each node is solved exactly for a renewal flow whose gaps have the distribution of the departure gaps of
//! the node before, and the nodes' delays are added as if independent. Both steps neglect
//! correlation. One pass down the path answers the questions about every hop.

use super::first_node::{DistributionCache, WORK_UNITS};
use super::multiplexer::{self, EmbeddedChain};
use super::random_walk::in_packets;
use super::traffic::{tabulate, unit};
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{Accuracy, LatticeDistribution, Pmf};
use crate::analytic::solver::grouped_by;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, Time};

const NAME: &str = "renewal-path";

/// Coarser than at one node: the work grows with the cube of its logarithm.
const NEGLIGIBLE: f64 = 1e-22;

pub struct RenewalPath;

impl Solver for RenewalPath {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        use Quantity::*;
        let (Subject::Flow { flow, hops }, Metric::Of(statistic, quantity)) = (question.subject, question.metric)
        else {
            return None;
        };
        let is_given = match quantity {
            _ if system.time != Time::Slotted || hops == 1 || matches!(statistic, Statistic::Autocorrelation(_)) => {
                false
            }
            Delay | Wait | Pdv | Queue | Interarrival | Interdeparture => true,
            // Only for a periodic flow does a departure gap tell the difference of two delays.
            Ipdv(1) | AbsIpdv => period(system, flow).is_some(),
            _ => false,
        };
        // The multiplexer's own assumptions are checked node by node, as the flow advances.
        let scope = Scope::path().supports(Feature::CROSS_TRAFFIC).supports(&[Feature::MixedService]);
        is_given.then(|| scope.supports_at_later_nodes(&[Feature::UpstreamTraffic]).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let mut answers = vec![Err(Declined::Unrelated); questions.len()];
        let hops = |index: usize| system.path_of(&questions[index].subject).len();
        for mut indices in grouped_by(questions, |question| question.subject.flow()) {
            let Some(flow) = questions[indices[0]].subject.flow() else { continue };
            indices.sort_by_key(|&index| hops(index));
            let budget = Budget::new(2.0 * WORK_UNITS);
            let mut progress = Progress::start(system, flow, &budget);
            for group in indices.chunk_by(|&first, &second| hops(first) == hops(second)) {
                progress = progress.and_then(|progress| progress.advance_to(hops(group[0])));
                let mut distributions = DistributionCache::default();
                for &index in group {
                    let Metric::Of(statistic, quantity) = questions[index].metric else { continue };
                    answers[index] = progress.as_ref().map_err(Clone::clone).and_then(|at| {
                        let value = distributions
                            .statistic(statistic, quantity, at.shift, |quantity| at.distribution(quantity))?;
                        Ok(Prediction::new(NAME, Kind::Approximation, value))
                    });
                }
            }
        }
        answers.into_iter().map(|answer| answer.map_err(|reason| reason.of_approximation(NAME))).collect()
    }
}

fn period(system: &SystemView, flow: usize) -> Option<i64> {
    Some(system.sources[flow].gap()?.as_constant()? as i64)
}

/// The flow as it stands after some nodes.
struct Progress<'a> {
    system: &'a SystemView<'a>,
    flow: usize,
    budget: &'a Budget,
    hops: usize,
    /// The gaps into the last node and out of it, and the wait there.
    gap_in: Pmf,
    gap_out: Pmf,
    last_wait: Pmf,
    last_chain: Option<EmbeddedChain>,
    wait: Pmf,
    delay: Pmf,
    /// The total propagation and the least total service.
    shift: (f64, f64),
    accuracy: Accuracy,
}

impl<'a> Progress<'a> {
    fn start(system: &'a SystemView<'a>, flow: usize, budget: &'a Budget) -> Result<Self, Declined> {
        let gap = system.sources[flow].gap().ok_or(Declined::Unrelated)?;
        let nothing = || Pmf::point(0);
        Ok(Self {
            system,
            flow,
            budget,
            hops: 0,
            gap_in: nothing(),
            gap_out: tabulate(gap, "the gap", budget)?.trimmed(NEGLIGIBLE).normalised(),
            last_wait: nothing(),
            last_chain: None,
            wait: nothing(),
            delay: nothing(),
            shift: (0.0, 0.0),
            accuracy: Accuracy::default(),
        })
    }

    fn advance_to(mut self, hops: usize) -> Result<Self, Declined> {
        let ahead: Vec<_> = (self.hops..hops).map(|before| self.system.flow_at(self.flow, before)).collect();
        let fits = |&at: &FlowAtNode| multiplexer::scope(at).assumptions_hold() && at.others().all(|it| it.enters_here);
        if !ahead.iter().all(fits) {
            return Err(Declined::Unrelated);
        }
        for at in ahead {
            self.cross(at).map_err(|reason| match reason {
                Declined::Budget(why) => Declined::Budget(format!("from hop {} on, {why}", self.hops + 1)),
                other => other,
            })?;
        }
        Ok(self)
    }

    fn cross(&mut self, at: FlowAtNode) -> Result<(), Declined> {
        let budget = self.budget;
        let chain = EmbeddedChain::new(at, &self.gap_out, false, NEGLIGIBLE, self.last_chain.take(), budget)?;
        self.gap_in = std::mem::replace(&mut self.gap_out, chain.interdeparture(budget)?);
        self.last_wait = chain.wait(budget)?;
        self.wait = self.wait.plus(&self.last_wait, budget)?.trimmed(NEGLIGIBLE);
        self.delay = self.delay.plus(&chain.delay(budget)?, budget)?.trimmed(NEGLIGIBLE);
        self.shift = (self.shift.0 + at.node.propagation, self.shift.1 + at.own.service.least());
        self.accuracy = self.accuracy.and(chain.accuracy).and(chain.accuracy);
        (self.last_chain, self.hops) = (Some(chain), self.hops + 1);
        Ok(())
    }

    fn distribution(&self, quantity: Quantity) -> Result<LatticeDistribution, Declined> {
        let ipdv = || {
            period(self.system, self.flow)
                .map(|period| self.gap_out.clone().shifted(-period))
                .ok_or(Declined::Unrelated)
        };
        Ok(self.accuracy.distribution(match quantity {
            Quantity::Delay => self.delay.clone(),
            Quantity::Wait => self.wait.clone(),
            Quantity::Interarrival => self.gap_in.clone(),
            Quantity::Interdeparture => self.gap_out.clone(),
            Quantity::Queue => {
                in_packets(&self.last_wait, unit(self.system.flow_at(self.flow, self.hops - 1), quantity)?)
            }
            Quantity::AbsIpdv => ipdv()?.map(i64::abs),
            _ => ipdv()?,
        }))
    }
}
