//! A path as a row of independent M/G/1 queues, each at its node's total load.
//!
//! These are equations 1 and 2 of Østerbø, "A Discrete Time Queueing Model for End-to-end Delay and
//! Jitter Analysis", for nodes alike or different. Equation 2 is an alternating sum that cancels to
//! noise; the same distribution is found here by adding one node's wait at a time on a lattice. It is an
//! approximation twice over: arrivals are taken as Poisson in continuous time, and the waits of one
//! packet as independent.

use std::rc::Rc;

use super::lattice::{ArrivalProcess, ExtrapolatedSum, Gg1Queue, Lattice, Stage, above_least, accurate};
use super::mixture::{MAX_ATOMS, Mixture, Parts, moment};
use super::pollaczek_khinchine::Moments;
use super::traffic::is_time_spent;
use crate::analytic::distribution::{Shifted, SolvedDistribution};
use crate::analytic::solver::grouped_by;
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Relation, Statistic, Subject, Time};
use crate::numerics::interrupt;

pub struct PathConvolution;

impl Solver for PathConvolution {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let (Subject::Flow { flow, hops }, Metric::Of(statistic, quantity)) = (question.subject, question.metric)
        else {
            return None;
        };
        let (first, is_one_node) = (system.flow_at(flow, 0), system.paths[flow].len() == 1);
        let is_unwanted = match system.time {
            _ if !is_time_spent(quantity) || matches!(statistic, Statistic::Autocorrelation(_)) => true,
            Time::Continuous => {
                hops == 1 && (is_one_node || (first.node.is_poisson() && !first.node.has(Feature::UpstreamTraffic)))
            }
            Time::Slotted if first.is_alone() && is_one_node => true,
            // A continuous distribution has nothing to say of single slots.
            Time::Slotted => matches!(statistic, Statistic::Probability(Relation::Equal, _)),
        };
        // Only the rates of the streams enter, wherever they come from.
        let scope = Scope::path()
            .supports(Feature::CROSS_TRAFFIC)
            .supports(&[Feature::UpstreamTraffic, Feature::MixedService, Feature::Trace])
            .supports_off_path(Feature::LOSSLESS)
            .supports_off_path(Feature::FINITE_BUFFER_AT_ANY_LOAD);
        (!is_unwanted).then(|| scope.approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let mut answers = vec![Err(Declined::Unrelated); questions.len()];
        let hops = |index: usize| system.path_of(&questions[index].subject).len();
        let key = |question: &Question| (question.subject.flow(), question.metric.quantity() != Some(Quantity::Wait));
        for mut group in grouped_by(questions, key) {
            let (Some(flow), with_service) = key(&questions[group[0]]) else { continue };
            // In rising order of hops, each node is added to a lattice once.
            group.sort_by_key(|&index| hops(index));
            let mut path = Path::new(system, flow, hops(group[group.len() - 1]), with_service);
            for index in group {
                interrupt::check();
                if let Metric::Of(statistic, quantity) = questions[index].metric {
                    answers[index] = path.predict(hops(index), statistic, quantity);
                }
            }
        }
        answers
    }
}

/// What one node adds to a packet's time.
struct Term<'a> {
    node: &'a NodeView<'a>,
    /// The service time of all the traffic there.
    service: Parts,
    /// The flow's own service time, if it is drawn afresh here.
    draw: Option<Distribution>,
    /// The time per unit of size, if the packet's size sets it.
    per_size: f64,
    /// The least time from reaching this node to reaching the next.
    least: f64,
}

/// What some hops come to, from the start of the path.
#[derive(Clone, Copy)]
struct Totals {
    /// Of the waits and the services that are drawn afresh, above their least.
    moments: Moments,
    per_size: f64,
    least: f64,
    /// The longest mean service.
    scale: f64,
    /// Whether at each node all packets take the same constant time.
    is_constant: bool,
}

impl Totals {
    fn and(self, hop: &Term) -> Self {
        let service = hop.draw.as_ref().map_or(Moments::new(0.0, 0.0), moments_above_least);
        let times = || hop.service.iter().map(|(_, law)| law.as_constant());
        Self {
            moments: self.moments.plus(Moments::of_wait(hop.node)).plus(service),
            per_size: self.per_size + hop.per_size,
            least: self.least + hop.least,
            scale: self.scale.max(moment(&hop.service, 1)),
            is_constant: self.is_constant && times().all(|time| time.is_some() && Some(time) == times().next()),
        }
    }
}

fn moments_above_least(law: &Distribution) -> Moments {
    Moments::new(law.mean() - law.least(), law.variance())
}

struct Path<'a> {
    size: Option<&'a Distribution>,
    hops: Vec<Term<'a>>,
    /// For each number of them, from none.
    totals: Vec<Totals>,
    lattice: Option<Option<Rc<Lattice>>>,
    law: Option<(usize, ExtrapolatedSum)>,
}

