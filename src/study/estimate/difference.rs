//! An interval for the difference between two simulated figures.
//!
//! Two runs of the same work units share their random numbers cell by cell, so most of their errors cancel. The
//! difference of the two influences of each cell goes through the same batch means as any statistic.

use super::interval::IntervalEstimate;
use crate::stats::{BatchMeans, Margin, needed_length};
use crate::study::results::{Estimate, Status};

/// Influences that agree to this share differ by rounding alone.
const ROUNDING: f64 = 1e-7;

/// The cells that two runs have in common.
pub struct PairedCells<'a> {
    /// What each cell adds to the error of the figure, and to that of the baseline.
    pub influences: [Vec<f64>; 2],
    pub sizes: &'a [u64],
    pub are_independent: bool,
    /// For the interval that is shown, and for the one that verdicts use.
    pub margins: [Margin; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DifferenceEstimate {
    /// Its `needed_length` is what pairing would need, where that failed for lack of length.
    pub interval: IntervalEstimate,
    pub is_paired: bool,
}

/// `own` less `baseline`. It is to be trusted only as far as both are.
pub fn difference(
    own: &IntervalEstimate,
    baseline: &IntervalEstimate,
    cells: Option<PairedCells>,
) -> Option<DifferenceEstimate> {
    let (first, second) = (own.estimate?, baseline.estimate?);
    let (value, diagnostic) = (first.value - second.value, own.diagnostic.or(baseline.diagnostic));
    // The standard error of a difference is at most the sum of the two, however they are correlated.
    let unpaired = [
        (first.low - second.high, first.high - second.low),
        (own.plausible.0 - baseline.plausible.1, own.plausible.1 - baseline.plausible.0),
    ];
    let paired = cells.filter(|_| diagnostic.is_none()).map(|cells| {
        let [mine, theirs] = &cells.influences;
        let influences: Vec<_> = mine.iter().zip(theirs).map(|(mine, theirs)| mine - theirs).collect();
        let size = |influences: &[f64]| influences.iter().map(|it| it.abs()).sum::<f64>();
        if size(&influences) <= ROUNDING * size(mine) {
            // What would part the two runs may have been too rare to occur, and one such episode moves a figure by
            // about this share of its interval.
            let share = own.needed_length.max(baseline.needed_length).sqrt() / 2.0;
            let likely = (value - share * (value - unpaired[0].0), value + share * (unpaired[0].1 - value));
            return Ok([likely, unpaired[1]]);
        }
        let batches = BatchMeans::of_influences(&influences, cells.sizes);
        match needed_length::for_batches(&batches, cells.are_independent) {
            needed if needed > 1.0 => Err(needed),
            _ => Ok(cells.margins.map(|it| batches.reach(it)).map(|(below, above)| (value - below, value + above))),
        }
    });
    let [likely, plausible] = paired.and_then(Result::ok).unwrap_or(unpaired);
    // Each figure is rounded to its own size, which may be far greater than the difference.
    let rounding = 1e-9 * (first.value.abs() + second.value.abs());
    let interval = IntervalEstimate {
        estimate: Some(Estimate { value, low: likely.0.min(value), high: likely.1.max(value) }),
        plausible: (plausible.0 - rounding, plausible.1 + rounding),
        packets: own.packets,
        status: if diagnostic.is_some() { Status::TooShort } else { Status::Ok },
        diagnostic,
        needed_length: paired.and_then(Result::err).unwrap_or(0.0),
    };
    Some(DifferenceEstimate { interval, is_paired: matches!(paired, Some(Ok(_))) })
}

impl DifferenceEstimate {
    /// Its half-width over the widest that will do: `precision` times the difference itself, or what keeps the whole
    /// interval nearer to zero than `negligible`.
    pub fn imprecision(&self, precision: f64, negligible: f64) -> f64 {
        let Some(Estimate { value, low, high }) = self.interval.estimate else { return 0.0 };
        let half_width = (high - low) / 2.0;
        let to_zero = if value.abs() < negligible {
            (high - value).max(value - low) / (negligible - value.abs())
        } else {
            f64::INFINITY
        };
        if half_width == 0.0 { 0.0 } else { to_zero.min(half_width / (precision * value.abs())) }
    }
}
