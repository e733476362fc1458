//! A histogram of the values near a percentile.
//!
//! An HDR histogram is finest near zero, so this one counts distances from an `origin`: the
//! percentile as a pilot sample has it. Its three digits then resolve the pilot's error, not the
//! percentile, and an atom at the origin is kept exactly. Values outside the window are only counted.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use super::record::Bin;
use crate::numerics::simd::{between, sum_of, vectorised};

const DIGITS: u8 = 3;
/// Marks on each side of the origin.
const MARKS: i32 = 4;
const GREATEST_KEY: f64 = (1u64 << 60) as f64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct QuantileHistogram {
    /// Rising thresholds, counted cell by cell. The first and the last are the window's edges.
    pub marks: Vec<f64>,
    origin: f64,
    /// Key k stands for a distance from the origin above (k − 1)·`quantum`, up to k·`quantum`.
    quantum: f64,
    /// Values this close together differ by rounding alone.
    slack: f64,
    is_whole: bool,
}

pub fn logit(share: f64) -> f64 {
    libm::log(share / (1.0 - share))
}

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-logit))
}

impl QuantileHistogram {
    /// A window all but sure to hold the percentile and its interval. The sorted sample, and the run to
    /// come, are worth so many independent values. `slack` is `None` for whole numbers.
    pub fn around(fraction: f64, sample: &[f64], independent: [f64; 2], slack: Option<f64>) -> Self {
        let (is_whole, slack) = (slack.is_none(), slack.unwrap_or(0.25));
        let count = sample.len() as f64;
        let at = |logit: f64| {
            let rank = (logistic(logit) * count).ceil() as usize;
            sample.get(rank.clamp(1, sample.len().max(1)) - 1).copied().unwrap_or(0.0)
        };
        let error = |independent: f64| (independent * fraction * (1.0 - fraction)).sqrt().recip();
        let (centre, reach) =
            (logit(fraction), 0.1 + 4.5 * error(independent[0].min(count)) + 7.0 * error(independent[1]));
        let edge = |side: f64| {
            let beyond = count * logistic(-side * (centre + side * reach));
            if beyond >= 5.0 { at(centre + side * reach) + 2.0 * side * slack } else { side * f64::INFINITY }
        };
        let origin = Some(at(centre)).filter(|origin| origin.abs() > slack).unwrap_or(0.0);
        // Marks crowd towards the origin, where the percentile is most likely to be.
        let offset = |mark: i32| reach.min(3.0) * f64::from(mark * mark.abs()) / f64::from((MARKS + 1).pow(2));
        let inner = (-MARKS..=MARKS).map(|mark| at(centre + offset(mark)) + slack);
        let mut marks: Vec<_> = inner.chain([edge(-1.0), origin - slack, edge(1.0)]).collect();
        marks.sort_by(f64::total_cmp);
        marks.dedup();
        let spread = at(centre + reach.min(3.0)) - at(centre - reach.min(3.0));
        let quantum = if is_whole { 1.0 } else { (spread / f64::from(1 << 18)).max(slack).max(f64::MIN_POSITIVE) };
        Self { marks, origin, quantum, slack, is_whole }
    }

    /// The same window without edges, for when the percentile has turned out to lie beyond them.
    pub fn opened(&self) -> Self {
        let finite = self.marks.iter().copied().filter(|mark| mark.is_finite());
        Self { marks: [f64::NEG_INFINITY].into_iter().chain(finite).chain([f64::INFINITY]).collect(), ..self.clone() }
    }

    /// The least and the greatest value that a bin can hold, and the one `share` of the way through it.
    pub(super) fn values_in(&self, bin: Bin, share: f64) -> [f64; 3] {
        let inward = |key: i64| if self.is_whole { key } else { key - key.signum() };
        let (first, last) = if bin.first > 0 { (inward(bin.first), bin.last) } else { (bin.first, inward(bin.last)) };
        let (least, greatest) = (self.origin + first as f64 * self.quantum, self.origin + last as f64 * self.quantum);
        let within = least + share * (greatest - least);
        [least, if self.is_whole { within.round() } else { within }, greatest]
    }
}

/// The histogram of a window, as it is being filled.
#[derive(Default)]
pub struct QuantileCounts {
    /// Of the values below the origin, and of the rest.
    sides: Option<[Histogram<u64>; 2]>,
    inside: Vec<f64>,
}

impl QuantileCounts {
    /// Records `values`, and adds to `over` how many are over each mark.
    pub fn add(&mut self, window: &QuantileHistogram, values: &[f64], over: &mut [f64]) {
        let count_over = |values: &[f64], mark: f64| vectorised!(sum_of(values, |x| if x > mark { 1.0 } else { 0.0 }));
        let (low, high) = (window.marks[0], window.marks[window.marks.len() - 1]);
        let over_all = count_over(values, high);
        let inside = between(values, low, high, &mut self.inside);
        for (over, &mark) in over.iter_mut().zip(&window.marks) {
            *over += over_all + count_over(inside, mark);
        }
        let new_side = || Histogram::new(DIGITS).expect("three digits are within the histogram's range");
        let sides = self.sides.get_or_insert_with(|| [new_side(), new_side()]);
        let (origin, slack, quantum) = (window.origin, window.slack, window.quantum);
        vectorised!(for x in inside.iter_mut() {
            let (distance, sign) = ((*x - origin).abs(), *x - origin);
            *x = if distance <= slack { 0.0 } else { (distance / quantum).ceil().min(GREATEST_KEY).copysign(sign) };
        });
        for &key in &*inside {
            let key = key as i64;
            sides[usize::from(key >= 0)].record(key.unsigned_abs()).expect("the histogram grows to hold any key");
        }
    }

    pub fn take_bins(&mut self) -> Vec<Bin> {
        let Some([below, above]) = self.sides.take() else {
            return Vec::new();
        };
        let mut bins: Vec<_> = bins_of(&below).map(|bin| Bin { first: -bin.last, last: -bin.first, ..bin }).collect();
        bins.reverse();
        bins.extend(bins_of(&above));
        bins
    }
}

fn bins_of(side: &Histogram<u64>) -> impl Iterator<Item = Bin> {
    side.iter_recorded().map(|bin| Bin {
        first: side.lowest_equivalent(bin.value_iterated_to()) as i64,
        last: bin.value_iterated_to() as i64,
        count: bin.count_at_value(),
    })
}
