//! Coverage with its intervals, against whatever the study swept, over the nominal level.

use super::{Section, gather, in_figures, listed};
use crate::report::figure::{Axis, Datum, Figure, Mark, Series};
use crate::report::number::percent;
use crate::report::sheet::several;
use crate::study::{Coverage, CoverageRow};

/// Metrics that fit side by side on one axis.
const MOST_METRICS: usize = 8;

pub fn sections(study: &Coverage) -> Vec<Section> {
    let (sweep, rows) = (study.sweep(), &study.rows);
    let name_flows = several(rows.iter().map(|row| &row.flow));
    let name_nodes = several(rows.iter().map(|row| &row.node));
    let subject = |row: &CoverageRow| {
        let names = [row.flow.as_deref().filter(|_| name_flows), row.node.as_deref().filter(|_| name_nodes)];
        listed([row.metric.as_str()].into_iter().chain(names.into_iter().flatten()))
    };
    let varies = |count: fn(&CoverageRow) -> Option<u64>| {
        let mut counts = rows.iter().filter_map(count);
        counts.next().is_some_and(|first| counts.any(|count| count != first))
    };
    let (sizes_vary, batches_vary) = (varies(|row| row.batch_size), varies(|row| row.batches));
    let case = |row: &CoverageRow, along: Option<usize>| {
        let batches = row.batches.filter(|_| sizes_vary && batches_vary).map(|count| format!("{count} batches"));
        listed([row.method.as_str(), &batches.unwrap_or_default(), &sweep.case(&row.values, along)])
    };
    let by_subject = gather(rows.iter().map(|row| (subject(row), row)));
    let against = |x: Axis, along: Option<usize>, place: &dyn Fn(&CoverageRow) -> Option<f64>| -> Vec<Figure> {
        let figures = by_subject.iter().flat_map(|(subject, rows)| {
            let cases = rows.iter().filter_map(|&row| Some((case(row, along), (place(row)?, row))));
            figures(&format!("Coverage of {subject}"), &x, cases, study.provenance.confidence)
        });
        figures.collect()
    };
    let figures = if sizes_vary {
        against(Axis::new("packets in a batch").logarithmic(true), None, &|row| Some(row.batch_size? as f64))
    } else if batches_vary {
        against(Axis::new("batches").logarithmic(true), None, &|row| Some(row.batches? as f64))
    } else if let Some((var, x)) = sweep.main_var(rows.iter().map(|row| &row.values[..])) {
        against(x, Some(var), &|row| Some(row.values[var]))
    } else {
        let figures = by_subject.chunks(MOST_METRICS).flat_map(|subjects| {
            let x = Axis { categories: subjects.iter().map(|(name, _)| name.clone()).collect(), ..Axis::new("metric") };
            let placed =
                subjects.iter().zip(1..).flat_map(|((_, rows), x)| rows.iter().map(move |&row| (x.into(), row)));
            figures("Coverage", &x, placed.map(|(x, row)| (case(row, None), (x, row))), study.provenance.confidence)
        });
        figures.collect()
    };
    vec![Section::new("Coverage", "study", figures)]
}

fn figures<'a>(
    title: &str,
    x: &Axis,
    cases: impl Iterator<Item = (String, (f64, &'a CoverageRow))>,
    level: f64,
) -> Vec<Figure> {
    let datum = |(x, row): (f64, &CoverageRow)| Datum {
        x,
        y: row.coverage.value,
        interval: Some((row.coverage.low, row.coverage.high)),
    };
    let series = |rows: Vec<_>| vec![Series::new("measured", Mark::Points, rows.into_iter().map(datum))];
    let groups: Vec<_> = gather(cases).into_iter().map(|(name, rows)| (name, series(rows))).collect();
    in_figures(title, &groups, |title, mut series| {
        let places = series.iter().flat_map(|series| &series.data).map(|datum| datum.x);
        let overhang = if x.categories.is_empty() { 0.0 } else { 0.25 };
        let ends = [places.clone().fold(f64::MAX, f64::min) - overhang, places.fold(f64::MIN, f64::max) + overhang];
        series.push(Series::new(format!("nominal {}", percent(level)), Mark::Guide, ends.map(|x| (x, level))));
        Figure {
            name: title.clone(),
            title,
            x: x.clone(),
            y: Axis::new("share of intervals holding the value"),
            series,
        }
    })
}
