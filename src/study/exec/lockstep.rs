//! Simulations that do the same work units, so that their cells can be paired. Without a baseline each is alone.

use super::simulation::{Demand, Simulation, rounded_growth};
use crate::sim::ProgressFn;
use crate::sim::splitting::SplitUnit;
use crate::study::estimate::difference::{DifferenceEstimate, PairedCells, difference};
use crate::study::estimate::estimator;
use crate::study::estimate::interval::{IntervalEstimate, margins};
use crate::study::plan::{Chains, Partition, SAFETY, WorkUnit};
use crate::study::properties::Sampling;
use crate::study::results::Status;

pub struct Lockstep<'a> {
    /// Each simulation with the index of its point. The first is the baseline of the others.
    pub members: Vec<(usize, Simulation<'a>)>,
    /// For each member after the first, the baseline's row for each of its own.
    rows: Vec<Vec<Option<usize>>>,
}

/// The units that every member is to run, and each member's own units of splitting, with their rows.
pub type Round = (Vec<WorkUnit>, Vec<Vec<(usize, SplitUnit)>>);

impl<'a> Lockstep<'a> {
    pub fn alone(point: usize, simulation: Simulation<'a>) -> Self {
        Self { members: vec![(point, simulation)], rows: Vec::new() }
    }

    /// Whether the same units would serve for `other` too.
    pub fn admits(&self, other: &Simulation) -> bool {
        let kind = |it: &Simulation| {
            let replay = it.properties.replays_trace().then_some((it.most, it.partition.chains, it.partition.warmup));
            it.pilot.overloaded.is_none().then_some((
                it.properties.sampling,
                it.settings.length,
                it.settings.warmup,
                replay,
            ))
        };
        kind(other).is_some() && kind(other) == kind(&self.members[0].1)
    }

    pub fn push(&mut self, point: usize, simulation: Simulation<'a>, rows: Vec<Option<usize>>) {
        self.members.push((point, simulation));
        self.rows.push(rows);
        let Partition { warmup, chains, work_per_packet, .. } = self.partition();
        for (_, member) in &mut self.members {
            member.partition = Partition { warmup, chains, work_per_packet, ..member.partition };
        }
    }

    /// A partition that is safe for the slowest member.
    fn partition(&self) -> Partition {
        let safer = |a: Partition, b: Partition| Partition {
            warmup: a.warmup.max(b.warmup),
            needed_warmup: a.needed_warmup.max(b.needed_warmup),
            work_per_packet: a.work_per_packet.max(b.work_per_packet),
            chains: match (a.chains, b.chains) {
                (Chains::Short { length }, Chains::Short { length: other }) => {
                    Chains::Short { length: length.max(other) }
                }
                (chains, _) => chains,
            },
        };
        self.members.iter().map(|(_, it)| it.partition).reduce(safer).expect("there is a first member")
    }

    /// What to run and absorb next, in order; `None` when the run is over.
    pub fn next_round(&mut self, progress: ProgressFn) -> Option<Round> {
        if self.members[0].1.pilot.overloaded.is_some() {
            return None;
        }
        let demands: Vec<_> = self.members.iter_mut().map(|(_, it)| it.demand(progress)).collect();
        let measured = self.members[0].1.measured();
        let packets = if demands.iter().any(|demand| demand.is_repeat) {
            self.members.iter_mut().for_each(|(_, it)| (it.tally, it.units) = Default::default());
            demands.iter().filter(|demand| demand.is_repeat).map(|demand| demand.wanted).fold(0.0, f64::max)
        } else {
            let for_differences = measured as f64 * (self.growth_for_differences() - 1.0);
            let wanted = demands.iter().map(|demand| demand.wanted).fold(for_differences, f64::max);
            let packets = demands.iter().map(|&Demand { allowed, .. }| allowed).fold(wanted, f64::min);
            // A sliver before the cap is not worth its warm-up.
            if packets < 0.05 * measured as f64 { 0.0 } else { packets }
        };
        let units = self.members[0].1.cut(&self.partition(), packets as u64);
        let split: Vec<_> = self.members.iter_mut().map(|(_, it)| it.begin_round(&units, progress)).collect();
        (!units.is_empty() || split.iter().any(|units| !units.is_empty())).then_some((units, split))
    }

