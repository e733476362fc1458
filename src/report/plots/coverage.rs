//! Coverage with its intervals, against whatever the study swept, over the nominal level.

use super::groups::{Layout, Subject, Topic, gather};
use super::{Section, listed, words};
use crate::report::figure::{Axis, Datum, Figure, Mark, Series};
use crate::report::number::percent;
use crate::report::sheets::sheet::several;
use crate::study::{Coverage, CoverageRow};

/// Metrics that fit side by side on one axis.
const MOST_METRICS: usize = 8;

pub fn sections(study: &Coverage) -> Vec<Section> {
    let rows = &study.rows;
    let layout = Layout::new(&study.vars, rows.iter().map(|row| &row.values[..]).collect(), &study.provenance);
    let name_flows = several(rows.iter().map(|row| &row.flow));
    let name_nodes = several(rows.iter().map(|row| &row.node));
    let subject = |row: &CoverageRow, metric: &str| {
        let names = [row.flow.as_deref().filter(|_| name_flows), row.node.as_deref().filter(|_| name_nodes)];
        listed([metric].into_iter().chain(names.into_iter().flatten()))
    };
    let varies = |count: fn(&CoverageRow) -> Option<u64>| {
        let mut counts = rows.iter().filter_map(count);
        counts.next().is_some_and(|first| counts.any(|count| count != first))
    };
    let (sizes_vary, batches_vary) = (varies(|row| row.batch_size), varies(|row| row.batches));
    let case = |row: &CoverageRow, along: Option<usize>| {
        let batches = row.batches.filter(|_| sizes_vary && batches_vary).map(|count| format!("{count} batches"));
        listed([row.method.as_str(), &batches.unwrap_or_default(), &layout.case(&row.values, along)])
    };
    let by_subject = gather(rows.iter().map(|row| (subject(row, &row.metric), row)));
    let against = |x: Axis, along: Option<usize>, place: &dyn Fn(&CoverageRow) -> Option<f64>| -> Vec<Figure> {
        let figures = by_subject.iter().flat_map(|(name, rows)| {
            let cases = rows.iter().filter_map(|&row| Some((case(row, along), (place(row)?, row))));
            let words =
                format!("how often the intervals hold the {}", subject(rows[0], &words::metric(&rows[0].metric)));
            figures(&Topic::new(format!("coverage of {name}"), words), &x, cases, &layout)
        });
        figures.collect()
    };
    let figures = if sizes_vary {
        against(Axis::new("packets in a batch").logarithmic(true), None, &|row| Some(row.batch_size? as f64))
    } else if batches_vary {
        against(Axis::new("batches").logarithmic(true), None, &|row| Some(row.batches? as f64))
    } else if let Some((var, x)) = layout.main_var() {
        against(x, Some(var), &|row| Some(row.values[var]))
    } else {
        let figures = by_subject.chunks(MOST_METRICS).flat_map(|subjects| {
            let x = Axis { categories: subjects.iter().map(|(name, _)| name.clone()).collect(), ..Axis::new("metric") };
            let placed =
                subjects.iter().zip(1..).flat_map(|((_, rows), x)| rows.iter().map(move |&row| (x.into(), row)));
            let topic = Topic::new("coverage", "how often the intervals hold the exact value");
            figures(&topic, &x, placed.map(|(x, row)| (case(row, None), (x, row))), &layout)
        });
        figures.collect()
    };
    vec![Section::new("Coverage", "study", figures)]
}

fn figures<'a>(
    topic: &Topic,
    x: &Axis,
    cases: impl Iterator<Item = (String, (f64, &'a CoverageRow))>,
    layout: &Layout,
) -> Vec<Figure> {
    let datum = |(x, row): (f64, &CoverageRow)| Datum {
        x,
        y: row.coverage.value,
        interval: Some((row.coverage.low, row.coverage.high)),
    };
    let series = |rows: Vec<_>| vec![Series::new("measured", Mark::Points, rows.into_iter().map(datum))];
    let subjects = gather(cases).into_iter().map(|(case, rows)| (Subject { flow: None, case }, series(rows)));
    let y = Axis::new("share of intervals holding the value");
    let mut figures = layout.figures(topic, subjects.collect(), |_| (x.clone(), y.clone()));
    for Figure { series, .. } in &mut figures {
        let places = series.iter().flat_map(|series| &series.data).map(|datum| datum.x);
        let (overhang, level) = (if x.categories.is_empty() { 0.0 } else { 0.25 }, layout.sweep.provenance.confidence);
        let ends = [places.clone().fold(f64::MAX, f64::min) - overhang, places.fold(f64::MIN, f64::max) + overhang];
        series.push(Series::new(format!("nominal {}", percent(level)), Mark::Guide, ends.map(|x| (x, level))));
    }
    figures
}
