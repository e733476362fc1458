//! One node of the path: the flow's block and the background meet and are served.

use std::ops::Range;

use super::block::Block;
use super::merge::{interleave, merge};
use super::server::Server;
use super::service_times::ServiceTimes;
use super::ties::break_ties;
use crate::model::{Source, System, Tie, Time, Traffic};
use crate::numerics::simd::{append, room};
use crate::sim::clock::Clock;
use crate::sim::inputs::{Background, NodeInput, ServiceSource};
use crate::sim::observe::Usage;
use crate::sim::random::Sampler;

/// Background packets taken in one pass, which bounds memory however many come between two of the flow.
const PASS: usize = 8192;

/// Room for two merged lists of packets. `work` holds their service times, unless the node draws those itself.
#[derive(Clone, Default)]
struct Packets {
    time: Vec<f64>,
    work: Vec<f64>,
    /// Those of the first list.
    places: Vec<u32>,
}

/// Working arrays that all stations share, so that a long path stays in the cache.
#[derive(Clone, Default)]
pub struct Scratch {
    merged: Packets,
    free: Vec<f64>,
    ahead: Vec<f64>,
    flow_work: Vec<f64>,
    spare: Vec<Packets>,
}

#[derive(Clone)]
pub struct Station {
    pub node: usize,
    /// Whether the flow's packets can arrive together with background packets.
    pub has_ties: bool,
    server: Server,
    pub propagation: f64,
    /// Every arrival up to this time has been served.
    pub now: f64,
}

impl Station {
    pub fn new(system: &System, index: usize, clock: Clock) -> Self {
        let node = &system.nodes[index];
        let has_fixed_times = |traffic: &Traffic| {
            system.time == Time::Slotted
                || matches!(traffic.source.instants(), Source::Trace(_) | Source::Periodic { phase: Some(_), .. })
        };
        Self {
            node: index,
            has_ties: has_fixed_times(&system.flows[0].traffic) && node.background.iter().any(has_fixed_times),
            server: Server::new(node.buffer.shared_packets(), clock.slack),
            propagation: clock.constant(node.propagation),
            now: 0.0,
        }
    }

    pub fn departures_kept(&self) -> usize {
        self.server.departures.len()
    }

    pub fn restart(&mut self) {
        self.server.restart();
        self.now = 0.0;
    }

    pub fn shift(&mut self, by: f64) {
        self.server.shift(by);
        self.now -= by;
    }

    /// Serves the block, and the background at least `until` that time. Gives the packets that entered.
    pub fn serve(
        &mut self,
        block: &mut Block,
        until: f64,
        input: &mut NodeInput,
        scratch: &mut Scratch,
        mut queue: Option<&mut Vec<f64>>,
        mut usage: Option<&mut Usage>,
    ) -> u64 {
        let end = block.times().last().map_or(until, |&last| last.max(until)).max(self.now);
        let share = PASS.div_ceil(input.background.len().max(1)).max(64);
        let (mut from, mut entered) = (0, 0);
        loop {
            let horizon = input.background.iter_mut().fold(end, |end, source| source.arrivals.reach(share, end));
            let to = from + block.times()[from..].partition_point(|&time| time <= horizon);
            let backlog = self.backlog();
            let (packets, admitted_work) =
                self.pass(block, from..to, horizon, input, scratch, (queue.as_deref_mut(), usage.is_some()));
            let watched = horizon - std::mem::replace(&mut self.now, horizon);
            if let Some(usage) = &mut usage {
                usage.busy += backlog + admitted_work - self.backlog();
                usage.watched += watched;
            }
            (from, entered) = (to, entered + packets as u64);
            if horizon == end {
                block.has_losses = self.server.capacity.is_some();
                return entered;
            }
        }
    }

    fn backlog(&self) -> f64 {
        (self.server.free - self.now).max(0.0)
    }

