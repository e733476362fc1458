//! One node: when the service of each packet that has reached it begins.

use std::ops::Range;

use super::packets::Packets;
use super::priority::{self, Classes};
use super::round_robin::RoundRobin;
use super::several_servers;
use crate::model::{Discipline, System};
use crate::numerics::simd::{append, room, sum_of, vectorised};
use crate::sim::arrival_order::ArrivalOrder;
use crate::sim::clock::Clock;
use crate::sim::drr_quanta::quanta;
use crate::sim::fifo::{Server, ServiceTimes};
use crate::sim::observe::NodeObservations;
use crate::sim::random::Sampler;

/// Where a stream's packets come from.
#[derive(Clone, Copy)]
pub enum Origin {
    /// `next` is the node after this one and the flow's place among its streams.
    Flow {
        flow: usize,
        hop: usize,
        next: Option<(usize, usize)>,
        can_lose: bool,
    },
    Background {
        source: usize,
    },
}

/// The packets of one source at one node.
#[derive(Clone)]
pub struct Stream {
    pub origin: Origin,
    pub packets: Packets,
    /// How many of them have reached the node.
    pub arrived: usize,
    /// The places in [`Outcomes`] of those that have just been served or refused.
    pub served: Range<usize>,
    class: u32,
}

#[derive(Clone)]
enum Servers {
    One(Server),
    Several {
        free: Vec<f64>,
    },
    /// The classes are served by strict priority unless they take turns.
    ByClass {
        free: f64,
        slack: f64,
        turns: Option<Box<RoundRobin>>,
    },
}

/// Stream after stream, when each packet's service began or `LOST`, and the packets that it found ahead.
#[derive(Clone, Default)]
pub struct Outcomes {
    pub start: Vec<f64>,
    pub ahead: Vec<f64>,
}

/// Working arrays that all nodes share, so that a large network stays in the cache.
#[derive(Clone, Default)]
pub struct Scratch {
    pub outcomes: Outcomes,
    /// One for each class.
    orders: Vec<ArrivalOrder>,
    /// Stream after stream.
    work: Vec<f64>,
    /// In order of arrival.
    sorted_times: Vec<f64>,
    sorted_work: Vec<f64>,
    sorted: Outcomes,
}

#[derive(Clone)]
pub struct NodeState {
    /// Those of a class are together, the first class first.
    pub streams: Vec<Stream>,
    servers: Servers,
    pub counts_packets: bool,
    /// Arrivals less services begun, if the node is observed.
    pub held: usize,
    pub propagation: f64,
}

impl NodeState {
    /// `origins` are in the order of [`System::traffic_at`].
    pub fn new(system: &System, at: usize, origins: impl Iterator<Item = Origin>, clock: Clock) -> Self {
        let node = &system.nodes[at];
        let has_classes = node.discipline != Discipline::Fifo;
        let stream = |(origin, class)| Stream {
            origin,
            packets: Packets::default(),
            arrived: 0,
            served: 0..0,
            class: if has_classes { class } else { 0 },
        };
        let mut streams: Vec<_> = origins.zip(system.classes_at(at)).map(stream).collect();
        streams.sort_by_key(|stream| stream.class);
        let servers = match node.servers {
            _ if streams.iter().any(|stream| stream.class != streams[0].class) => {
                let turns = node.discipline.weights().map(|weights| {
                    let (quanta, classes) = (quanta(system, at, weights, clock), streams.chunk_by(same_class));
                    Box::new(RoundRobin::new(&Vec::from_iter(classes.map(|class| quanta[class[0].class as usize]))))
                });
                Servers::ByClass { free: 0.0, slack: clock.slack, turns }
            }
            1 => Servers::One(Server::new(node.buffer.shared_packets(), clock.slack)),
            servers => Servers::Several { free: vec![0.0; servers] },
        };
        Self { streams, servers, counts_packets: false, held: 0, propagation: clock.constant(node.propagation) }
    }

    pub fn restart(&mut self) {
        self.held = 0;
        self.streams.iter_mut().for_each(|stream| (stream.arrived, _) = (0, stream.packets.clear()));
        match &mut self.servers {
            Servers::One(server) => server.restart(),
            Servers::Several { free } => free.fill(0.0),
            Servers::ByClass { free, turns, .. } => {
                *free = 0.0;
                turns.iter_mut().for_each(|turns| turns.restart());
            }
        }
    }

