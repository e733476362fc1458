//! A trial's moves from one instant to the next. Simultaneous events are taken in the event engine's order.

use super::distribution::Draws;
use super::network::{Known, Network};
use super::scope::Observed;
use super::state::{Logs, PERIOD, Packet, SHOWN, State, Timer};
use crate::model::{Capacity, Tie};
use crate::sim::random::{Role, Streams};
use crate::sim::ties::Ties;

/// Steps between looks at the progress, and between compactions of the main chain's logs.
pub const STRIDE: u64 = 4096;

pub struct Trial<'a> {
    pub network: &'a Network,
    pub state: State,
    pub logs: Logs,
    pub draws: Draws,
    /// The measured values that nobody has taken yet, in ticks or packets.
    pub values: Vec<f64>,
    /// Packets that could have had a value, and packets of every kind, counted at each node.
    pub measured: u64,
    pub entered: u64,
    ties: Ties,
    /// The packets that have reached a node in this instant.
    arriving: Vec<Packet>,
    /// Those of them that one node is admitting.
    admitting: Vec<Packet>,
    /// The nodes that have had an arrival or a departure in this instant.
    due: Vec<usize>,
}

impl<'a> Trial<'a> {
    pub fn new(network: &'a Network, streams: Streams) -> Self {
        Self {
            network,
            state: State::empty(network),
            logs: vec![Vec::new(); network.queues],
            draws: Draws::new(&network.variates, streams),
            values: Vec::new(),
            measured: 0,
            entered: 0,
            ties: Ties::new(Tie::Random, streams.get(Role::Splitting { index: usize::MAX >> 32 })),
            arriving: Vec::new(),
            admitting: Vec::new(),
            due: Vec::new(),
        }
    }

    /// Empties the system, and puts each source at a random point of a stay. A warm-up must follow.
    pub fn restart(&mut self) {
        let (network, clock) = (self.network, self.network.clock);
        self.state = State::empty(network);
        let cycle_point = (self.draws.uniform() * (1u64 << 40) as f64).floor();
        for (timer, sender) in network.phase_timers() {
            let process = &network.senders[sender].process;
            let phase = pick(self.draws.uniform(), process.shares.iter().copied());
            self.enter_phase(timer, sender, phase);
            let (own, mean) = (&mut self.state.timers[timer], network.variates[process.phases[phase].stay].mean);
            let past = match process.offset {
                Some(offset) if clock.is_whole => (cycle_point - offset).rem_euclid(own.at),
                _ if mean > 0.0 => clock.random_start(self.draws.uniform() * own.at, mean),
                _ => 0.0,
            };
            (own.at, own.since) = (own.at - past, -past);
            if let Some(period) = process.period {
                let left = period - clock.random_start(self.draws.uniform() * period, period);
                let at = if process.phases[phase].talks { left } else { f64::INFINITY };
                self.state.timers[timer + 1] = Timer { at, since: left, hidden: SHOWN, phase: PERIOD };
            }
        }
    }

    /// Drops the packets that have left from the logs, and moves the origin up to now. No saved state may be in use.
    pub fn compact(&mut self) -> f64 {
        let by = self.network.clock.origin(self.state.now);
        (self.state, self.logs) = self.state.detached(&self.logs, by);
        by
    }

    /// Draws each hidden time again, given its age, so that a retrial shares only the past with its parent.
    #[inline]
    pub fn redraw(&mut self) {
        let now = self.state.now;
        for timer in self.state.timers.iter_mut().filter(|timer| timer.hidden != SHOWN) {
            timer.at = now + self.draws.residual(&self.network.variates, timer.hidden as usize, now - timer.since);
        }
    }

    /// Takes the next instant. While a server is busy it stops after `longest` at most, even if nothing happens then.
    #[inline]
    pub fn step(&mut self, longest: f64) {
        let (servers, timers) = (self.network.servers, &self.state.timers);
        let (mut first, mut next, mut second) = (0, f64::INFINITY, f64::INFINITY);
        for (index, timer) in timers.iter().enumerate() {
            let later = if timer.at < next { next } else { timer.at };
            first = if timer.at < next { index } else { first };
            next = if timer.at < next { timer.at } else { next };
            second = if later < second { later } else { second };
        }
        if next > self.state.now + longest && timers[..servers].iter().any(Timer::is_set) {
            self.state.now += longest;
            return;
        }
        self.state.now = next;
        let ends = next + self.network.clock.slack;
        for timer in if second > ends { first..first + 1 } else { 0..timers.len() } {
            if timer >= servers {
                self.run_source(timer, ends);
            } else if self.state.timers[timer].at <= ends {
                let station = self.depart(timer);
                self.mark_due(station);
            }
        }
        while let Some(station) = self.due.pop() {
            self.process(station);
        }
    }

    #[inline(always)]
    fn mark_due(&mut self, station: usize) {
        if !self.due.contains(&station) {
            self.due.push(station);
            if self.due.len() > 1 {
                self.due.sort_unstable_by(|a, b| b.cmp(a));
            }
        }
    }

