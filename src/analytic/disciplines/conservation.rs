//! Kleinrock's conservation law, for Poisson streams.
//!
//! A server that never idles while packets wait holds the same work in whatever order it serves them. Without
//! preemption, the part of that which is in service is the same too. So the waiting work is that of FIFO: the load
//! times the mean wait of Pollaczek and Khinchine.

use super::moments::workload;
use crate::analytic::{Answer, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Question, Subject, Time};
use crate::numerics::Bounded;

pub struct Conservation;

impl Solver for Conservation {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let (Subject::Node(node), Metric::WaitingWork, Time::Continuous) = (subject, metric, system.time) else {
            return None;
        };
        let scope = Scope::first_node().supports(Feature::CROSS_TRAFFIC).supports(Feature::REORDERING);
        let scope = scope.supports(&[Feature::MixedService, Feature::Copies, Feature::LinkLoss]);
        Some(scope.assumes_poisson_arrivals([&system.nodes[node]]))
    }

    fn gives_node_figures(&self) -> bool {
        true
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let answer = |question: &Question| {
            let node = &system.nodes[system.path_of(&question.subject)[0]];
            let value = node.load * workload(node, |_| true).0;
            Ok(Prediction::exact("conservation", Bounded::relative(value, 1e-11 / (1.0 - node.load))))
        };
        questions.iter().map(answer).collect()
    }
}
