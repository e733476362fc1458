//! What holds for every stable system: packets and work that go in also come out.

use super::{Answer, Feature, Prediction, Scope, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject};
use crate::numerics::Bounded;

pub struct Balance;

impl Solver for Balance {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        // `hops` of the flow's nodes must pass on every packet.
        let is_lossless = |flow: usize, hops: usize| {
            system.paths[flow][..hops].iter().all(|&node| !system.nodes[node].has(Feature::FiniteBuffer))
        };
        let lossless = match (subject, metric) {
            (Subject::Source(_), _) => true,
            (Subject::Node(node), _) => {
                system.nodes[node].streams.iter().filter_map(|stream| stream.flow).all(|flow| {
                    is_lossless(flow, system.paths[flow].iter().take_while(|&&before| before != node).count())
                }) && !system.nodes[node].has(Feature::FiniteBuffer)
            }
            (Subject::Flow { flow, hops }, Metric::Loss | Metric::FecLoss { .. }) if is_lossless(flow, hops) => true,
            (Subject::Flow { flow, hops }, Metric::Of(Statistic::Mean, Quantity::Interarrival)) => {
                is_lossless(flow, hops - 1)
            }
            (
                Subject::Flow { flow, hops },
                Metric::Throughput | Metric::Of(Statistic::Mean, Quantity::Interdeparture | Quantity::Ipdv(_)),
            ) => is_lossless(flow, hops),
            _ => return None,
        };
        // A trace or an unstable queue anywhere leaves the whole run without a steady state.
        let has_trace = system.sources.iter().any(|source| source.features.contains(&Feature::Trace));
        let scope = Scope::path().supports(Feature::LOSSLESS).supports(&[Feature::FiniteBuffer]);
        // Where a finite buffer is in the way, a load of 1 or more would be in the way once that buffer is unlimited.
        let scope = scope.supports(if lossless { Feature::FINITE_BUFFER_AT_ANY_LOAD } else { &[] });
        Some(
            scope
                .assumes(!has_trace, Feature::Trace.obstacle())
                .assumes(system.is_stable(), "a queue grows without end")
                .assumes(lossless, "packets are lost on the way"),
        )
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let value = |question: &Question| match (question.subject, question.metric) {
            (Subject::Node(node), _) => system.nodes[node].load,
            (Subject::Source(source), _) | (Subject::Flow { flow: source, .. }, Metric::Throughput) => {
                system.sources[source].rate
            }
            (Subject::Flow { flow, .. }, Metric::Of(_, Quantity::Interarrival | Quantity::Interdeparture)) => {
                1.0 / system.sources[flow].rate
            }
            // The loss, and the mean of ipdv.
            (Subject::Flow { .. } | Subject::Visit { .. }, _) => 0.0,
        };
        questions.iter().map(|it| Ok(Prediction::exact("balance", Bounded::relative(value(it), 1e-11)))).collect()
    }
}