    #[inline(always)]
    fn set(&mut self, timer: usize, variate: usize, phase: usize) {
        let (variates, since) = (&self.network.variates, self.state.now);
        let hidden = if variates[variate].is_hidden() { variate as u32 } else { SHOWN };
        self.state.timers[timer] =
            Timer { at: since + self.draws.draw(variates, variate), since, hidden, phase: phase as u32 };
    }

    #[inline(always)]
    fn enter_phase(&mut self, timer: usize, sender: usize, phase: usize) {
        self.set(timer, self.network.senders[sender].process.phases[phase].stay, phase);
    }

    /// Sends all that a source's timer has due by `ends`.
    #[inline(always)]
    fn run_source(&mut self, timer: usize, ends: f64) {
        let sender = self.network.sender_of[timer - self.network.servers];
        let process = &self.network.senders[sender].process;
        while self.state.timers[timer].at <= ends {
            let phase = self.state.timers[timer].phase;
            if let Some(period) = process.period {
                self.run_talker(timer, sender, period, ends);
                continue;
            }
            let chosen = match &process.phases[phase as usize].moves[..] {
                [only] => only,
                moves => &moves[pick(self.draws.uniform(), moves.iter().map(|it| it.probability))],
            };
            self.enter_phase(timer, sender, chosen.to);
            if chosen.sends {
                self.send(sender);
            }
        }
    }

    /// A packet that is due as a talk spurt ends is still sent.
    #[inline(never)]
    fn run_talker(&mut self, timer: usize, sender: usize, period: f64, ends: f64) {
        let (now, phase) = (self.state.now, self.state.timers[timer].phase);
        let packets = &mut self.state.timers[if phase == PERIOD { timer } else { timer + 1 }];
        if packets.at <= ends {
            packets.at += period;
            return self.send(sender);
        }
        (packets.at, packets.since) =
            if phase == 0 { (f64::INFINITY, packets.at - now) } else { (now + packets.since, now) };
        self.enter_phase(timer, sender, 1 - phase as usize);
    }

    #[inline(always)]
    fn send(&mut self, sender: usize) {
        let (sender, variates) = (&self.network.senders[sender], &self.network.variates);
        for _ in 0..sender.process.burst.map_or(1, |burst| self.draws.draw(variates, burst) as u64) {
            let size = sender.size.map_or(0.0, |size| self.draws.draw(variates, size));
            self.offer(Packet { lane: sender.lane, origin: self.state.now, size, work: 0.0 });
        }
    }

    #[inline(always)]
    fn offer(&mut self, packet: Packet) {
        self.arriving.push(packet);
        self.mark_due(self.network.lanes[packet.lane].station);
    }

    /// Ends a service, and gives the node.
    #[inline(always)]
    fn depart(&mut self, server: usize) -> usize {
        let (network, mut packet, now) = (self.network, self.state.in_service[server], self.state.now);
        let (lane, since) = (&network.lanes[packet.lane], self.state.timers[server].since);
        self.state.timers[server] = Timer::IDLE;
        let content = &mut self.state.contents[packet.lane];
        content.held -= 1.0;
        content.bits = if content.held > 0.0 { content.bits - packet.size } else { 0.0 };
        match network.observed {
            Observed::Wait => packet.origin += now - since,
            Observed::Sojourn if packet.lane == network.last_lane() && !network.is_wait_known => {
                self.record(now - packet.origin);
            }
            _ => {}
        }
        if let Some(lane) = lane.next {
            self.offer(Packet { lane, ..packet });
        }
        lane.station
    }

    fn record(&mut self, value: f64) {
        self.values.push(value);
        self.measured += 1;
    }

    /// Admits the packets that have reached a node in this instant, and starts what services can start.
    #[inline(always)]
    fn process(&mut self, station: usize) {
        let (lanes, is_fifo) = (&self.network.lanes, !self.network.stations[station].has_priority);
        if is_fifo {
            self.start_services(station);
        }
        match self.arriving[..] {
            [] if is_fifo => return,
            [packet] if lanes[packet.lane].station == station => {
                self.arriving.clear();
                self.admit(packet);
            }
            _ => self.admit_in_order(station, is_fifo),
        }
        self.start_services(station);
    }

    #[inline(never)]
    fn admit_in_order(&mut self, station: usize, is_fifo: bool) {
        let (lanes, mut packets) = (&self.network.lanes, std::mem::take(&mut self.admitting));
        packets.extend(self.arriving.extract_if(.., |packet| lanes[packet.lane].station == station));
        packets.sort_by_key(|packet| packet.lane);
        let (tie, flows) = (self.network.stations[station].tie, packets.partition_point(|it| lanes[it.lane].is_flow));
        // Merging each flow at random with all that follow it makes every interleaving equally likely.
        let mut end = if tie == Tie::Last { 0 } else { flows };
        if tie == Tie::Last {
            packets.rotate_left(flows);
        }
        while tie == Tie::Random && end > 0 {
            let start = packets[..end].partition_point(|packet| packet.lane < packets[end - 1].lane);
            self.merge_at_random(&mut packets[start..], end - start);
            end = start;
        }
        for packet in packets.drain(..) {
            self.admit(packet);
            if is_fifo {
                self.start_services(station);
            }
        }
        self.admitting = packets;
    }

