//! The event calendar: the events to come, earliest first.
//!
//! They sit at the leaves of a tournament tree. A change replays the matches from one leaf to the
//! root: always the same steps, where a heap would take branches that cannot be predicted.

use std::hint::select_unpredictable;

use super::packet::PacketId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// This packet's service ends.
    Depart(PacketId),
    /// This packet reaches the end of a link.
    Arrive(PacketId),
    /// This packet's service ends, at a node with features.
    Finish(PacketId),
    /// This packet has waited as long as it will.
    Expire(PacketId),
    /// This node's shaper has the tokens for its first packet.
    Release(u32),
    /// A member of this closed flow has finished thinking.
    Return(u32),
}

/// Names an event until it is taken or cancelled.
#[derive(Clone, Copy)]
pub struct Timer(u32);

/// A time's bits, which sort as non-negative times do, and the leaf that it is at.
type Entry = (u64, usize);

const NEVER: u64 = f64::INFINITY.to_bits();

#[derive(Clone)]
pub struct Calendar {
    /// Entry i is the earlier of entries 2i and 2i + 1. The second half are the leaves.
    tree: Vec<Entry>,
    /// For each leaf.
    events: Vec<Event>,
    vacant: Vec<usize>,
    /// The root of the tree, which is kept here because it is read most.
    earliest: Entry,
}

impl Default for Calendar {
    fn default() -> Self {
        Self { tree: vec![(NEVER, 0); 2], events: vec![Event::Depart(0)], vacant: vec![0], earliest: (NEVER, 0) }
    }
}

impl Calendar {
    #[inline(always)]
    pub fn push(&mut self, time: f64, event: Event) -> Timer {
        let leaf = self.vacant.pop().unwrap_or_else(|| self.double());
        self.events[leaf] = event;
        self.set(leaf, time.to_bits());
        Timer(leaf as u32)
    }

    pub fn cancel(&mut self, Timer(leaf): Timer) {
        self.vacant.push(leaf as usize);
        self.set(leaf as usize, NEVER);
    }

    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        f64::from_bits(self.earliest.0)
    }

    /// The next event, of which there must be one.
    #[inline(always)]
    pub fn pop(&mut self) -> (f64, Event) {
        let (time, leaf) = self.earliest;
        self.vacant.push(leaf);
        self.set(leaf, NEVER);
        (f64::from_bits(time), self.events[leaf])
    }

    #[inline(always)]
    fn set(&mut self, leaf: usize, time: u64) {
        let (mut place, mut winner, tree) = (self.events.len() + leaf, (time, leaf), &mut self.tree[..]);
        while place > 1 {
            tree[place] = winner;
            let rival = tree[place ^ 1];
            let loses = rival.0 < winner.0;
            winner = (select_unpredictable(loses, rival.0, winner.0), select_unpredictable(loses, rival.1, winner.1));
            place /= 2;
        }
        self.earliest = winner;
    }

    /// Doubles the leaves, and gives a vacant one.
    #[cold]
    fn double(&mut self) -> usize {
        let leaves = self.events.len();
        self.tree[1] = self.earliest;
        self.tree.extend_from_within(leaves..);
        self.tree.extend((leaves..2 * leaves).map(|leaf| (NEVER, leaf)));
        self.events.resize(2 * leaves, Event::Depart(0));
        self.vacant.extend((leaves + 1..2 * leaves).rev());
        for place in (1..2 * leaves).rev() {
            self.tree[place] = self.tree[2 * place].min(self.tree[2 * place + 1]);
        }
        leaves
    }

    /// Moves the origin forward, which leaves the order as it is.
    pub fn shift(&mut self, by: f64) {
        self.tree
            .iter_mut()
            .chain([&mut self.earliest])
            .for_each(|(time, _)| *time = (f64::from_bits(*time) - by).max(0.0).to_bits());
    }
}
