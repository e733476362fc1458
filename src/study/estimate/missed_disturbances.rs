//! Whether a run is so short that it may have missed a rare disturbance that matters.
//!
//! The largest disturbances, down to those that the run can expect just one of, are all missed in a third of runs.
//! Nothing in such a run shows it. So what they add to the metric must be small beside its standard error.

use crate::model::properties::Impact;

/// A bias of half a standard error leaves a 95% interval holding the truth in 92% of the runs that have it.
const TOLERATED_BIAS: f64 = 0.5;
/// What is expected this often is as good as never missed.
const SURE_COUNT: f64 = 10.0;
const MOST_DOUBLINGS: i32 = 64;

/// How many times as long a run of `time` with this standard `error` must be; 0 if it is long enough.
pub fn needed_length(mut impacts: Vec<Impact>, time: f64, error: f64) -> f64 {
    impacts.sort_by(|a, b| b.area.total_cmp(&a.area));
    if bias_and_error(&impacts, time).0 <= TOLERATED_BIAS * error {
        return 0.0;
    }
    let is_enough = |&factor: &f64| {
        let (bias, error_from_those_seen) = bias_and_error(&impacts, factor * time);
        bias <= TOLERATED_BIAS * error_from_those_seen.max(error / factor.sqrt())
    };
    (1..MOST_DOUBLINGS).map(|doublings| 2f64.powi(doublings)).find(is_enough).unwrap_or(2f64.powi(MOST_DOUBLINGS))
}

/// What the largest disturbances add to the metric, and the standard error that the others give it.
fn bias_and_error(largest_first: &[Impact], time: f64) -> (f64, f64) {
    let (mut may_miss, mut bias, mut variance) = (1.0f64, 0.0, 0.0);
    for impact in largest_first {
        let (count, effect) = (impact.frequency * time, impact.area / time);
        if count >= SURE_COUNT {
            may_miss = 0.0;
        }
        let missed = count.min(may_miss);
        may_miss -= missed;
        bias += missed * effect;
        variance += (count - missed) * effect * effect;
    }
    (bias, variance.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rare_disturbance_counts_only_if_it_would_show_beside_the_error() {
        let rare = |area: f64| vec![Impact { frequency: 1e-6, area }];
        // It adds 1 to the metric, and a run that sees it n times has an error of √(n − 1)/n.
        assert_eq!(needed_length(rare(1e6), 1e5, 0.01), 64.0);
        assert_eq!(needed_length(rare(1e3), 1e5, 0.01), 0.0);
        assert_eq!(needed_length(rare(1e6), 1e7, 0.0), 0.0);
    }
}
