//! The closed flows that share nodes with one another, solved together with the open traffic at those nodes.
//!
//! By the arrival theorem (Lavenberg and Reiser; Sevcik and Mitrani), a member that comes to a node finds the network
//! as it is on average without that member. An open packet finds it as it is on average.

use std::collections::BTreeSet;

use super::convolution::{Populations, Series, Station};
use super::extended_range::Scaled;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::LatticeDistribution;
use crate::analytic::view::{NodeView, Stream};
use crate::analytic::{Declined, Feature, SystemView};
use crate::numerics::Bounded;

/// The work of one step on [`Scaled`] numbers, in multiplications.
const STEP: f64 = 6.0;
/// The probability that is cut from the end of a count that has none.
const CUT: f64 = 1e-60;

pub struct ClosedNetwork<'a> {
    system: &'a SystemView<'a>,
    /// A flow's place here is its class.
    flows: Vec<usize>,
    populations: Populations,
    /// The nodes with infinitely many servers, and those with a queue. Both lists rise.
    delay_nodes: Vec<usize>,
    queue_nodes: Vec<usize>,
    /// For each node with a queue: the station, its splits, and the mean backlog that goes with each split.
    stations: Vec<Station>,
    splits: Vec<Vec<Series>>,
    backlogs: Vec<Vec<f64>>,
    throughputs: Vec<f64>,
    /// The relative error of every result.
    accuracy: f64,
}

/// The closed flows at `node`, those that they meet, and so on.
pub fn connected_flows(system: &SystemView, node: usize) -> BTreeSet<usize> {
    let (mut flows, mut frontier) = (BTreeSet::new(), vec![node]);
    while let Some(node) = frontier.pop() {
        let closed = system.nodes[node].streams.iter().filter(|stream| stream.is_closed());
        for flow in closed.filter_map(|stream| stream.flow) {
            frontier.extend(if flows.insert(flow) { system.paths[flow] } else { &[] });
        }
    }
    flows
}

/// The relative error of the visits and mean service times at `node`, and of what its open load leaves spare.
pub fn input_accuracy(system: &SystemView, node: &NodeView) -> f64 {
    // What a row of the routing leaves of 1 is rounded, and that counts once for each visit.
    let of_routing = |stream: &Stream| {
        let routing = stream.flow.and_then(|flow| system.routings[flow]);
        routing.map_or(0.0, |it| it.visits.iter().sum::<f64>() + it.visits.len() as f64)
    };
    let roundings = 8.0 + node.streams.len() as f64 + node.streams.iter().map(of_routing).fold(0.0, f64::max);
    let of_means = if node.streams.iter().any(|stream| stream.service.rounding.is_some()) { 1e-11 } else { 0.0 };
    (1e-15 * roundings + of_means) / (1.0 - node.open_offered_load() / node.servers as f64)
}

fn too_many_states(members: &[usize]) -> Declined {
    let members: Vec<_> = members.iter().map(usize::to_string).collect();
    Declined::Budget(format!(
        "solving it would take too long: closed populations of {} give too many states for these nodes",
        members.join(" and ")
    ))
}

