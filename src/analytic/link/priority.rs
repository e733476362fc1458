//! A periodic flow that is served first, but without preemption, at a link with Markovian traffic.

use super::fifo::{is_periodic, link_scope};
use super::lattice::Solution;
use super::sojourn::{FlowTimes, is_of_time_spent};
use super::traffic::Traffic;
use crate::analytic::solver::by_first_node;
use crate::analytic::view::{FlowAtNode, Stream};
use crate::analytic::{Answer, Declined, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Question, Time};

pub struct PeriodicPriority;

impl Solver for PeriodicPriority {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Continuous, subject)?;
        let other = at.others().next()?;
        let all = |test: &dyn Fn(&Stream) -> bool| at.others().all(test);
        (at.node.has(Feature::Priority) && is_periodic(at) && is_of_time_spent(metric)).then(|| {
            // The order among the others matters only through the sizes of the packets that it picks.
            let is_one_queue = all(&|it| it.rank == other.rank) || all(&|it| it.service == other.service);
            link_scope(Scope::first_node(), [at.node])
                .supports(&[Feature::Priority])
                .assumes(all(&|it| it.rank > at.own.rank), "the periodic flow is not alone in the first class")
                .assumes(at.own.service.as_constant().is_some(), "the periodic flow's service times vary")
                .assumes(is_one_queue, "the later classes differ in their service times")
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        by_first_node(system, questions, flow_times, |times, metric| match metric {
            Metric::Of(statistic, quantity) => {
                Ok(Prediction::exact("periodic-priority", times.statistic(statistic, quantity)?))
            }
            _ => Err(Declined::Unrelated),
        })
    }
}

fn flow_times(at: FlowAtNode) -> Result<FlowTimes, Declined> {
    FlowTimes::new(at, Solution::of(Traffic::new(at.node)?).priority_wait(), &at.own.service, 0.0)
}
