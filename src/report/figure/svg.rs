//! Laying a figure out and drawing it.
//!
//! The SVG paints its own background, so it reads on any page, and it has no ids, so many can share one.

use maud::{Markup, PreEscaped, html};

use super::axis::Scale;
use super::data::{Datum, Figure, Mark, Series};
use super::legend::Legend;
use super::pen::{FONT, INK, dark_style, text_width};
use crate::report::text::{plain, shorten, wrap};

/// Narrow enough for the text to stay legible when it is scaled to a phone.
const WIDTH: f64 = 480.0;
const PLOT_HEIGHT: f64 = 240.0;
const EDGE: f64 = 12.0;
/// Markers on the frame's edge may spill this far over it.
const SPILL: f64 = 5.0;
const SAMPLES: usize = 24;

/// The plotting area and its scales.
struct Frame<'a> {
    figure: &'a Figure,
    x: Scale<'a>,
    y: Scale<'a>,
    left: f64,
    width: f64,
    bottom: f64,
}

impl Figure {
    /// A complete SVG document, which may also be set inside HTML.
    pub fn to_svg(&self) -> String {
        let series: Vec<_> = self.series.iter().filter(|series| self.shows(series)).collect();
        let legend = Legend::new(&series);
        let (x, y) = self.scales(&series);
        let title = wrap(&shorten(&self.title, 160), 56);
        let top = EDGE + 18.0 * title.len() as f64 + 8.0;
        let widest = |ticks: &[(f64, String)]| ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let y_ticks = y.ticks(7);
        let left = (EDGE + 26.0 + widest(&y_ticks)).round();
        let (width, bottom) = (WIDTH - left - 1.5 * EDGE, top + PLOT_HEIGHT);
        let crowded = |ticks: &[(f64, String)]| (widest(ticks) + 8.0) * ticks.len() as f64 > width;
        let x_ticks = [9, 6].map(|most| x.ticks(most)).into_iter().find(|ticks| !crowded(ticks));
        let x_ticks = x_ticks.unwrap_or_else(|| x.ticks(4));
        let slanted = crowded(&x_ticks);
        let x_title = (bottom + 38.0 + if slanted { 0.5 * widest(&x_ticks) } else { 0.0 }).round();
        let (key, key_height) = legend.draw(EDGE + 6.0, WIDTH - EDGE, x_title + 20.0);
        let height = x_title + key_height + EDGE + 4.0;
        let frame = Frame { figure: self, x, y, left, width, bottom };
        let across = |share: f64| tenths(left + share * width);
        let up = |share: f64| tenths(bottom - share * PLOT_HEIGHT);
        let rules = x_ticks.iter().map(|(share, _)| format!("M{} {top}V{bottom}", across(*share)));
        let rules = rules.chain(y_ticks.iter().map(|(share, _)| format!("M{left} {}h{width}", up(*share))));
        let window = [left - SPILL, top - SPILL, width + 2.0 * SPILL, PLOT_HEIGHT + 2.0 * SPILL];
        // Bars go under lines, and lines under markers.
        let mut layers = series.clone();
        layers.sort_by_key(|series| (series.mark != Mark::Bars, !series.mark.is_line(), !series.minor));
        let svg = html! {
            svg.ink xmlns="http://www.w3.org/2000/svg" role="img" viewBox={ "0 0 " (WIDTH) " " (height) }
                width=(1.25 * WIDTH) height=(1.25 * height) color=(INK) fill="currentColor"
                font-family="Helvetica, Arial, sans-serif" font-size=(FONT) {
                title { (plain(&self.title)) }
                style { (PreEscaped(dark_style())) }
                rect.paper width=(WIDTH) height=(height) rx="6" fill="#fff" {}
                @for (line, text) in title.iter().enumerate() {
                    text x=(EDGE) y=(EDGE + 12.0 + 18.0 * line as f64) font-size="14" font-weight="bold" { (text) }
                }
                path d=(rules.collect::<String>()) fill="none" stroke="currentColor" stroke-opacity="0.12" {}
                path d={ "M" (left) " " (top) "V" (bottom) "h" (width) } fill="none" stroke="currentColor" stroke-opacity="0.6" {}
                g text-anchor="end" {
                    @for (share, label) in &y_ticks { text x=(left - 6.0) y=(tenths(up(*share) + 4.5)) { (tick(label)) } }
                }
                g text-anchor=(if slanted { "end" } else { "middle" }) {
                    @for (share, label) in &x_ticks {
                        @let turn = if slanted { " rotate(-30)" } else { "" };
                        text transform={ "translate(" (across(*share)) " " (bottom + 18.0) ")" (turn) } {
                            @if self.x.categories.is_empty() { (tick(label)) } @else { (plain(label)) }
                        }
                    }
                }
                g text-anchor="middle" {
                    text x=(across(0.5)) y=(x_title) { (plain(&frame.x.title())) }
                    text transform={ "translate(" (EDGE + 10.0) " " (up(0.5)) ") rotate(-90)" } { (plain(&frame.y.title())) }
                }
                svg x=(window[0]) y=(window[1]) width=(window[2]) height=(window[3])
                    viewBox=(window.map(|side| side.to_string()).join(" ")) {
                    @for each in layers { (frame.draw(each, &series, &legend)) }
                }
                (key)
            }
        };
        svg.into_string() + "\n"
    }

