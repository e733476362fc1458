//! Placing the levels, by a pilot run with a fixed effort at each.
//!
//! A stage starts trials from the states in which the last stage crossed its threshold, and measures the share of
//! their steps that lie above the next one. Each level then splits by as much as it is rarer than the one before.

use libm::log;
use serde::{Deserialize, Serialize};

use super::dynamics::{STRIDE, Trial};
use super::edges::{Edges, tails};
use super::importance::Importance;
use super::scope::Refusal;
use super::state::{Logs, State};
use crate::sim::simulator::ProgressFn;

/// Thresholds are this far apart: a factor of 4 in probability.
const SPACING: f64 = 2.0 * std::f64::consts::LN_2;
/// A stage ends when so many trials have reached the next threshold or the event.
const SUCCESSES: u32 = 200;
/// With fewer than this, it has failed.
const FEWEST: u32 = 20;
const ENTRANCES: usize = 256;
/// A stage may always take this many steps. A slow system gets more.
const STAGE_STEPS: f64 = 2e6;
const RAREST: f64 = 1e-35;

/// On rising to `threshold`, a trial becomes `splits` trials.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub threshold: f64,
    pub splits: u64,
}

/// How far the levels must reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// To the values above the first edge.
    FirstEdge,
    /// To the edge that this share of the values lies above.
    Share(f64),
}

/// What a pilot found. Its figures are good to a factor of about 2.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    pub levels: Vec<Level>,
    /// The edge that the levels reach, and the chance of a value above it.
    pub edge: usize,
    pub probability: f64,
    /// Packets of all trials for each unit of the main chain's time.
    pub cost: f64,
    pub simulated: u64,
}

#[derive(Default)]
struct Stage {
    steps: u64,
    steps_above: u64,
    /// Counts of values between the edges, in steps from below the threshold and from above it.
    bins: [Vec<f64>; 2],
    /// Trials that reached the threshold, and that reached the event.
    successes: u32,
    hits: u32,
    /// A uniform sample of the states in which the threshold was crossed.
    entrances: Vec<(State, Logs)>,
    crossings: u64,
}

struct Pilot<'a> {
    trial: Trial<'a>,
    importance: &'a Importance,
    edges: Edges,
    /// In ticks.
    warmup: f64,
    correlation_time: f64,
    most_packets: u64,
    progress: ProgressFn<'a>,
    is_over: bool,
    steps: u64,
}

pub fn survey(
    trial: Trial,
    importance: &Importance,
    (depth, edges): (Depth, Edges),
    times: [f64; 2],
    most_packets: u64,
    progress: ProgressFn,
) -> Result<Survey, Refusal> {
    let ticks = trial.network.clock.ticks;
    let [warmup, correlation_time] = times.map(|time| time * ticks);
    let mut pilot =
        Pilot { trial, importance, edges, warmup, correlation_time, most_packets, progress, is_over: false, steps: 0 };
    let (first, steps_per_tick, per_step) = pilot.watch_main_chain();
    let most_steps = STAGE_STEPS.max(2000.0 * steps_per_tick * correlation_time) as u64;
    // The share of all steps that lie above the stage's floor, the trials there for each main chain, and their work.
    let (mut share, mut trials, mut work) = (1.0, 1.0, 0.0);
    let (mut levels, mut entrances, mut below) = (Vec::new(), Vec::new(), vec![0.0; edges.count + 1]);
    let (mut floor, mut threshold, mut edge) = (f64::NEG_INFINITY, first, 0);
    loop {
        let wanted = if depth == Depth::FirstEdge { 0 } else { edges.count };
        let stage = pilot.stage(&entrances, (floor, threshold), wanted, most_steps);
        if pilot.is_over {
            return Err("the cap on packets is too low for its pilot run".into());
        }
        let (weight, [low, high]) = (share / stage.steps as f64 / per_step.measured, &stage.bins);
        below.iter_mut().zip(low).for_each(|(sum, count)| *sum += weight * count);
        let (below_tails, low, high) = (tails(&below), tails(low), tails(high));
        let tail = |edge: usize| below_tails[edge] + weight * high[edge];
        if let Depth::Share(wanted) = depth {
            edge = (0..edges.count).rfind(|&edge| tail(edge) > wanted).unwrap_or(edge);
        }
        // More levels are of no use once much of the event happens below them.
        let is_seen = low[edge] + high[edge] >= f64::from(FEWEST) && (wanted > 0 || 2 * stage.hits >= FEWEST);
        if is_seen && (below_tails[edge] >= 0.4 * tail(edge) || stage.successes < FEWEST) {
            let cost = (work + share * trials) * per_step.entered * steps_per_tick * ticks;
            return Ok(Survey { levels, edge, probability: tail(edge), cost, simulated: pilot.trial.entered });
        } else if stage.successes < FEWEST {
            return Err("its pilot run could not reach the event, which may be impossible".into());
        }
        let next = share * stage.steps_above as f64 / stage.steps as f64;
        (work, share, entrances) = (work + (share - next) * trials, next, stage.entrances);
        let reached = entrances.iter().map(|(state, logs)| importance.of(state, logs)).sum::<f64>();
        if -log(share) > 2.0 * (reached / entrances.len() as f64 - first) + 4.0 {
            return Err(
                "the tail falls over twice as fast as the parameters imply, so it may hide a rarer cause".into()
            );
        } else if share < RAREST {
            return Err(format!("the event is rarer than {RAREST:e}"));
        }
        let splits = (1.0 / (share * trials)).round();
        if splits >= 2.0 {
            levels.push(Level { threshold, splits: splits as u64 });
            trials *= splits;
        }
        (floor, threshold) = (threshold, threshold + SPACING);
    }
}

