//! Trying one value of the var: by the exact models where they have an answer, else by simulation.

use super::outcome::{Basis, Check};
use super::requirement::Requirement;
use super::span::Span;
use crate::error::{Error, Result};
use crate::model::{Dimension, Stability};
use crate::scenario::{Point, Scenario};
use crate::sim;
use crate::study::agenda::{self, Item};
use crate::study::reading::{Doubt, Reading};
use crate::study::run::simulate;
use crate::study::settings::Settings;
use crate::study::simulation::Simulation;
use crate::study::{Options, Threads, remarks, verdict};

/// The chance that the confidence level leaves is shared among this many close decisions.
const CLOSE_DECISIONS: f64 = 50.0;
/// A simulation that would see an event less often than this cannot confirm its probability.
const LEAST_EVENTS: f64 = 100.0;
/// A probability below the first is confirmed to the second, as the usual precision would take very long.
const RARE: f64 = 1e-3;
const ROUGH: f64 = 0.2;

/// What is known at one value of the var.
pub struct Trial {
    pub value: f64,
    pub is_overloaded: bool,
    /// One for each requirement and each flow or node that it is about.
    pub checks: Vec<Check>,
    /// The most packets that a simulation here was allowed.
    pub effort: u64,
    point: Point,
    /// One for each check.
    items: Vec<Item>,
}

impl Trial {
    /// Whether every requirement is met; `None` while that is not sure.
    pub fn is_met(&self) -> Option<bool> {
        let fails = self.is_overloaded || self.checks.iter().any(|check| check.is_met == Some(false));
        if fails { Some(false) } else { self.checks.iter().all(|check| check.is_met.is_some()).then_some(true) }
    }

    /// What [`is_met`](Self::is_met) rests on.
    pub fn basis(&self) -> Basis {
        let fails_exactly = self.checks.iter().any(|check| check.exact.is_some() && check.is_met == Some(false));
        if self.is_overloaded || fails_exactly || self.checks.iter().all(|check| check.exact.is_some()) {
            Basis::Exact
        } else if self.point.system.replays_trace() {
            Basis::Replay
        } else {
            Basis::Simulation
        }
    }

    /// Whether a simulation of `effort` packets might settle it.
    pub fn gains_from(&self, effort: u64) -> bool {
        let is_open = |check: &Check| check.exact.is_none() && check.is_met.is_none();
        self.is_met().is_none() && self.effort < effort && self.checks.iter().any(is_open)
    }

    /// Each row that has no exact value, with the reason.
    pub fn obstacles(&self) -> impl Iterator<Item = (String, String)> {
        self.items.iter().filter(|item| item.exact().is_none() && !self.is_overloaded).filter_map(|item| {
            Some((remarks::item_name(&self.point.system, item), remarks::obstacle(&self.point.system, item)?))
        })
    }
}

/// Makes the trials of one point of the other vars' sweep.
pub struct Bench<'a> {
    pub scenario: &'a Scenario,
    pub span: &'a Span,
    pub requirements: &'a [Requirement],
    pub options: &'a Options,
    pub threads: &'a Threads,
    /// The point's place in the sweep, and the sweep's length.
    pub place: (usize, usize),
    /// Packets simulated so far.
    pub simulated: u64,
}

