//! Colours, dashes, markers and the font.
//!
//! Colours are attributes, which every SVG reader honours; a style sheet swaps them on a dark screen.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

/// On light and on dark: six of Okabe and Ito's colours for colour-blind readers, then the ink.
const COLOURS: [(&str, &str); 7] = [
    ("#0072b2", "#56b4e9"),
    ("#d55e00", "#f5853f"),
    ("#009e73", "#2fc79b"),
    ("#cc79a7", "#e79bc5"),
    ("#e69f00", "#f0e442"),
    ("#56b4e9", "#b4bdf5"),
    (INK, "#e6edf3"),
];
pub const INK: &str = "#1f2328";
const DASHES: [&str; 6] = ["none", "7 4", "2 3", "9 3 2 3", "13 4", "7 3 2 3 2 3"];
/// Paths from a marker's centre: a circle, a square, a triangle, a diamond, a wedge and a cross.
const MARKERS: [&str; 6] = [
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0z",
    "m-3-3h6v6h-6z",
    "m0-4.2l3.9 6.8h-7.8z",
    "m0-4.2l4.2 4.2l-4.2 4.2l-4.2-4.2z",
    "m0 4.2l3.9-6.8h-7.8z",
    "m-1.2-4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
];

pub const FONT: f64 = 13.0;

/// The width of a text in pixels. It is an estimate, since the reader's font is unknown.
pub fn text_width(text: &str) -> f64 {
    0.56 * FONT * text.width() as f64
}

pub fn dark_style() -> String {
    let pens: String =
        COLOURS.iter().enumerate().map(|(place, (_, dark))| format!(".pen{place}{{color:{dark}}}")).collect();
    let ink = COLOURS[Pen::NEUTRAL].1;
    format!("@media screen and (prefers-color-scheme:dark){{.paper{{fill:#0d1117}}.ink{{color:{ink}}}{pens}}}")
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Pen {
    pub colour: usize,
    pub dash: usize,
    pub marker: usize,
    pub hollow: bool,
}

impl Pen {
    /// The colour of what belongs to no group.
    pub const NEUTRAL: usize = COLOURS.len() - 1;

    fn draw(self, shapes: Markup) -> Markup {
        html! { g class={ "pen" (self.colour) } color=(COLOURS[self.colour].0) stroke="currentColor" { (shapes) } }
    }

    pub fn line(self, path: &str) -> Markup {
        let dashes = DASHES[self.dash % DASHES.len()];
        self.draw(
            html! { path d=(path) fill="none" stroke-width="1.7" stroke-linejoin="round" stroke-dasharray=(dashes) {} },
        )
    }

    pub fn whiskers(self, path: &str) -> Markup {
        self.draw(html! { path d=(path) fill="none" stroke-width="1.2" {} })
    }

    pub fn area(self, path: &str) -> Markup {
        self.draw(html! { path d=(path) fill="currentColor" fill-opacity="0.45" stroke="none" {} })
    }

    pub fn markers(self, places: impl IntoIterator<Item = (f64, f64)>) -> Markup {
        let shape = MARKERS[self.marker % MARKERS.len()];
        let path: String = places.into_iter().map(|(x, y)| format!("M{x:.1} {y:.1}{shape}")).collect();
        let (fill, width) = if self.hollow { ("none", "1.3") } else { ("currentColor", "0.4") };
        self.draw(html! { path d=(path) fill=(fill) stroke-width=(width) {} })
    }
}
