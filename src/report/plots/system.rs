//! The diagram of a system: its flows, its nodes, and the load on each.

use super::listed;
use crate::model::{Capacity, Dimension, Discipline, Flow, Node, Service, Source, System, Time};
use crate::report::figure::{Arrow, Block, Colour, Diagram, Figure, Load};
use crate::report::number::{Unit, Units, significant};
use crate::report::text::{counted, shorten};
use crate::study::Provenance;
use crate::study::outline::{Outline, is_rough, load};

/// The last box stands for all further nodes.
const MOST_BOXES: usize = 40;
/// Fewer like nodes in a row get a box each.
const FEWEST_MERGED: usize = 4;
const BACKGROUND: Colour = Colour::Other(3);

pub fn diagram(provenance: &Provenance) -> Option<Diagram> {
    let outline = provenance.outline.as_ref()?;
    let drawing = Drawing { outline, system: &outline.system, units: provenance.units() };
    let (flows, boxes) = (&outline.system.flows, drawing.boxes());
    let named = &flows[..flows.len().min(Figure::MOST_GROUPS)];
    let mut blocks = Vec::new();
    let mut think_box = |flow: &Flow| {
        blocks.push(drawing.population(flow)?);
        Some(blocks.len() - 1)
    };
    let outsides: Vec<_> = named.iter().map(&mut think_box).collect();
    let box_of = |node: usize| blocks.len() + boxes.partition_point(|nodes| nodes.end <= node);
    let mut arrows = Vec::<Arrow>::new();
    for (place, flow) in flows.iter().enumerate() {
        let (outside, is_named) = (outsides.get(place).copied().flatten(), place < named.len());
        for (from, to, probability) in moves(flow) {
            let is_inside = from != to && from.map(box_of) == to.map(box_of);
            let (from, to, colour) = (from.map(box_of).or(outside), to.map(box_of).or(outside), colour(place));
            let share = if probability < 1.0 - 1e-9 && is_named { short(probability) } else { String::new() };
            let label = match (from, to) {
                (None, _) if is_named && flows.len() > 1 => format!("{share} {}", flow.name),
                (None, _) => format!("{share} in"),
                (_, None) => format!("{share} out"),
                _ => share,
            };
            match arrows.iter_mut().find(|it| (it.colour, it.from, it.to) == (colour, from, to)) {
                _ if is_inside => {}
                // An arrow that stands for several moves has no one probability.
                Some(same) if same.label != label.trim() => same.label.clear(),
                Some(_) => {}
                None => arrows.push(Arrow { colour, from, to, label: label.trim().into() }),
            }
        }
    }
    let mut key: Vec<_> = named.iter().enumerate().map(|(place, flow)| (colour(place), drawing.flow(flow))).collect();
    key.extend((flows.len() > named.len()).then(|| (Colour::Ink, counted(flows.len() - named.len(), "more flow"))));
    let has_background = outline.system.nodes.iter().any(|node| !node.background.is_empty());
    key.extend(has_background.then(|| (BACKGROUND, "background traffic, which crosses one node".into())));
    blocks.extend(boxes.iter().map(|nodes| drawing.block(nodes.clone())));
    Some(Diagram { key, blocks, arrows, caption: drawing.caption() })
}

fn colour(flow: usize) -> Colour {
    if flow < Figure::MOST_GROUPS { Colour::Main(flow) } else { Colour::Ink }
}

/// Each way from a node to the next with its probability. `None` is the outside.
fn moves(flow: &Flow) -> Vec<(Option<usize>, Option<usize>, f64)> {
    let node = |place: usize| flow.path.get(place).copied();
    let Some(routing) = &flow.routing else {
        return (0..=flow.path.len()).map(|to| (to.checked_sub(1).and_then(node), node(to), 1.0)).collect();
    };
    let mut moves: Vec<_> = routing.enter.iter().map(|&(to, probability)| (None, node(to), probability)).collect();
    for (from, next) in routing.next.iter().enumerate() {
        moves.extend(next.iter().map(|&(to, probability)| (node(from), node(to), probability)));
        moves.push((node(from), None, routing.exit(from)));
    }
    moves.retain(|it| it.2 > 0.0);
    moves
}

/// A probability or a load in few characters. It never reads as 1 unless it is.
fn short(value: f64) -> String {
    let shown = (2..8).map(|digits| significant(value, digits)).find(|text| text != "1");
    shown.unwrap_or_else(|| "1".into())
}

struct Drawing<'a> {
    outline: &'a Outline,
    system: &'a System,
    units: Units,
}

