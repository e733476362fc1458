//! A sizing study in words.

use super::sheet::Align::{Left, Right};
use super::sheet::{Cell, Sheet, Tone, several};
use crate::model::Dimension;
use crate::report::number::{DIGITS, FACT_DIGITS, Unit, significant};
use crate::report::text::counted;
use crate::study::size::{Answer, Basis, Check, Finding, Sizing};
use crate::study::{Status, Verdict};

pub fn sheet(sizing: &Sizing) -> Sheet {
    let sweep = sizing.sweep();
    let named = [several(sizing.checks().map(|it| &it.flow)), several(sizing.checks().map(|it| &it.node))];
    let groups = sizing.points.iter().map(|point| {
        let mut lines = Vec::new();
        for answer in &point.answers {
            let mut lead = [sweep.cells(&point.values), answer_cells(sizing, answer)].concat();
            for place in 0..answer.checks.len().max(1) {
                let check = answer.checks.get(place).map(|check| check_cells(sizing, answer, check, named));
                lines.push(lead.iter().cloned().chain(check.unwrap_or_default()).collect());
                lead.fill(Cell::default());
            }
        }
        lines
    });
    let columns = [
        (sizing.sought.name.as_str(), Left),
        ("fails at", Right),
        ("by", Left),
        ("closest at", Right),
        ("flow", Left),
        ("node", Left),
        ("requirement", Left),
        ("exact", Right),
        ("simulated", Right),
        ("", Left),
        ("verdict", Left),
    ];
    let notes = crate::report::advice::sentences(&sizing.remarks.notes)
        .into_iter()
        .chain(too_rare_for_the_trace(sizing))
        .collect();
    Sheet { notes, summary: summary(sizing), ..sweep.sheet(&columns, groups.collect()) }
}

/// A note if a replay meets a limit on a probability that is below one packet of its trace.
fn too_rare_for_the_trace(sizing: &Sizing) -> Option<String> {
    let replays = sizing.answers().filter(|answer| answer.basis == Basis::Replay);
    replays.flat_map(|answer| &answer.checks).find_map(|check| {
        let (requirement, packets) = (&sizing.requirements[check.requirement], check.packets? as f64);
        let is_unseen = check.dimension == Dimension::Probability && check.is_met == Some(true);
        (is_unseen && requirement.is_ceiling() && requirement.limit * packets < 1.0).then(|| {
            format!(
                "{}: the trace's {packets} packets cannot show a share below {}, so this limit is met only in that \
                 no packet failed. `lindley fit` gives a source that reaches further",
                requirement.metric,
                significant(1.0 / packets, 2)
            )
        })
    })
}

/// A value of the sought var, with every digit that the search gave it.
fn shown(sizing: &Sizing, value: f64) -> String {
    Unit::fitting(value, sizing.sought.dimension, sizing.provenance.units()).show(value, 2 * DIGITS)
}

fn answer_cells(sizing: &Sizing, answer: &Answer) -> Vec<Cell> {
    let show = |value: Option<f64>| value.map(|value| shown(sizing, value)).unwrap_or_default();
    let finding = match answer.finding {
        Finding::AtLeast => format!("at least {}", show(answer.value)).into(),
        Finding::AtMost => format!("at most {}", show(answer.value)).into(),
        Finding::Any => "any".into(),
        Finding::Nothing => Cell::new("none", Tone::Bad),
        Finding::Undecided => Cell::new("undecided", Tone::Doubtful),
    };
    let closest = answer.at.filter(|_| answer.value.is_none());
    vec![finding, show(answer.failing).into(), answer.basis.as_str().into(), show(closest).into()]
}

