//! Drawing each kind of series within the axes.

use maud::{Markup, html};

use super::axis::Scale;
use super::data::{Datum, Figure, Mark, Series};
use super::legend::Legend;
use super::pen::Pen;

const SAMPLES: usize = 24;

/// The plotting area and its scales.
pub struct Frame<'a> {
    pub figure: &'a Figure,
    pub x: Scale<'a>,
    pub y: Scale<'a>,
    pub left: f64,
    pub width: f64,
    pub bottom: f64,
    pub height: f64,
}

impl Frame<'_> {
    pub fn across(&self, share: f64) -> f64 {
        tenths(self.left + share * self.width)
    }

    pub fn up(&self, share: f64) -> f64 {
        tenths(self.bottom - share * self.height)
    }

    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (self.across(self.x.share(x)), self.up(self.y.share(y)))
    }

    fn has_in_view(&self, datum: &Datum) -> bool {
        let inside = |share: f64| (0.0..=1.0).contains(&share);
        self.figure.holds(datum) && inside(self.x.share(datum.x)) && inside(self.y.share(datum.y))
    }

    pub fn is_in_view(&self, series: &Series) -> bool {
        series.mark == Mark::Atoms || series.data.iter().any(|datum| self.has_in_view(datum))
    }

    /// The intervals of a curve, as one shape for each unbroken stretch of them.
    pub fn band(&self, series: &Series, pen: Pen) -> Markup {
        let ends = |datum: &Datum| datum.interval.filter(|(low, high)| self.figure.holds(datum) && low <= high);
        let is_stepped = series.mark == Mark::Steps || (self.figure.x.whole && spacing(&series.data) == 1.0);
        let shape = |run: &[Datum]| {
            let corners = || run.iter().filter_map(|datum| Some((datum.x, ends(datum)?)));
            let upper = corners().map(|(x, (_, high))| self.place(x, high));
            let lower = corners().rev().map(|(x, (low, _))| self.place(x, low));
            let upper = upper.enumerate().map(|(index, (x, y))| match index {
                0 => format!("M{x} {y}"),
                _ if is_stepped => format!("H{x}V{y}"),
                _ => format!("L{x} {y}"),
            });
            let lower = lower.map(|(x, y)| if is_stepped { format!("V{y}H{x}") } else { format!("L{x} {y}") });
            upper.chain(lower).collect::<String>()
        };
        pen.band(&series.data.split(|datum| ends(datum).is_none()).map(shape).collect::<String>())
    }

    pub fn draw(&self, series: &Series, all: &[&Series], legend: &Legend) -> Markup {
        let pen = legend.pen(series);
        match series.mark {
            Mark::Line | Mark::Steps | Mark::Guide => self.line(series, pen, legend.needs_markers(series)),
            Mark::Bars => self.bars(series, pen, bar_span(self.figure, series, all)),
            Mark::Samples => pen.markers(self.sampled(series, SAMPLES)),
            Mark::Points => self.points(series, pen, all),
            Mark::Atoms => self.atoms(series, pen, rank(series, all).0 == 0.0),
        }
    }

    /// About `count` places of a dense curve, evenly spaced along it.
    fn sampled(&self, series: &Series, count: usize) -> Vec<(f64, f64)> {
        let mut last = (f64::NEG_INFINITY, 0.0);
        let apart = move |&(x, y): &(f64, f64)| {
            let far = (x - last.0).hypot(y - last.1) >= self.width / count as f64;
            last = if far { (x, y) } else { last };
            far
        };
        let seen = series.data.iter().filter(|datum| self.has_in_view(datum));
        seen.map(|datum| self.place(datum.x, datum.y)).filter(apart).collect()
    }

    fn line(&self, series: &Series, pen: Pen, has_markers: bool) -> Markup {
        let place = |datum: &Datum| self.place(datum.x, datum.y);
        let runs = series.data.split(|datum| !self.figure.holds(datum));
        let path = runs.clone().flat_map(|run| run.iter().map(place).enumerate());
        let path = path.map(|(index, (x, y))| match (index, series.mark) {
            (0, _) => format!("M{x} {y}"),
            (_, Mark::Steps) => format!("H{x}V{y}"),
            _ => format!("L{x} {y}"),
        });
        // A value without neighbours is a short stroke, which looks like its line in the legend.
        let alone = runs
            .filter(|run| run.len() == 1)
            .map(|run| place(&run[0]))
            .map(|(x, y)| format!("M{} {y}h18", tenths(x - 9.0)));
        html! {
            (pen.line(&path.chain(alone).collect::<String>()))
            @if has_markers { (pen.markers(self.sampled(series, SAMPLES / 3))) }
        }
    }

    fn bars(&self, series: &Series, pen: Pen, (offset, width): (f64, f64)) -> Markup {
        let bars = series.data.iter().filter(|datum| self.figure.holds(datum)).map(|datum| {
            let edge = |part: f64| self.place(datum.x + offset + part * width, datum.y);
            let ((left, top), (right, _)) = (edge(-0.5), edge(0.5));
            let base = self.place(datum.x, 0.0).1.min(self.bottom);
            format!("M{left} {base}V{}H{right}V{base}z", if self.figure.y.log { top.min(base) } else { top })
        });
        pen.area(&bars.collect::<String>())
    }

    fn points(&self, series: &Series, pen: Pen, all: &[&Series]) -> Markup {
        let held = series.data.iter().filter(|datum| self.figure.holds(datum));
        let (rank, count) = rank(series, all);
        // Intervals that share a category stand side by side, unless a line runs through them.
        let joined = all.iter().any(|other| other.mark.is_line() && other.group == series.group);
        let dodge = if self.figure.x.categories.is_empty() || joined { 0.0 } else { 9.0 };
        let aside = dodge * (rank - (count - 1.0) / 2.0);
        let whiskers = held.clone().filter_map(|datum| {
            let (low, high) = datum.interval.filter(|(low, high)| low <= high)?;
            let ((x, low), (_, high)) = (self.place(datum.x, low), self.place(datum.x, high));
            // An end that lies off the plot gets no cap.
            let cap = |y: f64| if y > self.bottom { String::new() } else { format!("M{} {y}h7", x + aside - 3.5) };
            Some(format!("M{} {}V{high}{}{}", x + aside, low.min(self.bottom), cap(low), cap(high)))
        });
        let markers = held.map(|datum| self.place(datum.x, datum.y)).map(|(x, y)| (x + aside, y));
        html! { (pen.whiskers(&whiskers.collect::<String>())) (pen.markers(markers)) }
    }

    /// The first series of atoms has the stems. The others cross them at their own heights.
    fn atoms(&self, series: &Series, pen: Pen, is_first: bool) -> Markup {
        let held = series.data.iter().filter(|datum| self.figure.x.holds(datum.x) && datum.y > 0.0);
        let heads = held.map(|datum| (self.across(self.x.share(datum.x)), self.up(datum.y.min(1.0))));
        if !is_first {
            return pen.line(&heads.map(|(x, y)| format!("M{} {y}h18", tenths(x - 9.0))).collect::<String>());
        }
        let stems: String = heads.clone().map(|(x, y)| format!("M{x} {}V{y}", self.bottom)).collect();
        html! { (pen.stems(&stems)) (pen.markers(heads)) }
    }
}

/// How far the middle of each of a series' bars lies from its x, and their width.
pub fn bar_span(figure: &Figure, series: &Series, all: &[&Series]) -> (f64, f64) {
    let (rank, count) = rank(series, all);
    // A few bars are drawn with gaps between them, and many as one shape.
    let span = spacing(&series.data) * if figure.x.whole || count > 1.0 { 0.8 } else { 1.0 };
    (span * ((rank + 0.5) / count - 0.5), span / count)
}

/// The index of a series among those with the same mark, and how many they are.
fn rank(series: &Series, all: &[&Series]) -> (f64, f64) {
    let alike = all.iter().filter(|other| other.mark == series.mark);
    (alike.clone().take_while(|other| !std::ptr::eq(**other, series)).count() as f64, alike.count() as f64)
}

/// The least gap between neighbours along x.
pub fn spacing(data: &[Datum]) -> f64 {
    let gaps = data.windows(2).map(|pair| (pair[1].x - pair[0].x).abs()).filter(|gap| gap.is_normal());
    gaps.reduce(f64::min).unwrap_or(1.0)
}

pub fn tenths(coordinate: f64) -> f64 {
    (10.0 * coordinate).round() / 10.0
}
