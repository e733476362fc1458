//! The simulation of one point: a pilot, then rounds of work units until it is long enough.

use crate::error::Result;
use crate::model::{Dimension, Metric, Quantity, Statistic, System};
use crate::sim::splitting::SplitUnit;
use crate::sim::{Probe, ProgressFn, Signal, Tally};
use crate::stats::{AccumulatorSpec, Percentile};
use crate::study::estimate::estimator;
use crate::study::estimate::interval::{Diagnostic, IntervalEstimate, IntervalMaker};
use crate::study::plan::{self, CELLS, Chains, Partition, Pilot, Plan, SAFETY, WorkUnit};
use crate::study::properties::{Sampling, SystemProperties};
use crate::study::queries::Target;
use crate::study::results::Status;
use crate::study::settings::Settings;
use crate::study::splitting::{self, Context, Outlook, RareRows};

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
    pub partition: Partition,
    pub properties: SystemProperties,
    /// The rows that are left to splitting. The plain run treats them as added checks, and so does not wait for them.
    pub rare: RareRows,
    targets: Vec<Target>,
    /// How often each target's plausible range may miss the truth.
    pub risk: f64,
    /// The least and the most packets of the first flow that are to be measured.
    shortest: f64,
    pub most: u64,
    /// The units that make up the tally, once they are all absorbed.
    pub units: Vec<WorkUnit>,
}

/// What a simulation asks of its next round, in packets of the first flow.
#[derive(Clone, Copy)]
pub struct Demand {
    pub wanted: f64,
    /// What the cap leaves.
    pub allowed: f64,
    /// Whether the run must begin again.
    pub is_repeat: bool,
}

/// How many times as long a run should become, if it seems to need `needed` times its length.
pub fn rounded_growth(needed: f64) -> f64 {
    if needed <= 1.0 + 1e-9 { 1.0 } else { (OVERSHOOT * needed).clamp(1.5, MOST_GROWTH) }
}

impl<'a> Simulation<'a> {
    /// Runs the pilot. With `keeps_distributions`, each quantity's whole distribution is kept too.
    pub fn new(
        system: &'a System,
        mut targets: Vec<Target>,
        settings: Settings,
        risk: f64,
        keeps_distributions: bool,
        progress: ProgressFn,
    ) -> Result<Self> {
        let properties = SystemProperties::of(system);
        plan::check_size(system, &properties)?;
        let rare =
            RareRows::new(Context { system, properties: &properties, settings: &settings, risk }, &targets, progress);
        for (_, target) in targets.iter_mut().enumerate().filter(|(index, _)| rare.run(*index).is_some()) {
            // A far percentile would set the run's length and widen its histogram, so a mean takes its place.
            let stand_in = target.question.metric.quantity().map(|quantity| Metric::Of(Statistic::Mean, quantity));
            (target.question.metric, target.is_requested) = (stand_in.unwrap_or(Metric::Loss), false);
        }
        let plan = Plan::new(system, &properties, &targets, &settings);
        let pilot = plan.run_pilot(progress)?;
        let (partition, mut probes) = (plan.partition(&pilot), plan.probes(&pilot));
        if keeps_distributions {
            probes.extend(plan.histograms(progress)?);
        }
        let (shortest, most, tally) = (plan.shortest, plan.longest(&partition), Tally::default());
        Ok(Self {
            system,
            settings,
            probes,
            tally,
            pilot,
            partition,
            rare,
            targets,
            properties,
            risk,
            shortest,
            most,
            units: Vec::new(),
        })
    }

    /// Takes on the plain units of a round, and gives its own units of splitting with their rows.
    pub fn begin_round(&mut self, units: &[WorkUnit], progress: ProgressFn) -> Vec<(usize, SplitUnit)> {
        self.units.extend(units);
        if units.is_empty() {
            self.hand_over_rare_rows(true, progress);
        }
        let Self { system, properties, settings, risk, .. } = self;
        self.rare.next_round(Context { system, properties, settings, risk: *risk })
    }

    /// Leaves to splitting the rows that this run will not make precise.
    fn hand_over_rare_rows(&mut self, is_over: bool, progress: ProgressFn) {
        let context =
            Context { system: self.system, properties: &self.properties, settings: &self.settings, risk: self.risk };
        for index in 0..self.targets.len() {
            let target = self.targets[index];
            let may_be_rare = target.is_requested && splitting::rarity(target.question.metric, Some(0.0)).is_some();
            let Some(interval) = may_be_rare.then(|| self.interval(index, true)).flatten() else { continue };
            let growth = match interval.diagnostic {
                Some(Diagnostic::NeverSeen) => f64::INFINITY,
                _ => self.imprecision(index, &interval).powi(2).max(interval.needed_length),
            };
            let outlook = Outlook { interval: &interval, needed: growth * self.tally.simulated as f64, is_over };
            if growth > 1.0 && self.rare.consider(context, (index, &target), outlook, progress) {
                self.targets[index].is_requested = false;
            }
        }
    }

