//! Distributions: a family, with the scale, shift and rounding applied to each draw.

mod families;
mod law;

use std::cell::RefCell;
use std::collections::VecDeque;

pub use families::PhaseType;
pub use law::Law;

use crate::numerics::quadrature::integrate_to_infinity;

/// How a continuous draw becomes a whole number of slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Up,
    /// Halves go up.
    Nearest,
}

/// The distribution of `round(scale · X + shift)`, with X drawn from `law`. It is never negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pub law: Law,
    /// Positive. It differs from one where a size became a time, or a count has a unit.
    pub scale: f64,
    pub shift: f64,
    /// Set for continuous families only.
    pub rounding: Option<Rounding>,
}

impl From<Law> for Distribution {
    fn from(law: Law) -> Self {
        Self { law, scale: 1.0, shift: 0.0, rounding: None }
    }
}

impl Distribution {
    /// Always `value`.
    pub fn constant(value: f64) -> Self {
        Law::Deterministic { value }.into()
    }

    /// The distribution of `factor` times an unrounded draw.
    pub fn scaled(&self, factor: f64) -> Self {
        Self { scale: self.scale * factor, shift: self.shift * factor, ..self.clone() }
    }

    /// Whether all of the probability sits in atoms.
    pub fn is_discrete(&self) -> bool {
        self.rounding.is_some() || self.law.is_discrete()
    }

    /// The mean; may be infinite.
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// The variance; may be infinite.
    pub fn variance(&self) -> f64 {
        match self.rounding {
            Some(_) if self.law.variance().is_finite() => (self.moment(2) - self.mean().powi(2)).max(0.0),
            _ => self.scale * self.scale * self.law.variance(),
        }
    }

    /// The squared coefficient of variation for rough estimates: 100 if it is infinite, and 0 if undefined.
    pub fn finite_scv(&self) -> f64 {
        match self.variance() / self.mean().powi(2) {
            scv if scv.is_nan() => 0.0,
            f64::INFINITY => 100.0,
            scv => scv,
        }
    }

    /// E[Xᵏ]; may be infinite.
    pub fn moment(&self, order: u32) -> f64 {
        if self.law.moment(order).is_infinite() {
            return f64::INFINITY;
        }
        if self.rounding.is_some() {
            return self.remembered_moment(order as i32);
        }
        let (mut ways, mut sum) = (1.0, 0.0);
        for drawn in 0..=order {
            sum +=
                ways * self.law.moment(drawn) * self.scale.powi(drawn as i32) * self.shift.powi((order - drawn) as i32);
            ways *= f64::from(order - drawn) / f64::from(drawn + 1);
        }
        sum
    }

    /// A rounded moment can take a tenth of a second, and every use of a source's rate or a node's load asks for it.
    fn remembered_moment(&self, power: i32) -> f64 {
        const REMEMBERED: usize = 64;
        thread_local!(static LATEST: RefCell<VecDeque<(Distribution, i32, f64)>> = RefCell::default());
        let known = LATEST.with_borrow(|latest| latest.iter().find(|it| it.1 == power && it.0 == *self).map(|it| it.2));
        known.unwrap_or_else(|| {
            let moment = self.rounded_moment(power);
            LATEST.with_borrow_mut(|latest| {
                latest.truncate(REMEMBERED - 1);
                latest.push_front((self.clone(), power, moment));
            });
            moment
        })
    }

    /// Sums the tail slot by slot; far out, where it is smooth, the sum becomes an integral.
    fn rounded_moment(&self, power: i32) -> f64 {
        const SUMMED: u32 = 1 << 17;
        let term = |x: f64| ((x + 1.0).powi(power) - x.powi(power)) * self.law.tail(self.before_rounding(x));
        let least = self.least();
        let mut sum = least.powi(power);
        for slot in 0..SUMMED {
            let added = term(least + f64::from(slot));
            sum += added;
            if added <= 1e-19 * sum {
                return sum;
            }
        }
        let start = least + f64::from(SUMMED) - 0.5;
        sum + integrate_to_infinity(term, start, start, 1e-12).value
    }

    /// The greatest draw that gives a result of at most the whole number `x`.
    fn before_rounding(&self, x: f64) -> f64 {
        let half = if self.rounding == Some(Rounding::Nearest) { 0.5 } else { 0.0 };
        (x + half - self.shift) / self.scale
    }

    /// The draw that gives `x`, moved onto an atom that rounding error has just missed.
    fn draw_giving(&self, x: f64) -> f64 {
        if self.rounding.is_some() {
            return self.before_rounding(x.floor());
        }
        let draw = (x - self.shift) / self.scale;
        let slack = 1e-12 * (x.abs() + self.shift.abs()) / self.scale;
        let atom = match &self.law {
            Law::Deterministic { value } => *value,
            Law::Discrete { values, .. } => {
                values[values.partition_point(|&value| value < draw - slack).min(values.len() - 1)]
            }
            law if law.counts() => draw.round(),
            _ => draw,
        };
        if (atom - draw).abs() <= slack { atom } else { draw }
    }

    /// P(X > x).
    pub fn tail(&self, x: f64) -> f64 {
        self.law.tail(self.draw_giving(x))
    }

    /// P(X ≤ x).
    pub fn cdf(&self, x: f64) -> f64 {
        self.law.cdf(self.draw_giving(x))
    }

    /// P(X = x).
    pub fn mass(&self, x: f64) -> f64 {
        match self.rounding {
            None => self.law.mass(self.draw_giving(x)),
            Some(_) if x.fract() != 0.0 => 0.0,
            Some(_) if self.cdf(x) < 0.5 => self.cdf(x) - self.cdf(x - 1.0),
            Some(_) => self.tail(x - 1.0) - self.tail(x),
        }
    }

    /// The lower end of the support.
    pub fn least(&self) -> f64 {
        let least = self.scale * self.law.least() + self.shift;
        match self.rounding {
            None => least,
            Some(Rounding::Up) => least.floor() + 1.0,
            Some(Rounding::Nearest) => (least + 0.5).floor(),
        }
    }

    /// The upper end of the support; may be infinite.
    pub fn greatest(&self) -> f64 {
        let greatest = self.scale * self.law.greatest() + self.shift;
        match self.rounding {
            None => greatest,
            Some(Rounding::Up) => greatest.ceil(),
            Some(Rounding::Nearest) => (greatest - 0.5).ceil(),
        }
    }

    /// The one value that it takes, if it never varies.
    pub fn as_constant(&self) -> Option<f64> {
        (self.is_discrete() && self.tail(self.least()) == 0.0).then(|| self.least())
    }

    /// The same distribution as a phase-type one, if it has such a form with at most `max_phases`.
    pub fn as_phase_type(&self, max_phases: usize) -> Option<PhaseType> {
        let law = self.law.as_phase_type(max_phases).filter(|_| self.shift == 0.0 && self.rounding.is_none())?;
        Some(PhaseType { generator: law.generator / self.scale, ..law })
    }

    /// Its rate, if it is exponential under any name.
    pub fn exponential_rate(&self) -> Option<f64> {
        self.as_phase_type(1).map(|law| -law.generator[(0, 0)])
    }
}
