//! How often a scenario's intervals hold its exact values.

mod results;

pub use results::{Coverage, CoverageRow};

use super::exec::{Checkpoint, Executor, Outcome, Replications, Score, Task, Threads};
use super::options::{CoverageOptions, Options};
use super::queries::{self, Query, Target};
use super::remarks::{self, Remarks};
use super::results::{Estimate, values_of, vars_of};
use super::settings::{Settings, provenance};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::special::beta_quantile;
use crate::scenario::{Claim, Expectation, Point, Scenario};

const MOST_REPLICATIONS: u64 = 100_000_000;
const MOST_CELLS: usize = 100_000;
/// Tasks that the runs of one row are shared among.
const TASKS: u64 = 100;
/// Rows whose tasks are listed at a time.
const WAVE: usize = 16;

/// Repeats a run with fresh seeds, on `executor` if there is one.
pub fn coverage(
    scenario: &Scenario,
    options: &Options,
    study: &CoverageOptions,
    executor: Option<&dyn Executor>,
) -> Result<Coverage> {
    let points = scenario.points()?;
    let mut provenance = provenance(scenario, &points, options, true)?;
    let list = |counts: &[u64]| counts.iter().map(u64::to_string).collect::<Vec<_>>().join(",");
    let given = [
        ("replications", study.replications.to_string()),
        ("method", study.methods.iter().map(|method| method.as_str()).collect::<Vec<_>>().join(",")),
        ("batches", list(&study.batches)),
        ("batch_size", list(&study.batch_sizes)),
    ];
    provenance.options.extend(given.into_iter().filter(|(_, value)| !value.is_empty()));
    check(study, points.len())?;
    super::plan::count_percentiles(&points, 1)?;
    let (threads, control, mut remarks) = (Threads::new(options)?, &options.control, Remarks::default());
    let executor = executor.unwrap_or(&threads);
    let checkpoint = Checkpoint::open("coverage", &provenance, &points, options, executor)?;
    let executor = checkpoint.as_ref().map_or(executor, |checkpoint| checkpoint);
    let mut all_queries = threads.map(&points, |point| {
        if control.is_stopped() { Vec::new() } else { queries::requested(point, &control.solver()) }
    });
    let obstacle = all_queries.iter().flatten().find_map(|query| query.findings.obstacle.clone());
    let mut cells = Vec::new();
    for (index, (point, queries)) in points.iter().zip(&mut all_queries).enumerate() {
        if let Some(overload) = remarks::overload(&point.system, point.system.stability()) {
            remarks.warn(&remarks::point_name(point), overload, None);
            continue;
        }
        for query in queries.extract_if(.., |query| truth(query).is_none_or(|(value, _)| value.is_infinite())) {
            remarks.warn(&query.name(&point.system), "left out, as it has no finite exact value", None);
        }
        if !queries.is_empty() {
            cells.extend(designs(point, queries, options, study)?.into_iter().map(|runs| (index, runs)));
        }
    }
    if cells.is_empty() && !control.is_stopped() {
        let overload = remarks::overload(&points[0].system, points[0].system.stability());
        let kind = if overload.is_some() { ErrorKind::Overloaded } else { ErrorKind::InvalidInput };
        let reason = overload.unwrap_or_else(|| {
            let because = obstacle.map(|obstacle| format!(", because {obstacle}")).unwrap_or_default();
            format!("no metric has an exact value for its intervals to hold{because}. `lindley solve` shows which have")
        });
        return Err(Error::of(kind, remarks::at_point(scenario, &points[0], &reason)));
    }
    control.plan(cells.len() as u64 * study.replications);
    let mut rows = Vec::new();
    for wave in cells.chunks(WAVE).take_while(|_| !control.is_stopped()) {
        let (share, mut scores) = (study.replications.div_ceil(TASKS), vec![Vec::new(); wave.len()]);
        let tasks_of = |(point, runs): &(usize, Replications)| {
            let part = |first: u64| Replications { first, count: share.min(runs.count - first), ..runs.clone() };
            (0..runs.count)
                .step_by(share as usize)
                .map(|first| Task::Replications { point: *point, runs: part(first) })
                .collect::<Vec<_>>()
        };
        let tasks: Vec<_> = wave.iter().flat_map(tasks_of).collect();
        executor.execute(&points, &tasks, control, &mut |index, outcome| {
            if let Outcome::Replications(parts) = outcome {
                let scores = &mut scores[index / (tasks.len() / wave.len())];
                scores.resize(parts.len(), Score::default());
                scores.iter_mut().zip(&parts).for_each(|(score, part)| score.add(part));
            }
            Ok(())
        })?;
        for ((index, runs), scores) in wave.iter().zip(scores) {
            let scored = all_queries[*index].iter().zip(scores).filter(|(_, score)| score.runs > 0);
            rows.extend(scored.map(|(query, score)| row(&points[*index], query, runs, &score)));
        }
    }
    let (warnings, interrupted) = (Vec::new(), control.is_stopped());
    Ok(Coverage { vars: vars_of(&points[0]), rows, warnings, interrupted, provenance, remarks })
}

