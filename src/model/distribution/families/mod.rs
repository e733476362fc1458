//! The formulas of each family of distributions, in its canonical parameters.

mod binomial;
mod discrete;
mod gamma;
mod geometric;
mod hyperexponential;
mod lognormal;
mod pareto;
mod phase_type;
mod poisson;
mod truncated_normal;
mod uniform;
mod weibull;

pub use binomial::Binomial;
pub use discrete::Discrete;
pub use gamma::Gamma;
pub use geometric::Geometric;
pub use hyperexponential::Hyperexponential;
pub use lognormal::Lognormal;
pub use pareto::Pareto;
pub use phase_type::PhaseType;
pub use poisson::Poisson;
pub use truncated_normal::TruncatedNormal;
pub use uniform::Uniform;
pub use weibull::Weibull;

/// The values that a family can take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Support {
    Continuous,
    /// 0, 1, 2, ….
    Counts,
    /// A finite list.
    Listed,
}

/// A distribution on the non-negative reals. The general solvers need no more of it than this.
pub trait Family {
    /// E[Xᵏ]; may be infinite.
    fn moment(&self, order: u32) -> f64;

    /// P(X > x), for x of at least [`least`](Self::least).
    fn tail(&self, x: f64) -> f64;

    /// P(X ≤ x), for x of at least [`least`](Self::least). A closed form keeps the digits of small values.
    fn cdf(&self, x: f64) -> f64 {
        1.0 - self.tail(x)
    }

    /// A closed form keeps the digits of a small variance.
    fn variance(&self) -> f64 {
        (self.moment(2) - self.moment(1).powi(2)).max(0.0)
    }

    fn support(&self) -> Support {
        Support::Continuous
    }

    /// P(X = x). A family of counts is asked at whole numbers only.
    fn mass(&self, _x: f64) -> f64 {
        0.0
    }

    /// The lower end of the support.
    fn least(&self) -> f64 {
        0.0
    }

    fn greatest(&self) -> f64 {
        f64::INFINITY
    }

    fn as_phase_type(&self, _max_phases: usize) -> Option<PhaseType> {
        None
    }
}

/// `factor(0) · factor(1) ⋯ factor(count − 1)`.
fn product(count: u32, factor: impl Fn(f64) -> f64) -> f64 {
    (0..count).map(|index| factor(f64::from(index))).product()
}

/// Σ probs\[i\] · term(values\[i\]).
fn weighted(probs: &[f64], values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    probs.iter().zip(values).map(|(prob, &value)| prob * term(value)).sum()
}

/// E[Xᵏ] of a count whose j-th factorial moment is the [`product`] of j factors.
fn from_factorial_moments(order: u32, factor: impl Fn(f64) -> f64) -> f64 {
    (0..=order).map(|parts| stirling(order, parts) * product(parts, &factor)).sum()
}

/// The ways to split `items` things into `parts` non-empty sets.
fn stirling(items: u32, parts: u32) -> f64 {
    match (items, parts) {
        (0, 0) => 1.0,
        (0, _) | (_, 0) => 0.0,
        _ => f64::from(parts) * stirling(items - 1, parts) + stirling(items - 1, parts - 1),
    }
}