    pub fn shift(&mut self, by: f64) {
        self.streams.iter_mut().for_each(|stream| stream.packets.shift(by));
        match &mut self.servers {
            Servers::One(server) => server.shift(by),
            Servers::Several { free } => free.iter_mut().for_each(|free| *free -= by),
            Servers::ByClass { free, .. } => *free -= by,
        }
    }

    /// When each server is next free.
    pub fn free(&self) -> &[f64] {
        match &self.servers {
            Servers::One(Server { free, .. }) | Servers::ByClass { free, .. } => std::slice::from_ref(free),
            Servers::Several { free } => free,
        }
    }

    /// The times that it holds, each of which must be moved with the origin.
    pub fn kept(&self) -> usize {
        let departures = if let Servers::One(server) = &self.servers { server.departures.len() } else { 0 };
        departures + self.free().len() + self.streams.iter().map(|stream| stream.packets.time.len()).sum::<usize>()
    }

    /// The service times of the packets just served.
    pub fn work_begun(&self, outcomes: &Outcomes) -> f64 {
        let of_stream = |stream: &Stream| {
            let (start, work) = (&outcomes.start[stream.served.clone()], &stream.packets.work[..stream.served.len()]);
            match &self.servers {
                Servers::One(Server { capacity: Some(_), .. }) => ServiceTimes::Listed(work).admitted(start, true),
                _ => vectorised!(sum_of(work, |work| work)),
            }
        };
        self.streams.iter().map(of_stream).sum()
    }

    /// Adds the stays of the packets just served, none of which may be lost, and counts them out as of `until`.
    pub fn account(&mut self, outcomes: &Outcomes, until: f64, observed: &mut NodeObservations) {
        for Stream { packets, served, .. } in &self.streams {
            let (start, count) = (&outcomes.start[served.clone()], served.len());
            let (time, work) = (&packets.time[..count], &packets.work[..count]);
            let mut sums = [0.0; 3];
            for ((start, time), work) in start.iter().zip(time).zip(work) {
                let wait = start - time;
                sums = [sums[0] + (wait + work), sums[1] + wait * work, sums[2] + (until - (start + work))];
            }
            observed.stay_time += sums[0];
            observed.waiting_work += sums[1];
            observed.held_time -= sums[2];
            self.held -= count;
        }
    }

    /// Serves the packets that have arrived, as far as their turn comes by `until`.
    ///
    /// With a `shared` sampler, those without a service time get one from it in order of arrival.
    pub fn serve(&mut self, until: f64, shared: Option<&mut Sampler>, scratch: &mut Scratch) {
        scratch.orders.resize_with(scratch.orders.len().max(priority::MOST_CLASSES), Default::default);
        match &mut self.servers {
            Servers::ByClass { free, slack, turns } => {
                if let Some(shared) = shared {
                    draw_in_order_of_arrival(&mut self.streams, shared, scratch);
                }
                *free = serve_by_class(&mut self.streams, scratch, |classes| match turns {
                    Some(turns) => turns.serve(classes, *free, until, *slack),
                    None => priority::serve(classes, *free, until, *slack),
                });
            }
            servers => serve_in_order(servers, &mut self.streams, shared, self.counts_packets, scratch),
        }
    }
}

fn draw_in_order_of_arrival(streams: &mut [Stream], shared: &mut Sampler, scratch: &mut Scratch) {
    let Scratch { orders, work, sorted_times, .. } = scratch;
    sorted_times.clear();
    let order =
        orders[0].sort(streams.iter().map(|it| &it.packets.time[it.packets.work.len()..it.arrived]), sorted_times);
    let work = room(work, sorted_times.len());
    order.scatter(shared.take(work.len()), work);
    deal_out(work, streams);
}

/// Gives the packets that have arrived without a service time theirs, stream after stream.
fn deal_out(mut work: &[f64], streams: &mut [Stream]) {
    for Stream { packets, arrived, .. } in streams {
        let own = work.split_off(..*arrived - packets.work.len()).expect("there is a draw for each packet");
        append(&mut packets.work, own);
    }
}

