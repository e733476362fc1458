//! Which pen each series gets, and the legend that explains them.

use maud::{Markup, html};

use super::data::{Mark, Series};
use super::font::{text_width, wrapped};
use super::pen::{Colour, Pen};

const LINE_HEIGHT: f64 = 18.0;
const SWATCH: f64 = 24.0;

pub struct Legend<'a> {
    series: &'a [&'a Series],
    /// The first series with each label, and the first in each group.
    labels: Vec<&'a Series>,
    groups: Vec<&'a Series>,
}

impl<'a> Legend<'a> {
    pub fn new(series: &'a [&'a Series]) -> Self {
        let (mut labels, mut groups) = (Vec::<&Series>::new(), Vec::<&Series>::new());
        for &each in series {
            if !labels.iter().any(|other| other.label == each.label) {
                labels.push(each);
            }
            if !each.group.is_empty() && !groups.iter().any(|other| other.group == each.group) {
                groups.push(each);
            }
        }
        Self { series, labels, groups }
    }

    pub fn pen(&self, series: &Series) -> Pen {
        let earlier = self.labels.iter().take_while(|other| other.label != series.label);
        let first = self.labels[earlier.clone().count()];
        let lines = earlier.clone().filter(|other| other.mark.is_line() && other.minor == first.minor).count();
        let markers = earlier.clone().filter(|other| other.mark.has_markers()).count();
        let group = self.groups.iter().position(|other| other.group == series.group);
        let colour = series.colour.unwrap_or(match group {
            Some(group) => Colour::Main(group),
            None if series.mark == Mark::Guide || !self.groups.is_empty() => Colour::Ink,
            None => Colour::Main(earlier.count()),
        });
        // A solid line is never an approximation, so that one is not taken for the exact curve.
        let solid = self.labels.iter().filter(|other| other.mark.is_line() && !other.minor).count().max(1);
        let dash = match first.mark {
            Mark::Guide => lines.max(2),
            _ if first.minor => solid + lines,
            _ => lines,
        };
        let marker = if group.is_some() || series.colour.is_some() { colour.marker() } else { markers };
        let fill = match markers {
            _ if first.mark.is_line() || series.hollow => 0.0,
            0 => 1.0,
            _ if self.labels.iter().any(|other| other.hollow) => 0.35,
            _ => 0.0,
        };
        Pen { colour, dash, marker, fill }
    }

    /// Whether a line must carry its group's marker, because no other series of the group shows it.
    pub fn needs_markers(&self, series: &Series) -> bool {
        let marked = self.series.iter().any(|other| other.group == series.group && other.mark.has_markers());
        self.groups.len() > 1 && !series.group.is_empty() && !marked
    }

    /// The legend in lines from `left` to `right`, the first centred at `top`, and the height that it takes.
    ///
    /// `is_in_view` says whether any of a series lies within the axes.
    pub fn draw(&self, (left, right): (f64, f64), top: f64, is_in_view: impl Fn(&Series) -> bool) -> (Markup, f64) {
        let labels = self.labels.iter().map(|&first| {
            let alike: Vec<_> = self.series.iter().filter(|other| other.label == first.label).collect();
            let pen = self.pen(first);
            // What several groups share is shown in none of their colours.
            let is_shared = alike.iter().any(|other| other.group != first.group);
            let pen = if is_shared { Pen { colour: Colour::Ink, marker: 0, ..pen } } else { pen };
            let aside = if alike.iter().any(|each| is_in_view(each)) { "" } else { ", off the plot" };
            (format!("{}{aside}", first.label), swatch(pen, first.mark, alike.iter().any(|each| each.has_band())))
        });
        let atoms = self.series.iter().find(|series| series.mark == Mark::Atoms);
        let atoms =
            atoms.map(|series| ("single values (right axis)".into(), swatch(self.pen(series), Mark::Atoms, false)));
        let groups = self.groups.iter().map(|&first| {
            let members = || self.series.iter().filter(|other| other.group == first.group);
            let pen = self.pen(members().find(|other| other.mark.has_markers()).unwrap_or(&first));
            let line =
                members().any(|other| other.mark.is_line()).then(|| swatch(Pen { dash: 0, ..pen }, Mark::Line, false));
            (first.group.clone(), html! { @if let Some(line) = line { (line) } (swatch(pen, Mark::Points, false)) })
        });
        let (mut entries, mut y) = (Vec::new(), top - LINE_HEIGHT);
        for part in [labels.chain(atoms).collect::<Vec<_>>(), groups.collect()] {
            let mut x = right;
            for (name, swatch) in part.into_iter().filter(|(name, _)| !name.is_empty()) {
                let lines = wrapped(&name, right - left - SWATCH - 5.0, 2);
                let width = if lines.len() > 1 { right - left } else { SWATCH + 5.0 + text_width(&name) };
                if x + width > right {
                    (x, y) = (left, y + LINE_HEIGHT);
                }
                entries.push(html! {
                    g transform={ "translate(" (x.round()) " " (y) ")" } {
                        (swatch)
                        @for (line, text) in lines.iter().enumerate() {
                            text x=(SWATCH + 5.0) y=(4.5 + 15.0 * line as f64) { (text) }
                        }
                    }
                });
                (x, y) = (x + width + 12.0, y + if lines.len() > 1 { 15.0 } else { 0.0 });
            }
        }
        (html! { @for entry in entries { (entry) } }, y + LINE_HEIGHT - top)
    }
}

/// A sample of a mark, from the origin rightwards.
fn swatch(pen: Pen, mark: Mark, has_band: bool) -> Markup {
    let (middle, block) = (SWATCH / 2.0, format!("M0-6h{SWATCH}v12H0z"));
    html! {
        @if has_band { (pen.band(&block)) }
        @match mark {
            Mark::Line | Mark::Steps | Mark::Guide => (pen.line(&format!("M0 0h{SWATCH}"))),
            Mark::Bars => (pen.area(&block)),
            Mark::Points | Mark::Samples => (pen.markers([(middle, 0.0)])),
            Mark::Atoms => { (pen.stems(&format!("M{middle} 7V-4"))) (pen.markers([(middle, -4.0)])) }
        }
    }
}
