//! One FIFO server, with its buffer.

use std::hint::select_unpredictable;

use super::recursion::{departure, serve_all};
use super::service_times::ServiceTimes;
use crate::sim::observe::LOST;

#[derive(Clone)]
pub struct Server {
    /// When it will have served every packet admitted so far.
    pub free: f64,
    pub capacity: Option<usize>,
    slack: f64,
    /// The latest departures in order, kept only where packets have to be counted.
    pub departures: Vec<f64>,
    /// How many of those are known to be past.
    gone: usize,
}

impl Server {
    pub fn new(capacity: Option<usize>, slack: f64) -> Self {
        Self { free: 0.0, capacity, slack, departures: Vec::new(), gone: 0 }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.capacity, self.slack);
    }

    pub fn shift(&mut self, by: f64) {
        self.departures.iter_mut().chain([&mut self.free]).for_each(|time| *time -= by);
    }

    /// Serves packets in order. `free` gets the time at which the server can turn to each, or `LOST`,
    /// and `ahead` the number of packets that each finds.
    pub fn serve(&mut self, arrivals: &[f64], services: ServiceTimes, free: &mut [f64], ahead: Option<&mut [f64]>) {
        if self.capacity.is_none() && ahead.is_none() {
            self.free = serve_all(self.free, arrivals, services, free);
            return;
        }
        let admitted = self.departures.len();
        match services {
            ServiceTimes::Listed(services) => self.serve_those_that_fit(arrivals, services.iter().copied(), free),
            ServiceTimes::Same(work) => self.serve_those_that_fit(arrivals, std::iter::repeat(work), free),
        }
        if let Some(ahead) = ahead {
            self.count_ahead(arrivals, free, admitted, ahead);
        }
        if let Some(&now) = arrivals.last() {
            self.gone = self.departures.partition_point(|&departure| departure <= now);
        }
        if 2 * self.gone >= self.departures.len() {
            self.departures.drain(..std::mem::take(&mut self.gone));
        }
    }

    /// The node is full while the packet admitted `capacity` before is still there.
    #[inline(never)]
    fn serve_those_that_fit(&mut self, arrivals: &[f64], services: impl Iterator<Item = f64>, free: &mut [f64]) {
        // A lost packet is served for no time, and marked. A branch would be mispredicted.
        static OUTCOMES: [(f64, f64); 2] = [(0.0, LOST), (f64::INFINITY, 0.0)];
        let (mut admitted, mut latest) = (self.departures.len(), self.free);
        let (capacity, slack) = (self.capacity.unwrap_or(usize::MAX / 2), self.slack);
        self.departures.resize(admitted + arrivals.len(), 0.0);
        let departures = &mut self.departures[..];
        // Arrivals are never negative, so times compare with them as their bits do, and integers compare sooner.
        let bits = |departures: &[f64], index: usize| departures.get(index).map_or(0, |time| time.to_bits() as i64);
        let mut oldest = bits(departures, admitted.wrapping_sub(capacity));
        for ((&arrival, work), free) in arrivals.iter().zip(services).zip(free) {
            let fits = oldest <= (arrival + slack).to_bits() as i64;
            let (most_work, mark) = OUTCOMES[usize::from(fits)];
            *free = latest + mark;
            latest = departure(latest, arrival, if work < most_work { work } else { most_work });
            departures[admitted] = latest;
            oldest = select_unpredictable(fits, bits(departures, (admitted + 1).wrapping_sub(capacity)), oldest);
            admitted += usize::from(fits);
        }
        self.departures.truncate(admitted);
        self.free = latest;
    }

    /// One step for each arrival and each departure, so that no branch depends on their order.
    fn count_ahead(&self, arrivals: &[f64], free: &[f64], mut admitted: usize, ahead: &mut [f64]) {
        let (mut gone, mut next) = (self.gone, 0);
        while next < arrivals.len() {
            let leaves = self.departures.get(gone).is_some_and(|&time| time <= arrivals[next] + self.slack);
            let leaves = leaves & (gone < admitted);
            ahead[next] = (admitted - gone) as i64 as f64;
            admitted += usize::from(!leaves & !free[next].is_nan());
            gone += usize::from(leaves);
            next += usize::from(!leaves);
        }
    }
}
