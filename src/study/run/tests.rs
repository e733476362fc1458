//! The checks can fail: a wrong model is caught by the simulator, and by another model.

use super::study;
use crate::analytic::{self, Answer, Prediction, Scope, Solver, SystemView};
use crate::model::Question;
use crate::numerics::Bounded;
use crate::scenario::Scenario;
use crate::study::options::Options;
use crate::study::results::{Report, Verdict};

/// Claims that every figure is this number.
struct Claims(f64);

impl Solver for Claims {
    fn scope(&self, _: &SystemView, _: Question) -> Option<Scope> {
        Some(Scope::path())
    }

    fn answer(&self, _: &SystemView, questions: &[Question]) -> Vec<Answer> {
        vec![Ok(Prediction::exact("claims", Bounded::relative(self.0, 1e-9))); questions.len()]
    }
}

/// The mean delay of M/M/1 at load 0.5, which is 2.
fn mean_delay(solvers: &[&dyn Solver], simulates: bool) -> Report {
    let mut scenario = Scenario::load("M/M/1").unwrap();
    scenario.set("load", "0.5").unwrap();
    scenario.set_metrics(&["mean(delay)".into()]).unwrap();
    let options = Options { batches: Some(20), batch_size: Some(10_000), ..Options::default() };
    let solve = |system: &_, questions: &_| analytic::solve_with(solvers, system, questions, || false);
    study(&scenario, &options, simulates, None, &solve).unwrap().0
}

#[test]
fn the_simulator_disagrees_with_a_wrong_model() {
    assert_eq!(mean_delay(&[&Claims(2.0)], true).count(Verdict::Agree), 1);
    assert_eq!(mean_delay(&[&Claims(2.2)], true).count(Verdict::Disagree), 1);
}

#[test]
fn two_exact_models_that_differ_are_a_conflict_however_small() {
    let conflicts = |report: &Report| report.remarks.warnings.iter().any(|it| it.symptom.contains("differ by more"));
    assert!(!conflicts(&mean_delay(&[&Claims(2.0), &Claims(2.0)], false)));
    assert!(conflicts(&mean_delay(&[&Claims(2.0), &Claims(2.00001)], true)));
    let solved = mean_delay(&[&Claims(2.0), &Claims(2.00001)], false);
    assert!(conflicts(&solved) && solved.count(Verdict::Disagree) == 2);
}
