//! Østerbø's approximation for multiplexers in series (equation 23).
//!
//! Each node is solved exactly for a renewal flow whose gaps have the law of the departure gaps of
//! the node before, and the nodes' delays are added as if independent. Both steps neglect
//! correlation. One pass down the path answers the questions about every hop.

use super::budget::{Budget, WORK};
use super::first_hop::Laws;
use super::hop::{Hop, tabulate};
use super::lattice_law::{Accuracy, LatticeLaw};
use super::masses::Masses;
use super::multiplexer;
use super::stage::Stage;
use super::walk::in_packets;
use crate::analytic::{Answer, Declined, Kind, Prediction, Solver};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System, Time};

const NAME: &str = "renewal-path";

/// Coarser than at one node: the work grows with the cube of its logarithm.
const NEGLIGIBLE: f64 = 1e-22;

pub struct RenewalPath;

/// A question that the model takes up, and its place in the list.
struct Asked {
    index: usize,
    hops: usize,
    statistic: Statistic,
    quantity: Quantity,
}

impl Solver for RenewalPath {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let mut answers = vec![Err(Declined::Unrelated); questions.len()];
        for flow in (0..system.flows.len()).filter(|_| system.time == Time::Slotted) {
            let mut asked: Vec<_> =
                questions.iter().enumerate().filter_map(|each| take_up(system, flow, each)).collect();
            asked.sort_by_key(|asked| asked.hops);
            let (budget, mut progress) = (Budget::new(2.0 * WORK), None);
            for group in asked.chunk_by(|first, second| first.hops == second.hops) {
                let started = progress.take().unwrap_or_else(|| Progress::start(system, flow, &budget));
                let reached = started.and_then(|progress| progress.advance_to(group[0].hops));
                let mut laws = Laws::default();
                for &Asked { index, statistic, quantity, .. } in group {
                    answers[index] = reached.as_ref().map_err(Clone::clone).and_then(|at| {
                        let value = laws.statistic(statistic, quantity, at.shift, |quantity| at.law(quantity))?;
                        Ok(Prediction::new(NAME, Kind::Approximation, value))
                    });
                }
                progress = Some(reached);
            }
        }
        answers.into_iter().map(|answer| answer.map_err(|reason| reason.of_approximation(NAME))).collect()
    }
}

fn take_up(system: &System, wanted: usize, (index, question): (usize, &Question)) -> Option<Asked> {
    use Quantity::*;
    let (Subject::Flow { flow, hops }, Metric::Of(statistic, quantity)) = (question.subject, question.metric) else {
        return None;
    };
    let given = match quantity {
        Delay | Wait | Pdv | Queue | Interarrival | Interdeparture => true,
        // Only for a periodic flow does a departure gap tell the difference of two delays.
        Ipdv(1) | AbsIpdv => period(system, flow).is_some(),
        _ => false,
    };
    let taken = given && flow == wanted && hops > 1 && !matches!(statistic, Statistic::Autocorrelation(_));
    taken.then_some(Asked { index, hops, statistic, quantity })
}

fn period(system: &System, flow: usize) -> Option<i64> {
    Some(system.flows[flow].traffic.source.as_renewal()?.as_constant()? as i64)
}

/// The flow as it stands after some nodes.
struct Progress<'a> {
    system: &'a System,
    flow: usize,
    budget: &'a Budget,
    hops: usize,
    /// The gaps into the last node and out of it, and the wait there.
    gap_in: Masses,
    gap_out: Masses,
    last_wait: Masses,
    last_stage: Option<Stage>,
    wait: Masses,
    delay: Masses,
    /// The total propagation and the least total service.
    shift: (f64, f64),
    accuracy: Accuracy,
}

impl<'a> Progress<'a> {
    fn start(system: &'a System, flow: usize, budget: &'a Budget) -> Result<Self, Declined> {
        let gap = system.flows[flow].traffic.source.as_renewal().ok_or(Declined::Unrelated)?;
        let nothing = || Masses::point(0);
        Ok(Self {
            system,
            flow,
            budget,
            hops: 0,
            gap_in: nothing(),
            gap_out: tabulate(&gap, "the gap", budget)?.trimmed(NEGLIGIBLE).normalised(),
            last_wait: nothing(),
            last_stage: None,
            wait: nothing(),
            delay: nothing(),
            shift: (0.0, 0.0),
            accuracy: Accuracy::default(),
        })
    }

    fn advance_to(mut self, hops: usize) -> Result<Self, Declined> {
        let hop = |before| Hop::new(self.system, self.flow, before);
        let ahead: Vec<_> = (self.hops..hops).map(hop).collect::<Result<_, _>>()?;
        ahead.iter().try_for_each(|hop| multiplexer::check(hop, Quantity::Delay))?;
        for hop in ahead {
            self.cross(&hop).map_err(|reason| match reason {
                Declined::Budget(why) => Declined::Budget(format!("from hop {} on, {why}", self.hops + 1)),
                other => other,
            })?;
        }
        Ok(self)
    }

    fn cross(&mut self, hop: &Hop) -> Result<(), Declined> {
        let budget = self.budget;
        let stage = Stage::new(hop, &self.gap_out, false, NEGLIGIBLE, self.last_stage.take(), budget)?;
        self.gap_in = std::mem::replace(&mut self.gap_out, stage.interdeparture(budget)?);
        self.last_wait = stage.wait(budget)?;
        self.wait = self.wait.plus(&self.last_wait, budget)?.trimmed(NEGLIGIBLE);
        self.delay = self.delay.plus(&stage.delay(budget)?, budget)?.trimmed(NEGLIGIBLE);
        self.shift = (self.shift.0 + hop.node.propagation, self.shift.1 + hop.service.least());
        self.accuracy = self.accuracy.and(stage.accuracy).and(stage.accuracy);
        (self.last_stage, self.hops) = (Some(stage), self.hops + 1);
        Ok(())
    }

    fn law(&self, quantity: Quantity) -> Result<LatticeLaw, Declined> {
        let ipdv = || {
            period(self.system, self.flow)
                .map(|period| self.gap_out.clone().shifted(-period))
                .ok_or(Declined::Unrelated)
        };
        Ok(self.accuracy.law(match quantity {
            Quantity::Delay => self.delay.clone(),
            Quantity::Wait => self.wait.clone(),
            Quantity::Interarrival => self.gap_in.clone(),
            Quantity::Interdeparture => self.gap_out.clone(),
            Quantity::Queue => {
                let hop = Hop::new(self.system, self.flow, self.hops - 1)?;
                Declined::unless(&[hop.can_count(quantity)])?;
                in_packets(&self.last_wait, hop.unit(quantity))
            }
            Quantity::AbsIpdv => ipdv()?.map(i64::abs),
            _ => ipdv()?,
        }))
    }
}
