//! The long services, long gaps, large batches and states of sources that the parameters allow, and their effect.
//!
//! A run that has missed a rare disturbance shows no sign of it. The figures here are good to a small factor, which
//! is enough to tell whether such a miss would matter beside the width of an interval.

use crate::model::{Discipline, Distribution, Metric, Quantity, Question, Statistic, Subject, System, Traffic};

/// No run is long enough to draw a value that is rarer than this.
const RAREST: f64 = 1e-18;
/// Tails are cut into this many classes at most, each √2 times as far out as the last.
const MOST_CLASSES: usize = 160;
/// A tail no heavier than the exponential's holds no surprise after this many draws.
const ENOUGH_DRAWS: f64 = 300.0;

/// A stretch of time in which a node is far from its usual state.
#[derive(Clone, Copy, Debug, Default)]
struct Disturbance {
    /// Occurrences per unit time.
    frequency: f64,
    /// A run this long has seen enough of its kind; infinite if the tail is heavier than an exponential one.
    common_after: f64,
    duration: f64,
    /// The mean extra wait while it lasts; `None` if the node has less work than usual.
    wait: Option<f64>,
    /// The extra work that it brings to each server, or takes away.
    work: f64,
    /// The one service or gap that it consists of, or 0.
    single_time: f64,
    /// The source that causes it, by its place in [`System::traffic`], and the packets that it adds or withholds.
    source: usize,
    packets: f64,
}

/// What one kind of disturbance does to a metric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Impact {
    /// Occurrences per unit time.
    pub frequency: f64,
    /// The change in the metric, integrated over time. For a percentile, the change in the share of values beyond it.
    pub area: f64,
}

/// The disturbances at each node.
pub struct Disturbances(Vec<Vec<Disturbance>>);

impl Disturbances {
    pub fn of(system: &System) -> Self {
        let (mut tails, mut first_background) = (TailClasses::default(), system.flows.len());
        let at_node = |at: usize| {
            let flows = system.flows.iter().enumerate().filter(|(_, flow)| flow.hops_before(at).is_some());
            let background = (first_background..).zip(&system.nodes[at].background);
            first_background += system.nodes[at].background.len();
            let (sources, queue) =
                (flows.map(|(index, _)| index).chain(background.map(|(index, _)| index)), Backlog::at(system, at));
            let sending = sources.zip(system.rates_at(at)).filter(|(_, (_, rate))| *rate > 0.0);
            let of_traffic = sending
                .flat_map(|(source, (traffic, rate))| queue.disturbances(system, source, traffic, rate, &mut tails));
            of_traffic.chain(queue.outage(system)).collect()
        };
        Self((0..system.nodes.len()).map(at_node).collect())
    }

    /// The impacts on a metric of those that are not common in a run that lasts `time`.
    ///
    /// The metric is about `value`, and its quantity's standard deviation about `sd` if it depends on that.
    pub fn impacts(&self, system: &System, question: &Question, (value, sd): (f64, f64), time: f64) -> Vec<Impact> {
        let (nodes, own): (Vec<usize>, _) = match question.subject {
            Subject::Node(node) => (vec![node], None),
            Subject::Flow { flow, hops } => (system.flows[flow].path[..hops].to_vec(), Some(flow)),
            Subject::Visit { flow, node } => (vec![node], Some(flow)),
            Subject::Source(source) => ((0..system.nodes.len()).collect(), Some(source)),
        };
        let gap = own.and_then(|source| system.traffic().nth(source)).map_or(0.0, |it| 1.0 / it.source.rate());
        let mut impacts = Vec::new();
        for &at in &nodes {
            let mut uncommon = self.0[at].iter().filter(|it| it.common_after > time).peekable();
            if uncommon.peek().is_none() {
                continue;
            }
            let (can_lose, is_first) = (system.nodes[at].can_lose(), at == nodes[0]);
            let total_rate: f64 = system.rates_at(at).map(|(_, rate)| rate).sum();
            let context = Context { value: value.abs(), sd, gap, total_rate, can_lose, is_first };
            let impact = |it: &Disturbance| Impact {
                frequency: it.frequency,
                area: context.area(question.metric, it, own == Some(it.source)),
            };
            impacts.extend(uncommon.map(impact).filter(|impact| impact.area > 0.0));
        }
        impacts
    }
}

