//! The measured packets of a simulator, one by one.

use std::collections::VecDeque;
use std::sync::mpsc::Sender;

use super::observe::{Observations, Sent};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet {
    pub flow: usize,
    /// Since the start of its chain.
    pub sent: f64,
    /// `None` if it was lost.
    pub delay: Option<f64>,
    /// In bits.
    pub size: Option<f64>,
}

/// Packets that have been delivered or lost, each flow's in sending order.
pub struct PacketBlock {
    /// Whether they are the first that their chain measures.
    pub starts_chain: bool,
    pub packets: Vec<Packet>,
}

pub struct PacketLog {
    receiver: Sender<PacketBlock>,
    ticks: f64,
    starts_chain: bool,
    /// For each flow, the packets that have been sent and not yet listed.
    in_flight: Vec<VecDeque<Sent>>,
}

impl PacketLog {
    /// Also tells `observations` what to record.
    pub fn new(receiver: Sender<PacketBlock>, ticks: f64, observations: &mut Observations) -> Self {
        for flow in &mut observations.flows {
            flow.sent = Some(Vec::new());
            flow.hops
                .last_mut()
                .into_iter()
                .for_each(|observed| (observed.delay, observed.needs_order) = (Some(Vec::new()), true));
        }
        Self { receiver, ticks, starts_chain: true, in_flight: vec![VecDeque::new(); observations.flows.len()] }
    }

    pub fn restart(&mut self) {
        self.starts_chain = true;
        self.in_flight.iter_mut().for_each(VecDeque::clear);
    }

    /// Reads a block, and passes its packets on if they are measured.
    pub fn read(&mut self, observations: &Observations, is_measured: bool) {
        let mut packets = Vec::new();
        for (flow, (observed, in_flight)) in observations.flows.iter().zip(&mut self.in_flight).enumerate() {
            in_flight.extend(observed.sent.iter().flatten());
            let delays = observed.hops.last().and_then(|hop| hop.delay.as_deref()).unwrap_or_default();
            let packet = |(&delay, (sent, size)): (&f64, Sent)| Packet {
                flow,
                sent: sent / self.ticks,
                delay: (!delay.is_nan()).then_some(delay / self.ticks),
                size,
            };
            packets.extend(delays.iter().zip(in_flight.drain(..delays.len())).map(packet));
        }
        if is_measured && !packets.is_empty() {
            // A reader that has gone wants no more.
            _ = self.receiver.send(PacketBlock { starts_chain: std::mem::take(&mut self.starts_chain), packets });
        }
    }
}
