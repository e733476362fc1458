//! Puts each question to the solvers whose scope it is in, and gathers what they say.

use std::sync::LazyLock;

use super::scope::FeaturesPresent;
use super::solver::{grouped_by, subject_key};
use super::{
    Answer, Declined, Kind, Prediction, Solver, SystemView, balance, dd1, derived, disciplines, finite_buffer, link,
    markov, multiserver, network, priority, renewal, slotted, source_gaps,
};
use crate::model::{Metric, Question, Statistic, Subject, System};
use crate::numerics::interrupt;

/// Every model. Where several answer a question, their rows appear in this order.
pub static SOLVERS: LazyLock<Vec<&'static dyn Solver>> = LazyLock::new(|| {
    [
        CLASSICAL,
        finite_buffer::SOLVERS,
        priority::SOLVERS,
        multiserver::SOLVERS,
        link::SOLVERS,
        disciplines::SOLVERS,
        ANY_SYSTEM,
    ]
    .concat()
});

const CLASSICAL: &[&dyn Solver] = &[
    &markov::tagged_map::TaggedMap,
    &markov::tagged_map::HeavyTraffic,
    &markov::finite_buffer::FiniteBuffer,
    &markov::mmc::Mmc,
    &markov::mmck::Mmck,
    &markov::cobham::Cobham,
    &markov::erlang_a::ErlangA,
    &markov::finite_source::FiniteSource,
    &network::ProductForm,
    &markov::finite_buffer::IndependentLosses,
    &renewal::gm1::Gm1,
    &renewal::gd1::Gd1,
    &renewal::pollaczek_khinchine::PollaczekKhinchine,
    &renewal::wiener_hopf::WienerHopf,
    &renewal::kingman::Kingman,
    &renewal::jitter_fits::JitterFit::Mg1Linear,
    &renewal::jitter_fits::JitterFit::TwoSegment,
    &renewal::jitter_fits::JitterFit::ThreeSegment,
    &renewal::jitter_fits::JitterFit::LowTraffic,
    &renewal::jitter_fits::JitterFit::HeavyTraffic,
    &renewal::path_convolution::PathConvolution,
    &slotted::FirstNode::<slotted::ssmp::Ssmp>::SOLVER,
    &slotted::FirstNode::<slotted::multiplexer::Multiplexer>::SOLVER,
    &slotted::FirstNode::<slotted::batch::BatchQueue>::SOLVER,
    &slotted::FirstNode::<slotted::finite_buffer::FiniteBuffer>::SOLVER,
    &slotted::renewal_path::RenewalPath,
];

const ANY_SYSTEM: &[&dyn Solver] = &[&source_gaps::SourceGaps, &balance::Balance, &dd1::Dd1];

/// What all the models together say about one question.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub predictions: Vec<Prediction>,
    /// Everything that is in the way of the nearest model, if none gave an exact value.
    pub obstacle: Option<String>,
    /// For each approximation that applies but ran out of its budget, a sentence that says so.
    pub omissions: Vec<String>,
}

impl Findings {
    /// The exact value with the least error, or why there is none.
    fn most_accurate(self) -> Answer {
        let exact = self.predictions.into_iter().filter(|prediction| prediction.kind == Kind::Exact);
        let obstacle = self.obstacle.filter(|obstacle| *obstacle != Declined::Unrelated.to_string());
        exact.min_by(|a, b| a.error.total_cmp(&b.error)).ok_or(obstacle.map_or(Declined::Unrelated, Declined::because))
    }
}

#[cfg(test)]
pub fn solve(system: &System, questions: &[Question]) -> Vec<Findings> {
    solve_interruptibly(system, questions, || false)
}

/// Puts `questions` to every model. It gives up soon after `is_stopped` turns true, and no question then has a value.
pub fn solve_interruptibly(
    system: &System,
    questions: &[Question],
    is_stopped: impl Fn() -> bool + 'static,
) -> Vec<Findings> {
    solve_with(&SOLVERS, system, questions, is_stopped)
}

/// As [`solve_interruptibly`], with these `solvers` alone.
pub fn solve_with(
    solvers: &[&dyn Solver],
    system: &System,
    questions: &[Question],
    is_stopped: impl Fn() -> bool + 'static,
) -> Vec<Findings> {
    interrupt::run(is_stopped, || dispatch(solvers, &SystemView::new(system), questions)).unwrap_or_else(|| {
        vec![Findings { obstacle: Some("solving was interrupted".into()), ..Findings::default() }; questions.len()]
    })
}

