//! Exponential bounds on the work at a link. They size the lattices, and bound what is left out.
//!
//! With A(t) the work that arrives in time t, E[e^(θ(A(t) − t))] grows like e^(t·κ(θ)), where κ comes from the
//! Perron root of D₀ + Σ Dₛ·E[e^(θ·work of s)]. The wait's tail falls like e^(−γx), with κ(γ) = 0 (Kingman).

use super::traffic::Traffic;
use super::work::Work;
use crate::numerics::markov::{advance, row_sums};
use crate::numerics::{Matrix, interrupt};

/// A bound of the form `factor`·e^(`rate`·t).
#[derive(Clone, Copy)]
pub struct Growth {
    pub rate: f64,
    pub factor: f64,
}

impl Growth {
    /// Bounds e^(`matrix`·t)·1 and its time reversal, for a matrix that is not negative off its diagonal.
    pub fn of(matrix: &Matrix, shares: &[f64]) -> Self {
        let sums = row_sums(matrix);
        let (low, high) = sums.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), &sum| (a.min(sum), b.max(sum)));
        let margin = 1e-12 * matrix.amax();
        let rate = bisect(low, high + margin, |level| is_perron_root_below(matrix, level)) + margin;
        // Just above the root, the resolvent's rows and columns are the Perron vectors. Cofactors would lose them.
        let resolvent = (Matrix::identity(sums.len(), sums.len()) * rate - matrix).lu().try_inverse();
        let spread = |vector: Vec<f64>| {
            vector.iter().fold(0.0, |most: f64, &it| most.max(it)) / vector.iter().fold(f64::MAX, |a, &b| a.min(b))
        };
        let factor = resolvent.map_or(f64::INFINITY, |resolvent| {
            let left = advance(shares, &resolvent);
            spread(row_sums(&resolvent)).max(spread(left.iter().zip(shares).map(|(a, b)| a / b).collect()))
        });
        match sums.len() {
            1 => Self { rate: sums[0], factor: 1.0 },
            _ => Self { rate, factor: if factor >= 1.0 { factor } else { f64::INFINITY } },
        }
    }
}

/// Whether `level`·I − `matrix` is a non-singular M-matrix, which is so if all its pivots are positive.
pub fn is_perron_root_below(matrix: &Matrix, level: f64) -> bool {
    interrupt::check();
    let size = matrix.nrows();
    let mut rest = Matrix::identity(size, size) * level - matrix;
    (0..size).all(|pivot| {
        let is_positive = rest[(pivot, pivot)] > 0.0;
        for to in pivot + 1..size {
            let share = rest[(pivot, to)] / rest[(pivot, pivot)];
            (pivot + 1..size).for_each(|from| rest[(from, to)] -= share * rest[(from, pivot)]);
        }
        is_positive
    })
}

/// The least point up to `high` that passes a test which all greater ones pass too.
pub fn bisect(mut low: f64, mut high: f64, passes: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..52 {
        let middle = 0.5 * (low + high);
        if passes(middle) { high = middle } else { low = middle }
    }
    high
}

impl Traffic {
    fn tilted_generator(&self, theta: f64) -> Matrix {
        self.weighted_generator(|stream| stream.work.transform_less_one(theta))
    }

    /// ln E[e^(θ·work)] of one periodic packet, and its share in each unit of time.
    fn periodic_growth(&self, theta: f64) -> (f64, f64) {
        self.periodic.as_ref().map_or((0.0, 0.0), |stream| {
            let each = theta * stream.least + stream.excess.transform_less_one(theta).ln_1p();
            (each, each / stream.period)
        })
    }

    /// γ, the rate at which the tail of the wait falls.
    pub fn decay_rate(&self) -> f64 {
        let is_beyond =
            |theta: f64| !is_perron_root_below(&self.tilted_generator(theta), theta - self.periodic_growth(theta).1);
        // A tail that falls faster than the greatest rate tried is as good as none.
        let (mut high, greatest) = (1e-9 / self.typical_service(), 16.0 / self.typical_service());
        while !is_beyond(high) && high < greatest {
            high *= 4.0;
        }
        bisect(0.25 * high, high, is_beyond)
    }

    /// Bounds E[e^(θ(A(t) − t))] from any phase and any point in the period.
    pub fn net_growth(&self, theta: f64) -> Growth {
        let Growth { rate, factor } = Growth::of(&self.tilted_generator(theta), &self.shares);
        let (each, per_time) = self.periodic_growth(theta);
        Growth { rate: rate + per_time - theta, factor: factor * each.exp() }
    }

    /// The greatest rate at which E[e^(θ·Markovian work)] grows in any phase.
    pub fn peak_growth(&self, theta: f64) -> f64 {
        row_sums(&self.tilted_generator(theta)).into_iter().fold(0.0, f64::max)
    }

    /// An amount of Markovian work that all but never arrives within `time`, even with chances weighted by
    /// e^(`tilt`·work).
    pub fn most_work(&self, time: f64, tilt: f64) -> f64 {
        self.most_excess(time, 0.0, tilt)
    }

    /// As [`Self::most_work`], for how far the arrivals get ahead of the server.
    pub fn most_backlog(&self, time: f64, tilt: f64) -> f64 {
        self.most_excess(time, 1.0, tilt)
    }

    fn most_excess(&self, time: f64, drain: f64, tilt: f64) -> f64 {
        const DEPTH: f64 = 36.0;
        let longest = self.markovian.iter().map(|stream| stream.work.end()).fold(0.0, f64::max);
        if self.markovian.is_empty() {
            return 0.0;
        }
        let beyond = (-30..30).map(|half_doublings| (0.5 * f64::from(half_doublings)).exp2() / longest);
        let growth = |theta: f64| (self.peak_growth(theta) - drain * theta).max(0.0);
        beyond.map(|more| (DEPTH + time * growth(tilt + more)) / more).fold(f64::INFINITY, f64::min)
    }

    /// The chance that a busy period holds a service time from beyond the end of its distribution.
    pub fn chance_of_cut_service(&self) -> f64 {
        let cut = |work: &Work| {
            if work.mixture.is_bounded() { 0.0 } else { 1e-23 * (1.0 + work.end() / work.mixture.mean()) }
        };
        self.works().map(cut).sum::<f64>() / (1.0 - self.load).powi(2)
    }
}
