//! Weighted fair queueing (Demers, Keshav and Shenker; Parekh and Gallager).
//!
//! Packets go in the order in which a fluid server (GPS) would finish them. Its virtual time V grows at one over the
//! summed weights of its busy classes, and a packet finishes at V = max(V now, its class's last finish) + service / weight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::discipline::QueueDiscipline;
use crate::sim::event::packet::{Packet, PacketId, Pool};

#[derive(Clone, Default)]
pub struct Wfq {
    /// For each value of `Packet::traffic`.
    class_of: Vec<u32>,
    weights: Vec<f64>,
    /// For each class that is busy in the fluid system, when its last packet finishes.
    last_finish: Vec<Option<f64>>,
    /// Those classes, each with the bits of a virtual time at or before that.
    busy: BinaryHeap<Reverse<(u64, u32)>>,
    busy_weight: f64,
    virtual_time: f64,
    /// The real time that `virtual_time` is for.
    now: f64,
    /// The bits of each packet's finish, and its place in the order of arrival.
    waiting: BinaryHeap<Reverse<(u64, u64, PacketId)>>,
    arrivals: u64,
}

impl Wfq {
    pub fn new(class_of: Vec<u32>, weights: &[f64]) -> Self {
        Self { class_of, weights: weights.to_vec(), last_finish: vec![None; weights.len()], ..Self::default() }
    }

    pub fn shift(&mut self, by: f64) {
        self.now -= by;
    }

    /// Runs the fluid system up to `time`.
    fn advance(&mut self, time: f64) {
        let mut left = (time - std::mem::replace(&mut self.now, time)).max(0.0);
        while let Some(&Reverse((bits, class))) = self.busy.peek() {
            let finish = f64::from_bits(bits);
            let needed = (finish - self.virtual_time) * self.busy_weight;
            if needed > left {
                self.virtual_time += left / self.busy_weight;
                return;
            }
            self.busy.pop();
            (self.virtual_time, left) = (finish, left - needed);
            match self.last_finish[class as usize] {
                Some(last) if last > finish => self.busy.push(Reverse((last.to_bits(), class))),
                _ => {
                    self.last_finish[class as usize] = None;
                    self.busy_weight -= self.weights[class as usize];
                }
            }
        }
        self.busy_weight = 0.0;
        if self.waiting.is_empty() {
            self.virtual_time = 0.0;
        }
    }
}

impl QueueDiscipline for Wfq {
    fn enqueue(&mut self, id: PacketId, packet: &Packet) {
        self.advance(packet.start);
        let class = self.class_of[packet.traffic as usize];
        let (weight, last) = (self.weights[class as usize], &mut self.last_finish[class as usize]);
        let finish = last.unwrap_or(self.virtual_time) + packet.service / weight;
        if last.replace(finish).is_none() {
            self.busy.push(Reverse((finish.to_bits(), class)));
            self.busy_weight += weight;
        }
        self.arrivals += 1;
        self.waiting.push(Reverse((finish.to_bits(), self.arrivals, id)));
    }

    fn dequeue(&mut self, _: &Pool) -> Option<PacketId> {
        self.waiting.pop().map(|Reverse((.., id))| id)
    }

    fn retain(&mut self, keep: &mut dyn FnMut(PacketId) -> bool) {
        self.waiting.retain(|entry| keep(entry.0.2));
    }

    fn clear(&mut self) {
        *self = Self::new(std::mem::take(&mut self.class_of), &self.weights);
    }
}
