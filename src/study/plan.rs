//! What is settled before a point's first round: its pilot, warm-up, probes and the bounds on its length.

use super::estimator::{self, Target};
use super::nature::Nature;
use super::pilot::Pilot;
use super::reading::{EXCURSIONS, MEMORIES};
use super::settings::Settings;
use super::units::Cutting;
use super::{distributions, memory, remarks};
use crate::error::{Error, Result};
use crate::model::{Metric, Quantity, Statistic, System};
use crate::scenario::Point;
use crate::sim::{self, Probe, ProgressFn, Signal};
use crate::stats::AccumulatorSpec;

/// A run of automatic length is at least this many packets.
const LEAST_PACKETS: f64 = 32768.0;
/// It goes on until it is this many times as long as a sound run must be.
pub const SAFETY: f64 = 3.0;
/// Other packets for each of the first flow, beyond which no run would end.
const MOST_WORK_PER_PACKET: f64 = 1e8;
/// Packets that arrive together are held in memory together.
const MOST_IN_BURSTS: f64 = 1e6;
/// Percentiles simulated at a time. Each has a histogram of some hundred kilobytes.
pub const MOST_PERCENTILES: usize = 2048;

/// Lengths are in packets of the first flow.
pub struct Plan<'a> {
    system: &'a System,
    nature: &'a Nature,
    targets: &'a [Target],
    settings: &'a Settings,
    /// The run's length if it is fixed, or else its cap.
    planned: f64,
    /// The length of a replay.
    replayed: Option<u64>,
    /// The pilot's first length, and the longest that it may grow to.
    pilot_lengths: (u64, u64),
    /// The least that is to be measured.
    pub shortest: f64,
}

impl<'a> Plan<'a> {
    pub fn new(system: &'a System, nature: &'a Nature, targets: &'a [Target], settings: &'a Settings) -> Self {
        let (memory, work) = (nature.memory, nature.work_per_packet);
        let cap = settings.max_packets as f64 / work;
        let planned = settings.length.map_or(cap, |length| length.packets() as f64);
        let replayed = replayed_packets(system).map(|packets| packets.min(cap.max(1.0) as u64));
        let excursion = targets.iter().filter_map(|it| memory.between_excursions(&it.question)).fold(0.0, f64::max);
        let sound = (MEMORIES * memory.longest()).max(EXCURSIONS * excursion);
        let shortest = if settings.length.is_some() { planned } else { (SAFETY * sound).max(LEAST_PACKETS).min(cap) };

        let wanted = (sound / 5.0).max((shortest / 512.0).clamp(8192.0, 131_072.0));
        let longest = (planned / 16.0).max((1e6 / work).min(planned)).min(3e7 / work).max(1.0);
        let pilot_lengths = replayed.map_or((wanted.min(longest) as u64, longest as u64), |packets| (packets, packets));
        Self { system, nature, targets, settings, planned, replayed, pilot_lengths, shortest }
    }

    pub fn run_pilot(&self, progress: ProgressFn) -> Result<Pilot> {
        let sampled = estimator::signals(self.targets, estimator::needs_sample);
        Pilot::run(self.system, &sampled, self.settings, self.pilot_lengths, progress)
    }

    /// The warm-up, with all else that decides the work units.
    pub fn cutting(&self, pilot: &Pilot) -> Cutting {
        let &Nature { memory, work_per_packet, has_locked_phases, .. } = self.nature;
        let needed_warmup = if self.replayed.is_some() {
            0
        } else if has_locked_phases {
            // One chain's drift through the phases looks like a transient, but is none.
            memory.warmup as u64 + 1 + look_back(self.targets)
        } else {
            pilot.warmup(&memory) + look_back(self.targets)
        };
        let affordable = (self.planned / 2.0).max(self.settings.length.map_or(0.0, |_| 1e7 / work_per_packet)) as u64;
        let warmup = self.settings.warmup.unwrap_or(needed_warmup.min(affordable));
        Cutting { warmup, needed_warmup, work_per_packet, has_locked_phases }
    }

    /// The most that is to be measured.
    pub fn longest(&self, cutting: &Cutting) -> u64 {
        let affordable = (self.settings.max_packets as f64 / cutting.cost()).max(1.0) as u64;
        self.replayed.or(self.settings.length.map(|length| length.packets())).unwrap_or(affordable)
    }

    /// One for each target, and then the sds that some are judged by.
    pub fn probes(&self, pilot: &Pilot) -> Vec<Probe> {
        let is_unseen = self.nature.has_locked_phases || self.replayed.is_some();
        let independent = [pilot.length as f64, self.shortest]
            .map(|length| if is_unseen { 1.0 } else { length / self.nature.memory.longest() });
        let probe = |target: &Target| estimator::probe(self.system, self.nature, &target.question, pilot, independent);
        let signed = estimator::signals(self.targets, estimator::is_judged_by_sd).into_iter();
        let sds = signed.map(|signal| Probe { signal, spec: AccumulatorSpec::Moments { centre: 0.0 } });
        self.targets.iter().map(probe).chain(sds).collect()
    }

    /// A histogram of each quantity. They have a pilot of their own, so that asking for pictures changes no estimate.
    pub fn histograms(&self, progress: ProgressFn) -> Result<Vec<Probe>> {
        let (signals, length) = (distributions::signals(self.targets), self.pilot_lengths.0);
        if signals.is_empty() {
            return Ok(Vec::new());
        }
        let pilot = Pilot::run(self.system, &signals, self.settings, (length, length), progress)?;
        Ok(signals.iter().map(|&signal| distributions::probe(self.system, signal, pilot.sample(signal))).collect())
    }
}

/// The percentiles of the point that has most, unless those are too many to simulate.
pub fn count_percentiles(points: &[Point]) -> Result<usize> {
    let count = |point: &Point| point.rows(|metric| matches!(metric, Metric::Of(Statistic::Percentile(_), _)));
    match points.iter().map(count).max().unwrap_or(0) {
        most if most <= MOST_PERCENTILES => Ok(most),
        most => Err(Error::new(format!(
            "a point has {most} percentiles over its flows and hops, and the limit for simulating is \
             {MOST_PERCENTILES}. Ask for fewer at a time"
        ))),
    }
}

/// Refuses a system that would never finish a packet, or would hold too many at once.
pub fn check_size(system: &System, nature: &Nature) -> Result<()> {
    let (work, burst) = (nature.work_per_packet, memory::summed_bursts(system));
    if work > MOST_WORK_PER_PACKET {
        Err(Error::new(format!(
            "each packet of the first flow comes with about {} other packets or changes of phase, and the limit is 1e8. \
             Put a faster flow first, or check the rates and their units",
            remarks::rounded(work, 2)
        )))
    } else if burst > MOST_IN_BURSTS {
        Err(Error::new(format!(
            "the sources' bursts add up to about {} packets, and the limit for simulating is 1e6. Make them smaller",
            remarks::rounded(burst, 7)
        )))
    } else {
        Ok(())
    }
}

/// How many packets back any target looks.
fn look_back(targets: &[Target]) -> u64 {
    let of_target = |target: &Target| match estimator::signal_of(&target.question) {
        Signal::Of { quantity: Quantity::Ipdv(packets) | Quantity::Losses(packets), .. } => packets as u64,
        _ => 1,
    };
    targets.iter().map(of_target).max().unwrap_or(1)
}

/// About how many packets the first flow sends before a trace ends.
fn replayed_packets(system: &System) -> Option<u64> {
    system
        .replays_trace()
        .then(|| (sim::replay_time(system) * system.flows[0].traffic.source.rate()).round().max(1.0) as u64)
}
