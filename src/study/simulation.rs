//! The simulation of one point: a pilot, then rounds of work units until it is long enough.

use super::estimator::{self, Target};
use super::memory::{self, Memory};
use super::pilot::Pilot;
use super::reading::{Doubt, EXCURSIONS, MEMORIES, Reader, Reading};
use super::settings::Settings;
use super::units::{CELLS, Cutting, Unit};
use super::{Status, distributions, remarks};
use crate::error::{Error, Result};
use crate::model::{Dimension, Metric, Quantity, Statistic, System};
use crate::sim::{self, Probe, Pulse, Signal, Simulator, Tally};
use crate::stats::Gauge;

/// A run of automatic length is at least this many packets.
const LEAST_PACKETS: f64 = 32768.0;
/// It goes on until it is this many times as long as a sound run must be.
const SAFETY: f64 = 3.0;
/// Each round aims this far past the length that seems needed, so that few runs stop on a lucky variance.
const OVERSHOOT: f64 = 1.25;
const MOST_GROWTH: f64 = 32.0;
/// Other packets for each of the first flow, beyond which no run would end.
const MOST_WORK_PER_PACKET: f64 = 1e8;
/// Packets that arrive together are held in memory together.
const LARGEST_BURST: f64 = 1e6;

pub struct Simulation<'a> {
    pub system: &'a System,
    pub settings: Settings,
    /// One for each target, and then any others.
    pub probes: Vec<Probe>,
    pub tally: Tally,
    pub pilot: Pilot,
    pub cutting: Cutting,
    pub memory: Memory,
    targets: Vec<Target>,
    /// How often each target's plausible range may miss the truth.
    risk: f64,
    /// The least and the most packets of the first flow that are to be measured.
    shortest: f64,
    most: u64,
    units_made: u64,
}

impl<'a> Simulation<'a> {
    /// Runs the pilot. With `whole_laws`, each quantity's whole distribution is kept too.
    pub fn new(
        system: &'a System,
        targets: Vec<Target>,
        settings: Settings,
        risk: f64,
        whole_laws: bool,
        pulse: Pulse,
    ) -> Result<Self> {
        let (memory, work_per_packet) = (Memory::of(system), sim::work_per_packet(system));
        check_size(system)?;
        let cap = settings.max_packets as f64 / work_per_packet;
        let planned = settings.length.map_or(cap, |length| length.packets() as f64);
        let replayed = replayed_packets(system).map(|packets| packets.min(cap.max(1.0) as u64));
        let longest = (planned / 16.0).max((1e6 / work_per_packet).min(planned)).min(3e7 / work_per_packet).max(1.0);
        let excursion = targets.iter().filter_map(|it| memory.between_excursions(&it.question)).fold(0.0, f64::max);
        let sound = (MEMORIES * memory.longest()).max(EXCURSIONS * excursion);
        let shortest = if settings.length.is_some() { planned } else { (SAFETY * sound).max(LEAST_PACKETS).min(cap) };
        let wanted = (sound / 5.0).max((shortest / 512.0).clamp(8192.0, 131_072.0));
        let lengths = replayed.map_or((wanted.min(longest) as u64, longest as u64), |packets| (packets, packets));

        let laws = if whole_laws { distributions::signals(&targets) } else { Vec::new() };
        let sampled = targets.iter().filter(|target| estimator::needs_sample(target.question.metric));
        let sampled = distinct(sampled.map(|target| estimator::signal_of(&target.question)));
        let pilot = Pilot::run(system, &sampled, &settings, lengths, pulse)?;
        let needed_warmup = if replayed.is_some() { 0 } else { pilot.warmup(&memory) + look_back(&targets) };
        let has_locked_phases = memory::has_locked_phases(system);
        // One chain's drift through the phases looks like a transient, but is none.
        let needed_warmup =
            if has_locked_phases { memory.warmup as u64 + 1 + look_back(&targets) } else { needed_warmup };
        let affordable = (planned / 2.0).max(settings.length.map_or(0.0, |_| 1e7 / work_per_packet)) as u64;
        let warmup = settings.warmup.unwrap_or(needed_warmup.min(affordable));
        let cutting = Cutting { warmup, needed_warmup, work_per_packet, has_locked_phases };

        let unseen = has_locked_phases || replayed.is_some();
        let independent =
            [pilot.length as f64, shortest].map(|length| if unseen { 1.0 } else { length / memory.longest() });
        let probe_for = |target: &Target| estimator::probe(system, &target.question, &pilot, independent);
        let mut probes: Vec<_> = targets.iter().map(probe_for).collect();
        let signed = targets.iter().filter(|target| is_judged_by_sd(target.question.metric));
        let signed = distinct(signed.map(|target| estimator::signal_of(&target.question)));
        probes.extend(signed.into_iter().map(|signal| Probe { signal, gauge: Gauge::Moments { centre: 0.0 } }));
        if !laws.is_empty() {
            // A pilot of its own, so that asking for pictures changes no estimate.
            let pilot = Pilot::run(system, &laws, &settings, (lengths.0, lengths.0), pulse)?;
            probes.extend(laws.iter().map(|&signal| distributions::probe(system, signal, pilot.sample(signal))));
        }
        let affordable = (settings.max_packets as f64 / cutting.cost()).max(1.0) as u64;
        let most = replayed.or(settings.length.map(|length| length.packets())).unwrap_or(affordable);
        let tally = Tally::default();
        Ok(Self {
            system,
            settings,
            probes,
            tally,
            pilot,
            cutting,
            targets,
            memory,
            risk,
            shortest,
            most,
            units_made: 0,
        })
    }

