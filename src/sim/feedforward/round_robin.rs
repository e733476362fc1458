//! One server under deficit round robin, with the same rules as `event/qdisc/drr.rs`.
//!
//! Each class is a FIFO queue, so a class has packets whenever its next one has arrived.

use std::array::from_fn;

use super::priority::{Classes, MOST_CLASSES};

#[derive(Clone, Default)]
pub struct RoundRobin {
    /// What a class gains before its first packet of a turn, and before the others.
    quanta: [[f64; 2]; MOST_CLASSES],
    deficits: [f64; MOST_CLASSES],
    turns: Turns,
}

impl RoundRobin {
    pub fn new(quanta: &[f64]) -> Self {
        Self { quanta: from_fn(|class| [quanta.get(class).copied().unwrap_or(0.0), 0.0]), ..Self::default() }
    }

    pub fn restart(&mut self) {
        (self.deficits, self.turns) = Default::default();
    }

    /// As [`priority::serve`](super::priority::serve).
    pub fn serve(&mut self, classes: Classes, free: f64, until: f64, slack: f64) -> f64 {
        match classes.heads.len() {
            ..=2 => self.serve_up_to::<2>(classes, free, until, slack),
            3..=4 => self.serve_up_to::<4>(classes, free, until, slack),
            _ => self.serve_up_to::<MOST_CLASSES>(classes, free, until, slack),
        }
    }

    /// Which classes have packets is as good as random, so few branches depend on it. Missing classes are always empty.
    #[inline(never)]
    fn serve_up_to<const CLASSES: usize>(&mut self, classes: Classes, mut free: f64, until: f64, slack: f64) -> f64 {
        let Classes { arrivals, work, start, heads } = classes;
        let (work, start, mut turns) = (&work[..arrivals.len()], &mut start[..arrivals.len()], self.turns);
        let mut places: [usize; CLASSES] = from_fn(|class| heads.get(class).copied().unwrap_or(arrivals.len() - 1));
        loop {
            let times = places.map(|place| arrivals[place]);
            let first = times.into_iter().fold(f64::INFINITY, |one, other| if one < other { one } else { other });
            let now = if free > first { free } else { first };
            if now + slack > until {
                break;
            }
            turns.activate((0..CLASSES).map(|class| u32::from(times[class] <= now + slack) << class).sum(), &times);
            let (class, deficit) = loop {
                let class = turns.order as usize % CLASSES;
                let deficit = self.deficits[class] + self.quanta[class][usize::from(turns.has_quantum)];
                if work[places[class]] <= deficit {
                    break (class, deficit);
                }
                self.deficits[class] = deficit;
                turns.rotate();
            };
            let head = places[class];
            let begins = if now > arrivals[head] { now } else { arrivals[head] };
            (start[head], free) = (begins, begins + work[head]);
            places = places.map(|place| place + usize::from(place == head));
            // A class that is left empty loses its turn and its deficit.
            let is_empty = arrivals[head + 1] > now + slack;
            self.deficits[class] = (deficit - work[head]) * [1.0, 0.0][usize::from(is_empty)];
            turns.end_service(class, is_empty);
        }
        heads.copy_from_slice(&places[..heads.len()]);
        self.turns = turns;
        free
    }
}

/// The classes that have packets, in the order of their turns.
#[derive(Clone, Copy, Default)]
struct Turns {
    /// A byte for each, from the lowest.
    order: u64,
    count: u32,
    /// A bit for each.
    members: u32,
    /// Whether the first has had its quantum.
    has_quantum: bool,
}

impl Turns {
    /// Gives the last turns to those of the classes that have `arrived` that had none, in order of their `times`.
    #[inline(always)]
    fn activate(&mut self, arrived: u32, times: &[f64]) {
        let mut new = arrived & !self.members;
        self.members |= new;
        while new & new.wrapping_sub(1) != 0 {
            let classes = (0..times.len()).filter(|class| new >> class & 1 == 1);
            let first = classes.min_by(|&a, &b| times[a].total_cmp(&times[b])).unwrap_or(0);
            self.order |= (first as u64) << (8 * self.count);
            (self.count, new) = (self.count + 1, new ^ 1 << first);
        }
        self.order |= u64::from(new.trailing_zeros() % 32).wrapping_shl(8 * self.count);
        self.count += u32::from(new != 0);
    }

    #[inline(always)]
    fn rotate(&mut self) {
        (self.order, self.has_quantum) = (self.order >> 8 | (self.order & 0xff) << (8 * (self.count - 1)), false);
    }

    #[inline(always)]
    fn end_service(&mut self, class: usize, is_empty: bool) {
        let gone = u32::from(is_empty);
        (self.order, self.count) = (self.order >> (8 * gone), self.count - gone);
        (self.members, self.has_quantum) = (self.members ^ gone << class, !is_empty);
    }
}
