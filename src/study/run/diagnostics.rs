//! What a report tells its reader about a point's system, its run and each of its rows.

use crate::model::{Buffer, Dimension, Metric, Source, Statistic, Subject, System};
use crate::scenario::{Point, Splitting};
use crate::sim;
use crate::study::estimate::interval::{Diagnostic, IntervalEstimate};
use crate::study::estimate::verdict;
use crate::study::exec::Simulation;
use crate::study::plan::Partition;
use crate::study::properties::Sampling;
use crate::study::queries::Query;
use crate::study::remarks::{Remarks, Remedy, first_few, rounded};
use crate::study::results::{Row, Status};

/// A finite buffer has a steady state at any load, but one this high is a slip of units.
const ABSURD_LOAD: f64 = 1000.0;

const SINGLE_REPLAY: &str = "A trace is replayed once, so each estimate describes that trace. Its interval shows how much \
    consecutive stretches of it differ; it says nothing of another day's traffic, and is too narrow if the traffic has \
    long memory";
const REPEATED_REPLAYS: &str = "The trace is replayed many times, with fresh draws of all that is random beside it. Each \
    interval is for this trace under that randomness; it says nothing of another day's traffic";

fn absurdly_loaded_node(system: &System) -> Option<usize> {
    (0..system.nodes.len()).find(|&at| !system.is_unbounded(at) && system.open_load(at) >= ABSURD_LOAD * (1.0 - 1e-9))
}

/// What the parameters alone show.
pub fn about_system(system: &System, place: &str, remarks: &mut Remarks) {
    if let Some(at) = absurdly_loaded_node(system) {
        let (name, load) = (&system.nodes[at].name, rounded(system.open_load(at), 3));
        let symptom = format!("node {name} is offered {load} times what it can serve, so it loses nearly every packet");
        remarks.warn(place, symptom, Some(Remedy::CheckUnits));
    }
}

/// Names the busiest node of a network: by the utilizations if all were measured or solved, else by the loads.
pub fn bottleneck(point: &Point, rows: &[Row]) -> Option<String> {
    let system = &point.system;
    let is_network =
        system.flows.iter().any(|flow| flow.routing.is_some() || flow.traffic.source.population().is_some());
    let nodes: Vec<_> = (0..system.nodes.len()).filter(|&at| !system.nodes[at].has_infinite_servers()).collect();
    if system.nodes.len() < 2 || !(point.per_node || is_network) {
        return None;
    }
    let utilization = |&at: &usize| {
        let row =
            rows.iter().find(|row| row.metric == "utilization" && row.node.as_ref() == Some(&system.nodes[at].name))?;
        row.exact().map(|exact| exact.value).or(row.estimate.map(|estimate| estimate.value))
    };
    let utilizations: Option<Vec<_>> = nodes.iter().map(utilization).collect();
    let loads = utilizations.unwrap_or_else(|| nodes.iter().map(|&at| system.load(at)).collect());
    let most = loads.iter().copied().fold(0.0, f64::max);
    let busiest = nodes.iter().zip(&loads).filter(|(_, load)| **load >= most * (1.0 - 1e-9));
    match &busiest.map(|(&at, _)| &system.nodes[at].name[..]).collect::<Vec<_>>()[..] {
        [] => None,
        [name] => Some(format!("The bottleneck is node {name}")),
        names @ ([_, _] | [_, _, _]) => Some(format!("The bottlenecks are nodes {}", names.join(" and "))),
        names => Some(format!("{} nodes are equally loaded bottlenecks", names.len())),
    }
}

/// One note for each of the `bottlenecks`, which are listed with their places, out of so many `points`.
pub fn about_bottlenecks(bottlenecks: &[(String, String)], points: usize, remarks: &mut Remarks) {
    let mut noted = Vec::new();
    for (bottleneck, _) in bottlenecks {
        if noted.contains(&bottleneck) {
            continue;
        }
        noted.push(bottleneck);
        let places: Vec<_> = bottlenecks.iter().filter(|it| it.0 == *bottleneck).map(|it| it.1.clone()).collect();
        let note = match places.len() {
            _ if points == 1 => bottleneck.clone(),
            count if count == points => format!("{bottleneck} at every point"),
            _ => format!("{bottleneck} at {}", first_few(&places, "; ")),
        };
        remarks.note("", note, None);
    }
}

