//! The gaps of a slotted source: their law and their autocorrelation (Ding and Decker, equations 3 and 5).

use super::hop::{gap_after_batch, semi_markov};
use super::lattice_law::as_whole;
use super::masses::least_where;
use crate::analytic::{Answer, Declined, Prediction, SolvedLaw, Solver};
use crate::model::{Distribution, Metric, Quantity, Question, Source, Statistic, Subject, System, Time};
use crate::numerics::markov::{advance, stationary};
use crate::numerics::{Bounded, Matrix};

/// That of the distributions' own tails and moments.
const ACCURACY: f64 = 1e-11;

pub struct Gaps;

impl Solver for Gaps {
    fn answer(&self, system: &System, questions: &[Question]) -> Vec<Answer> {
        let answer = |question: &Question| match (system.time, question.subject, question.metric) {
            (Time::Slotted, Subject::Flow { flow, hops: 1 }, Metric::Of(statistic, Quantity::Interarrival)) => {
                Ok(Prediction::exact("slotted-source", describe(&system.flows[flow].traffic.source, statistic)?))
            }
            _ => Err(Declined::Unrelated),
        };
        questions.iter().map(answer).collect()
    }
}

fn describe(source: &Source, statistic: Statistic) -> Result<Bounded, Declined> {
    match (semi_markov(source), source, statistic) {
        (Some((transitions, gaps)), ..) => {
            let mixture = Mixture(stationary(&transitions).into_iter().zip(gaps).collect());
            match statistic {
                Statistic::Autocorrelation(lag) => mixture.autocorrelation(&transitions, lag),
                _ => mixture.statistic(statistic),
            }
        }
        (None, Source::Batch { .. }, Statistic::Autocorrelation(_)) => {
            Err(Declined::because("packets come in batches"))
        }
        (None, Source::Batch { size }, _) => {
            let (share, gap) = gap_after_batch(size);
            Mixture(vec![(1.0 - share, Distribution::constant(0.0)), (share, gap)]).statistic(statistic)
        }
        _ => Err(Declined::Unrelated),
    }
}

/// The share and the gap of each state.
struct Mixture(Vec<(f64, Distribution)>);

impl Mixture {
    fn average(&self, of: impl Fn(&Distribution) -> f64) -> Bounded {
        let weighted = self.0.iter().filter(|(share, _)| *share > 0.0).map(|(share, gap)| share * of(gap));
        Bounded::relative(weighted.sum(), ACCURACY)
    }

    fn autocorrelation(&self, transitions: &Matrix, lag: usize) -> Result<Bounded, Declined> {
        let (mean, variance) = (self.mean().value, self.variance().value);
        Declined::unless(&[
            (variance > 0.0, "the gaps never vary"),
            (variance.is_finite(), "the gaps have no variance"),
        ])?;
        if lag == 0 {
            return Ok(Bounded::rounded(1.0));
        }
        let mut deviations: Vec<_> = self.0.iter().map(|(share, gap)| share * (gap.mean() - mean)).collect();
        // Taking out the stationary part keeps its rounding from swamping a small correlation.
        let mut power = Matrix::from_fn(self.0.len(), self.0.len(), |from, to| transitions[(from, to)] - self.0[to].0);
        for bit in 0..=lag.ilog2() {
            if lag >> bit & 1 == 1 {
                deviations = advance(&deviations, &power);
            }
            power = &power * &power;
        }
        let covariance: f64 =
            deviations.iter().zip(&self.0).map(|(lagged, (_, gap))| lagged * (gap.mean() - mean)).sum();
        let correlation = covariance / variance;
        let rounding =
            f64::EPSILON * self.0.len() as f64 * (lag as f64 * correlation.abs() + 4.0 * mean / variance.sqrt());
        if correlation.abs() <= rounding {
            return Ok(Bounded::new(0.0, 2.0 * rounding));
        }
        Ok(Bounded::new(correlation, 4.0 * ACCURACY * correlation.abs() + rounding))
    }
}

impl SolvedLaw for Mixture {
    fn mean(&self) -> Bounded {
        self.average(Distribution::mean)
    }

    fn variance(&self) -> Bounded {
        let mean = self.mean().value;
        if mean.is_infinite() { self.mean() } else { self.average(|gap| gap.variance() + (gap.mean() - mean).powi(2)) }
    }

    fn tail(&self, x: f64) -> Bounded {
        self.average(|gap| gap.tail(as_whole(x).unwrap_or(x)))
    }

    fn mass(&self, x: f64) -> Bounded {
        self.average(|gap| gap.mass(as_whole(x).unwrap_or(x)))
    }

    fn percentile(&self, fraction: f64) -> Bounded {
        let least_with =
            |doubt: f64| least_where(0, 1 << 53, |x| self.tail(x as f64).value * doubt <= 1.0 - fraction) as f64;
        let low = least_with(1.0 - ACCURACY);
        Bounded::new(low, least_with(1.0 + ACCURACY) - low)
    }
}