/// What the effect of a disturbance on one metric at one node depends on.
struct Context {
    value: f64,
    sd: f64,
    /// The measured flow's mean gap, which is the time that one of its packets stands for.
    gap: f64,
    total_rate: f64,
    can_lose: bool,
    is_first: bool,
}

impl Context {
    fn area(&self, metric: Metric, it: &Disturbance, is_own: bool) -> f64 {
        let own_packets = if is_own { it.packets.abs() } else { 0.0 };
        // A lull takes away the usual value for as long as it lasts, but only from packets that are sent meanwhile.
        let lull = self.value * if is_own && it.single_time > 0.0 { self.gap } else { it.duration };
        let probability = if it.wait.is_some() { it.duration } else { lull };
        let (statistic, quantity) = match metric {
            Metric::Utilization | Metric::ClassShare(_) => return it.work.abs(),
            Metric::Visits | Metric::LittleRatio => return 0.0,
            Metric::WaitingWork => return it.wait.map_or(lull, |wait| it.duration * wait),
            Metric::Throughput if self.can_lose && it.wait.is_some() => {
                return own_packets.max(self.value * it.duration);
            }
            Metric::Throughput | Metric::OfferedRate => return own_packets,
            Metric::Loss | Metric::FecLoss { .. } => return if self.can_lose { probability } else { 0.0 },
            // The mean gap is the reciprocal of a rate, whatever happens to single packets.
            Metric::Of(Statistic::Mean, Quantity::Interarrival) if self.is_first => {
                return own_packets * self.gap.powi(2);
            }
            Metric::Of(Statistic::Mean, Quantity::Interarrival | Quantity::Interdeparture) => {
                let of_rate = Self { value: self.value.recip(), ..*self };
                return of_rate.area(Metric::Throughput, it, is_own) * self.value.powi(2);
            }
            Metric::Of(statistic, quantity) => (statistic, quantity),
        };
        // Each change is to the values of the packets sent in some length of time.
        let own_service = if is_own && it.packets == 0.0 { it.single_time } else { 0.0 };
        let changes = match (quantity, it.wait) {
            (Quantity::Interarrival | Quantity::Interdeparture, _) if own_packets > 0.0 => [
                (self.gap, it.single_time),
                (if it.single_time > 0.0 { 0.0 } else { own_packets * self.gap }, self.gap),
            ],
            (Quantity::Interarrival, _) if self.is_first => return 0.0,
            (Quantity::Losses(_) | Quantity::LossRun, _) if !self.can_lose => return 0.0,
            (Quantity::Interarrival | Quantity::Interdeparture, None) => return 0.0,
            (_, None) => return lull,
            (Quantity::Wait, Some(wait)) => [(it.duration, wait), (0.0, 0.0)],
            (Quantity::Delay | Quantity::Pdv, Some(wait)) => [(it.duration, wait), (self.gap, own_service)],
            (Quantity::Queue | Quantity::Occupancy | Quantity::Waiting, Some(wait)) => {
                [(it.duration, wait * self.total_rate), (0.0, 0.0)]
            }
            (Quantity::Losses(block), _) => [(it.duration, block as f64), (0.0, 0.0)],
            (Quantity::LossRun, _) => [(self.gap, it.duration / self.gap), (0.0, 0.0)],
            // A step in the delay shows in one difference, and its decay in the following ones.
            (Quantity::Ipdv(_) | Quantity::AbsIpdv | Quantity::Interarrival | Quantity::Interdeparture, Some(wait)) => {
                [(self.gap.min(it.duration), it.single_time), (it.duration, wait.min(self.gap))]
            }
        };
        let area = |(time, change): (f64, f64)| match statistic {
            _ if change == 0.0 => 0.0,
            Statistic::Mean if quantity.is_signed() => 0.0,
            Statistic::Mean => time * change,
            Statistic::Probability(..) | Statistic::Percentile(_) => time,
            // d(sd) = d(variance) / (2 sd), and an SCV or a correlation changes in proportion to the variance.
            Statistic::Sd => time * change * change / (2.0 * self.sd),
            Statistic::Scv => time * self.value * (change / self.sd).powi(2),
            Statistic::Autocorrelation(_) => time * (change / self.sd).powi(2),
        };
        changes.into_iter().filter(|(time, _)| *time > 0.0).map(area).sum()
    }
}