impl Drawing<'_> {
    fn show(&self, value: f64, dimension: Dimension) -> String {
        let (unit, is_slotted) = (Unit::fitting(value, dimension, self.units), self.system.time == Time::Slotted);
        let bare = match dimension {
            _ if unit != Unit::NONE => "",
            Dimension::Rate if is_slotted => " per slot",
            Dimension::Rate => " per time unit",
            Dimension::Time if is_slotted && value == 1.0 => " slot",
            Dimension::Time if is_slotted => " slots",
            _ => "",
        };
        unit.show(value, 4) + bare
    }

    fn caption(&self) -> String {
        let named = self.outline.vars.iter().filter(|(_, is_named)| *is_named);
        let values = named.map(|(var, _)| {
            format!("{} = {}", var.name, Unit::fitting(var.value, var.dimension, self.units).show(var.value, 6))
        });
        let (values, nodes) = (values.collect::<Vec<_>>().join(", "), 0..self.system.nodes.len());
        let sentences = [
            (!values.is_empty(), format!("The system is drawn at {values}.")),
            (
                true,
                "A load is the work offered to each server, were nothing lost upstream. Its bar is full at 1.".into(),
            ),
            (
                self.system.nodes.iter().any(|node| node.token_bucket.is_some()),
                "A token bucket counts as a server.".into(),
            ),
            (
                self.outline.loads.iter().any(|(least, most)| short(*least) != short(*most)),
                format!("A range of loads is over all {} points.", self.outline.points),
            ),
            (
                self.system.flows.iter().any(|flow| flow.routing.is_some()),
                "Numbers on arrows are probabilities.".into(),
            ),
            (
                nodes.into_iter().any(|node| is_rough(self.system, node)),
                "The load of a closed flow is an estimate (≈).".into(),
            ),
        ];
        sentences.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect::<Vec<_>>().join(" ")
    }

    fn flow(&self, flow: &Flow) -> String {
        let (source, (copies, each)) = (&flow.traffic.source, flow.traffic.source.copies());
        let kind = match each {
            Source::Poisson { .. } => "Poisson",
            Source::Periodic { .. } => "periodic",
            Source::Renewal { .. } => "renewal",
            Source::Map(_) => "Markovian",
            Source::Ssmp { .. } => "semi-Markov",
            Source::Batch { .. } => "batch",
            Source::Trace(_) => "replayed",
            Source::OnOff { .. } => "on-off",
            Source::Burst { .. } | Source::Copies { .. } => "burst",
            Source::Closed { .. } => return format!("{}: closed", shorten(&flow.name, 40)),
        };
        let kind = if copies > 1 { format!("{copies} {kind} sources") } else { format!("{kind} arrivals") };
        let class = flow.traffic.priority.map(|class| format!("class {class}")).unwrap_or_default();
        format!("{}: {}", shorten(&flow.name, 30), listed([&*kind, &self.show(source.rate(), Dimension::Rate), &class]))
    }

    /// Where the members of a closed flow are between two rounds.
    fn population(&self, flow: &Flow) -> Option<Block> {
        let Source::Closed { population, think, .. } = &flow.traffic.source else { return None };
        let details = match think.mean() {
            0.0 => "each comes back at once".into(),
            mean => format!("mean think time {}", self.show(mean, Dimension::Time)),
        };
        Some(Block { name: counted(*population, "member"), details, load: None })
    }

    /// The nodes of each box. Like nodes that the same flows cross one after the other share one.
    fn boxes(&self) -> Vec<std::ops::Range<usize>> {
        let (system, count) = (self.system, self.system.nodes.len());
        let follows = |node: usize| {
            let is_straight = |flow: &Flow| match (flow.hops_before(node - 1), flow.hops_before(node)) {
                (Some(before), Some(hops)) => hops == before + 1 && flow.routing.is_none(),
                (before, hops) => before == hops,
            };
            system.flows.iter().all(is_straight)
                && Node { name: system.nodes[node].name.clone(), ..system.nodes[node - 1].clone() }
                    == system.nodes[node]
                && load(system, node - 1) == load(system, node)
        };
        let (mut boxes, mut start) = (Vec::new(), 0);
        while start < count {
            let end = (start + 1..count).find(|&node| !follows(node)).unwrap_or(count);
            let end = match () {
                _ if boxes.len() + 1 == MOST_BOXES => count,
                _ if end - start < FEWEST_MERGED => start + 1,
                _ => end,
            };
            boxes.push(std::mem::replace(&mut start, end)..end);
        }
        boxes
    }

    fn block(&self, nodes: std::ops::Range<usize>) -> Block {
        let system = self.system;
        let busiest = nodes.clone().max_by(|&a, &b| load(system, a).total_cmp(&load(system, b))).unwrap_or(nodes.start);
        let (first, last) = (&system.nodes[nodes.start].name, &system.nodes[nodes.end - 1].name);
        let details = self.details(busiest);
        let (name, details) = match nodes.len() {
            1 if first.parse::<u64>().is_ok() => (format!("node {first}"), details),
            1 => (first.clone(), details),
            count if nodes.clone().all(|node| self.details(node) == details) => {
                (format!("{count} nodes"), format!("{} to {}, each: {details}", shorten(first, 16), shorten(last, 16)))
            }
            count => (counted(count, "more node"), format!("{first} to {last}")),
        };
        let ranges = self.outline.loads[nodes].iter().copied();
        let (least, most) =
            ranges.fold((f64::INFINITY, 0.0_f64), |all, (least, most)| (all.0.min(least), all.1.max(most)));
        let range =
            if short(least) == short(most) { short(most) } else { format!("{}–{}", short(least), short(most)) };
        let text = format!("load {}{range}", if is_rough(system, busiest) { "≈ " } else { "" });
        let has_load = !system.nodes[busiest].has_infinite_servers() || system.nodes[busiest].token_bucket.is_some();
        Block { name, details, load: has_load.then(|| Load { text, parts: self.shares(busiest) }) }
    }

    /// The part of a node's load that each colour of traffic brings.
    fn shares(&self, at: usize) -> Vec<(Colour, f64)> {
        let (system, node) = (self.system, &self.system.nodes[at]);
        let crossing = system.flows.iter().enumerate().filter(|(_, flow)| flow.hops_before(at).is_some());
        let colours = crossing.map(|(place, _)| colour(place)).chain(std::iter::repeat(BACKGROUND));
        let mut parts = Vec::<(Colour, f64)>::new();
        for (colour, (traffic, rate)) in colours.zip(system.rates_at(at)).filter(|(_, (_, rate))| *rate > 0.0) {
            let work = rate * node.mean_service(traffic).max(node.token_bucket.map_or(0.0, |it| it.mean_time(traffic)));
            match parts.last_mut() {
                Some(last) if last.0 == colour => last.1 += work,
                _ => parts.push((colour, work)),
            }
        }
        let scale = load(system, at) / parts.iter().map(|part| part.1).sum::<f64>();
        parts.into_iter().map(|(colour, work)| (colour, scale * work)).filter(|part| part.1.is_finite()).collect()
    }

    fn details(&self, at: usize) -> String {
        let (node, time) = (&self.system.nodes[at], |value| self.show(value, Dimension::Time));
        let means: Vec<_> = self.system.traffic_at(at).map(|traffic| node.mean_service(traffic)).collect();
        let service = match (&node.service, means.first()) {
            (Service::Link { rate }, _) => Some(format!("{} link", self.show(*rate, Dimension::BitRate))),
            (_, Some(&mean)) if mean > 0.0 && means.iter().all(|&it| it == mean) => {
                Some(format!("mean service {}", time(mean)))
            }
            _ => None,
        };
        let discipline = match node.discipline {
            Discipline::Fifo => "",
            Discipline::Priority => "priority",
            Discipline::Preemptive => "preemptive priority",
            Discipline::ProcessorSharing => "processor sharing",
            Discipline::Lifo => "LIFO",
            Discipline::Drr { .. } => "deficit round robin",
            Discipline::Wfq { .. } => "fair queueing",
        };
        let room = node.buffer.capacities().iter().map(|capacity| match *capacity {
            Capacity::Packets(packets) => packets.to_string(),
            Capacity::Bits(bits) => Unit::fitting(bits, Dimension::Size, Units::Seconds).show(bits, 6),
        });
        let parts = [
            node.token_bucket.map(|bucket| if bucket.drops { "policer" } else { "shaper" }.into()),
            match node.servers {
                1 => None,
                Node::INFINITE_SERVERS => Some("a server for everyone".into()),
                servers => Some(counted(servers, "server")),
            },
            service,
            Some(discipline.into()),
            node.buffer.is_finite().then(|| format!("room for {}", room.collect::<Vec<_>>().join(" + "))),
            node.max_wait.as_ref().map(|wait| format!("patience {}", time(wait.mean()))),
            node.link_loss.is_some().then(|| "lossy".into()),
            (node.propagation > 0.0).then(|| format!("propagation {}", time(node.propagation))),
        ];
        listed(parts.iter().flatten().map(String::as_str))
    }
}
