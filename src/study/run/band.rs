//! A confidence band around a simulated tail.
//!
//! At some dozens of marks the tail has sums for each cell, and so the very interval that `P(x > mark)` would get as a
//! metric. Between them, the interval's reach over √(p(1 − p)) is interpolated: that ratio stands for the run's length
//! and its correlation, and changes slowly. The band holds the truth at each value by itself, not at all of them at once.

use crate::study::estimate::interval::IntervalEstimate;
use crate::study::results::Status;

/// Above this, the band is not carried back from its first mark.
const HIGHEST: f64 = 0.9;

#[derive(Clone, Copy)]
struct Mark {
    tail: f64,
    /// Below and above, over the [`spread`].
    reach: [f64; 2],
}

fn spread(tail: f64) -> f64 {
    (tail * (1.0 - tail)).sqrt()
}

/// An interval for each value of a falling `tail`. They end before the first of the `marks` that cannot be trusted.
pub fn around(tail: &[f64], marks: impl Iterator<Item = IntervalEstimate>) -> Vec<Option<(f64, f64)>> {
    let (mut trusted, mut floor) = (Vec::new(), 1.0);
    for interval in marks {
        floor = interval.estimate.map_or(0.0, |estimate| estimate.value);
        match interval.estimate.filter(|it| interval.status == Status::Ok && spread(it.value) > 0.0) {
            Some(it) => {
                let reach = [it.value - it.low, it.high - it.value].map(|reach| reach / spread(it.value));
                trusted.push(Mark { tail: it.value, reach });
            }
            // Near 1 it is the values below that are too few.
            None if floor < 0.5 => break,
            None => {}
        }
    }
    let interval = |&tail: &f64| {
        // Weights that are summed in another order differ by rounding.
        let after = trusted.partition_point(|mark| mark.tail > tail * (1.0 + 1e-9));
        let reach = match (after.checked_sub(1).map(|before| trusted[before]), trusted.get(after)) {
            (Some(before), Some(after)) => {
                let part = libm::log(before.tail / tail) / libm::log(before.tail / after.tail);
                [0, 1].map(|side| before.reach[side] + part * (after.reach[side] - before.reach[side]))
            }
            (None, Some(first)) if tail <= HIGHEST.max(first.tail * (1.0 + 1e-9)) => first.reach,
            (Some(last), None) if tail > floor && last.reach[0] * spread(tail) < tail / 2.0 => last.reach,
            _ => return None,
        };
        Some(((tail - reach[0] * spread(tail)).max(0.0), (tail + reach[1] * spread(tail)).min(1.0)))
    };
    tail.iter().map(interval).collect()
}
