//! Colours, dashes and markers.
//!
//! Colours are attributes, which every SVG reader honours; a style sheet swaps them on a dark screen.

use maud::{Markup, html};

/// On light and on dark: six of Okabe and Ito's colours for colour-blind readers, the ink, and six darker ones.
const COLOURS: [(&str, &str); 13] = [
    ("#0072b2", "#56b4e9"),
    ("#d55e00", "#f5853f"),
    ("#009e73", "#2fc79b"),
    ("#cc79a7", "#e79bc5"),
    ("#e69f00", "#f0e442"),
    ("#56b4e9", "#b4bdf5"),
    ("#1f2328", "#e6edf3"),
    ("#6a3d9a", "#b48cf0"),
    ("#8a8a1e", "#bcbc54"),
    ("#882255", "#f0647d"),
    ("#7d8590", "#9ba5b1"),
    ("#7a4a12", "#c9a27a"),
    ("#1d5560", "#7fd8de"),
];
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

pub fn dark_style() -> String {
    let pens: String =
        COLOURS.iter().enumerate().map(|(place, (_, dark))| format!(".pen{place}{{color:{dark}}}")).collect();
    let ink = COLOURS[Colour::Ink.place()].1;
    format!("@media screen and (prefers-color-scheme:dark){{.paper{{fill:#0d1117}}.ink{{color:{ink}}}{pens}}}")
}

/// A colour by its number in one of two sets of six. Past six the colours repeat, with other markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Main(usize),
    /// For what must not be mistaken for something that has a main colour.
    Other(usize),
    Ink,
}

impl Colour {
    fn place(self) -> usize {
        match self {
            Self::Main(number) => number % 6,
            Self::Ink => 6,
            Self::Other(number) => 7 + number % 6,
        }
    }

    /// As `#rrggbb`.
    pub fn on_light(self) -> &'static str {
        COLOURS[self.place()].0
    }

    pub(super) fn marker(self) -> usize {
        if let Self::Main(number) | Self::Other(number) = self { number + number / 6 } else { 0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Colour,
    pub dash: usize,
    pub marker: usize,
    /// The opacity of its markers' insides.
    pub fill: f64,
}

impl Pen {
    fn draw(self, shapes: Markup) -> Markup {
        html! { g class={ "pen" (self.colour.place()) } color=(self.colour.on_light()) stroke="currentColor" { (shapes) } }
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

    pub fn stems(self, path: &str) -> Markup {
        self.draw(html! { path d=(path) fill="none" stroke-width="2.4" {} })
    }

    pub fn band(self, path: &str) -> Markup {
        self.draw(html! { path.band d=(path) fill="currentColor" fill-opacity="0.25" stroke="none" {} })
    }

    pub fn solid(self, path: &str) -> Markup {
        self.draw(html! { path d=(path) fill="currentColor" stroke="none" {} })
    }

    pub fn area(self, path: &str) -> Markup {
        self.draw(html! { path d=(path) fill="currentColor" fill-opacity="0.45" stroke="none" {} })
    }

    pub fn markers(self, places: impl IntoIterator<Item = (f64, f64)>) -> Markup {
        let shape = MARKERS[self.marker % MARKERS.len()];
        let path: String = places.into_iter().map(|(x, y)| format!("M{x:.1} {y:.1}{shape}")).collect();
        let width = if self.fill < 1.0 { "1.3" } else { "0.4" };
        self.draw(html! { path d=(path) fill="currentColor" fill-opacity=(self.fill) stroke-width=(width) {} })
    }
}
