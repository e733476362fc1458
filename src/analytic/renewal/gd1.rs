//! G/D/1: the jitter of any stationary arrivals at a server with constant service time S.
//!
//! A packet's delay differs from the last one's, T, by S − min(T, R), with R the gap between them.
//! That has mean zero, so its mean size is twice that of its positive part; and as T ≥ S, this part
//! is (S − R)⁺. Only the distribution of one gap enters, so gaps may depend on one another in any way.

use super::mixture::Mixture;
use super::traffic::{JITTER, by_flow, covered, typical_gap};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Prediction, Scope, Solver, SystemView};
use crate::model::Question;
use crate::numerics::Bounded;

pub struct Gd1;

impl Solver for Gd1 {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        let at = covered(system, question, |statistic, quantity| (statistic, quantity) == JITTER)?;
        Some(Scope::first_node().assumes(at.own.service.as_constant().is_some(), "service times vary"))
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let jitter = |at: FlowAtNode| {
            let rise = Mixture::of(&at.own.service)?.excess_over(&Mixture::new(typical_gap(at)?)?);
            Ok(Prediction::exact("gd1", rise * Bounded::rounded(2.0)))
        };
        by_flow(system, questions, jitter, |jitter, _, _, _| Ok(*jitter))
    }
}
