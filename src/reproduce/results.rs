//! Picking numbers and curves out of a report.
//!
//! A value that is missing reads as NaN. It spreads through [`most`] and [`least`], so a claim that
//! rests on it is left unjudged instead of passing or failing by accident.

use crate::report::figure::{Datum, Mark, Series};
use crate::report::number::Unit;
use crate::study::{Report, Row};

/// Where a value comes from.
#[derive(Clone, Copy)]
pub enum By {
    Simulation,
    Exact,
    Model(&'static str),
}

/// A report's rows, each with its coordinates: the vars, `hop` for the node, and `x` for the number that
/// ends a metric such as `P(delay>20)`, which is then known as `P(delay>x)`.
#[derive(Clone)]
pub struct Results(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    metric: String,
    coordinates: Vec<(String, f64)>,
    row: Row,
}

impl Entry {
    fn coordinate(&self, name: &str) -> f64 {
        self.coordinates.iter().find(|(other, _)| other == name).map_or(f64::NAN, |(_, value)| *value)
    }

    fn datum(&self, x: &str, by: By) -> Option<Datum> {
        let (y, interval) = match by {
            By::Simulation => self.row.estimate.map(|it| (it.value, Some((it.low, it.high))))?,
            By::Exact => (self.row.exact()?.value, None),
            By::Model(name) => (self.row.comparisons.iter().find(|it| it.model == name)?.value, None),
        };
        Some(Datum { x: self.coordinate(x), y, interval })
    }
}

/// A metric with `x` in place of its threshold or its number of repair packets, and that number.
fn generalised(metric: &str) -> Option<(String, f64)> {
    let (start, end) = (metric.rfind(['>', '=', '+'])? + 1, metric.trim_end_matches([')', ']']).len());
    Some((format!("{}x{}", &metric[..start], &metric[end..]), metric.get(start..end)?.parse().ok()?))
}

fn same(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-9
}

impl Results {
    pub fn of(report: &Report) -> Self {
        let entries = report.points.iter().flat_map(|point| {
            // An end-to-end row repeats that of the last node, where there is one.
            let requested = || point.rows.iter().filter(|row| row.requested);
            let per_hop = move |metric: &str| requested().any(|row| row.node.is_some() && row.metric == metric);
            requested().filter(move |row| row.node.is_some() || !per_hop(&row.metric)).map(|row| {
                let (metric, x) = generalised(&row.metric).unwrap_or((row.metric.clone(), f64::NAN));

                let hop = row.node.as_ref().and_then(|node| node.parse().ok()).unwrap_or(f64::NAN);
                let vars = report.vars.iter().map(|var| var.name.clone()).zip(point.values.iter().copied());
                let coordinates = vars.chain([("x".into(), x), ("hop".into(), hop)]).collect();
                Entry { metric, coordinates, row: row.clone() }
            })
        });
        Self(entries.collect())
    }

    pub fn metric(&self, metric: &str) -> Self {
        Self(self.0.iter().filter(|entry| entry.metric == metric).cloned().collect())
    }

    pub fn at(&self, coordinate: &str, value: f64) -> Self {
        Self(self.0.iter().filter(|entry| same(entry.coordinate(coordinate), value)).cloned().collect())
    }

    /// The values that a coordinate takes, in their order.
    pub fn values(&self, coordinate: &str) -> Vec<f64> {
        let mut values = Vec::new();
        for value in self.0.iter().map(|entry| entry.coordinate(coordinate)) {
            if !value.is_nan() && !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }

    /// Every value from one source, in rising order of a coordinate.
    pub fn curve(&self, x: &str, by: By) -> Curve {
        let mut data: Vec<_> = self.0.iter().filter_map(|entry| entry.datum(x, by)).collect();
        data.sort_by(|a, b| a.x.total_cmp(&b.x));
        Curve(data)
    }

    /// The first value from one source.
    pub fn value(&self, by: By) -> f64 {
        self.curve("x", by).first()
    }

    /// Each simulated value with its interval, in words.
    pub fn estimates(&self) -> impl Iterator<Item = String> {
        let shown = self.rows().map(|row| row.estimate.map(|estimate| Unit::NONE.show_estimate(estimate)));
        shown.map(|shown| shown.map(|(value, interval)| format!("{value} {interval}")).unwrap_or_default())
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().map(|entry| &entry.row)
    }
}

#[derive(Clone)]
pub struct Curve(pub Vec<Datum>);

impl<T: Into<Datum>> FromIterator<T> for Curve {
    fn from_iter<I: IntoIterator<Item = T>>(data: I) -> Self {
        Self(data.into_iter().map(Into::into).collect())
    }
}

impl Curve {
    pub fn at(&self, x: f64) -> f64 {
        self.points().find(|point| same(point.0, x)).map_or(f64::NAN, |point| point.1)
    }

    pub fn first(&self) -> f64 {
        self.0.first().map_or(f64::NAN, |datum| datum.y)
    }

    pub fn last(&self) -> f64 {
        self.0.last().map_or(f64::NAN, |datum| datum.y)
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().map(|datum| (datum.x, datum.y))
    }

    pub fn ys(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|datum| datum.y)
    }

    /// The rise from each point to the next.
    pub fn steps(&self) -> impl Iterator<Item = f64> {
        self.0.windows(2).map(|pair| pair[1].y - pair[0].y)
    }

    /// The point at which `size` is greatest.
    pub fn peak(&self, size: impl Fn(f64) -> f64) -> (f64, f64) {
        self.points().max_by(|a, b| size(a.1).total_cmp(&size(b.1))).unwrap_or((f64::NAN, f64::NAN))
    }

    pub fn keeping(&self, keep: impl Fn(f64, f64) -> bool) -> Self {
        self.0.iter().copied().filter(|datum| keep(datum.x, datum.y)).collect()
    }

    /// This curve's values combined with another's at the same x.
    pub fn against(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        self.points().map(|(x, y)| (x, combine(y, other.at(x)))).collect()
    }

    pub fn line(&self, label: &str, group: &str) -> Series {
        Series::new(label, Mark::Line, self.0.clone()).in_group(group)
    }

    pub fn markers(&self, label: &str, group: &str) -> Series {
        Series::new(label, Mark::Points, self.0.clone()).in_group(group)
    }
}

/// The greatest value; NaN if there is none, or if any is NaN.
pub fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(|a, b| if a.is_nan() || a > b { a } else { b }).unwrap_or(f64::NAN)
}

/// The least value, as for [`most`].
pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -most(values.into_iter().map(|value| -value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_metrics_last_number_becomes_a_coordinate() {
        assert_eq!(generalised("P(ipdv=-3)"), Some(("P(ipdv=x)".into(), -3.0)));
        assert_eq!(generalised("P(fec_loss[16+4])"), Some(("P(fec_loss[16+x])".into(), 4.0)));
        assert_eq!(generalised("sd(losses[20])"), None);
    }

    #[test]
    fn a_missing_value_is_never_skipped() {
        assert_eq!((most([1.0, 3.0, 2.0]), least([2.0, 1.0, 3.0])), (3.0, 1.0));
        assert!([most([]), most([f64::NAN, 1.0]), least([1.0, f64::NAN, 0.0])].iter().all(|value| value.is_nan()));
    }
}
