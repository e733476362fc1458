//! Boxes in a column, with arrows between them.
//!
//! A column has the same width however many boxes it holds, so it reads on a phone. An arrow to the next box runs
//! straight down. Any other goes round: forwards on the right, and backwards on the left.

use maud::{Markup, html};

use super::font::{BOLD, fitted, text_width, wrapped};
use super::marks::tenths;
use super::pen::{Colour, Pen};
use super::svg::{EDGE, WIDTH, document};

const LINE: f64 = 16.0;
const LANE: f64 = 9.0;
/// The room between the boxes and the nearest lane, with labels and without.
const STUBS: [f64; 2] = [36.0, 12.0];
/// With more lanes on a side, no arrow could be followed.
const MOST_LANES: usize = 6;
/// With more boxes, each has a single line of text.
const MOST_DETAILED: usize = 8;

pub struct Diagram {
    /// What each colour stands for.
    pub key: Vec<(Colour, String)>,
    pub blocks: Vec<Block>,
    pub arrows: Vec<Arrow>,
    /// How to read it.
    pub caption: String,
}

pub struct Block {
    pub name: String,
    pub details: String,
    pub load: Option<Load>,
}

pub struct Load {
    pub text: String,
    /// The stretches of a bar that is full at 1.
    pub parts: Vec<(Colour, f64)>,
}

/// It comes from outside or leads there if it lacks a box at that end.
pub struct Arrow {
    pub colour: Colour,
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub label: String,
}

/// Arrows that share a lane: those of one colour that fan out from a box, or that come back to one.
struct Bus<'a> {
    hub: usize,
    /// Each with the box at its other end.
    arrows: Vec<(usize, &'a Arrow)>,
    lane: usize,
}

impl Bus<'_> {
    fn span(&self) -> (usize, usize) {
        self.arrows.iter().fold((self.hub, self.hub), |(first, last), &(end, _)| (first.min(end), last.max(end)))
    }
}

/// The buses on one side of the column.
struct Side<'a> {
    is_right: bool,
    buses: Vec<Bus<'a>>,
}

impl<'a> Side<'a> {
    fn new(arrows: &'a [Arrow], is_right: bool) -> Self {
        let mut buses = Vec::<Bus>::new();
        for arrow in arrows {
            let (hub, end) = match arrow.from.zip(arrow.to) {
                Some((from, to)) if is_right && to > from + 1 => (from, to),
                Some((from, to)) if !is_right && to <= from => (to, from),
                _ => continue,
            };
            match buses.iter_mut().find(|bus| bus.hub == hub && bus.arrows[0].1.colour == arrow.colour) {
                Some(bus) => bus.arrows.push((end, arrow)),
                None => buses.push(Bus { hub, arrows: vec![(end, arrow)], lane: 0 }),
            }
        }
        buses.sort_by_key(|bus| bus.span().1 - bus.span().0);
        for at in 0..buses.len() {
            let (first, last) = buses[at].span();
            let is_free =
                |lane| !buses[..at].iter().any(|it| it.lane == lane && it.span().0 <= last && first <= it.span().1);
            buses[at].lane = (0..at).find(|&lane| is_free(lane)).unwrap_or(at);
        }
        Self { is_right, buses }
    }

    fn lanes(&self) -> usize {
        self.buses.iter().map(|bus| bus.lane + 1).max().unwrap_or(0)
    }

    fn stub(&self) -> f64 {
        STUBS[usize::from(self.buses.iter().flat_map(|bus| &bus.arrows).all(|(_, arrow)| arrow.label.is_empty()))]
    }

    fn width(&self) -> f64 {
        if self.buses.is_empty() { 0.0 } else { self.stub() + LANE * (self.lanes() - 1) as f64 }
    }

    /// Where buses meet a box, from the top: the bus, and whether the box is its hub. What comes in lies above.
    fn ports(&self, block: usize) -> Vec<(usize, bool)> {
        let meets =
            |bus: &Bus, is_hub| if is_hub { bus.hub == block } else { bus.arrows.iter().any(|it| it.0 == block) };
        let of_kind = |is_hub| {
            (0..self.buses.len()).filter(move |&at| meets(&self.buses[at], is_hub)).map(move |at| (at, is_hub))
        };
        of_kind(!self.is_right).chain(of_kind(self.is_right)).collect()
    }

