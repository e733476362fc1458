//! A fitted source against its trace: the queue that each builds, and the traffic itself.

use super::recorded::{DISPERSION, dispersion_axis, seconds, tail_figure, window_axis};
use super::{Section, words};
use crate::fit::{Fit, Pair, QueueCheck};
use crate::report::figure::{Axis, Colour, Figure, Mark, Series};

const TRACE: Colour = Colour::Main(0);
const FITTED: Colour = Colour::Main(1);

pub fn sections(fit: &Fit) -> Vec<Section> {
    let queues = [delays(fit, "mean(delay)", |it| it.mean_delay), delays(fit, "p99(delay)", |it| it.p99_delay)];
    let both = |points: &[[f64; 3]], mark| {
        vec![
            Series::new("trace", mark, points.iter().map(|&[x, trace, _]| (x, trace))).coloured(TRACE),
            Series::new("fit", Mark::Line, points.iter().map(|&[x, _, fit]| (x, fit))).coloured(FITTED),
        ]
    };
    let mut gaps = tail_figure("interarrival", seconds("x"), "", both(&fit.curves.gap_tail, Mark::Samples));
    // A fit whose tail falls far sooner than the trace's would squeeze it.
    gaps.y.limits.0 = Some(0.1 / fit.gaps as f64);
    let series = both(&fit.curves.dispersion, Mark::Points);
    let (name, title) = ("dispersion".into(), "Burstiness by time scale".into());
    let dispersion = Figure { name, title, x: window_axis(), y: dispersion_axis(&series), series };
    vec![
        Section::new("The queue that each builds", "queue", queues).about(
            "The trace is replayed through one server with exponential service, and the fitted source's queue is \
             solved exactly. The fit aims at the mean delay and its spread, and not at the percentile.",
        ),
        Section::new("The traffic", "traffic", [gaps, dispersion]).about(format!(
            "The fit does not aim at these curves, so it may miss them and still build the right queue. {DISPERSION}"
        )),
    ]
}

fn delays(fit: &Fit, metric: &str, pair: fn(&QueueCheck) -> Pair) -> Figure {
    let replayed = |label, is_fitted: bool| {
        let checks = fit.queues.iter().filter(|check| check.is_fitted == is_fitted);
        let series = Series::new(label, Mark::Points, checks.map(|check| (check.load, pair(check).trace)));
        Series { hollow: !is_fitted, ..series.coloured(TRACE) }
    };
    let solved = Series::new("fit", Mark::Line, fit.queues.iter().map(|check| (check.load, pair(check).fit)));
    Figure {
        name: format!("{metric} against load"),
        title: words::title(&format!("{} against load", words::metric(metric)), ""),
        x: Axis::new("load"),
        y: seconds(metric).in_words(words::metric(metric)).logarithmic(true),
        series: vec![
            replayed("trace", true),
            replayed("trace, load not used in fitting", false),
            solved.coloured(FITTED),
        ],
    }
}
