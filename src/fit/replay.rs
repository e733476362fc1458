//! The queue that a trace itself builds: Lindley's recursion with exponential service, from an empty system.
//!
//! Time is counted in mean gaps, so the mean service time is the load. Every load sees the same random service
//! times, scaled, which keeps the curve of delay against load smooth.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::map_m_1::Delays;
use crate::model::Statistic;
use crate::trace::statistics::statistic;

/// The trace is replayed until about this many packets have passed.
const PACKETS: usize = 8_000_000;
/// A short trace is replayed no more often than this.
const MAX_PASSES: usize = 2000;
/// Percentiles come from about this many packets, picked at random.
const SAMPLED: usize = 250_000;

#[derive(Clone, Copy, Debug)]
pub struct Replay {
    pub load: f64,
    pub delays: Delays,
    pub p99: f64,
}

/// Replays gaps of mean 1 at each load.
pub fn replay(gaps: &[f64], loads: &[f64]) -> Vec<Replay> {
    let passes = PACKETS.div_ceil(gaps.len()).min(MAX_PASSES);
    let packets = (passes * gaps.len()) as f64;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let zeros = || vec![0.0; loads.len()];
    let (mut waited, mut waits, mut squares) = (zeros(), zeros(), zeros());
    let mut samples = vec![Vec::new(); loads.len()];
    for _ in 0..passes {
        let mut delays = zeros();
        for gap in gaps {
            let work: f64 = random.sample(Exp1);
            let sums = waited.iter_mut().zip(&mut waits).zip(&mut squares);
            for ((delay, load), ((waited, waits), squares)) in delays.iter_mut().zip(loads).zip(sums) {
                let wait: f64 = (*delay - gap).max(0.0);
                *waited += f64::from(wait > 0.0);
                *waits += wait;
                *squares += wait * wait;
                *delay = wait + load * work;
            }
            if random.random::<f64>() * packets < SAMPLED as f64 {
                samples.iter_mut().zip(&delays).for_each(|(sample, &delay)| sample.push(delay));
            }
        }
    }
    let summary = |(at, &load): (usize, &f64)| {
        // A packet's own service is independent of its wait, and its moments are known.
        let wait = waits[at] / packets;
        let mean_square = squares[at] / packets + 2.0 * load * (wait + load);
        Replay {
            load,
            delays: Delays { waiting: waited[at] / packets, mean: wait + load, mean_square },
            p99: statistic(&samples[at], Statistic::Percentile(0.99)).unwrap_or(f64::NAN),
        }
    };
    loads.iter().enumerate().map(summary).collect()
}