impl<'a> ClosedNetwork<'a> {
    /// `flows` are [connected](connected_flows).
    pub fn new(system: &'a SystemView<'a>, flows: Vec<usize>) -> Result<Self, Declined> {
        let members: Vec<_> = flows.iter().filter_map(|&flow| system.sources[flow].process.population()).collect();
        let nodes: BTreeSet<_> = flows.iter().flat_map(|&flow| system.paths[flow]).copied().collect();
        let (delay_nodes, queue_nodes): (Vec<_>, Vec<_>) =
            nodes.iter().partition(|&&node| system.nodes[node].has(Feature::InfiniteServers));
        let total = members.iter().sum();
        let stations: Vec<_> = queue_nodes.iter().map(|&node| station(&system.nodes[node], &flows, total)).collect();

        let states: f64 = members.iter().map(|&count| count as f64 + 1.0).product();
        let (classes, passes) = (flows.len() as f64, stations.iter().map(|it| it.servers as f64 + 1.0).sum::<f64>());
        let levels = 2.0 + (stations.len().max(1) as f64).log2();
        room_for(6.0 * states)
            .and(room_for(2.0 * (classes + 1.0) * (total * stations.len()) as f64))
            .and(Budget::new(10.0).afford(STEP * states * (classes + 1.0) * passes * levels))
            .map_err(|_| too_many_states(&members))?;

        // Each term of a normalising constant has one demand for each member, and is rounded in each pass and step.
        let of_inputs = nodes.iter().map(|&node| input_accuracy(system, &system.nodes[node])).fold(0.0, f64::max);
        let open: f64 = stations.iter().map(|station| station.open_load + 1.0).sum();
        let roundings = (classes + 4.0) * (total as f64 + passes) + states / total.max(1) as f64 * classes;
        let accuracy = 2.0 * (total as f64 + open + 1.0) * of_inputs + 2.0 * f64::EPSILON * roundings;

        let populations = Populations::new(members);
        let (splits, backlogs, throughputs) = Default::default();
        let mut network = Self {
            system,
            flows,
            populations,
            delay_nodes,
            queue_nodes,
            stations,
            splits,
            backlogs,
            throughputs,
            accuracy,
        };
        network.solve();
        Ok(network)
    }

    fn solve(&mut self) {
        let delays = self.delays_without(None);
        let constants = self.populations.with_stations(delays.clone(), &self.stations);
        let all = constants.len() - 1;
        let throughput =
            |class| self.populations.less_one(all, class).map_or(0.0, |fewer| constants[fewer].over(constants[all]));
        self.throughputs = (0..self.flows.len()).map(throughput).collect();
        drop(constants);
        self.splits = self.populations.splits_of_each(&self.stations, delays);

        // With Σᵣ Dᵣzᵣ as the one variable, a series has a coefficient for each number of members at the station.
        let counts = Populations::new(vec![self.populations.total()]);
        let backlogs = |(station, splits): (&Station, &Vec<Series>)| {
            let station = Station { demands: vec![1.0], ..*station };
            // Weighting the terms of F by j − c + 1, where that is positive, gives xᶜ / c! / (1 − x/c)².
            let mut weighted = counts.unit();
            (0..2).for_each(|_| counts.add_queue(&mut weighted, &station));
            (1..=station.servers).for_each(|busy| counts.add_packet(&mut weighted, &station, busy));
            let plain = counts.with_stations(counts.unit(), &[station]);
            splits.iter().map(|split| Scaled::dot(split, &weighted).over(Scaled::dot(split, &plain))).collect()
        };
        self.backlogs = self.stations.iter().zip(&self.splits).map(backlogs).collect();
    }

    /// The series of thinking, propagation and the nodes with infinitely many servers, but for `left_out`.
    fn delays_without(&self, left_out: Option<usize>) -> Series {
        let of_flow = |&flow: &usize| {
            let at_node = |&node: &usize| {
                let (at, is_delay) = (self.system.visit(flow, node), self.delay_nodes.binary_search(&node).is_ok());
                let service = if is_delay && Some(node) != left_out { at.own.service.mean() } else { 0.0 };
                at.own.visits * (service + at.node.propagation)
            };
            let think = self.system.sources[flow].think().map_or(0.0, |think| think.mean());
            think + self.system.paths[flow].iter().map(at_node).sum::<f64>()
        };
        self.populations.of_delays(&self.flows.iter().map(of_flow).collect::<Vec<_>>())
    }

    /// The split that an arrival of `flow` finds. Anyone but a member finds the average over time.
    fn split_for(&self, flow: Option<usize>) -> usize {
        self.flows.iter().position(|&own| Some(own) == flow).unwrap_or(self.flows.len())
    }

