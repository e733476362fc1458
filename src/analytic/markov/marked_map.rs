//! All arrivals at a node as one Markov chain, with those of one flow marked.

use std::collections::BTreeMap;

use crate::analytic::Declined;
use crate::analytic::view::{FlowAtNode, MAX_PHASES};
use crate::model::{Map, Source};
use crate::numerics::Matrix;
use crate::numerics::markov::{row_sums, stationary};
use crate::numerics::uniformisation::dot;

/// Rates from phase to phase, by what comes with the change.
#[derive(Clone)]
pub struct MarkedMap {
    /// No arrival. Its diagonal is zero.
    pub silent: Matrix,
    pub tagged: Matrix,
    pub background: Matrix,
    /// The share of time in each phase; all are positive.
    pub shares: Vec<f64>,
}

impl MarkedMap {
    /// The sources at a node, which must all be Markovian.
    pub fn new(at: FlowAtNode) -> Result<Self, Declined> {
        let too_many = || Declined::Budget(format!("the sources have more than {MAX_PHASES} phases between them"));
        let Map { d0: mut silent, d1: mut tagged } = reduced(at.own.source.process).ok_or_else(too_many)?;
        let mut background = &tagged * 0.0;
        let mut kinds: Vec<(&Source, usize)> = Vec::new();
        for stream in at.others() {
            let source = stream.source.process;
            if let Some(rate) = stream.source.poisson_rate() {
                background.set_diagonal(&background.diagonal().add_scalar(rate));
            } else if let Some((_, copies)) = kinds.iter_mut().find(|(kind, _)| *kind == source) {
                *copies += 1;
            } else {
                kinds.push((source, 1));
            }
        }
        for (source, copies) in kinds {
            let room = MAX_PHASES / silent.nrows();
            let map = reduced(source).and_then(|map| pooled(&map, copies, room)).ok_or_else(too_many)?;
            let [old, new] = [silent.nrows(), map.phases()].map(|size| Matrix::identity(size, size));
            silent = silent.kronecker(&new) + old.kronecker(&map.d0);
            background = background.kronecker(&new) + old.kronecker(&map.d1);
            tagged = tagged.kronecker(&new);
        }
        silent.fill_diagonal(0.0);
        let shares = stationary(&(&silent + &tagged + &background));
        if !shares.iter().all(|&share| share > 1e-200) {
            return Err(Declined::Budget("a phase of the sources is too rare to compute with".into()));
        }
        Ok(Self { silent, tagged, background, shares })
    }

    pub fn phases(&self) -> usize {
        self.shares.len()
    }

    /// The rate of tagged arrivals in each phase.
    pub fn tagged_rates(&self) -> Vec<f64> {
        row_sums(&self.tagged)
    }

    /// Tagged arrivals per unit time.
    pub fn tagged_rate(&self) -> f64 {
        dot(&self.shares, &self.tagged_rates())
    }

    /// The joint distribution of the phases just before (rows) and just after a tagged arrival.
    pub fn at_arrival(&self) -> Matrix {
        let rate = self.tagged_rate();
        Matrix::from_fn(self.phases(), self.phases(), |from, to| self.shares[from] * self.tagged[(from, to)] / rate)
    }
}

/// The source as a MAP without the phases that it never returns to; Poisson needs only one.
fn reduced(source: &Source) -> Option<Map> {
    let map = source.poisson_rate().map_or(source.clone(), |rate| Source::Poisson { rate }).as_map(MAX_PHASES)?;
    let shares = map.stationary();
    let kept: Vec<_> = (0..map.phases()).filter(|&phase| shares[phase] > 0.0).collect();
    let [d0, d1] = [map.d0, map.d1].map(|rates| rates.select_rows(&kept).select_columns(&kept));
    Some(Map { d0, d1 })
}

/// Independent `copies` of a MAP, whose state is how many are in each phase: 30 on-off sources take
/// 31 phases. `None` if that is more than `room`. The diagonal of `d0` is not filled in.
fn pooled(map: &Map, copies: usize, room: usize) -> Option<Map> {
    let mut states = vec![vec![0; map.phases()]];
    states[0][0] = copies;
    let mut numbers = BTreeMap::from([(states[0].clone(), 0)]);
    let (mut d0, mut d1) = (Matrix::zeros(room, room), Matrix::zeros(room, room));
    let mut state = 0;
    while let Some(counts) = states.get(state).cloned() {
        for from in (0..map.phases()).filter(|&from| counts[from] > 0) {
            for to in 0..map.phases() {
                let mut moved = counts.clone();
                moved[from] -= 1;
                moved[to] += 1;
                let next = *numbers.entry(moved).or_insert_with_key(|moved| {
                    states.push(moved.clone());
                    states.len() - 1
                });
                *d0.get_mut((state, next))? += counts[from] as f64 * map.d0[(from, to)];
                d1[(state, next)] += counts[from] as f64 * map.d1[(from, to)];
            }
        }
        state += 1;
    }
    Some(Map { d0: d0.resize(state, state, 0.0), d1: d1.resize(state, state, 0.0) })
}
