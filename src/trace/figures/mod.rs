//! What `lindley trace` says about a file.

mod measurement;
mod observations;
pub mod profile;
pub mod statistics;

pub use self::measurement::Measurement;
use self::measurement::is_moved_by_offset;
use self::observations::Observations;
use self::profile::Profile;
use self::statistics::{Burstiness, burstiness, mean};
use super::flows::FlowSummary;
use super::log::Log;
use super::options::{ReadOptions, Values};
use super::series::Trace;
use crate::error::{Error, Result};
use crate::model::Quantity::{AbsIpdv, Delay, Interarrival, Interdeparture, Ipdv, LossRun, Pdv};
use crate::model::Statistic::{Autocorrelation, Mean, Percentile, Scv, Sd};
use crate::model::{Dimension, Metric};

/// The most flows of send and receive times that are described one by one without being asked for.
const MAX_DESCRIBED: usize = 20;

const GAP_METRICS: [(&str, Metric); 9] = [
    ("mean(interarrival)", Metric::Of(Mean, Interarrival)),
    ("sd(interarrival)", Metric::Of(Sd, Interarrival)),
    ("scv(interarrival)", Metric::Of(Scv, Interarrival)),
    ("p50(interarrival)", Metric::Of(Percentile(0.5), Interarrival)),
    ("p99(interarrival)", Metric::Of(Percentile(0.99), Interarrival)),
    ("acf[1](interarrival)", Metric::Of(Autocorrelation(1), Interarrival)),
    ("acf[10](interarrival)", Metric::Of(Autocorrelation(10), Interarrival)),
    ("acf[100](interarrival)", Metric::Of(Autocorrelation(100), Interarrival)),
    ("acf[1000](interarrival)", Metric::Of(Autocorrelation(1000), Interarrival)),
];

const PATH_METRICS: [(&str, Metric); 15] = [
    ("P(loss)", Metric::Loss),
    ("mean(loss_run)", Metric::Of(Mean, LossRun)),
    ("mean(delay)", Metric::Of(Mean, Delay)),
    ("sd(delay)", Metric::Of(Sd, Delay)),
    ("p50(delay)", Metric::Of(Percentile(0.5), Delay)),
    ("p95(delay)", Metric::Of(Percentile(0.95), Delay)),
    ("p99(delay)", Metric::Of(Percentile(0.99), Delay)),
    ("sd(ipdv)", Metric::Of(Sd, Ipdv(1))),
    ("mean(abs_ipdv)", Metric::Of(Mean, AbsIpdv)),
    ("p99(abs_ipdv)", Metric::Of(Percentile(0.99), AbsIpdv)),
    ("mean(pdv)", Metric::Of(Mean, Pdv)),
    ("p99.9(pdv)", Metric::Of(Percentile(0.999), Pdv)),
    ("scv(interdeparture)", Metric::Of(Scv, Interdeparture)),
    ("p95(interdeparture)", Metric::Of(Percentile(0.95), Interdeparture)),
    ("throughput", Metric::Throughput),
];

/// The figures that are no metric of a scenario.
pub const OWN_FIGURES: [&str; 13] = [
    "packets",
    "duration",
    "rate",
    "mean(size)",
    "bit_rate",
    "lost",
    "reordered",
    "duplicates",
    "payload_type",
    "clock_rate",
    "rfc3550_jitter",
    "mean(rfc3550_jitter)",
    "max(rfc3550_jitter)",
];

/// What is wanted of a file.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The flows and nothing else.
    pub list_only: bool,
    /// Hertz, for an RTP stream.
    pub clock_rate: Option<f64>,
    /// Named metrics in place of the usual figures; `None` for one of [`OWN_FIGURES`].
    pub metrics: Vec<(String, Option<Metric>)>,
    /// Whether to keep each flow's [`Profile`], which plots are drawn from.
    pub plots: bool,
}

impl Request {
    /// The flags that ask for it.
    fn flags(&self) -> impl Iterator<Item = String> {
        let clock = self.clock_rate.map(|rate| ["--clock-rate".into(), rate.to_string()]);
        let metrics = self.metrics.iter().map(|(name, _)| ["--metric".into(), name.clone()]);
        clock.into_iter().chain(metrics).flatten().chain(self.list_only.then(|| "--flows".into()))
    }
}

/// A named number in base units.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub name: String,
    pub value: f64,
    pub dimension: Dimension,
}

/// One flow, or all together.
#[derive(Clone, Debug)]
pub struct Description {
    pub flow: String,
    pub figures: Vec<Figure>,
    pub burstiness: Vec<Burstiness>,
    pub profile: Option<Profile>,
}

/// A file's flows and figures.
#[derive(Clone, Debug)]
pub struct Survey {
    pub file: String,
    /// The words after `lindley trace` that give it, if it came from the command line.
    pub arguments: Vec<String>,
    /// How the file was understood.
    pub reading: String,
    /// Whether `delay` is the time there and back.
    pub is_round_trip: bool,
    /// Empty if one flow was picked or there is only one, unless the list was asked for.
    pub flows: Vec<FlowSummary>,
    pub descriptions: Vec<Description>,
    pub warnings: Vec<String>,
}

