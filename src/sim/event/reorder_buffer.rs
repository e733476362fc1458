//! Putting a flow's packets back in sending order, which ipdv and block losses go by.

use std::collections::VecDeque;

use crate::sim::observe::HopObservations;

#[derive(Clone, Default)]
pub struct ReorderBuffer {
    /// The packet that is to be recorded next.
    next: i64,
    /// The delay and the wait of that packet and the ones after it, where they are known.
    outcomes: VecDeque<Option<(f64, f64)>>,
}

impl ReorderBuffer {
    /// Notes a packet's outcome, and records every one that no earlier packet now holds back.
    #[inline]
    pub fn insert(&mut self, sequence: i64, delay: f64, wait: f64, observed: &mut HopObservations) {
        let place = (sequence - self.next) as usize;
        if place == 0 && self.outcomes.is_empty() {
            return self.record(delay, wait, observed);
        }
        if place >= self.outcomes.len() {
            self.outcomes.resize(place + 1, None);
        }
        self.outcomes[place] = Some((delay, wait));
        while let Some(&Some((delay, wait))) = self.outcomes.front() {
            self.outcomes.pop_front();
            self.record(delay, wait, observed);
        }
    }

    #[inline]
    fn record(&mut self, delay: f64, wait: f64, observed: &mut HopObservations) {
        self.next += 1;
        observed.delay.iter_mut().for_each(|delays| delays.push(delay));
        observed.wait.iter_mut().for_each(|waits| waits.push(wait));
    }

    pub fn held_back(&self) -> usize {
        self.outcomes.len()
    }

    #[cfg(test)]
    pub fn known_delays(&self) -> impl Iterator<Item = f64> {
        self.outcomes.iter().flatten().map(|&(delay, _)| delay)
    }
}
