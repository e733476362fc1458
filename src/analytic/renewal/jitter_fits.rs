//! The limits and fits for mean |ipdv| of Dbira, Girard and Sansò, "Calculation of packet jitter for
//! non-Poisson traffic", with service times S and gaps R.
//!
//! At no load the jitter is E|S − S′| (their equation 18), and at load 1 it is E|S − R| (22). For
//! M/G/1 they join the two by a line. For G/D/1 they take zero up to the load at which one gap in a
//! hundred is shorter than S, and a line from there (26), or round the corner between the two (32).

use super::gaps_at_load::{mean_where, with_mean};
use super::mixture::Mixture;
use super::traffic::{JITTER, by_flow, covered};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Distribution, Law, Question};
use crate::numerics::Bounded;

/// The paper's ε: the share of gaps shorter than the service time at the corner.
const SHORT_GAPS: f64 = 0.01;
/// The paper's δ: the half-width of the rounded part, relative to the load at the corner.
const ROUNDED_WIDTH: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub enum JitterFit {
    LowTraffic,
    HeavyTraffic,
    Mg1Linear,
    TwoSegment,
    ThreeSegment,
}

impl Solver for JitterFit {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let at = covered(system, question, |statistic, quantity| (statistic, quantity) == JITTER)?;
        let scope =
            Scope::first_node().supports(if *self == Self::HeavyTraffic { &[Feature::CriticalLoad] } else { &[] });
        Some(scope.assumes_renewal_flow(at).approximate())
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let (model, kind) = match self {
            Self::LowTraffic => ("low-traffic", Kind::Limit),
            Self::HeavyTraffic => ("heavy-traffic", Kind::Limit),
            Self::Mg1Linear => ("mg1-linear", Kind::Approximation),
            Self::TwoSegment => ("gd1-two-segment", Kind::Approximation),
            Self::ThreeSegment => ("gd1-three-segment", Kind::Approximation),
        };
        let jitter = |at: FlowAtNode| self.jitter(at).ok_or(Declined::Unrelated);
        by_flow(system, questions, jitter, |jitter, _, _, _| Ok(Prediction::new(model, kind, *jitter)))
    }
}

impl JitterFit {
    fn jitter(self, at: FlowAtNode) -> Option<Bounded> {
        let (load, gap) = (at.node.load, at.own.source.gap()?);
        let service = Mixture::of(&at.own.service).ok()?;
        let low = || service.distance(&service);
        let heavy = |gap: &Distribution| {
            let gap = Mixture::of(&with_mean(gap, Some(service.mean()).filter(|&mean| mean > 0.0)?)?).ok()?;
            Some(service.distance(&gap) * Bounded::relative(1.0, 1e-10))
        };
        match self {
            Self::LowTraffic => Some(low()),
            Self::HeavyTraffic => heavy(gap),
            Self::Mg1Linear => {
                let poisson = Law::Exponential { rate: gap.exponential_rate()? }.into();
                Some(low() * Bounded::rounded(1.0 - load) + heavy(&poisson)? * Bounded::rounded(load))
            }
            // For Poisson arrivals the corner is at load 0.01, and the paper draws its one line instead.
            _ if matches!(gap.law, Law::Exponential { .. }) && gap.shift == 0.0 => None,
            Self::TwoSegment | Self::ThreeSegment => {
                let time = at.own.service.as_constant()?;
                let corner = time / mean_where(gap, time, SHORT_GAPS)?;
                let half_width = if self == Self::ThreeSegment { ROUNDED_WIDTH * corner } else { 0.0 };
                // The cubic that meets both lines smoothly has no third-degree term.
                let rise = match load - corner {
                    past if past.abs() < half_width => (past + half_width).powi(2) / (4.0 * half_width),
                    past => past.max(0.0),
                };
                Some(heavy(gap)? * Bounded::new(rise / (1.0 - corner), 1e-11))
            }
        }
    }
}
