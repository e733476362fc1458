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
