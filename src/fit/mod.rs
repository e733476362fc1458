//! Fits a Markovian source to a trace, by the queue that it builds.
//!
//! Sources that share a trace's moments and correlations can still differ many times over in delay. So the trace is
//! replayed through a single server with exponential service at a range of loads, and the source's rates are moved
//! until its exact MAP/M/1 delays match. The mean rate is kept exactly; the gaps' SCV and correlations are lesser
//! terms. Inside this module time is counted in mean gaps.
//!
//! The search is local, from many starts, and may miss the best source. Nothing in it looks at packet sizes, finite
//! buffers or other distributions of service.

mod candidate;
mod curves;
mod gaps;
mod map_m_1;
mod replay;
mod rounding;
mod search;
mod starts;
mod target;

pub use curves::Curves;
pub use rounding::Entry;

use self::gaps::{GapMoments, LAGS};
use self::map_m_1::MapM1;
use self::replay::{Replay, replay};
use self::target::Target;
use crate::error::{Error, Result};
use crate::model::{Dimension, Map};
use crate::trace::statistics::mean;

/// The most states of a fitted source. The work grows with their cube.
pub const MAX_STATES: usize = 32;
/// The fewest gaps that are fitted, and the fewest that pass without a warning.
const MIN_GAPS: usize = 10;
const FEW_GAPS: usize = 1000;
/// The loads that the search sees, and others at which its result is only checked.
const FITTED_LOADS: [f64; 17] =
    [0.01, 0.03, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95];
const CHECKED_LOADS: [f64; 7] = [0.15, 0.25, 0.35, 0.45, 0.575, 0.725, 0.875];
/// A mean delay that is off by more than this factor gets a warning.
const GOOD_FACTOR: f64 = 1.5;

/// One figure of the trace and of the fitted source.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub trace: f64,
    pub fit: f64,
}

impl Pair {
    pub fn ratio(self) -> f64 {
        self.fit / self.trace
    }
}

/// Delays in seconds at one load, with one server and exponential service.
#[derive(Clone, Copy, Debug)]
pub struct QueueCheck {
    pub load: f64,
    pub mean_service: f64,
    /// Whether the search aimed at this load.
    pub is_fitted: bool,
    pub mean_delay: Pair,
    pub p99_delay: Pair,
}

/// A fitted source and how well it does. Its figures are those of the rates as they are printed.
#[derive(Clone, Debug)]
pub struct Fit {
    /// With rates per second.
    pub entry: Entry,
    pub states: usize,
    pub gaps: usize,
    /// The rate, and the gaps' SCV and correlations, by their names as metrics.
    pub traffic: Vec<(String, Dimension, Pair)>,
    pub curves: Curves,
    pub queues: Vec<QueueCheck>,
    pub warnings: Vec<String>,
}

impl Fit {
    /// The greatest factor, either way, between the two mean delays, and its load.
    pub fn worst(&self) -> (f64, f64) {
        let factors = self.queues.iter().map(|check| (check.mean_delay.ratio().ln().abs().exp(), check.load));
        factors.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, 0.0))
    }
}

/// Fits a source of 1 to [`MAX_STATES`] states to gaps in seconds whose sum is positive.
pub fn fit(gaps: &[f64], states: usize) -> Result<Fit> {
    fit_interruptibly(gaps, states, &|| false)
}

