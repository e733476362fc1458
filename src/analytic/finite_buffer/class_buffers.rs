//! Poisson classes with exponential service at one server, each with a buffer of its own.
//!
//! The packets of each class and the class in service form a Markov chain, whose levels are the packets held. That
//! covers non-preemptive priority. It also covers FIFO if all have the same service rate: the numbers held then have a
//! product form, which is the same as when the next packet is picked at random. Mean waits follow by Little's law.

use std::collections::BTreeMap;

use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, SolvedDistribution};
use crate::analytic::markov::qbd::{self, Level, Solution};
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, NodeView};
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Capacity, Metric, Quantity, Question, Statistic, Time};
use crate::numerics::{Bounded, interrupt};

const MAX_STATES: f64 = 300_000.0;

pub struct ClassBuffers;

impl Solver for ClassBuffers {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let is_covered = match metric {
            Metric::Of(Statistic::Mean, Quantity::Wait | Quantity::Delay | Quantity::Pdv) => true,
            Metric::Of(statistic, Quantity::Queue) => !matches!(statistic, Statistic::Autocorrelation(_)),
            _ => matches!(metric, Metric::Loss | Metric::Throughput | Metric::Utilization),
        };
        let node = system.first_node_in(Time::Continuous, subject)?.node;
        (is_covered && node.has(Feature::ClassBuffers)).then(|| {
            let counts_packets = |node: &NodeView| node.buffer.capacities().iter().all(|it| packets(it).is_some());
            let are_alike = |node: &NodeView| {
                let pairs = || node.streams.iter().flat_map(|one| node.streams.iter().map(move |other| (one, other)));
                let is_ranked = pairs().all(|(one, other)| match one.class == other.class {
                    true => one.rank == other.rank && one.service == other.service,
                    false => one.rank != other.rank,
                });
                is_ranked || (node.service_rate.is_some() && !node.has(Feature::Priority))
            };
            Scope::first_node()
                .supports(Feature::CROSS_TRAFFIC)
                .supports(&[Feature::ClassBuffers, Feature::Priority, Feature::MixedService, Feature::Copies])
                .supports(&[Feature::CriticalLoad, Feature::Overload])
                .assumes_poisson_arrivals([node])
                .assumes_exponential_service([node])
                .assumes_at([node], counts_packets, Feature::ByteBuffer.obstacle())
                .assumes_at([node], are_alike, "streams@ that share a queue differ in service or rank")
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |it: &Buffers, metric| Prediction::if_reached("class-buffers", Kind::Exact, it.value(metric)?);
        by_first_node(system, questions, Buffers::new, predict)
    }
}

fn packets(capacity: &Capacity) -> Option<usize> {
    if let Capacity::Packets(packets) = capacity { Some(*packets) } else { None }
}

struct Class {
    number: usize,
    rank: u64,
    arrival_rate: f64,
    service_rate: f64,
    capacity: usize,
}

/// The packets of each class, and the class in service, which is 0 at an empty node.
type State = (Vec<usize>, usize);

struct Buffers<'a> {
    at: FlowAtNode<'a>,
    held: LatticeDistribution,
    /// Of the flow's class: the shares lost and delivered, and the mean number waiting for each arrival.
    lost: Bounded,
    delivered: Bounded,
    waiting: Bounded,
}

impl<'a> Buffers<'a> {
    fn new(at: FlowAtNode<'a>) -> Result<Self, Declined> {
        let classes = classes(at.node)?;
        let own = classes.iter().position(|class| class.number == at.own.class).ok_or(Declined::Unrelated)?;
        let too_many = || Declined::Budget("the classes' buffers have too many states between them".into());
        if classes.iter().map(|class| class.capacity as f64 + 1.0).product::<f64>() * classes.len() as f64 > MAX_STATES
        {
            return Err(too_many());
        }
        let (states, levels) = chain(&classes);
        let solution = qbd::solve(&levels, Some(levels.len() - 1), &Budget::new(2.0)).map_err(|_| too_many())?;
        let Solution { levels, accuracy } = solution;
        let mean_of = |term: &dyn Fn(usize, bool) -> f64| {
            let of_level = |(states, shares): (&BTreeMap<State, usize>, &Vec<f64>)| -> f64 {
                let each =
                    states.iter().map(|((counts, served), &index)| shares[index] * term(counts[own], *served == own));
                each.sum()
            };
            let mean = states.iter().zip(&levels).map(of_level).sum();
            Bounded::new(mean, accuracy.of(mean))
        };
        let Class { capacity, arrival_rate, .. } = classes[own];
        let waiting = mean_of(&|count, is_served| count.saturating_sub(usize::from(is_served)) as f64 / arrival_rate);
        let lost = mean_of(&|count, _| f64::from(count == capacity));
        let delivered = mean_of(&|count, _| f64::from(count < capacity));
        let held = LatticeDistribution::of_count(levels.iter().map(|it| it.iter().sum()).collect(), accuracy.relative);
        Ok(Self { at, held, lost, delivered, waiting })
    }