fn check_cells(sizing: &Sizing, answer: &Answer, check: &Check, named: [bool; 2]) -> [Cell; 7] {
    let requirement = &sizing.requirements[check.requirement];
    let unit_for = |value| Unit::fitting(value, check.dimension, sizing.provenance.units());
    let (unit, limit) = (unit_for(check.value().unwrap_or(1.0)), requirement.limit);
    let (mut estimate, interval) = check.estimate.map(|estimate| unit.show_estimate(estimate)).unwrap_or_default();
    // What a replay gives is a fact about its trace, with no interval to judge it by.
    let is_fact = answer.basis == Basis::Replay && check.exact.is_none();
    if let Some(fact) = check.estimate.filter(|_| is_fact) {
        estimate = unit.show(fact.value, FACT_DIGITS);
    }
    let verdict = match check.verdict {
        Some(verdict) => Cell::verdict(verdict),
        None if check.status == Some(Status::TooShort) && !is_fact => Cell::new("too-short", Tone::Doubtful),
        None => Cell::default(),
    };
    let text = format!("{} {} {}", requirement.metric, requirement.sign, unit_for(limit).show(limit, DIGITS + 3));
    [
        Cell::name(&check.flow, named[0]),
        Cell::name(&check.node, named[1]),
        Cell::new(text, if check.is_met == Some(false) { Tone::Bad } else { Tone::Plain }),
        check.exact.map(|exact| unit.show_beside(exact.value, exact.error, None)).unwrap_or_default().into(),
        estimate.into(),
        if is_fact { Cell::default() } else { interval.into() },
        verdict,
    ]
}

fn summary(sizing: &Sizing) -> Cell {
    let count = |finding| sizing.answers().filter(|answer| answer.finding == finding).count();
    let (nothing, undecided) = (count(Finding::Nothing), count(Finding::Undecided));
    let outcome = match &sizing.points[..] {
        [point] => sentence(sizing, &point.answers),
        points => {
            let others = [(nothing, "with no value that qualifies"), (undecided, "undecided")];
            let others = others.iter().filter(|other| other.0 > 0).map(|(count, what)| format!("; {count} {what}"));
            let sized = counted(points.len() - nothing - undecided, "point");
            format!("Sized {} at {sized}{}.", sizing.sought.name, others.collect::<String>())
        }
    };
    let [agreed, disagreed, unsure] =
        [Verdict::Agree, Verdict::Disagree, Verdict::Inconclusive].map(|it| sizing.count(it));
    let (check, tone) = match () {
        _ if disagreed > 0 => (" Simulation disagrees with an exact value, so do not rely on this.", Tone::Bad),
        _ if sizing.interrupted => (" Interrupted, so the search is not finished.", Tone::Doubtful),
        _ if unsure > 0 && agreed > 0 => (" Simulation confirms only some exact values.", Tone::Doubtful),
        _ if unsure > 0 => (" Not confirmed by simulation.", Tone::Doubtful),
        _ if agreed > 0 => (" Simulation agrees.", Tone::Good),
        _ => ("", Tone::Good),
    };
    Cell::new(outcome + check, if nothing + undecided > 0 && tone == Tone::Good { Tone::Doubtful } else { tone })
}

fn sentence(sizing: &Sizing, answers: &[Answer]) -> String {
    let (var, show) = (&sizing.sought.name, |value: f64| shown(sizing, value));
    let range = format!("from {} to {}", show(sizing.span.low), show(sizing.span.high));
    let is_simulated = answers.iter().any(|answer| answer.basis == Basis::Simulation);
    let met = if is_simulated { "Surely met" } else { "Met" };
    let first = &answers[0];
    let failing = |side: &str| match first.failing.filter(|_| is_simulated) {
        Some(failing) => format!("; surely failing {side} {}", show(failing)),
        None => String::new(),
    };
    match (first.finding, first.value.map(show), answers.get(1).and_then(|second| second.value)) {
        (_, Some(least), Some(most)) => format!("{met} for {var} from {least} to {}.", show(most)),
        (Finding::AtLeast, Some(least), _) => format!("{met} from {var} = {least}{}.", failing("up to")),
        (_, Some(most), _) => format!("{met} up to {var} = {most}{}.", failing("from")),
        (Finding::Any, ..) => format!("Every value of {var} {range} qualifies."),
        (Finding::Nothing, ..) => format!("No value of {var} {range} qualifies."),
        _ => format!("No value of {var} {range} surely qualifies, though some may."),
    }
}
