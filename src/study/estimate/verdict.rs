//! Judging exact and expected values.
//!
//! A value is judged against a second, wider interval than the one shown: the range outside which
//! the truth lies less than once in 10,000 runs, however many values the run judges (Bonferroni).

use super::interval::{Diagnostic, IntervalEstimate};
use crate::analytic::{Kind, Prediction};
use crate::scenario::{Claim, Expectation};
use crate::study::queries::Query;
use crate::study::results::{Comparison, Verdict};

/// The chance that a run calls some correct value `disagree`.
const FALSE_ALARM: f64 = 1e-4;
/// What rounding may do to a value, relative to it.
const ROUNDING: f64 = 1e-9;

/// The chance of a false alarm left to each of `tests` comparisons.
pub fn risk_of_each(tests: usize) -> f64 {
    FALSE_ALARM / tests.max(1) as f64
}

/// What is known of the true value.
#[derive(Clone, Copy)]
struct Evidence {
    /// The interval as shown.
    likely: (f64, f64),
    /// The range that it is all but sure to lie in.
    plausible: (f64, f64),
}

impl Evidence {
    fn of_exact(exact: &Prediction) -> Self {
        let range = (exact.value - exact.error, exact.value + exact.error);
        Self { likely: range, plausible: range }
    }

    fn of_interval(interval: &IntervalEstimate) -> Option<Self> {
        let estimate = interval.estimate?;
        Some(Self { likely: (estimate.low, estimate.high), plausible: interval.plausible })
    }

    fn admits(self, value: f64, slack: f64) -> bool {
        let slack = if value.is_finite() { slack + ROUNDING * value.abs() } else { 0.0 };
        self.plausible.0 - slack <= value && value <= self.plausible.1 + slack
    }

    fn judge(self, claim: Claim) -> Verdict {
        let (met, missed) = match claim {
            Claim::Equals { value, tolerance, .. } => {
                let admitted = self.admits(value, tolerance.unwrap_or(0.0));
                (admitted, !admitted)
            }
            Claim::Approximation(_) => (false, false),
            Claim::AtMost(limit) => {
                let limit = limit + ROUNDING * limit.abs();
                (self.likely.1 <= limit, self.plausible.0 > limit)
            }
            Claim::AtLeast(limit) => {
                let limit = limit - ROUNDING * limit.abs();
                (self.likely.0 >= limit, self.plausible.1 < limit)
            }
        };
        match (met, missed) {
            (true, _) => Verdict::Agree,
            (_, true) => Verdict::Disagree,
            _ => Verdict::Inconclusive,
        }
    }
}

/// The simulator's verdict on a claim.
pub fn by_simulation(interval: &IntervalEstimate, claim: Claim) -> Verdict {
    let Some(evidence) = Evidence::of_interval(interval) else {
        return Verdict::Inconclusive;
    };
    match (interval.diagnostic, claim) {
        (None, _) => evidence.judge(claim),
        // An event never seen still meets an objective that is far above its upper bound.
        (Some(Diagnostic::NeverSeen), Claim::AtMost(_) | Claim::AtLeast(_))
            if (Evidence { likely: interval.plausible, ..evidence }).judge(claim) == Verdict::Agree =>
        {
            Verdict::Agree
        }
        _ => Verdict::Inconclusive,
    }
}

/// The claim that an exact value makes.
pub fn claim_of(value: f64, error: f64) -> Claim {
    Claim::Equals { value, tolerance: Some(error), rounding: 0.0 }
}

/// Every model's and expectation's value for a row, judged where that is possible.
pub fn comparisons(query: &Query, interval: Option<&IntervalEstimate>) -> Vec<Comparison> {
    // With no simulation to tell which of two conflicting models is right, neither can be relied on.
    let unsimulated = conflict(query).map(|_| Verdict::Disagree);
    let of_model = |prediction: &Prediction| {
        let simulated = interval.map(|interval| by_simulation(interval, claim_of(prediction.value, prediction.error)));
        Comparison {
            model: prediction.model.into(),
            kind: prediction.kind,
            value: prediction.value,
            error: Some(prediction.error),
            verdict: simulated.or(unsimulated).filter(|_| prediction.kind == Kind::Exact),
            is_from_scenario: false,
        }
    };
    let of_expectation = |expectation: &Expectation| {
        let (sign, value, error) = match expectation.claim {
            Claim::Equals { value, tolerance, .. } => ("", value, tolerance),
            Claim::Approximation(value) => {
                let model = expectation.source.as_deref().unwrap_or("expect").into();
                return Comparison {
                    model,
                    kind: Kind::Approximation,
                    value,
                    error: None,
                    verdict: None,
                    is_from_scenario: true,
                };
            }
            Claim::AtMost(limit) => ("<= ", limit, None),
            Claim::AtLeast(limit) => (">= ", limit, None),
        };
        let source = expectation.source.as_deref().unwrap_or(if sign.is_empty() { "expect" } else { "objective" });
        let verdict = match query.exact() {
            Some(exact) => Some(Evidence::of_exact(exact).judge(expectation.claim)),
            None => interval.map(|interval| by_simulation(interval, expectation.claim)),
        };
        Comparison {
            model: format!("{sign}{source}"),
            kind: Kind::Expected,
            value,
            error,
            verdict,
            is_from_scenario: true,
        }
    };
    query.findings.predictions.iter().map(of_model).chain(query.expectations.iter().map(of_expectation)).collect()
}

/// The tolerance to write for an expectation that misses only because its value was rounded.
pub fn rounding_that_explains(query: &Query, interval: Option<&IntervalEstimate>, claim: Claim) -> Option<f64> {
    let Claim::Equals { value, tolerance: None, rounding } = claim else {
        return None;
    };
    let sound = interval.filter(|interval| interval.diagnostic.is_none());
    let evidence = query.exact().map(Evidence::of_exact).or_else(|| Evidence::of_interval(sound?))?;
    (!evidence.admits(value, 0.0) && evidence.admits(value, rounding)).then_some(rounding)
}

/// Two exact models whose values differ by more than their stated errors.
pub fn conflict(query: &Query) -> Option<(&Prediction, &Prediction)> {
    let best = query.exact()?;
    let mut others = query.findings.predictions.iter().filter(|other| other.kind == Kind::Exact);
    let other = others.find(|other| !Evidence::of_exact(best).admits(other.value, other.error))?;
    Some((best, other))
}
