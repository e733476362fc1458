//! The variability and correlation of the gaps, of a trace and of a source alike.

use super::map_m_1::Vector;
use crate::model::Map;
use crate::numerics::markov::{row_sums, sojourn_times};
use crate::trace::statistics::covariance;

/// The lags at which correlations are compared.
pub const LAGS: [usize; 3] = [1, 10, 100];

/// Second moments of gaps whose mean is 1.
#[derive(Clone, Copy, Debug)]
pub struct GapMoments {
    pub scv: f64,
    /// At each of `LAGS`.
    pub covariances: [f64; 3],
}

impl GapMoments {
    pub fn of_trace(gaps: &[f64]) -> Self {
        Self { scv: covariance(gaps, 0), covariances: LAGS.map(|lag| covariance(gaps, lag)) }
    }

    /// With M the inverse of −D0 and P = M·D1, gaps k apart have a mean product of θPᵏM1, and a mean square of 2θM1.
    pub fn of_source(source: &Map, phases: &Vector) -> Option<Self> {
        let times = sojourn_times(&source.d0, &row_sums(&source.d1))?;
        let (next, mut gap) = (&times * &source.d1, times.column_sum());
        let scv = 2.0 * phases.dot(&gap) - 1.0;
        let (mut steps, mut later) = (0, gap.clone());
        let covariances = LAGS.map(|lag| {
            for _ in steps..lag {
                next.mul_to(&gap, &mut later);
                std::mem::swap(&mut gap, &mut later);
            }
            steps = lag;
            phases.dot(&gap) - 1.0
        });
        Some(Self { scv, covariances })
    }
}