    fn value(&self, metric: Metric) -> Result<Bounded, Declined> {
        let own = self.at.own;
        Ok(match metric {
            Metric::Loss => self.lost,
            Metric::Throughput => self.delivered * Bounded::rounded(own.rate),
            Metric::Utilization => self.held.tail(0.0),
            Metric::Of(statistic, Quantity::Queue) => self.held.statistic(statistic)?,
            Metric::Of(_, quantity) => {
                let added = self.at.beyond_sojourn(quantity).map_or(0.0, |by| by + own.service.mean());
                self.waiting / self.delivered + Bounded::rounded(added)
            }
            _ => return Err(Declined::Unrelated),
        })
    }
}

/// The classes that have traffic.
fn classes(node: &NodeView) -> Result<Vec<Class>, Declined> {
    let mut classes: Vec<Class> = Vec::new();
    for stream in node.streams.iter().filter(|stream| stream.rate > 0.0) {
        match classes.iter_mut().find(|class| class.number == stream.class) {
            Some(class) => class.arrival_rate += stream.rate,
            None => classes.push(Class {
                number: stream.class,
                rank: stream.rank,
                arrival_rate: stream.rate,
                service_rate: stream.service.exponential_rate().ok_or(Declined::Unrelated)?,
                capacity: node.buffer.capacities().get(stream.class).and_then(packets).ok_or(Declined::Unrelated)?,
            }),
        }
    }
    Ok(classes)
}

/// For each number of packets held: the states with their numbers, and the rates out of them.
fn chain(classes: &[Class]) -> (Vec<BTreeMap<State, usize>>, Vec<Level>) {
    let (mut states, mut levels) = (vec![BTreeMap::from([((vec![0; classes.len()], 0), 0)])], Vec::new());
    while let Some(here) = states.get(levels.len()) {
        let (held, mut above) = (levels.len(), BTreeMap::new());
        let mut level = Level { states: here.len(), ..Level::default() };
        for ((counts, served), &from) in here {
            interrupt::check();
            for (index, class) in classes.iter().enumerate().filter(|(index, class)| counts[*index] < class.capacity) {
                let (mut more, next) = (counts.clone(), above.len());
                more[index] += 1;
                let to = *above.entry((more, if held == 0 { index } else { *served })).or_insert(next);
                level.up.0.push((from, to, class.arrival_rate));
            }
            if held > 0 {
                let mut fewer: Vec<usize> = counts.clone();
                fewer[*served] -= 1;
                for (next, share) in next_served(classes, &fewer) {
                    let to = states[held - 1][&(fewer.clone(), next)];
                    level.down.0.push((from, to, share * classes[*served].service_rate));
                }
            }
        }
        levels.push(level);
        states.extend((!above.is_empty()).then_some(above));
    }
    (states, levels)
}

/// The classes that may be served next, with their probabilities: any packet of the best rank is as likely as another.
fn next_served(classes: &[Class], counts: &[usize]) -> Vec<(usize, f64)> {
    let present = || (0..classes.len()).filter(|&index| counts[index] > 0);
    let Some(best) = present().map(|index| classes[index].rank).min() else { return vec![(0, 1.0)] };
    let first = || present().filter(|&index| classes[index].rank == best);
    let total: usize = first().map(|index| counts[index]).sum();
    first().map(|index| (index, counts[index] as f64 / total as f64)).collect()
}
