//! Intervals for a series that was simulated or measured elsewhere, made as those of a run are.

mod estimate;
mod metric;
#[cfg(test)]
mod tests;

use self::estimate::{Steady, cells};
pub use self::metric::SeriesMetric;
use super::remarks::rounded;
use super::results::{Estimate, Status};
use crate::error::{Error, Result};
use crate::stats::{needed_length, truncation_point};
use crate::trace::Numbers;
use crate::trace::statistics::mean;

/// The warm-up is found among this many means, each of at least five values.
const WARMUP_CELLS: usize = 128;

#[derive(Clone, Debug)]
pub struct SeriesRow {
    pub metric: String,
    pub estimate: Estimate,
    /// `Ok` or `TooShort`.
    pub status: Status,
}

#[derive(Clone, Debug)]
pub struct SeriesReport {
    pub confidence: f64,
    /// The values that the estimates rest on.
    pub count: usize,
    /// The values before those.
    pub dropped: usize,
    pub is_warmup_given: bool,
    /// How many values are worth one independent value, for the mean.
    pub correlation_time: f64,
    pub rows: Vec<SeriesRow>,
    pub warnings: Vec<String>,
}

/// Estimates each metric of the series' steady state. Without a `warmup`, the series shows how many values to drop.
pub fn intervals(
    series: &Numbers,
    metrics: &[SeriesMetric],
    confidence: f64,
    warmup: Option<usize>,
) -> Result<SeriesReport> {
    let all = &series.values[..];
    let dropped = warmup.or_else(|| transient(all)).unwrap_or(0);
    let Some(values) = all.get(dropped..).filter(|values| values.len() >= 2) else {
        let after = if dropped > 0 { format!(" after a warm-up of {dropped}") } else { String::new() };
        return Err(Error::new(format!("an interval needs at least two values{after}, and there are {}", all.len())));
    };
    let (steady, mut warnings) = (Steady::new(values, confidence), series.warnings.clone());
    let unsettled = match transient(if warmup.is_some() { values } else { all }) {
        _ if !steady.varies() => {
            Some("every value is the same, which says nothing of how far the next may differ".into())
        }
        None => {
            Some("the series has not settled by its middle: it drifts, or is too short to show a steady state".into())
        }
        Some(more) if more > 0 && warmup.is_some() => {
            Some(format!("the series takes about {} values to settle, which is more than the warm-up", dropped + more))
        }
        Some(_) => None,
    };
    warnings.extend(unsettled.clone());
    let mut rows = Vec::new();
    for metric in metrics {
        let (estimate, needed) = steady.estimate(metric.figure(series.unit)?);
        if needed > 1.0 && unsettled.is_none() {
            warnings.push(format!("{}: {}", metric.label, shortfall(needed)));
        }
        let status = if needed > 1.0 || unsettled.is_some() { Status::TooShort } else { Status::Ok };
        rows.push(SeriesRow { metric: metric.label.clone(), estimate, status });
    }
    Ok(SeriesReport {
        confidence,
        count: values.len(),
        dropped,
        is_warmup_given: warmup.is_some(),
        correlation_time: steady.correlation_time,
        rows,
        warnings,
    })
}

/// How many values to drop; `None` if the series never settles.
fn transient(values: &[f64]) -> Option<usize> {
    if needed_length::for_values(values.len() as f64) > 1.0 {
        // So few are too short in any case, and better kept whole.
        return Some(0);
    }
    let means: Vec<_> = cells(values, WARMUP_CELLS.min(values.len() / 5)).map(mean).collect();
    // The rule stops where the transient is lost in the noise, which is before it is over.
    let dropped = (2 * truncation_point(&means)?).min(means.len() / 2);
    Some(dropped * values.len() / means.len())
}

fn shortfall(needed: f64) -> String {
    if needed.is_finite() {
        // The rules are met only just at `needed`, and a longer series often shows more correlation.
        format!(
            "the series is too short to trust the interval; try about {} times as many values",
            rounded(2.0 * needed, 2)
        )
    } else {
        "no value falls on the other side of it, so the interval is only a rough bound".into()
    }
}