    /// `edge` is the x of the boxes on this side, and `rows` has the top and the height of each.
    fn draw(&self, edge: f64, rows: &[(f64, f64)]) -> Markup {
        let outwards = if self.is_right { 1.0 } else { -1.0 };
        let port = |block: usize, port| {
            let ports = self.ports(block);
            let place = ports.iter().position(|&it| it == port).unwrap_or(0);
            tenths(rows[block].0 + rows[block].1 * (place as f64 + 0.6) / ports.len() as f64)
        };
        html! {
            @for (at, bus) in self.buses.iter().enumerate() { @for &(end, arrow) in &bus.arrows {
                @let (hub, end) = (port(bus.hub, (at, true)), port(end, (at, false)));
                @let (from, to) = if self.is_right { (hub, end) } else { (end, hub) };
                @let (lane, wing) = (edge + outwards * (self.stub() + LANE * bus.lane as f64), 6.0 * outwards);
                (pen(arrow.colour).line(&format!("M{edge} {from}H{lane}V{to}H{edge}m{wing}-4l{} 4l{wing} 4", -wing)))
                @if !arrow.label.is_empty() {
                    text x=(edge + outwards * 20.0) y=(end - 4.0) text-anchor="middle" font-size="12" { (arrow.label) }
                }
            } }
        }
    }
}

fn pen(colour: Colour) -> Pen {
    Pen { colour, dash: 0, marker: colour.marker(), fill: 1.0 }
}

impl Diagram {
    /// A complete SVG document, which may also be set inside HTML.
    pub fn to_svg(&self) -> String {
        let mut sides = [false, true].map(|is_right| Side::new(&self.arrows, is_right));
        let is_tangled = sides.iter().any(|side| side.lanes() > MOST_LANES);
        let note = is_tangled.then(|| {
            sides.iter_mut().for_each(|side| side.buses.clear());
            (None, "Routes that skip a node or lead back are too many to draw.")
        });
        let (left, right) = (EDGE + sides[0].width(), WIDTH - EDGE - sides[1].width());
        let (mut y, mut parts, mut rows) = (EDGE, Vec::new(), Vec::new());
        for (colour, text) in self.key.iter().map(|(colour, text)| (Some(*colour), text.as_str())).chain(note) {
            parts.extend(colour.map(|colour| pen(colour).markers([(EDGE + 5.0, y + 7.5)])));
            for line in wrapped(text, WIDTH - 2.0 * EDGE - 16.0, 2) {
                parts.push(html! { text x=(EDGE + 16.0) y=(y + 12.0) { (line) } });
                y += LINE;
            }
        }
        y += 6.0;
        for at in 0..=self.blocks.len() {
            let (arrows, height) = self.gap(at, (left, right), y);
            parts.push(arrows);
            y += height;
            if let Some(block) = self.blocks.get(at) {
                let ports = sides.iter().map(|side| side.ports(at).len()).max().unwrap_or(0);
                let (drawing, height) = self.block(block, (left, right), y, (LINE + 3.0) * ports as f64);
                parts.push(drawing);
                rows.push((y, height));
                y += height;
            }
        }
        let body = html! { @for part in parts { (part) } (sides[0].draw(left, &rows)) (sides[1].draw(right, &rows)) };
        document(&format!("The system. {}", self.caption), y + EDGE, body)
    }

