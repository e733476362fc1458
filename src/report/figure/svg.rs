//! Laying a figure out: its title, axes and legend.
//!
//! The SVG paints its own background, so it reads on any page, and it has no ids, so many can share one.

use maud::{Markup, PreEscaped, html};

use super::axis::Scale;
use super::data::{Figure, Mark, Series};
use super::font::{BOLD, FONT, fitted, text_width, wrapped};
use super::legend::Legend;
use super::marks::{Frame, spacing, tenths};
use super::pen::{Colour, dark_style};
use crate::report::text::plain;

/// Narrow enough for the text to stay legible when it is scaled to a phone.
pub const WIDTH: f64 = 400.0;
pub const EDGE: f64 = 8.0;
const PLOT_HEIGHT: f64 = 220.0;
const LINE: f64 = 15.0;
/// Markers on the frame's edge may spill this far over it.
const SPILL: f64 = 5.0;
/// The room for the axis of atoms.
const RIGHT_AXIS: f64 = 38.0;

/// A complete SVG document, which may also be set inside HTML.
pub fn document(title: &str, height: f64, body: Markup) -> String {
    let svg = html! {
        svg.ink xmlns="http://www.w3.org/2000/svg" role="img" viewBox={ "0 0 " (WIDTH) " " (height) }
            width=(1.5 * WIDTH) height=(1.5 * height) color=(Colour::Ink.on_light()) fill="currentColor"
            font-family="Helvetica, Arial, sans-serif" font-size=(FONT) {
            title { (plain(title)) }
            style { (PreEscaped(dark_style())) }
            rect.paper width=(WIDTH) height=(height) rx="6" fill="#fff" {}
            (body)
        }
    };
    svg.into_string() + "\n"
}

impl Figure {
    /// A complete SVG document, which may also be set inside HTML.
    pub fn to_svg(&self) -> String {
        let series: Vec<_> = self.series.iter().filter(|series| self.shows(series)).collect();
        let (legend, has_atoms) = (Legend::new(&series), series.iter().any(|series| series.mark == Mark::Atoms));
        let (x, y) = self.scales(&series);
        let title = wrapped(&self.title, (WIDTH - 2.0 * EDGE) / BOLD, 4);
        let top = EDGE + 17.0 * title.len() as f64 + 12.0;
        let widest = |ticks: &[(f64, String)]| ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let (y_ticks, y_title) = (y.ticks(7), y.title(PLOT_HEIGHT + 24.0));
        let left = (EDGE + LINE * y_title.len() as f64 + 10.0 + widest(&y_ticks)).round();
        let width = WIDTH - left - EDGE - if has_atoms { RIGHT_AXIS } else { 6.0 };
        let bottom = top + PLOT_HEIGHT;
        let crowded = |ticks: &[(f64, String)]| (widest(ticks) + 10.0) * ticks.len() as f64 > width;
        let x_ticks = [9, 6].map(|most| x.ticks(most)).into_iter().find(|ticks| !crowded(ticks));
        let x_ticks = x_ticks.unwrap_or_else(|| x.ticks(4));
        let (slanted, x_title) = (crowded(&x_ticks), x.title(WIDTH - 2.0 * EDGE));
        let x_title_at = (bottom + 36.0 + if slanted { 0.75 * widest(&x_ticks) } else { 0.0 }).round();
        let frame = Frame { figure: self, x, y, left, width, bottom, height: PLOT_HEIGHT };
        let key_at = x_title_at + LINE * x_title.len() as f64 + 4.0;
        let (key, key_height) = legend.draw((EDGE, WIDTH - EDGE), key_at, |series| frame.is_in_view(series));
        let rules = x_ticks.iter().map(|(share, _)| format!("M{} {top}V{bottom}", frame.across(*share)));
        let rules = rules.chain(y_ticks.iter().map(|(share, _)| format!("M{left} {}h{width}", frame.up(*share))));
        let window = [left - SPILL, top - SPILL, width + 2.0 * SPILL, PLOT_HEIGHT + 2.0 * SPILL];
        // Bars go under lines, and lines under markers.
        let mut layers = series.clone();
        layers.sort_by_key(|series| (series.mark != Mark::Bars, !series.mark.is_line(), !series.minor));
        let body = html! {
            @for (line, text) in title.iter().enumerate() {
                text x=(EDGE) y=(EDGE + 12.0 + 17.0 * line as f64) font-size="14" font-weight="bold" { (text) }
            }
            path d=(rules.collect::<String>()) fill="none" stroke="currentColor" stroke-opacity="0.12" {}
            path d={ "M" (left) " " (top) "V" (bottom) "h" (width) @if has_atoms { "V" (top) } }
                fill="none" stroke="currentColor" stroke-opacity="0.6" {}
            g text-anchor="end" {
                @for (share, label) in &y_ticks { text x=(left - 5.0) y=(tenths(frame.up(*share) + 4.5)) { (tick(label)) } }
            }
            @if has_atoms { (axis_of_atoms(&frame)) }
            g text-anchor=(if slanted { "end" } else { "middle" }) {
                @for (share, label) in &x_ticks {
                    @let (x, room) = (frame.across(*share), 1.4 * frame.across(*share) - EDGE);
                    @let place = if slanted { format!("{x} {}) rotate(-45", bottom + 12.0) }
                        else { format!("{} {}", centred(x, label), bottom + 18.0) };
                    text transform={ "translate(" (place) ")" } {
                        @if self.x.categories.is_empty() { (tick(label)) }
                        @else { (fitted(label, if slanted { room } else { width })) }
                    }
                }
            }
            g text-anchor="middle" {
                @for (line, text) in x_title.iter().enumerate() {
                    text x=(centred(frame.across(0.5), text)) y=(x_title_at + LINE * line as f64) { (text) }
                }
                @for (line, text) in y_title.iter().enumerate() {
                    @let x = EDGE + 10.0 + LINE * line as f64;
                    text transform={ "translate(" (x) " " (frame.up(0.5)) ") rotate(-90)" } { (text) }
                }
            }
            svg x=(window[0]) y=(window[1]) width=(window[2]) height=(window[3])
                viewBox=(window.map(|side| side.to_string()).join(" ")) {
                @for each in series.iter().filter(|each| each.has_band()) { (frame.band(each, legend.pen(each))) }
                @for each in layers { (frame.draw(each, &series, &legend)) }
            }
            (key)
        };
        document(&self.title, key_at + key_height, body)
    }

