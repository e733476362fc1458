//! What a checkpoint is a checkpoint of, as a TOML file that people can read.
//!
//! Its first line holds a checksum of the rest. Every format keeps `format_version` at the top level, and keys
//! that a release does not know are passed over.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::model::{Recording, Source};
use crate::scenario::Point;
use crate::study::results::Provenance;

/// Raised when an earlier release could no longer read the folder correctly.
const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    format_version: u32,
    /// The release that began it.
    pub lindley: String,
    command: String,
    /// For people only: a scenario may be renamed.
    name: String,
    /// Text, since TOML's integers end at 2^63.
    seed: String,
    pub distributions: bool,
    /// A digest of each trace's packets.
    traces: Vec<String>,
    scenario: String,
    /// The options that were given and bear on the results.
    options: BTreeMap<String, String>,
}

/// Why a text is no manifest.
pub enum Unreadable {
    Damaged,
    /// With an account of the two versions.
    Later(String),
}

impl Manifest {
    pub fn new(command: &str, seed: u64, provenance: &Provenance, points: &[Point], distributions: bool) -> Self {
        let options = provenance.options.iter().filter(|(name, _)| *name != "seed");
        Self {
            format_version: FORMAT_VERSION,
            lindley: env!("CARGO_PKG_VERSION").into(),
            command: command.into(),
            name: provenance.name.clone(),
            seed: seed.to_string(),
            distributions,
            traces: recordings(points).map(|recording| digest_of_recording(recording)).collect(),
            scenario: provenance.scenario.clone(),
            options: options.map(|(name, value)| (name.replace('_', "-"), value.clone())).collect(),
        }
    }

    pub fn to_text(&self) -> String {
        let body = toml::to_string(self).expect("a manifest is plain data");
        format!("{}\n{body}", checksum_line(&body))
    }

    pub fn from_text(text: &str) -> Result<Self, Unreadable> {
        #[derive(Deserialize)]
        struct Versions {
            format_version: u32,
        }
        let Versions { format_version } = toml::from_str(text).map_err(|_| Unreadable::Damaged)?;
        if format_version > FORMAT_VERSION {
            let account = format!("is in format version {format_version}, and this lindley reads {FORMAT_VERSION}");
            return Err(Unreadable::Later(account));
        }
        let body = text.split_once('\n').filter(|(first, body)| *first == checksum_line(body));
        body.and_then(|(_, body)| toml::from_str(body).ok()).ok_or(Unreadable::Damaged)
    }

    /// Why the study `wanted` cannot go on from this one, if it cannot.
    pub fn obstacle(&self, wanted: &Self) -> Option<String> {
        let given = |manifest: &Self, option: &str| match manifest.options.get(option) {
            Some(value) => format!("{option} {value}"),
            None => format!("no {option}"),
        };
        let mut options = self.options.keys().chain(wanted.options.keys());
        Some(if self.command != wanted.command {
            format!("is from `lindley {}`, not `lindley {}`", self.command, wanted.command)
        } else if let Some(difference) = difference(&self.scenario, &wanted.scenario) {
            format!("is from another scenario ({}): {difference}", self.name)
        } else if self.traces != wanted.traces {
            format!("is from another scenario ({}): the packets of a trace have changed", self.name)
        } else if self.seed != wanted.seed {
            format!("is from another seed: {}, not {}", self.seed, wanted.seed)
        } else if let Some(option) = options.find(|option| self.options.get(*option) != wanted.options.get(*option)) {
            format!("is from other options: it had {}, and this run has {}", given(self, option), given(wanted, option))
        } else if wanted.distributions && !self.distributions {
            "holds no whole distributions, which HTML and plots need: it was begun without asking for them".into()
        } else {
            return None;
        })
    }
}

/// The first place where two scenarios differ in more than comments and spacing.
fn difference(stored: &str, wanted: &str) -> Option<String> {
    let tidy = |text: &str| text.parse::<toml::Table>().map_or_else(|_| text.into(), |table| table.to_string());
    let (stored, wanted) = (tidy(stored), tidy(wanted));
    let lines = |text: &str| -> Vec<_> {
        let lines = text.lines().filter(|line| !line.is_empty());
        lines.map(|line| format!("`{line}`")).chain(["nothing".into()]).collect()
    };
    let (stored, wanted) = lines(&stored).into_iter().zip(lines(&wanted)).find(|(stored, wanted)| stored != wanted)?;
    Some(format!("it has {stored} where this one has {wanted}"))
}

/// Each trace once, in the order of first use.
fn recordings(points: &[Point]) -> impl Iterator<Item = &Arc<Recording>> {
    let mut seen = HashSet::new();
    points.iter().flat_map(|point| point.system.traffic()).filter_map(move |traffic| match &traffic.source {
        Source::Trace(recording) if seen.insert(Arc::as_ptr(recording)) => Some(recording),
        _ => None,
    })
}

fn digest_of_recording(Recording { gaps, sizes, services, .. }: &Recording) -> String {
    let values = gaps.iter().chain([sizes, services].into_iter().flatten().flatten()).map(|value| value.to_le_bytes());
    digest([(gaps.len() as u64).to_le_bytes()].into_iter().chain(values))
}

fn checksum_line(body: &str) -> String {
    format!("checksum = \"{}\"", digest([body]))
}

/// The SHA-256 of `parts`, one after the other, as 64 hexadecimal digits.
pub fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let digest = parts.into_iter().fold(Sha256::new(), Sha256::chain_update).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}
