//! Every source as a Markov renewal process: it stays in a phase for a random time, and may send as it moves on.

use libm::{exp, log};

use super::distribution::Variate;
use super::scope::Refusal;
use crate::model::{Distribution, Law, Source};
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;
use crate::sim::clock::Clock;

const MOST_PHASES: usize = 64;
/// Bisection steps for a rate. Rates only steer the splitting, but an eigenvector needs many digits of its own.
pub const BISECTIONS: usize = 40;

pub struct Move {
    pub to: usize,
    pub probability: f64,
    pub sends: bool,
}

pub struct Phase {
    /// The variate of the time spent in it.
    pub stay: usize,
    pub moves: Vec<Move>,
    /// Whether a talker is on in it.
    pub talks: bool,
}

pub struct MarkovRenewal {
    pub phases: Vec<Phase>,
    /// A talker's period, in ticks.
    pub period: Option<f64>,
    /// The variate of the number of packets sent at a time, unless that is 1.
    pub burst: Option<usize>,
    /// A periodic source's `phase`, in ticks.
    pub offset: Option<f64>,
    /// Each phase's share of the time.
    pub shares: Vec<f64>,
}

/// Adds a distribution to the list unless it is there, and gives its place.
pub fn intern(variates: &mut Vec<Variate>, distribution: &Distribution, clock: Clock) -> Result<usize, Refusal> {
    let mean = distribution.mean() * clock.ticks;
    if let Some(known) = variates.iter().position(|it| it.distribution == *distribution && it.mean == mean) {
        return Ok(known);
    }
    variates.push(Variate::new(distribution, clock)?);
    Ok(variates.len() - 1)
}

impl MarkovRenewal {
    /// One copy of `source`.
    pub fn new(source: &Source, clock: Clock, variates: &mut Vec<Variate>) -> Result<Self, Refusal> {
        let exponential = |rate: f64| Distribution::from(Law::Exponential { rate });
        let to = |to: usize, probability: f64, sends: bool| Move { to, probability, sends };
        let renewal = |gap: Distribution| vec![(gap, vec![to(0, 1.0, true)])];
        let (mut period, mut offset) = (None, None);
        let phases: Vec<(Distribution, Vec<Move>)> = match source.instants() {
            Source::Poisson { rate } => renewal(exponential(*rate)),
            Source::Periodic { period, phase } => {
                offset = phase.map(|phase| clock.constant(phase));
                renewal(Distribution::constant(*period))
            }
            Source::Renewal { gap } => renewal(gap.clone()),
            Source::Batch { .. } => renewal(Distribution::constant(1.0)),
            Source::Map(map) => {
                let phase = |from: usize| {
                    let (rate, others) = (-map.d0[(from, from)], 0..map.phases());
                    let silent = others.clone().filter(|&at| at != from);
                    let silent = silent.map(|at| to(at, map.d0[(from, at)] / rate, false));
                    (
                        exponential(rate),
                        silent.chain(others.map(|at| to(at, map.d1[(from, at)] / rate, true))).collect(),
                    )
                };
                (0..map.phases()).map(phase).collect()
            }
            Source::Ssmp { transitions, gaps } => {
                let moves = |from: usize| (0..gaps.len()).map(|at| to(at, transitions[(from, at)], true)).collect();
                gaps.iter().enumerate().map(|(from, gap)| (gap.clone(), moves(from))).collect()
            }
            Source::OnOff { period: own, on, off } => {
                period = Some(clock.constant(*own));
                vec![(on.clone(), vec![to(1, 1.0, false)]), (off.clone(), vec![to(0, 1.0, false)])]
            }
            Source::Trace(_) => return Err("a trace has no futures to choose among".into()),
            Source::Closed { .. } | Source::Burst { .. } | Source::Copies { .. } => {
                return Err("it has no importance function for a closed flow".into());
            }
        };
        if phases.len() > MOST_PHASES {
            return Err(format!("a source has more than {MOST_PHASES} phases"));
        }
        let mut chain = Matrix::zeros(phases.len(), phases.len());
        for (from, (_, moves)) in phases.iter().enumerate() {
            moves.iter().for_each(|it| chain[(from, it.to)] += it.probability);
        }
        let times: Vec<_> = stationary(&chain).iter().zip(&phases).map(|(share, it)| share * it.0.mean()).collect();
        let burst = source.batch_size().map(|size| intern(variates, &size, Clock::PLAIN)).transpose()?;
        let phase = |(at, (stay, mut moves)): (usize, (Distribution, Vec<Move>))| {
            moves.retain(|it| it.probability > 0.0);
            Ok(Phase { stay: intern(variates, &stay, clock)?, moves, talks: period.is_some() && at == 0 })
        };
        let phases = phases.into_iter().enumerate().map(phase).collect::<Result<_, Refusal>>()?;
        let shares = times.iter().map(|time| time / times.iter().sum::<f64>()).collect();
        Ok(Self { phases, period, burst, offset, shares })
    }

