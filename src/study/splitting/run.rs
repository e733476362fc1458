//! One row's run by splitting: a pilot that places the levels, then rounds of work units until it is precise.

use super::Context;
use super::event::{Goal, RareEvent};
use super::interval::Sample;
use crate::model::Question;
use crate::sim::ProgressFn;
use crate::sim::splitting::{Depth, Edges, Measure, Observed, Refusal, SplitTally, SplitUnit, Splitter, Survey};
use crate::study::estimate::interval::{CORRELATION_TIMES, Diagnostic, IntervalEstimate};
use crate::study::plan::probes::round_step;
use crate::study::plan::{CELLS, SAFETY};
use crate::study::properties::Sampling;
use crate::study::results::Status;

/// Minus the logarithm of the rarest probability that is tried, which is about 1e-30.
const DEEPEST: f64 = 70.0;
/// A percentile is sought among so many edges, over a factor of e to this power in probability on either side.
const WINDOW: (usize, f64) = (320, 4.0);
const PLOTTED: f64 = 200.0;
/// Packets of all kinds in the first round at least, and in a work unit if there are several.
const LEAST_PACKETS: f64 = 2e5;
const UNIT_PACKETS: f64 = 2e6;
/// Each round aims this far past the length that seems needed, so that few runs stop on a lucky variance.
const OVERSHOOT: f64 = 1.15;
const MOST_GROWTH: f64 = 16.0;

pub struct SplitRun {
    event: RareEvent,
    survey: Survey,
    edges: Edges,
    plotted: Edges,
    /// The main chain's warm-up and correlation time, in the scenario's units.
    warmup: f64,
    correlation_time: f64,
    /// The number of its next work unit.
    number: u64,
    tally: SplitTally,
    /// For each cell, its time in units of a thousandth of the first's.
    sizes: Vec<u64>,
    first_cell_time: f64,
    /// The main chain's measured time.
    time: f64,
    pub is_over: bool,
}

impl SplitRun {
    /// Runs the pilot for the row with this `index`.
    pub fn new(context: Context, event: RareEvent, index: usize, progress: ProgressFn) -> Result<Self, Refusal> {
        let Context { system, properties, settings, .. } = context;
        let splitter = Splitter::new(system, event.measure)?;
        let (scales, rate) = (properties.time_scales, system.flows[0].traffic.source.rate());
        let (warmup, correlation_time) =
            ((scales.warmup + 10.0 * scales.sources + 16.0) / rate, scales.longest() / rate);
        // Edges start at `first` and are about `nats` of probability apart.
        let spaced = |first: f64, nats: f64, count: usize| {
            let (first, step) = (first.max(0.0), nats / splitter.decay_rate());
            let (first, step) = if event.is_whole { (first.floor(), step.floor().max(1.0)) } else { (first, step) };
            Edges { first: first + event.slack, step, count }
        };
        let (depth, rarity, rough) = match event.goal {
            Goal::Probability(value) => {
                (Depth::FirstEdge, splitter.rarity(value), Edges { first: value, step: 1.0, count: 1 })
            }
            Goal::Percentile(share) => (Depth::Share(share), -libm::log(share), spaced(0.0, 0.2, 2048)),
        };
        if rarity > DEEPEST {
            return Err("by the parameters the event is rarer than 1e-30".into());
        }
        // The plain run's units have the small numbers.
        let number = (index as u64 + 1) << 32;
        let most = settings.max_packets / 2;
        let survey =
            splitter.survey((depth, rough), [warmup, correlation_time], (settings.seed, number), most, progress)?;
        let reach = rough.at(survey.edge);
        let edges = match event.goal {
            Goal::Probability(_) => rough,
            Goal::Percentile(_) => {
                spaced(reach - WINDOW.1 / splitter.decay_rate(), 2.0 * WINDOW.1 / WINDOW.0 as f64, WINDOW.0)
            }
        };
        let step = round_step((reach / PLOTTED).max(if event.is_whole { 1.0 } else { 1e4 * event.slack }));
        let first = ((event.offset / step).floor() - 1.0) * step - event.offset + event.slack;
        let count =
            if event.measure.observed == Observed::Loss { 0 } else { ((reach - first) / step).max(0.0) as usize + 2 };
        Ok(Self {
            event,
            survey,
            edges,
            plotted: Edges { first, step, count },
            warmup: settings.warmup.map_or(warmup, |packets| packets as f64 / rate),
            correlation_time,
            number: number + 1,
            tally: SplitTally::default(),
            sizes: Vec::new(),
            first_cell_time: 0.0,
            time: 0.0,
            is_over: false,
        })
    }

