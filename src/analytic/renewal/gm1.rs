//! G/M/1: independent gaps R of any distribution, and exponential service at rate μ.
//!
//! With g the transform of R, the time at the node T is exponential at the rate η that solves
//! η = μ(1 − g(η)), and a packet waits with probability σ = g(η). The next packet's delay differs
//! by S − min(T, R), and it leaves S + (R − T)⁺ later, with S, T and R independent. The mean
//! absolute difference is equation 10 of Dbira, Girard and Sansò, "Calculation of packet jitter for
//! non-Poisson traffic"; the whole distributions take one integral over the tail of R for each point.

use super::laplace::{decay_lengths, discounted, transform};
use super::mixture::{Mixture, integral, variance};
use super::traffic::{by_flow, covered, is_time_spent, typical_gap};
use crate::analytic::distribution::{Shifted, SolvedDistribution};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Prediction, Scope, Solver, SystemView};
use crate::model::{Quantity, Question, Statistic};
use crate::numerics::{Bounded, roots};

pub struct Gm1;

impl Solver for Gm1 {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        use Quantity::{AbsIpdv, Interdeparture, Ipdv};
        let covers = |_, quantity| {
            is_time_spent(quantity) || matches!(quantity, Quantity::Queue | Ipdv(1) | AbsIpdv | Interdeparture)
        };
        let at = covered(system, question, covers)?;
        Some(Scope::first_node().assumes_renewal_flow(at).assumes_exponential_service([at.node]))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_flow(system, questions, solve, |[solution, perturbed], at, statistic, quantity| {
            let (value, other) = (solution.of(at, statistic, quantity)?, perturbed.of(at, statistic, quantity)?);
            let moved = if value.value.is_finite() { (value.value - other.value).abs() } else { 0.0 };
            Ok(Prediction::exact("gm1", value + Bounded::new(0.0, moved)))
        })
    }
}

/// The solution, and another with η moved by its own uncertainty.
fn solve(at: FlowAtNode) -> Result<[Solution; 2], Declined> {
    let (gap, mu) = (Mixture::new(typical_gap(at)?)?, at.node.exponential_rate());

    // Divided by η, the equation loses its root at zero and falls steadily.
    let surplus = |eta: f64| transform(&gap, eta).complement * Bounded::rounded(mu / eta) - Bounded::new(1.0, 0.0);
    let unsolved = || Declined::Budget("the load is too close to 1 for the G/M/1 equation to be solved".into());
    let low = (1..50).map(|halvings| mu * 0.25f64.powi(halvings)).find(|&eta| surplus(eta).value > 0.0);
    let eta = roots::between(low.ok_or_else(unsolved)?, 1.5 * mu, |eta| surplus(eta).value).ok_or_else(unsolved)?;
    let certain = |surplus: Bounded| surplus.value > 2.0 * surplus.error;
    let mut lower = (0..20).map(|widenings| eta * (1.0 - 1e-13 * 3f64.powi(widenings)));
    let lower = lower.find(|&eta| certain(surplus(eta))).ok_or_else(unsolved)?;
    Ok([eta, lower].map(|eta| Solution { mu, eta, sigma: transform(&gap, eta).value, gap: gap.clone() }))
}

struct Solution {
    gap: Mixture,
    mu: f64,
    eta: f64,
    sigma: Bounded,
}

impl Solution {
    fn of(&self, at: FlowAtNode, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        let after_atom = |above| Exponential { above, rate: self.eta };
        match (quantity, at.beyond_sojourn(quantity)) {
            (_, Some(by)) => Shifted { distribution: &after_atom(exactly(1.0)), by }.statistic(statistic),
            (Quantity::Wait, _) => after_atom(self.sigma).statistic(statistic),
            (Quantity::Queue, _) => Geometric { ratio: self.sigma, rest: self.eta / self.mu }.statistic(statistic),
            (Quantity::Ipdv(_), _) if statistic == Statistic::Scv => Err(Declined::Unrelated),
            _ => Spacing { solution: self, quantity }.statistic(statistic),
        }
    }

    /// P(S > min(T, R)): the share of packets delayed more than the one before.
    fn rises(&self) -> Bounded {
        let both = self.mu + self.eta;
        Bounded::rounded(self.eta / both) + Bounded::rounded(self.mu / both) * transform(&self.gap, both).value
    }

    /// P(min(T, R) − S > x) for x ≥ 0.
    fn falls_by(&self, x: f64) -> Bounded {
        let beyond = discounted(&self.gap, x, self.mu + self.eta, |r| self.gap.tail(r));
        Bounded::relative(self.mu * (-self.eta * x).exp(), 1e-13) * beyond
    }

    /// P(S + (R − T)⁺ > x) for x ≥ 0.
    fn departs_after(&self, x: f64) -> Bounded {
        let (mu, eta, gap) = (self.mu, self.eta, &self.gap);
        let weight = |r: f64| -mu * eta / (mu + eta) * (-(mu + eta) * r).exp_m1();
        let cuts = gap.cuts().chain(decay_lengths(mu).flat_map(|length| [length, x - length]));
        let shorter = integral(|r| gap.tail(r) * weight(r) * (-mu * (x - r)).exp(), 0.0, x, cuts);
        let longer = discounted(gap, x, eta, |r| gap.tail(r) * weight(x));
        Bounded::relative((-mu * x).exp(), 1e-13) + shorter + longer
    }
}

