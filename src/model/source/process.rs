//! What the solvers and the planning of a run ask of an arrival process.

use crate::model::{Distribution, Law};
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;

/// How far a source's counts are from those of a Poisson process, and for how long.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burstiness {
    /// The index of dispersion: the variance of the count over its mean, in the long run.
    pub dispersion: f64,
    /// The time in which the source forgets its state.
    pub correlation_time: f64,
}

/// A state of a modulated source. Visits that follow each other closely count as one.
#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    /// Visits per unit time.
    pub frequency: f64,
    /// The length of a visit.
    pub duration: Distribution,
    /// Packets per unit time during a visit.
    pub rate: f64,
}

pub trait ArrivalProcess {
    /// Packets per unit time in the long run.
    fn rate(&self) -> f64;

    fn burstiness(&self) -> Burstiness;

    /// The distribution of the gaps, if they are independent of one another.
    fn as_renewal(&self) -> Option<Distribution>;

    /// The distributions that it draws its gaps from, each with its share of the gaps. A MAP has none.
    fn gaps(&self) -> Vec<(f64, Distribution)> {
        Vec::new()
    }

    /// The distribution of the number of packets that arrive together, if that is drawn.
    fn batch_size(&self) -> Option<Distribution> {
        None
    }

    fn modes(&self) -> Vec<Mode> {
        Vec::new()
    }
}

/// The deviation matrix ∫ (e^{Qt} − Π) dt. Its trace is the sum of the chain's relaxation times.
pub(super) fn deviation(generator: &Matrix) -> Matrix {
    let (shares, size, scale) = (stationary(generator), generator.nrows(), generator.amax().max(f64::MIN_POSITIVE));
    let limit = Matrix::from_fn(size, size, |_, to| shares[to]);
    let inverse = (&limit - generator / scale).try_inverse().unwrap_or_else(|| limit.clone());
    (inverse - limit) / scale
}

/// The modes of a chain that spends `times[i]` and sends `packets[i]` for each unit of its own clock in state i.
///
/// Row i of the deviation matrix is the extra time that the chain spends in each state after entering i.
pub(super) fn modes(generator: &Matrix, times: &[f64], packets: &[f64]) -> Vec<Mode> {
    let (shares, deviation) = (stationary(generator), deviation(generator));
    let mean_time: f64 = shares.iter().zip(times).map(|(share, time)| share * time).sum();
    let mode = |state: usize| {
        let extra = |amounts: &[f64]| -> f64 {
            let row = deviation.row(state);
            row.iter().zip(amounts).map(|(extra, amount)| extra.max(0.0) * amount).sum()
        };
        let (elsewhere, stay, time) = (1.0 - shares[state], deviation[(state, state)], extra(times));
        // The state that the chain is nearly always in is the normal one.
        (elsewhere > 0.1 && stay > 0.0 && time > 0.0).then(|| Mode {
            frequency: shares[state] * elsewhere / stay / mean_time,
            duration: Law::Exponential { rate: elsewhere / time }.into(),
            rate: extra(packets) / time,
        })
    };
    (0..shares.len()).filter_map(mode).collect()
}