    /// The next units to run and [`absorb`](Self::absorb), in order; none when the run is over.
    pub fn next_round(&mut self) -> Vec<Unit> {
        let measured: u64 = self.tally.sizes.iter().sum();
        if self.pilot.overloaded.is_some() {
            return Vec::new();
        }
        let is_fixed = self.settings.length.is_some() || self.system.replays_trace();
        let packets = if self.units_made == 0 {
            let chains = self.cutting.short_chains().map_or(0, |length| 4 * CELLS * length) as f64;
            if is_fixed { self.most } else { self.most.min(self.shortest.max(chains).ceil() as u64) }
        } else if let Some(readings) = self.readings_within_windows() {
            let growth = if is_fixed { 1.0 } else { self.growth(&readings) };
            let spent = (self.pilot.simulated + self.tally.simulated) as f64;
            let left = (self.settings.max_packets as f64 - spent) / self.cutting.cost();
            let packets = (measured as f64 * (growth - 1.0)).min(left).min(self.most.saturating_sub(measured) as f64);
            // A sliver before the cap is not worth its warm-up.
            if growth <= 1.0 || packets < 0.05 * measured as f64 { 0 } else { packets as u64 }
        } else {
            if !self.open_windows() {
                return Vec::new();
            }
            (self.tally, self.units_made) = (Tally::default(), 0);
            if is_fixed { self.most } else { measured }
        };
        let units = self.cut(packets);
        self.units_made += units.len() as u64;
        units
    }

    fn cut(&self, packets: u64) -> Vec<Unit> {
        let measured: u64 = self.tally.sizes.iter().sum();
        if packets == 0 {
            Vec::new()
        } else if self.system.replays_trace() {
            // It is the pilot's unit again, and has cells to spare because only the trace knows its end.
            let size = packets.saturating_sub(self.cutting.warmup).div_ceil(CELLS).max(1);
            let cells = if packets as f64 + 1.0 >= self.settings.max_packets as f64 / self.cutting.cost() {
                CELLS
            } else {
                4 * CELLS
            };
            vec![Unit { number: 0, warmup: self.cutting.warmup, packets: cells * size, cells, short_chains: None }]
        } else {
            let cells = (CELLS as f64 * packets as f64 / (measured + packets) as f64).ceil() as u64;
            self.cutting.units(packets, cells.next_power_of_two(), 1 + self.units_made)
        }
    }

    pub fn absorb(&mut self, tally: Tally) {
        self.tally.append(tally);
    }

    /// Runs every round on this thread.
    pub fn run_here(&mut self, pulse: Pulse) -> Result<()> {
        loop {
            let units = self.next_round();
            if units.is_empty() || !pulse(0) {
                return Ok(());
            }
            for unit in units {
                let Settings { engine, seed, .. } = self.settings;
                self.absorb(
                    unit.run(&mut Simulator::new(self.system, &self.probes, engine, seed, unit.number), pulse)?,
                );
            }
        }
    }

    fn read(&self, index: usize) -> Option<Reading> {
        let reader = Reader {
            system: self.system,
            memory: self.memory,
            confidence: self.settings.confidence,
            risk: self.risk,
            sizes: &self.tally.sizes,
            packets: &self.tally.packets,
        };
        reader.read(&self.targets[index], &self.probes[index].gauge, self.tally.records.get(index)?)
    }

    fn readings_within_windows(&self) -> Option<Vec<Reading>> {
        (0..self.targets.len()).map(|index| self.read(index)).collect()
    }

    /// The pilot misplaced a percentile, so the run is repeated with every value recorded.
    /// Says whether that changes anything.
    fn open_windows(&mut self) -> bool {
        let before = self.probes.clone();
        self.probes.iter_mut().for_each(|probe| probe.gauge = probe.gauge.opened());
        self.probes != before
    }

