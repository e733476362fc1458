//! What a figure holds, and its CSV.

use super::axis::Axis;
use super::pen::Colour;
use crate::report::data::csv;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Line,
    /// A line that holds each value until the next x.
    Steps,
    /// A dotted line in ink, for a level that data are held against.
    Guide,
    Bars,
    /// A marker at each datum, with its interval.
    Points,
    /// Markers at a few evenly spaced data of a dense curve, so that a line shows through them.
    Samples,
    /// A stem at each value that has a probability of its own, against a second y axis from 0 to 1.
    Atoms,
}

impl Mark {
    pub(super) fn is_line(self) -> bool {
        matches!(self, Self::Line | Self::Steps | Self::Guide)
    }

    pub(super) fn has_markers(self) -> bool {
        matches!(self, Self::Points | Self::Samples)
    }
}

/// One plotted value, in base units. A line breaks at one that its axes cannot show, such as NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
    /// Whiskers on a point, and a band around a line or its samples.
    pub interval: Option<(f64, f64)>,
}

impl From<(f64, f64)> for Datum {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, interval: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub label: String,
    pub group: String,
    pub mark: Mark,
    pub data: Vec<Datum>,
    /// Whether it may run off the plot instead of squeezing the others, as a poor approximation should.
    pub minor: bool,
    /// Without one, it is coloured by its place in the figure.
    pub colour: Option<Colour>,
    /// Whether its markers are hollow, as those of doubtful values are.
    pub hollow: bool,
}

impl Series {
    pub fn new(label: impl Into<String>, mark: Mark, data: impl IntoIterator<Item = impl Into<Datum>>) -> Self {
        let data = data.into_iter().map(Into::into).collect();
        Self { label: label.into(), group: String::new(), mark, data, minor: false, colour: None, hollow: false }
    }

    pub fn in_group(self, group: impl Into<String>) -> Self {
        Self { group: group.into(), ..self }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }

    pub(super) fn has_band(&self) -> bool {
        (self.mark.is_line() || self.mark == Mark::Samples) && self.data.iter().any(|datum| datum.interval.is_some())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    /// What its files are named after: short, and spelt as metrics are.
    pub name: String,
    /// What it shows, in words.
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Figure {
    /// Groups that one figure can tell apart. Past this, colours and markers repeat.
    pub const MOST_GROUPS: usize = 6;

    /// Whether there is nothing to draw.
    pub fn is_blank(&self) -> bool {
        !self.series.iter().any(|series| self.shows(series))
    }

    pub(super) fn shows(&self, series: &Series) -> bool {
        series.data.iter().any(|datum| if series.mark == Mark::Atoms { datum.y > 0.0 } else { self.holds(datum) })
    }

    pub(super) fn holds(&self, datum: &Datum) -> bool {
        self.x.holds(datum.x) && self.y.holds(datum.y)
    }

    /// Every datum in base units, drawn or not, under the header `series,group,X,Y,low,high`.
    pub fn to_csv(&self) -> String {
        let lines = self.series.iter().flat_map(|series| {
            series.data.iter().filter(|datum| !datum.y.is_nan()).map(|datum| {
                let (low, high) = datum.interval.unzip();
                let x = self.x.category(datum.x).map_or_else(|| csv::number(datum.x), csv::text);
                let label =
                    if series.mark == Mark::Atoms { format!("{} (atom)", series.label) } else { series.label.clone() };
                let names = [csv::text(label.as_str()), csv::text(series.group.as_str()), x];
                names.into_iter().chain([Some(datum.y), low, high].map(csv::number)).collect()
            })
        });
        let x = csv::var_heading(&self.x.name, "series,group");
        csv::write(["series", "group", &x, &self.y.name, "low", "high"], lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figure(y: Axis, series: Vec<Series>) -> Figure {
        Figure { name: String::new(), title: "a <b> & c".into(), x: Axis::new("load"), y, series }
    }

    #[test]
    fn csv_keeps_what_a_log_axis_cannot_show() {
        let data = [Datum { x: 0.5, y: 0.0, interval: Some((0.0, 1e-7)) }, (0.9, f64::INFINITY).into()];
        let series = Series::new("=simulated", Mark::Points, data).in_group("sd = 1");
        let figure = figure(Axis::new("P(loss)").logarithmic(true), vec![series]);
        assert!(figure.is_blank());
        assert_eq!(
            figure.to_csv(),
            "series,group,load,P(loss),low,high\n'=simulated,sd = 1,0.5,0,0,1e-7\n'=simulated,sd = 1,0.9,inf,,\n"
        );
    }

    proptest::proptest! {
        #[test]
        fn any_data_give_finite_coordinates(
            data in proptest::collection::vec((proptest::num::f64::ANY, proptest::num::f64::ANY), 0..5),
            log: bool,
        ) {
            let data = data.iter().map(|&(x, y)| Datum { x, y, interval: Some((y - x, y + x)) });
            let marks = [Mark::Line, Mark::Steps, Mark::Bars, Mark::Points, Mark::Samples, Mark::Atoms];
            let series = marks.map(|mark| Series::new(format!("{mark:?}"), mark, data.clone()));
            let svg = figure(Axis::new("y").logarithmic(log), series.into()).to_svg();
            assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 20_000, "{svg}");
            assert!(svg.contains("a &lt;b&gt; &amp; c"));
        }
    }
}