/// How a node's backlog rises and drains, as a fluid.
struct Backlog {
    node: usize,
    load: f64,
    servers: f64,
    /// The mean service time over all traffic, for each server.
    service: f64,
    /// The backlog of a full buffer, as a time.
    most: f64,
    /// Whether packets share the servers, so that nobody waits behind a long service.
    is_shared: bool,
}

impl Backlog {
    fn at(system: &System, node: usize) -> Self {
        let (load, rate) = (system.load(node), system.rates_at(node).map(|(_, rate)| rate).sum::<f64>());
        let service = if rate > 0.0 { load / rate } else { 0.0 };
        let most = if service > 0.0 { system.room(node) * service } else { 0.0 };
        let is_shared = system.nodes[node].discipline == Discipline::ProcessorSharing;
        Self { node, load, servers: system.nodes[node].servers as f64, service, most, is_shared }
    }

    /// When `work` more than usual comes to each server over `time`.
    fn surge(&self, work: f64, time: f64) -> Disturbance {
        let spare = (1.0 - self.load).max(0.01);
        let peak = (work - spare * time).clamp(0.0, self.most);
        // Short of overload, the wait grows as in M/M/1, though by no more than the work that came.
        let congestion = self.service * work / (spare * time - work).max(0.0) / spare;
        let wait = if peak > 0.0 { peak / 2.0 } else { congestion.min(work.min(self.most) / 2.0) };
        Disturbance { duration: time + peak / spare, wait: Some(wait), work, ..Disturbance::default() }
    }

    fn long_service(&self, time: f64) -> Disturbance {
        let surge = Disturbance { single_time: time, ..self.surge(time / self.servers, time) };
        if self.is_shared {
            return Disturbance { wait: Some(self.service / (1.0 - self.load).max(0.01)), ..surge };
        }
        // However small the buffer, those who get in behind the only server wait for the service to end.
        let admitted = (self.most / self.load / surge.duration).min(1.0);
        let blocked = if self.servers == 1.0 && self.most.is_finite() { admitted * time / 2.0 } else { 0.0 };
        Disturbance { wait: surge.wait.map(|wait| wait.max(blocked)), ..surge }
    }

    /// The bad state of a lossy link, which holds up nobody.
    fn outage(&self, system: &System) -> Option<Disturbance> {
        let (good_to_bad, bad_to_good) = system.nodes[self.node].link_loss?.transitions();
        let rate: f64 = system.rates_at(self.node).map(|(_, rate)| rate).sum();
        let (frequency, duration) =
            (rate * good_to_bad * bad_to_good / (good_to_bad + bad_to_good), 1.0 / bad_to_good / rate);
        let common_after = ENOUGH_DRAWS / frequency;
        Some(Disturbance {
            frequency,
            common_after,
            duration,
            wait: Some(0.0),
            source: usize::MAX,
            ..Disturbance::default()
        })
    }

    /// When `packets` more than usual, or fewer if it is negative, come over `time`.
    fn arrivals(&self, packets: f64, service: f64, time: f64) -> Disturbance {
        let lull = Disturbance { duration: time, work: packets * service, ..Disturbance::default() };
        Disturbance { packets, ..if packets > 0.0 { self.surge(packets * service, time) } else { lull } }
    }

    fn disturbances(
        &self,
        system: &System,
        source: usize,
        traffic: &Traffic,
        visit_rate: f64,
        tails: &mut TailClasses,
    ) -> Vec<Disturbance> {
        let (node, rate) = (&system.nodes[self.node], traffic.source.rate());
        let service = visit_rate / rate * node.mean_service(traffic) / self.servers;
        let copy_rate = rate / traffic.source.population().unwrap_or(traffic.source.copies().0) as f64;
        let mut all = Vec::new();
        // Adds a disturbance for each class of `drawn`, of which there are `frequency` draws per unit time.
        let mut add = |frequency: f64, drawn: &Distribution, effect: &dyn Fn(f64) -> Disturbance| {
            let classes = tails.of(drawn);
            let common_after = if is_light(classes, drawn.mean()) { ENOUGH_DRAWS / frequency } else { f64::INFINITY };
            let class = |&(share, value): &(f64, f64)| Disturbance {
                frequency: frequency * share,
                common_after,
                source,
                ..effect(value)
            };
            all.extend(classes.iter().map(class));
        };
        if let Some(times) = node.service_law(traffic).filter(|times| times.mean() > 0.0) {
            add(visit_rate, &times, &|time| self.long_service(time));
        }
        for (share, gaps) in traffic.source.gaps().into_iter().filter(|(_, gaps)| gaps.as_constant().is_none()) {
            add(rate * share, &gaps, &|time| Disturbance {
                single_time: time,
                ..self.arrivals(-copy_rate * time, service, time)
            });
        }
        if let Some(sizes) = traffic.source.batch_size() {
            add(rate / sizes.mean(), &sizes, &|packets| self.arrivals(packets, service, 0.0));
        }
        for mode in traffic.source.modes() {
            add(mode.frequency, &mode.duration, &|time| self.arrivals((mode.rate - rate) * time, service, time));
        }
        all
    }
}

