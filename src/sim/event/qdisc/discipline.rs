//! What every queueing discipline provides.

use crate::sim::event::packet::{Packet, PacketId};

/// Holds a node's waiting packets, and decides the order in which they are served.
///
/// It neither counts nor drops: the node has admitted each packet that it is given.
pub trait QueueDiscipline {
    /// `packet` has its traffic, its size, its service time here and the time of its arrival.
    fn enqueue(&mut self, id: PacketId, packet: &Packet);

    /// The packet to serve next, if any is waiting.
    fn dequeue(&mut self) -> Option<PacketId>;

    /// Empties it for a new chain.
    fn clear(&mut self);

    /// Whether a free server takes a packet as it arrives. If not, it first sees all of the instant's arrivals.
    fn serves_on_arrival(&self) -> bool;
}
