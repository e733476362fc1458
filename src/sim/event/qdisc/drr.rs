//! Deficit round robin (Shreedhar and Varghese, "Efficient fair queuing using deficit round robin").
//!
//! Classes with packets take turns. A turn adds the class's quantum to its deficit, and the class sends while the
//! deficit covers its next packet. Both are measured in service time.

use std::collections::VecDeque;

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
struct Class {
    queue: VecDeque<PacketId>,
    quantum: f64,
    deficit: f64,
}

#[derive(Clone)]
pub struct Drr {
    /// For each value of `Packet::traffic`.
    class_of: Vec<u32>,
    classes: Vec<Class>,
    /// The classes that have packets, in the order of their turns.
    active: VecDeque<u32>,
    /// Whether the first of them has had its quantum.
    is_in_turn: bool,
}

impl Drr {
    /// The least weight gets a quantum of `largest`, the longest service.
    pub fn new(class_of: Vec<u32>, weights: &[f64], largest: f64) -> Self {
        let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
        // The margin keeps rounding from refusing a packet that just fits.
        let class = |weight: &f64| Class { quantum: weight / least * largest * (1.0 + 1e-12), ..Class::default() };
        Self { class_of, classes: weights.iter().map(class).collect(), active: VecDeque::new(), is_in_turn: false }
    }
}

impl QueueDiscipline for Drr {
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        let index = self.class_of[packet.traffic as usize];
        let class = &mut self.classes[index as usize];
        if class.queue.is_empty() {
            class.deficit = 0.0;
            self.active.push_back(index);
        }
        class.queue.push_back(id);
    }

    fn dequeue(&mut self, pool: &Pool) -> Option<PacketId> {
        loop {
            let class = &mut self.classes[*self.active.front()? as usize];
            if !std::mem::replace(&mut self.is_in_turn, true) {
                class.deficit += class.quantum;
            }
            if let Some(id) = class.queue.pop_front_if(|id| pool[*id].service <= class.deficit) {
                class.deficit -= pool[id].service;
                if class.queue.is_empty() {
                    self.active.pop_front();
                    self.is_in_turn = false;
                }
                return Some(id);
            }
            self.active.rotate_left(1);
            self.is_in_turn = false;
        }
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        let first = self.active.front().copied();
        self.active.retain(|&index| {
            let queue = &mut self.classes[index as usize].queue;
            queue.retain(|&id| keep(id));
            !queue.is_empty()
        });
        self.is_in_turn &= first == self.active.front().copied();
    }

    fn clear(&mut self) {
        self.retain(&mut |_| false);
    }
}
