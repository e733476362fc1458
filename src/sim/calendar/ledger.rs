//! Putting a flow's packets back in sending order, which ipdv and block losses go by.

use std::collections::VecDeque;

use crate::sim::taps::Tap;

#[derive(Default)]
pub struct Ledger {
    /// The packet that the tap needs next.
    next: u64,
    /// The delay and the wait of that packet and the ones after it, where they are known.
    fates: VecDeque<Option<(f64, f64)>>,
}

impl Ledger {
    /// Notes a packet's fate, and passes on every one that no earlier packet now holds back.
    #[inline]
    pub fn enter(&mut self, sequence: u64, delay: f64, wait: f64, tap: &mut Tap) {
        let place = (sequence - self.next) as usize;
        if place == 0 && self.fates.is_empty() {
            return self.pass_on(delay, wait, tap);
        }
        if place >= self.fates.len() {
            self.fates.resize(place + 1, None);
        }
        self.fates[place] = Some((delay, wait));
        while let Some(&Some((delay, wait))) = self.fates.front() {
            self.fates.pop_front();
            self.pass_on(delay, wait, tap);
        }
    }

    #[inline]
    fn pass_on(&mut self, delay: f64, wait: f64, tap: &mut Tap) {
        self.next += 1;
        tap.delay.iter_mut().for_each(|delays| delays.push(delay));
        tap.wait.iter_mut().for_each(|waits| waits.push(wait));
    }

    pub fn held_back(&self) -> usize {
        self.fates.len()
    }

    #[cfg(test)]
    pub fn known_delays(&self) -> impl Iterator<Item = f64> {
        self.fates.iter().flatten().map(|&(delay, _)| delay)
    }
}