    /// The arrows in the gap above box `at`, and the gap's height. Each colour keeps to a column of its own.
    fn gap(&self, at: usize, (left, right): (f64, f64), top: f64) -> (Markup, f64) {
        let is_here =
            |arrow: &&Arrow| arrow.from.is_none_or(|from| from + 1 == at) && arrow.to.is_none_or(|to| to == at);
        let here: Vec<_> = self.arrows.iter().filter(is_here).collect();
        let is_plain = |arrow: &&Arrow| arrow.label.is_empty() && arrow.from.and(arrow.to).is_some();
        let height = match () {
            _ if here.is_empty() => 6.0,
            _ if here.iter().all(is_plain) => 14.0,
            _ => 28.0,
        };
        let colours: Vec<_> =
            self.key.iter().map(|it| it.0).filter(|&it| self.arrows.iter().any(|arrow| arrow.colour == it)).collect();
        let column = (right - left - 12.0) / colours.len() as f64;
        let draw = |start: f64, room: f64, arrow: &Arrow| {
            let x = tenths(left + 18.0 + start);
            let (from, to) = (
                top + if arrow.from.is_some() { 0.0 } else { 8.0 },
                top + height - if arrow.to.is_some() { 0.0 } else { 7.0 },
            );
            html! {
                (pen(arrow.colour).line(&format!("M{x} {from}V{to}m-4-6l4 6l4-6")))
                @if arrow.from.is_none() { (pen(arrow.colour).markers([(x, from)])) }
                @if !arrow.label.is_empty() && room >= text_width(&arrow.label).min(45.0) + 16.0 {
                    text x=(x + 8.0) y=(top + 18.0) { (fitted(&arrow.label, room - 16.0)) }
                }
            }
        };
        let drawing = html! {
            @for (place, &colour) in colours.iter().enumerate() {
                @let own: Vec<_> = here.iter().filter(|arrow| arrow.colour == colour).collect();
                @let room = column / own.len().max(1) as f64;
                @for (rank, arrow) in own.iter().enumerate() { (draw(place as f64 * column + rank as f64 * room, room, arrow)) }
            }
        };
        (drawing, height)
    }

    /// A box that is at least so high, and its height.
    fn block(&self, block: &Block, (left, right): (f64, f64), top: f64, least: f64) -> (Markup, f64) {
        let (start, width) = (left + 8.0, right - left - 16.0);
        let load = block.load.as_ref().map_or(String::new(), |load| fitted(&load.text, 0.7 * width));
        let room = width - text_width(&load) - 8.0;
        let name = fitted(&block.name, room / BOLD);
        let (beside, is_detailed) = (room - BOLD * text_width(&name) - 8.0, self.blocks.len() <= MOST_DETAILED);
        let is_inline = text_width(&block.details) <= beside || (!is_detailed && beside > 50.0);
        let lines = if is_detailed && !is_inline { wrapped(&block.details, width, 3) } else { Vec::new() };
        let height = (LINE * (1 + lines.len()) as f64 + if block.load.is_some() { 15.0 } else { 9.0 }).max(least);
        let parts = block.load.iter().flat_map(|load| &load.parts);
        let (scale, bar) = (width / parts.clone().map(|part| part.1).sum::<f64>().max(1.0), top + height - 9.0);
        let stretches = parts.scan(start, |x, &(colour, share)| {
            let from = std::mem::replace(x, *x + scale * share);
            Some(pen(colour).solid(&format!("M{} {bar}H{}v5H{0}z", tenths(from), tenths(*x))))
        });
        let drawing = html! {
            rect x=(left) y=(top) width=(right - left) height=(height) rx="5" fill-opacity="0.04"
                stroke="currentColor" stroke-opacity="0.5" stroke-dasharray=[block.load.is_none().then_some("4 3")] {}
            text x=(start) y=(top + 17.0) {
                tspan font-weight="bold" { (name) }
                @if is_inline { tspan dx="8" fill-opacity="0.75" { (fitted(&block.details, beside)) } }
            }
            text x=(start + width) y=(top + 17.0) text-anchor="end" { (load) }
            @for (line, text) in lines.iter().enumerate() {
                text x=(start) y=(top + 17.0 + LINE * (1 + line) as f64) fill-opacity="0.75" { (text) }
            }
            @if block.load.is_some() { rect x=(start) y=(bar) width=(width) height="5" fill-opacity="0.1" {} }
            @for stretch in stretches { (stretch) }
        };
        (drawing, height)
    }
}
