//! A study's remarks as sentences, with the flag to try.

use crate::study::remarks::{Remark, Remedy, first_few};
use crate::study::size::Sizing;
use crate::study::{Coverage, Provenance, Report};

/// A result whose public `warnings` and `notes` are still to be filled in.
pub trait Advised {
    fn with_advice(self) -> Self;
}

impl Advised for Report {
    fn with_advice(self) -> Self {
        Self { warnings: sentences(&self.remarks.warnings), notes: sentences(&self.remarks.notes), ..self }
    }
}

impl Advised for Sizing {
    fn with_advice(self) -> Self {
        Self { warnings: sentences(&self.remarks.warnings), notes: sentences(&self.remarks.notes), ..self }
    }
}

impl Advised for Coverage {
    fn with_advice(self) -> Self {
        Self { warnings: sentences(&self.remarks.warnings), ..self }
    }
}

pub fn sentences(remarks: &[Remark]) -> Vec<String> {
    let sentence = |Remark { places, symptom, remedy }: &Remark| {
        let start = if places.is_empty() { String::new() } else { format!("{}: ", first_few(places, "; ")) };
        format!("{start}{symptom}{}", remedy.map(|remedy| format!("; {}", advice(remedy))).unwrap_or_default())
    };
    remarks.iter().map(sentence).collect()
}

fn advice(remedy: Remedy) -> &'static str {
    match remedy {
        Remedy::RaiseCap => "raise --max-packets",
        Remedy::RaiseCapIfFeasible => {
            "raise --max-packets, unless the metric is too rare or too heavy-tailed to simulate"
        }
        Remedy::RaiseFixedLength => "raise --batches or --batch-size, which fix the run's length",
        Remedy::FinerPrecision => "a smaller --precision narrows both figures, and so their difference",
        Remedy::LongerTrace => "use a longer trace",
        Remedy::AutomaticWarmup => "without --warmup it is chosen for you",
        Remedy::CheckUnits => "check the units of the rates, sizes and service times",
    }
}

/// The options that were given, as flags with their values.
pub fn flags(provenance: &Provenance) -> Vec<[String; 2]> {
    provenance.options.iter().map(|(name, value)| [format!("--{}", name.replace('_', "-")), value.clone()]).collect()
}
