//! One flow as a measurement: which metrics its packets show, and what casts doubt on them.

use super::observations::Observations;
use crate::model::{Metric, Quantity, Statistic};
use crate::trace::rtp;
use crate::trace::series::Trace;

/// A flow's packets, ready to give metrics. Its warnings are those of the trace's recording.
pub struct Measurement {
    pub trace: Trace,
    pub(super) reception: Option<rtp::Reception>,
}

/// Whether a metric changes when a constant is added to every delay.
pub(super) fn is_moved_by_offset(metric: Metric) -> bool {
    matches!(metric, Metric::Of(statistic, Quantity::Delay) if !matches!(statistic, Statistic::Sd | Statistic::Autocorrelation(_)))
}

impl Measurement {
    /// `clock_rate` is in hertz, for an RTP stream.
    pub(in crate::trace) fn of(mut trace: Trace, clock_rate: Option<f64>) -> Self {
        let reception = trace.rtp.as_ref().and_then(|headers| rtp::receive(headers, &trace.recording.gaps, clock_rate));
        let mut warnings = Vec::from_iter(about_negative_delays(&trace));
        about_rtp(&trace, reception.as_ref(), clock_rate, &mut warnings);
        trace.recording.warnings.extend(warnings);
        Self { trace, reception }
    }

    /// The metric's value, if the packets show it and no clock offset spoils it.
    pub fn value(&self, metric: Metric) -> Option<f64> {
        self.observations().measure(metric).filter(|_| !(is_moved_by_offset(metric) && self.has_clock_offset()))
    }

    /// The quantity's values, on the same terms.
    pub fn values(&self, quantity: Quantity) -> Option<Vec<f64>> {
        let is_spoilt = quantity == Quantity::Delay && self.has_clock_offset();
        self.observations().series(quantity).filter(|values| !values.is_empty() && !is_spoilt)
    }

    /// Why a metric may have no value.
    pub fn what_is_known(&self) -> String {
        match (&self.trace.delays, &self.reception) {
            (Some(_), _) if self.trace.gaps().is_empty() => {
                "the file has delays without times, and no packets that it applies to".into()
            }
            (Some(_), _) => "the file has times and delays, but no packets that it applies to".into(),
            (_, Some(reception)) if reception.timing.is_none() => {
                format!("this RTP stream shows only gaps and losses, as {}", missing_clock(reception))
            }
            (_, Some(_)) => "an RTP stream shows only gaps, losses and changes in delay".into(),
            _ => "the file has arrival times, which show `interarrival` alone".into(),
        }
    }

    pub(super) fn has_clock_offset(&self) -> bool {
        self.trace.delays.iter().flatten().any(|&delay| delay < 0.0)
    }

    pub(super) fn observations(&self) -> Observations<'_> {
        let trace = &self.trace;
        let mut seen = Observations { gaps: trace.gaps(), ..Observations::default() };
        if let Some(delays) = &trace.delays {
            seen.delays = Some(delays);
            seen.lost = trace.lost.clone();
            seen.departures = Some(&trace.departures);
        } else if let Some(reception) = &self.reception {
            seen.delays = reception.timing.as_ref().map(|timing| &timing.transits[..]);
            seen.delays_are_relative = true;
            seen.lost = Some(reception.lost.clone());
        }
        seen
    }
}

fn about_negative_delays(trace: &Trace) -> Option<String> {
    let negative = || trace.delays.iter().flatten().filter(|&&delay| delay < 0.0);
    let (first, count) = (negative().next()?, negative().count());
    let is_mark = trace.is_round_trip || negative().all(|delay| delay == first);
    Some(format!(
        "{count} delays are negative, which is taken for an offset between two clocks: `delay` is off by that \
         offset, while `pdv` and `ipdv` are not{}",
        if is_mark { ". If a negative number marks a lost packet, write NA in its place" } else { "" }
    ))
}

fn about_rtp(trace: &Trace, reception: Option<&rtp::Reception>, clock_rate: Option<f64>, warnings: &mut Vec<String>) {
    let Some(reception) = reception else {
        if trace.rtp.is_some() {
            warnings.push("the RTP sequence numbers jump about too much to count losses".into());
        } else if clock_rate.is_some() {
            warnings.push("--clock-rate has no effect, as this is not a single RTP stream; --flows lists them".into());
        }
        return;
    };
    if reception.restarts > 0 {
        let restarts = reception.restarts;
        warnings.push(format!("jumps in sequence numbers that are taken for restarts, not for losses: {restarts}"));
    }
    if reception.strays > 0 {
        warnings.push(format!("stray sequence numbers that are left out of loss and jitter: {}", reception.strays));
    }
    if 10 * reception.duplicates > trace.recording.gaps.len() {
        warnings.push(format!(
            "{} packets are duplicates, as from a mirrored port; loss and jitter leave them out, but rates and gaps \
             count them",
            reception.duplicates
        ));
    }
    let observed = reception.observed_clock;
    match &reception.timing {
        None => warnings.push(missing_clock(reception)),
        Some(timing) if observed.is_finite() && !is_near(observed, timing.clock_rate) => warnings.push(format!(
            "timestamps advance by {observed:.0} a second, not {}: jitter and pdv are wrong unless --clock-rate is \
             the stream's own",
            timing.clock_rate
        )),
        Some(_) => {}
    }
}

fn is_near(observed: f64, rate: f64) -> bool {
    (observed / rate - 1.0).abs() < 0.04
}

fn missing_clock(reception: &rtp::Reception) -> String {
    if !reception.has_media {
        return "jitter needs sound or video, and the stream holds only telephone events".into();
    }
    let usual = [8000.0, 16_000.0, 24_000.0, 32_000.0, 44_100.0, 48_000.0, 90_000.0];
    let likely = usual.into_iter().find(|&rate| is_near(reception.observed_clock, rate));
    format!(
        "jitter needs the clock rate of payload type {}, which only the call's SDP states; {} --clock-rate {}",
        reception.payload_type,
        if likely.is_some() { "the timestamps suggest" } else { "give it as in" },
        likely.unwrap_or(48_000.0)
    )
}