    /// The cycles that the members of `flow` complete per unit time.
    pub fn throughput(&self, flow: usize) -> Bounded {
        Bounded::relative(self.throughputs[self.split_for(Some(flow))], self.accuracy)
    }

    /// The mean of (J − c + 1)⁺, where an arrival of `flow` finds J packets at the c servers of `node`.
    pub fn backlog(&self, node: usize, flow: Option<usize>) -> Bounded {
        let backlog = self.queue_nodes.binary_search(&node).map_or(0.0, |at| self.backlogs[at][self.split_for(flow)]);
        Bounded::relative(backlog, self.accuracy)
    }

    /// The number of packets that an arrival of `flow` finds at `node`; without a flow, the number at any time.
    pub fn count(&self, node: usize, flow: Option<usize>) -> Result<LatticeDistribution, Declined> {
        let total = self.populations.total();
        let station = station(&self.system.nodes[node], &self.flows, total);
        let split = match self.queue_nodes.binary_search(&node) {
            Ok(at) => self.splits[at][self.split_for(flow)].clone(),
            Err(_) => {
                let rest = self.populations.with_stations(self.delays_without(Some(node)), &self.stations);
                self.populations.splits(&station.demands, &rest).swap_remove(self.split_for(flow))
            }
        };
        let weights = weights_of_counts(&split, Station { demands: vec![1.0], ..station })?;
        let sum = weights.iter().fold(Scaled::ZERO, |sum, &weight| sum + weight);
        let of_open = if station.open_load > 0.0 { input_accuracy(self.system, &self.system.nodes[node]) } else { 0.0 };
        let accuracy = self.accuracy + (of_open + 4.0 * f64::EPSILON) * weights.len() as f64;
        let mut count = LatticeDistribution::of_count(weights.iter().map(|it| it.over(sum)).collect(), accuracy);
        count.accuracy.floor += if station.open_load > 0.0 { CUT } else { 0.0 };
        Ok(count)
    }
}

/// `node` as the closed `flows` see it, which have `total` members.
fn station(node: &NodeView, flows: &[usize], total: usize) -> Station {
    let demand = |&flow: &usize| {
        let own = node.streams.iter().find(|stream| stream.flow == Some(flow));
        own.map_or(0.0, |stream| stream.visits * stream.service.mean())
    };
    let open_load = node.open_offered_load();
    // Servers beyond one for each member are never busy.
    let servers = if open_load > 0.0 { node.servers } else { node.servers.min(total) };
    Station { servers, open_load, demands: flows.iter().map(demand).collect() }
}

/// The weights of 0, 1, 2, … packets, open or closed, at a `station` with one demand of 1.
fn weights_of_counts(split: &[Scaled], station: Station) -> Result<Vec<Scaled>, Declined> {
    let members = split.len() - 1;
    let busy = |held: usize| held.min(station.servers);
    if station.open_load == 0.0 {
        let mut factor = Scaled::ONE;
        let weight = |(held, &weight): (usize, &Scaled)| {
            factor = factor * Scaled::from(1.0 / busy(held).max(1) as f64);
            weight * factor
        };
        return Ok(split.iter().enumerate().map(weight).collect());
    }
    let (counts, budget) = (Populations::new(vec![members]), Budget::new(4.0));
    let (mut term, mut weights, mut sum) = (counts.unit(), Vec::new(), Scaled::ZERO);
    loop {
        budget.spend(3.0 * STEP * split.len() as f64).and(room_for(6.0 * weights.len() as f64))?;
        let weight = Scaled::dot(split, &term);
        weights.push(weight);
        sum = sum + weight;
        let next = weights.len();
        if next > members {
            // No later weight is more than this times the one before it.
            let ratio = station.open_load / busy(next) as f64 * next as f64 / (next - members) as f64;
            if ratio < 1.0 && weight.over(sum) <= CUT * (1.0 - ratio) {
                return Ok(weights);
            }
        }
        counts.add_packet(&mut term, &station, busy(next));
    }
}
