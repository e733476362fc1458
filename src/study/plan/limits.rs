//! Systems and lists of metrics that are too large to simulate.

use crate::error::{Error, Result};
use crate::model::properties::summed_bursts;
use crate::model::{Metric, Statistic, System};
use crate::scenario::Point;
use crate::study::properties::SystemProperties;
use crate::study::remarks;

/// Other packets for each of the first flow, beyond which no run would end.
const MOST_WORK_PER_PACKET: f64 = 1e8;
/// Packets that arrive together are held in memory together.
const MOST_IN_BURSTS: f64 = 1e6;
/// Percentiles simulated at a time. Each has a histogram of some hundred kilobytes.
pub const MOST_PERCENTILES: usize = 2048;

/// The most percentiles that `together` points have, unless those are too many to simulate at a time.
pub fn count_percentiles(points: &[Point], together: usize) -> Result<usize> {
    let count = |point: &Point| point.rows(|metric| matches!(metric, Metric::Of(Statistic::Percentile(_), _)));
    match together * points.iter().map(count).max().unwrap_or(0) {
        most if most <= MOST_PERCENTILES => Ok(most),
        most => Err(Error::limit(format!(
            "{} {most} percentiles over its flows and hops, and the limit for simulating is \
             {MOST_PERCENTILES}. Ask for fewer at a time",
            if together > 1 { "a baseline, with the points compared with it, has" } else { "a point has" }
        ))),
    }
}

/// Refuses a system that would never finish a packet, or would hold too many at once.
pub fn check_size(system: &System, properties: &SystemProperties) -> Result<()> {
    let (work, burst) = (properties.work_per_packet, summed_bursts(system));
    if work > MOST_WORK_PER_PACKET {
        Err(Error::limit(format!(
            "each packet of the first flow comes with about {} other packets, empty bursts or changes of phase, and the \
             limit is 1e8. Put a faster flow first, or check the rates and their units",
            remarks::rounded(work, 2)
        )))
    } else if burst > MOST_IN_BURSTS {
        Err(Error::limit(format!(
            "the sources' bursts add up to about {} packets, and the limit for simulating is 1e6. Make them smaller",
            remarks::rounded(burst, 7)
        )))
    } else {
        Ok(())
    }
}