    /// Serves all that arrives by `horizon`. Gives how many did and, if it is wanted, the work admitted.
    fn pass(
        &mut self,
        block: &mut Block,
        packets: Range<usize>,
        horizon: f64,
        input: &mut NodeInput,
        scratch: &mut Scratch,
        (queue, wants_work): (Option<&mut Vec<f64>>, bool),
    ) -> (usize, f64) {
        let Scratch { merged, free, ahead, flow_work, spare } = scratch;
        let flow_times = &block.time[packets.start..=packets.end];
        let flow_work: &[f64] = match &mut input.flows[0] {
            ServiceSource::Shared => &[],
            ServiceSource::Own(sampler) => sampler.take(packets.len()),
            ServiceSource::Link(rate) => {
                flow_work.clear();
                flow_work.extend(block.size[packets.clone()].iter().map(|size| size / *rate));
                flow_work
            }
        };
        let (is_alone, mut count) = (input.background.is_empty(), packets.len());
        let places = room(&mut merged.places, packets.len());
        let (times, own_work) = if is_alone {
            (&flow_times[..count], flow_work)
        } else {
            with_background(&mut input.background, horizon, spare, &mut |times, work, _| {
                count += times.len() - 1;
                merge(flow_times, times, room(&mut merged.time, count), places);
                if self.has_ties && input.ties.rule != Tie::First {
                    break_ties(flow_times, times, places, &mut input.ties);
                }
                if input.shared.is_none() {
                    interleave(flow_work, work, places, room(&mut merged.work, count));
                }
            });
            (&merged.time[..count], merged.work.get(..count).unwrap_or_default())
        };
        let services = match &mut input.shared {
            Some(Sampler { constant: Some(work), .. }) => ServiceTimes::Same(*work),
            Some(shared) => ServiceTimes::Listed(shared.take(count)),
            None => ServiceTimes::Listed(own_work),
        };
        let free = room(free, count);
        self.server.serve(times, services, free, queue.is_some().then(|| room(ahead, count)));
        match queue {
            None => {}
            Some(queue) if is_alone => append(queue, &ahead[..count]),
            Some(queue) => queue.extend(places.iter().map(|&place| ahead[place as usize])),
        }
        block.cross(packets, (!is_alone).then_some(places), free, services, self.propagation);
        (count, if wants_work { services.admitted(free, self.server.capacity.is_some()) } else { 0.0 })
    }
}

/// Is given arrival times (with a later one to end them), their service times, and the arrays not in use.
type Visit<'a> = dyn FnMut(&[f64], &[f64], &mut Vec<Packets>) + 'a;

/// Visits the packets of `sources` up to `horizon`, in order of time. Each half of the sources is merged first.
fn with_background(sources: &mut [Background], horizon: f64, spare: &mut Vec<Packets>, visit: &mut Visit) {
    if let [Background { arrivals, service, sizes: _ }] = sources {
        let times = arrivals.peek_past(horizon);
        let count = times.len() - 1;
        visit(times, if let ServiceSource::Own(sampler) = service { sampler.take(count) } else { &[] }, spare);
        return arrivals.skip(count);
    }
    let (mut both, mut counts) = (spare.pop().unwrap_or_default(), (0, 0));
    let (first, second) = sources.split_at_mut(sources.len() / 2);
    with_background(first, horizon, spare, &mut |first_times, first_work, spare| {
        with_background(second, horizon, spare, &mut |times, work, _| {
            counts = (first_times.len() + times.len() - 2, first_work.len() + work.len());
            let places = room(&mut both.places, first_times.len() - 1);
            merge(first_times, times, room(&mut both.time, counts.0), places);
            if counts.1 > 0 {
                interleave(first_work, work, places, room(&mut both.work, counts.1));
            }
        });
    });
    room(&mut both.time, counts.0 + 1)[counts.0] = f64::INFINITY;
    visit(&both.time[..=counts.0], &both.work[..counts.1], spare);
    spare.push(both);
}
