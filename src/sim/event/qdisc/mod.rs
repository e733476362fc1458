//! Queueing disciplines, one to a file.

mod discipline;
mod drr;
mod fifo;
mod lifo;
mod preemptive;
mod priority;
mod processor_sharing;
mod ring;
mod wfq;

pub use discipline::QueueDiscipline;
pub use processor_sharing::ProcessorSharing;

use self::drr::Drr;
use self::fifo::Fifo;
use self::lifo::Lifo;
use self::preemptive::Preemptive;
use self::priority::Priority;
use self::wfq::Wfq;
use super::packet::{Packet, PacketId, Pool};
use crate::model::{Discipline, Node, System};
use crate::sim::clock::Clock;
use crate::sim::drr_quanta::quanta;

/// Any discipline that has a queue. It is an enum, not a trait object, so that the engine's loop can inline it.
#[derive(Clone)]
#[repr(u8)]
pub enum Qdisc {
    Fifo(Fifo),
    Priority(Priority),
    Lifo(Lifo),
    Preemptive(Box<Preemptive>),
    Drr(Box<Drr>),
    Wfq(Box<Wfq>),
}

impl Qdisc {
    pub fn new(system: &System, at: usize, clock: Clock) -> Self {
        let node = &system.nodes[at];
        let classes = || classes(system, node);
        match &node.discipline {
            // Under processor sharing the queue stays empty.
            Discipline::Fifo | Discipline::ProcessorSharing => Self::Fifo(Fifo::default()),
            Discipline::Priority => Self::Priority(Priority::new(&classes())),
            Discipline::Lifo => Self::Lifo(Lifo::default()),
            Discipline::Preemptive => Self::Preemptive(Box::new(Preemptive::new(classes()))),
            Discipline::Drr { weights } => {
                Self::Drr(Box::new(Drr::new(classes(), &quanta(system, at, weights, clock))))
            }
            Discipline::Wfq { weights } => Self::Wfq(Box::new(Wfq::new(classes(), weights))),
        }
    }

    /// Whether a free server takes a packet as it arrives. If not, it first sees all of the instant's arrivals.
    #[inline]
    pub fn serves_on_arrival(&self) -> bool {
        matches!(self, Self::Fifo(_))
    }

    /// Whether it must be told even of a packet that finds a server free.
    pub fn sees_every_packet(&self) -> bool {
        matches!(self, Self::Preemptive(_) | Self::Wfq(_))
    }

    /// Is told that a packet which `dequeue` gave has left.
    pub fn finish(&mut self, id: PacketId) {
        if let Self::Preemptive(queue) = self {
            queue.finish(id);
        }
    }

    /// Moves the origin forward.
    pub fn shift(&mut self, by: f64) {
        if let Self::Wfq(wfq) = self {
            wfq.shift(by);
        }
    }
}

/// The class of each value of `Packet::traffic` at `node`.
pub fn classes(system: &System, node: &Node) -> Vec<u32> {
    let of_flows = system.flows.iter().map(|flow| flow.traffic.priority.unwrap_or(0));
    of_flows.chain(node.background.iter().map(|traffic| traffic.priority.unwrap_or(u32::MAX))).collect()
}

/// Calls a method of whichever discipline it is.
macro_rules! delegate {
    ($qdisc:ident.$($call:tt)*) => {
        match $qdisc {
            Qdisc::Fifo(discipline) => discipline.$($call)*,
            Qdisc::Priority(discipline) => discipline.$($call)*,
            Qdisc::Lifo(discipline) => discipline.$($call)*,
            Qdisc::Preemptive(discipline) => discipline.$($call)*,
            Qdisc::Drr(discipline) => discipline.$($call)*,
            Qdisc::Wfq(discipline) => discipline.$($call)*,
        }
    };
}

impl QueueDiscipline for Qdisc {
    #[inline(always)]
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        delegate!(self.enqueue(id, packet));
    }

    #[inline(always)]
    fn dequeue(&mut self, pool: &Pool) -> Option<PacketId> {
        delegate!(self.dequeue(pool))
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        delegate!(self.retain(keep));
    }

    fn clear(&mut self) {
        delegate!(self.clear());
    }
}
