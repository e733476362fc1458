//! A short run of its own that sets the warm-up and shows roughly where each quantity lies.

use crate::error::Result;
use crate::model::{Quantity, Stability, System};
use crate::sim::{Probe, ProgressFn, Signal, Simulator, Tally};
use crate::stats::{AccumulatorSpec, Record, truncation_point};
use crate::study::settings::Settings;

/// The pilot is work unit 0 of a seed; the run's own units follow.
const UNIT: u64 = 0;
const CELLS: u64 = 128;
/// Values kept of one signal, and of all together.
const SAMPLE: usize = 1 << 16;
const ALL_SAMPLES: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Pilot {
    /// Packets of the first flow that it took any flow's delay or loss to settle.
    pub transient: u64,
    /// Packets of the first flow.
    pub length: u64,
    pub simulated: u64,
    /// A node that turned out never to be idle, although losses upstream might have relieved it.
    pub overloaded: Option<usize>,
    /// For each flow, about the share of its packets that was lost.
    pub losses: Vec<f64>,
    samples: Vec<(Signal, Vec<f64>)>,
}

impl Pilot {
    /// Runs for `lengths.0` packets, and again for twice as long while a transient shows, up to `lengths.1`.
    pub fn run(
        system: &System,
        sampled: &[Signal],
        settings: &Settings,
        lengths: (u64, u64),
        progress: ProgressFn,
    ) -> Result<Self> {
        let settling = system.flows.iter().enumerate().flat_map(|(index, flow)| {
            let (hops, loss) = (flow.path.len(), system.can_lose(flow, flow.path.len()).then_some(Quantity::Losses(1)));
            [Quantity::Delay].into_iter().chain(loss).map(move |quantity| Signal::Of { flow: index, hops, quantity })
        });
        let suspects: Vec<_> = match system.stability() {
            Stability::Unknown { .. } if !system.replays_trace() => {
                (0..system.nodes.len()).filter(|&node| system.is_unbounded(node)).collect()
            }
            _ => Vec::new(),
        };
        let most = SAMPLE.min(ALL_SAMPLES / sampled.len().max(1)).max(256);
        let means = suspects.iter().map(|&node| Signal::Utilization { node }).chain(settling);
        let probes = sampled.iter().map(|&signal| Probe { signal, spec: AccumulatorSpec::Sample { most } });
        let probes: Vec<_> = probes.chain(means.map(|signal| Probe { signal, spec: AccumulatorSpec::Sum })).collect();
        let (mut cell, mut simulated) = (lengths.0.div_ceil(CELLS), 0);
        loop {
            let mut simulator = Simulator::new(system, &probes, settings.engine, settings.seed, UNIT);
            let mut has_more = true;
            for _ in 0..CELLS {
                has_more = has_more && simulator.measure(cell, progress)?;
                simulator.close_cell();
            }
            let Tally { mut records, sizes, simulated: packets, .. } = simulator.take_tally();
            simulated += packets;
            let means: Vec<_> = records.split_off(sampled.len()).iter().map(|it| cell_means(it, &sizes)).collect();
            let (usage, settling) = means.split_at(suspects.len());
            let never_idle = |usage: &Vec<f64>| usage[usage.len() / 4..].iter().all(|&busy| busy > 1.0 - 1e-9);
            let overloaded = usage.iter().position(never_idle).filter(|_| has_more).map(|index| suspects[index]);
            let cells_dropped = |means: &Vec<f64>| Some(truncation_point(means)? * CELLS as usize / means.len().max(1));
            let dropped = settling.iter().map(cells_dropped).try_fold(0, |most, cells| Some(most.max(cells? as u64)));
            if dropped.is_some() || overloaded.is_some() || !has_more || 2 * cell * CELLS > lengths.1 {
                records.iter_mut().for_each(|record| record.sample.sort_unstable_by(f64::total_cmp));
                let samples = sampled.iter().zip(records).map(|(&signal, record)| (signal, record.sample)).collect();
                let (transient, length) = (dropped.unwrap_or(CELLS) * cell, sizes.iter().sum());
                let mut losses = vec![0.0; system.flows.len()];
                for (probe, means) in probes[sampled.len()..].iter().zip(&means) {
                    if let Signal::Of { flow, quantity: Quantity::Losses(_), .. } = probe.signal {
                        losses[flow] = means.iter().sum::<f64>() / means.len().max(1) as f64;
                    }
                }
                return Ok(Self { transient, length, simulated, overloaded, losses, samples });
            }
            cell *= 2;
        }
    }

    /// A sorted sample of a signal; empty if none was asked for or seen.
    pub fn sample(&self, signal: Signal) -> &[f64] {
        self.samples.iter().find(|(known, _)| *known == signal).map_or(&[], |(_, sample)| sample)
    }
}

fn cell_means(record: &Record, sizes: &[u64]) -> Vec<f64> {
    record.cells(sizes).iter().filter(|sums| sums[0] > 0.0).map(|sums| sums[1] / sums[0]).collect()
}
