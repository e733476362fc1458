//! The simulation of one point: a pilot, then rounds of work units until it is long enough.

use super::Status;
use super::estimator::{self, Target};
use super::nature::Nature;
use super::pilot::Pilot;
use super::plan::{self, Plan, SAFETY};
use super::reading::{Doubt, Reader, Reading};
use super::settings::Settings;
use super::units::{CELLS, Cutting, Unit};
use crate::error::Result;
use crate::model::{Dimension, Metric, Quantity, Statistic, System};
use crate::sim::{Probe, ProgressFn, Signal, Tally};
use crate::stats::AccumulatorSpec;

/// Each round aims this far past the length that seems needed, so that few runs stop on a lucky variance.
const OVERSHOOT: f64 = 1.25;
const MOST_GROWTH: f64 = 32.0;

pub struct Simulation<'a> {
    pub system: &'a System,
    pub settings: Settings,
    /// One for each target, and then any others.
    pub probes: Vec<Probe>,
    pub tally: Tally,
    pub pilot: Pilot,
    pub cutting: Cutting,
    pub nature: Nature,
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
        progress: ProgressFn,
    ) -> Result<Self> {
        let nature = Nature::of(system);
        plan::check_size(system, &nature)?;
        let plan = Plan::new(system, &nature, &targets, &settings);
        let pilot = plan.run_pilot(progress)?;
        let (cutting, mut probes) = (plan.cutting(&pilot), plan.probes(&pilot));
        if whole_laws {
            probes.extend(plan.histograms(progress)?);
        }
        let (shortest, most, tally) = (plan.shortest, plan.longest(&cutting), Tally::default());
        Ok(Self {
            system,
            settings,
            probes,
            tally,
            pilot,
            cutting,
            targets,
            nature,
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
        let is_fixed = self.settings.length.is_some() || self.nature.replays_trace;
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
        } else if self.nature.replays_trace {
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
    pub fn run_here(&mut self, progress: ProgressFn) -> Result<()> {
        loop {
            let units = self.next_round();
            if units.is_empty() || !progress(0) {
                return Ok(());
            }
            for unit in units {
                let Settings { engine, seed, .. } = self.settings;
                self.absorb(unit.run(self.system, &self.probes, engine, seed, progress)?);
            }
        }
    }

    fn read(&self, index: usize, is_over: bool) -> Option<Reading> {
        let reader = Reader {
            system: self.system,
            nature: &self.nature,
            confidence: self.settings.confidence,
            risk: self.risk,
            sizes: &self.tally.sizes,
            packets: &self.tally.packets,
            is_over,
        };
        reader.read(&self.targets[index], &self.probes[index].spec, self.tally.records.get(index)?)
    }

    fn readings_within_windows(&self) -> Option<Vec<Reading>> {
        (0..self.targets.len()).map(|index| self.read(index, false)).collect()
    }

    /// The pilot misplaced a percentile, so the run is repeated with every value recorded.
    /// Says whether that changes anything.
    fn open_windows(&mut self) -> bool {
        let before = self.probes.clone();
        self.probes.iter_mut().for_each(|probe| probe.spec = probe.spec.opened());
        self.probes != before
    }

    /// One for each target; `None` where an interrupted run has nothing to show.
    pub fn readings(&self) -> Vec<Option<Reading>> {
        let has_precision =
            self.settings.precision.is_some() || (self.settings.length.is_none() && !self.nature.replays_trace);
        let judged = |index: usize| {
            let mut reading = self.read(index, true)?;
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
            _ if estimator::is_judged_by_sd(metric) => self.sd_of(self.probes[index].signal),
            _ => estimate.value.abs(),
        };
        // A sound interval around what never varied is a bound, which no length makes relative.
        let (half_width, is_constant) =
            ((estimate.high - estimate.low) / 2.0, reading.sound_at <= 1.0 && scale <= self.nature.resolution);
        let is_percentile = matches!(metric, Metric::Of(Statistic::Percentile(_), _));
        if half_width == 0.0 || (is_constant && !is_percentile) { 0.0 } else { half_width / (precision * scale) }
    }

    fn sd_of(&self, signal: Signal) -> f64 {
        let mut probes = self.probes.iter().zip(&self.tally.records);
        let moments =
            probes.find(|(probe, _)| probe.signal == signal && matches!(probe.spec, AccumulatorSpec::Moments { .. }));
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
            let is_whole = estimator::is_whole_percentile(self.system, question.metric);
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
