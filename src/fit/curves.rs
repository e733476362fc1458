//! The traffic of a trace and of its fitted source, as curves to lay over each other.

use super::map_m_1::Vector;
use crate::model::Map;
use crate::numerics::Matrix;
use crate::trace::profile::{TIME_SCALES, tail};
use crate::trace::statistics::burstiness_at;

/// Each point is a time in seconds, the trace's value there and the source's.
#[derive(Clone, Debug)]
pub struct Curves {
    /// The share of gaps that are longer than the time.
    pub gap_tail: Vec<[f64; 3]>,
    /// The variance over the mean of the packets in a window of that length.
    pub dispersion: Vec<[f64; 3]>,
}

impl Curves {
    /// `gaps` are in seconds. `source` has rate 1 and these stationary `phases`, and stands for one of this `rate`.
    pub(super) fn new(gaps: &[f64], source: &Map, phases: &Vector, rate: f64) -> Self {
        let after_arrival = source.d1.tr_mul(phases);
        let longer = |gap: f64| (&source.d0 * (gap * rate)).exp().tr_mul(&after_arrival).sum();
        let scales = burstiness_at(gaps, &TIME_SCALES).into_iter();
        Self {
            gap_tail: tail(gaps.to_vec()).into_iter().map(|(gap, share)| [gap, share, longer(gap)]).collect(),
            dispersion: scales
                .map(|it| [it.window, it.dispersion, dispersion(source, phases, it.window * rate)])
                .collect(),
        }
    }
}

/// With D = D0 + D1, Z = (1θ − D)⁻¹, c = θD1·Z and d = Z·D1·1, the packets in a time t have the variance
/// (2c·D1·1 − 1)t − 2c(I − exp(Dt))d, if their rate is 1.
fn dispersion(source: &Map, phases: &Vector, time: f64) -> f64 {
    let (generator, rates) = (&source.d0 + &source.d1, source.d1.column_sum());
    let limit = Matrix::from_fn(phases.len(), phases.len(), |_, column| phases[column]);
    let Some(fundamental) = (limit - &generator).try_inverse() else { return f64::NAN };
    let (left, right) = (fundamental.tr_mul(&source.d1.tr_mul(phases)), &fundamental * &rates);
    let forgotten = &right - (generator * time).exp() * &right;
    2.0 * left.dot(&rates) - 1.0 - 2.0 * left.dot(&forgotten) / time
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn erlang_gaps_have_the_dispersion_of_their_renewal_process() {
        let d0 = Matrix::from_row_slice(2, 2, &[-2.0, 2.0, 0.0, -2.0]);
        let source = Map { d0, d1: Matrix::from_row_slice(2, 2, &[0.0, 0.0, 2.0, 0.0]) };
        for time in [0.01_f64, 1.0, 1e4] {
            let exact = 0.5 + (1.0 - (-4.0 * time).exp()) / (8.0 * time);
            assert!((dispersion(&source, &Vector::repeat(2, 0.5), time) - exact).abs() < 1e-10, "{time}");
        }
    }
}
