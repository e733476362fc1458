//! Recorded packets and series: their course over time, their tails, and their burstiness by time scale.

use super::{Section, listed, words};
use crate::model::{Dimension, Quantity};
use crate::report::figure::{Axis, Colour, Datum, Figure, Mark, Series};
use crate::report::number::{Unit, Units, significant};
use crate::scenario::quantity_label;
use crate::trace::profile::{Profile, Timeline, tail};
use crate::trace::statistics::{Burstiness, mean};
use crate::trace::{Numbers, Survey};

pub const DISPERSION: &str = "Dispersion is the variance of the number of packets in a window over its mean. It is 1 \
                              for Poisson traffic, and rises over the time scales at which packets come in bursts.";
const TAILS: &str = "The share of the recorded values that lie above x. The last steps rest on a few values each.";

/// The plots of one flow.
struct Flow<'a> {
    profile: &'a Profile,
    /// Empty if it is the only one.
    name: String,
    colour: Colour,
    is_round_trip: bool,
}

pub fn of_survey(survey: &Survey) -> Vec<Section> {
    let flows = survey.descriptions.iter().enumerate().filter_map(|(place, it)| {
        let name = if survey.descriptions.len() > 1 { format!("flow {}", it.flow) } else { String::new() };
        Some(Flow {
            profile: it.profile.as_ref()?,
            name,
            colour: Colour::Main(place),
            is_round_trip: survey.is_round_trip,
        })
    });
    let flows: Vec<_> = flows.collect();
    let over_time = flows.iter().flat_map(|flow| [flow.delays(), flow.losses(), flow.rate()]).flatten();
    vec![
        Section::new("Over time", "time", over_time),
        Section::new("Tails", "tail", flows.iter().flat_map(Flow::tails)).about(TAILS),
        Section::new("Burstiness", "burstiness", flows.iter().flat_map(Flow::burstiness)).about(DISPERSION),
    ]
}

/// A series of which the first values were `dropped` as warm-up.
pub fn of_series(numbers: &Numbers, dropped: usize) -> Vec<Section> {
    let (kept, length) = (&numbers.values[dropped..], numbers.values.len() as f64);
    let whole = course(&Timeline::of(&numbers.values, |index| index as f64 + 1.0), "value");
    let (warmup, steady) = whole.data.iter().partition(|datum| datum.x <= dropped as f64);
    let level = [dropped as f64 + 1.0, length].map(|x| (x, mean(kept)));
    let series = vec![
        Series { data: steady, ..whole.clone() }.coloured(Colour::Main(0)),
        Series { data: warmup, label: "warm-up, dropped".into(), ..whole }.coloured(Colour::Main(1)),
        Series::new("mean after the warm-up", Mark::Guide, level),
    ];
    let (x, y) =
        (Axis::new("number").in_words("number of the value"), Axis::new("x").in_words("value, in the file's unit"));
    let in_order = Figure { name: "x".into(), title: "The series in order".into(), x, y: y.clone(), series };
    let above = vec![Series::new("after the warm-up", Mark::Steps, to_the_end(&tail(kept.to_vec())))];
    let mut tail = tail_figure("value", y, "", above);
    tail.x.words = Some("x, in the file's unit".into());
    vec![Section::new("In order", "series", [in_order]), Section::new("Tail", "tail", [tail]).about(TAILS)]
}

pub fn seconds(name: &str) -> Axis {
    Axis { dimension: Dimension::Time, units: Units::Seconds, ..Axis::new(name) }
}

fn per_second(name: &str) -> Axis {
    Axis { dimension: Dimension::Rate, ..seconds(name) }
}

pub fn window_axis() -> Axis {
    seconds("window").in_words("length of the window").logarithmic(true)
}

pub fn dispersion_axis(series: &[Series]) -> Axis {
    let values = || series.iter().flat_map(|series| &series.data).map(|datum| datum.y);
    // Regular traffic has a dispersion at or near 0, which is better seen on a linear axis.
    Axis::new("dispersion").logarithmic(values().any(|it| it > 10.0) && values().all(|it| it > 1e-3))
}

/// The tail of a quantity, whose first series is the recorded one. A heavy tail gets a logarithmic x.
pub fn tail_figure(quantity: &str, x: Axis, subject: &str, series: Vec<Series>) -> Figure {
    let (noun, data) = (words::quantity(quantity), &series[0].data);
    let median = data.iter().find(|datum| datum.y <= 0.5).map_or(0.0, |datum| datum.x);
    let is_heavy = median > 0.0 && data[0].x >= 0.0 && data[data.len() - 1].x > 100.0 * median;
    let limits = (is_heavy.then_some(median / 100.0), None);
    Figure {
        name: listed([quantity, subject]),
        title: words::title(&format!("how often the {noun} exceeds x"), subject),
        x: Axis { log: is_heavy, limits, ..x.in_words(format!("x, {noun}")) },
        y: Axis::new(format!("P({quantity} > x)")).in_words("share of values above x").logarithmic(true),
        series,
    }
}

