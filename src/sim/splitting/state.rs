//! The state of a trial, which is cheap to save and to return to.

use super::network::Network;

#[derive(Clone, Copy, Debug, Default)]
pub struct Packet {
    pub lane: usize,
    /// The time from which its measured wait or sojourn counts.
    pub origin: f64,
    /// In bits, if its source has sizes.
    pub size: f64,
    /// Its service time at this node, or 0 while that is not known.
    pub work: f64,
}

/// Marks a timer whose time is no secret.
pub const SHOWN: u32 = u32::MAX;

/// The end of a service, of a source's stay in a phase, or of a talker's period.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    /// Infinite for an idle server or a silent talker.
    pub at: f64,
    /// When it was set. A silent talker keeps here what is left of its period.
    pub since: f64,
    /// The variate that it was drawn from if that is hidden, and otherwise `SHOWN`.
    pub hidden: u32,
    /// A source's phase. The timer of a talker's packets has `PERIOD`.
    pub phase: u32,
}

pub const PERIOD: u32 = u32::MAX;

impl Timer {
    pub const IDLE: Self = Self { at: f64::INFINITY, since: 0.0, hidden: SHOWN, phase: 0 };

    pub fn is_set(&self) -> bool {
        self.at < f64::INFINITY
    }
}

/// What a lane has at its node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Content {
    /// Packets and bits, those in service included.
    pub held: f64,
    pub bits: f64,
    /// Packets that wait, and as much of their service as is known.
    pub waiting: f64,
    pub work: f64,
}

/// A stretch of a queue's log.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub head: usize,
    pub tail: usize,
}

#[derive(Clone, Default)]
pub struct State {
    pub now: f64,
    /// The servers', and then the sources'.
    pub timers: Vec<Timer>,
    /// For each server.
    pub in_service: Vec<Packet>,
    /// For each lane.
    pub contents: Vec<Content>,
    /// For each queue, the part of its log that is waiting.
    pub queues: Vec<Span>,
}

/// For each queue, the packets that have joined it.
///
/// A retrial only writes past the end of what its parent has seen, so saving a state copies no packet that waits.
pub type Logs = Vec<Vec<Packet>>;

impl State {
    pub fn empty(network: &Network) -> Self {
        Self {
            now: 0.0,
            timers: vec![Timer::IDLE; network.servers + network.sender_of.len()],
            in_service: vec![Packet::default(); network.servers],
            contents: vec![Content::default(); network.lanes.len()],
            queues: vec![Span::default(); network.queues],
        }
    }

    /// Becomes another state of the same network, without allocating.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.now = other.now;
        self.timers.copy_from_slice(&other.timers);
        self.in_service.copy_from_slice(&other.in_service);
        self.contents.copy_from_slice(&other.contents);
        self.queues.copy_from_slice(&other.queues);
    }

    #[inline]
    pub fn waiting<'a>(&self, logs: &'a Logs, queue: usize) -> &'a [Packet] {
        &logs[queue][self.queues[queue].head..self.queues[queue].tail]
    }

    /// The same state with logs of its own, which hold only what is waiting, and with its clock moved back `by`.
    pub fn detached(&self, logs: &Logs, by: f64) -> (Self, Logs) {
        let earlier = |packet: &Packet| Packet { origin: packet.origin - by, ..*packet };
        let logs: Logs = (0..logs.len()).map(|queue| self.waiting(logs, queue).iter().map(earlier).collect()).collect();
        let shifted = |timer: &Timer| match timer.is_set() {
            true => Timer { at: timer.at - by, since: timer.since - by, ..*timer },
            false => *timer,
        };
        let state = Self {
            now: self.now - by,
            timers: self.timers.iter().map(shifted).collect(),
            in_service: self.in_service.iter().map(earlier).collect(),
            contents: self.contents.clone(),
            queues: logs.iter().map(|log| Span { head: 0, tail: log.len() }).collect(),
        };
        (state, logs)
    }
}
