//! Queueing disciplines, one to a file.

mod discipline;
mod fifo;
mod priority;

pub use discipline::QueueDiscipline;

use self::fifo::Fifo;
use self::priority::Priority;
use super::packet::{Packet, PacketId};
use crate::model::{Discipline, Node, System};

/// Any discipline. It is an enum, not a trait object, so that the engine's loop can inline it.
#[derive(Clone)]
pub enum Qdisc {
    Fifo(Fifo),
    Priority(Priority),
}

impl Qdisc {
    pub fn new(system: &System, node: &Node) -> Self {
        match node.discipline {
            Discipline::Fifo => Self::Fifo(Fifo::default()),
            Discipline::Priority => Self::Priority(Priority::new(system, node)),
            _ => todo!(),
        }
    }
}

/// Calls a method of whichever discipline it is.
macro_rules! delegate {
    ($qdisc:ident.$($call:tt)*) => {
        match $qdisc {
            Qdisc::Fifo(discipline) => discipline.$($call)*,
            Qdisc::Priority(discipline) => discipline.$($call)*,
        }
    };
}

impl QueueDiscipline for Qdisc {
    #[inline(always)]
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        delegate!(self.enqueue(id, packet));
    }

    #[inline(always)]
    fn dequeue(&mut self) -> Option<PacketId> {
        delegate!(self.dequeue())
    }

    fn clear(&mut self) {
        delegate!(self.clear());
    }

    #[inline]
    fn serves_on_arrival(&self) -> bool {
        delegate!(self.serves_on_arrival())
    }
}
