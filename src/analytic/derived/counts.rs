//! The number of packets at a node over time, from what its packets see.

use super::{Formula, Rule, can_measure_background, mean, visits_at};
use crate::analytic::distribution::{ONE, SolvedDistribution, SpecifiedMixture, ZERO, as_whole};
use crate::analytic::view::NodeView;
use crate::analytic::{Declined, Feature, SystemView};
use crate::model::{Distribution, Metric, Quantity, Question, Relation, Statistic, Subject, System, Time};
use crate::numerics::Bounded;

/// Little's law: the mean number held is the sum over the streams of the rate served times the mean stay.
pub const LITTLE: Rule = Rule {
    applies: |_, it| matches!(it.metric, Metric::Of(Statistic::Mean, Quantity::Occupancy | Quantity::Waiting)),
    variant: Some(with_background_measured),
    formula: little,
};

/// Poisson arrivals see time averages (Wolff), so the occupancy has the distribution of their `queue`.
pub const PASTA: Rule = Rule {
    applies: |system, it| system.time == Time::Continuous && it.metric.quantity() == Some(Quantity::Occupancy),
    variant: None,
    formula: pasta,
};

/// As [`PASTA`], where it is the background that is Poisson.
pub const PASTA_OF_BACKGROUND: Rule = Rule {
    applies: |system, it| {
        (PASTA.applies)(system, it) && system.first_node(it.subject).is_none_or(|at| at.node.has(Feature::Background))
    },
    variant: Some(with_background_measured),
    formula: pasta,
};

/// Where no server idles while a packet waits, all but c of the packets held are waiting.
pub const WAITING: Rule =
    Rule { applies: |_, it| it.metric.quantity() == Some(Quantity::Waiting), variant: None, formula: waiting };

fn with_background_measured(system: &SystemView) -> System {
    system.variant(|node| can_measure_background(system, node), |_| false)
}

/// The node and the statistic that a question is about.
fn parts<'a>(system: &'a SystemView, question: Question) -> Result<(usize, &'a NodeView<'a>, Statistic), Declined> {
    let (Subject::Node(at), Metric::Of(statistic, _)) = (question.subject, question.metric) else {
        return Err(Declined::Unrelated);
    };
    if matches!(statistic, Statistic::Autocorrelation(_)) {
        return Err(Declined::Unrelated);
    }
    Ok((at, &system.nodes[at], statistic))
}

fn little(system: &SystemView, question: Question) -> Result<Formula, Declined> {
    let (at, node, _) = parts(system, question)?;
    Declined::unless(node.max_wait.is_none(), "packets that leave after `max_wait` are held but have no wait")?;
    let is_fed_back = node.has(Feature::UpstreamTraffic) || node.has(Feature::Closed);
    Declined::unless(node.link_loss.is_none() || !is_fed_back, "the link loses packets")?;
    let stay = if question.metric.quantity() == Some(Quantity::Waiting) { Quantity::Wait } else { Quantity::Delay };
    let delivered = Bounded::rounded(1.0 - node.link_loss.map_or(0.0, |link| link.probability()));
    let of_visit = |subject| [mean(subject, stay), Question { subject, metric: Metric::Throughput }];
    Ok(Formula::new(Some("little"), visits_at(system, at)?.into_iter().flat_map(of_visit).collect(), move |values| {
        values.chunks(2).fold(ZERO, |sum, visit| sum + visit[0] * visit[1] / delivered)
    }))
}

fn pasta(system: &SystemView, question: Question) -> Result<Formula, Declined> {
    let (_, node, statistic) = parts(system, question)?;
    let mut poisson = node.streams.iter().filter(|stream| stream.enters_here && stream.source.poisson_rate().is_some());
    let unseen = "nothing comes to the node as a Poisson process, so no arrival sees its average over time";
    let flow = poisson.find_map(|stream| stream.flow).ok_or_else(|| Declined::because(unseen))?;
    Ok(Formula::same_as(Some("pasta"), Subject::Flow { flow, hops: 1 }, Metric::Of(statistic, Quantity::Queue)))
}

