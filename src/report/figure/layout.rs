//! A figure as JSON for another plotting library, with the units, ranges and pens that its SVG has.

use serde_json::{Value, json};

use super::axis::{Axis, Scale};
use super::data::{Datum, Figure, Mark, Series};
use super::legend::Legend;
use super::marks::bar_span;
use crate::report::text::plain;

impl Figure {
    /// Values are in the units of the axes' labels, and `null` where an axis cannot show them.
    pub fn layout(&self) -> Value {
        let all: Vec<_> = self.series.iter().filter(|series| self.shows(series)).collect();
        let (legend, (x, y)) = (Legend::new(&all), self.scales(&all));
        let lay_out = |series: &&Series| {
            let (pen, (offset, width)) = (legend.pen(series), bar_span(self, series, &all));
            let column = |value: &dyn Fn(&Datum) -> Option<f64>| series.data.iter().map(value).collect::<Value>();
            let height = |it: &Datum| match series.mark {
                Mark::Atoms => (it.y > 0.0).then_some(it.y),
                _ => self.holds(it).then(|| y.in_unit(it.y)),
            };
            let ends = |it: &Datum| it.interval.filter(|(low, high)| self.holds(it) && low <= high);
            // An end that the axis cannot show is put far off the plot.
            let end =
                |end: f64| y.in_unit(if self.y.holds(end) { end } else { y.value_at(y.share(end).clamp(-5.0, 5.0)) });
            json!({
                "label": plain(&series.label),
                "group": plain(&series.group),
                "mark": format!("{:?}", series.mark).to_lowercase(),
                "colour": pen.colour.on_light(),
                "dash": pen.dash,
                "marker": pen.marker,
                "fill": pen.fill,
                "has_markers": series.mark.has_markers() || legend.needs_markers(series),
                "offset": x.in_unit(offset),
                "width": x.in_unit(width),
                "x": column(&|it| Some(x.in_unit(it.x))),
                "y": column(&height),
                "low": column(&|it| Some(end(ends(it)?.0))),
                "high": column(&|it| Some(end(ends(it)?.1))),
            })
        };
        json!({
            "name": plain(&self.name),
            "title": plain(&self.title),
            "x": axis(&self.x, &x),
            "y": axis(&self.y, &y),
            "series": all.iter().map(lay_out).collect::<Value>(),
        })
    }
}

fn axis(axis: &Axis, scale: &Scale) -> Value {
    json!({
        "name": axis.name,
        "label": scale.title(f64::MAX / 2.0).concat(),
        "dimension": format!("{:?}", axis.dimension),
        "unit": 1.0 / scale.in_unit(1.0),
        "log": axis.log,
        "whole": axis.whole,
        "limits": ([0.0, 1.0].map(|share| scale.in_unit(scale.value_at(share)))),
        "categories": axis.categories.iter().map(|name| plain(name)).collect::<Value>(),
    })
}