fn exactly(value: f64) -> Bounded {
    Bounded::new(value, 0.0)
}

/// Zero, or with probability `above` an exponential time.
struct Exponential {
    above: Bounded,
    rate: f64,
}

impl SolvedDistribution for Exponential {
    fn mean(&self) -> Bounded {
        self.above / Bounded::rounded(self.rate)
    }
    fn variance(&self) -> Bounded {
        self.above * (exactly(2.0) - self.above) / Bounded::rounded(self.rate * self.rate)
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { exactly(1.0) } else { self.above * Bounded::relative((-self.rate * x).exp(), 1e-13) }
    }
    fn mass(&self, x: f64) -> Bounded {
        if x == 0.0 { exactly(1.0) - self.above } else { exactly(0.0) }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        let at = |above: f64| ((above.ln() - (-fraction).ln_1p()) / self.rate).max(0.0);
        let value = at(self.above.value);
        Bounded::rounded(value) + Bounded::new(0.0, at(self.above.value + self.above.error) - value)
    }
}

/// P(N ≥ n) = `ratio`ⁿ; `rest` is 1 − `ratio`.
struct Geometric {
    ratio: Bounded,
    rest: f64,
}

impl Geometric {
    fn at_least(&self, count: f64) -> Bounded {
        let value = self.ratio.value.powf(count.max(0.0));
        Bounded::new(value, (self.ratio.value + self.ratio.error).powf(count.max(0.0)).min(1.0) - value)
    }
}

impl SolvedDistribution for Geometric {
    fn mean(&self) -> Bounded {
        self.ratio / Bounded::rounded(self.rest)
    }
    fn variance(&self) -> Bounded {
        self.mean() / Bounded::rounded(self.rest)
    }
    fn tail(&self, x: f64) -> Bounded {
        self.at_least(x.floor() + 1.0)
    }
    fn mass(&self, x: f64) -> Bounded {
        if x >= 0.0 && x.fract() == 0.0 { self.at_least(x) * Bounded::rounded(self.rest) } else { exactly(0.0) }
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        // A fraction that the distribution meets exactly must not be missed by rounding.
        exactly((((-fraction).ln_1p() / self.ratio.value.ln() * (1.0 - 1e-10)).ceil() - 1.0).max(0.0))
    }
}

/// How two consecutive packets compare: `ipdv`, `abs_ipdv` or `interdeparture`. None has atoms.
struct Spacing<'a> {
    solution: &'a Solution,
    quantity: Quantity,
}

impl SolvedDistribution for Spacing<'_> {
    fn mean(&self) -> Bounded {
        match self.quantity {
            Quantity::AbsIpdv => self.solution.rises() * Bounded::rounded(2.0 / self.solution.mu),
            Quantity::Interdeparture => Bounded::relative(self.solution.gap.mean(), 1e-12),
            _ => exactly(0.0),
        }
    }

    fn variance(&self) -> Bounded {
        let Solution { gap, mu, eta, .. } = self.solution;
        // E[min(T, R)²]; the mean of min(T, R) is 1/μ.
        let square = discounted(gap, 0.0, *eta, |r| 2.0 * r * gap.tail(r));
        match self.quantity {
            Quantity::AbsIpdv => square - self.mean() * self.mean(),
            // Marshall's formula: Var R + 2 Var S − 2 E[wait] (E R − E S).
            Quantity::Interdeparture => match variance(&gap.parts) {
                f64::INFINITY => exactly(f64::INFINITY),
                spread => {
                    let idle = self.mean() - Bounded::rounded(1.0 / mu);
                    Bounded::relative(spread + 2.0 / (mu * mu), 1e-12)
                        - self.solution.sigma * Bounded::rounded(2.0 / eta) * idle
                }
            },
            _ => square,
        }
    }

    fn tail(&self, x: f64) -> Bounded {
        let solution = self.solution;
        let rises_by = || solution.rises() * Bounded::relative((-solution.mu * x).exp(), 1e-13);
        match self.quantity {
            Quantity::Ipdv(_) if x < 0.0 => Bounded::rounded(1.0) - solution.falls_by(-x),
            Quantity::Ipdv(_) => rises_by(),
            _ if x <= 0.0 => exactly(1.0),
            Quantity::AbsIpdv => rises_by() + solution.falls_by(x),
            _ => solution.departs_after(x),
        }
    }

    fn cdf(&self, x: f64) -> Bounded {
        if self.quantity.is_signed() && x < 0.0 {
            self.solution.falls_by(-x)
        } else {
            Bounded::rounded(1.0) - self.tail(x)
        }
    }

    fn mass(&self, _: f64) -> Bounded {
        exactly(0.0)
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        let short = |x: f64| {
            if fraction < 0.5 { exactly(fraction) - self.cdf(x) } else { self.tail(x) - exactly(1.0 - fraction) }
        };
        let (scale, side) = (1.0 / self.solution.mu, short(0.0).value.signum());
        let x = side * roots::above(0.0, scale, |x| short(side * x).value).unwrap_or(f64::NAN);
        let brackets = |width: &f64| {
            let (below, above) = (short(x - width), short(x + width));
            below.value > below.error && -above.value > above.error
        };
        let mut widths = (-11..0).map(|digits| 10f64.powi(digits) * (x.abs() + scale));
        Bounded::new(x, widths.find(brackets).unwrap_or(f64::INFINITY))
    }
}