    fn scales(&self, series: &[&Series]) -> (Scale<'_>, Scale<'_>) {
        let (least, most) = (self.x.limits.0.unwrap_or(f64::MIN), self.x.limits.1.unwrap_or(f64::MAX));
        let (mut xs, mut major, mut minor) = (Vec::new(), Vec::new(), Vec::new());
        for each in series {
            let half_bar = if each.mark == Mark::Bars && !self.x.log { spacing(&each.data) / 2.0 } else { 0.0 };
            for datum in each.data.iter().filter(|datum| self.holds(datum)) {
                if datum.y >= self.y.limits.0.unwrap_or(f64::MIN) {
                    xs.extend([datum.x - half_bar, datum.x + half_bar]);
                }
                if (least..=most).contains(&datum.x) {
                    if each.minor { &mut minor } else { &mut major }.push(datum.y);
                    minor.extend(datum.interval.into_iter().flat_map(<[f64; 2]>::from));
                }
            }
        }
        let has_bars = series.iter().any(|series| series.mark == Mark::Bars);
        (self.x.fit(&xs, &[], false), self.y.fit(&major, &minor, has_bars))
    }
}

impl Frame<'_> {
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (tenths(self.left + self.x.share(x) * self.width), tenths(self.bottom - self.y.share(y) * PLOT_HEIGHT))
    }

    fn draw(&self, series: &Series, all: &[&Series], legend: &Legend) -> Markup {
        let pen = legend.pen(series);
        let place = |datum: &Datum| self.place(datum.x, datum.y);
        let held = series.data.iter().filter(|datum| self.figure.holds(datum));
        let sampled = |count: usize| {
            let inside = |share: f64| (0.0..=1.0).contains(&share);
            let seen = held.clone().filter(|datum| inside(self.x.share(datum.x)) && inside(self.y.share(datum.y)));
            let mut last = (f64::NEG_INFINITY, 0.0);
            let apart = move |&(x, y): &(f64, f64)| {
                let far = (x - last.0).hypot(y - last.1) >= self.width / count as f64;
                last = if far { (x, y) } else { last };
                far
            };
            seen.map(place).filter(apart).collect::<Vec<_>>()
        };
        match series.mark {
            Mark::Line | Mark::Steps | Mark::Guide => {
                let runs = series.data.split(|datum| !self.figure.holds(datum));
                let path = runs.clone().flat_map(|run| run.iter().map(place).enumerate());
                let path = path.map(|(index, (x, y))| match (index, series.mark) {
                    (0, _) => format!("M{x} {y}"),
                    (_, Mark::Steps) => format!("H{x}V{y}"),
                    _ => format!("L{x} {y}"),
                });
                let mut marked: Vec<_> = runs.filter(|run| run.len() == 1).map(|run| place(&run[0])).collect();
                if legend.needs_markers(series) {
                    marked.extend(sampled(SAMPLES / 3));
                }
                html! { (pen.line(&path.collect::<String>())) @if !marked.is_empty() { (pen.markers(marked)) } }
            }
            Mark::Bars => {
                let (rank, count) = rank(series, all);
                // A few bars are drawn with gaps between them, and many as one shape.
                let span = spacing(&series.data) * if self.figure.x.whole || count > 1.0 { 0.8 } else { 1.0 };
                let bars = held.map(|datum| {
                    let edge = |part: f64| self.place(datum.x + span * (part / count - 0.5), datum.y);
                    let ((left, top), (right, _)) = (edge(rank), edge(rank + 1.0));
                    let base = self.place(datum.x, 0.0).1.min(self.bottom);
                    format!("M{left} {base}V{}H{right}V{base}z", if self.figure.y.log { top.min(base) } else { top })
                });
                pen.area(&bars.collect::<String>())
            }
            Mark::Samples => pen.markers(sampled(SAMPLES)),
            Mark::Points => {
                let (rank, count) = rank(series, all);
                // Intervals that share a category stand side by side, unless a line runs through them.
                let joined = all.iter().any(|other| other.mark.is_line() && other.group == series.group);
                let dodge = if self.figure.x.categories.is_empty() || joined { 0.0 } else { 9.0 };
                let aside = dodge * (rank - (count - 1.0) / 2.0);
                let whiskers = held.clone().filter_map(|datum| {
                    let (low, high) = datum.interval.filter(|(low, high)| low <= high)?;
                    let ((x, low), (_, high)) = (self.place(datum.x, low), self.place(datum.x, high));
                    // An end that lies off the plot gets no cap.
                    let cap =
                        |y: f64| if y > self.bottom { String::new() } else { format!("M{} {y}h7", x + aside - 3.5) };
                    Some(format!("M{} {}V{high}{}{}", x + aside, low.min(self.bottom), cap(low), cap(high)))
                });
                let markers = held.map(place).map(|(x, y)| (x + aside, y));
                html! { (pen.whiskers(&whiskers.collect::<String>())) (pen.markers(markers)) }
            }
        }
    }
}

/// The index of a series among those with the same mark, and how many they are.
fn rank(series: &Series, all: &[&Series]) -> (f64, f64) {
    let alike = all.iter().filter(|other| other.mark == series.mark);
    (alike.clone().take_while(|other| !std::ptr::eq(**other, series)).count() as f64, alike.count() as f64)
}

/// The least gap between neighbours along x.
fn spacing(data: &[Datum]) -> f64 {
    let gaps = data.windows(2).map(|pair| (pair[1].x - pair[0].x).abs()).filter(|gap| gap.is_normal());
    gaps.reduce(f64::min).unwrap_or(1.0)
}

fn tenths(coordinate: f64) -> f64 {
    (10.0 * coordinate).round() / 10.0
}

/// A tick's number, with a true minus sign and a raised exponent.
fn tick(label: &str) -> Markup {
    let label = label.replace('-', "−");
    match label.split_once('^') {
        Some((base, exponent)) => html! { (base) tspan dy="-5" font-size="10" { (exponent) } },
        None => html! { (label) },
    }
}