/// The value that the intervals should hold, and its error: a model's, or else one that the scenario states.
fn truth(query: &Query) -> Option<(f64, f64)> {
    let stated = |expectation: &Expectation| match expectation.claim {
        Claim::Equals { value, tolerance: None, rounding } => Some((value, rounding)),
        _ => None,
    };
    query.target().exact.or_else(|| query.expectations.iter().find_map(stated))
}

fn check(study: &CoverageOptions, points: usize) -> Result<()> {
    let designs = [study.methods.len(), study.batches.len(), study.batch_sizes.len()].map(|count| count.max(1));
    if !(1..=MOST_REPLICATIONS).contains(&study.replications) {
        Err(Error::new("replications must be from 1 to 1e8; 1000 tell 95% from 93%"))
    } else if study.methods.is_empty() {
        Err(Error::new("give at least one method: default, batch-means or replications"))
    } else if designs.into_iter().fold(points, usize::saturating_mul) > MOST_CELLS {
        Err(Error::new(format!("points, methods and run lengths make more than {MOST_CELLS} studies; list fewer")))
    } else {
        Ok(())
    }
}

/// Every method at every run length.
fn designs(point: &Point, queries: &[Query], options: &Options, study: &CoverageOptions) -> Result<Vec<Replications>> {
    let or_own =
        |listed: &[u64], own| if listed.is_empty() { vec![own] } else { listed.iter().copied().map(Some).collect() };
    let mut designs = Vec::new();
    for &method in &study.methods {
        for batches in or_own(&study.batches, options.batches) {
            for batch_size in or_own(&study.batch_sizes, options.batch_size) {
                let settings = Settings::new(&point.run, &Options { batches, batch_size, ..options.clone() })?;
                let targets = queries.iter().map(|query| Target { exact: truth(query), ..query.target() }).collect();
                designs.push(Replications { targets, settings, method, first: 0, count: study.replications });
            }
        }
    }
    Ok(designs)
}

fn row(point: &Point, query: &Query, runs: &Replications, score: &Score) -> CoverageRow {
    let (count, covered) = (score.runs as f64, score.covered as f64);
    let tail = (1.0 - runs.settings.confidence) / 2.0;
    let mean = |(count, sum): (u64, f64)| (count > 0).then(|| sum / count as f64);
    CoverageRow {
        values: values_of(point),
        flow: query.flow.map(|flow| point.system.flows[flow].name.clone()),
        node: query.node.map(|node| point.system.nodes[node].name.clone()),
        metric: query.label.clone(),
        method: runs.method,
        batches: runs.settings.length.map(|length| length.batches),
        batch_size: runs.settings.length.map(|length| length.batch_size),
        exact: truth(query).map_or(0.0, |(value, _)| value),
        replications: score.runs,
        coverage: Estimate {
            value: covered / count,
            low: if score.covered == 0 { 0.0 } else { beta_quantile(covered, count - covered + 1.0, tail) },
            high: if covered == count { 1.0 } else { beta_quantile(covered + 1.0, count - covered, 1.0 - tail) },
        },
        flagged: score.flagged as f64 / count,
        covered_or_flagged: score.covered_or_flagged as f64 / count,
        disagreed: score.disagreed as f64 / count,
        bias: mean(score.errors),
        half_width: mean(score.half_widths),
        packets: score.packets / count,
        dimension: query.question.metric.dimension(),
    }
}