    /// Packets of all kinds, pilots and retrials included.
    pub fn simulated(&self) -> u64 {
        self.pilot.simulated + self.tally.simulated + self.rare.simulated()
    }

    /// Packets of the first flow.
    pub fn measured(&self) -> u64 {
        self.tally.sizes.iter().sum()
    }

    pub fn demand(&mut self, progress: ProgressFn) -> Demand {
        self.hand_over_rare_rows(false, progress);
        let (measured, most, is_fixed) = (self.measured() as f64, self.most as f64, self.has_fixed_length());
        if self.units.is_empty() {
            let chain = if let Chains::Short { length } = self.partition.chains { length as f64 } else { 0.0 };
            let wanted = if is_fixed { most } else { self.shortest.max(4.0 * CELLS as f64 * chain).ceil() };
            return Demand { wanted, allowed: most, is_repeat: false };
        }
        let spent = (self.pilot.simulated + self.tally.simulated) as f64;
        let allowed = ((self.settings.max_packets as f64 - spent) / self.partition.cost()).min(most - measured);
        let (wanted, is_repeat) = match self.intervals_within_windows() {
            Some(intervals) if !is_fixed => (measured * (self.growth(&intervals) - 1.0), false),
            None if self.open_windows() => (if is_fixed { most } else { measured }, true),
            _ => (0.0, false),
        };
        Demand { wanted, allowed, is_repeat }
    }

    /// A trace is replayed whole, whatever length the settings give.
    pub fn has_fixed_length(&self) -> bool {
        match self.properties.sampling {
            Sampling::SingleReplay => true,
            Sampling::RepeatedReplays => false,
            Sampling::LongChains | Sampling::ShortChains => self.settings.length.is_some(),
        }
    }

    pub fn has_precision(&self) -> bool {
        self.settings.precision.is_some() || !self.has_fixed_length()
    }

    /// The units that measure so many more packets.
    pub fn cut(&self, partition: &Partition, packets: u64) -> Vec<WorkUnit> {
        if packets == 0 {
            Vec::new()
        } else if self.properties.sampling == Sampling::SingleReplay {
            // It is the pilot's unit again, and has cells to spare because only the trace knows its end.
            let size = packets.saturating_sub(self.partition.warmup).div_ceil(CELLS).max(1);
            let cells = if packets as f64 + 1.0 >= self.settings.max_packets as f64 / self.partition.cost() {
                CELLS
            } else {
                4 * CELLS
            };
            vec![WorkUnit {
                number: 0,
                warmup: self.partition.warmup,
                packets: cells * size,
                cells,
                chains: Chains::One,
            }]
        } else {
            let cells = (CELLS as f64 * packets as f64 / (self.measured() + packets) as f64).ceil() as u64;
            partition.units(packets, cells.next_power_of_two(), 1 + self.units.len() as u64)
        }
    }

    pub fn absorb(&mut self, tally: Tally) {
        self.tally.append(tally);
    }

    fn interval(&self, index: usize, is_over: bool) -> Option<IntervalEstimate> {
        self.interval_maker(is_over).estimate(
            &self.targets[index],
            &self.probes[index].spec,
            self.tally.records.get(index)?,
        )
    }

