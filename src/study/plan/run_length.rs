//! The lengths of a point's pilot, of its warm-up and of the run itself.

use super::partition::{CELLS, Chains, Partition};
use super::pilot::Pilot;
use super::probes;
use crate::error::Result;
use crate::model::properties::regular_sources;
use crate::model::{Quantity, System};
use crate::sim::{self, Probe, ProgressFn, Signal};
use crate::stats::AccumulatorSpec;
use crate::study::estimate::estimator;
use crate::study::estimate::interval::{CORRELATION_TIMES, EXCURSIONS};
use crate::study::properties::{Sampling, SystemProperties};
use crate::study::queries::Target;
use crate::study::settings::Settings;

/// A run of automatic length is at least this many packets.
const LEAST_PACKETS: f64 = 32768.0;
/// It goes on until it is this many times as long as a sound run must be.
pub const SAFETY: f64 = 3.0;
/// Lengths are in packets of the first flow.
pub struct Plan<'a> {
    system: &'a System,
    properties: &'a SystemProperties,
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
    pub fn new(
        system: &'a System,
        properties: &'a SystemProperties,
        targets: &'a [Target],
        settings: &'a Settings,
    ) -> Self {
        let (scales, work) = (properties.time_scales, properties.work_per_packet);
        let cap = settings.max_packets as f64 / work;
        let planned = settings.length.map_or(cap, |length| length.packets() as f64);
        let replayed = replayed_packets(system).map(|packets| packets.min(cap.max(1.0) as u64));
        let excursion = targets.iter().filter_map(|it| scales.between_excursions(&it.question)).fold(0.0, f64::max);
        let sound = (CORRELATION_TIMES * scales.longest()).max(EXCURSIONS * excursion);
        let shortest = match replayed {
            Some(length) if properties.sampling == Sampling::RepeatedReplays => {
                (SAFETY * Chains::least_replays(length) * length as f64).max(LEAST_PACKETS).min(cap)
            }
            _ if settings.length.is_some() => planned,
            _ => (SAFETY * sound).max(LEAST_PACKETS).min(cap),
        };

        let wanted = (sound / 5.0).max((shortest / 512.0).clamp(8192.0, 131_072.0));
        let longest = (planned / 16.0).max((1e6 / work).min(planned)).min(3e7 / work).max(1.0);
        let pilot_lengths = replayed.map_or((wanted.min(longest) as u64, longest as u64), |packets| (packets, packets));
        Self { system, properties, targets, settings, planned, replayed, pilot_lengths, shortest }
    }

    pub fn run_pilot(&self, progress: ProgressFn) -> Result<Pilot> {
        let sampled = estimator::signals(self.targets, estimator::needs_sample);
        Pilot::run(self.system, &sampled, self.settings, self.pilot_lengths, progress)
    }

    /// The warm-up, with all else that decides the work units.
    pub fn partition(&self, pilot: &Pilot) -> Partition {
        let &SystemProperties { time_scales, work_per_packet, sampling, .. } = self.properties;
        let look_back = self.targets.iter().map(|target| self.look_back(target, pilot)).fold(0.0, f64::max);
        let needed_warmup = match sampling {
            Sampling::SingleReplay | Sampling::RepeatedReplays => 0.0,
            Sampling::LongChains => time_scales.warmup.max(2.0 * pilot.transient as f64) + look_back,
            // The pilot is no guide here: one chain's drift through the phases looks like a transient, but is none.
            Sampling::ShortChains => {
                let longest_period =
                    regular_sources(self.system).map(|source| self.gap(source.rate())).fold(0.0, f64::max);
                time_scales.warmup + longest_period.max(10.0 * time_scales.sources) + look_back
            }
        };
        let least_budget = 1e7 / work_per_packet;
        let affordable = match (sampling, self.settings.length) {
            // Every cell has a chain of its own to warm up.
            (Sampling::ShortChains, Some(_)) => (4.0 * self.planned).max(least_budget) / CELLS as f64,
            (Sampling::ShortChains, None) => self.planned / 2.0 / CELLS as f64,
            (_, Some(_)) => (self.planned / 2.0).max(least_budget),
            (_, None) => self.planned / 2.0,
        };
        let needed_warmup = needed_warmup.ceil() as u64;
        let warmup = self.settings.warmup.unwrap_or(needed_warmup.min(affordable as u64));
        let chains = match (sampling, self.replayed) {
            (Sampling::RepeatedReplays, Some(length)) => Chains::Replays { length },
            // Only new chains show new phases, so they are as short as their warm-up makes sensible.
            (Sampling::ShortChains, _) => {
                let is_cut_by_user = self.settings.warmup.is_some_and(|warmup| warmup < needed_warmup);
                Chains::Short {
                    length: needed_warmup.max(warmup).max(16).saturating_mul(if is_cut_by_user { 64 } else { 1 }),
                }
            }
            _ => Chains::One,
        };
        Partition { warmup, needed_warmup, work_per_packet, chains }
    }

    /// The mean gap of a source, in packets of the first flow.
    fn gap(&self, rate: f64) -> f64 {
        self.system.flows[0].traffic.source.rate() / rate
    }

    /// The packets of the first flow that must pass before a target has all the earlier packets that it looks back on.
    fn look_back(&self, target: &Target, pilot: &Pilot) -> f64 {
        let Signal::Of { flow, hops, quantity } = estimator::signal_of(&target.question) else { return 1.0 };
        let packets = match quantity {
            Quantity::Ipdv(packets) | Quantity::Losses(packets) => packets as f64,
            _ => 1.0,
        };
        let looks_back = !matches!(
            quantity,
            Quantity::Delay | Quantity::Wait | Quantity::Pdv | Quantity::Queue | Quantity::Losses(1)
        );
        let source = &self.system.flows[flow].traffic.source;
        let (copies, source) = source.copies();
        let spans_losses = matches!(
            (quantity, hops),
            (Quantity::Interdeparture | Quantity::LossRun, _) | (Quantity::Interarrival, 2..)
        );
        let lost = if spans_losses { self.lost_in_a_row(flow, pilot) } else { 0.0 };
        let is_first_and_whole = flow == 0 && lost == 0.0;
        if !looks_back || (copies == 1 && (is_first_and_whole || self.properties.sampling != Sampling::ShortChains)) {
            return packets;
        }
        // A gap that began before the chain is lost, and losing only the longest gaps would bias the rest.
        let dispersion = source.burstiness().dispersion;
        let spare = 4.0 * (packets * dispersion).sqrt() + 8.0 * dispersion + 12.0 * lost;
        (packets + spare) * self.gap(source.rate())
    }

    /// About how many packets of a flow are lost between two that arrive, with room for links that lose them in runs.
    fn lost_in_a_row(&self, flow: usize, pilot: &Pilot) -> f64 {
        let links = self.system.flows[flow].path.iter().filter_map(|&at| self.system.nodes[at].link_loss);
        let memory = links.map(|loss| loss.transitions()).map(|(there, back)| (there + back).recip());
        let delivered = (1.0 - pilot.losses[flow]).max((pilot.length.max(1) as f64).recip());
        (delivered.recip() - 1.0) * memory.fold(1.0, f64::max)
    }

    /// The most that is to be measured.
    pub fn longest(&self, partition: &Partition) -> u64 {
        let affordable = (self.settings.max_packets as f64 / partition.cost()).max(1.0) as u64;
        match self.properties.sampling {
            Sampling::RepeatedReplays => affordable,
            _ => self.replayed.or(self.settings.length.map(|length| length.packets())).unwrap_or(affordable),
        }
    }

    /// One for each target, and then the sds that some are judged by.
    pub fn probes(&self, pilot: &Pilot) -> Vec<Probe> {
        let is_unseen = self.properties.sampling != Sampling::LongChains;
        let independent = [pilot.length as f64, self.shortest]
            .map(|length| if is_unseen { 1.0 } else { length / self.properties.time_scales.longest() });
        let probe =
            |target: &Target| probes::for_question(self.system, self.properties, &target.question, pilot, independent);
        let signed = estimator::signals(self.targets, estimator::is_judged_by_sd).into_iter();
        let sds = signed.map(|signal| Probe { signal, spec: AccumulatorSpec::Moments { centre: 0.0 } });
        self.targets.iter().map(probe).chain(sds).collect()
    }

    /// A histogram of each quantity. They have a pilot of their own, so that asking for pictures changes no estimate.
    pub fn histograms(&self, progress: ProgressFn) -> Result<Vec<Probe>> {
        let (signals, length) = (probes::histogram_signals(self.targets), self.pilot_lengths.0);
        if signals.is_empty() {
            return Ok(Vec::new());
        }
        let pilot = Pilot::run(self.system, &signals, self.settings, (length, length), progress)?;
        Ok(signals.iter().flat_map(|&signal| probes::histogram(self.system, signal, pilot.sample(signal))).collect())
    }
}

/// About how many packets the first flow sends before a trace ends.
fn replayed_packets(system: &System) -> Option<u64> {
    system
        .replays_trace()
        .then(|| (sim::replay_time(system) * system.flows[0].traffic.source.rate()).round().max(1.0) as u64)
}