pub(super) fn dispatch(solvers: &[&dyn Solver], system: &SystemView, questions: &[Question]) -> Vec<Findings> {
    let (accepted, mut nearest) = screen(solvers, system, questions);
    let mut findings = vec![Findings::default(); questions.len()];
    let mut is_tried = vec![false; questions.len()];
    for (solver, indices) in solvers.iter().zip(accepted).filter(|(_, indices)| !indices.is_empty()) {
        let asked: Vec<_> = indices.iter().map(|&index| questions[index]).collect();
        for (index, answer) in indices.into_iter().zip(solver.answer(system, &asked)) {
            match answer.and_then(Prediction::checked) {
                Ok(prediction) => findings[index].predictions.push(prediction),
                Err(reason @ Declined::LeftOut { .. }) => findings[index].omissions.push(reason.to_string()),
                // A model that took the question is nearer than any that did not.
                Err(reason) if reason != Declined::Unrelated && !is_tried[index] => {
                    (nearest[index], is_tried[index]) = (reason, true);
                }
                Err(_) => {}
            }
        }
    }
    let is_open = |index: &usize| findings[*index].predictions.iter().all(|it| it.kind != Kind::Exact);
    let open: Vec<_> = (0..questions.len()).filter(is_open).collect();
    let asked: Vec<_> = open.iter().map(|&index| questions[index]).collect();
    let ask = |system: &SystemView, questions: &[Question]| -> Vec<Answer> {
        dispatch(solvers, system, questions).into_iter().map(Findings::most_accurate).collect()
    };
    for (index, answer) in open.into_iter().zip(derived::answer(system, &asked, &ask)) {
        match answer {
            Ok(prediction) => findings[index].predictions.push(prediction),
            Err(reason) if nearest[index] == Declined::Unrelated => nearest[index] = reason,
            Err(_) => {}
        }
    }
    for (findings, reason) in findings.iter_mut().zip(nearest) {
        findings.predictions.sort_by_key(|prediction| prediction.kind != Kind::Exact);
        if findings.predictions.first().is_none_or(|first| first.kind != Kind::Exact) {
            findings.obstacle = Some(reason.to_string());
        }
    }
    findings
}

/// For each solver, the questions in its scope. For each question, the obstacles of the nearest other solver.
fn screen(solvers: &[&dyn Solver], system: &SystemView, questions: &[Question]) -> (Vec<Vec<usize>>, Vec<Declined>) {
    let mut accepted = vec![Vec::new(); solvers.len()];
    let mut nearest = vec![Declined::Unrelated; questions.len()];
    for mut indices in grouped_by(questions, |question| subject_key(question.subject)) {
        interrupt::check();
        let subject = questions[indices[0]].subject;
        let present = FeaturesPresent::new(system, subject);
        while let Some(&first) = indices.first() {
            let metric = representative(questions[first].metric);
            let is_alike = |index: &mut usize| *index == first || representative(questions[*index].metric) == metric;
            let alike: Vec<_> = indices.extract_if(.., is_alike).collect();
            let mut reason = Declined::Unrelated;
            let is_node_figure =
                matches!(subject, Subject::Visit { .. }) || (metric.is_of_node() && metric != Metric::Utilization);
            for (solver, accepted) in
                solvers.iter().zip(&mut accepted).filter(|(solver, _)| !is_node_figure || solver.gives_node_figures())
            {
                match solver.scope(system, Question { subject, metric }).map(|scope| scope.check(&present)) {
                    Some(Ok(())) => accepted.extend(&alike),
                    Some(Err(other)) if other.distance() < reason.distance() => reason = other,
                    _ => {}
                }
            }
            alike.iter().for_each(|&index| nearest[index] = reason.clone());
        }
    }
    accepted.iter_mut().for_each(|indices| indices.sort_unstable());
    (accepted, nearest)
}

/// One metric for all the thresholds and percentiles of a plot, so that their scope is worked out once.
fn representative(metric: Metric) -> Metric {
    match metric {
        Metric::Of(Statistic::Percentile(_), quantity) => Metric::Of(Statistic::Percentile(0.5), quantity),
        Metric::Of(Statistic::Probability(relation, x), quantity) if x != 0.0 => {
            Metric::Of(Statistic::Probability(relation, 1.0), quantity)
        }
        _ => metric,
    }
}
