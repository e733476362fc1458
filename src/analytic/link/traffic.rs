//! All the traffic at a link: Markovian streams as one chain of phases, and at most one periodic stream.

use super::burst::Burst;
use super::work::Work;
use crate::analytic::Declined;
use crate::analytic::view::{MAX_PHASES, NodeView, Stream};
use crate::model::{Distribution, Map, Source};
use crate::numerics::Matrix;
use crate::numerics::markov::{row_sums, stationary};
use crate::numerics::uniformisation::dot;

#[derive(Clone)]
pub struct Traffic {
    /// D₀: changes of phase with no arrival. Its diagonal takes in the rates of all streams.
    pub silent: Matrix,
    pub markovian: Vec<MarkovianStream>,
    pub periodic: Option<PeriodicStream>,
    /// The share of time in each phase.
    pub shares: Vec<f64>,
    pub load: f64,
}

#[derive(Clone)]
pub struct MarkovianStream {
    /// Its index among the system's flows, if it is one.
    pub flow: Option<usize>,
    /// Changes of phase with one of its arrivals.
    pub rates: Matrix,
    pub work: Work,
}

#[derive(Clone)]
pub struct PeriodicStream {
    pub period: f64,
    pub work: Work,
    /// The least service time, and what a service time has above it.
    pub least: f64,
    pub excess: Work,
}

impl PeriodicStream {
    /// The part of each period in which the server may be idle.
    pub fn open_time(&self) -> f64 {
        self.period - self.least
    }
}

/// The period of each copy of a stream whose instants are equally spaced.
pub fn period_of(stream: &Stream) -> Option<f64> {
    stream.source.process.instants().as_renewal()?.as_constant()
}

/// Whether the streams are all Markovian, but for at most one periodic source.
pub fn is_markovian_but_one(node: &NodeView) -> bool {
    let mut others = node.streams.iter().filter(|stream| !stream.source.is_markovian());
    let is_one_periodic = |stream: &Stream| period_of(stream).is_some() && stream.source.process.copies().0 == 1;
    others.next().is_none_or(is_one_periodic) && others.next().is_none()
}

impl Traffic {
    /// The streams at `node`, which must pass [`is_markovian_but_one`].
    pub fn new(node: &NodeView) -> Result<Self, Declined> {
        Self::with_service(node, |stream| stream.service.clone())
    }

    /// The same streams with other service times.
    pub fn with_service(node: &NodeView, service: impl Fn(&Stream) -> Distribution) -> Result<Self, Declined> {
        let (mut silent, mut markovian, mut periodic) = (Matrix::zeros(1, 1), Vec::<MarkovianStream>::new(), None);
        let mut load = 0.0;
        for stream in node.streams.iter().filter(|stream| stream.rate > 0.0) {
            let service = service(stream);
            let work = Burst::of(stream)?.work(&service)?;
            load += stream.rate * service.mean();
            if let Some(period) = period_of(stream) {
                let (least, excess) = (work.mixture.least(), work.above_least()?);
                periodic = Some(PeriodicStream { period, work, least, excess });
                continue;
            }
            let map = arrival_process(stream, MAX_PHASES / silent.nrows())?;
            let [old, new] = [silent.nrows(), map.phases()].map(|size| Matrix::identity(size, size));
            if map.phases() > 1 {
                markovian.iter_mut().for_each(|earlier| earlier.rates = earlier.rates.kronecker(&new));
            }
            silent = silent.kronecker(&new) + old.kronecker(&map.d0);
            markovian.push(MarkovianStream { flow: stream.flow, rates: old.kronecker(&map.d1), work });
        }
        let mut traffic = Self { silent, markovian, periodic, shares: Vec::new(), load };
        traffic.shares = stationary(&traffic.generator());
        Ok(traffic)
    }

    pub fn phases(&self) -> usize {
        self.silent.nrows()
    }

    /// The generator of the phases.
    pub fn generator(&self) -> Matrix {
        self.weighted_generator(|_| 0.0)
    }

    /// The generator with each stream's rates multiplied by 1 + `gain(stream)`.
    pub fn weighted_generator(&self, gain: impl Fn(&MarkovianStream) -> f64) -> Matrix {
        self.markovian.iter().fold(self.silent.clone(), |sum, stream| sum + &stream.rates * (1.0 + gain(stream)))
    }

    /// Arrivals of `stream` per unit time.
    pub fn rate(&self, stream: &MarkovianStream) -> f64 {
        dot(&self.shares, &row_sums(&stream.rates))
    }

    /// For each phase, the rate of `stream` over its mean rate. Weighting by it gives what its arrivals see.
    pub fn arrival_weights(&self, stream: &MarkovianStream) -> Vec<f64> {
        let rate = self.rate(stream);
        row_sums(&stream.rates).iter().map(|in_phase| in_phase / rate).collect()
    }

    /// The place of `flow` among the Markovian streams; `None` if it is the periodic one, or no flow.
    pub fn place_of(&self, flow: Option<usize>) -> Option<usize> {
        self.markovian.iter().position(|stream| flow.is_some() && stream.flow == flow)
    }

    /// The work of each stream.
    pub fn works(&self) -> impl Iterator<Item = &Work> {
        self.markovian.iter().map(|stream| &stream.work).chain(self.periodic.iter().map(|stream| &stream.work))
    }

    /// The scale of the waits: the mean length of the Markovian service that is under way at a busy instant.
    pub fn typical_service(&self) -> f64 {
        let moment = |order: u32| -> f64 {
            self.markovian.iter().map(|stream| self.rate(stream) * stream.work.mixture.excess(0.0, order)).sum()
        };
        match &self.periodic {
            Some(periodic) if self.markovian.is_empty() => periodic.work.mixture.mean(),
            _ => moment(2) / moment(1),
        }
    }

    /// The same traffic with another period.
    pub fn with_period(&self, period: f64) -> Self {
        let periodic = self.periodic.clone().map(|stream| PeriodicStream { period, ..stream });
        let (rest, own) =
            (self.without_periodic(), periodic.as_ref().map_or(0.0, |it| it.work.mixture.mean() / period));
        Self { periodic, load: rest.load + own, ..rest }
    }

    /// The same traffic with no periodic stream.
    pub fn without_periodic(&self) -> Self {
        let own = self.periodic.as_ref().map_or(0.0, |stream| stream.work.mixture.mean() / stream.period);
        Self { periodic: None, load: self.load - own, ..self.clone() }
    }
}

/// The stream as a MAP of at most `room` phases, without those that it never returns to.
fn arrival_process(stream: &Stream, room: usize) -> Result<Map, Declined> {
    let too_many = || Declined::Budget(format!("the sources have more than {MAX_PHASES} phases between them"));
    let (process, copies) = (stream.source.process.instants(), stream.source.process.copies().0 as f64);
    let poisson = process.poisson_rate().and_then(|rate| Source::Poisson { rate: copies * rate }.as_map(1));
    let map = poisson.or_else(|| stream.source.merged_map(room)).ok_or_else(too_many)?;
    let shares = map.stationary();
    let kept: Vec<_> = (0..map.phases()).filter(|&phase| shares[phase] > 0.0).collect();
    let [d0, d1] = [map.d0, map.d1].map(|rates| rates.select_rows(&kept).select_columns(&kept));
    Ok(Map { d0, d1 })
}
