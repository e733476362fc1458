//! Arrival processes. Each kind has its formulas in a file of its own, behind [`ArrivalProcess`].

mod batch;
mod burst;
mod closed;
mod copies;
mod map;
mod on_off;
mod process;
mod recording;
mod renewal;
mod semi_markov;

use std::sync::Arc;

pub use map::Map;
pub use process::{Burstiness, Mode};
pub use recording::Recording;

use self::batch::Batch;
use self::burst::Burst;
use self::closed::Closed;
use self::copies::Copies;
use self::on_off::OnOff;
use self::process::ArrivalProcess;
use self::renewal::Renewal;
use self::semi_markov::SemiMarkov;
use super::{Distribution, Law};
use crate::numerics::Matrix;
use crate::numerics::markov::row_sums;

/// When packets arrive.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Continuous time only; in slots it is a `Batch` of Poisson size.
    Poisson {
        rate: f64,
    },
    /// Without a `phase`, each chain draws its own.
    Periodic {
        period: f64,
        phase: Option<f64>,
    },
    Renewal {
        gap: Distribution,
    },
    /// Continuous time only.
    Map(Map),
    /// In state i the gap is drawn from `gaps[i]`; then the state moves by `transitions`.
    Ssmp {
        transitions: Matrix,
        gaps: Vec<Distribution>,
    },
    /// Slotted time only: an independent number of packets in each slot.
    Batch {
        size: Distribution,
    },
    Trace(Arc<Recording>),
    /// A packet after each `period` of time spent on. Both distributions have a positive mean.
    OnOff {
        period: f64,
        on: Distribution,
        off: Distribution,
    },
    /// Each member comes back a `think` time, which may be 0, after it leaves or is lost. Only a flow has one.
    Closed {
        population: usize,
        think: Distribution,
        /// An estimate of the throughput, for planning a run. It is never a result.
        rough_rate: f64,
    },
    /// A whole number of packets, which may be 0, at each instant of a source that is not a trace, a batch source,
    /// a closed one or `Copies`.
    Burst {
        size: Distribution,
        source: Box<Source>,
    },
    /// At least two independent copies of a source that is no trace, not closed and without a `phase`.
    ///
    /// Quantities that look back, such as `ipdv`, gaps, blocks and runs, are taken within a copy.
    Copies {
        count: usize,
        source: Box<Source>,
    },
}

impl Source {
    fn with_process<R>(&self, ask: impl Fn(&dyn ArrivalProcess) -> R) -> R {
        let mut answer = None;
        self.visit(&mut |process| answer = Some(ask(process)));
        answer.expect("every source visits its process")
    }

    fn visit(&self, ask: &mut dyn FnMut(&dyn ArrivalProcess)) {
        match self {
            Self::Poisson { rate } => ask(&Renewal { gap: &Law::Exponential { rate: *rate }.into() }),
            Self::Periodic { period, .. } => ask(&Renewal { gap: &Distribution::constant(*period) }),
            Self::Renewal { gap } => ask(&Renewal { gap }),
            Self::Map(map) => ask(map),
            Self::Ssmp { transitions, gaps } => ask(&SemiMarkov { transitions, gaps }),
            Self::Batch { size } => ask(&Batch { size }),
            Self::Trace(recording) => ask(&**recording),
            Self::OnOff { period, on, off } => ask(&OnOff { period: *period, on, off }),
            Self::Closed { population: _, think, rough_rate } => ask(&Closed { think, rough_rate: *rough_rate }),
            Self::Burst { size, source } => source.visit(&mut |instants| ask(&Burst { size, instants })),
            Self::Copies { count, source } => source.visit(&mut |each| ask(&Copies { count: *count as f64, each })),
        }
    }

    /// Packets per unit time in the long run. A background source may have rate zero, and a closed one has a rough rate.
    pub fn rate(&self) -> f64 {
        // The rate as typed, which the reciprocal of the mean gap may miss by a bit.
        if let Self::Poisson { rate } = self { *rate } else { self.with_process(|process| process.rate()) }
    }

    pub fn burstiness(&self) -> Burstiness {
        self.with_process(|process| process.burstiness())
    }

    /// The distribution of the gaps, if they are independent of one another.
    pub fn as_renewal(&self) -> Option<Distribution> {
        self.with_process(|process| process.as_renewal())
    }

    /// The distributions that it draws its gaps from, each with its share of the gaps. A MAP has none.
    pub fn gaps(&self) -> Vec<(f64, Distribution)> {
        self.with_process(|process| process.gaps())
    }

    /// The distribution of the number of packets that arrive together, if that is drawn.
    pub fn batch_size(&self) -> Option<Distribution> {
        self.with_process(|process| process.batch_size())
    }

    /// The states of a modulated source, apart from one that it is nearly always in.
    pub fn modes(&self) -> Vec<Mode> {
        self.with_process(|process| process.modes())
    }

    /// How many copies it merges, and one of them. Most sources are one copy.
    pub fn copies(&self) -> (usize, &Self) {
        if let Self::Copies { count, source } = self { (*count, source) } else { (1, self) }
    }

    /// The instants at which one copy sends, whatever the size of its bursts.
    pub fn instants(&self) -> &Self {
        match self.copies().1 {
            Self::Burst { source, .. } => source,
            source => source,
        }
    }

    /// Its members, if it is closed.
    pub fn population(&self) -> Option<usize> {
        if let Self::Closed { population, .. } = self { Some(*population) } else { None }
    }

    /// How long it lasts, if it is a trace.
    pub fn duration(&self) -> Option<f64> {
        if let Self::Trace(recording) = self { Some(recording.gaps.iter().sum()) } else { None }
    }

    /// The same process as a MAP, if it has such a form with at most `max_phases`.
    pub fn as_map(&self, max_phases: usize) -> Option<Map> {
        match self {
            Self::Poisson { rate } => Some(Map::modulated(&Matrix::zeros(1, 1), &[*rate])),
            Self::Map(map) => (map.phases() <= max_phases).then(|| map.clone()),
            Self::Renewal { gap } => {
                semi_markov::as_map(&Matrix::identity(1, 1), std::slice::from_ref(gap), max_phases)
            }
            Self::Ssmp { transitions, gaps } => semi_markov::as_map(transitions, gaps, max_phases),
            _ => None,
        }
    }

    /// Its rate, if it is a Poisson process under any name.
    pub fn poisson_rate(&self) -> Option<f64> {
        if let Self::Map(map) = self {
            let rates = row_sums(&map.d1);
            return rates.iter().all(|&rate| rate == rates[0]).then_some(rates[0]);
        }
        self.as_renewal()?.exponential_rate()
    }
}
