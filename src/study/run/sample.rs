//! A given number of a scenario's packets, with no run around them.

use super::diagnostics;
use super::packets::MeasuredPackets;
use crate::error::{Error, Result};
use crate::model::Stability;
use crate::scenario::{Point, Scenario, Splitting};
use crate::sim::Packet;
use crate::study::control::Control;
use crate::study::estimate::verdict;
use crate::study::exec::Simulation;
use crate::study::options::Options;
use crate::study::queries::{self, Query};
use crate::study::remarks::{self, Remarks};
use crate::study::settings::Settings;
use crate::trace::MAX_PACKETS;

const USUAL_COUNT: usize = 1_000_000;
/// A packet that is still on its way after this many others have ended is not waited for.
const LONGEST_WAIT: usize = 1 << 20;

pub struct PacketSample {
    /// The names that packets' `flow` indexes.
    pub flows: Vec<String>,
    /// In sending order.
    pub packets: Vec<Packet>,
    pub remarks: Remarks,
}

/// The first `count` packets after the warm-up, of all flows together. The default is a million, or a whole trace.
pub fn sample(scenario: &Scenario, options: &Options, count: Option<u64>) -> Result<PacketSample> {
    if count.is_some_and(|count| count > MAX_PACKETS as u64) {
        return Err(Error::limit(format!("count may be at most {MAX_PACKETS}")));
    }
    let (point, control) = (&only_point(scenario)?, &options.control);
    let (system, mut remarks) = (&point.system, Remarks::default());
    let overloaded = |stability| remarks::overload(system, stability);
    let refusal = |why: Option<String>| Error::overloaded(remarks::at_point(scenario, point, &why.unwrap_or_default()));
    if !system.can_be_simulated() {
        return Err(refusal(overloaded(system.stability())));
    }
    let settings = Settings { splitting: Splitting::Off, length: None, ..Settings::new(&point.run, options)? };
    let targets = queries::unsolved(point).iter().map(Query::target).collect();
    let progress = |_| !control.is_stopped();
    let simulation = Simulation::new(system, targets, settings, verdict::risk_of_each(1), false, &progress)?;
    if let Some(node) = simulation.pilot.overloaded {
        return Err(refusal(overloaded(Stability::Overloaded { node, load: system.open_load(node) })));
    }
    overloaded(system.stability()).into_iter().for_each(|overload| remarks.warn("", overload, None));
    diagnostics::about_run(&simulation, "", &mut remarks);
    let (warmup, needed) = (simulation.partition.warmup, simulation.partition.needed_warmup);
    if warmup < needed && settings.warmup.is_none() {
        remarks.warn("", format!("the warm-up was {warmup} packets, and the system needs about {needed}"), None);
    }
    let wanted = count.map_or(if system.replays_trace() { MAX_PACKETS } else { USUAL_COUNT }, |count| count as usize);
    let packets = earliest(&MeasuredPackets::without_end(&simulation), wanted, system.flows.len(), control)?;
    if count.is_some() && packets.len() < wanted {
        remarks.warn("", format!("the trace ends after {} of the {wanted} packets asked for", packets.len()), None);
    }
    Ok(PacketSample { flows: system.flows.iter().map(|flow| flow.name.clone()).collect(), packets, remarks })
}

fn only_point(scenario: &Scenario) -> Result<Point> {
    let mut points = scenario.points()?;
    let is_swept = |&var: &usize| points.iter().any(|point| point.vars[var] != points[0].vars[var]);
    let swept: Vec<_> = (0..points[0].vars.len()).filter(is_swept).map(|var| &*points[0].vars[var].name).collect();
    if swept.is_empty() {
        return Ok(points.swap_remove(0));
    }
    let (count, swept) = (points.len(), swept.join(", "));
    Err(Error::new(format!("packets are those of one point, and this sweep has {count}; set one value for {swept}")))
}

/// Packets are listed as they end, flow by flow, so each flow is followed until it is past the last one wanted.
fn earliest(listed: &MeasuredPackets, count: usize, flows: usize, control: &Control) -> Result<Vec<Packet>> {
    let (mut packets, mut seen, mut latest) = (Vec::new(), 0, f64::NEG_INFINITY);
    let (mut is_past, mut behind) = (vec![false; flows], flows);
    listed.for_each(control, &mut |_, _, packet| {
        seen += 1;
        if seen <= count || packet.sent <= latest {
            latest = latest.max(packet.sent);
            packets.push(packet);
        } else if !std::mem::replace(&mut is_past[packet.flow], true) {
            behind -= 1;
        }
        Ok(behind > 0 && seen < count + LONGEST_WAIT)
    })?;
    packets.sort_by(|a, b| a.sent.total_cmp(&b.sent));
    packets.truncate(count);
    Ok(packets)
}
