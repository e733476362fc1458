//! The families of distributions, in their canonical parameters.

use super::PhaseType;
use crate::numerics::Matrix;
use crate::numerics::special::{
    beta_lower, binomial_mass, gamma_lower, gamma_upper, ln_gamma, normal_density, normal_tail, poisson_mass,
};

/// A law on the non-negative reals. An Erlang law is a `Gamma`, a Bernoulli law a `Binomial`.
#[derive(Clone, Debug, PartialEq)]
pub enum Law {
    Deterministic {
        value: f64,
    },
    Exponential {
        rate: f64,
    },
    Hyperexponential {
        probs: Vec<f64>,
        rates: Vec<f64>,
    },
    PhaseType(PhaseType),
    Gamma {
        shape: f64,
        scale: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    /// Type I: its least value is `scale`.
    Pareto {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    /// A normal law with these parameters, given that it is positive.
    TruncatedNormal {
        mu: f64,
        sigma: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    /// On 0, 1, 2, …; one that starts at 1 is this with a shift.
    Geometric {
        mean: f64,
    },
    Binomial {
        n: u64,
        p: f64,
    },
    Poisson {
        mean: f64,
    },
    /// `values` rise strictly and every probability is positive.
    Discrete {
        values: Vec<f64>,
        probs: Vec<f64>,
    },
}

fn weighted(probs: &[f64], values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    probs.iter().zip(values).map(|(prob, &value)| prob * term(value)).sum()
}

impl Law {
    /// Whether all of the probability sits in atoms.
    pub fn is_discrete(&self) -> bool {
        self.counts() || matches!(self, Self::Deterministic { .. } | Self::Discrete { .. })
    }

    /// Whether this is one of the families on 0, 1, 2, ….
    pub fn counts(&self) -> bool {
        matches!(self, Self::Geometric { .. } | Self::Binomial { .. } | Self::Poisson { .. })
    }

    /// The mean; may be infinite.
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// The variance; may be infinite.
    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        match *self {
            Self::Deterministic { .. } => 0.0,
            Self::Gamma { scale, .. } => mean * scale,
            Self::Lognormal { sigma, .. } => mean * mean * (sigma * sigma).exp_m1(),
            Self::Pareto { shape, .. } if shape > 2.0 => mean * mean / (shape * (shape - 2.0)),
            Self::Pareto { .. } => f64::INFINITY,
            Self::TruncatedNormal { mu, sigma } => sigma * sigma - mean * (mean - mu),
            Self::Uniform { min, max } => (max - min).powi(2) / 12.0,
            Self::Binomial { p, .. } => mean * (1.0 - p),
            Self::Poisson { .. } => mean,
            Self::Discrete { ref values, ref probs } => weighted(probs, values, |value| (value - mean).powi(2)),
            _ => (self.moment(2) - mean * mean).max(0.0),
        }
    }

    /// E[Xᵏ]; may be infinite.
    pub fn moment(&self, order: u32) -> f64 {
        let (k, power) = (f64::from(order), order as i32);
        let product = |term: &dyn Fn(f64) -> f64, count: u32| (0..count).map(|i| term(f64::from(i))).product::<f64>();
        let factorial = product(&|i| i + 1.0, order);
        let from_factorial_moments = |factor: &dyn Fn(f64) -> f64| -> f64 {
            (0..=order).map(|parts| stirling(order, parts) * product(factor, parts)).sum()
        };
        match *self {
            Self::Deterministic { value } => value.powi(power),
            Self::Exponential { rate } => factorial / rate.powi(power),
            Self::Hyperexponential { ref probs, ref rates } => {
                factorial * weighted(probs, rates, |rate| rate.powi(-power))
            }
            Self::PhaseType(ref law) => law.moment(order),
            Self::Gamma { shape, scale } => product(&|i| (shape + i) * scale, order),
            Self::Weibull { shape, scale } => scale.powi(power) * libm::exp(ln_gamma(1.0 + k / shape)),
            Self::Pareto { shape, scale } if shape > k => scale.powi(power) * shape / (shape - k),
            Self::Pareto { .. } => f64::INFINITY,
            Self::Lognormal { mu, sigma } => libm::exp(k * mu + 0.5 * (k * sigma).powi(2)),
            Self::TruncatedNormal { mu, sigma } => {
                let mean = mu + sigma * normal_density(mu / sigma) / normal_tail(-mu / sigma);
                let next =
                    |(last, this): (f64, f64), i: u32| (this, mu * this + f64::from(i + 1) * sigma * sigma * last);
                (0..order).fold((1.0, mean), next).0
            }
            Self::Uniform { min, max } => {
                (0..=power).map(|i| min.powi(i) * max.powi(power - i)).sum::<f64>() / (k + 1.0)
            }
            Self::Geometric { mean } => from_factorial_moments(&|i| (i + 1.0) * mean),
            Self::Binomial { n, p } => from_factorial_moments(&|i| (n as f64 - i) * p),
            Self::Poisson { mean } => from_factorial_moments(&|_| mean),
            Self::Discrete { ref values, ref probs } => weighted(probs, values, |value| value.powi(power)),
        }
    }

    /// P(X > x), with relative accuracy where it is small.
    pub fn tail(&self, x: f64) -> f64 {
        if x < self.least() {
            return 1.0;
        }
        match *self {
            Self::Deterministic { .. } => 0.0,
            Self::Exponential { rate } => (-rate * x).exp(),
            Self::Hyperexponential { ref probs, ref rates } => weighted(probs, rates, |rate| (-rate * x).exp()),
            Self::PhaseType(ref law) => law.tail(x),
            Self::Gamma { shape, scale } => gamma_upper(shape, x / scale),
            Self::Weibull { shape, scale } => (-(x / scale).powf(shape)).exp(),
            Self::Pareto { shape, scale } => (scale / x).powf(shape),
            Self::Lognormal { mu, sigma } => normal_tail((x.ln() - mu) / sigma),
            Self::TruncatedNormal { mu, sigma } => normal_tail((x - mu) / sigma) / normal_tail(-mu / sigma),
            Self::Uniform { min, max } => ((max - x) / (max - min)).max(0.0),
            Self::Geometric { mean } => (-(x.floor() + 1.0) * mean.recip().ln_1p()).exp(),
            Self::Binomial { n, .. } if x >= n as f64 => 0.0,
            Self::Binomial { n, p } => beta_lower(x.floor() + 1.0, n as f64 - x.floor(), p),
            Self::Poisson { mean } => gamma_lower(x.floor() + 1.0, mean),
            Self::Discrete { ref values, ref probs } => weighted(probs, values, |value| f64::from(value > x)),
        }
    }

    /// P(X ≤ x), with relative accuracy where it is small for the families with a closed form.
    pub fn cdf(&self, x: f64) -> f64 {
        if x < self.least() {
            return 0.0;
        }
        match *self {
            Self::Exponential { rate } => -(-rate * x).exp_m1(),
            Self::Hyperexponential { ref probs, ref rates } => weighted(probs, rates, |rate| -(-rate * x).exp_m1()),
            Self::Gamma { shape, scale } => gamma_lower(shape, x / scale),
            Self::Weibull { shape, scale } => -(-(x / scale).powf(shape)).exp_m1(),
            Self::Lognormal { mu, sigma } => normal_tail((mu - x.ln()) / sigma),
            Self::TruncatedNormal { mu, sigma } if x < mu => {
                (normal_tail((mu - x) / sigma) - normal_tail(mu / sigma)) / normal_tail(-mu / sigma)
            }
            Self::Poisson { mean } => gamma_upper(x.floor() + 1.0, mean),
            _ => 1.0 - self.tail(x),
        }
    }

    /// P(X = x).
    pub fn mass(&self, x: f64) -> f64 {
        match *self {
            Self::Deterministic { value } => f64::from(x == value),
            Self::Discrete { ref values, ref probs } => {
                values.binary_search_by(|value| value.total_cmp(&(x + 0.0))).map_or(0.0, |index| probs[index])
            }
            _ if x < 0.0 || x.fract() != 0.0 => 0.0,
            Self::Geometric { mean } => self.tail(x - 1.0) / (1.0 + mean),
            Self::Binomial { n, p } => binomial_mass(n as f64, p, x),
            Self::Poisson { mean } => poisson_mass(mean, x),
            _ => 0.0,
        }
    }

    /// The lower end of the support.
    pub fn least(&self) -> f64 {
        match *self {
            Self::Deterministic { value } | Self::Pareto { scale: value, .. } | Self::Uniform { min: value, .. } => {
                value
            }
            Self::Binomial { n, p: 1.0 } => n as f64,
            Self::Discrete { ref values, .. } => values[0],
            _ => 0.0,
        }
    }

    /// The same law as a phase-type one, if it has such a form with at most `max_phases`.
    pub fn as_phase_type(&self, max_phases: usize) -> Option<PhaseType> {
        let stages = |count: usize, rate: f64| PhaseType {
            alpha: (0..count).map(|phase| f64::from(phase == 0)).collect(),
            generator: Matrix::from_fn(count, count, |from, to| {
                rate * (f64::from(to == from + 1) - f64::from(to == from))
            }),
        };
        let law = match *self {
            Self::Exponential { rate } => stages(1, rate),
            Self::Weibull { shape: 1.0, scale } => stages(1, 1.0 / scale),
            Self::Gamma { shape, scale }
                if (shape - shape.round()).abs() < 1e-13 * shape && shape < max_phases as f64 + 0.5 =>
            {
                stages(shape.round() as usize, 1.0 / scale)
            }
            Self::Hyperexponential { ref probs, ref rates } => {
                PhaseType { alpha: probs.clone(), generator: -Matrix::from_diagonal(&rates.clone().into()) }
            }
            Self::PhaseType(ref law) => law.clone(),
            _ => return None,
        };
        (law.alpha.len() <= max_phases).then_some(law)
    }
}

/// The ways to split `items` things into `parts` non-empty sets.
fn stirling(items: u32, parts: u32) -> f64 {
    match (items, parts) {
        (0, 0) => 1.0,
        (0, _) | (_, 0) => 0.0,
        _ => f64::from(parts) * stirling(items - 1, parts) + stirling(items - 1, parts - 1),
    }
}
