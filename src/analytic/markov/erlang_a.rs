//! Erlang A, or M/M/c/K+M: Poisson arrivals at exponential servers, whose patience is exponential too (Palm).
//!
//! The number held is a birth-and-death process in which each waiting packet leaves at the rate θ. A packet in place j
//! of the line moves up or gives up at the rate cμ + jθ, and is served in the end with probability cμ/(cμ + jθ). Which of
//! the two happens does not depend on when, so one that is served has waited an exponential time at each such rate.

use std::cell::OnceCell;

use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::{ErlangMixture, LatticeDistribution, Shifted, SolvedDistribution, Stages};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, Time};
use crate::numerics::block_tridiagonal::masses_from_ratios;
use crate::numerics::{Bounded, interrupt};

/// The probability that is cut from the end of the line.
const CUT: f64 = 1e-60;

pub struct ErlangA;

impl Solver for ErlangA {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        use Quantity::{Delay, Interdeparture, Occupancy, Pdv, Queue, Wait, Waiting};
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        let is_covered = match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) => false,
            Metric::Of(statistic, Waiting | Interdeparture) => statistic == Statistic::Mean,
            Metric::Of(_, quantity) => matches!(quantity, Delay | Wait | Pdv | Queue | Occupancy),
            _ => matches!(metric, Metric::Loss | Metric::Throughput | Metric::Utilization),
        };
        // A visit follows from the first hop.
        let is_visit = matches!(subject, Subject::Visit { .. });
        let patience = node.max_wait.filter(|_| is_covered && !is_visit)?;
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(Feature::FINITE_BUFFER_AT_ANY_LOAD);
        Some(
            scope
                .supports(&[Feature::MaxWait, Feature::SeveralServers, Feature::Copies])
                .assumes_at([node], |_| patience.exponential_rate().is_some(), "`max_wait`@ is not exponential")
                .assumes_exponential_service([node])
                .assumes_poisson_arrivals([node]),
        )
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |it: &Abandonment, metric| Prediction::if_reached("erlang-a", Kind::Exact, it.value(metric)?);
        by_first_node(system, questions, Abandonment::new, predict)
    }
}

struct Abandonment<'a> {
    at: FlowAtNode<'a>,
    /// θ.
    impatience: f64,
    held: LatticeDistribution,
    wait: OnceCell<ErlangMixture<Line>>,
    delay: OnceCell<ErlangMixture<Line>>,
}

