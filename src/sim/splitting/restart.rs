//! RESTART itself: a main chain, its retrials, and the weighted counts that they leave.

use serde::{Deserialize, Serialize};

use super::dynamics::{STRIDE, Trial};
use super::edges::{Edges, tails};
use super::importance::Importance;
use super::levels::{self, Depth, Level, Survey};
use super::network::Network;
use super::scope::{Measure, Refusal};
use super::state::State;
use crate::model::System;
use crate::sim::random::Streams;
use crate::sim::simulator::ProgressFn;

/// One retrial's logs grow with its length, so this many steps bound memory.
const LONGEST_RETRIAL: u64 = 1 << 22;

/// A part of a run with splitting that can be simulated by itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SplitUnit {
    /// Decides its streams.
    pub number: u64,
    pub levels: Vec<Level>,
    /// The tails at these are kept cell by cell, and those at `plotted` for the whole unit.
    pub edges: Edges,
    pub plotted: Edges,
    /// Times of the main chain, in the scenario's units.
    pub warmup: f64,
    pub cell_time: f64,
    pub cells: u64,
    /// Whether each cell has a chain of its own, with new offsets among the regular sources.
    pub restarts: bool,
    /// It gives up after this many packets of all kinds.
    pub most_packets: u64,
}

impl SplitUnit {
    /// One plotted edge in this many is a mark, whose tail is kept cell by cell.
    pub const STRIDE: usize = 4;
}

/// What some work units have measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SplitTally {
    /// For each cell: the main chain's measured packets, and then the weight of the values above each edge.
    pub sums: Vec<f64>,
    /// The weight of the values with 0, 1, 2, … of the plotted edges below them.
    pub bins: Vec<f64>,
    /// For each cell: the weight of all values, and then of those above each mark.
    pub marks: Vec<f64>,
    /// Packets of every kind in all trials, counted at each node that they entered.
    pub simulated: u64,
    /// Whether retrials multiplied or lasted beyond all reason, so that a unit was given up.
    pub has_run_away: bool,
}

/// A system made ready for splitting.
pub struct Splitter {
    network: Network,
    importance: Importance,
}

impl Splitter {
    pub fn new(system: &System, measure: Measure) -> Result<Self, Refusal> {
        let network = Network::new(system, measure)?;
        Ok(Self { importance: Importance::new(&network)?, network })
    }

    /// Ticks for each unit of the measured value.
    fn scale(&self) -> f64 {
        if self.network.observed.is_time() { self.network.clock.ticks } else { 1.0 }
    }

    /// By the parameters, how fast the logarithm of the tail falls with the value.
    pub fn decay_rate(&self) -> f64 {
        self.importance.decay_rate * self.scale()
    }

    /// By the parameters, about minus the logarithm of the chance of a value above `value`.
    pub fn rarity(&self, value: f64) -> f64 {
        let least = self.importance.terms.iter().map(|term| -term.constant).fold(f64::INFINITY, f64::min);
        self.decay_rate() * value + least
    }

    /// A pilot run that places the levels. `times` are the system's warm-up and its correlation time.
    pub fn survey(
        &self,
        (depth, edges): (Depth, Edges),
        times: [f64; 2],
        streams: (u64, u64),
        most_packets: u64,
        progress: ProgressFn,
    ) -> Result<Survey, Refusal> {
        let trial = Trial::new(&self.network, Streams::new(streams.0, streams.1));
        levels::survey(trial, &self.importance, (depth, edges.scaled(self.scale())), times, most_packets, progress)
    }

    /// If it is stopped, it gives the cells that it has finished. `progress` is told of packets of all kinds.
    pub fn run(&self, unit: &SplitUnit, seed: u64, progress: ProgressFn) -> SplitTally {
        let weights = unit.levels.iter().scan(1.0, |weight, level| {
            *weight /= level.splits as f64;
            Some(*weight)
        });
        let bounds = unit.levels.iter().map(|level| level.threshold);
        let mut run = Run {
            trial: Trial::new(&self.network, Streams::new(seed, unit.number)),
            importance: &self.importance,
            unit,
            bounds: [f64::NEG_INFINITY].into_iter().chain(bounds).chain([f64::INFINITY]).collect(),
            weights: [1.0].into_iter().chain(weights).collect(),
            saved: vec![State::empty(&self.network); unit.levels.len()],
            edges: [unit.edges, unit.plotted].map(|edges| edges.scaled(self.scale())),
            bins: [vec![0.0; unit.edges.count + 1], vec![0.0; unit.plotted.count + 1]],
            steps: 0,
            reported: 0,
            progress,
            is_over: false,
            has_run_away: false,
        };
        let (ticks, mut sums) = (self.network.clock.ticks, Vec::new());
        let (mut bins, mut marks) = (run.bins[1].clone(), Vec::new());
        for cell in 0..unit.cells {
            if cell == 0 || unit.restarts {
                run.trial.restart();
                run.main_chain(unit.warmup * ticks, false);
            }
            let measured = run.main_chain(unit.cell_time * ticks, true);
            if run.is_over {
                break;
            }
            sums.push(measured as f64);
            sums.extend(tails(&run.bins[0]));
            marks.push(run.bins[1].iter().sum());
            marks.extend(tails(&run.bins[1]).into_iter().step_by(SplitUnit::STRIDE));
            bins.iter_mut().zip(&run.bins[1]).for_each(|(sum, weight)| *sum += weight);
            run.bins.iter_mut().for_each(|bins| bins.fill(0.0));
        }
        run.report();
        SplitTally { sums, bins, marks, simulated: run.trial.entered, has_run_away: run.has_run_away }
    }
}