impl Survey {
    pub(super) fn of(file: &str, log: &Log, options: &ReadOptions, request: &Request) -> Result<Self> {
        let chosen = log.choose(options)?;
        let is_open = chosen.is_none() && options.flow.is_none();
        let mut arguments = options.arguments(file);
        arguments.extend(request.flags().filter(|_| options.from_command_line));
        let mut survey = Self {
            arguments,
            file: file.into(),
            reading: log.reading.clone(),
            is_round_trip: log.has_round_trips(chosen),
            flows: if is_open || request.list_only { log.summaries() } else { Vec::new() },
            descriptions: Vec::new(),
            warnings: log.warnings.clone(),
        };
        let one_by_one = is_open && log.wants_choice && (log.has_delays || log.values == Values::Gaps);
        let subjects = match (request.list_only, one_by_one) {
            (true, _) => Vec::new(),
            (_, true) if log.flows.len() > MAX_DESCRIBED => {
                survey.warnings.push(format!("more than {MAX_DESCRIBED} flows are only listed; pick one with --flow"));
                Vec::new()
            }
            (_, true) => {
                let mut flows: Vec<_> = survey.flows.iter().filter(|flow| flow.packets > 1).collect();
                let alone = survey.flows.len() - flows.len();
                survey.warnings.extend((alone > 0).then(|| format!("flows of one packet are not described: {alone}")));
                flows.sort_by_key(|flow| flow.number);
                flows.iter().map(|flow| Some(flow.number - 1)).collect()
            }
            (_, false) => vec![chosen],
        };
        for flow in subjects {
            let measurement = Measurement::of(Trace::of(log, flow, options)?, request.clock_rate);
            survey.descriptions.push(describe(&measurement, request)?);
            let (trace, warnings) = (&measurement.trace, &measurement.trace.recording.warnings);
            let prefix = if one_by_one { format!("flow {}: ", trace.flow) } else { String::new() };
            survey.warnings.extend(warnings.iter().map(|warning| format!("{prefix}{warning}")));
        }
        Ok(survey)
    }
}

#[derive(Default)]
struct Figures(Vec<Figure>);

impl Figures {
    fn add(&mut self, name: &str, value: f64, dimension: Dimension) {
        self.0.extend(value.is_finite().then(|| Figure { name: name.into(), value, dimension }));
    }

    fn count(&mut self, name: &str, count: usize) {
        self.add(name, count as f64, Dimension::Packets);
    }

    fn measure(&mut self, seen: &Observations, name: &str, metric: Metric) {
        self.add(name, seen.measure(metric).unwrap_or(f64::NAN), metric.dimension());
    }
}

fn describe(measurement: &Measurement, request: &Request) -> Result<Description> {
    let (trace, seen) = (&measurement.trace, measurement.observations());
    let (flow, profile) = (trace.flow.clone(), request.plots.then(|| Profile::of(trace, &seen)));
    if request.metrics.is_empty() {
        let figures = usual_figures(measurement, &seen);
        return Ok(Description { flow, figures, burstiness: burstiness(trace.gaps()), profile });
    }
    let figure = |(name, metric): &(String, Option<Metric>)| {
        let found = match metric {
            Some(metric) => {
                seen.measure(*metric).map(|value| Figure { name: name.clone(), value, dimension: metric.dimension() })
            }
            None => usual_figures(measurement, &seen).into_iter().find(|figure| figure.name == *name),
        };
        found.ok_or_else(|| Error::new(format!("{name} cannot be measured: {}", measurement.what_is_known())))
    };
    Ok(Description {
        flow,
        figures: request.metrics.iter().map(figure).collect::<Result<_>>()?,
        burstiness: Vec::new(),
        profile,
    })
}

fn usual_figures(measurement: &Measurement, seen: &Observations) -> Vec<Figure> {
    let (trace, reception) = (&measurement.trace, measurement.reception.as_ref());
    let (gaps, mut figures) = (trace.gaps(), Figures::default());
    figures.count("packets", trace.packets);
    figures.add("duration", mean(gaps) * gaps.len() as f64, Dimension::Time);
    figures.add("rate", 1.0 / mean(gaps), Dimension::Rate);
    if let Some(sizes) = &trace.recording.sizes {
        figures.add("mean(size)", mean(sizes), Dimension::Size);
        figures.add("bit_rate", mean(sizes) / mean(gaps), Dimension::BitRate);
    }
    for (name, metric) in GAP_METRICS {
        // A correlation over much of the trace is mostly noise.
        if !matches!(metric, Metric::Of(Autocorrelation(lag), _) if lag > 1 && 10 * lag > gaps.len()) {
            figures.measure(seen, name, metric);
        }
    }
    if let Some(lost) = &seen.lost {
        figures.count("lost", lost.iter().filter(|&&lost| lost).count());
    }
    let has_offset = measurement.has_clock_offset();
    for (name, metric) in PATH_METRICS.into_iter().filter(|(_, metric)| !(has_offset && is_moved_by_offset(*metric))) {
        figures.measure(seen, name, metric);
    }
    if let Some(reception) = reception {
        figures.count("reordered", reception.reordered);
        figures.count("duplicates", reception.duplicates);
        figures.add("payload_type", f64::from(reception.payload_type), Dimension::Number);
    }
    if let Some(timing) = reception.and_then(|reception| reception.timing.as_ref()) {
        figures.add("clock_rate", timing.clock_rate, Dimension::Rate);
        figures.add("rfc3550_jitter", timing.jitter.last().copied().unwrap_or(f64::NAN), Dimension::Time);
        figures.add("mean(rfc3550_jitter)", mean(&timing.jitter), Dimension::Time);
        figures.add("max(rfc3550_jitter)", timing.jitter.iter().copied().fold(f64::NAN, f64::max), Dimension::Time);
    }
    figures.0
}
