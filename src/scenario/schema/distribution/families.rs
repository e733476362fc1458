//! The families of distributions: from the keys typed to the parameters of a [`Law`].
//!
//! Each is a line in `FAMILIES`, and at most a short function.

use super::moments::{self, Fit, LEAST_NORMAL_RATIO};
use crate::model::Law;
use crate::scenario::limits;
use crate::scenario::schema::family::Family;
use crate::scenario::schema::matrices;
use crate::scenario::schema::scope::Scope;
use crate::scenario::syntax::{Checked, Item, Powers, shown, tidy};

/// A distribution's table, with the dimension of its draws.
pub struct Parameters<'a> {
    pub scope: &'a Scope<'a>,
    pub table: &'a Item,
    pub powers: Powers,
}

type Read = fn(&Parameters) -> Checked<Law>;

const SHAPE_OR_MOMENTS: &[&[&str]] = &[&["shape", "scale"], &["mean", "sd"], &["mean", "scv"]];
const NORMAL_OR_MOMENTS: &[&[&str]] = &[&["mu", "sigma"], &["mean", "sd"], &["mean", "scv"]];

pub const FAMILIES: &[Family<Read>] = &[
    Family::new("deterministic", &[&["value"]], |given| Ok(Law::Deterministic { value: given.draw("value")? })),
    Family::new("exponential", &[&["rate"], &["mean"]], exponential),
    Family::new("erlang", &[&["k", "mean"]], erlang),
    Family::new("hyperexponential", &[&["probs", "rates"], &["mean", "scv"], &["mean", "sd"]], hyperexponential),
    Family::new("phase_type", &[&["alpha", "generator"]], |given| {
        matrices::phase_type(given.scope, given.table, given.rate_powers()).map(Law::PhaseType)
    }),
    Family::new("gamma", SHAPE_OR_MOMENTS, |given| {
        given.shaped(moments::gamma, |shape, scale| Law::Gamma { shape, scale })
    }),
    Family::new("weibull", SHAPE_OR_MOMENTS, |given| {
        given.shaped(moments::weibull, |shape, scale| Law::Weibull { shape, scale })
    }),
    Family::new("pareto", SHAPE_OR_MOMENTS, |given| {
        given.shaped(moments::pareto, |shape, scale| Law::Pareto { shape, scale })
    }),
    Family::new("lognormal", NORMAL_OR_MOMENTS, lognormal),
    Family::new("truncated_normal", NORMAL_OR_MOMENTS, truncated_normal),
    Family::new("uniform", &[&["min", "max"]], uniform),
    Family::new("geometric", &[&["mean", "min"]], geometric),
    Family::new("binomial", &[&["n", "p"]], |given| given.trials(given.count("n", 0, limits::COUNT)?)),
    Family::new("bernoulli", &[&["p"]], |given| given.trials(1)),
    Family::new("poisson", &[&["mean"]], |given| Ok(Law::Poisson { mean: given.mean_count()? })),
    Family::new("discrete", &[&["values", "probs"]], discrete),
];

impl Parameters<'_> {
    fn has(&self, key: &str) -> bool {
        self.table.get(key).is_some()
    }

    fn rate_powers(&self) -> Powers {
        Powers::NONE.plus(-1.0, self.powers)
    }

    fn positive(&self, key: &str, powers: Powers) -> Checked<f64> {
        self.scope.positive(self.table.require(key)?, powers)
    }

    /// A parameter that is measured like a draw.
    fn draw(&self, key: &str) -> Checked<f64> {
        self.scope.non_negative(self.table.require(key)?, self.powers)
    }

    fn count(&self, key: &str, least: u64, most: u64) -> Checked<u64> {
        self.scope.count(self.table.require(key)?, least, most)
    }

    /// The mean of a distribution on the whole numbers. A size with a unit is a number of bytes.
    fn mean_count(&self) -> Checked<f64> {
        let item = self.table.require("mean")?;
        if self.counts_bytes() {
            return Ok(self.draw("mean")? / 8.0);
        }
        let help = "this distribution counts whole steps; give their length apart, as in `mean = 5, unit = \"ms\"`";
        let has_unit = self.mean_has_unit() && !self.scope.is_slotted();
        self.scope.non_negative(item, Powers::NONE).map_err(|fault| if has_unit { fault.help(help) } else { fault })
    }

    fn mean_has_unit(&self) -> bool {
        let mean = self.table.get("mean").and_then(|mean| mean.amount(self.scope.vars).ok());
        mean.is_some_and(|mean| mean.has_unit())
    }

    /// Whether a distribution on the whole numbers would count bytes.
    pub fn counts_bytes(&self) -> bool {
        self.powers == Powers::SIZE && self.mean_has_unit()
    }

    fn trials(&self, n: u64) -> Checked<Law> {
        Ok(Law::Binomial { n, p: self.scope.probability(self.table.require("p")?)? })
    }

    fn with_moments(&self, fit: Fit) -> Checked<Law> {
        let mean = self.positive("mean", self.powers)?;
        let (spread, scv) = match self.table.get("scv") {
            Some(scv) => (scv, self.scope.non_negative(scv, Powers::NONE)?),
            None => (self.table.require("sd")?, (self.draw("sd")? / mean).powi(2)),
        };
        moments::matching(fit, mean, tidy(scv, scv)).map_err(|fault| spread.blame(fault))
    }

    fn shaped(&self, fit: Fit, law: fn(f64, f64) -> Law) -> Checked<Law> {
        if self.has("mean") {
            return self.with_moments(fit);
        }
        Ok(law(self.positive("shape", Powers::NONE)?, self.positive("scale", self.powers)?))
    }
}

