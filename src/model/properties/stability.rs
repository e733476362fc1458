//! Whether every queue has a steady state.

use super::regularity::deterministic_nodes;
use crate::model::{Buffer, System, Traffic};

/// A load this close to 1 is taken for 1.
pub const CRITICAL_LOAD_MARGIN: f64 = 1e-9;
/// What rounding may add to a load that is exactly 1 as typed.
const ROUNDING: f64 = 1e-13;

/// Whether the queues have a steady state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stability {
    Stable,
    /// An unlimited queue is offered a load of 1 or more, but losses upstream may relieve it.
    Unknown {
        node: usize,
        load: f64,
    },
    /// An unlimited queue has a load of 1, to within rounding, and random traffic.
    Critical {
        node: usize,
    },
    Overloaded {
        node: usize,
        load: f64,
    },
    /// The classes that are served before this one keep the node busy practically all the time.
    Starved {
        node: usize,
        class: u32,
        load: f64,
    },
}

impl Stability {
    /// Whether a steady state is not ruled out.
    pub fn may_be_stable(self) -> bool {
        matches!(self, Self::Stable | Self::Unknown { .. })
    }
}

impl System {
    /// Whether it can be simulated for as long as it takes. A replay ends by itself.
    pub fn can_be_simulated(&self) -> bool {
        self.replays_trace() || self.stability().may_be_stable()
    }

    /// The load of the open traffic that is `counted`, on the servers of `node` or on its shaper, whichever is more.
    ///
    /// `counted` is told the traffic's place among those at the node. A policer caps what reaches the servers.
    fn load_from(&self, node: usize, counted: impl Fn(usize) -> bool) -> f64 {
        let at = &self.nodes[node];
        let sum = |time: &dyn Fn(&Traffic) -> f64| -> f64 {
            let open = self
                .rates_at(node)
                .enumerate()
                .filter(|(place, (it, rate))| *rate > 0.0 && it.source.population().is_none() && counted(*place));
            open.map(|(_, (traffic, rate))| rate * time(traffic)).sum()
        };
        let on_servers = sum(&|traffic| at.mean_service(traffic) / at.servers as f64);
        match at.token_bucket {
            Some(bucket) if bucket.drops => on_servers / sum(&|traffic| bucket.mean_time(traffic)).max(1.0),
            Some(bucket) => on_servers.max(sum(&|traffic| bucket.mean_time(traffic))),
            None => on_servers,
        }
    }

    /// The load that decides whether `node` is stable. Closed flows add none, since they slow down as queues grow.
    pub fn open_load(&self, node: usize) -> f64 {
        self.load_from(node, |_| true)
    }

    /// Whether the queue at `node` can grow without end.
    pub fn is_unbounded(&self, node: usize) -> bool {
        let at = &self.nodes[node];
        let shapes = at.token_bucket.is_some_and(|bucket| !bucket.drops);
        !at.is_self_limiting() || (shapes && at.has_infinite_servers() && !at.can_lose())
    }

    /// The worst state of any node.
    pub fn stability(&self) -> Stability {
        let (mut worst, mut deterministic) = (Stability::Stable, None);
        for node in 0..self.nodes.len() {
            if let Some(starved) = self.starvation(node) {
                return starved;
            }
            let load = if self.is_unbounded(node) { self.open_load(node) } else { 0.0 };
            if load < 1.0 - CRITICAL_LOAD_MARGIN {
                if worst == Stability::Stable && self.closed_flows_may_starve_open_ones(node) {
                    worst = Stability::Unknown { node, load };
                }
                continue;
            }
            // Without randomness a server can be busy all the time and still keep up, as in D/D/1.
            if load <= 1.0 + ROUNDING && deterministic.get_or_insert_with(|| deterministic_nodes(self))[node] {
                continue;
            }
            let is_policed = self.nodes[node].token_bucket.is_some_and(|bucket| bucket.drops);
            let is_certain = self.unthinned(node);
            let certain_load = if is_policed { 0.0 } else { self.load_from(node, is_certain) };
            let thinned = load > certain_load;
            if certain_load > 1.0 + if thinned { -CRITICAL_LOAD_MARGIN } else { CRITICAL_LOAD_MARGIN } {
                return Stability::Overloaded { node, load };
            } else if !thinned {
                worst = Stability::Critical { node };
            } else if worst == Stability::Stable {
                worst = Stability::Unknown { node, load };
            }
        }
        worst
    }

