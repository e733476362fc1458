//! One node of the path: the flow's block and the background meet and are served.

use std::ops::Range;

use super::block::Block;
use super::merge::{interleave, merge};
use super::server::Server;
use crate::model::{Source, System, Tie, Time, Traffic};
use crate::numerics::simd::vectorised;
use crate::sim::clock::Clock;
use crate::sim::inputs::{Background, NodeInput, Work};
use crate::sim::taps::Usage;
use crate::sim::ties::Ties;

/// Background packets taken in one pass, which bounds memory however many come between two of the flow.
const PASS: usize = 2048;

/// Packets in order of arrival. `work` stays empty at a node that draws it itself.
#[derive(Default)]
struct Packets {
    time: Vec<f64>,
    work: Vec<f64>,
}

/// Working arrays that all stations share, so that a long path stays in the cache.
#[derive(Default)]
pub struct Scratch {
    merged: Packets,
    places: Vec<u32>,
    free: Vec<f64>,
    ahead: Vec<f64>,
    flow_work: Vec<f64>,
    /// The entries of `free` and of the merged work that are the flow's.
    picked: [Vec<f64>; 2],
    spare: Vec<Packets>,
}

pub struct Station {
    pub node: usize,
    /// Whether the flow's packets can arrive together with background packets.
    pub has_ties: bool,
    server: Server,
    propagation: f64,
    /// Every arrival up to this time has been served.
    now: f64,
}

impl Station {
    pub fn new(system: &System, index: usize, clock: Clock) -> Self {
        let node = &system.nodes[index];
        let has_fixed_times = |traffic: &Traffic| {
            system.time == Time::Slotted
                || matches!(traffic.source, Source::Trace(_) | Source::Periodic { phase: Some(_), .. })
        };
        Self {
            node: index,
            has_ties: has_fixed_times(&system.flows[0].traffic) && node.background.iter().any(has_fixed_times),
            server: Server::new(node.capacity, clock.slack),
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
        let Scratch { merged, places, free, ahead, flow_work, picked, spare } = scratch;
        let flow_times = &block.time[packets.start..=packets.end];
        flow_work.clear();
        match &mut input.flows[0] {
            Work::Shared => {}
            Work::Own(sampler) => flow_work.extend_from_slice(sampler.take(packets.len())),
            Work::Link(rate) => flow_work.extend(block.size[packets.clone()].iter().map(|size| size / *rate)),
        }
        let is_alone = input.background.is_empty();
        let (times, own_work) = if is_alone {
            (&flow_times[..packets.len()], &flow_work[..])
        } else {
            with_background(&mut input.background, horizon, spare, &mut |times, work, _| {
                merge(flow_times, times, &mut merged.time, places);
                if self.has_ties && input.ties.rule != Tie::First {
                    break_ties(&merged.time, places, &mut input.ties);
                }
                if input.shared.is_none() {
                    interleave(flow_work, work, places, &mut merged.work);
                }
            });
            (&merged.time[..], &merged.work[..])
        };
        let (count, work) = (times.len(), input.shared.as_mut().map_or(own_work, |shared| shared.take(times.len())));
        self.server.serve(times, work, free, queue.is_some().then_some(ahead));
        let admitted_work = if wants_work { vectorised!(admitted(work, free)) } else { 0.0 };
        if is_alone {
            queue.into_iter().for_each(|queue| queue.extend_from_slice(ahead));
            block.cross(packets, free, work, self.propagation);
        } else {
            queue.into_iter().for_each(|queue| queue.extend(places.iter().map(|&place| ahead[place as usize])));
            picked.iter_mut().for_each(|values| values.resize(places.len(), 0.0));
            let [own_free, own_work] = picked;
            for ((&place, own_free), own_work) in places.iter().zip(own_free.iter_mut()).zip(own_work.iter_mut()) {
                (*own_free, *own_work) = (free[place as usize], work[place as usize]);
            }
            block.cross(packets, own_free, own_work, self.propagation);
        }
        (count, admitted_work)
    }
}

#[inline(always)]
fn admitted(work: &[f64], free: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    for (work, free) in work.chunks(8).zip(free.chunks(8)) {
        for ((sum, &work), free) in sums.iter_mut().zip(work).zip(free) {
            *sum += if free.is_nan() { 0.0 } else { work };
        }
    }
    sums.iter().sum()
}

/// Takes times (with one more at the end), the work that goes with them, and the spare arrays.
type Visit<'a> = dyn FnMut(&[f64], &[f64], &mut Vec<Packets>) + 'a;

/// Visits the packets of `sources` up to `horizon`, merged half against half.
fn with_background(sources: &mut [Background], horizon: f64, spare: &mut Vec<Packets>, visit: &mut Visit) {
    if let [Background { arrivals, work }] = sources {
        let times = arrivals.peek_past(horizon);
        let count = times.len() - 1;
        visit(times, if let Work::Own(sampler) = work { sampler.take(count) } else { &[] }, spare);
        return arrivals.skip(count);
    }
    let (mut both, mut places) = (spare.pop().unwrap_or_default(), Vec::new());
    let (first, second) = sources.split_at_mut(sources.len() / 2);
    with_background(first, horizon, spare, &mut |first_times, first_work, spare| {
        with_background(second, horizon, spare, &mut |times, work, _| {
            merge(first_times, times, &mut both.time, &mut places);
            both.work.clear();
            if first_work.len() + work.len() > 0 {
                interleave(first_work, work, &places, &mut both.work);
            }
        });
    });
    both.time.push(f64::INFINITY);
    visit(&both.time, &both.work, spare);
    spare.push(both);
}

/// A merge puts the flow's packets first among equal times; this moves them to where the rule wants them.
fn break_ties(times: &[f64], places: &mut [u32], ties: &mut Ties) {
    for group in places.chunk_by_mut(|&one, &next| times[one as usize] == times[next as usize]) {
        let (time, after) = (times[group[0] as usize], &times[group[0] as usize + group.len()..]);
        // Most groups are small, and counting a few times at once leaves no branch to mispredict.
        let is_tied = |other: &&f64| **other == time;
        let background = match after.first_chunk::<6>() {
            Some(few) if few[5] != time => few.iter().filter(is_tied).count(),
            _ => after.iter().take_while(is_tied).count(),
        };
        ties.place(group, background as u32);
    }
}