/// Priority orders the service, not the buffer, which surprises those who meet it.
pub fn about_priorities(system: &System, loses: impl Fn(usize) -> bool, remarks: &mut Remarks) {
    for (at, node) in system.nodes.iter().enumerate() {
        if !node.discipline.is_priority() || !matches!(node.buffer, Buffer::Shared(_)) {
            continue;
        }
        let ranks: Vec<_> = system.classes_at(at).collect();
        for (index, flow) in system.flows.iter().enumerate().filter(|(_, flow)| flow.hops_before(at).is_some()) {
            let rank = flow.traffic.priority.unwrap_or(0);
            if ranks.iter().all(|&other| other >= rank) && ranks.iter().any(|&other| other > rank) && loses(index) {
                let symptom = "it loses packets although it is served first, because all priorities share the node's \
                    buffer and the others can fill it. A list such as capacity = [10, 50] gives each class its own";
                remarks.note(&format!("flow {} at node {}", flow.name, node.name), symptom, None);
            }
        }
    }
}

/// Whether a row shows that its flow loses packets.
pub fn shows_loss(query: &Query, interval: Option<&IntervalEstimate>, flow: usize) -> bool {
    let value = query.exact().map(|exact| exact.value).or(interval.and_then(|it| it.estimate).map(|it| it.value));
    matches!((query.question.subject, query.question.metric), (Subject::Flow { flow: own, .. }, Metric::Loss) if own == flow)
        && value.is_some_and(|value| value > 0.0)
}

/// What concerns one row, whether or not it was simulated.
pub fn about_query(query: &Query, interval: Option<&IntervalEstimate>, place: &str, remarks: &mut Remarks) {
    if let Metric::Of(Statistic::Percentile(share @ 0.009..0.01), _) = query.question.metric {
        remarks.warn(
            place,
            format!("this is nearly the least value; did you mean p{}?", rounded(1e4 * share, 10)),
            None,
        );
    }
    if let Some((best, other)) = verdict::conflict(query) {
        let symptom = format!(
            "the exact models {} and {} differ by more than their stated errors. This is a fault in lindley; \
             trust the one that a simulation agrees with",
            best.model, other.model
        );
        remarks.warn(place, symptom, None);
    }
    for expectation in &query.expectations {
        if let Some(rounding) = verdict::rounding_that_explains(query, interval, expectation.claim) {
            let symptom = format!(
                "the expected value misses, but by no more than the rounding of its last digit. \
                 If it was rounded, add `tolerance = {}` to its [[expect]]",
                rounded(rounding, 1)
            );
            remarks.warn(place, symptom, None);
        }
    }
}

/// Why splitting was not used for a row, or gave up on it. Says whether that is all there is to say of its interval.
pub fn about_splitting(
    row: usize,
    interval: &IntervalEstimate,
    simulation: &Simulation,
    place: &str,
    remarks: &mut Remarks,
) -> bool {
    let was_wanted = interval.status != Status::Ok || simulation.settings.splitting == Splitting::On;
    if let Some(refusal) = simulation.rare.refusal(row).filter(|_| was_wanted) {
        remarks.note(place, format!("splitting was not used, because {refusal}"), None);
    }
    let has_run_away = simulation.rare.run(row).is_some_and(|run| run.has_run_away());
    if has_run_away {
        let symptom = "splitting gave up, because its retrials multiplied far beyond what its pilot showed. \
            The estimate is likely to be too low";
        remarks.warn(place, symptom, None);
    }
    has_run_away
}

