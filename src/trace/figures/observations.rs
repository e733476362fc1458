//! The metrics of a scenario, taken from measured packets.

use super::statistics::{mean, statistic};
use crate::model::{Metric, Quantity};

/// What is known of a flow's packets, in sending order.
#[derive(Default)]
pub struct Observations<'a> {
    pub gaps: &'a [f64],
    /// NaN where there is none.
    pub delays: Option<&'a [f64]>,
    /// Whether the delays hold an unknown constant, so that only their differences mean anything.
    pub delays_are_relative: bool,
    pub lost: Option<Vec<bool>>,
    /// Receive times in order, from any origin.
    pub departures: Option<&'a [f64]>,
}

impl Observations<'_> {
    /// The metric's value, if these packets have one.
    pub fn measure(&self, metric: Metric) -> Option<f64> {
        let value = match metric {
            Metric::Of(summary, quantity) => statistic(&self.without_rounding_noise(quantity)?, summary)?,
            Metric::Loss => {
                let lost = self.lost.as_ref()?;
                lost.iter().filter(|&&lost| lost).count() as f64 / lost.len() as f64
            }
            Metric::FecLoss { data, repair } => {
                let blocks = self.series(Quantity::Losses(data + repair))?;
                let unrepaired = blocks.iter().filter(|&&losses| losses > repair as f64).fold(0.0, |sum, l| sum + l);
                unrepaired / (blocks.len() * (data + repair)) as f64
            }
            Metric::Throughput => {
                let times = self.departures?;
                (times.len() as f64 - 1.0) / (times.last()? - times[0])
            }
            Metric::Utilization
            | Metric::OfferedRate
            | Metric::Visits
            | Metric::WaitingWork
            | Metric::LittleRatio
            | Metric::ClassShare(_) => return None,
        };
        value.is_finite().then_some(value)
    }

    /// The series, made constant if it varies by no more than the rounding of times that were written from doubles.
    pub fn without_rounding_noise(&self, quantity: Quantity) -> Option<Vec<f64>> {
        let mut series = self.series(quantity)?;
        let rounding = 8.0 * f64::EPSILON * self.gaps.iter().sum::<f64>();
        if series.iter().any(|value| (value - series[0]).abs() > 2.0 * rounding) {
            return Some(series);
        }
        let level = Some(mean(&series)).filter(|level| level.abs() > rounding).unwrap_or(0.0);
        if !quantity.is_count() && series.iter().all(|value| (value - level).abs() <= rounding) {
            series.fill(level);
        }
        Some(series)
    }

    pub fn series(&self, quantity: Quantity) -> Option<Vec<f64>> {
        let known = |values: &mut dyn Iterator<Item = f64>| values.filter(|value| !value.is_nan()).collect::<Vec<_>>();
        Some(match quantity {
            Quantity::Occupancy | Quantity::Waiting => return None,
            Quantity::Interarrival => self.gaps.to_vec(),
            Quantity::Interdeparture => self.departures?.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            Quantity::Delay if !self.delays_are_relative => known(&mut self.delays?.iter().copied()),
            Quantity::Pdv => {
                let least = self.delays?.iter().copied().fold(f64::INFINITY, f64::min);
                known(&mut self.delays?.iter().map(|delay| delay - least))
            }
            Quantity::Ipdv(lag) => {
                let delays = self.delays?;
                known(&mut delays.iter().zip(delays.iter().skip(lag)).map(|(early, late)| late - early))
            }
            Quantity::AbsIpdv => self.series(Quantity::Ipdv(1))?.iter().map(|change| change.abs()).collect(),
            Quantity::Losses(block) => {
                let mut so_far = vec![0.0];
                self.lost.as_ref()?.iter().for_each(|&lost| so_far.push(so_far[so_far.len() - 1] + f64::from(lost)));
                so_far.iter().zip(so_far.iter().skip(block)).map(|(before, after)| after - before).collect()
            }
            Quantity::LossRun => {
                let runs = self.lost.as_ref()?.split(|lost| !lost).filter(|run| !run.is_empty());
                runs.map(|run| run.len() as f64).collect()
            }
            Quantity::Delay | Quantity::Wait | Quantity::Queue => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Statistic::{Mean, Percentile, Sd};

    #[test]
    fn rounding_is_no_variation_but_a_nanosecond_is() {
        let mut gaps: Vec<f64> = (0..5000).map(|n| f64::from(n + 1) * 0.02 - f64::from(n) * 0.02).collect();
        let sd = |gaps: &[f64]| {
            Observations { gaps, ..Observations::default() }.measure(Metric::Of(Sd, Quantity::Interarrival))
        };
        assert_eq!(sd(&gaps), Some(0.0));
        gaps[7] += 1e-9;
        assert!((sd(&gaps).unwrap() / (1e-9 / 5000_f64.sqrt()) - 1.0).abs() < 1e-2);
    }

    #[test]
    fn losses_break_pairs_and_fill_blocks() {
        let delays = [3.0, 1.0, f64::NAN, f64::NAN, 7.0, 8.0, f64::NAN];
        let lost = Some(delays.iter().map(|delay| delay.is_nan()).collect());
        let seen = Observations { delays: Some(&delays), lost, ..Observations::default() };
        assert_eq!(seen.measure(Metric::Of(Mean, Quantity::Ipdv(1))), Some(-0.5));
        assert_eq!(seen.measure(Metric::Of(Mean, Quantity::AbsIpdv)), Some(1.5));
        assert_eq!(seen.measure(Metric::Of(Percentile(0.9), Quantity::Pdv)), Some(7.0));
        assert_eq!(seen.measure(Metric::Of(Mean, Quantity::LossRun)), Some(1.5));
        // Of five blocks of three, two have two losses.
        assert_eq!(seen.measure(Metric::FecLoss { data: 2, repair: 1 }), Some(4.0 / 15.0));
        assert_eq!(seen.measure(Metric::Of(Mean, Quantity::Wait)), None);
    }
}
