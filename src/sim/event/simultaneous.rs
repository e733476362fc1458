//! The packets that reach a node in one instant, and the order in which they enter it.

use super::packet::{PacketId, Pool};
use crate::model::Tie;
use crate::sim::ties::Ties;

#[derive(Clone, Default)]
pub struct SimultaneousArrivals {
    pub packets: Vec<PacketId>,
    places: Vec<u32>,
    spare: Vec<PacketId>,
}

impl SimultaneousArrivals {
    /// Sources below `flows` are flows, and the rest are background.
    #[inline]
    pub fn put_in_order(&mut self, pool: &Pool, flows: u32, ties: &mut Ties) {
        if self.packets.len() > 1 {
            self.break_ties(pool, flows, ties);
        }
    }

    fn break_ties(&mut self, pool: &Pool, flows: u32, ties: &mut Ties) {
        let Self { packets, places, spare } = self;
        packets.sort_unstable_by_key(|&id| (pool[id].source, pool[id].sequence));
        let count = packets.partition_point(|&id| pool[id].source < flows);
        if ties.rule == Tie::Random && count > 1 && pool[packets[0]].source != pool[packets[count - 1]].source {
            // Shuffle the places, then hand each flow's back to its packets in their own order.
            places.clear();
            places.extend(0..count as u32);
            (1..count).rev().for_each(|last| places.swap(last, ties.pick(last as u32) as usize));
            spare.clone_from(packets);
            let mut rest = &mut places[..];
            for flow in spare[..count].chunk_by(|&one, &next| pool[one].source == pool[next].source) {
                let own = rest.split_off_mut(..flow.len()).expect("each packet has a place");
                own.sort_unstable();
                own.iter().zip(flow).for_each(|(&place, &id)| packets[place as usize] = id);
            }
        }
        places.clear();
        places.extend(0..count as u32);
        ties.place(places, (packets.len() - count) as u32);
        spare.clone_from(packets);
        let (mut placed, mut background) = (0, count);
        for (place, id) in (0..).zip(packets) {
            let next = if places.get(placed) == Some(&place) { &mut placed } else { &mut background };
            *id = spare[*next];
            *next += 1;
        }
    }
}
