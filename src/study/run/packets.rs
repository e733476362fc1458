//! The packets of one simulated chain, for writing out.

use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::sim::{Packet, PacketLog};
use crate::study::options::Options;
use crate::study::properties::SystemProperties;
use crate::study::settings::Settings;
use crate::study::{plan, remarks};

/// Packets of the first flow, where the run has no fixed length.
const USUAL_PACKETS: u64 = 100_000;

/// Passes each packet of a chain that starts empty to `visit`, with its flow's name.
///
/// The chain is as long as the run, if that is fixed or a replay. Sizes are as drawn, not rounded to whole bytes,
/// so that they are the ones that were served and a replay has the same service times.
pub fn each_packet(
    scenario: &Scenario,
    options: &Options,
    visit: &mut dyn FnMut(&str, Packet) -> Result<()>,
) -> Result<()> {
    let points = scenario.points()?;
    let [point] = &points[..] else {
        let settings: Vec<_> = points[0].vars.iter().map(|var| format!("--set {}=VALUE", var.name)).collect();
        let (count, at) = (points.len(), settings.join(" "));
        return Err(Error::new(format!(
            "packets are written for one point, and this sweep has {count}. Give each swept var one value: {at}"
        )));
    };
    let (system, settings) = (&point.system, Settings::new(&point.run, options)?);
    if let Some(overload) = remarks::overload(system, system.stability()).filter(|_| !system.can_be_simulated()) {
        return Err(Error::overloaded(remarks::at_point(scenario, point, &overload)));
    }
    plan::check_size(system, &SystemProperties::of(system))?;
    let usual = if system.replays_trace() { settings.max_packets } else { USUAL_PACKETS };
    let first = settings.warmup.unwrap_or(0);
    let end = first + settings.length.map_or(usual, |length| length.packets());
    let (mut log, mut block) = (PacketLog::new(system, settings.engine, settings.seed), Vec::new());
    // Other flows are listed from the first flow's first packet to its last.
    let mut span = (if first == 0 { 0.0 } else { f64::INFINITY }, f64::INFINITY);
    while span.1.is_infinite() && !options.control.is_stopped() {
        let has_more = log.next_block(&mut block)?;
        for packet in block.drain(..) {
            if packet.flow == 0 && packet.sequence == first {
                span.0 = span.0.min(packet.sent);
            }
            if packet.flow == 0 && packet.sequence + 1 == end {
                span.1 = packet.sent;
            }
            let is_listed = match packet.flow {
                0 => (first..end).contains(&packet.sequence),
                _ => (span.0..=span.1).contains(&packet.sent),
            };
            if is_listed {
                visit(&system.flows[packet.flow].name, packet)?;
            }
        }
        if !has_more {
            break;
        }
    }
    Ok(())
}