    pub fn interval_maker(&self, is_over: bool) -> IntervalMaker<'_> {
        let (length, cells) = (self.tally.sizes.iter().sum::<u64>() as f64, self.tally.sizes.len() as f64);
        let Partition { warmup, needed_warmup, chains, .. } = self.partition;
        let (chain_length, needed_length) = match chains {
            Chains::Replays { length: replay } => {
                let measured = replay.saturating_sub(warmup) as f64;
                (measured, Chains::least_replays(replay) / (length / measured).round().max(cells))
            }
            Chains::Short { length: chain } => ((chain as f64).min(length / cells), 0.0),
            Chains::One => (0.0, 0.0),
        };
        let is_warmup_cut = warmup < needed_warmup && self.settings.warmup.is_none();
        IntervalMaker {
            system: self.system,
            properties: &self.properties,
            confidence: self.settings.confidence,
            risk: self.risk,
            sizes: &self.tally.sizes,
            packets: &self.tally.packets,
            needed_length: if is_warmup_cut { needed_warmup as f64 / (warmup as f64).max(0.5) } else { needed_length },
            chain_length,
            is_over,
        }
    }

    fn intervals_within_windows(&self) -> Option<Vec<IntervalEstimate>> {
        (0..self.targets.len()).map(|index| self.interval(index, false)).collect()
    }

    /// The pilot misplaced a percentile, so the run is repeated with every value recorded.
    /// Says whether that changes anything.
    fn open_windows(&mut self) -> bool {
        let before = self.probes.clone();
        self.probes.iter_mut().for_each(|probe| probe.spec = probe.spec.opened());
        self.probes != before
    }

    /// One for each target; `None` where an interrupted run has nothing to show.
    pub fn intervals(&self) -> Vec<Option<IntervalEstimate>> {
        let judged = |index: usize| {
            if let Some(run) = self.rare.run(index) {
                let Self { system, properties, settings, risk, .. } = self;
                return run.interval(Context { system, properties, settings, risk: *risk });
            }
            let mut interval = self.interval(index, true)?;
            if self.has_precision() && interval.status == Status::Ok && self.imprecision(index, &interval) > 1.0 {
                interval.status = Status::Imprecise;
            }
            Some(interval)
        };
        (0..self.targets.len()).map(judged).collect()
    }

    /// The interval's half-width over the one asked for.
    fn imprecision(&self, index: usize, interval: &IntervalEstimate) -> f64 {
        let (Some(estimate), metric) = (interval.estimate, self.targets[index].question.metric) else {
            return 0.0;
        };
        if !self.targets[index].is_requested {
            return 0.0;
        }
        let (precision, scale) = (self.settings.precision_of(metric), self.scale(index, estimate.value));
        // A sound interval around what never varied is a bound, which no length makes relative.
        let (half_width, is_constant) = (
            (estimate.high - estimate.low) / 2.0,
            interval.needed_length <= 1.0 && scale <= self.properties.resolution,
        );
        let is_percentile = matches!(metric, Metric::Of(Statistic::Percentile(_), _));
        if half_width == 0.0 || (is_constant && !is_percentile) { 0.0 } else { half_width / (precision * scale) }
    }

    pub fn metric(&self, index: usize) -> Metric {
        self.targets[index].question.metric
    }

    /// What the precision of a row with this value is a share of.
    pub fn scale(&self, index: usize, value: f64) -> f64 {
        match self.metric(index) {
            Metric::Of(Statistic::Autocorrelation(_), _) => 1.0,
            metric if estimator::is_judged_by_sd(metric) && self.rare.run(index).is_none() => {
                self.sd_of(self.probes[index].signal)
            }
            _ => value.abs(),
        }
    }

    /// What each cell adds to a row's error, if the row is a smooth function of the cells.
    pub fn influences(&self, index: usize) -> Option<Vec<f64>> {
        let (metric, record) = (self.metric(index), self.tally.records.get(index)?);
        let cells = record.cells(&self.tally.sizes);
        let influences = match (metric, &self.probes[index].spec) {
            (Metric::Of(Statistic::Percentile(fraction), _), AccumulatorSpec::Ranks(window)) => {
                Percentile::new(fraction, window, record, cells).influences()?
            }
            (_, spec) => cells.influences(|sums| estimator::value(metric, spec, sums)),
        };
        influences.iter().all(|influence| influence.is_finite()).then_some(influences)
    }

    fn sd_of(&self, signal: Signal) -> f64 {
        let mut probes = self.probes.iter().zip(&self.tally.records);
        let moments =
            probes.find(|(probe, _)| probe.signal == signal && matches!(probe.spec, AccumulatorSpec::Moments { .. }));
        moments.map_or(0.0, |(_, record)| estimator::variance(&record.cells(&self.tally.sizes).totals()).sqrt())
    }

    /// How many times as long the run should become.
    fn growth(&self, intervals: &[IntervalEstimate]) -> f64 {
        let needed = |(index, interval): (usize, &IntervalEstimate)| {
            let Target { question, exact, is_requested } = self.targets[index];
            let is_probability = question.metric.dimension() == Dimension::Probability;
            let is_hopeless = match (exact, estimator::signal_of(&question)) {
                (Some((exact, _)), _) if is_probability => exact.min(1.0 - exact) * (self.most as f64) < 0.1,
                (_, Signal::Of { flow, hops, quantity: Quantity::LossRun }) => {
                    !self.system.can_lose(&self.system.flows[flow], hops)
                }
                _ => false,
            };
            let is_whole = estimator::is_whole_percentile(self.system, question.metric);
            let by_precision = self.imprecision(index, interval).powi(2);
            match interval.diagnostic {
                _ if !is_requested => 0.0,
                Some(Diagnostic::NeverSeen) if is_hopeless => 0.0,
                Some(Diagnostic::NeverSeen) => MOST_GROWTH,
                Some(Diagnostic::HeavyTail) => by_precision,
                // The width of an interval between whole numbers says little about the length needed.
                _ if is_whole => by_precision.min(3.0).max(SAFETY * interval.needed_length),
                _ => by_precision.max(SAFETY * interval.needed_length),
            }
        };
        rounded_growth(intervals.iter().enumerate().map(needed).fold(0.0, f64::max))
    }
}
