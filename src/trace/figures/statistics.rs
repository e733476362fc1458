//! Plain summaries of a finite series. They describe the record itself, so moments divide by n.

use crate::model::{Relation, Statistic};

pub fn mean(values: &[f64]) -> f64 {
    // A second pass takes out the rounding of the first, so that a constant series has no variance.
    let rough = values.iter().sum::<f64>() / values.len() as f64;
    rough + values.iter().map(|value| value - rough).sum::<f64>() / values.len() as f64
}

/// The covariance of values `lag` apart, which at lag 0 is the variance.
pub fn covariance(values: &[f64], lag: usize) -> f64 {
    let mean = mean(values);
    let pairs = values.iter().zip(values.iter().skip(lag));
    pairs.map(|(early, late)| (early - mean) * (late - mean)).sum::<f64>() / values.len() as f64
}

/// Whether a value stands in this relation to a threshold. Values that differ only by rounding are equal.
pub fn holds(value: f64, relation: Relation, threshold: f64) -> bool {
    let is_equal = (value - threshold).abs() <= 1e-12 * threshold.abs().max(1e-3);
    match relation {
        Relation::Above => value > threshold && !is_equal,
        Relation::AtLeast => value > threshold || is_equal,
        Relation::Equal => is_equal,
        Relation::AtMost => value < threshold || is_equal,
        Relation::Below => value < threshold && !is_equal,
    }
}

/// A statistic of a series, if it has one.
pub fn statistic(values: &[f64], statistic: Statistic) -> Option<f64> {
    if values.is_empty() {
        return None;
    }
    let value = match statistic {
        Statistic::Mean => mean(values),
        Statistic::Sd => covariance(values, 0).sqrt(),
        Statistic::Scv => covariance(values, 0) / mean(values).powi(2),
        Statistic::Percentile(fraction) => {
            // 0.07 × 100 comes out just above 7.
            let rank = (fraction * values.len() as f64 * (1.0 - 1e-14)).ceil() as usize;
            *values.to_vec().select_nth_unstable_by(rank.clamp(1, values.len()) - 1, f64::total_cmp).1
        }
        Statistic::Probability(relation, threshold) => {
            values.iter().filter(|&&value| holds(value, relation, threshold)).count() as f64 / values.len() as f64
        }
        Statistic::Autocorrelation(lag) => {
            // Rounding errors in a constant series are correlated too, to no purpose.
            let variance = covariance(values, 0);
            let varies = lag < values.len() && variance > (1e-9 * mean(values)).powi(2);
            if varies { covariance(values, lag) / variance } else { f64::NAN }
        }
    };
    value.is_finite().then_some(value)
}

/// How unevenly packets fall into windows of one length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burstiness {
    /// The windows' length in seconds.
    pub window: f64,
    /// The variance of a window's count over its mean: 1 for Poisson traffic, near 0 for periodic.
    pub dispersion: f64,
    /// Packets per second in the fullest window.
    pub peak_rate: f64,
}

/// Burstiness at each power of ten seconds, from about a tenth of a packet per window to a tenth of the trace.
pub fn burstiness(gaps: &[f64]) -> Vec<Burstiness> {
    burstiness_at(gaps, &[1.0])
}

/// As [`burstiness`], at each of these rising `multiples` of the powers of ten.
pub fn burstiness_at(gaps: &[f64], multiples: &[f64]) -> Vec<Burstiness> {
    if gaps.is_empty() {
        return Vec::new();
    }
    let duration: f64 = gaps.iter().sum();
    let shortest = (0.1 * mean(gaps)).log10().ceil() as i32;
    let scaled = |it: f64, power: i32| if power < 0 { it / 10_f64.powi(-power) } else { it * 10_f64.powi(power) };
    let windows = (shortest..shortest + 12).flat_map(|power| multiples.iter().map(move |&it| scaled(it, power)));
    windows.take_while(|window| 10.0 * window <= duration).map(|window| in_windows(gaps, duration, window)).collect()
}

/// Whole windows only, the first opening with the trace.
fn in_windows(gaps: &[f64], duration: f64, window: f64) -> Burstiness {
    // Times on a round grid would otherwise fall to either side of a window's edge by rounding.
    let index = |time: f64| (time / window + 1e-6).floor();
    let windows = index(duration);
    let (mut current, mut count, mut sum, mut squares, mut peak) = (0.0, 1.0, 0.0, 0.0, 0.0_f64);
    let (mut time, mut dropped) = (0.0, 0.0);
    for gap in gaps {
        // Kahan's summation, as the margin above is small.
        let next = time + (gap - dropped);
        (dropped, time) = ((next - time) - (gap - dropped), next);
        if index(time) > current {
            (sum, squares, peak) = (sum + count, squares + count * count, peak.max(count));
            (current, count) = (index(time), 0.0);
        }
        if current >= windows {
            break;
        }
        count += 1.0;
    }
    let windows = windows.min(current);
    Burstiness { window, dispersion: (squares / sum - sum / windows).max(0.0), peak_rate: peak / window }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::Exp1;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_percentile_is_the_least_value_that_reaches_its_share() {
        let values: Vec<f64> = (1..=100).rev().map(f64::from).collect();
        assert_eq!(statistic(&values, Statistic::Percentile(0.07)), Some(7.0));
        assert_eq!(statistic(&values, Statistic::Percentile(0.999)), Some(100.0));
    }

    #[test]
    fn periodic_traffic_has_no_variation_at_any_scale_above_its_period() {
        let gaps = vec![0.02; 100_000];
        assert_eq!(statistic(&gaps, Statistic::Scv), Some(0.0));
        assert_eq!(statistic(&gaps, Statistic::Autocorrelation(1)), None);
        let scales = burstiness(&gaps);
        assert_eq!((scales.len(), scales[0].window, scales[0].dispersion), (5, 0.01, 0.5));
        assert!(scales[1..].iter().all(|scale| scale.dispersion == 0.0 && scale.peak_rate == 50.0), "{scales:?}");
    }

    #[test]
    fn poisson_traffic_has_dispersion_one_at_every_scale() {
        let gaps: Vec<f64> = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter(Exp1).take(200_000).collect();
        for scale in burstiness(&gaps) {
            let standard_error = (2.0 * scale.window / 200_000.0).sqrt();
            assert!((scale.dispersion - 1.0).abs() < 4.0 * standard_error, "{scale:?}");
        }
    }
}
