//! Rough throughputs of closed flows, by Schweitzer's approximate mean value analysis.
//!
//! They only plan a run: they set its time scales and the cost of a packet. Exact values come from the solvers.

use crate::model::{Source, System};

const ITERATIONS: usize = 200;

impl System {
    /// Fills in each closed source's `rough_rate`.
    pub fn estimate_closed_rates(&mut self) {
        let closed: Vec<_> =
            (0..self.flows.len()).filter(|&flow| self.flows[flow].traffic.source.population().is_some()).collect();
        if closed.is_empty() {
            return;
        }
        let spare: Vec<_> = (0..self.nodes.len()).map(|node| (1.0 - self.open_load(node)).max(1e-3)).collect();
        let mut classes: Vec<_> = closed.iter().map(|&flow| Class::new(self, flow, &spare)).collect();
        for _ in 0..ITERATIONS {
            let mut queues = vec![0.0; self.nodes.len()];
            classes.iter().flat_map(|class| &class.stays).for_each(|stay| queues[stay.node] += stay.queue);
            classes.iter_mut().for_each(|class| class.improve(&queues));
        }
        for (flow, class) in closed.into_iter().zip(classes) {
            if let Source::Closed { rough_rate, .. } = &mut self.flows[flow].traffic.source {
                *rough_rate = class.rate;
            }
        }
    }
}

struct Class {
    population: f64,
    /// The part of a cycle in which a member meets no queue.
    delay: f64,
    stays: Vec<Stay>,
    rate: f64,
}

/// A class at one node, whose servers are taken as one that is as fast as all together (Seidmann).
struct Stay {
    node: usize,
    demand: f64,
    /// The most packets that an arrival waits for.
    room: f64,
    queue: f64,
}

impl Class {
    fn new(system: &System, flow: usize, spare: &[f64]) -> Self {
        let flow = &system.flows[flow];
        let Source::Closed { population, think, .. } = &flow.traffic.source else {
            unreachable!("only closed flows are classes")
        };
        let (population, mut delay, mut stays) = (*population as f64, think.mean(), Vec::new());
        for &at in &flow.path {
            let (node, visits) = (&system.nodes[at], flow.visits(at));
            let service = node.mean_service(&flow.traffic);
            let shaping = node.token_bucket.filter(|it| !it.drops).map_or(0.0, |it| it.mean_time(&flow.traffic));
            let each = service / node.servers as f64;
            delay += visits * (node.propagation + service - each);
            let (demand, queue) = (visits * each.max(shaping) / spare[at], population / flow.path.len() as f64);
            stays.push(Stay { node: at, demand, room: system.room(at), queue });
        }
        Self { population, delay, stays, rate: 0.0 }
    }

    fn improve(&mut self, queues: &[f64]) {
        let population = self.population;
        let time = |stay: &Stay| stay.demand * (1.0 + queues[stay.node] - stay.queue / population).min(stay.room);
        self.rate = population / (self.delay + self.stays.iter().map(time).sum::<f64>());
        self.stays.iter_mut().for_each(|stay| stay.queue = self.rate * time(stay));
    }
}

#[cfg(test)]
mod tests {
    use crate::model::{Distribution, Source, System};

    #[test]
    fn the_estimate_meets_both_asymptotic_bounds() {
        for (population, rate) in [(1, 0.2), (1000, 1.0)] {
            let source = Source::Closed { population, think: Distribution::constant(4.0), rough_rate: 1.0 };
            let mut system = System::exponential_queue(source, 1.0);
            system.estimate_closed_rates();
            assert!((system.flows[0].traffic.source.rate() / rate - 1.0).abs() < 1e-3, "{system:?}");
        }
    }
}
