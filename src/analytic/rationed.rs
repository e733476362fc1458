//! Solving with a ration of work for each model, so that the quick ones answer whatever the slow ones would need.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::dispatch::{Findings, SOLVERS, solve_with};
use super::{Answer, Declined, Scope, Solver, SystemView};
use crate::model::{Question, System};
use crate::numerics::interrupt::{self, work_done};

type StopTest = Arc<dyn Fn() -> bool + Send + Sync>;

/// Every model, each of which declines once it has spent its ration.
pub struct RationedSolvers {
    solvers: Vec<Rationed>,
    is_stopped: StopTest,
}

struct Rationed {
    solver: &'static dyn Solver,
    ration: u64,
    spent: AtomicU64,
    is_stopped: StopTest,
}

impl RationedSolvers {
    /// `ration` gives the work that a model may do, in the units of [`work_done`], from its place among the models.
    pub fn new(ration: impl Fn(usize) -> u64, is_stopped: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        let is_stopped: StopTest = Arc::new(is_stopped);
        let rationed = |(place, &solver)| Rationed {
            solver,
            ration: ration(place),
            spent: 0.into(),
            is_stopped: is_stopped.clone(),
        };
        Self { solvers: SOLVERS.iter().enumerate().map(rationed).collect(), is_stopped }
    }

    pub fn solve(&self, system: &System, questions: &[Question]) -> Vec<Findings> {
        let solvers: Vec<_> = self.solvers.iter().map(|it| it as &dyn Solver).collect();
        let is_stopped = self.is_stopped.clone();
        solve_with(&solvers, system, questions, move || is_stopped())
    }

    /// The work of each model so far.
    pub fn spent(&self) -> Vec<u64> {
        self.solvers.iter().map(|it| it.spent.load(Relaxed)).collect()
    }
}

impl Solver for Rationed {
    fn scope(&self, system: &SystemView, question: Question) -> Option<Scope> {
        self.solver.scope(system, question)
    }

    fn gives_node_figures(&self) -> bool {
        self.solver.gives_node_figures()
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let (start, left, is_stopped) =
            (work_done(), self.ration.saturating_sub(self.spent.load(Relaxed)), self.is_stopped.clone());
        let spent = move || work_done().wrapping_sub(start);
        let solve = || interrupt::run(move || spent() > left || is_stopped(), || self.solver.answer(system, questions));
        let answers = (left > 0).then(solve).flatten();
        self.spent.fetch_add(spent(), Relaxed);
        answers.unwrap_or_else(|| vec![Err(Declined::Budget("its ration of work is spent".into())); questions.len()])
    }
}
