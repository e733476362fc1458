//! GI/G/1: independent gaps R and service times S of any distributions, by Wiener–Hopf factorisation.
//!
//! Poisson streams that share the node count as one, with their service times mixed. The wait has
//! an infinite mean if S has an infinite variance, and an infinite variance if S has an infinite
//! third moment (Kiefer and Wolfowitz). A packet's delay differs from the last one's, T, by
//! S − min(T, R); that has mean zero, so the jitter is 2 ∫ P(S > x) (1 − P(T > x) P(R > x)) dx.

use std::cell::OnceCell;
use std::rc::Rc;

use super::lattice::{ArrivalProcess, Cells, ExtrapolatedSum, Gg1Queue, Goal, Lattice, Stage, above_least, accurate};
use super::mixture::{Mixture, moment};
use super::pollaczek_khinchine::Moments;
use super::traffic::{JITTER, by_flow, covered, is_time_spent, merged_gap, renewal_scope};
use crate::analytic::distribution::{OUT_OF_REACH, Shifted, SolvedDistribution};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Prediction, Scope, Solver, SystemView};
use crate::model::{Quantity, Question, Statistic};
use crate::numerics::Bounded;

pub struct WienerHopf;

impl Solver for WienerHopf {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let of_jitter = covered(system, question, |statistic, quantity| (statistic, quantity) == JITTER);
        let of_delay = || covered(system, question, |_, quantity| is_time_spent(quantity)).map(renewal_scope);
        of_jitter.map(|at| Scope::first_node().assumes_renewal_flow(at)).or_else(of_delay)
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_flow(system, questions, Solution::new, |solution, at, statistic, quantity| {
            let value = solution.statistic(at, statistic, quantity)?;
            Ok(Prediction::exact("wiener-hopf", accurate(value, statistic, solution.service.mean())?))
        })
    }
}

struct Solution {
    gap: Mixture,
    service: Mixture,
    wait: ExtrapolatedSum,
    /// The delay above its least.
    delay: ExtrapolatedSum,
    /// The factorisation, even for Poisson arrivals: the moments are then independent of Pollaczek–Khinchine's.
    factorised: Rc<Lattice>,
    moments: [OnceCell<Bounded>; 2],
}

impl Solution {
    fn new(at: FlowAtNode) -> Result<Self, Declined> {
        let (gap, service) = (Mixture::of(&merged_gap(at)?)?, Mixture::new(at.node.service_mixture())?);
        let lattice =
            |arrivals| Rc::new(Lattice::new(vec![Stage::Wait(Gg1Queue::new(arrivals, service.clone())).into()]));
        let factorised = lattice(ArrivalProcess::Renewal { gap: gap.clone() });
        let distributions = match at.node.rate {
            rate if at.node.is_poisson() => lattice(ArrivalProcess::Poisson { rate }),
            _ => factorised.clone(),
        };
        let delay = match above_least(&at.own.service)? {
            own if own.smooth.is_empty() => ExtrapolatedSum::new(&distributions, 1, None, own.atoms),
            own => ExtrapolatedSum::new(&distributions, 1, Some(own), Vec::new()),
        };
        let wait = ExtrapolatedSum::new(&distributions, 1, None, Vec::new());
        Ok(Self { gap, service, wait, delay, factorised, moments: Default::default() })
    }

    fn statistic(&self, at: FlowAtNode, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        let beyond = at.beyond_sojourn(quantity);
        match statistic {
            _ if quantity == Quantity::AbsIpdv => Ok(self.jitter()),
            Statistic::Mean | Statistic::Sd | Statistic::Scv => {
                let wanted = |order, is_wanted: bool| if is_wanted { self.wait_moment(order) } else { OUT_OF_REACH };
                let (mean, variance) = (wanted(1, statistic != Statistic::Sd), wanted(2, statistic != Statistic::Mean));
                let own = beyond.map_or((0.0, 0.0), |by| (at.own.service.mean() + by, at.own.service.variance()));
                let value = Moments { mean, variance }.plus(Moments::new(own.0, own.1)).statistic(statistic);
                value.ok_or(Declined::Unrelated)
            }
            _ if self.has_atoms_off_lattice() => Err(Declined::Budget(
                "the gaps and service times are discrete but share no lattice coarse enough".into(),
            )),
            _ => match beyond {
                Some(by) => Shifted { distribution: &self.delay, by: by + at.own.service.least() }.statistic(statistic),
                None => self.wait.statistic(statistic),
            },
        }
    }

    fn queue(&self) -> &Gg1Queue {
        let Stage::Wait(queue) = &*self.factorised.stages[0] else { unreachable!("the one stage is a wait") };
        queue
    }

    /// Whether the wait has atoms that no lattice here can hold.
    fn has_atoms_off_lattice(&self) -> bool {
        let discrete = self.gap.smooth.is_empty() && self.service.smooth.is_empty();
        discrete && !self.factorised.is_exact && !self.queue().never_waits()
    }

    /// The mean (order 1) or the variance (order 2).
    fn wait_moment(&self, order: u32) -> Bounded {
        *self.moments[order as usize - 1].get_or_init(|| {
            if moment(&self.service.parts, order + 1).is_infinite() {
                return Bounded::new(f64::INFINITY, 0.0);
            }
            if self.queue().never_waits() {
                return Bounded::new(0.0, 0.0);
            }
            let (lattice, floor) = (&self.factorised, 1e-13 * self.service.mean().powi(order as i32));
            lattice.limit(&Goal { stages: Vec::new(), reach: 0.0, floor, decided: &|_| false }, |at| {
                lattice.spend(at, 0.0)?;
                let (mean, variance) = self.queue().wait_moments(lattice.grid(at))?;
                Some(if order == 1 { mean } else { variance })
            })
        })
    }

    fn jitter(&self) -> Bounded {
        let (gap, service, scale) = (&self.gap, &self.service, self.service.mean());
        if self.queue().never_waits() {
            return service.distance(service);
        }
        // Beyond the reach the integrand is taken as P(S > x), which is too much by this at most.
        let overcount = |reach: f64| 2.0 * gap.tail(reach) * service.excess(reach, 1);
        let mut reaches = (0..9).map(|doublings| scale * f64::from(1 << doublings));
        let reach = reaches.find(|&reach| overcount(reach) <= 1e-9 * scale).unwrap_or(512.0 * scale);
        let sojourn = ExtrapolatedSum::new(self.wait.lattice(), 1, Some(service.clone()), Vec::new());
        sojourn.limit((reach, overcount(reach) + 1e-13 * scale), &|_| false, |step, sojourns| {
            let [services, gaps] = [service, gap].map(|law| Cells::new(law, step, sojourns.len()).tails);
            let rises = services.iter().zip(sojourns).enumerate();
            let rises = rises.map(|(k, (service, sojourn))| service * (1.0 - sojourn * gaps.get(k).unwrap_or(&0.0)));
            2.0 * (step * rises.sum::<f64>() + service.excess(services.len() as f64 * step, 1))
        })
    }
}