/// Whether the sixth moment, which the skewness of a mean wait rests on, is no more than about an exponential's 720.
fn is_light(classes: &[(f64, f64)], mean: f64) -> bool {
    classes.iter().map(|(share, value)| share * (value / mean).powi(6)).sum::<f64>() < 1000.0
}

/// The upper parts of distributions, cut into classes. The nodes of a long path share theirs.
#[derive(Default)]
struct TailClasses(Vec<(Distribution, Vec<(f64, f64)>)>);

impl TailClasses {
    /// The probability and the typical value of each class from just below the mean upwards.
    fn of(&mut self, distribution: &Distribution) -> &[(f64, f64)] {
        const REMEMBERED: usize = 16;
        let known = self.0.iter().rev().take(REMEMBERED).position(|(known, _)| known == distribution);
        if known.is_none() {
            self.0.push((distribution.clone(), Self::cut(distribution)));
        }
        &self.0[self.0.len() - 1 - known.unwrap_or(0)].1
    }

    fn cut(distribution: &Distribution) -> Vec<(f64, f64)> {
        const HALF_STEP: f64 = 1.189_207_115_002_721;
        let (mut middle, mut classes) = (distribution.mean(), Vec::new());
        let mut beyond = if middle.is_normal() { distribution.tail(middle / HALF_STEP) } else { 0.0 };
        for _ in 0..MOST_CLASSES {
            if beyond < RAREST {
                break;
            }
            let next = distribution.tail(middle * HALF_STEP);
            classes.extend((beyond > next).then_some((beyond - next, middle)));
            (beyond, middle) = (next, middle * HALF_STEP * HALF_STEP);
        }
        classes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Law, Map, Node, Service, Source, Time};
    use crate::numerics::Matrix;

    /// What the disturbances that are rarer than once in 10,000 time units add to a metric.
    fn rare_part(system: &System, metric: Metric) -> f64 {
        let question = Question { subject: Subject::Flow { flow: 0, hops: 1 }, metric };
        let impacts = Disturbances::of(system).impacts(system, &question, (1.0, 1.0), 1e6);
        impacts.iter().filter(|it| it.frequency < 1e-4).map(|it| it.frequency * it.area).sum()
    }

    #[test]
    fn a_rare_branch_adds_about_its_share_of_the_pollaczek_khinchine_mean() {
        let service = Law::Hyperexponential { probs: vec![1.0 - 1e-6, 1e-6], rates: vec![1.0, 1e-3] };
        let nodes = vec![Node::new("1", Service::Time(service.into()))];
        let system = System::series(Time::Continuous, Source::Poisson { rate: 0.5 }, nodes);
        // λ E[S²] / (2 (1 − ρ)) over the slow branch is 1.
        let added = rare_part(&system, Metric::Of(Statistic::Mean, Quantity::Wait));
        assert!((0.4..2.5).contains(&added), "{added}");
        assert_eq!(rare_part(&system, Metric::Of(Statistic::Mean, Quantity::Interarrival)), 0.0);
    }

    #[test]
    fn a_rare_state_has_its_own_rate_of_entry_and_length() {
        let generator = Matrix::from_row_slice(2, 2, &[-1e-6, 1e-6, 1e-2, -1e-2]);
        let [ref mode] = Source::Map(Map::modulated(&generator, &[0.5, 3.0])).modes()[..] else { panic!() };
        let near = |value: f64, truth: f64| (value / truth - 1.0).abs() < 1e-3;
        assert!(near(mode.frequency, 1e-6) && near(mode.duration.mean(), 100.0) && near(mode.rate, 3.0), "{mode:?}");
    }
}
