//! Groups of flags that several commands take, and the readers of their values.

pub mod trace;

use std::path::{Path, PathBuf};

use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::{Error, Result};
use crate::scenario::{Scenario, Splitting};
use crate::study::{Engine, Options};

/// Which scenario, and changes to it.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Scenario")]
pub struct ScenarioFlags {
    /// A scenario file, a name from `lindley example`, or Kendall shorthand such as M/D/1
    #[arg(value_hint = ValueHint::FilePath, help_heading = None)]
    scenario: String,
    /// Give a var a value, or sweep it over a list or a range such as 0.1..0.9:0.1 (repeatable)
    #[arg(long, value_name = "VAR=V[,V…]", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Short for --set load=…
    #[arg(long, value_name = "V[,V…]", allow_negative_numbers = true)]
    load: Option<String>,
    /// For shorthand: arrivals per unit time, such as 4/h, in place of the load
    #[arg(long, value_name = "V[,V…]", allow_negative_numbers = true, conflicts_with = "load")]
    arrival_rate: Option<String>,
    /// For shorthand: the rate of one server, such as 2/h
    #[arg(long, value_name = "V[,V…]", allow_negative_numbers = true)]
    service_rate: Option<String>,
    /// For shorthand: the mean service time, such as 30min
    #[arg(long, value_name = "V[,V…]", allow_negative_numbers = true, conflicts_with = "service_rate")]
    service_time: Option<String>,
    /// A metric to measure, such as 'p99(delay)'; it replaces the scenario's list, though expectations and added checks keep their rows (repeatable)
    #[arg(long, value_name = "METRIC")]
    metric: Vec<String>,
}

impl ScenarioFlags {
    pub fn load(&self) -> Result<Scenario> {
        let mut scenario = Scenario::load(&self.scenario)?;
        let named = [
            ("load", &self.load),
            ("arrival_rate", &self.arrival_rate),
            ("service_rate", &self.service_rate),
            ("service_time", &self.service_time),
        ];
        let named = named.into_iter().filter_map(|(var, values)| Some((var, values.as_ref()?)));
        let settings: Vec<_> = named.chain(self.set.iter().map(|(var, values)| (var.as_str(), values))).collect();
        for (place, &(var, values)) in settings.iter().enumerate() {
            if let Some((_, earlier)) = settings[..place].iter().find(|(other, _)| *other == var) {
                return Err(Error::new(format!(
                    "`{var}` is set twice; to sweep it, write --set {var}={earlier},{values}"
                )));
            }
            scenario.set(var, values)?;
        }
        if !self.metric.is_empty() {
            scenario.set_metrics(&self.metric)?;
        }
        Ok(scenario)
    }

    /// The files that the scenario is read from: its own, and the traces that it names.
    pub fn files(&self, scenario: &Scenario) -> Vec<PathBuf> {
        let path = Path::new(&self.scenario);
        scenario.trace_files().into_iter().map(|file| path.with_file_name(file)).chain([path.to_owned()]).collect()
    }
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Scenario")]
pub struct BaselineFlags {
    /// Also give each figure's difference from its value at this value of a swept var
    #[arg(long, value_name = "VAR=VALUE", value_parser = one_assignment)]
    pub baseline: Option<(String, String)>,
}

/// A fixed length for a run.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Simulation")]
pub struct LengthFlags {
    /// Fix the run's length at this many times the batch size
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    pub batches: Option<u64>,
    /// Fix the run's length at this many packets of the first flow in each batch
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    pub batch_size: Option<u64>,
}

/// How to simulate. Each flag overrides the scenario's `[run]` table.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Simulation")]
pub struct SimulationFlags {
    /// Run until each half-width is within this share of its estimate [default: 0.01; 0.05 for probabilities]
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true)]
    precision: Option<f64>,
    /// End a run of automatic length at about this many packets a point, background included [default: 5e8]
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    max_packets: Option<u64>,
    /// Packets of the first flow to drop at the start of each chain [default: automatic]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    warmup: Option<u64>,
    /// The level of the intervals [default: 0.95]
    #[arg(long, value_name = "LEVEL", value_parser = share, allow_negative_numbers = true)]
    confidence: Option<f64>,
    /// Decides every random draw [default: 1]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// `auto` takes the fastest engine that can run the scenario; `calendar` always takes the event engine
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Engine::Auto), ("calendar", Engine::Calendar)]))]
    engine: Engine,
    /// Simulate rare losses and far tails by splitting; `auto` does where a run of automatic length would not reach its precision [default: auto]
    #[arg(long, value_name = "WHEN", value_parser = one_of(&Splitting::NAMES))]
    splitting: Option<Splitting>,
    #[command(flatten)]
    threads: ThreadFlags,
}

