//! Two yardsticks for `compare`, on the workload of `scenarios/ipp.toml`: `loops floor|plain PACKETS SEED`.

use std::hint::black_box;
use std::time::Instant;

use lindley::internals::model::{Distribution, Law};
use lindley::internals::sim::{Clock, Role, Sampler, Streams};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The flow's gaps: the share that has the faster rate, and the two rates.
fn gaps() -> (f64, f64, f64) {
    let (rate, switch) = (0.2, 1.0 / 90.0);
    let sum: f64 = rate + 2.0 * switch;
    let spread = (sum * sum - 4.0 * rate * switch).sqrt();
    let (fast, slow) = ((sum + spread) / 2.0, (sum - spread) / 2.0);
    ((rate - slow) / spread, fast, slow)
}

/// Draws every gap and service time with lindley's samplers, and does nothing with them.
fn floor(count: usize, seed: u64) -> (usize, String) {
    const BLOCK: usize = 256;
    let ((share, fast, slow), streams) = (gaps(), Streams::new(seed, 0));
    let flow = Law::Hyperexponential { probs: vec![share, 1.0 - share], rates: vec![fast, slow] };
    let mut samplers = [
        (flow, 1, Role::Arrivals { flow: 0 }),
        (Law::Exponential { rate: 0.5 }, 5, Role::BackgroundArrivals { node: 0, source: 0 }),
        (Law::Exponential { rate: 1.0 }, 6, Role::Service { node: 0 }),
    ]
    .map(|(law, each, role)| (Sampler::new(&Distribution::from(law), Clock::PLAIN, streams.get(role)), each));
    for _ in 0..count / BLOCK {
        for (sampler, each) in &mut samplers {
            black_box(sampler.take(*each * BLOCK));
        }
    }
    (count / BLOCK * BLOCK * 6, String::new())
}

/// The loop that anyone would write first.
fn plain(count: usize, seed: u64) -> (usize, String) {
    let ((share, fast, slow), mut stream) = (gaps(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let (mut flow, mut background, mut done, mut last, mut served) = (0.0, 0.0, 0.0f64, 0.0, count);
    let mut between = Vec::with_capacity(count);
    for _ in 0..count {
        let mean = if stream.random::<f64>() < share { fast.recip() } else { slow.recip() };
        flow += mean * stream.sample::<f64, _>(Exp1);
        while background < flow {
            done = done.max(background) + stream.sample::<f64, _>(Exp1);
            background += 2.0 * stream.sample::<f64, _>(Exp1);
            served += 1;
        }
        done = done.max(flow) + stream.sample::<f64, _>(Exp1);
        between.push(done - std::mem::replace(&mut last, done));
    }
    let percentile = between.select_nth_unstable_by(count * 95 / 100, f64::total_cmp).1;
    (served, format!("\"p95(interdeparture)\": {percentile}"))
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let [_, name, count, seed] = &arguments[..] else {
        return println!("run this through benches/compare");
    };
    let (count, seed) = (count.parse().expect("a number of packets"), seed.parse().expect("a seed"));
    let start = Instant::now();
    let (packets, values) = if name == "floor" { floor(count, seed) } else { plain(count, seed) };
    println!("{{\"packets\": {packets}, \"seconds\": {}, \"values\": {{{values}}}}}", start.elapsed().as_secs_f64());
}
