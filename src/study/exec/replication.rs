//! Repeating a run with fresh seeds, and scoring each interval against the exact value.

use serde::{Deserialize, Serialize};

use super::lockstep::Lockstep;
use super::simulation::Simulation;
use crate::error::{Error, Result};
use crate::model::{Metric, Statistic, System};
use crate::scenario::Splitting;
use crate::sim::splitting::Splitter;
use crate::sim::{Probe, ProgressFn, Simulator, Tally};
use crate::stats::{AccumulatorSpec, BatchMeans, Margin, Percentile, Record};
use crate::study::control::Control;
use crate::study::estimate::interval::IntervalEstimate;
use crate::study::estimate::{estimator, verdict};
use crate::study::options::Method;
use crate::study::queries::Target;
use crate::study::results::{Estimate, Status, Verdict};
use crate::study::settings::{Length, Settings};

/// The usual methods have no rule for a run's length, so they take that of `run` in this many batches.
const USUAL_BATCHES: u64 = 20;

/// Consecutive runs of one coverage study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Replications {
    /// Each has an exact value.
    pub targets: Vec<Target>,
    pub settings: Settings,
    #[serde(with = "StoredMethod")]
    pub method: Method,
    pub first: u64,
    pub count: u64,
}

/// Stands in for the public type, whose API would otherwise depend on serde.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Method")]
enum StoredMethod {
    Default,
    BatchMeans,
    Replications,
}

/// Sums over runs, for one target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub runs: u64,
    pub covered: u64,
    pub flagged: u64,
    pub covered_or_flagged: u64,
    pub disagreed: u64,
    /// How many runs gave an estimate, and the sum of its errors.
    pub errors: (u64, f64),
    /// How many gave a finite interval, and the sum of its half-widths.
    pub half_widths: (u64, f64),
    pub packets: f64,
}

impl Score {
    fn of(interval: &IntervalEstimate, (exact, error): (f64, f64)) -> Self {
        let slack = error + 1e-12 * exact.abs();
        let covered = interval.estimate.is_some_and(|it| it.low - slack <= exact && exact <= it.high + slack);
        let flagged = interval.status == Status::TooShort;
        let if_finite =
            |value: Option<f64>| value.filter(|value| value.is_finite()).map_or((0, 0.0), |value| (1, value));
        Self {
            runs: 1,
            covered: covered.into(),
            flagged: flagged.into(),
            covered_or_flagged: (covered || flagged).into(),
            disagreed: (verdict::by_simulation(interval, verdict::claim_of(exact, error)) == Verdict::Disagree).into(),
            errors: if_finite(interval.estimate.map(|it| it.value - exact)),
            half_widths: if_finite(interval.estimate.map(|it| (it.high - it.low) / 2.0)),
            packets: interval.packets as f64,
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.runs += other.runs;
        self.covered += other.covered;
        self.flagged += other.flagged;
        self.covered_or_flagged += other.covered_or_flagged;
        self.disagreed += other.disagreed;
        self.errors = (self.errors.0 + other.errors.0, self.errors.1 + other.errors.1);
        self.half_widths = (self.half_widths.0 + other.half_widths.0, self.half_widths.1 + other.half_widths.1);
        self.packets += other.packets;
    }
}

impl Replications {
    /// A score for each target, over the runs that ended before any stop.
    pub fn score(&self, system: &System, control: &Control) -> Result<Vec<Score>> {
        let mut scores = vec![Score::default(); self.targets.len()];
        let (risk, progress) = (verdict::risk_of_each(self.targets.len()), |_| !control.is_stopped());
        for run in self.first..self.first + self.count {
            // An odd multiplier keeps the runs of one seed apart, and those of neighbouring seeds too.
            let seed = self.settings.seed ^ (run + 1).wrapping_mul(0xd134_2543_de82_ef95);
            let splitting = if self.method == Method::Default { self.settings.splitting } else { Splitting::Off };
            let settings = Settings { seed, splitting, ..self.settings };
            let simulation = Simulation::new(system, self.targets.clone(), settings, risk, false, &progress)?;
            let intervals = if self.method == Method::Default {
                simulate_here(simulation, &progress)?.intervals()
            } else {
                self.textbook_intervals(simulation, risk, &progress)?
            };
            if control.is_stopped() {
                break;
            }
            for ((score, interval), target) in scores.iter_mut().zip(intervals).zip(&self.targets) {
                interval.zip(target.exact).iter().for_each(|(interval, exact)| score.add(&Score::of(interval, *exact)));
            }
            control.advance(1);
        }
        Ok(scores)
    }

