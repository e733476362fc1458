//! Gaps whose distribution depends on the state of a Markov chain, which moves with each packet.

use super::map::Map;
use super::process::{self, ArrivalProcess, Burstiness, Mode};
use crate::model::Distribution;
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, stationary};

pub struct SemiMarkov<'a> {
    pub transitions: &'a Matrix,
    pub gaps: &'a [Distribution],
}

impl SemiMarkov<'_> {
    fn means(&self) -> Vec<f64> {
        self.gaps.iter().map(Distribution::mean).collect()
    }

    /// The chain as if it ran in continuous time, with one step per unit.
    fn generator(&self) -> Matrix {
        self.transitions - Matrix::identity(self.gaps.len(), self.gaps.len())
    }
}

impl ArrivalProcess for SemiMarkov<'_> {
    fn rate(&self) -> f64 {
        1.0 / dot(&stationary(self.transitions), &self.means())
    }

    fn burstiness(&self) -> Burstiness {
        let (deviation, shares, means) =
            (process::deviation(&self.generator()), stationary(self.transitions), self.means());
        let mean = dot(&shares, &means);
        let weighted: Vec<_> = shares.iter().zip(&means).map(|(share, own)| share * (own - mean)).collect();
        let within: Vec<_> = self.gaps.iter().map(|gap| gap.finite_scv() * gap.mean().powi(2)).collect();
        let between = 2.0 * dot(&advance(&weighted, &deviation), &means) - dot(&weighted, &means);
        Burstiness {
            dispersion: (dot(&shares, &within) + between).max(0.0) / (mean * mean),
            correlation_time: deviation.trace() * mean,
        }
    }

    fn as_renewal(&self) -> Option<Distribution> {
        self.gaps.iter().all(|gap| *gap == self.gaps[0]).then(|| self.gaps[0].clone())
    }

    fn gaps(&self) -> Vec<(f64, Distribution)> {
        stationary(self.transitions).into_iter().zip(self.gaps.iter().cloned()).collect()
    }

    fn modes(&self) -> Vec<Mode> {
        process::modes(&self.generator(), &self.means(), &vec![1.0; self.gaps.len()])
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// The process as a MAP, if its gaps are phase-type with at most `max_phases` in all.
pub fn as_map(transitions: &Matrix, gaps: &[Distribution], max_phases: usize) -> Option<Map> {
    let gaps: Vec<_> = gaps.iter().map(|gap| gap.as_phase_type(max_phases)).collect::<Option<_>>()?;
    let exits: Vec<_> = gaps.iter().map(|gap| gap.exits()).collect();
    let phases: Vec<_> = gaps
        .iter()
        .enumerate()
        .flat_map(|(state, gap)| (0..gap.alpha.len()).map(move |phase| (state, phase)))
        .collect();
    let size = Some(phases.len()).filter(|&size| size <= max_phases)?;
    let d0 = Matrix::from_fn(size, size, |from, to| match (phases[from], phases[to]) {
        ((state, from), (same, to)) if state == same => gaps[state].generator[(from, to)],
        _ => 0.0,
    });
    let d1 = Matrix::from_fn(size, size, |from, to| {
        let ((state, from), (next, to)) = (phases[from], phases[to]);
        exits[state][from] * transitions[(state, next)] * gaps[next].alpha[to]
    });
    Some(Map { d0, d1 })
}