impl<'a> Abandonment<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let node = at.node;
        let impatience = node.max_wait.and_then(|it| it.exponential_rate()).ok_or(Declined::Unrelated)?;
        // `height` is the last mass over the greatest of those at which all servers are busy.
        let (mut ratios, mut height, mut is_cut) = (Vec::new(), 1.0, false);
        while !is_cut && Some(ratios.len()) != node.capacity {
            room_for(6.0 * ratios.len() as f64)?;
            let (held, busy) = (ratios.len() + 1, node.servers.min(ratios.len() + 1));
            let ratio = node.rate / (busy as f64 * node.exponential_rate() + (held - busy) as f64 * impatience);
            ratios.push(ratio);
            height = if held > busy { f64::min(height * ratio, 1.0) } else { 1.0 };
            is_cut = height < CUT * (1.0 - ratio);
        }
        let accuracy = 1e-15 * ((4 + node.streams.len()) * (ratios.len() + 4)) as f64;
        let mut held = LatticeDistribution::of_count(masses_from_ratios(&ratios), accuracy);
        held.accuracy.floor += if is_cut { CUT * held.above(node.servers - 1) } else { 0.0 };
        Ok(Self { at, impatience, held, wait: OnceCell::new(), delay: OnceCell::new() })
    }

    /// cμ.
    fn full_rate(&self) -> f64 {
        self.at.node.servers as f64 * self.at.node.exponential_rate()
    }

    /// The chances that a packet which finds so many is served, and that it is lost.
    fn outcomes(&self, found: f64) -> [f64; 2] {
        let node = self.at.node;
        if node.capacity.is_some_and(|capacity| found >= capacity as f64) {
            return [0.0, 1.0];
        }
        let leaving = (found + 1.0 - node.servers as f64).max(0.0) * self.impatience;
        [self.full_rate(), leaving].map(|rate| rate / (self.full_rate() + leaving))
    }

    /// The wait of a packet that is served, and its service too if `with_service`.
    fn line(&self, with_service: bool) -> ErlangMixture<Line> {
        let (servers, served) = (self.at.node.servers, self.held.mean_of(|found| self.outcomes(found)[0]).value);
        let joining = self.held.masses().iter().enumerate().skip(servers);
        let joining = joining.map(|(found, mass)| mass * self.outcomes(found as f64)[0]);
        let mut start: Vec<_> =
            [self.held.up_to(servers - 1)].into_iter().chain(joining).map(|it| it / served).collect();
        let mut rates: Vec<_> =
            (1..start.len()).map(|place| self.full_rate() + place as f64 * self.impatience).collect();
        if with_service {
            start.insert(0, 0.0);
            rates.insert(0, self.at.node.exponential_rate());
        }
        let (accuracy, floor) = (3.0 * self.held.accuracy.relative, self.held.accuracy.floor / served);
        ErlangMixture::new(Line { start, rates, accuracy, floor })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let FlowAtNode { node, own } = self.at;
        let servers = node.servers as f64;
        let throughput = || Bounded::rounded(own.rate) * self.held.mean_of(|found| self.outcomes(found)[0]);
        match metric {
            Metric::Loss => Ok(self.held.mean_of(|found| self.outcomes(found)[1])),
            Metric::Throughput => Ok(throughput()),
            Metric::Utilization => Ok(self.held.mean_of(|held| held.min(servers) / servers)),
            Metric::Of(_, Quantity::Interdeparture) => {
                Ok(Bounded::rounded(own.source.process.copies().0 as f64) / throughput())
            }
            Metric::Of(_, Quantity::Waiting) => Ok(self.held.mean_of(|held| (held - servers).max(0.0))),
            Metric::Of(statistic, Quantity::Queue | Quantity::Occupancy) => self.held.statistic(statistic),
            Metric::Of(statistic, Quantity::Wait) => self.wait.get_or_init(|| self.line(false)).statistic(statistic),
            Metric::Of(statistic, quantity) => {
                let by = self.at.beyond_sojourn(quantity).ok_or(Declined::Unrelated)?;
                Shifted { distribution: self.delay.get_or_init(|| self.line(true)), by }.statistic(statistic)
            }
            _ => Err(Declined::Unrelated),
        }
    }
}

/// With probability `start[j]`, one exponential time at each of the first j `rates`.
struct Line {
    start: Vec<f64>,
    rates: Vec<f64>,
    accuracy: f64,
    floor: f64,
}

impl Line {
    /// The mean of `term`, which is given the mean and the variance of the time from each start.
    fn mean_of(&self, term: impl Fn(f64, f64) -> f64) -> Bounded {
        let (mut mean, mut variance, mut sum) = (0.0, 0.0, self.start[0] * term(0.0, 0.0));
        for (share, rate) in self.start[1..].iter().zip(&self.rates) {
            (mean, variance) = (mean + 1.0 / rate, variance + rate.powi(-2));
            sum += share * term(mean, variance);
        }
        Bounded::relative(sum, 4.0 * self.accuracy)
    }
}

impl Stages for Line {
    fn step_rate(&self) -> f64 {
        self.rates.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
    }

    fn steps(&self, length: usize) -> LatticeDistribution {
        let fastest = self.step_rate();
        let chances: Vec<_> = self.rates.iter().map(|rate| (rate / fastest, (fastest - rate) / fastest)).collect();
        let (mut masses, mut inside) = (vec![self.start[0]], self.start[1..].to_vec());
        let length = length.min(Budget::new(2.0).steps_of(4 * inside.len() + 1));
        while masses.len() < length && !inside.is_empty() {
            interrupt::check_at(masses.len());
            let mut moved = 0.0;
            for (mass, (leave, stay)) in inside.iter_mut().zip(&chances).rev() {
                (*mass, moved) = (*mass * stay + moved, *mass * leave);
                *mass = if *mass < 1e-280 { 0.0 } else { *mass };
            }
            masses.push(moved);
            inside.truncate(inside.iter().rposition(|&mass| mass > 0.0).map_or(0, |last| last + 1));
        }
        let accuracy = self.accuracy + 4.0 * f64::EPSILON * masses.len() as f64;
        let mut steps = LatticeDistribution::truncated(masses, inside.iter().sum(), accuracy);
        steps.accuracy.floor += self.floor;
        steps
    }

    fn mean(&self) -> Bounded {
        self.mean_of(|mean, _| mean)
    }

    fn variance(&self) -> Bounded {
        let overall = self.mean().value;
        self.mean_of(|mean, variance| variance + (mean - overall).powi(2))
    }
}