    pub fn question(&self) -> &Question {
        &self.event.question
    }

    pub fn measure(&self) -> Measure {
        self.event.measure
    }

    /// As the pilot found it.
    pub fn probability(&self) -> f64 {
        self.survey.probability
    }

    pub fn is_probability(&self) -> bool {
        matches!(self.event.goal, Goal::Probability(_))
    }

    pub fn simulated(&self) -> u64 {
        self.survey.simulated + self.tally.simulated
    }

    /// Whether its retrials got out of hand, which leaves the estimate unusable.
    pub fn has_run_away(&self) -> bool {
        self.tally.has_run_away
    }

    /// Packets of all trials for each unit of the main chain's time.
    fn cost(&self) -> f64 {
        if self.time > 0.0 { self.tally.simulated as f64 / self.time } else { self.survey.cost }
    }

    /// About how many packets a unit will take.
    pub fn packets_of(&self, unit: &SplitUnit) -> u64 {
        (unit.cells as f64 * unit.cell_time * self.cost()) as u64
    }

    /// The next units to run and [`absorb`](Self::absorb), in order, for at most about `left` packets.
    pub fn next_round(&mut self, context: Context, left: u64) -> Vec<SplitUnit> {
        let restarts = context.properties.sampling == Sampling::ShortChains;
        let affordable = left as f64 / self.cost();
        let time = match (self.interval(context), context.settings.length) {
            _ if self.is_over || self.has_run_away() => 0.0,
            (None, Some(length)) => length.packets() as f64 * context.properties.work_per_packet / self.cost(),
            (Some(_), Some(_)) => 0.0,
            (None, None) => {
                let packets = LEAST_PACKETS.max(self.survey.simulated as f64);
                let sound = (SAFETY * CORRELATION_TIMES * self.correlation_time).max(packets / self.cost());
                sound.min(affordable.max(packets / 16.0 / self.cost()))
            }
            (Some(interval), None) => {
                let needed = self.imprecision(context, &interval).powi(2).max(2.0 * interval.needed_length);
                let growth = if needed <= 1.0 { 1.0 } else { (OVERSHOOT * needed).clamp(1.25, MOST_GROWTH) };
                // A sliver before the cap is not worth its warm-up.
                Some((self.time * (growth - 1.0)).min(affordable))
                    .filter(|&time| time > 0.05 * self.time)
                    .unwrap_or(0.0)
            }
        };
        self.is_over = time == 0.0;
        if self.is_over {
            return Vec::new();
        }
        let cells = ((CELLS as f64 * time / (self.time + time)).ceil() as u64).next_power_of_two();
        let by_warmup = if restarts { f64::INFINITY } else { time / (8.0 * self.warmup) };
        let count = 1 << ((time * self.cost() / UNIT_PACKETS).min(by_warmup) as u64).clamp(1, cells.min(64)).ilog2();
        let (cells, cell_time) = (cells / count, time / cells as f64);
        let chains = if restarts { cells } else { 1 };
        let planned = (cells as f64 * cell_time + chains as f64 * self.warmup) * self.cost();
        let unit = |number| SplitUnit {
            number,
            levels: self.survey.levels.clone(),
            edges: self.edges,
            plotted: self.plotted,
            warmup: self.warmup,
            cell_time,
            cells,
            restarts,
            most_packets: (32.0 * planned + 5e7) as u64,
        };
        let units = (self.number..self.number + count).map(unit).collect();
        self.number += count;
        units
    }

