//! Arrival processes.

use std::sync::Arc;

use super::{Distribution, Law};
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

    /// The law of the phase just after a typical arrival.
    pub fn phase_after_arrival(&self) -> Vec<f64> {
        let flux = advance(&self.stationary(), &self.d1);
        let rate: f64 = flux.iter().sum();
        flux.iter().map(|flux| flux / rate).collect()
    }
}

/// Recorded packets, replayed once.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Recording {
    /// The time before each packet. The first is measured from the start of the replay.
    pub gaps: Vec<f64>,
    /// Each packet's size in bits, if the record has sizes.
    pub sizes: Option<Vec<f64>>,
}

/// When packets arrive.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Continuous time only; in slots it is a `Batch` of Poisson size.
    Poisson {
        rate: f64,
    },
    /// Without a `phase`, each chain draws its own.
    Periodic {
        period: f64,
        phase: Option<f64>,
    },
    Renewal {
        gap: Distribution,
    },
    /// Continuous time only.
    Map(Map),
    /// In state i the gap is drawn from `gaps[i]`; then the state moves by `transitions`.
    Ssmp {
        transitions: Matrix,
        gaps: Vec<Distribution>,
    },
    /// Slotted time only: an independent number of packets in each slot.
    Batch {
        size: Distribution,
    },
    Trace(Arc<Recording>),
}

impl Source {
    /// Packets per unit time in the long run. A background source may have rate zero.
    pub fn rate(&self) -> f64 {
        match self {
            Self::Poisson { rate } => *rate,
            Self::Periodic { period, .. } => 1.0 / period,
            Self::Renewal { gap } => 1.0 / gap.mean(),
            Self::Map(map) => map.rate(),
            Self::Ssmp { transitions, gaps } => {
                1.0 / stationary(transitions).iter().zip(gaps).map(|(share, gap)| share * gap.mean()).sum::<f64>()
            }
            Self::Batch { size } => size.mean(),
            Self::Trace(recording) => recording.gaps.len() as f64 / recording.gaps.iter().sum::<f64>(),
        }
    }

    /// How long it lasts, if it is a trace.
    pub fn duration(&self) -> Option<f64> {
        if let Self::Trace(recording) = self { Some(recording.gaps.iter().sum()) } else { None }
    }

    /// The same process as a MAP, if it has such a form with at most `max_phases`.
    pub fn as_map(&self, max_phases: usize) -> Option<Map> {
        match self {
            Self::Poisson { rate } => Some(Map::modulated(&Matrix::zeros(1, 1), &[*rate])),
            Self::Map(map) => (map.phases() <= max_phases).then(|| map.clone()),
            Self::Renewal { gap } => semi_markov_map(&Matrix::identity(1, 1), std::slice::from_ref(gap), max_phases),
            Self::Ssmp { transitions, gaps } => semi_markov_map(transitions, gaps, max_phases),
            _ => None,
        }
    }

    /// The law of the gaps, if they are independent of one another.
    pub fn as_renewal(&self) -> Option<Distribution> {
        match self {
            Self::Poisson { rate } => Some(Law::Exponential { rate: *rate }.into()),
            Self::Periodic { period, .. } => Some(Distribution::constant(*period)),
            Self::Renewal { gap } => Some(gap.clone()),
            Self::Ssmp { gaps, .. } => gaps.iter().all(|gap| *gap == gaps[0]).then(|| gaps[0].clone()),
            Self::Map(map) => map_gap(map).map(Distribution::from),
            Self::Batch { size } => {
                let mean = size.mean();
                (mean > 0.0 && size.tail(1.0) == 0.0)
                    .then(|| Distribution { shift: 1.0, ..Law::Geometric { mean: 1.0 / mean - 1.0 }.into() })
            }
            Self::Trace(_) => None,
        }
    }

    /// Its rate, if it is a Poisson process under any name.
    pub fn poisson_rate(&self) -> Option<f64> {
        if let Self::Map(map) = self {
            let rates = row_sums(&map.d1);
            return rates.iter().all(|&rate| rate == rates[0]).then_some(rates[0]);
        }
        self.as_renewal()?.exponential_rate()
    }
}

fn semi_markov_map(transitions: &Matrix, gaps: &[Distribution], max_phases: usize) -> Option<Map> {
    let laws: Vec<_> = gaps.iter().map(|gap| gap.as_phase_type(max_phases)).collect::<Option<_>>()?;
    let exits: Vec<_> = laws.iter().map(|law| law.exits()).collect();
    let phases: Vec<_> = laws
        .iter()
        .enumerate()
        .flat_map(|(state, law)| (0..law.alpha.len()).map(move |phase| (state, phase)))
        .collect();
    let size = Some(phases.len()).filter(|&size| size <= max_phases)?;
    let d0 = Matrix::from_fn(size, size, |from, to| match (phases[from], phases[to]) {
        ((state, from), (same, to)) if state == same => laws[state].generator[(from, to)],
        _ => 0.0,
    });
    let d1 = Matrix::from_fn(size, size, |from, to| {
        let ((state, from), (next, to)) = (phases[from], phases[to]);
        exits[state][from] * transitions[(state, next)] * laws[next].alpha[to]
    });
    Some(Map { d0, d1 })
}

/// A MAP is a renewal process when every arrival leaves the phase with the same law.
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
    two_rates.or_else(|| Some(Law::PhaseType(super::PhaseType { alpha, generator: map.d0.clone() })))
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
