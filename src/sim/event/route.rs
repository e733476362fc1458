//! Routing: where a flow's packet goes next. No other code of this engine reads a path.

use rand::RngExt;

use super::packet::Packet;
use crate::model::Flow;
use crate::sim::random::{AliasTable, Stream};

/// A draw among nodes, in which `None` leaves the system.
#[derive(Clone)]
struct Choice {
    nodes: Vec<Option<u32>>,
    table: AliasTable,
}

#[derive(Clone)]
struct RandomRouting {
    enter: Choice,
    /// For each node of the system that the flow can reach.
    next: Vec<Option<Choice>>,
    stream: Stream,
}

impl Choice {
    fn new(flow: &Flow, row: &[(usize, f64)], exit: f64) -> Self {
        let moves = row.iter().map(|&(place, probability)| (Some(flow.path[place] as u32), probability));
        let (nodes, weights): (_, Vec<_>) = moves.chain([(None, exit)]).filter(|it| it.1 > 0.0).unzip();
        Self { nodes, table: AliasTable::new(&weights) }
    }

    #[inline]
    fn draw(&self, stream: &mut Stream) -> Option<u32> {
        self.nodes[if self.nodes.len() == 1 { 0 } else { self.table.choose(stream.scalar.random()) }]
    }
}

/// With routing, a packet's `hop` is 0 at its first node and beyond the path at all later ones.
#[derive(Clone)]
pub struct Route {
    path: Vec<u32>,
    random: Option<Box<RandomRouting>>,
}

impl Route {
    pub fn new(flow: &Flow, stream: impl FnOnce() -> Stream) -> Self {
        let random = flow.routing.as_ref().map(|routing| {
            let mut next = vec![None; flow.path.iter().max().map_or(0, |last| last + 1)];
            for (place, &node) in flow.path.iter().enumerate() {
                next[node] = Some(Choice::new(flow, &routing.next[place], routing.exit(place)));
            }
            Box::new(RandomRouting { enter: Choice::new(flow, &routing.enter, 0.0), next, stream: stream() })
        });
        Self { path: flow.path.iter().map(|&node| node as u32).collect(), random }
    }

    pub fn restart(&mut self) {
        self.random.iter_mut().for_each(|random| random.stream.restart());
    }

    pub fn is_random(&self) -> bool {
        self.random.is_some()
    }

    /// The node at which the next packet enters.
    pub fn first_node(&mut self) -> u32 {
        self.random.as_mut().and_then(|it| it.enter.draw(&mut it.stream)).unwrap_or(self.path[0])
    }

    /// The node after the one that `packet` is leaving, or `None` if it leaves the system, and the hop that this ends.
    ///
    /// Under random routing only leaving the system ends a hop, the last. Other moves give one beyond the path.
    #[inline(always)]
    pub fn next_hop(&mut self, packet: &Packet) -> (Option<u32>, usize) {
        let Some(random) = &mut self.random else {
            return (self.path.get(packet.hop as usize + 1).copied(), packet.hop as usize);
        };
        let next = random.next[packet.node as usize].as_ref().and_then(|choice| choice.draw(&mut random.stream));
        (next, self.path.len() - usize::from(next.is_none()))
    }
}