fn serve_in_order(
    servers: &mut Servers,
    streams: &mut [Stream],
    shared: Option<&mut Sampler>,
    counts_packets: bool,
    scratch: &mut Scratch,
) {
    let Scratch { outcomes, orders, work, sorted_times, sorted_work, sorted } = scratch;
    let mut count = 0;
    for stream in streams.iter_mut() {
        stream.served = count..count + stream.arrived;
        count += stream.arrived;
    }
    let mut serve = |times: &[f64], work: &[f64], Outcomes { start, ahead }: &mut Outcomes| {
        let start = room(start, count);
        match servers {
            Servers::One(server) => {
                server.serve(times, ServiceTimes::Listed(work), start, counts_packets.then(|| room(ahead, count)));
                // In this order the comparison passes `LOST` on.
                vectorised!(
                    start
                        .iter_mut()
                        .zip(times)
                        .for_each(|(start, &time)| *start = if *start < time { time } else { *start })
                );
            }
            Servers::Several { free } => several_servers::serve(free, times, work, start),
            Servers::ByClass { .. } => unreachable!("classes do not serve in order of arrival"),
        }
    };
    if let [Stream { packets, .. }] = streams {
        shared.into_iter().for_each(|shared| append(&mut packets.work, shared.take(count)));
        return serve(&packets.time[..count], &packets.work, outcomes);
    }
    sorted_times.clear();
    let order = orders[0].sort(streams.iter().map(|stream| &stream.packets.time[..stream.arrived]), sorted_times);
    if let Some(shared) = shared {
        let drawn = shared.take(count);
        serve(sorted_times, drawn, sorted);
        order.scatter(drawn, room(work, count));
        deal_out(work, streams);
    } else {
        work.clear();
        streams.iter().for_each(|stream| append(work, &stream.packets.work));
        order.gather(work, room(sorted_work, count));
        serve(sorted_times, &sorted_work[..count], sorted);
    }
    order.scatter(&sorted.start[..count], room(&mut outcomes.start, count));
    if counts_packets {
        order.scatter(&sorted.ahead[..count], room(&mut outcomes.ahead, count));
    }
}

fn same_class(one: &Stream, other: &Stream) -> bool {
    one.class == other.class
}

fn serve_by_class(streams: &mut [Stream], scratch: &mut Scratch, serve: impl FnOnce(Classes) -> f64) -> f64 {
    let Scratch { outcomes, orders, work, sorted_times, sorted_work, sorted } = scratch;
    let (mut firsts, mut class_orders) = (Vec::new(), Vec::new());
    sorted_times.clear();
    sorted_work.clear();
    for (class, order) in streams.chunk_by(same_class).zip(orders) {
        let first = sorted_times.len();
        class_orders.push(if let [Stream { packets, arrived, .. }] = class {
            append(sorted_times, &packets.time[..*arrived]);
            append(sorted_work, &packets.work);
            None
        } else {
            let order = order.sort(class.iter().map(|stream| &stream.packets.time[..stream.arrived]), sorted_times);
            work.clear();
            class.iter().for_each(|stream| append(work, &stream.packets.work));
            sorted_work.resize(sorted_times.len(), 0.0);
            order.gather(work, &mut sorted_work[first..]);
            Some(order)
        });
        firsts.push(first);
        sorted_times.push(f64::INFINITY);
        sorted_work.push(0.0);
    }
    let (mut heads, start) = (firsts.clone(), room(&mut outcomes.start, sorted_times.len()));
    let free = serve(Classes { arrivals: sorted_times, work: sorted_work, start, heads: &mut heads });
    for (((class, order), first), head) in streams.chunk_by_mut(same_class).zip(class_orders).zip(firsts).zip(heads) {
        let Some(order) = order else {
            class[0].served = first..head;
            continue;
        };
        // Back from order of arrival to stream after stream, in which a packet that still waits has no start.
        let (count, mut from) = (class.iter().map(|stream| stream.arrived).sum::<usize>(), first);
        let begun = room(&mut sorted.start, head - first);
        begun.copy_from_slice(&start[first..head]);
        start[first..first + count].fill(f64::INFINITY);
        order.scatter(begun, &mut start[first..first + count]);
        for stream in class {
            stream.served = from..from + start[from..from + stream.arrived].partition_point(|start| start.is_finite());
            from += stream.arrived;
        }
    }
    free
}