impl SimulationFlags {
    pub fn options(&self) -> Options {
        let Self { precision, max_packets, warmup, confidence, seed, engine, splitting, .. } = *self;
        Options { precision, max_packets, warmup, confidence, seed, engine, splitting, ..self.threads.options() }
    }
}

#[derive(clap::Args, Debug)]
pub struct ThreadFlags {
    /// Worker threads; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    threads: Option<u64>,
}

impl ThreadFlags {
    pub fn options(&self) -> Options {
        Options { threads: self.threads.map(|threads| threads.try_into().unwrap_or(usize::MAX)), ..Options::default() }
    }
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Simulation")]
pub struct CheckpointFlags {
    /// Keep finished work in this folder; the same command then resumes from it
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub checkpoint: Option<PathBuf>,
}

/// Reads one of a few names as its value.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &[(&'static str, T)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let choices = choices.to_vec();
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        choices.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or("not one of the choices")
    })
}

/// Reads a whole number typed as `1000000`, `1_000_000` or `1e6`.
pub fn whole(text: &str) -> Result<u64> {
    let digits = text.trim().replace('_', "");
    // Past 2^53 a float no longer holds every whole number.
    let exact = |value: &f64| value.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(value);
    let value = digits.parse().ok().or_else(|| digits.parse().ok().filter(exact).map(|value| value as u64));
    value.ok_or_else(|| match digits.parse::<f64>() {
        Ok(value) if value > 2f64.powi(53) => Error::new("that is too large"),
        _ => Error::new("write a whole number that is not negative, such as 1000, 1_000_000 or 1e6"),
    })
}

/// As [`whole`], refusing zero.
pub fn positive(text: &str) -> Result<u64> {
    whole(text).and_then(|value| if value == 0 { Err(Error::new("it must be at least 1")) } else { Ok(value) })
}

/// Reads a share typed as `0.95` or `95%`.
pub fn share(text: &str) -> Result<f64> {
    let text = text.trim();
    // Moving the point in the text makes 99.9% the very number that 0.999 is.
    let value = text.strip_suffix('%').map_or(text.into(), |percent| format!("{}e-2", percent.trim())).parse().ok();
    value.filter(|&value| 0.0 < value && value < 1.0).ok_or_else(|| match text.parse::<f64>() {
        Ok(1.0..100.0) => Error::new(format!("write a share between 0 and 1, or a percentage: {text}%")),
        _ => Error::new("write a share between 0 and 1, such as 0.25, or a percentage, such as 25%"),
    })
}

/// Reads `VAR=VALUE`.
pub fn one_assignment(text: &str) -> Result<(String, String)> {
    assignment(text).map_err(|_| Error::new("write a swept var and one of its values, such as load=0.8"))
}

fn assignment(text: &str) -> Result<(String, String)> {
    let parts = text.split_once('=').map(|(var, values)| (var.trim().to_owned(), values.trim().to_owned()));
    parts
        .filter(|(var, values)| !var.is_empty() && !values.is_empty())
        .ok_or_else(|| Error::new("write a var and its values, such as load=0.8 or load=0.5,0.8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_read_as_people_type_them() {
        for text in ["2500000", "2_500_000", "2.5e6", "25E5"] {
            assert_eq!(whole(text), Ok(2_500_000));
        }
        assert_eq!(whole("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "1.5", "-1", "1e30", "nan", "inf", "1,000"] {
            assert!(whole(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_percentage_is_its_share() {
        assert_eq!(share("99.9%"), Ok(0.999));
        assert!(["95", "0", "1", "nan"].iter().all(|text| share(text).is_err()));
    }
}