fn exponential(given: &Parameters) -> Checked<Law> {
    let rate = match given.has("rate") {
        true => given.positive("rate", given.rate_powers())?,
        false => 1.0 / given.positive("mean", given.powers)?,
    };
    Ok(Law::Exponential { rate })
}

fn erlang(given: &Parameters) -> Checked<Law> {
    let shape = given.count("k", 1, limits::COUNT)? as f64;
    Ok(Law::Gamma { shape, scale: given.positive("mean", given.powers)? / shape })
}

fn hyperexponential(given: &Parameters) -> Checked<Law> {
    if given.has("mean") {
        return given.with_moments(moments::hyperexponential);
    }
    let item = given.table.require("rates")?;
    matrices::list(item)?;
    let rates = item.several(limits::PHASES)?.iter().map(|rate| given.scope.positive(rate, given.rate_powers()));
    let rates: Vec<_> = rates.collect::<Checked<_>>()?;
    let probs = matrices::probabilities(given.scope, given.table.require("probs")?, rates.len(), "rate")?;
    Ok(Law::Hyperexponential { probs, rates })
}

fn lognormal(given: &Parameters) -> Checked<Law> {
    if given.has("mean") {
        return given.with_moments(moments::lognormal);
    }
    let mu = given.scope.number(given.table.require("mu")?, Powers::NONE)?;
    Ok(match given.scope.non_negative(given.table.require("sigma")?, Powers::NONE)? {
        0.0 => Law::Deterministic { value: libm::exp(mu) },
        sigma => Law::Lognormal { mu, sigma },
    })
}

fn truncated_normal(given: &Parameters) -> Checked<Law> {
    if given.has("mean") {
        return given.with_moments(moments::truncated_normal);
    }
    let item = given.table.require("mu")?;
    let (mu, sigma) = (given.scope.number(item, given.powers)?, given.draw("sigma")?);
    if mu < LEAST_NORMAL_RATIO * sigma {
        let help = format!("`mu` may be at most {} times `sigma` below 0", -LEAST_NORMAL_RATIO);
        return Err(item.fault("next to nothing of this normal distribution lies above 0").help(help));
    }
    Ok(if sigma == 0.0 { Law::Deterministic { value: mu } } else { Law::TruncatedNormal { mu, sigma } })
}

fn uniform(given: &Parameters) -> Checked<Law> {
    let (min, max) = (given.draw("min")?, given.draw("max")?);
    if max < min {
        return Err(given.table.require("max")?.fault(format!("is {}, below `min` ({})", shown(max), shown(min))));
    }
    Ok(Law::Uniform { min, max })
}

/// The part above `min`, which becomes a shift.
fn geometric(given: &Parameters) -> Checked<Law> {
    let (mean, min) = (given.mean_count()?, geometric_start(given)?);
    if mean < min {
        return Err(given.table.require("mean")?.fault(format!("is {}, below `min` ({min})", shown(mean))));
    }
    Ok(Law::Geometric { mean: mean - min })
}

/// The least value of a geometric distribution.
pub fn geometric_start(given: &Parameters) -> Checked<f64> {
    let min = given
        .count("min", 0, 1)
        .map_err(|fault| fault.help("a geometric distribution starts at 0 or 1; `shift` adds more"));
    Ok(min? as f64)
}

fn discrete(given: &Parameters) -> Checked<Law> {
    let values = matrices::list(given.table.require("values")?)?.iter();
    let values: Vec<_> = values.map(|value| given.scope.non_negative(value, given.powers)).collect::<Checked<_>>()?;
    let probs = matrices::probabilities(given.scope, given.table.require("probs")?, values.len(), "value")?;
    Ok(Law::Discrete { values, probs })
}

/// The same distribution under its plainest name, with no empty or repeated parts.
pub fn simplified(law: Law) -> Law {
    let constant = |value| Law::Deterministic { value };
    match law {
        Law::Gamma { shape: 1.0, scale } | Law::Weibull { shape: 1.0, scale } => Law::Exponential { rate: 1.0 / scale },
        Law::PhaseType(law) if law.alpha.len() == 1 => Law::Exponential { rate: -law.generator[(0, 0)] },
        Law::Uniform { min, max } if min == max => constant(min),
        Law::Geometric { mean: 0.0 } | Law::Poisson { mean: 0.0 } => constant(0.0),
        Law::Binomial { n, p } if n == 0 || p == 0.0 || p == 1.0 => constant(n as f64 * p),
        Law::Hyperexponential { probs, rates } => match merged(rates, probs) {
            (rates, _) if rates.len() == 1 => Law::Exponential { rate: rates[0] },
            (rates, probs) => Law::Hyperexponential { probs, rates },
        },
        Law::Discrete { values, probs } => match merged(values, probs) {
            (values, _) if values.len() == 1 => constant(values[0]),
            (values, probs) => Law::Discrete { values, probs },
        },
        law => law,
    }
}

/// The distinct values that have some probability, rising, with their probabilities.
fn merged(values: Vec<f64>, probs: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
    let mut atoms: Vec<_> = values.into_iter().zip(probs).filter(|(_, prob)| *prob > 0.0).collect();
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total = |equal: &[(f64, f64)]| (equal[0].0, equal.iter().map(|atom| atom.1).sum::<f64>());
    atoms.chunk_by(|a, b| a.0 == b.0).map(total).unzip()
}