    /// One for each target; `None` where an interrupted run has nothing to show.
    pub fn readings(&self) -> Vec<Option<Reading>> {
        let has_precision =
            self.settings.precision.is_some() || (self.settings.length.is_none() && !self.system.replays_trace());
        let judged = |index: usize| {
            let mut reading = self.read(index)?;
            if has_precision && reading.status == Status::Ok && self.imprecision(index, &reading) > 1.0 {
                reading.status = Status::Imprecise;
            }
            Some(reading)
        };
        (0..self.targets.len()).map(judged).collect()
    }

    /// The interval's half-width over the one asked for.
    fn imprecision(&self, index: usize, reading: &Reading) -> f64 {
        let (Some(estimate), metric) = (reading.estimate, self.targets[index].question.metric) else {
            return 0.0;
        };
        let precision =
            self.settings.precision.unwrap_or(if metric.dimension() == Dimension::Probability { 0.05 } else { 0.01 });
        let scale = match metric {
            Metric::Of(Statistic::Autocorrelation(_), _) => 1.0,
            _ if is_judged_by_sd(metric) => self.sd_of(self.probes[index].signal),
            _ => estimate.value.abs(),
        };
        // A sound interval around what never varied is a bound, which no length makes relative.
        let (half_width, is_constant) =
            ((estimate.high - estimate.low) / 2.0, reading.sound_at <= 1.0 && scale <= sim::resolution(self.system));
        let is_percentile = matches!(metric, Metric::Of(Statistic::Percentile(_), _));
        if half_width == 0.0 || (is_constant && !is_percentile) { 0.0 } else { half_width / (precision * scale) }
    }

    fn sd_of(&self, signal: Signal) -> f64 {
        let mut probes = self.probes.iter().zip(&self.tally.records);
        let moments = probes.find(|(probe, _)| probe.signal == signal && matches!(probe.gauge, Gauge::Moments { .. }));
        moments.map_or(0.0, |(_, record)| estimator::variance(&record.cells(&self.tally.sizes).totals()).sqrt())
    }

    /// How many times as long the run should become.
    fn growth(&self, readings: &[Reading]) -> f64 {
        let needed = |(index, reading): (usize, &Reading)| {
            let Target { question, exact } = self.targets[index];
            let is_probability = question.metric.dimension() == Dimension::Probability;
            let is_hopeless = match (exact, estimator::signal_of(&question)) {
                (Some((exact, _)), _) if is_probability => exact.min(1.0 - exact) * (self.most as f64) < 0.1,
                (_, Signal::Of { flow, hops, quantity: Quantity::LossRun }) => {
                    !self.system.can_lose(&self.system.flows[flow], hops)
                }
                _ => false,
            };
            let is_whole = matches!(question.metric, Metric::Of(Statistic::Percentile(_), quantity) if estimator::slack(self.system, quantity).is_none());
            let by_precision = self.imprecision(index, reading).powi(2);
            match reading.doubt {
                Some(Doubt::NeverSeen) if is_hopeless => 0.0,
                Some(Doubt::NeverSeen) => MOST_GROWTH,
                Some(Doubt::HeavyTail) => by_precision,
                // The width of an interval between whole numbers says little about the length needed.
                _ if is_whole => by_precision.min(3.0).max(SAFETY * reading.sound_at),
                _ => by_precision.max(SAFETY * reading.sound_at),
            }
        };
        let needed = readings.iter().enumerate().map(needed).fold(0.0, f64::max);
        if needed <= 1.0 + 1e-9 { 1.0 } else { (OVERSHOOT * needed).clamp(1.5, MOST_GROWTH) }
    }
}

/// Refuses a system that would never finish a packet, or would hold too many at once.
pub fn check_size(system: &System) -> Result<()> {
    let (work, burst) = (sim::work_per_packet(system), memory::largest_burst(system));
    if work > MOST_WORK_PER_PACKET {
        Err(Error::new(format!(
            "each packet of the first flow comes with about {} other packets or changes of phase, and the limit is 1e8. \
             Put a faster flow first, or check the rates and their units",
            remarks::rounded(work, 2)
        )))
    } else if burst > LARGEST_BURST {
        Err(Error::new(format!(
            "a source sends about {} packets at one instant, and the limit for simulating is 1e6. Make its bursts smaller",
            remarks::rounded(burst, 2)
        )))
    } else {
        Ok(())
    }
}

fn is_judged_by_sd(metric: Metric) -> bool {
    matches!(metric, Metric::Of(Statistic::Mean | Statistic::Percentile(_), quantity) if quantity.is_signed())
}

pub fn distinct(signals: impl Iterator<Item = Signal>) -> Vec<Signal> {
    signals.fold(Vec::new(), |mut known, signal| {
        known.extend((!known.contains(&signal)).then_some(signal));
        known
    })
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
