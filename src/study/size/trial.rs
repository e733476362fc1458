//! Trying one value of the var: by the exact models where they have an answer, else by simulation.

use super::range::SearchRange;
use super::requirement::Requirement;
use super::results::{Basis, Check};
use crate::error::{Error, Result};
use crate::model::Dimension;
use crate::model::properties::is_random_replay;
use crate::scenario::{Point, Scenario, Splitting};
use crate::sim;
use crate::study::estimate::interval::{Diagnostic, IntervalEstimate};
use crate::study::estimate::verdict;
use crate::study::exec::{Lockstep, Simulation, Threads, simulate};
use crate::study::options::Options;
use crate::study::plan::Chains;
use crate::study::queries::{self, Query};
use crate::study::results::Verdict;
use crate::study::settings::Settings;
use crate::study::splitting;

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
    queries: Vec<Query>,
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
        } else if self.is_single_replay() {
            Basis::Replay
        } else {
            Basis::Simulation
        }
    }

    pub fn replays_trace(&self) -> bool {
        self.point.system.replays_trace()
    }

    fn is_single_replay(&self) -> bool {
        self.replays_trace() && !is_random_replay(&self.point.system)
    }

    /// The fewest packets that can settle it: enough replays for an interval across them, after the pilot's.
    fn least_effort(&self) -> u64 {
        let system = &self.point.system;
        if !self.replays_trace() {
            return 0;
        }
        let length = (sim::replay_time(system) * system.flows[0].traffic.source.rate()).ceil();
        ((Chains::least_replays(length as u64) + 1.0) * length * sim::work_per_packet(system)) as u64
    }

    /// Whether a simulation of `effort` packets might settle it.
    pub fn gains_from(&self, effort: u64) -> bool {
        let is_open = |check: &Check| check.exact.is_none() && check.is_met.is_none();
        self.is_met().is_none() && self.effort < effort && self.checks.iter().any(is_open)
    }

    /// Each row that has no exact value, with the reason.
    pub fn obstacles(&self) -> impl Iterator<Item = (String, String)> {
        self.queries
            .iter()
            .filter(|query| query.exact().is_none() && !self.is_overloaded)
            .filter_map(|query| Some((query.name(&self.point.system), query.obstacle(&self.point.system)?)))
    }
}

/// Makes the trials of one point of the other vars' sweep.
pub struct Evaluator<'a> {
    pub scenario: &'a Scenario,
    pub span: &'a SearchRange,
    pub requirements: &'a [Requirement],
    pub options: &'a Options,
    pub threads: &'a Threads,
    /// The point's place in the sweep, and the sweep's length.
    pub place: (usize, usize),
    /// Packets simulated so far.
    pub simulated: u64,
}