fn waiting(system: &SystemView, question: Question) -> Result<Formula, Declined> {
    let (_, node, statistic) = parts(system, question)?;
    Declined::unless(node.token_bucket.is_none_or(|it| it.drops), "packets wait for tokens while a server is free")?;
    let (subject, servers) = (question.subject, node.servers as f64);
    let held = |statistic| Question { subject, metric: Metric::Of(statistic, Quantity::Occupancy) };
    let utilization = Question { subject, metric: Metric::Utilization };
    let one = |question: Question| Formula::same_as(None, subject, question.metric);
    Ok(match statistic {
        _ if node.has(Feature::InfiniteServers) => {
            let value = SpecifiedMixture::of(Distribution::constant(0.0)).statistic(statistic)?;
            Formula::new(None, vec![held(Statistic::Mean)], move |_| value)
        }
        Statistic::Probability(relation, x) => {
            let above = |count: f64| one(held(Statistic::Probability(Relation::Above, servers + count)));
            let at_most = |count: f64| one(held(Statistic::Probability(Relation::AtMost, servers + count)));
            let certain = |value: Bounded| Formula::new(None, vec![held(Statistic::Mean)], move |_| value);
            let x = as_whole(x).unwrap_or(x);
            // The count that the threshold comes after.
            let count =
                if matches!(relation, Relation::AtLeast | Relation::Below) { x.ceil() - 1.0 } else { x.floor() };
            match relation {
                Relation::Above | Relation::AtLeast if count < 0.0 => certain(ONE),
                Relation::Above | Relation::AtLeast => above(count),
                _ if count < 0.0 => certain(ZERO),
                Relation::Equal if x > 0.0 => one(held(Statistic::Probability(relation, servers + x))),
                _ => at_most(count),
            }
        }
        Statistic::Percentile(_) => Formula::new(None, vec![held(statistic)], move |held| {
            let error = (held[0].value + held[0].error - servers).clamp(0.0, held[0].error);
            Bounded::new((held[0].value - servers).max(0.0), error)
        }),
        Statistic::Mean => precise(Formula::new(None, vec![held(statistic), utilization], move |values| {
            values[0] - Bounded::rounded(servers) * values[1]
        })),
        _ => {
            let mut terms = vec![held(Statistic::Mean), held(Statistic::Sd)];
            let mass = |count| held(Statistic::Probability(Relation::Equal, count as f64));
            terms.extend(if node.servers == 1 { vec![utilization] } else { (0..node.servers).map(mass).collect() });
            precise(Formula::new(None, terms, move |values| spread_of_waiting(values, servers, statistic)))
        }
    })
}

/// The sd or scv of (N − c)⁺, from the mean and sd of N and its masses below c. One server has its utilization there.
fn spread_of_waiting(values: &[Bounded], servers: f64, statistic: Statistic) -> Bounded {
    let (excess, sd) = (values[0] - Bounded::new(servers, 0.0), values[1]);
    let masses = if servers == 1.0 { &[ONE - values[2]] } else { &values[2..] };
    let idle = |power: i32| {
        let term = |(held, &mass): (usize, &Bounded)| Bounded::rounded((servers - held as f64).powi(power)) * mass;
        masses.iter().enumerate().map(term).fold(ZERO, |sum, term| sum + term)
    };
    let mean = excess + idle(1);
    let variance = if sd.value.is_finite() { sd * sd + excess * excess - idle(2) - mean * mean } else { sd };
    if statistic == Statistic::Sd { variance.sqrt() } else { variance / (mean * mean) }
}

/// Declines where the subtractions in `formula` leave few digits.
fn precise(Formula { model, terms, combine }: Formula) -> Formula {
    let combine = move |values: &[Bounded]| {
        let value = combine(values)?;
        let is_precise = value.error <= 1e-4 * value.value;
        Declined::unless(is_precise, "packets wait too rarely for this to follow from the occupancy").map(|()| value)
    };
    Formula { model, terms, combine: Box::new(combine) }
}