    /// Adds the unit that comes next in the run's order, and says whether it was done to its end.
    pub fn absorb(&mut self, unit: &SplitUnit, tally: SplitTally) -> bool {
        let cells = tally.sums.len() / (self.edges.count + 1);
        if self.first_cell_time == 0.0 {
            self.first_cell_time = unit.cell_time;
        }
        self.sizes.extend(std::iter::repeat_n((1e3 * unit.cell_time / self.first_cell_time).ceil() as u64, cells));
        self.time += cells as f64 * unit.cell_time;
        self.tally.sums.extend(tally.sums);
        self.tally.marks.extend(tally.marks);
        self.tally.bins.resize(tally.bins.len(), 0.0);
        self.tally.bins.iter_mut().zip(tally.bins).for_each(|(sum, weight)| *sum += weight);
        self.tally.simulated += tally.simulated;
        self.tally.has_run_away |= tally.has_run_away;
        cells as u64 == unit.cells || tally.has_run_away
    }

    /// `None` before any work is done.
    pub fn interval(&self, context: Context) -> Option<IntervalEstimate> {
        if self.sizes.is_empty() && !self.has_run_away() {
            return None;
        }
        let length = self.time / self.correlation_time;
        let sample = Sample { sums: &self.tally.sums, sizes: &self.sizes, edges: self.edges, length };
        let mut interval = sample.interval(context, &self.event);
        let has_precision = context.settings.precision.is_some() || context.settings.length.is_none();
        if self.has_run_away() {
            (interval.status, interval.diagnostic) = (Status::TooShort, Some(Diagnostic::TooShort { factor: 1.0 }));
        } else if has_precision && interval.status == Status::Ok && self.imprecision(context, &interval) > 1.0 {
            interval.status = Status::Imprecise;
        }
        Some(interval)
    }

    /// The interval's half-width over the one asked for.
    fn imprecision(&self, context: Context, interval: &IntervalEstimate) -> f64 {
        let Some(estimate) = interval.estimate else { return 0.0 };
        // A percentile is known no better than to the edges on either side of it.
        let least = if self.is_probability() { 0.0 } else { self.edges.step * (1.0 + 1e-6) };
        let wanted = context.settings.precision_of(self.event.question.metric) * estimate.value;
        (estimate.high - estimate.low) / (2.0 * wanted).max(if self.event.is_whole { least } else { 3.0 * least })
    }

    /// A step, and the tail at its multiples. The first of them lies below all values.
    pub fn tail(&self) -> Option<(f64, Vec<f64>)> {
        let total: f64 = self.tally.bins.iter().sum();
        let above = |edge: usize| self.tally.bins[edge + 1..].iter().sum::<f64>() / total;
        (total > 0.0 && self.plotted.count > 1 && !self.has_run_away())
            .then(|| (self.plotted.step, (0..self.plotted.count).map(above).collect()))
    }

    /// The interval of the tail at some of the values of [`tail`](Self::tail), from the least.
    pub fn marks(&self, context: Context) -> impl Iterator<Item = IntervalEstimate> {
        let marks = self.plotted.count.div_ceil(SplitUnit::STRIDE);
        (0..marks).map(move |mark| {
            let sums: Vec<_> = self.tally.marks.chunks(1 + marks).flat_map(|cell| [cell[0], cell[1 + mark]]).collect();
            let edges = Edges { first: self.plotted.at(mark * SplitUnit::STRIDE), step: 1.0, count: 1 };
            let sample = Sample { sums: &sums, sizes: &self.sizes, edges, length: self.time / self.correlation_time };
            sample.interval(context, &RareEvent { goal: Goal::Probability(edges.first), ..self.event })
        })
    }

    /// The first value of [`tail`](Self::tail), as a multiple of its step.
    pub fn first_plotted(&self) -> i64 {
        ((self.plotted.first + self.event.offset) / self.plotted.step).round() as i64
    }
}
