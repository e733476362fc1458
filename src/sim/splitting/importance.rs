//! The importance function: about the logarithm of the chance that a state leads to the event.
//!
//! It is the greatest of a few terms, one for each way to the event. Each term is the logarithm of one of Lundberg's
//! exponential martingales: it adds the tilted work that is ahead, and what each source's phase promises.

use std::sync::Arc;

use super::state::{Logs, Packet, State, Timer};

/// ln E[e^(tilt·R)] for the time R that is left on a timer.
pub enum Residual {
    /// R is known. This is the tilt.
    Shown(f64),
    Memoryless(f64),
    /// From each of these ages on.
    ByAge(Vec<(f64, f64)>),
}

impl Residual {
    #[inline(always)]
    pub fn weight(&self, timer: &Timer, now: f64) -> f64 {
        match self {
            Self::Shown(tilt) => tilt * (timer.at - now),
            Self::Memoryless(weight) => *weight,
            Self::ByAge(table) => table[table.partition_point(|(age, _)| *age <= now - timer.since).max(1) - 1].1,
        }
    }
}

/// What the packets of one lane weigh.
pub struct LaneWeight {
    /// For each waiting packet, and for each tick of its service that is known.
    pub per_packet: f64,
    pub tilt: f64,
    pub in_service: Residual,
}

/// What the state of one copy of a source weighs.
#[derive(Default)]
pub struct SourceWeight {
    /// For each phase, a constant and the weight of the stay. There are none if their sum never changes.
    pub phases: Vec<(f64, Residual)>,
    pub least: f64,
}

pub struct Weights {
    pub lanes: Vec<LaneWeight>,
    pub senders: Vec<SourceWeight>,
}

impl Weights {
    #[inline(always)]
    fn of_waiting(&self, packet: &Packet) -> f64 {
        let weight = &self.lanes[packet.lane];
        weight.per_packet + weight.tilt * packet.work
    }
}

/// What a term adds for single packets. It takes the packet for which that is greatest.
pub enum Focus {
    None,
    /// A measured packet that waits in `lane`: its time so far at this `rate`, and the packets ahead of it.
    Waiting {
        lane: usize,
        queue: usize,
        rate: f64,
    },
    /// A measured packet of `lane` at one of `servers`. Its service counts if it has a `residual`.
    InService {
        lane: usize,
        servers: std::ops::Range<usize>,
        rate: f64,
        residual: Option<Residual>,
    },
    /// A place in `queue`. Packets ahead of it hold up the rest, and those behind it fill the buffer: each lane's by
    /// so much for a packet and for a bit.
    Place {
        queue: usize,
        fills: Vec<(f64, f64)>,
    },
}

pub struct Term {
    pub weights: Arc<Weights>,
    pub constant: f64,
    /// The lanes whose waiting packets count, the servers whose packets do, and the sources' timers with their senders.
    pub lanes: Vec<usize>,
    pub servers: Vec<usize>,
    pub sources: Vec<(usize, usize)>,
    pub focus: Focus,
}

impl Term {
    #[inline(always)]
    fn value(&self, state: &State, logs: &Logs) -> f64 {
        let (weights, now, mut sum) = (&*self.weights, state.now, self.constant);
        if !matches!(self.focus, Focus::None) {
            sum += self.focus_value(state, logs);
            if sum == f64::NEG_INFINITY {
                return sum;
            }
        }
        for &lane in &self.lanes {
            let (weight, content) = (&weights.lanes[lane], &state.contents[lane]);
            sum += weight.per_packet * content.waiting + weight.tilt * content.work;
        }
        for &server in self.servers.iter().filter(|&&server| state.timers[server].is_set()) {
            sum += weights.lanes[state.in_service[server].lane].in_service.weight(&state.timers[server], now);
        }
        for &(timer, sender) in &self.sources {
            let timer = &state.timers[timer];
            let (constant, stay) = &weights.senders[sender].phases[timer.phase as usize];
            sum += (constant + stay.weight(timer, now)).max(weights.senders[sender].least);
        }
        sum
    }

    #[inline]
    fn focus_value(&self, state: &State, logs: &Logs) -> f64 {
        let (mut most, mut ahead) = (f64::NEG_INFINITY, 0.0);
        match &self.focus {
            Focus::None => return 0.0,
            &Focus::Waiting { lane, queue, rate } => {
                for packet in state.waiting(logs, queue) {
                    let own = ahead + rate * (state.now - packet.origin);
                    most = if packet.lane == lane && own > most { own } else { most };
                    ahead += self.weights.of_waiting(packet);
                }
            }
            Focus::InService { lane, servers, rate, residual } => {
                for server in servers.clone() {
                    let (timer, packet) = (&state.timers[server], &state.in_service[server]);
                    if timer.is_set() && packet.lane == *lane {
                        most = most.max(match residual {
                            Some(residual) => rate * (state.now - packet.origin) + residual.weight(timer, state.now),
                            None => rate * (timer.since - packet.origin),
                        });
                    }
                }
            }
            Focus::Place { queue, fills } => {
                most = 0.0;
                for packet in state.waiting(logs, *queue) {
                    let (per_packet, per_bit) = fills[packet.lane];
                    let behind = most + per_packet + per_bit * packet.size;
                    ahead += self.weights.of_waiting(packet);
                    most = if behind > ahead { behind } else { ahead };
                }
            }
        }
        most
    }
}

pub struct Importance {
    pub terms: Vec<Term>,
    /// By the parameters, the logarithm of the tail falls by this much for each tick or packet of the value.
    pub decay_rate: f64,
    /// It must be looked at this often, since it can grow while nothing happens.
    pub longest_step: f64,
}

impl Importance {
    #[inline(always)]
    pub fn of(&self, state: &State, logs: &Logs) -> f64 {
        let mut most = f64::NEG_INFINITY;
        for term in &self.terms {
            let value = term.value(state, logs);
            most = if value > most { value } else { most };
        }
        most
    }
}
