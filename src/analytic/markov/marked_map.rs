//! All arrivals at a node as one Markov chain, with those of one flow marked.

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
    /// The sources at a node, which must all be Markovian. Every copy of the flow's source is tagged.
    pub fn new(at: FlowAtNode) -> Result<Self, Declined> {
        Self::tagging(at, at.own.source.process.copies().0)
    }

    /// As [`Self::new`], with one copy tagged and the others as background.
    pub fn of_one_copy(at: FlowAtNode) -> Result<Self, Declined> {
        Self::tagging(at, 1)
    }

    fn tagging(at: FlowAtNode, tagged_copies: usize) -> Result<Self, Declined> {
        let too_many = || Declined::Budget(format!("the sources have more than {MAX_PHASES} phases between them"));
        let (own_copies, own) = at.own.source.process.copies();
        let Map { d0: mut silent, d1: mut tagged } = merged(own, tagged_copies, MAX_PHASES).ok_or_else(too_many)?;
        let mut background = &tagged * 0.0;
        let mut kinds = vec![(own_copies - tagged_copies, own)];
        for (count, source) in at.others().map(|stream| stream.source.process.copies()) {
            match kinds.iter_mut().find(|(_, kind)| *kind == source) {
                Some((copies, _)) => *copies += count,
                None => kinds.push((count, source)),
            }
        }
        for (copies, source) in kinds.into_iter().filter(|&(copies, _)| copies > 0) {
            let map = merged(source, copies, MAX_PHASES / silent.nrows()).ok_or_else(too_many)?;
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

/// Independent `copies` of a source as one MAP of at most `room` phases: 30 on-off sources take 31, and Poisson ones
/// take one. Phases that a source never returns to are left out.
fn merged(source: &Source, copies: usize, room: usize) -> Option<Map> {
    if let Some(rate) = source.poisson_rate() {
        return Source::Poisson { rate: copies as f64 * rate }.as_map(room);
    }
    let map = source.as_map(MAX_PHASES)?;
    let shares = map.stationary();
    let kept: Vec<_> = (0..map.phases()).filter(|&phase| shares[phase] > 0.0).collect();
    let [d0, d1] = [map.d0, map.d1].map(|rates| rates.select_rows(&kept).select_columns(&kept));
    Map { d0, d1 }.merged(copies, room).filter(|map| map.phases() <= room)
}