    /// Tells whether the traffic at a place among those at `node` gets there without losses.
    fn unthinned(&self, node: usize) -> impl Fn(usize) -> bool {
        let can_lose = |nodes: &[usize]| nodes.iter().any(|&before| self.nodes[before].can_lose());
        let flows: Vec<_> = self.flows_at(node).map(|(flow, _)| !can_lose(flow.nodes_before(node))).collect();
        move |place| flows.get(place).is_none_or(|&is_whole| is_whole)
    }

    /// Under FIFO and processor sharing a growing open queue crowds the closed flows out. Under other rules it may not.
    fn closed_flows_may_starve_open_ones(&self, node: usize) -> bool {
        let at = &self.nodes[node];
        (at.discipline.is_priority() || at.discipline.weights().is_some())
            && self.is_unbounded(node)
            && self.traffic_at(node).any(|traffic| traffic.source.population().is_some())
            && self.open_load(node) > 0.0
    }

    /// With a buffer each, classes of load ρ > 1 and room K leave the server to the next about once in ρᴷ services.
    fn starvation(&self, node: usize) -> Option<Stability> {
        const NEVER: f64 = 1e9;
        let at = &self.nodes[node];
        let Buffer::PerClass(capacities) = &at.buffer else { return None };
        if !at.discipline.is_priority() || at.max_wait.is_some() || at.token_bucket.is_some() {
            return None;
        }
        let (classes, is_certain): (Vec<_>, _) = (self.classes_at(node).collect(), self.unthinned(node));
        let class = self.flows_at(node).map(|(flow, _)| flow.traffic.priority.unwrap_or(0)).max()?;
        let load = self.load_from(node, |place| classes[place] < class && is_certain(place));
        let in_packets =
            |(traffic, &own): (&Traffic, &u32)| capacities[own as usize].in_packets(traffic.mean_size().unwrap_or(1.0));
        let ahead = self.traffic_at(node).zip(&classes).filter(|(_, own)| **own < class);
        let room = ahead.map(in_packets).reduce(f64::min)?;
        (load > 1.0 && room * load.ln() > NEVER.ln()).then_some(Stability::Starved { node, class, load })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Distribution, Law, Node, Service, Source, Time};

    fn node(service: Distribution) -> Node {
        Node::new("node", Service::Time(service))
    }

    #[test]
    fn a_load_of_one_is_stable_only_without_randomness_up_to_that_node() {
        let (full, random) = (node(Distribution::constant(0.1)), node(Law::Exponential { rate: 20.0 }.into()));
        let periodic =
            |period, nodes| System::series(Time::Continuous, Source::Periodic { period, phase: None }, nodes);
        assert_eq!(periodic(0.1, vec![full.clone(), random.clone()]).stability(), Stability::Stable);
        assert_eq!(periodic(0.1, vec![random, full.clone()]).stability(), Stability::Critical { node: 1 });
        assert_eq!(periodic(0.1 - 1e-11, vec![full]).stability(), Stability::Critical { node: 0 });
        let poisson = System::exponential_queue(Source::Poisson { rate: 1.0 }, 1.0);
        assert_eq!(poisson.stability(), Stability::Critical { node: 0 });
    }

    #[test]
    fn losses_upstream_leave_an_overload_in_doubt() {
        let nodes = vec![node(Distribution::constant(0.5)), node(Distribution::constant(2.0))];
        let mut system = System::series(Time::Continuous, Source::Poisson { rate: 1.0 }, nodes);
        assert_eq!(system.stability(), Stability::Overloaded { node: 1, load: 2.0 });
        system.nodes[0].buffer = Buffer::packets(1);
        assert_eq!(system.stability(), Stability::Unknown { node: 1, load: 2.0 });
    }
}
