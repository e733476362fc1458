//! Deficit round robin (Shreedhar and Varghese, "Efficient fair queuing using deficit round robin").
//!
//! Classes with packets take turns. A turn adds the class's quantum to its deficit, and the class sends while the
//! deficit covers its next packet. Both are measured in service time.

use std::collections::VecDeque;

use super::discipline::QueueDiscipline;
use super::ring::Ring;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
struct Class {
    queue: Ring,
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
    pub fn new(class_of: Vec<u32>, quanta: &[f64]) -> Self {
        let classes = quanta.iter().map(|&quantum| Class { quantum, ..Class::default() }).collect();
        Self { class_of, classes, active: VecDeque::new(), is_in_turn: false }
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
        class.queue.push(id);
    }

    fn dequeue(&mut self, pool: &Pool) -> Option<PacketId> {
        loop {
            let class = &mut self.classes[*self.active.front()? as usize];
            if !std::mem::replace(&mut self.is_in_turn, true) {
                class.deficit += class.quantum;
            }
            if let Some(id) = class.queue.front().filter(|&id| pool[id].service <= class.deficit) {
                class.queue.pop();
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
            queue.retain(keep);
            !queue.is_empty()
        });
        self.is_in_turn &= first == self.active.front().copied();
    }

    fn clear(&mut self) {
        self.retain(&mut |_| false);
    }
}
