//! Each class's share of an overloaded DRR or WFQ server that has a buffer for each class.
//!
//! The shares are weighted max-min fair: a light class gets all that it offers, and the heavy ones split the rest by
//! weight. That is so while no light class overflows and no heavy class runs empty. The error is the time for which
//! either happens, from Kingman's exponential bound on a class's backlog against the least or the most that it is served.

use crate::analytic::view::{NodeView, Stream};
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Capacity, Metric, Question, Subject, Time};
use crate::numerics::Bounded;

/// A share with a greater error than this could not test a simulation.
const USEFUL_ERROR: f64 = 1e-5;

pub struct FairShares;

impl Solver for FairShares {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let (Subject::Node(node), Metric::ClassShare(_), Time::Continuous) = (subject, metric, system.time) else {
            return None;
        };
        let node = Some(&system.nodes[node]).filter(|node| node.weights.is_some())?;
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(&[
            Feature::FairQueueing,
            Feature::ClassBuffers,
            Feature::Overload,
            Feature::MixedService,
            Feature::Copies,
            Feature::LinkLoss,
        ]);
        let is_bounded = |node: &NodeView| node.streams.iter().all(|stream| stream.service.greatest().is_finite());
        Some(
            scope
                .assumes_poisson_arrivals([node])
                .assumes_at([node], |node| node.has(Feature::Overload), "the link@ is not overloaded")
                .assumes_at([node], |node| node.has(Feature::ClassBuffers), "the classes@ have no buffers of their own")
                .assumes_at([node], is_bounded, "packets@ have no largest size"),
        )
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let answer = |&Question { subject, metric }: &Question| {
            let Metric::ClassShare(class) = metric else { return Err(Declined::Unrelated) };
            let share = share(&system.nodes[system.path_of(&subject)[0]], class as usize)?;
            Ok(Prediction::exact("max-min", share))
        };
        questions.iter().map(answer).collect()
    }
}

/// The traffic of one class. Work is measured in the server's time.
struct Class {
    index: usize,
    weight: f64,
    rate: f64,
    load: f64,
    /// The variance of the work that comes in a unit of time.
    variance: f64,
    /// The least work that it holds when it turns a packet away.
    room: f64,
}

impl Class {
    fn new(node: &NodeView, index: usize, weight: f64) -> Option<Self> {
        let streams = || node.streams.iter().filter(move |stream| stream.class == index);
        let room = |stream: &Stream| match node.buffer.capacity_for(index) {
            Some(Capacity::Packets(packets)) => (packets as f64 - 1.0) * stream.service.least(),
            Some(Capacity::Bits(bits)) => stream.link_rate.map_or(0.0, |rate| bits / rate),
            None => 0.0,
        };
        let sum = |order| streams().map(|stream| stream.rate * stream.service.moment(order)).sum();
        let room = streams().map(room).reduce(f64::min)?;
        Some(Self { index, weight, rate: sum(0), load: sum(1), variance: sum(2), room })
    }
}

fn share(node: &NodeView, wanted: usize) -> Result<Bounded, Declined> {
    let weights = node.weights.ok_or(Declined::Unrelated)?;
    let mut classes: Vec<_> =
        weights.iter().enumerate().filter_map(|(at, &weight)| Class::new(node, at, weight)).collect();
    classes.sort_by(|a, b| (a.load / a.weight).total_cmp(&(b.load / b.weight)));
    let weight_of = |classes: &[Class]| classes.iter().map(|class| class.weight).sum::<f64>();
    let (mut light, mut left) = (0, 1.0);
    while light + 1 < classes.len() && classes[light].load < left * classes[light].weight / weight_of(&classes[light..])
    {
        (light, left) = (light + 1, left - classes[light].load);
    }
    let (all_weight, heavy_weight) = (weight_of(&classes), weight_of(&classes[light..]));

    let largest = node.streams.iter().map(|stream| stream.service.greatest()).fold(0.0, f64::max);
    let least_weight = weights.iter().copied().fold(f64::INFINITY, f64::min);
    // A scheduler is ahead of the fluid one, or behind it, by less than two quanta and a packet of each class.
    let margin =
        |class: &Class| class.room - largest * (2.0 * class.weight / least_weight + classes.len() as f64 + 2.0);
    let overflows = |class: &Class| {
        let spare = class.weight / all_weight - class.load;
        // Bernstein's inequality bounds the moment generating function of a packet's work.
        let decay = 2.0 * spare / (class.variance + 2.0 * spare * largest / 3.0);
        if spare > 0.0 { (-decay * margin(class)).exp() } else { f64::INFINITY }
    };
    let excess = |class: &Class| (class.load - class.weight / heavy_weight).max(0.0);
    // Each loss starts a descent that may empty the class, and the shares are off until all have filled again.
    let refill: f64 = classes[light..].iter().map(|class| class.room / excess(class)).sum();
    let empties =
        |class: &Class| (-2.0 * excess(class) / class.variance * margin(class)).exp() * (1.0 + class.rate * refill);
    let error = classes[..light].iter().map(overflows).chain(classes[light..].iter().map(empties)).sum::<f64>();
    Declined::unless(error <= USEFUL_ERROR, "a class may run empty or overflow too often for its share to be known")?;

    let value = match classes.iter().position(|class| class.index == wanted) {
        Some(place) if place < light => classes[place].load,
        Some(place) => left * classes[place].weight / heavy_weight,
        None => 0.0,
    };
    Ok(Bounded::new(value, error + 1e-11))
}
