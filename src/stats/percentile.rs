//! A percentile of the pooled histogram, with an interval from the distribution function.
//!
//! The share of values over a fixed mark is a mean, so it has a sound interval. Reading the
//! histogram at that interval's ends gives one for the percentile (Woodruff, 1952). It holds for
//! whole numbers and atoms too, where every batch may have the same percentile.

use super::batch_means::{BatchMeans, Margin};
use super::quantile_histogram::{QuantileHistogram, logit};
use super::record::{Cells, Record};

pub struct Percentile<'a> {
    window: &'a QuantileHistogram,
    record: &'a Record,
    cells: Cells<'a>,
    totals: Vec<f64>,
    fraction: f64,
}

impl<'a> Percentile<'a> {
    pub fn new(fraction: f64, window: &'a QuantileHistogram, record: &'a Record, cells: Cells<'a>) -> Self {
        Self { window, record, cells, totals: cells.totals(), fraction }
    }

    /// `None` if it lies outside the window.
    pub fn value(&self) -> Option<f64> {
        Some(self.at(self.fraction)?[1])
    }

    /// The least value of the bin in which the distribution function reaches `fraction`, the
    /// interpolated one, and the greatest.
    fn at(&self, fraction: f64) -> Option<[f64; 3]> {
        let count = self.totals[0];
        // A rank that is whole must not be pushed to the next value by rounding.
        let (rank, mut below) = ((fraction * count * (1.0 - 1e-14)).max(0.5), count - self.totals[1]);
        if rank <= below {
            return None;
        }
        self.record.bins.iter().find_map(|&bin| {
            let share = (rank - below) / bin.count as f64;
            below += bin.count as f64;
            (rank <= below).then(|| self.window.values_in(bin, share))
        })
    }

    fn share_over(&self, mark: usize) -> f64 {
        self.totals[mark] / self.totals[0]
    }

    /// What carries an error in the share over a mark to the percentile, as for a binomial share.
    fn growth(&self, mark: usize) -> f64 {
        let share = self.share_over(mark);
        ((1.0 - self.fraction) * self.fraction / (share * (1.0 - share))).sqrt()
    }

    /// The standard error of the share of values over the percentile, from the marks on either side of it.
    pub fn batch_means(&self) -> BatchMeans {
        let tail = 1.0 - self.fraction;
        let informative =
            || (1..self.totals.len()).filter(|&mark| self.share_over(mark) > 0.0 && self.share_over(mark) < 1.0);
        let nearest = [
            informative().rfind(|&mark| self.share_over(mark) >= tail),
            informative().find(|&mark| self.share_over(mark) < tail),
        ];
        let mut blend = BatchMeans { error: 0.0, freedom: f64::from(u16::MAX), skewness: 0.0, is_correlated: false };
        let closeness = |mark: usize| ((logit(self.share_over(mark)) - logit(tail)).abs() + 1e-3).recip();
        let all: f64 = nearest.into_iter().flatten().map(closeness).sum();
        for mark in nearest.into_iter().flatten() {
            let spread = BatchMeans::of(self.cells, |sums| sums[mark] / sums[0]);
            let growth = self.growth(mark);
            let weight = closeness(mark) / all;
            blend.error += weight * spread.error * growth;
            blend.skewness += weight * spread.skewness / growth;
            blend.freedom = blend.freedom.min(spread.freedom);
            blend.is_correlated |= spread.is_correlated && weight >= 0.5;
        }
        blend
    }

    /// What each cell adds to the percentile's error: its influence on the share over the nearest mark, divided by the
    /// density. `None` near an atom, where there is no density.
    pub fn influences(&self) -> Option<Vec<f64>> {
        let (tail, reach) = (1.0 - self.fraction, 2.0 * self.batch_means().error);
        let shares = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|step| self.fraction + step * reach);
        let bins: Vec<_> = shares.iter().map(|&share| self.at(share).filter(|_| share > 0.0)).collect::<Option<_>>()?;
        if bins.windows(2).any(|pair| pair[0][0] == pair[1][0]) {
            return None;
        }
        let distance = |&mark: &usize| (logit(self.share_over(mark)) - logit(tail)).abs();
        let mark = (1..self.totals.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let growth = self.growth(mark);
        let factor = growth * (bins[4][1] - bins[0][1]) / (2.0 * reach);
        let of_share = self.cells.influences(|sums| sums[mark] / sums[0]);
        factor.is_finite().then(|| of_share.into_iter().map(|influence| factor * influence).collect())
    }

    /// An end is infinite where the sample does not reach it, and `None` outside the window.
    pub fn interval(&self, spread: &BatchMeans, margin: Margin) -> (Option<f64>, Option<f64>) {
        let ((below, above), (plain, _)) =
            (spread.reach(margin), BatchMeans { skewness: 0.0, ..*spread }.reach(margin));
        // A run that missed the long excursions has both a low percentile and a small spread at it.
        // The opposite luck does not raise the spread as much, so skewness never shortens a side.
        let widened = |reach: f64| if reach > plain { (reach * plain).sqrt() } else { plain };
        let (first, last) = (self.fraction - widened(below), self.fraction + widened(above));
        let least_share = 1.0 / self.totals[0];
        (
            if first < least_share { Some(f64::NEG_INFINITY) } else { self.at(first).map(|bin| bin[0]) },
            if last > 1.0 - least_share { Some(f64::INFINITY) } else { self.at(last).map(|bin| bin[2]) },
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::Exp1;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::stats::{Accumulator, AccumulatorSpec};

    /// The percentile of `values` by a window from their first thousand, and by sorting them all.
    fn both_ways(mut values: Vec<f64>, fraction: f64, slack: Option<f64>) -> (f64, f64) {
        let mut pilot = values[..1000].to_vec();
        pilot.sort_by(f64::total_cmp);
        let window = QuantileHistogram::around(fraction, &pilot, [1000.0, 2e5], slack);
        let mut accumulator = Accumulator::new(AccumulatorSpec::Ranks(window.clone()));
        accumulator.add(&values);
        accumulator.close_cell();
        let (record, sizes) = (accumulator.take_record(), [values.len() as u64]);
        values.sort_by(f64::total_cmp);
        let found = Percentile::new(fraction, &window, &record, record.cells(&sizes)).value().unwrap();
        (found, values[(fraction * values.len() as f64).round() as usize - 1])
    }

    #[test]
    fn the_histogram_gives_the_order_statistic() {
        let mut stream = Xoshiro256PlusPlus::seed_from_u64(1);
        let values: Vec<f64> = (0..200_000).map(|_| 10.0 * stream.sample::<f64, _>(Exp1) - 3.0).collect();
        for fraction in [0.01, 0.5, 0.95, 0.999] {
            let (found, sorted) = both_ways(values.clone(), fraction, Some(1e-9));
            let standard_error = 10.0 * (fraction / (1.0 - fraction) / 200_000.0).sqrt();
            assert!((found - sorted).abs() < 0.02 * standard_error, "{fraction}: {found} against {sorted}");
            let (found, sorted) = both_ways(values.iter().map(|value| value.floor()).collect(), fraction, None);
            assert_eq!(found, sorted);
        }
        let with_atom = values.iter().map(|value| value.max(1.0)).collect();
        assert_eq!(both_ways(with_atom, 0.2, Some(1e-9)), (1.0, 1.0));
    }
}
