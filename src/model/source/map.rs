//! Markovian arrival processes (Neuts).

use super::process::{self, ArrivalProcess, Burstiness, Mode};
use crate::model::{Distribution, Law, PhaseType};
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, row_sums, stationary};

/// A Markovian arrival process. IPPs and MMPPs are stored in this form.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    /// Changes of phase without an arrival; its diagonal makes the rows of `d0 + d1` sum to zero.
    pub d0: Matrix,
    /// Changes of phase with an arrival.
    pub d1: Matrix,
}

impl Map {
    /// A Poisson process whose rate follows the chain `generator`.
    pub fn modulated(generator: &Matrix, rates: &[f64]) -> Self {
        let d1 = Matrix::from_diagonal(&rates.to_vec().into());
        Self { d0: generator - &d1, d1 }
    }

    /// `copies` of it merged, with a phase for each way to spread them over its own; `None` past `max_phases`.
    pub fn merged(&self, copies: usize, max_phases: usize) -> Option<Self> {
        let own = self.phases();
        let count = (1..own).fold(1.0, |ways, more| ways * (copies + more) as f64 / more as f64);
        if copies == 1 || count > max_phases as f64 + 0.5 {
            return (copies == 1).then(|| self.clone());
        }
        let mut spreads = vec![Vec::new()];
        for phase in 0..own {
            let longer = |spread: Vec<usize>| {
                let left = copies - spread.iter().sum::<usize>();
                (if phase + 1 == own { left } else { 0 }..=left).map(move |here| [&spread[..], &[here]].concat())
            };
            spreads = spreads.into_iter().flat_map(longer).collect();
        }
        let lumped = |rates: &Matrix| {
            let mut merged = Matrix::zeros(spreads.len(), spreads.len());
            for (row, spread) in spreads.iter().enumerate() {
                for (from, to) in
                    (0..own).filter(|&from| spread[from] > 0).flat_map(|from| (0..own).map(move |to| (from, to)))
                {
                    let mut next = spread.clone();
                    next[from] -= 1;
                    next[to] += 1;
                    merged[(row, spreads.partition_point(|other| *other < next))] +=
                        spread[from] as f64 * rates[(from, to)];
                }
            }
            merged
        };
        Some(Self { d0: lumped(&self.d0), d1: lumped(&self.d1) })
    }

    /// The number of phases.
    pub fn phases(&self) -> usize {
        self.d0.nrows()
    }

    /// The share of time spent in each phase.
    pub fn stationary(&self) -> Vec<f64> {
        stationary(&(&self.d0 + &self.d1))
    }

    /// Arrivals per unit time.
    pub fn rate(&self) -> f64 {
        self.stationary().iter().zip(row_sums(&self.d1)).map(|(share, rate)| share * rate).sum()
    }

    /// The distribution of the phase just after a typical arrival.
    pub fn phase_after_arrival(&self) -> Vec<f64> {
        let flux = advance(&self.stationary(), &self.d1);
        let rate: f64 = flux.iter().sum();
        flux.iter().map(|flux| flux / rate).collect()
    }
}

impl ArrivalProcess for Map {
    fn rate(&self) -> f64 {
        self.rate()
    }

    fn burstiness(&self) -> Burstiness {
        let deviation = process::deviation(&(&self.d0 + &self.d1));
        let after = advance(&advance(&self.phase_after_arrival(), &deviation), &self.d1);
        Burstiness { dispersion: 1.0 + 2.0 * after.iter().sum::<f64>(), correlation_time: deviation.trace() }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        map_gap(self).map(Distribution::from)
    }

    fn modes(&self) -> Vec<Mode> {
        process::modes(&(&self.d0 + &self.d1), &vec![1.0; self.phases()], &row_sums(&self.d1))
    }
}

/// A MAP is a renewal process when every arrival leaves the phase with the same distribution.
fn map_gap(map: &Map) -> Option<Law> {
    let (alpha, rates) = (map.phase_after_arrival(), row_sums(&map.d1));
    let restarts = |from: usize| {
        (0..map.phases()).all(|to| (map.d1[(from, to)] - rates[from] * alpha[to]).abs() <= 1e-14 * rates[from])
    };
    if !(0..map.phases()).all(restarts) {
        return None;
    }
    let two_rates = match alpha[..] {
        [_] => return Some(Law::Exponential { rate: rates[0] }),
        [_, _] => two_rates(&alpha, &map.d0, &rates),
        _ => None,
    };
    two_rates.or_else(|| Some(Law::PhaseType(PhaseType { alpha, generator: map.d0.clone() })))
}

/// Two phases as a mixture of two exponentials, where that exists: an IPP always has one (Kuczura).
fn two_rates(alpha: &[f64], d0: &Matrix, exits: &[f64]) -> Option<Law> {
    let (there, back) = (d0[(0, 1)], d0[(1, 0)]);
    let spread = ((d0[(0, 0)] - d0[(1, 1)]).powi(2) + 4.0 * there * back).sqrt();
    let fast = 0.5 * (spread - d0.trace());
    let slow = (exits[0] * exits[1] + exits[0] * back + exits[1] * there) / fast;
    let density_at_zero = alpha[0] * exits[0] + alpha[1] * exits[1];
    let share = (density_at_zero - slow) / spread;
    (share > 1e-6 && share < 1.0 - 1e-6)
        .then(|| Law::Hyperexponential { probs: vec![share, 1.0 - share], rates: vec![fast, slow] })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_copies_add_their_rates_and_keep_their_dispersion() {
        let generator = Matrix::from_row_slice(3, 3, &[-0.3, 0.2, 0.1, 0.0, -0.5, 0.5, 0.4, 0.0, -0.4]);
        let one = Map::modulated(&generator, &[0.0, 1.0, 3.0]);
        let four = one.merged(4, 15).unwrap();
        assert!(four.phases() == 15 && one.merged(4, 14).is_none());
        assert!((four.rate() / one.rate() - 4.0).abs() < 1e-12);
        assert!((four.burstiness().dispersion / one.burstiness().dispersion - 1.0).abs() < 1e-10);
    }
}
