//! One FIFO server: Lindley's recursion, in the form free ← max(free, arrival) + work.

use crate::sim::taps::LOST;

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

#[inline(always)]
fn departure(free: f64, arrival: f64, work: f64) -> f64 {
    work + if free < arrival { arrival } else { free }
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
    pub fn serve(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64], ahead: Option<&mut [f64]>) {
        if self.capacity.is_none() && ahead.is_none() {
            return self.serve_all(arrivals, work, free);
        }
        let admitted = self.departures.len();
        self.serve_those_that_fit(arrivals, work, free);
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

    /// Each step waits for the one before, so four parts run at once, three of them on the guess that
    /// the server starts idle. Each guess is then redone until it meets the truth, as it does from the
    /// first real idle period on. The result is that of the plain loop, bit for bit.
    fn serve_all(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64]) {
        const PARTS: usize = 4;
        let part = arrivals.len() / PARTS;
        let (mut rest, mut ends) = (&mut *free, [self.free, 0.0, 0.0, 0.0]);
        let mut parts: [_; PARTS] = std::array::from_fn(|index| {
            let free = rest.split_off_mut(..part).expect("the parts fit");
            (&arrivals[index * part..][..part], &work[index * part..][..part], &mut free[..part])
        });
        for offset in 0..part {
            for ((arrivals, work, free), end) in parts.iter_mut().zip(&mut ends) {
                free[offset] = *end;
                *end = departure(*end, arrivals[offset], work[offset]);
            }
        }
        let mut truth = ends[0];
        for ((arrivals, work, free), &end) in parts.iter_mut().zip(&ends).skip(1) {
            for offset in 0..part {
                if free[offset] == truth {
                    truth = end;
                    break;
                }
                free[offset] = truth;
                truth = departure(truth, arrivals[offset], work[offset]);
            }
        }
        for index in PARTS * part..arrivals.len() {
            free[index] = truth;
            truth = departure(truth, arrivals[index], work[index]);
        }
        self.free = truth;
    }

    /// The node is full while the packet admitted `capacity` before is still there.
    fn serve_those_that_fit(&mut self, arrivals: &[f64], work: &[f64], free: &mut [f64]) {
        let (mut admitted, mut latest) = (self.departures.len(), self.free);
        let (capacity, slack) = (self.capacity.unwrap_or(usize::MAX / 2), self.slack);
        self.departures.resize(admitted + arrivals.len(), 0.0);
        let departures = &mut self.departures[..];
        for ((&arrival, &work), free) in arrivals.iter().zip(work).zip(free) {
            if departures.get(admitted.wrapping_sub(capacity)).is_some_and(|&oldest| oldest > arrival + slack) {
                *free = LOST;
            } else {
                *free = latest;
                latest = departure(latest, arrival, work);
                departures[admitted] = latest;
                admitted += 1;
            }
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