    /// How many times as long the run should become for each difference to be precise, or plainly near zero.
    fn growth_for_differences(&self) -> f64 {
        let (baseline, mut needed) = (&self.members[0].1, 0.0f64);
        if self.rows.is_empty() || baseline.has_fixed_length() {
            return 1.0;
        }
        let of_baseline = baseline.intervals();
        for ((_, member), rows) in self.members[1..].iter().zip(&self.rows) {
            for (row, (interval, baseline_row)) in member.intervals().iter().zip(rows).enumerate() {
                let Some((interval, baseline_row)) = interval.as_ref().zip(*baseline_row) else { continue };
                let Some(other) = &of_baseline[baseline_row] else { continue };
                let figures =
                    [SimulatedRow::new(member, row, interval), SimulatedRow::new(baseline, baseline_row, other)];
                let Some((difference, imprecision)) = compare(figures).filter(|_| can_pair(figures)) else { continue };
                let most = match difference.interval {
                    // The figures themselves say how long they need.
                    IntervalEstimate { diagnostic: Some(_), .. } => 0.0,
                    // Pairing will narrow the interval at a stroke.
                    IntervalEstimate { needed_length, .. } if needed_length > 1.0 => SAFETY * needed_length,
                    _ if estimator::is_whole_percentile(member.system, member.metric(row)) => 3.0,
                    _ => f64::INFINITY,
                };
                needed = needed.max(imprecision.powi(2).min(most));
            }
        }
        rounded_growth(needed)
    }
}

/// One row of one simulation.
#[derive(Clone, Copy)]
pub struct SimulatedRow<'a> {
    simulation: &'a Simulation<'a>,
    row: usize,
    interval: &'a IntervalEstimate,
}

impl<'a> SimulatedRow<'a> {
    pub fn new(simulation: &'a Simulation<'a>, row: usize, interval: &'a IntervalEstimate) -> Self {
        Self { simulation, row, interval }
    }
}

/// Whether two figures come from the same cells, so that a longer run narrows their difference.
pub fn can_pair(figures: [SimulatedRow; 2]) -> bool {
    let [own, baseline] = figures.map(|figure| figure.simulation);
    figures.iter().all(|figure| figure.simulation.rare.run(figure.row).is_none())
        && (&own.units, &own.tally.sizes) == (&baseline.units, &baseline.tally.sizes)
}

/// The first figure less the second, and that interval's half-width over the widest that will do.
pub fn compare(figures: [SimulatedRow; 2]) -> Option<(DifferenceEstimate, f64)> {
    let [own, baseline] = figures;
    let Simulation { settings, properties, tally, risk, .. } = baseline.simulation;
    let cells = || {
        Some(PairedCells {
            influences: [own.simulation.influences(own.row)?, baseline.simulation.influences(baseline.row)?],
            sizes: &tally.sizes,
            are_independent: properties.sampling == Sampling::RepeatedReplays,
            margins: margins(settings.confidence, *risk),
        })
    };
    let mut found = difference(own.interval, baseline.interval, can_pair(figures).then(cells).flatten())?;
    let precision = settings.precision_of(baseline.simulation.metric(baseline.row));
    let scale = baseline.simulation.scale(baseline.row, baseline.interval.estimate?.value);
    let imprecision = found.imprecision(precision, precision * scale.max(properties.resolution));
    if baseline.simulation.has_precision() && found.interval.status == Status::Ok && imprecision > 1.0 {
        found.interval.status = Status::Imprecise;
    }
    Some((found, imprecision))
}