/// A tail whose last step runs on to the greatest value, where a log axis cannot show it fall to 0.
fn to_the_end(tail: &[(f64, f64)]) -> Vec<(f64, f64)> {
    match *tail {
        [ref body @ .., (last, share), (greatest, _)] => {
            [body, &[(last, share), (greatest, share), (greatest, 0.0)]].concat()
        }
        _ => Vec::new(),
    }
}

/// Single values as a line, or the windows' means within their ranges.
fn course(timeline: &Timeline, noun: &str) -> Series {
    let data = timeline.windows.iter().map(|window| Datum {
        x: window.middle,
        y: window.mean,
        interval: timeline.width.map(|_| (window.least, window.greatest)),
    });
    let label = if timeline.width.is_some() { "mean and range in each window".into() } else { format!("each {noun}") };
    Series::new(label, Mark::Line, data)
}

impl Flow<'_> {
    fn figure(&self, name: &str, words: &str, (x, y): (Axis, Axis), series: Vec<Series>) -> Figure {
        Figure { name: listed([name, &self.name]), title: words::title(words, &self.name), x, y, series }
    }

    fn along(is_timed: bool) -> Axis {
        if is_timed {
            seconds("time").in_words("time from the start")
        } else {
            Axis::new("packet").in_words("number of the packet")
        }
    }

    /// Such as `in windows of 2.5 s`.
    fn windows(timeline: &Timeline, is_timed: bool) -> String {
        match timeline.width {
            Some(width) if is_timed => {
                format!("in windows of {}", Unit::fitting(width, Dimension::Time, Units::Seconds).show(width, 2))
            }
            width => format!("in windows of about {} packets", significant(width.unwrap_or(1.0).round().max(1.0), 2)),
        }
    }

    fn delays(&self) -> Option<Figure> {
        let (timeline, name) = (self.profile.delays.as_ref()?, quantity_label(self.profile.quantity));
        let noun = format!("{}{}", if self.is_round_trip { "round-trip " } else { "" }, words::quantity(&name));
        let mut series = course(timeline, "packet").coloured(self.colour);
        if timeline.width.is_some() {
            series.label = format!("mean and range, {}", Self::windows(timeline, self.profile.is_timed));
        }
        let axes = (Self::along(self.profile.is_timed), seconds(&name).in_words(&noun));
        Some(self.figure(&name, &format!("{noun} over time"), axes, vec![series]))
    }

    fn losses(&self) -> Option<Figure> {
        let (timeline, is_timed) = (self.profile.losses.as_ref()?, self.profile.is_timed);
        let shares = timeline.windows.iter().map(|window| (window.middle, window.mean));
        let series = Series::new(Self::windows(timeline, is_timed), Mark::Bars, shares).coloured(self.colour);
        let axes = (Self::along(is_timed), Axis::new("P(loss)").in_words("share of packets lost"));
        Some(self.figure("loss", "losses over time", axes, vec![series]))
    }

    fn rate(&self) -> Option<Figure> {
        let timeline = self.profile.arrivals.as_ref()?;
        let width = timeline.width?;
        let rates = timeline.windows.iter().map(|window| (window.middle, window.count as f64 / width));
        let series = Series::new(Self::windows(timeline, true), Mark::Bars, rates).coloured(self.colour);
        let axes = (Self::along(true), per_second("rate").in_words("packets"));
        Some(self.figure("rate", "packet rate over time", axes, vec![series]))
    }

    fn tails(&self) -> impl Iterator<Item = Figure> {
        self.profile.tails.iter().map(|(quantity, tail)| {
            let counts = Axis { whole: true, dimension: Dimension::Packets, ..Axis::new("x") };
            let x = if *quantity == Quantity::LossRun { counts } else { seconds("x") };
            let series = Series::new("recorded", Mark::Steps, to_the_end(tail)).coloured(self.colour);
            tail_figure(&quantity_label(*quantity), x, &self.name, vec![series])
        })
    }

    fn burstiness(&self) -> Vec<Figure> {
        let scales = &self.profile.burstiness;
        let [first, .., last] = scales[..] else { return Vec::new() };
        let against = |label, level: f64, value: fn(&Burstiness) -> f64| {
            let recorded = Series::new("recorded", Mark::Points, scales.iter().map(|it| (it.window, value(it))));
            vec![
                recorded.coloured(self.colour),
                Series::new(label, Mark::Guide, [first, last].map(|it| (it.window, level))),
            ]
        };
        let (dispersion, peak) = (
            against("Poisson traffic", 1.0, |it| it.dispersion),
            against("mean rate", self.profile.rate, |it| it.peak_rate),
        );
        let rate = per_second("peak_rate").in_words("peak rate of packets").logarithmic(true);
        vec![
            self.figure(
                "dispersion",
                "burstiness by time scale",
                (window_axis(), dispersion_axis(&dispersion)),
                dispersion,
            ),
            self.figure("peak rate", "rate in the busiest window", (window_axis(), rate), peak),
        ]
    }
}