impl<'a> Path<'a> {
    fn new(system: &'a SystemView, flow: usize, hops: usize, with_service: bool) -> Self {
        let term = |before: usize| {
            let FlowAtNode { node, own } = system.flow_at(flow, before);
            (node.rate > 0.0).then(|| Term {
                node,
                service: node.service_mixture(),
                draw: (with_service && own.link_rate.is_none()).then(|| own.service.clone()),
                per_size: own.link_rate.filter(|_| with_service).map_or(0.0, f64::recip),
                least: own.service.least() + node.propagation,
            })
        };
        let hops: Vec<_> = (0..hops).map_while(term).collect();
        let mut totals =
            vec![Totals { moments: Moments::new(0.0, 0.0), per_size: 0.0, least: 0.0, scale: 0.0, is_constant: true }];
        hops.iter().for_each(|hop| totals.push(totals[totals.len() - 1].and(hop)));
        Self { size: system.sources[flow].size, hops, totals, lattice: None, law: None }
    }

    fn predict(&mut self, hops: usize, statistic: Statistic, quantity: Quantity) -> Answer {
        let Totals { moments, least, scale, is_constant, .. } = *self.totals.get(hops).ok_or(Declined::Unrelated)?;
        let model = if is_constant { "md1-convolution" } else { "mg1-convolution" };
        let least = if quantity == Quantity::Delay { least } else { 0.0 };
        let moments = self.transmission(hops).iter().map(moments_above_least).fold(moments, Moments::plus);
        let value = match moments.plus(Moments::new(least, 0.0)).statistic(statistic) {
            Some(value) => Ok(value),
            None => self
                .distribution(hops)
                .ok_or_else(|| Declined::Budget("the service times take too many different values".into()))
                .and_then(|law| {
                    accurate(Shifted { distribution: law, by: least }.statistic(statistic)?, statistic, scale)
                }),
        };
        let value = value.map_err(|reason| reason.of_approximation(model))?;
        Some(Prediction::new(model, Kind::Approximation, value))
            .filter(|it| !it.value.is_nan())
            .ok_or(Declined::Unrelated)
    }

    /// The time that the links take over a packet. Its size stays the same, so this is one draw.
    fn transmission(&self, hops: usize) -> Option<Distribution> {
        let per_size = self.totals[hops].per_size;
        self.size.filter(|_| per_size > 0.0).map(|size| size.scaled(per_size))
    }

    /// Each node's wait, and its service time where that is continuous. Like nodes share theirs.
    fn stages(&self) -> Result<Vec<Rc<Stage>>, Declined> {
        let alike = |a: &Term, b: &Term| a.node.rate == b.node.rate && a.service == b.service && a.draw == b.draw;
        let mut stages = Vec::new();
        for row in self.hops.chunk_by(alike) {
            let Term { node, service, draw, .. } = &row[0];
            let wait = Gg1Queue::new(ArrivalProcess::Poisson { rate: node.rate }, Mixture::new(service.clone())?);
            let draw = draw.as_ref().filter(|draw| !draw.is_discrete()).map(above_least).transpose()?;
            let each: Vec<_> = std::iter::once(Stage::Wait(wait)).chain(draw.map(Stage::Draw)).map(Rc::new).collect();
            stages.extend(row.iter().flat_map(|_| each.clone()));
        }
        Ok(stages)
    }

    /// The distribution of the time above its least.
    fn distribution(&mut self, hops: usize) -> Option<&ExtrapolatedSum> {
        if self.lattice.is_none() {
            self.lattice = Some(self.stages().ok().map(|stages| Rc::new(Lattice::new(stages))));
        }
        if self.law.as_ref().is_none_or(|(built, _)| *built != hops) {
            let (discrete, smooth): (Vec<_>, Vec<_>) =
                self.hops[..hops].iter().filter_map(|hop| hop.draw.clone()).partition(Distribution::is_discrete);
            let (sized, smoothly_sized): (Vec<_>, Vec<_>) =
                self.transmission(hops).into_iter().partition(Distribution::is_discrete);
            let add = |atoms: Vec<_>, law| add_atoms(&atoms, &above_least(law).ok()?.atoms);
            let atoms = discrete.iter().chain(&sized).try_fold(vec![(0.0, 1.0)], add)?;
            let last = smoothly_sized.first().map(above_least).transpose().ok()?;
            let lattice = self.lattice.as_ref()?.as_ref()?;
            self.law = Some((hops, ExtrapolatedSum::new(lattice, hops + smooth.len(), last, atoms)));
        }
        self.law.as_ref().map(|(_, law)| law)
    }
}

/// The atoms of the sum of two independent times; `None` if there are too many.
fn add_atoms(first: &[(f64, f64)], second: &[(f64, f64)]) -> Option<Vec<(f64, f64)>> {
    if first.len() * second.len() > MAX_ATOMS {
        return None;
    }
    let mut sums: Vec<_> = first.iter().flat_map(|a| second.iter().map(move |b| (a.0 + b.0, a.1 * b.1))).collect();
    sums.sort_by(|a, b| a.0.total_cmp(&b.0));
    let alike = sums.chunk_by(|a, b| b.0 - a.0 <= 1e-12 * b.0);
    Some(alike.map(|alike| (alike[0].0, alike.iter().map(|atom| atom.1).sum())).collect())
}