    /// Interleaves the first `own` packets with the others. Both keep their order.
    fn merge_at_random(&mut self, mut packets: &mut [Packet], mut own: usize) {
        while own > 0 && own < packets.len() {
            if (self.ties.pick(packets.len() as u32 - 1) as usize) < own {
                own -= 1;
            } else {
                packets[..=own].rotate_right(1);
            }
            packets = &mut packets[1..];
        }
    }

    #[inline(always)]
    fn admit(&mut self, mut packet: Packet) {
        let (network, lane) = (self.network, &self.network.lanes[packet.lane]);
        self.entered += 1;
        if packet.lane == network.path[0] {
            packet.origin = self.state.now;
            self.measured += u64::from(network.observed == Observed::Loss);
        }
        let is_last = packet.lane == network.last_lane();
        if is_last && network.observed == Observed::Queue {
            self.record(
                self.state.contents[network.station_of(packet.lane).lanes.clone()].iter().map(|it| it.held).sum(),
            );
        }
        let shared = lane.sharers.iter().map(|&lane| &self.state.contents[lane]);
        let fits = match lane.capacity {
            None => true,
            Some(Capacity::Packets(most)) => shared.map(|it| it.held).sum::<f64>() < most as f64,
            Some(Capacity::Bits(most)) => shared.map(|it| it.bits).sum::<f64>() + packet.size <= most * (1.0 + 1e-12),
        };
        if !fits {
            return self.values.extend((lane.is_measured && network.observed == Observed::Loss).then_some(1.0));
        }
        packet.work = match lane.known {
            Known::AtStart => 0.0,
            Known::AtArrival => self.draws.draw(&network.variates, lane.service),
            Known::BySize(rate) => packet.size / rate,
        };
        if is_last && network.is_wait_known {
            let station = network.station_of(packet.lane);
            let free = Some(self.state.timers[station.servers.start]).filter(Timer::is_set);
            let ahead: f64 = self.state.contents[station.lanes.clone()].iter().map(|it| it.work).sum();
            let own = if network.observed == Observed::Sojourn { packet.work } else { 0.0 };
            self.record(free.map_or(self.state.now, |free| free.at) - packet.origin + ahead + own);
        }
        let content = &mut self.state.contents[packet.lane];
        (content.held, content.bits) = (content.held + 1.0, content.bits + packet.size);
        (content.waiting, content.work) = (content.waiting + 1.0, content.work + packet.work);
        let (log, span) = (&mut self.logs[lane.queue], &mut self.state.queues[lane.queue]);
        log.truncate(span.tail);
        log.push(packet);
        span.tail += 1;
    }

    #[inline(always)]
    fn start_services(&mut self, station: usize) {
        let station = &self.network.stations[station];
        for server in station.servers.clone() {
            while !self.state.timers[server].is_set() {
                let has_packets = |&queue: &usize| self.state.queues[queue].head < self.state.queues[queue].tail;
                let Some(queue) = station.queues.clone().find(has_packets) else { return };
                self.start_service(server, queue);
            }
        }
    }

    #[inline(always)]
    fn start_service(&mut self, server: usize, queue: usize) {
        let (network, now, packet) = (self.network, self.state.now, self.logs[queue][self.state.queues[queue].head]);
        self.state.queues[queue].head += 1;
        self.state.in_service[server] = packet;
        let (lane, content) = (&network.lanes[packet.lane], &mut self.state.contents[packet.lane]);
        content.waiting -= 1.0;
        content.work = if content.waiting > 0.0 { content.work - packet.work } else { 0.0 };
        if network.observed == Observed::Wait && packet.lane == network.last_lane() && !network.is_wait_known {
            self.record(now - packet.origin);
        }
        if lane.known == Known::AtStart {
            self.set(server, lane.service, 0);
        } else {
            self.state.timers[server] = Timer { at: now + packet.work, since: now, ..Timer::IDLE };
        }
        if self.state.timers[server].at <= now + network.clock.slack {
            self.end_at_once(server);
        }
    }

    #[cold]
    fn end_at_once(&mut self, server: usize) {
        self.depart(server);
    }
}

/// The place at which the running sum of `shares` reaches `uniform`.
#[inline(always)]
fn pick(mut uniform: f64, shares: impl ExactSizeIterator<Item = f64>) -> usize {
    let last = shares.len() - 1;
    let is_passed = |share: &f64| {
        uniform -= share;
        uniform > 0.0
    };
    shares.take(last).filter(is_passed).count()
}
