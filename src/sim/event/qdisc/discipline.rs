//! What every queueing discipline provides.

use crate::sim::event::packet::{Packet, PacketId, Pool};

/// Holds a node's waiting packets, and decides the order in which they are served.
///
/// It neither counts nor drops: the node has admitted each packet that it is given.
pub trait QueueDiscipline {
    /// `packet` has its traffic, its size, its service time here and as `start` the time at which it joins the queue.
    fn enqueue(&mut self, id: PacketId, packet: &Packet);

    /// The packet to serve next, if any is waiting.
    fn dequeue(&mut self, pool: &Pool) -> Option<PacketId>;

    /// Empties it for a new chain.
    fn clear(&mut self);

    /// Takes out the waiting packets that are not to be kept.
    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool);
}