/// Why an interval falls short, and what would help.
pub fn about_interval(
    query: &Query,
    interval: &IntervalEstimate,
    simulation: &Simulation,
    place: &str,
    remarks: &mut Remarks,
) {
    let sampling = simulation.properties.sampling;
    let longer = Some(match sampling {
        _ if absurdly_loaded_node(simulation.system).is_some() => Remedy::CheckUnits,
        Sampling::SingleReplay => Remedy::LongerTrace,
        Sampling::LongChains | Sampling::ShortChains if simulation.settings.length.is_some() => {
            Remedy::RaiseFixedLength
        }
        _ => Remedy::RaiseCap,
    });
    let needed = |factor: f64| rounded(interval.packets.max(1) as f64 * factor, 1);
    let (symptom, remedy) = match (interval.status, interval.diagnostic) {
        (Status::Overloaded | Status::Partial, _) | (Status::Ok, None) => return,
        (_, Some(Diagnostic::Undefined)) => {
            return remarks.note(place, "it has no value, because the quantity never varies", None);
        }
        (_, None) => ("the interval is sound, but wider than the precision asked for".into(), longer),
        (_, Some(Diagnostic::TooShort { .. })) if sampling == Sampling::SingleReplay => (
            "the trace is too short, or its stretches differ too much, for the interval to be trusted. \
             The estimate holds for this trace, but other traffic like it may give quite another"
                .into(),
            None,
        ),
        (_, Some(Diagnostic::TooShort { factor })) => (
            format!(
                "the run is too short for its interval to be trusted. It needs about {} packets of the flow, or more",
                needed(factor)
            ),
            longer,
        ),
        (_, Some(Diagnostic::MayMissDisturbance { factor })) => (
            format!(
                "the run is too short to be sure of seeing the rare, very long services, gaps or bursts that the \
                 parameters allow, and they bear on this figure. It needs about {} packets of the flow, or more",
                needed(factor)
            ),
            longer,
        ),
        (_, Some(Diagnostic::NeverSeen)) if interval.estimate.is_none() => {
            ("there was nothing to measure, as no such packet or loss was seen".into(), longer)
        }
        (_, Some(Diagnostic::NeverSeen)) if query.question.metric.dimension() == Dimension::Probability => {
            ("the event (or its opposite) was never seen, so the interval is only a bound".into(), longer)
        }
        (_, Some(Diagnostic::NeverSeen)) => ("the value never varied, so the interval is only a guess".into(), longer),
        (_, Some(Diagnostic::HeavyTail)) => (
            "a heavy tail gives the estimate infinite variance, so batch means are invalid at any run length. \
             Measure a percentile instead, or use a lighter tail"
                .into(),
            None,
        ),
    };
    remarks.warn(place, symptom, remedy);
}

/// What concerns a point's run as a whole.
pub fn about_run(simulation: &Simulation, place: &str, remarks: &mut Remarks) {
    let Simulation { system, settings, properties, tally, .. } = simulation;
    let Partition { warmup, needed_warmup, .. } = simulation.partition;
    let start_matters = properties.time_scales.queues > warmup as f64 || properties.sampling == Sampling::ShortChains;
    if settings.warmup.is_some() && 4 * warmup < needed_warmup && start_matters {
        let symptom = format!(
            "a warm-up of {warmup} packets may leave the start from an empty system in the results. About {} would do",
            rounded(needed_warmup as f64, 1)
        );
        remarks.warn(place, symptom, Some(Remedy::AutomaticWarmup));
    }
    if !properties.replays_trace() {
        return;
    }
    let is_single = properties.sampling == Sampling::SingleReplay;
    remarks.note("", if is_single { SINGLE_REPLAY } else { REPEATED_REPLAYS }, None);
    let traces = system.traffic().filter(|traffic| matches!(traffic.source, Source::Trace(_)));
    let longest = traces.filter_map(|trace| trace.source.duration()).fold(0.0, f64::max);
    if longest > 1.01 * sim::replay_time(system) {
        let share = rounded(100.0 * sim::replay_time(system) / longest, 2);
        remarks.warn(place, format!("the replay ends with the shortest trace, after {share}% of the longest"), None);
    }
    if tally.packets.first() == Some(&0) && warmup > 0 {
        remarks.warn(place, format!("the trace ends within the warm-up of {warmup} packets; make that shorter"), None);
    }
    if is_single && tally.simulated >= settings.max_packets {
        remarks.warn(place, "the cap on packets came before the end of the trace", Some(Remedy::RaiseCap));
    }
}