struct Run<'a> {
    trial: Trial<'a>,
    importance: &'a Importance,
    unit: &'a SplitUnit,
    /// Level k reaches from bound k up to the next, and what happens in it counts for weight k.
    bounds: Vec<f64>,
    weights: Vec<f64>,
    /// For each level, the state in which a trial rose from it.
    saved: Vec<State>,
    /// The unit's `edges` and `plotted` in ticks, and the weights between them.
    edges: [Edges; 2],
    bins: [Vec<f64>; 2],
    steps: u64,
    reported: u64,
    progress: ProgressFn<'a>,
    is_over: bool,
    has_run_away: bool,
}

impl Run<'_> {
    /// Runs for `time`, with retrials if it `is_measured`, and gives the main chain's own measured packets.
    fn main_chain(&mut self, time: f64, is_measured: bool) -> u64 {
        let (mut end, mut level, mut measured) = (self.trial.state.now + time, self.level_from(0), 0);
        for step in 1.. {
            if self.trial.state.now >= end || self.is_over {
                break;
            } else if step % STRIDE == 1 {
                end -= self.trial.compact();
            }
            if !is_measured {
                self.trial.step(f64::INFINITY);
                self.trial.values.clear();
                self.count_step();
                continue;
            }
            self.trial.measured = 0;
            let next = self.step(level);
            measured += self.trial.measured;
            if next > level {
                self.split(level, next);
            }
            level = next;
        }
        measured
    }

    #[inline(always)]
    fn level_from(&self, mut level: usize) -> usize {
        let importance = self.importance.of(&self.trial.state, &self.trial.logs);
        while importance >= self.bounds[level + 1] {
            level += 1;
        }
        while importance < self.bounds[level] {
            level -= 1;
        }
        level
    }

    /// Takes a step from `level`, and gives the level after it.
    #[inline(never)]
    fn step(&mut self, level: usize) -> usize {
        self.trial.step(self.importance.longest_step);
        while let Some(value) = self.trial.values.pop() {
            for (edges, bins) in self.edges.iter().zip(&mut self.bins) {
                bins[edges.below(value)] += self.weights[level];
            }
        }
        self.count_step();
        self.level_from(level)
    }

    #[inline(always)]
    fn count_step(&mut self) {
        self.steps += 1;
        if self.steps.is_multiple_of(STRIDE) {
            self.report();
        }
    }

    #[cold]
    fn report(&mut self) {
        let packets = self.trial.entered - std::mem::replace(&mut self.reported, self.trial.entered);
        self.has_run_away |= self.trial.entered > self.unit.most_packets;
        self.is_over |= !(self.progress)(packets) || self.has_run_away;
    }

    /// Runs the retrials of a trial that has just risen from level `from` to level `to`, and returns to its state.
    ///
    /// A jump over several levels is taken as crossing each in turn.
    fn split(&mut self, from: usize, to: usize) {
        self.saved[from].copy_from(&self.trial.state);
        let mut trials = 1u64;
        for birth in from + 1..=to {
            let splits = self.unit.levels[birth - 1].splits;
            for _ in 0..trials.saturating_mul(splits - 1) {
                if self.is_over {
                    return;
                }
                self.trial.redraw();
                self.retrial(birth, to);
                self.trial.state.copy_from(&self.saved[from]);
            }
            trials = trials.saturating_mul(splits);
        }
    }

    /// Runs until it falls below the level of its `birth`.
    fn retrial(&mut self, birth: usize, mut level: usize) {
        for _ in 0..LONGEST_RETRIAL {
            let next = self.step(level);
            if next < birth || self.is_over {
                return;
            } else if next > level {
                self.split(level, next);
            }
            level = next;
        }
        (self.has_run_away, self.is_over) = (true, true);
    }
}
