//! What holds for every stable system: packets and work that go in also come out.

use super::{Answer, Declined, Prediction, Solver};
use crate::model::{Metric, Quantity, Question, Source, Stability, Statistic, Subject, System};
use crate::numerics::Bounded;

pub struct Balance;

impl Solver for Balance {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let stable = system.stability() == Stability::Stable;
        let answer = |question: &Question| {
            let (value, lossless) = balanced(system, question)?;
            Declined::unless(&[
                (!system.replays_trace(), "a trace has no steady state"),
                (stable, "a queue grows without end"),
                (lossless, "packets are lost on the way"),
            ])?;
            Ok(Prediction::exact("balance", Bounded::relative(value, 1e-11)))
        };
        questions.iter().map(answer).collect()
    }
}

/// The value if nothing is lost, and whether nothing is.
fn balanced(system: &System, question: &Question) -> Result<(f64, bool), Declined> {
    let (flow, hops) = match question.subject {
        Subject::Flow { flow, hops } => (&system.flows[flow], hops),
        Subject::Source(source) => {
            return Ok((system.traffic().nth(source).ok_or(Declined::Unrelated)?.source.rate(), true));
        }
        Subject::Node(node) => {
            let thinned = system.flows_at(node).any(|(flow, before)| system.can_lose(flow, before));
            return Ok((system.load(node), !thinned && system.nodes[node].capacity.is_none()));
        }
    };
    let source: &Source = &flow.traffic.source;
    let lossless = !system.can_lose(flow, hops);
    Ok(match question.metric {
        Metric::Throughput => (source.rate(), lossless),
        Metric::Loss | Metric::FecLoss { .. } if lossless => (0.0, true),
        Metric::Of(Statistic::Mean, Quantity::Interdeparture) => (1.0 / source.rate(), lossless),
        Metric::Of(Statistic::Mean, Quantity::Interarrival) => (1.0 / source.rate(), !system.can_lose(flow, hops - 1)),
        Metric::Of(Statistic::Mean, Quantity::Ipdv(_)) => (0.0, lossless),
        _ => return Err(Declined::Unrelated),
    })
}
