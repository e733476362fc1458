//! The list of families. Each has its formulas in a file of `families`.

use super::families::{self, Family, PhaseType, Support};

/// A family with its parameters. An Erlang distribution is a `Gamma`, and a Bernoulli one a `Binomial`.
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
    /// A normal distribution with these parameters, given that it is positive.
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

impl Law {
    fn with_family<R>(&self, ask: impl FnOnce(&dyn Family) -> R) -> R {
        match *self {
            Self::Deterministic { value } => ask(&families::Discrete { values: &[value], probs: &[1.0] }),
            Self::Exponential { rate } => ask(&families::Hyperexponential { probs: &[1.0], rates: &[rate] }),
            Self::Hyperexponential { ref probs, ref rates } => ask(&families::Hyperexponential { probs, rates }),
            Self::PhaseType(ref phase_type) => ask(phase_type),
            Self::Gamma { shape, scale } => ask(&families::Gamma { shape, scale }),
            Self::Weibull { shape, scale } => ask(&families::Weibull { shape, scale }),
            Self::Pareto { shape, scale } => ask(&families::Pareto { shape, scale }),
            Self::Lognormal { mu, sigma } => ask(&families::Lognormal { mu, sigma }),
            Self::TruncatedNormal { mu, sigma } => ask(&families::TruncatedNormal { mu, sigma }),
            Self::Uniform { min, max } => ask(&families::Uniform { min, max }),
            Self::Geometric { mean } => ask(&families::Geometric { mean }),
            Self::Binomial { n, p } => ask(&families::Binomial { n: n as f64, p }),
            Self::Poisson { mean } => ask(&families::Poisson { mean }),
            Self::Discrete { ref values, ref probs } => ask(&families::Discrete { values, probs }),
        }
    }

    /// Whether all of the probability sits in atoms.
    pub fn is_discrete(&self) -> bool {
        self.with_family(|family| family.support() != Support::Continuous)
    }

    /// Whether this is one of the families on 0, 1, 2, ….
    pub fn counts(&self) -> bool {
        self.with_family(|family| family.support() == Support::Counts)
    }

    /// The mean; may be infinite.
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// The variance; may be infinite.
    pub fn variance(&self) -> f64 {
        self.with_family(|family| family.variance())
    }

    /// E[Xᵏ]; may be infinite.
    pub fn moment(&self, order: u32) -> f64 {
        self.with_family(|family| family.moment(order))
    }

    /// P(X > x), with relative accuracy where it is small.
    pub fn tail(&self, x: f64) -> f64 {
        self.with_family(|family| if x < family.least() { 1.0 } else { family.tail(x) })
    }

    /// P(X ≤ x), with relative accuracy where it is small for the families with a closed form.
    pub fn cdf(&self, x: f64) -> f64 {
        self.with_family(|family| if x < family.least() { 0.0 } else { family.cdf(x) })
    }

    /// P(X = x).
    pub fn mass(&self, x: f64) -> f64 {
        let is_count = x >= 0.0 && x.fract() == 0.0;
        self.with_family(|family| if family.support() == Support::Counts && !is_count { 0.0 } else { family.mass(x) })
    }

    /// The lower end of the support.
    pub fn least(&self) -> f64 {
        self.with_family(|family| family.least())
    }

    /// The upper end of the support; may be infinite.
    pub fn greatest(&self) -> f64 {
        self.with_family(|family| family.greatest())
    }

    /// The same distribution as a phase-type one, if it has such a form with at most `max_phases`.
    pub fn as_phase_type(&self, max_phases: usize) -> Option<PhaseType> {
        self.with_family(|family| family.as_phase_type(max_phases)).filter(|it| it.alpha.len() <= max_phases)
    }
}
