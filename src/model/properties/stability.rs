//! Whether every queue has a steady state.

use super::regularity::deterministic_nodes;
use crate::model::System;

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
}

impl System {
    /// Whether it can be simulated for as long as it takes. A replay ends by itself.
    pub fn can_be_simulated(&self) -> bool {
        self.replays_trace() || matches!(self.stability(), Stability::Stable | Stability::Unknown { .. })
    }

    /// The worst state of any node with unlimited room.
    pub fn stability(&self) -> Stability {
        let (mut worst, mut deterministic) = (Stability::Stable, None);
        for node in (0..self.nodes.len()).filter(|&node| self.nodes[node].capacity.is_none()) {
            let load = self.load(node);
            if load < 1.0 - CRITICAL_LOAD_MARGIN {
                continue;
            }
            // Without randomness a server can be busy all the time and still keep up, as in D/D/1.
            if load <= 1.0 + ROUNDING && deterministic.get_or_insert_with(|| deterministic_nodes(self))[node] {
                continue;
            }
            let unthinned = self.flows_at(node).filter(|(flow, before)| !self.can_lose(flow, *before));
            let certain = unthinned.map(|(flow, _)| &flow.traffic).chain(&self.nodes[node].background);
            let certain_load: f64 = certain.map(|traffic| self.load_of(node, traffic)).sum();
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
        system.nodes[0].capacity = Some(1);
        assert_eq!(system.stability(), Stability::Unknown { node: 1, load: 2.0 });
    }
}