/// Packets for each step of the main chain.
struct PerStep {
    measured: f64,
    entered: f64,
}

impl Pilot<'_> {
    fn now(&self) -> f64 {
        self.importance.of(&self.trial.state, &self.trial.logs)
    }

    #[inline(never)]
    fn step(&mut self) {
        self.trial.values.clear();
        self.trial.step(self.importance.longest_step);
        self.steps += 1;
        if self.steps.is_multiple_of(STRIDE) {
            self.is_over |= self.trial.entered > self.most_packets || !(self.progress)(0);
        }
    }

    /// Runs the main chain for `time`, and calls `look` after each step.
    fn run_for(&mut self, time: f64, mut look: impl FnMut(&mut Self)) {
        let mut end = self.trial.state.now + time;
        while self.trial.state.now < end && !self.is_over {
            self.step();
            look(self);
            if self.steps.is_multiple_of(STRIDE) {
                end -= self.trial.compact();
            }
        }
    }

    fn warm_up(&mut self) {
        self.trial.restart();
        self.run_for(self.warmup, |_| {});
    }

    /// The first threshold, which a quarter of the steps lie above at most, and the chain's steps for each tick.
    fn watch_main_chain(&mut self) -> (f64, f64, PerStep) {
        const CHAINS: u32 = 8;
        let (mut sample, mut counts, time) = (vec![self.now()], [0; 3], 16.0 * self.correlation_time);
        for _ in 0..CHAINS {
            self.warm_up();
            let before = [self.steps, self.trial.measured, self.trial.entered];
            let (mut gap, mut due) = (1, 0);
            self.run_for(time, |pilot| {
                // Ever longer gaps keep the sample small for a slow system.
                if pilot.steps >= due {
                    sample.push(pilot.now());
                    (gap, due) = (gap + 1, pilot.steps + gap / 256);
                }
            });
            let after = [self.steps, self.trial.measured, self.trial.entered];
            (0..3).for_each(|at| counts[at] += after[at] - before[at]);
        }
        sample.sort_unstable_by(f64::total_cmp);
        let [steps, measured, entered] = counts.map(|count| count.max(1) as f64);
        // It is moved off the values that the importance takes, where rounding would decide the level.
        let first = sample[3 * sample.len() / 4] + 0.01;
        (first, steps / (time * f64::from(CHAINS)), PerStep { measured: measured / steps, entered: entered / steps })
    }

    /// Runs trials from `entrances` until they fall below `floor`; without any, stretches of the main chain.
    fn stage(&mut self, entrances: &[(State, Logs)], (floor, threshold): (f64, f64), edge: usize, most: u64) -> Stage {
        let mut stage = Stage { bins: [0, 1].map(|_| vec![0.0; self.edges.count + 1]), ..Stage::default() };
        for start in 0.. {
            if stage.successes.max(stage.hits) >= SUCCESSES || stage.steps > most || self.is_over {
                break;
            }
            match entrances.get(start % entrances.len().max(1)) {
                Some((state, logs)) => {
                    self.trial.state.copy_from(state);
                    self.trial.logs.clone_from(logs);
                    self.trial.redraw();
                }
                None if start % 16 == 0 => self.warm_up(),
                None => {}
            }
            let (mut is_above, crossings, mut has_hit) = (self.now() >= threshold, stage.crossings, false);
            if is_above && !entrances.is_empty() {
                self.keep_entrance(&mut stage);
            }
            let mut look = |pilot: &mut Self| {
                stage.steps += 1;
                stage.steps_above += u64::from(is_above);
                for &value in &pilot.trial.values {
                    stage.bins[usize::from(is_above)][pilot.edges.below(value)] += 1.0;
                    has_hit |= pilot.edges.below(value) > edge;
                }
                let importance = pilot.now();
                if importance >= threshold && !is_above {
                    pilot.keep_entrance(&mut stage);
                }
                is_above = importance >= threshold;
                importance >= floor && stage.steps < 2 * most && !pilot.is_over
            };
            if entrances.is_empty() {
                self.run_for(self.correlation_time, |pilot| _ = look(pilot));
            } else {
                self.step();
                while look(self) {
                    self.step();
                }
            }
            stage.successes += u32::from(stage.crossings > crossings);
            stage.hits += u32::from(has_hit);
        }
        stage
    }

    fn keep_entrance(&mut self, stage: &mut Stage) {
        stage.crossings += 1;
        let place = (self.trial.draws.uniform() * stage.crossings as f64) as usize;
        if stage.entrances.len() < ENTRANCES {
            stage.entrances.push(self.trial.state.detached(&self.trial.logs, 0.0));
        } else if place < ENTRANCES {
            stage.entrances[place] = self.trial.state.detached(&self.trial.logs, 0.0);
        }
    }
}
