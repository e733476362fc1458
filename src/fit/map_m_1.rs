//! The MAP/M/1 queue, exactly, with the derivatives that a search needs.
//!
//! Arrivals come at rate 1 and service at rate μ = 1/load. With θ the stationary distribution of the phase, the chance
//! of n packets is θ(I − R)Rⁿ, where R is the least solution of D1 + R(D0 − μI) + μR² = 0 (Neuts). An arrival that
//! finds n packets stays for n + 1 services, so P(delay > t) = μθR·exp(−μ(I − R)t)·1.
//!
//! R comes from cyclic reduction after shifting the eigenvalue 1 away (He, Meini and Rhee), which keeps it accurate
//! when the phases change slowly. Differentiating the equation gives dR = Σ Rᵏ(dD1 + R·dD0)Gᵏ⁺¹/μ, so one such sum,
//! taken backwards, yields the derivative of a figure with respect to every rate at once.

use nalgebra::DVector;

use crate::model::Map;
use crate::numerics::Matrix;

pub type Vector = DVector<f64>;

/// Each step doubles the number of levels that are accounted for.
const MAX_DOUBLINGS: usize = 48;

/// Three figures for the body, the middle and the tail of the delay's distribution.
#[derive(Clone, Copy, Debug)]
pub struct Delays<T = f64> {
    /// The share of packets that wait.
    pub waiting: T,
    pub mean: T,
    pub mean_square: T,
}

/// The derivatives of one figure with respect to D0, D1 and θ, as if these were independent.
pub struct Slopes {
    pub d0: Matrix,
    pub d1: Matrix,
    pub phases: Vector,
}

pub struct MapM1 {
    service_rate: f64,
    phases: Vector,
    r: Matrix,
    /// The phase in which the queue first gets shorter.
    g: Matrix,
    /// The inverse of I − R.
    levels: Matrix,
}

impl MapM1 {
    /// Solves the queue of a source with rate 1 and these stationary `phases`. `None` if accuracy is lost.
    pub fn new(source: &Map, phases: &Vector, load: f64) -> Option<Self> {
        let (size, service_rate) = (source.phases(), 1.0 / load);
        let identity = Matrix::identity(size, size);
        let shift = Matrix::from_element(size, size, 1.0 / size as f64);
        let (mut down, mut up) = ((&identity - &shift) * service_rate, source.d1.clone());
        let mut local = &source.d0 - &identity * service_rate + &up * shift;
        let mut first = local.clone();
        for _ in 0..MAX_DOUBLINGS {
            let stay = -local.clone().try_inverse()?;
            let (falls, rises) = (&stay * &down, &stay * &up);
            let returns = &up * &falls;
            first += &returns;
            if falls.amax() * rises.amax() < 1e-13 {
                break;
            }
            local += returns + &down * &rises;
            (down, up) = (down * falls, up * rises);
        }
        let stay = -first.try_inverse()?;
        let r = &source.d1 * &stay;
        let levels = (identity - &r).try_inverse()?;
        let busy = r.tr_mul(phases).sum();
        let queue = Self { service_rate, phases: phases.clone(), r, g: stay * service_rate, levels };
        let delays = queue.delays();
        ((busy / load - 1.0).abs() < 1e-6 && delays.mean > 0.999 * load && delays.mean_square > 0.0).then_some(queue)
    }

    pub fn delays(&self) -> Delays {
        let busy = self.r.tr_mul(&self.phases);
        let ahead = self.levels.tr_mul(&busy);
        Delays {
            waiting: self.service_rate * self.r.tr_mul(&busy).sum(),
            mean: ahead.sum(),
            mean_square: 2.0 * self.levels.tr_mul(&ahead).sum() / self.service_rate,
        }
    }

    /// The delay that this share of packets exceeds.
    pub fn exceeded_by(&self, share: f64) -> f64 {
        let start = self.r.tr_mul(&self.phases) * self.service_rate;
        let decay = (&self.r - Matrix::identity(self.r.nrows(), self.r.nrows())) * self.service_rate;
        // Chebyshev's inequality gives the upper end.
        let (mut low, mut high) = (0.0, (self.delays().mean_square / share).sqrt());
        while high - low > 1e-7 * high {
            let middle = 0.5 * (low + high);
            *(if (&decay * middle).exp().tr_mul(&start).sum() > share { &mut low } else { &mut high }) = middle;
        }
        high
    }

    pub fn slopes(&self) -> Delays<Slopes> {
        let (rate, ones) = (self.service_rate, Vector::repeat(self.r.nrows(), 1.0));
        let (left, right) = (self.levels.tr_mul(&self.phases), &self.levels * &ones);
        let (far_left, far_right) = (self.levels.tr_mul(&left), &self.levels * &right);
        let (busy, onward) = (self.r.tr_mul(&self.phases), &self.r * &ones);
        // Derivatives with respect to R.
        let mut sums = [
            (&self.phases * onward.transpose() + busy * ones.transpose()) * rate,
            &left * right.transpose(),
            (&left * (&far_right - &right).transpose() + far_left * right.transpose()) * (2.0 / rate),
        ];
        let (r, g) = (self.r.transpose(), self.g.transpose());
        let (mut r_power, mut g_power) = (r.clone(), g.clone());
        for _ in 0..MAX_DOUBLINGS {
            sums.iter_mut().for_each(|sum| *sum += &r_power * &*sum * &g_power);
            if r_power.amax() < 1e-6 {
                break;
            }
            (r_power, g_power) = (&r_power * &r_power, &g_power * &g_power);
        }
        let slopes = |sum: &Matrix, phases: Vector| {
            let d1 = sum * &g / rate;
            Slopes { d0: &r * &d1, d1, phases }
        };
        Delays {
            waiting: slopes(&sums[0], &self.r * onward * rate),
            mean_square: slopes(&sums[2], (far_right - &right) * (2.0 / rate)),
            mean: slopes(&sums[1], right),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn erlang_arrivals_give_the_exponential_delay_of_gi_m_1() {
        let d0 = Matrix::from_row_slice(2, 2, &[-2.0, 2.0, 0.0, -2.0]);
        let source = Map { d0, d1: Matrix::from_row_slice(2, 2, &[0.0, 0.0, 2.0, 0.0]) };
        for load in [0.01_f64, 0.5, 0.95] {
            // The root of σ = (2 / (2 + μ(1 − σ)))² inside the unit interval.
            let waiting = 0.5 * (1.0 + 4.0 * load - (1.0 + 8.0 * load).sqrt());
            let mean = load / (1.0 - waiting);
            let queue = MapM1::new(&source, &Vector::repeat(2, 0.5), load).unwrap();
            let delays = queue.delays();
            assert!((delays.waiting - waiting).abs() < 1e-12 && (delays.mean / mean - 1.0).abs() < 1e-12);
            assert!((delays.mean_square / (2.0 * mean * mean) - 1.0).abs() < 1e-12);
            assert!((queue.exceeded_by(0.01) / (mean * 100_f64.ln()) - 1.0).abs() < 1e-6);
        }
    }
}