    pub(super) fn scales(&self, series: &[&Series]) -> (Scale<'_>, Scale<'_>) {
        let (least, most) = (self.x.limits.0.unwrap_or(f64::MIN), self.x.limits.1.unwrap_or(f64::MAX));
        let (mut xs, mut major, mut minor) = (Vec::new(), Vec::new(), Vec::new());
        for each in series {
            if each.mark == Mark::Atoms {
                xs.extend(each.data.iter().map(|datum| datum.x));
                continue;
            }
            let half_bar = if each.mark == Mark::Bars && !self.x.log { spacing(&each.data) / 2.0 } else { 0.0 };
            for datum in each.data.iter().filter(|datum| self.holds(datum)) {
                if datum.y >= self.y.limits.0.unwrap_or(f64::MIN) {
                    xs.extend([datum.x - half_bar, datum.x + half_bar]);
                }
                if (least..=most).contains(&datum.x) {
                    if each.minor { &mut minor } else { &mut major }.push(datum.y);
                    let ends = datum.interval.into_iter().flat_map(<[f64; 2]>::from);
                    if each.mark == Mark::Points { &mut minor } else { &mut major }.extend(ends);
                }
            }
        }
        let has = |mark| series.iter().any(|series| series.mark == mark);
        let x = self.x.fit(&xs, &[], false);
        // An atom at 0 would hide behind the y axis.
        (if has(Mark::Atoms) { x.widened() } else { x }, self.y.fit(&major, &minor, has(Mark::Bars)))
    }
}

fn axis_of_atoms(frame: &Frame) -> Markup {
    let right = frame.across(1.0);
    html! {
        @for share in [0.0, 0.2, 0.4, 0.6, 0.8, 1.0] {
            path d={ "M" (right) " " (frame.up(share)) "h3" } stroke="currentColor" stroke-opacity="0.6" {}
            text x=(right + 5.0) y=(frame.up(share) + 4.5) { (share) }
        }
        text text-anchor="middle" transform={ "translate(" (WIDTH - EDGE) " " (frame.up(0.5)) ") rotate(-90)" } {
            "probability of a single value"
        }
    }
}

/// The place nearest to `x` at which a text can be centred and stay within the drawing.
fn centred(x: f64, text: &str) -> f64 {
    let half = text_width(text) / 2.0 + 2.0;
    tenths(x.min(WIDTH - half).max(half))
}

/// A tick's number, with a true minus sign and a raised exponent.
fn tick(label: &str) -> Markup {
    let label = label.replace('-', "−");
    match label.split_once('^') {
        Some((base, exponent)) => html! { (base) tspan dy="-5" font-size="11" { (exponent) } },
        None => html! { (label) },
    }
}
