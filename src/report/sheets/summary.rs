//! The last line of a run's table. It speaks first of the figures that were asked for.

use super::sheet::{Cell, Tone, several};
use crate::analytic::Kind;
use crate::report::text::counted;
use crate::study::remarks::first_few;
use crate::study::{Comparison, Report, Row, Status, Verdict};

/// Metrics that a sentence lists in full.
const MOST_NAMED: usize = 8;

/// An objective's sign, `<=` or `>=`, and the rest of its name.
pub fn objective(comparison: &Comparison) -> Option<(&'static str, &str)> {
    let parts = |sign| Some((sign, comparison.model.strip_prefix(sign)?.trim()));
    ["<=", ">="].into_iter().find_map(parts).filter(|_| comparison.kind == Kind::Expected)
}

/// The worst verdict on a row's exact and expected values. An objective is no check of the figure.
fn verdict(row: &Row) -> Option<Verdict> {
    let has = |verdict| row.comparisons.iter().any(|it| objective(it).is_none() && it.verdict == Some(verdict));
    [Verdict::Disagree, Verdict::Inconclusive, Verdict::Agree].into_iter().find(|&verdict| has(verdict))
}

pub fn summary(report: &Report) -> Cell {
    let (requested, added): (Vec<_>, Vec<_>) = report.rows().partition(|row| row.requested);
    let is_simulated = report.provenance.seed.is_some();
    let is_done = |row: &Row| match is_simulated {
        true => matches!(verdict(row), Some(Verdict::Agree | Verdict::Disagree)),
        false => row.exact().is_some(),
    };
    let (done, left): (Vec<&Row>, Vec<&Row>) = requested.iter().partition(|row| is_done(row));
    let share = format!("{} of {}", done.len(), counted(requested.len(), "requested figure"));
    let mut sentences = Vec::from_iter(report.interrupted.then(|| "Interrupted, so results are partial".to_owned()));
    if is_simulated {
        sentences.push(format!("Checked {share}{}", outcome(&done).map(|it| format!(": {it}")).unwrap_or_default()));
    } else {
        sentences.push(format!("Solved {share} exactly"));
    }
    if !left.is_empty() {
        sentences.push(format!(
            "{}: {}",
            if is_simulated { "Not checked" } else { "Not solved" },
            names(report, &left)
        ));
    }
    if !is_simulated {
        let compared: Vec<_> = requested.iter().copied().filter(|row| verdict(row).is_some()).collect();
        sentences.extend(outcome(&compared).map(|it| format!("Compared with a second value: {it}")));
    }
    sentences.extend(differences(report));
    sentences.extend(objectives(report));
    sentences.extend(statuses(report, &requested));
    let count = |wanted| added.iter().filter(|row| verdict(row) == Some(wanted)).count();
    let verdicts = [(Verdict::Disagree, "failed"), (Verdict::Agree, "passed"), (Verdict::Inconclusive, "inconclusive")];
    sentences
        .extend(tally(verdicts.map(|(verdict, word)| (count(verdict), word))).map(|it| format!("Added checks: {it}")));

    let is_doubtful = |row: &&Row| {
        row.status == Some(Status::TooShort)
            || row.comparisons.iter().any(|it| it.verdict == Some(Verdict::Inconclusive))
    };
    let tone = match () {
        _ if report.count(Verdict::Disagree) > 0 => Tone::Bad,
        _ if report.interrupted || !left.is_empty() || requested.iter().any(is_doubtful) => Tone::Doubtful,
        _ if report.count(Verdict::Agree) > 0 => Tone::Good,
        _ => Tone::Plain,
    };
    Cell::new(sentences.join(". ") + ".", tone)
}

/// Such as `all agree`, or `1 disagrees, 3 agree`.
fn outcome(rows: &[&Row]) -> Option<String> {
    let count = |wanted| rows.iter().filter(|row| verdict(row) == Some(wanted)).count();
    match count(Verdict::Agree) {
        1 if rows.len() == 1 => Some("it agrees".into()),
        all if all == rows.len() && all > 0 => Some("all agree".into()),
        some => tally([word(count(Verdict::Disagree), "disagrees", "disagree"), word(some, "agrees", "agree")]),
    }
}

/// A count with the form of the word that suits it.
fn word(count: usize, one: &'static str, many: &'static str) -> (usize, &'static str) {
    (count, if count == 1 { one } else { many })
}

/// The counts that are not zero, each before its word.
fn tally<const N: usize>(counts: [(usize, &str); N]) -> Option<String> {
    let parts: Vec<_> =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, word)| format!("{count} {word}")).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// Each metric once, with its flow or node if only some of its rows are meant.
fn names(report: &Report, rows: &[&Row]) -> String {
    let (has_flows, has_nodes) =
        (several(report.rows().map(|row| &row.flow)), several(report.rows().map(|row| &row.node)));
    let mut metrics: Vec<&str> = Vec::new();
    for row in rows {
        metrics.extend((!metrics.contains(&&row.metric[..])).then_some(&row.metric[..]));
    }
    let name = |metric: &str| {
        let meant: Vec<_> = rows.iter().filter(|row| row.metric == metric).collect();
        let all = report.rows().filter(|row| row.requested && row.metric == metric).count();
        match meant[..] {
            _ if meant.len() == all => metric.to_owned(),
            [Row { flow: Some(flow), node: None, .. }] if has_flows && report.points.len() == 1 => {
                format!("{metric} of {flow}")
            }
            [Row { flow: None, node: Some(node), .. }] if has_nodes && report.points.len() == 1 => {
                format!("{metric} at node {node}")
            }
            _ => format!("{metric} in {} of {all} rows", meant.len()),
        }
    };
    let names: Vec<_> = metrics.into_iter().map(name).collect();
    if names.len() <= MOST_NAMED { names.join(", ") } else { first_few(&names, ", ") }
}

fn differences(report: &Report) -> Option<String> {
    let simulated = || report.rows().filter_map(|row| row.difference).filter(|it| it.estimate.is_some());
    let count = |wanted| simulated().filter(|it| it.verdict == wanted).count();
    let counts = [
        word(count(Some(Verdict::Disagree)), "disagrees", "disagree"),
        word(count(Some(Verdict::Agree)), "agrees", "agree"),
        (count(None) + count(Some(Verdict::Inconclusive)), "not checked"),
    ];
    tally(counts).map(|it| format!("Differences: {it}"))
}

fn objectives(report: &Report) -> Option<String> {
    let objectives = || report.rows().flat_map(|row| &row.comparisons).filter(|it| objective(it).is_some());
    let count = |wanted| objectives().filter(|it| it.verdict == Some(wanted)).count();
    let verdicts = [(Verdict::Disagree, "missed"), (Verdict::Agree, "met"), (Verdict::Inconclusive, "inconclusive")];
    tally(verdicts.map(|(verdict, word)| (count(verdict), word))).map(|it| format!("Objectives: {it}"))
}

fn statuses(report: &Report, requested: &[&Row]) -> Option<String> {
    let flagged = |status| requested.iter().filter(|row| row.status == Some(status)).count();
    let overloaded = report.points.iter().filter(|it| it.rows.iter().any(|row| row.status == Some(Status::Overloaded)));
    let flags = [
        (flagged(Status::TooShort), "row", "too short to trust"),
        (flagged(Status::Imprecise), "row", "imprecise"),
        (overloaded.count(), "point", "overloaded"),
    ];
    let flags = flags.into_iter().filter(|(count, ..)| *count > 0);
    let parts: Vec<_> = flags.map(|(count, noun, what)| format!("{} {what}", counted(count, noun))).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}