    /// The process in which each packet multiplies a path's weight by e^`gain`.
    pub fn tilted<'a>(&'a self, variates: &'a [Variate], gain: f64) -> Tilted<'a> {
        let gain = self.burst.map_or(gain, |burst| variates[burst].log_mgf(gain));
        Tilted { source: self, variates, gain }
    }
}

pub struct Tilted<'a> {
    source: &'a MarkovRenewal,
    variates: &'a [Variate],
    /// For each sending.
    pub gain: f64,
}

impl Tilted<'_> {
    /// The limit of ln E[e^(gain·sendings in t)] / t. A talker is taken as a fluid.
    pub fn growth_rate(&self) -> f64 {
        if self.gain == 0.0 || !self.gain.is_finite() {
            return self.gain;
        }
        let mean_stay = self.source.phases.iter().map(|phase| self.variates[phase.stay].mean).fold(0.0, f64::max);
        least_where(self.gain / mean_stay, |rate| self.eigenvector(rate).is_some())
    }

    /// The tilt of the time spent in a phase.
    pub fn tilt(&self, phase: &Phase, growth_rate: f64) -> f64 {
        self.source.period.filter(|_| phase.talks).map_or(0.0, |period| self.gain / period) - growth_rate
    }

    /// For each phase, the logarithm of what the future is worth as that phase ends, up to a constant.
    pub fn log_worths(&self, growth_rate: f64) -> Option<Vec<f64>> {
        let worths = self.eigenvector(growth_rate)?;
        let after = |it: &Move| log(worths[it.to]) + if it.sends { self.gain } else { 0.0 };
        let at_end = |phase: &Phase| {
            let most = phase.moves.iter().map(after).fold(f64::NEG_INFINITY, f64::max);
            let mean: f64 = phase.moves.iter().map(|it| it.probability * exp(after(it) - most)).sum();
            most + log(mean)
        };
        Some(self.source.phases.iter().map(at_end).collect())
    }

    /// Solves (I − A)·h = 1 for the kernel A discounted at `rate`, if its spectral radius is below 1.
    ///
    /// Just above the growth rate that is one step of inverse iteration, and so gives the Perron vector.
    fn eigenvector(&self, rate: f64) -> Option<Vec<f64>> {
        let size = self.source.phases.len();
        let (mut matrix, mut vector) = (Matrix::identity(size, size), vec![1.0; size]);
        for (from, phase) in self.source.phases.iter().enumerate() {
            let stay = self.variates[phase.stay].log_mgf(self.tilt(phase, rate));
            for it in &phase.moves {
                matrix[(from, it.to)] -= it.probability * exp(stay + if it.sends { self.gain } else { 0.0 });
            }
        }
        for pivot in 0..size {
            let diagonal = Some(matrix[(pivot, pivot)]).filter(|&diagonal| diagonal > 0.0)?;
            for row in (0..size).filter(|&row| row != pivot) {
                let factor = matrix[(row, pivot)] / diagonal;
                (pivot..size).for_each(|column| matrix[(row, column)] -= factor * matrix[(pivot, column)]);
                vector[row] -= factor * vector[pivot];
            }
        }
        (0..size).map(|at| Some(vector[at] / matrix[(at, at)]).filter(|worth| worth.is_finite())).collect()
    }
}

/// The least positive number from which on `holds` is true, searched from `guess`; infinite if there is none.
pub fn least_where(guess: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, guess);
    while !holds(high) {
        (low, high) = (high, 2.0 * high);
        if high > 1e40 * guess || high == 0.0 {
            return f64::INFINITY;
        }
    }
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
