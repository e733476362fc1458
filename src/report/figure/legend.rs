//! Which pen each series gets, and the legend that explains them.

use maud::{Markup, html};

use super::data::{Figure, Mark, Series};
use super::pen::{Pen, text_width};
use crate::report::text::{plain, shorten};

const LINE_HEIGHT: f64 = 19.0;
const SWATCH: f64 = 26.0;

pub struct Legend<'a> {
    series: &'a [&'a Series],
    /// The first series with each label.
    labels: Vec<&'a Series>,
    groups: Vec<&'a str>,
}

impl<'a> Legend<'a> {
    pub fn new(series: &'a [&'a Series]) -> Self {
        let (mut labels, mut groups) = (Vec::<&Series>::new(), Vec::new());
        for &each in series {
            if !labels.iter().any(|other| other.label == each.label) {
                labels.push(each);
            }
            if !each.group.is_empty() && !groups.contains(&each.group.as_str()) {
                groups.push(&each.group);
            }
        }
        Self { series, labels, groups }
    }

    pub fn pen(&self, series: &Series) -> Pen {
        self.pen_for(series, self.groups.iter().position(|group| *group == series.group))
    }

    fn pen_for(&self, series: &Series, group: Option<usize>) -> Pen {
        let earlier = self.labels.iter().take_while(|other| other.label != series.label);
        let dash = earlier.clone().filter(|other| other.mark.is_line()).count();
        let marker = earlier.clone().filter(|other| other.mark.has_markers()).count();
        let hollow = marker > 0 || series.mark.is_line();
        match group {
            None if series.mark == Mark::Guide => Pen { colour: Pen::NEUTRAL, dash: dash.max(2), marker, hollow },
            Some(group) => Pen { colour: group % Figure::MOST_GROUPS, dash, marker: group, hollow },
            None if self.groups.is_empty() => {
                Pen { colour: earlier.count() % Figure::MOST_GROUPS, dash, marker, hollow }
            }
            None => Pen { colour: Pen::NEUTRAL, dash, marker, hollow },
        }
    }

    /// Whether a line must carry its group's marker, because no other series of the group shows it.
    pub fn needs_markers(&self, series: &Series) -> bool {
        let marked = self.series.iter().any(|other| other.group == series.group && other.mark.has_markers());
        self.groups.len() > 1 && !series.group.is_empty() && !marked
    }

    /// The legend in lines from `left` to `right`, the first centred at `top`, and the height that it takes.
    pub fn draw(&self, left: f64, right: f64, top: f64) -> (Markup, f64) {
        let labels = self.labels.iter().map(|series| (series.label.as_str(), series.mark, self.pen_for(series, None)));
        let groups = self.groups.iter().enumerate().map(|(place, &group)| {
            let hollow = !self.series.iter().any(|series| series.group == group && series.mark.has_markers());
            (group, Mark::Points, Pen { colour: place % Figure::MOST_GROUPS, marker: place, hollow, dash: 0 })
        });
        let mut entries = Vec::new();
        let mut y = top - LINE_HEIGHT;
        for part in [labels.collect::<Vec<_>>(), groups.collect()] {
            let mut x = right;
            for (name, mark, pen) in part.into_iter().filter(|(name, ..)| !name.is_empty()) {
                let name = shorten(&plain(name), 58);
                let swatch = if mark.is_line() { SWATCH } else { SWATCH / 2.0 };
                let width = swatch + 5.0 + text_width(&name);
                if x + width > right {
                    (x, y) = (left, y + LINE_HEIGHT);
                }
                entries.push(html! {
                    @match mark {
                        Mark::Line | Mark::Steps | Mark::Guide => (pen.line(&format!("M{x:.1} {y:.1}h{swatch}"))),
                        Mark::Bars => (pen.area(&format!("M{x:.1} {y:.1}m0-5h{swatch}v10h-{swatch}z"))),
                        Mark::Points | Mark::Samples => (pen.markers([(x + swatch / 2.0, y)])),
                    }
                    text x=((x + swatch + 5.0).round()) y=((y + 4.5).round()) { (name) }
                });
                x += width + 14.0;
            }
        }
        (html! { @for entry in entries { (entry) } }, y + LINE_HEIGHT - top)
    }
}
