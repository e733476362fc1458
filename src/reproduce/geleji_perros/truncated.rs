//! The inter-departure time with the queue cut off at a chosen level, as Geleji and Perros compute it.
//!
//! A tagged packet is taken to find fewer than N packets, and at most N background packets gather
//! behind it. The sweep over (packets ahead, packets behind, phase) is written out, so this also
//! checks the untruncated method, which sums over the packets ahead in closed form.

use crate::analytic::distribution::{ErlangMixture, LatticeDistribution, OUT_OF_REACH, SolvedDistribution, Stages};
use crate::analytic::markov::tagged_map::TaggedMap;
use crate::analytic::markov::tagged_map::interdeparture::{DepartureChain, LeftBehind};
use crate::analytic::markov::tagged_map::matrix_geometric::{MatrixGeometric, not_converged};
use crate::analytic::{Declined, Solver, SystemView};
use crate::model::{Metric, Quantity, Question, Statistic, Subject, System};
use crate::numerics::Bounded;
use crate::numerics::markov::{advance, row_sums, sojourn_times};
use crate::numerics::uniformisation::{add_scaled, dot};

/// One cell of the paper's Table 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truncated {
    /// The percentile of the inter-departure time in the truncated model.
    pub percentile: f64,
    /// P(k ≥ N): the chance that a tagged packet finds `level` packets or more.
    pub overflow: f64,
}

/// The first flow at its first node, truncated at `level`; `fraction` is 0.95 for the paper's percentile.
pub fn truncated_interdeparture(system: &System, level: usize, fraction: f64) -> Result<Truncated, Declined> {
    let (view, question) = (SystemView::new(system), question(fraction));
    TaggedMap.scope(&view, question).ok_or(Declined::Unrelated)?.check_for(&view, question.subject)?;
    let queue = &MatrixGeometric::new(view.flow_at(0, 0))?;
    let over_budget = || Declined::Budget(format!("truncation at {level} packets is outside the budget of work"));
    if level == 0 || (level as f64).powi(2) * (queue.arrivals.phases().pow(2) + 50) as f64 > 2e9 {
        return Err(over_budget());
    }
    let overflow = queue.length.tail(level as f64 - 1.0).value;
    let behind = sweep(queue, level).ok_or_else(not_converged)?;
    let percentile =
        ErlangMixture::new(Cut { onward: DepartureChain::new(queue), behind, level }).percentile(fraction).value;
    if percentile.is_nan() { Err(over_budget()) } else { Ok(Truncated { percentile, overflow }) }
}

fn question(fraction: f64) -> Question {
    let metric = Metric::Of(Statistic::Percentile(fraction), Quantity::Interdeparture);
    Question { subject: Subject::Flow { flow: 0, hops: 1 }, metric }
}

fn sweep(queue: &MatrixGeometric, level: usize) -> Option<LeftBehind> {
    let (arrivals, tagged) = (&queue.arrivals, queue.arrivals.tagged_rates());
    let mut leaving: Vec<f64> = tagged.iter().map(|rate| rate + queue.service_rate).collect();
    let at_top = sojourn_times(&(&arrivals.silent + &arrivals.background), &leaving)?;
    add_scaled(&mut leaving, 1.0, &row_sums(&arrivals.background));
    let below_top = sojourn_times(&arrivals.silent, &leaving)?;

    let (joint, back) = (arrivals.at_arrival() / queue.length.cdf(level as f64 - 1.0).value, queue.ahead.transpose());
    let ends = std::iter::successors(Some(queue.empty.clone()), |ends| Some(advance(ends, &back)));
    let mut entering: Vec<Vec<f64>> = ends.take(level).map(|ends| advance(&ends, &joint)).collect();
    let mut behind = LeftBehind::empty(arrivals.phases());
    for gathered in 0..=level {
        let (mut served, mut arrived) = (vec![0.0; arrivals.phases()], 0.0);
        for entering in entering.iter_mut().rev() {
            add_scaled(entering, 1.0, &served);
            let times = advance(entering, if gathered == level { &at_top } else { &below_top });
            arrived += dot(&times, &tagged);
            served = times.iter().map(|time| time * queue.service_rate).collect();
            *entering = advance(&times, &arrivals.background);
        }
        behind.push(served, arrived);
    }
    Some(behind)
}

struct Cut {
    onward: DepartureChain,
    behind: LeftBehind,
    level: usize,
}

/// Only percentiles are asked of it.
impl Stages for Cut {
    fn step_rate(&self) -> f64 {
        self.onward.rate
    }
    fn steps(&self, length: usize) -> LatticeDistribution {
        self.onward.steps(self.behind.clone(), length, self.level)
    }
    fn mean(&self) -> Bounded {
        OUT_OF_REACH
    }
    fn variance(&self) -> Bounded {
        OUT_OF_REACH
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Map, Source};
    use crate::numerics::Matrix;

    fn papers_system(background_rate: f64) -> System {
        let switching = Matrix::from_row_slice(2, 2, &[-1.0, 1.0, 1.0, -1.0]) / 90.0;
        let mut system = System::exponential_queue(Source::Map(Map::modulated(&switching, &[0.2, 0.0])), 1.0);
        system.nodes[0].background.push(Source::Poisson { rate: background_rate }.into());
        system
    }

    #[test]
    fn a_high_cut_gives_the_untruncated_percentile() {
        for (rate, level) in [(0.05, 30), (0.7, 250)] {
            let system = papers_system(rate);
            let whole = crate::analytic::solve(&system, &[question(0.95)])[0].predictions[0];
            let cut = truncated_interdeparture(&system, level, 0.95).unwrap();
            assert!((cut.percentile - whole.value).abs() <= whole.error && whole.error < 1e-8, "{cut:?} {whole:?}");
        }
    }

    #[test]
    fn the_papers_high_cuts_leave_six_decimals_alone() {
        for (rate, level, exact) in
            [(0.05, 20, 24.641366), (0.3, 38, 24.587645), (0.5, 66, 24.503289), (0.7, 172, 24.541135)]
        {
            let cut = truncated_interdeparture(&papers_system(rate), level, 0.95).unwrap();
            assert!((cut.percentile - exact).abs() < 5e-7, "{cut:?}");
        }
    }

    #[test]
    fn the_papers_low_cuts_move_the_percentile_a_little() {
        for (rate, level, overflow, exact) in [(0.3, 16, 1.125e-5, 24.587645), (0.7, 76, 6.786e-6, 24.541135)] {
            let cut = truncated_interdeparture(&papers_system(rate), level, 0.95).unwrap();
            assert!((cut.overflow / overflow - 1.0).abs() < 5e-4, "{cut:?}");
            assert!((1e-5..1e-3).contains(&(cut.percentile - exact).abs()), "{cut:?}");
        }
    }
}