    /// Student's interval on each batch's own statistic, with no check and no correction.
    fn textbook_intervals(
        &self,
        mut simulation: Simulation,
        risk: f64,
        progress: ProgressFn,
    ) -> Result<Vec<Option<IntervalEstimate>>> {
        let Settings { engine, seed, warmup, length, confidence, .. } = simulation.settings;
        if length.is_none() {
            simulation = simulate_here(simulation, progress)?;
        }
        let batch_size = simulation.tally.sizes.iter().sum::<u64>().div_ceil(USUAL_BATCHES);
        let length = length.unwrap_or(Length { batches: USUAL_BATCHES, batch_size });
        let opened = |probe: &Probe| Probe { spec: probe.spec.opened(), ..*probe };
        let probes: Vec<_> = simulation.probes[..self.targets.len()].iter().map(opened).collect();
        let mut simulator = Simulator::new(simulation.system, &probes, engine, !seed, 0);
        let (mut values, mut packets) = (vec![Vec::new(); probes.len()], vec![0; simulation.system.flows.len()]);
        for batch in 0..length.batches {
            if self.method == Method::Replications {
                simulator.restart();
                simulator.warm_up(warmup.unwrap_or(0), progress)?;
            } else if batch == 0 {
                simulator.warm_up(warmup.unwrap_or(length.batch_size), progress)?;
            }
            if !simulator.measure(length.batch_size, progress)? {
                break;
            }
            simulator.close_cell();
            let Tally { records, sizes, packets: measured, .. } = simulator.take_tally();
            packets.iter_mut().zip(measured).for_each(|(packets, measured)| *packets += measured);
            for (index, record) in records.iter().enumerate() {
                values[index].extend(batch_value(
                    self.targets[index].question.metric,
                    &probes[index].spec,
                    record,
                    &sizes,
                ));
            }
        }
        let interval = |(values, target): (&Vec<f64>, &Target)| {
            let (value, batches) = BatchMeans::plain(values);
            let reach =
                |risk: f64| if values.len() < 2 { f64::INFINITY } else { batches.reach(Margin::Nominal(risk)).0 };
            let (likely, plausible) = (reach(1.0 - confidence), reach(risk));
            Some(IntervalEstimate {
                estimate: (!values.is_empty()).then_some(Estimate { value, low: value - likely, high: value + likely }),
                plausible: (value - plausible, value + plausible),
                packets: packets[target.question.subject.flow().unwrap_or(0)],
                status: Status::Ok,
                diagnostic: None,
                needed_length: 0.0,
            })
        };
        Ok(values.iter().zip(&self.targets).map(interval).collect())
    }
}

fn batch_value(metric: Metric, spec: &AccumulatorSpec, record: &Record, sizes: &[u64]) -> Option<f64> {
    match (metric, spec) {
        (Metric::Of(Statistic::Percentile(fraction), _), AccumulatorSpec::Ranks(window)) => {
            Percentile::new(fraction, window, record, record.cells(sizes)).value()
        }
        _ => Some(estimator::value(metric, spec, &record.sums)).filter(|value| value.is_finite()),
    }
}

/// Runs every round of one simulation on this thread.
fn simulate_here<'a>(simulation: Simulation<'a>, progress: ProgressFn) -> Result<Simulation<'a>> {
    let (Settings { engine, seed, .. }, system) = (simulation.settings, simulation.system);
    let mut group = Lockstep::alone(0, simulation);
    while let Some((units, split_units)) = group.next_round(progress).filter(|_| progress(0)) {
        let simulation = &mut group.members[0].1;
        for unit in units {
            simulation.absorb(unit.run(system, &simulation.probes, engine, seed, progress)?);
        }
        for (row, unit) in split_units.into_iter().flatten() {
            if let Some(run) = simulation.rare.run_mut(row) {
                let splitter = Splitter::new(system, run.measure()).map_err(Error::new)?;
                run.absorb(&unit, splitter.run(&unit, seed, progress));
            }
        }
    }
    Ok(group.members.remove(0).1)
}