impl Evaluator<'_> {
    /// What the exact models say at `value`.
    pub fn solve(&self, value: f64) -> Result<Trial> {
        let mut points = self.span.bind(self.scenario, value)?.points()?;
        if points.len() != self.place.1 {
            return Err(unsteady_sweep(self.span));
        }
        let point = Point { per_hop: false, per_node: false, ..points.swap_remove(self.place.0) };
        let system = &point.system;
        let is_overloaded = !system.stability().may_be_stable();
        let rows = if is_overloaded {
            queries::unsolved(&point)
        } else {
            queries::requested(&point, &self.options.control.solver())
        };
        let (mut checks, mut queries) = (Vec::new(), Vec::new());
        for (index, requirement) in self.requirements.iter().enumerate() {
            for query in rows.iter().filter(|query| requirement.concerns(&point, query)) {
                let exact = query.exact().copied();
                let range = exact.map(|exact| (exact.value - exact.error, exact.value + exact.error));
                checks.push(Check {
                    requirement: index,
                    flow: query.flow.map(|flow| system.flows[flow].name.clone()),
                    node: query.node.map(|node| system.nodes[node].name.clone()),
                    dimension: query.question.metric.dimension(),
                    exact,
                    range,
                    is_met: range.and_then(|range| requirement.is_met_within(range)),
                    ..Check::default()
                });
                queries.push(query.clone());
            }
        }
        Ok(Trial { value, is_overloaded, checks, effort: 0, point, queries })
    }

    /// Simulates up to `effort` packets for what has no exact value. A trace is always replayed whole.
    pub fn simulate(&mut self, trial: &mut Trial, effort: u64) -> Result<()> {
        let (is_replay, usual) = (trial.is_single_replay(), Settings::new(&trial.point.run, self.options)?);
        let effort = effort.max(trial.least_effort());
        let to_the_cap = Settings { length: None, precision: Some(1e-9), max_packets: effort, ..usual };
        let settings = if is_replay { usual } else { to_the_cap };
        let wanted: Vec<_> = (0..trial.checks.len()).filter(|&at| trial.checks[at].exact.is_none()).collect();
        trial.effort = if is_replay { u64::MAX } else { effort };
        for (at, interval) in self.intervals(trial, &wanted, settings, (1.0 - usual.confidence) / CLOSE_DECISIONS)? {
            let check = &mut trial.checks[at];
            let range = match interval.diagnostic {
                // The question is about this trace, so its figures are facts.
                _ if is_replay => interval.estimate.map(|estimate| (estimate.value, estimate.value)),
                None | Some(Diagnostic::NeverSeen) => interval.estimate.map(|_| interval.plausible),
                Some(_) => None,
            };
            check.record(&interval);
            check.range = range.or(check.range.filter(|_| check.is_met.is_some()));
            let is_met = range.and_then(|range| self.requirements[check.requirement].is_met_within(range));
            check.is_met = is_met.or(check.is_met);
        }
        Ok(())
    }

    /// Sets a simulation beside each exact value, unless its event is too rare to be seen and splitting does not apply.
    pub fn confirm(&mut self, trial: &mut Trial, risk: f64) -> Result<()> {
        let settings = Settings::new(&trial.point.run, self.options)?;
        let work = sim::work_per_packet(&trial.point.system);
        let affordable = settings.length.map_or(settings.max_packets as f64, |length| length.packets() as f64 * work);
        let (mut plain, mut split) =
            ((settings, Vec::new()), (Settings { splitting: Splitting::On, ..settings }, Vec::new()));
        for (at, check) in trial.checks.iter_mut().enumerate() {
            let Some(exact) = check.exact else { continue };
            let rarity =
                if check.dimension == Dimension::Probability { exact.value.min(1.0 - exact.value) } else { 0.0 };
            let needed = LEAST_EVENTS * work / rarity;
            let splits = || {
                exact.value < splitting::RARE
                    && splitting::applies(&trial.point.system, &trial.queries[at].question, &settings)
            };
            if rarity > 0.0 && needed > affordable && !splits() {
                (check.packets_to_confirm, check.verdict) = (Some(needed), Some(Verdict::Inconclusive));
            } else {
                // Plain simulation would spend most of the cap on what splitting confirms in a moment.
                let is_split = rarity > 0.0 && 10.0 * needed > affordable && splits();
                let (settings, wanted) = if is_split { &mut split } else { &mut plain };
                wanted.push(at);
                settings.precision = settings.precision.or((rarity > 0.0 && rarity < RARE).then_some(ROUGH));
            }
        }
        let risk = risk / (plain.1.len() + split.1.len()).max(1) as f64;
        for (settings, wanted) in [plain, split] {
            for (at, interval) in self.intervals(trial, &wanted, settings, risk)? {
                let check = &mut trial.checks[at];
                check.record(&interval);
                let claim = check.exact.map(|exact| verdict::claim_of(exact.value, exact.error));
                check.verdict = claim.map(|claim| verdict::by_simulation(&interval, claim));
            }
        }
        Ok(())
    }

    /// Intervals for the `wanted` checks; none if the run was stopped or found an overload.
    fn intervals(
        &mut self,
        trial: &mut Trial,
        wanted: &[usize],
        settings: Settings,
        risk: f64,
    ) -> Result<Vec<(usize, IntervalEstimate)>> {
        let control = &self.options.control;
        if wanted.is_empty() || control.is_stopped() {
            return Ok(Vec::new());
        }
        let targets = wanted.iter().map(|&at| trial.queries[at].target()).collect();
        let progress = |_| !control.is_stopped();
        let mut runs =
            [Lockstep::alone(0, Simulation::new(&trial.point.system, targets, settings, risk, false, &progress)?)];
        simulate(std::slice::from_ref(&trial.point), &mut runs, self.threads, control)?;
        let run = &runs[0].members[0].1;
        self.simulated += run.simulated();
        trial.is_overloaded |= run.pilot.overloaded.is_some();
        if trial.is_overloaded || control.is_stopped() {
            return Ok(Vec::new());
        }
        wanted.iter().enumerate().for_each(|(row, &at)| trial.checks[at].by_splitting = run.rare.run(row).is_some());
        Ok(wanted.iter().zip(run.intervals()).filter_map(|(&at, interval)| Some((at, interval?))).collect())
    }
}

pub fn unsteady_sweep(span: &SearchRange) -> Error {
    Error::new(format!("the length of the sweep depends on `{}`; give the other vars fixed values", span.var))
}