/// As [`fit`]. Once `is_stopped` holds, it soon gives the best source so far.
pub fn fit_interruptibly(gaps: &[f64], states: usize, is_stopped: search::Stop) -> Result<Fit> {
    if gaps.len() < MIN_GAPS {
        return Err(Error::new(format!("a fit needs at least {MIN_GAPS} gaps, and the trace has {}", gaps.len())));
    }
    let (recorded, mean_gap) = (gaps, mean(gaps));
    let gaps: Vec<f64> = gaps.iter().map(|gap| gap / mean_gap).collect();
    let mut loads = [&FITTED_LOADS[..], &CHECKED_LOADS].concat();
    loads.sort_by(f64::total_cmp);
    // Even Poisson traffic takes some 1/(1 − load)² packets to fill a queue, and a replay has to outlast that.
    loads.retain(|&load| load <= 0.5 || (1.0 - load).powi(2) * gaps.len() as f64 >= 50.0);
    let replays = replay(&gaps, &loads);
    let fitted = replays.iter().copied().filter(|replay| FITTED_LOADS.contains(&replay.load)).collect();
    let target = Target { replays: fitted, moments: GapMoments::of_trace(&gaps), gaps: gaps.len() };

    let failure = || Error::new("no source was found whose queue can be solved accurately; try fewer --states");
    let best = search::search(&target, states, is_stopped).ok_or_else(failure)?;
    let entry = Entry::new(&best.source(), best.is_mmpp(), 1.0 / mean_gap);
    let mut fit = assess(entry, &target, &replays, recorded).ok_or_else(failure)?;
    fit.warnings = doubts(&fit, &target);
    Ok(fit)
}

fn assess(entry: Entry, target: &Target, replays: &[Replay], gaps: &[f64]) -> Option<Fit> {
    let (printed, mean_gap) = (entry.source(), mean(gaps));
    let (rate, phases) = (printed.rate(), printed.stationary().into());
    let source = Map { d0: printed.d0 / rate, d1: printed.d1 / rate };
    let (seen, own) = (target.moments, GapMoments::of_source(&source, &phases)?);
    let mut traffic = vec![
        ("rate".into(), Dimension::Rate, Pair { trace: 1.0 / mean_gap, fit: rate }),
        ("scv(interarrival)".into(), Dimension::Number, Pair { trace: seen.scv, fit: own.scv }),
    ];
    for (at, lag) in LAGS.into_iter().enumerate() {
        let pair = Pair { trace: seen.covariances[at] / seen.scv, fit: own.covariances[at] / own.scv };
        if Target::resolves(target.gaps, lag) && seen.scv > 1e-18 {
            traffic.push((format!("acf[{lag}](interarrival)"), Dimension::Number, pair));
        }
    }
    let check = |replay: &Replay| {
        let queue = MapM1::new(&source, &phases, replay.load * rate * mean_gap)?;
        Some(QueueCheck {
            load: replay.load,
            mean_service: replay.load * mean_gap,
            is_fitted: FITTED_LOADS.contains(&replay.load),
            mean_delay: Pair { trace: replay.delays.mean * mean_gap, fit: queue.delays().mean / rate },
            p99_delay: Pair { trace: replay.p99 * mean_gap, fit: queue.exceeded_by(0.01) / rate },
        })
    };
    let queues = replays.iter().map(check).collect::<Option<_>>()?;
    let curves = Curves::new(gaps, &source, &phases, rate);
    Some(Fit { entry, curves, states: source.phases(), gaps: target.gaps, traffic, queues, warnings: Vec::new() })
}

fn doubts(fit: &Fit, target: &Target) -> Vec<String> {
    let mut warnings = Vec::new();
    let highest = fit.queues.last().map_or(0.0, |check| check.load);
    if fit.gaps < FEW_GAPS {
        warnings.push(format!(
            "{} gaps say little about rare bursts: the fit follows this sample, and only up to load {highest}",
            fit.gaps
        ));
    }
    if target.moments.scv * (fit.states as f64) < 0.9 {
        warnings.push(format!(
            "these gaps are more regular than {0} states can be (SCV {1:.3} at the least), so the fit overstates waits \
             where service is regular too; a `periodic` or `renewal` source may suit better",
            fit.states,
            1.0 / fit.states as f64
        ));
    }
    let (factor, load) = fit.worst();
    if factor > GOOD_FACTOR {
        let more = if fit.states < MAX_STATES { "try more --states, or " } else { "" };
        warnings.push(format!(
            "the mean delay is off by a factor of {factor:.2} at load {load}; {more}replay the trace itself with \
             `type = \"trace\"`"
        ));
    }
    warnings
}