impl Bench<'_> {
    /// What the exact models say at `value`.
    pub fn solve(&self, value: f64) -> Result<Trial> {
        let mut points = self.span.bind(self.scenario, value)?.points()?;
        if points.len() != self.place.1 {
            return Err(unsteady_sweep(self.span));
        }
        let point = Point { per_hop: false, ..points.swap_remove(self.place.0) };
        let system = &point.system;
        let is_overloaded = matches!(system.stability(), Stability::Critical { .. } | Stability::Overloaded { .. });
        let rows = if is_overloaded { agenda::unsolved(&point) } else { agenda::requested(&point) };
        let (mut checks, mut items) = (Vec::new(), Vec::new());
        for (index, requirement) in self.requirements.iter().enumerate() {
            for item in rows.iter().filter(|item| requirement.concerns(&point, item)) {
                let exact = item.exact().copied();
                let range = exact.map(|exact| (exact.value - exact.error, exact.value + exact.error));
                checks.push(Check {
                    requirement: index,
                    flow: item.flow.map(|flow| system.flows[flow].name.clone()),
                    node: item.node.map(|node| system.nodes[node].name.clone()),
                    dimension: item.question.metric.dimension(),
                    exact,
                    range,
                    is_met: range.and_then(|range| requirement.is_met_within(range)),
                    ..Check::default()
                });
                items.push(item.clone());
            }
        }
        Ok(Trial { value, is_overloaded, checks, effort: 0, point, items })
    }

    /// Simulates up to `effort` packets for what has no exact value. A trace is replayed whole, and only once.
    pub fn simulate(&mut self, trial: &mut Trial, effort: u64) -> Result<()> {
        let (is_replay, usual) = (trial.point.system.replays_trace(), Settings::new(&trial.point.run, self.options)?);
        let to_the_cap = Settings { length: None, precision: Some(1e-9), max_packets: effort, ..usual };
        let settings = if is_replay { usual } else { to_the_cap };
        let wanted: Vec<_> = (0..trial.checks.len()).filter(|&at| trial.checks[at].exact.is_none()).collect();
        trial.effort = if is_replay { u64::MAX } else { effort };
        for (at, reading) in self.read(trial, &wanted, settings, (1.0 - usual.confidence) / CLOSE_DECISIONS)? {
            let check = &mut trial.checks[at];
            let range = match reading.doubt {
                // The question is about this trace, so its figures are facts.
                _ if is_replay => reading.estimate.map(|estimate| (estimate.value, estimate.value)),
                None | Some(Doubt::NeverSeen) => reading.estimate.map(|_| reading.plausible),
                Some(_) => None,
            };
            check.record(&reading);
            check.range = range.or(check.range.filter(|_| check.is_met.is_some()));
            let is_met = range.and_then(|range| self.requirements[check.requirement].is_met_within(range));
            check.is_met = is_met.or(check.is_met);
        }
        Ok(())
    }

    /// Sets a simulation beside each exact value, unless its event is too rare to be seen.
    pub fn confirm(&mut self, trial: &mut Trial, risk: f64) -> Result<()> {
        let mut settings = Settings::new(&trial.point.run, self.options)?;
        let work = sim::work_per_packet(&trial.point.system);
        let affordable = settings.length.map_or(settings.max_packets as f64, |length| length.packets() as f64 * work);
        let mut wanted = Vec::new();
        for (at, check) in trial.checks.iter_mut().enumerate() {
            let Some(exact) = check.exact else { continue };
            let rarity =
                if check.dimension == Dimension::Probability { exact.value.min(1.0 - exact.value) } else { 0.0 };
            let needed = LEAST_EVENTS * work / rarity;
            if rarity > 0.0 && needed > affordable {
                (check.packets_to_confirm, check.verdict) = (Some(needed), Some(crate::Verdict::Inconclusive));
            } else {
                wanted.push(at);
                settings.precision = settings.precision.or((rarity > 0.0 && rarity < RARE).then_some(ROUGH));
            }
        }
        let risk = risk / wanted.len().max(1) as f64;
        for (at, reading) in self.read(trial, &wanted, settings, risk)? {
            let check = &mut trial.checks[at];
            check.record(&reading);
            check.verdict =
                check.exact.map(|exact| verdict::by_simulation(&reading, verdict::claim_of(exact.value, exact.error)));
        }
        Ok(())
    }

    /// Readings of the `wanted` checks; none if the run was stopped or found an overload.
    fn read(
        &mut self,
        trial: &mut Trial,
        wanted: &[usize],
        settings: Settings,
        risk: f64,
    ) -> Result<Vec<(usize, Reading)>> {
        let control = &self.options.control;
        if wanted.is_empty() || control.is_stopped() {
            return Ok(Vec::new());
        }
        let targets = wanted.iter().map(|&at| trial.items[at].target()).collect();
        let progress = |_| !control.is_stopped();
        let mut runs = [Some(Simulation::new(&trial.point.system, targets, settings, risk, false, &progress)?)];
        simulate(std::slice::from_ref(&trial.point), 0, &mut runs, self.threads, control)?;
        let [Some(run)] = runs else { unreachable!("`simulate` keeps its simulations") };
        self.simulated += run.pilot.simulated + run.tally.simulated;
        trial.is_overloaded |= run.pilot.overloaded.is_some();
        if trial.is_overloaded || control.is_stopped() {
            return Ok(Vec::new());
        }
        Ok(wanted.iter().zip(run.readings()).filter_map(|(&at, reading)| Some((at, reading?))).collect())
    }
}

pub fn unsteady_sweep(span: &Span) -> Error {
    Error::new(format!("the length of the sweep depends on `{}`; give the other vars fixed values", span.var))
}
