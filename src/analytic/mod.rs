//! Exact and approximate queueing models, each behind [`Solver`].
//!
//! Nothing here may use the simulator: the two are independent, so that agreement is evidence.

mod balance;
pub mod markov;
pub mod renewal;
pub mod slotted;
mod solved_law;
mod solver;
mod source_gaps;

pub use solved_law::{Shifted, SolvedLaw};
pub use solver::{Answer, Declined, Kind, Prediction, Solver};

use crate::model::{Question, System};

/// Every model. Where several answer a question, their rows appear in this order.
pub fn solvers() -> impl Iterator<Item = &'static dyn Solver> {
    const ANY_SYSTEM: &[&dyn Solver] = &[&source_gaps::SourceGaps, &balance::Balance];
    [markov::SOLVERS, renewal::SOLVERS, slotted::SOLVERS, ANY_SYSTEM].into_iter().flatten().copied()
}

/// What all the models together say about one question.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub predictions: Vec<Prediction>,
    /// Why the closest model gave no exact value, if none did.
    pub obstacle: Option<String>,
    /// For each approximation that applies but ran out of its budget, a sentence that says so.
    pub omissions: Vec<String>,
}

/// Puts `questions` to every model.
pub fn solve(system: &System, questions: &[Question]) -> Vec<Findings> {
    let mut findings = vec![Findings::default(); questions.len()];
    let mut closest = vec![Declined::Unrelated; questions.len()];
    for solver in solvers() {
        for (index, answer) in solver.answer(system, questions).into_iter().enumerate() {
            match answer.and_then(Prediction::checked) {
                Ok(prediction) => findings[index].predictions.push(prediction),
                Err(reason @ Declined::LeftOut { .. }) => findings[index].omissions.push(reason.to_string()),
                Err(reason) if reason.distance() < closest[index].distance() => closest[index] = reason,
                Err(_) => {}
            }
        }
    }
    for (findings, reason) in findings.iter_mut().zip(closest) {
        findings.predictions.sort_by_key(|prediction| prediction.kind != Kind::Exact);
        if findings.predictions.first().is_none_or(|first| first.kind != Kind::Exact) {
            findings.obstacle = Some(reason.to_string());
        }
    }
    findings
}
