//! Putting a flow's packets back in sending order, which ipdv and block losses go by.

use std::collections::VecDeque;

use crate::sim::observe::HopObservations;

/// Where the order does not matter, a packet that this many have overtaken no longer holds them back.
const MOST_HELD_BACK: usize = 1 << 14;

/// A packet's delay and wait, and the copy of its source that sent it.
pub type Outcome = (f64, f64, u32);

#[derive(Clone, Default)]
pub struct ReorderBuffer {
    /// The packet that is to be recorded next.
    next: i64,
    /// The outcomes of that packet and the ones after it, where they are known.
    outcomes: VecDeque<Option<Outcome>>,
}

impl ReorderBuffer {
    /// Notes a packet's outcome, and records every one that no earlier packet now holds back.
    #[inline(always)]
    pub fn insert(&mut self, sequence: i64, outcome: Outcome, observed: &mut HopObservations) {
        if sequence == self.next && self.outcomes.is_empty() {
            self.next += 1;
            return record(outcome, observed);
        }
        self.insert_out_of_order(sequence, outcome, observed);
    }

    #[inline(never)]
    fn insert_out_of_order(&mut self, sequence: i64, outcome: Outcome, observed: &mut HopObservations) {
        let Ok(place) = usize::try_from(sequence - self.next) else { return record(outcome, observed) };
        if place >= self.outcomes.len() {
            self.outcomes.resize(place + 1, None);
        }
        self.outcomes[place] = Some(outcome);
        while let Some(&first) = self.outcomes.front() {
            if first.is_none() && (observed.needs_order || self.outcomes.len() <= MOST_HELD_BACK) {
                break;
            }
            self.outcomes.pop_front();
            self.next += 1;
            first.into_iter().for_each(|outcome| record(outcome, observed));
        }
    }

    pub fn held_back(&self) -> usize {
        self.outcomes.len()
    }

    #[cfg(test)]
    pub fn known_delays(&self) -> impl Iterator<Item = f64> {
        self.outcomes.iter().flatten().map(|&(delay, ..)| delay)
    }
}

#[inline(always)]
fn record((delay, wait, copy): Outcome, observed: &mut HopObservations) {
    observed.delay.iter_mut().for_each(|delays| delays.push(delay));
    observed.wait.iter_mut().for_each(|waits| waits.push(wait));
    observed.copies.iter_mut().for_each(|copies| copies.of_delays.push(copy));
}
