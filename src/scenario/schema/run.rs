//! `[run]`: the seed, the length and the precision of a run.

use super::scope::Scope;
use crate::scenario::syntax::{Checked, Item, Powers, shown};
use crate::scenario::{RunTable, Splitting, limits};

pub const KEYS: [&str; 8] =
    ["seed", "batches", "batch_size", "warmup", "precision", "max_packets", "confidence", "splitting"];

pub fn read(scope: &Scope, table: &Item) -> Checked<RunTable> {
    table.allow(&KEYS)?;
    let count = |key: &str, least: u64| table.optional(key, |item| scope.count(item, least, limits::RUN_LENGTH));
    let share = |key: &str, least: f64, example: &str| {
        table.optional(key, |item| match scope.number(item, Powers::NONE)? {
            share if share >= least && share < 1.0 => Ok(share),
            other => Err(item
                .fault(format!("must be from {} to below 1, but is {}", shown(least), shown(other)))
                .help(format!("write it like {example}"))),
        })
    };
    Ok(RunTable {
        // Digits are taken as they are, since a double would drop the last of a long seed.
        seed: table.optional("seed", |item| match item.label().map(str::parse) {
            Ok(Ok(seed)) => Ok(seed),
            _ => scope.count(item, 0, 1 << 53),
        })?,
        batches: count("batches", 2)?,
        batch_size: count("batch_size", 1)?,
        warmup: count("warmup", 0)?,
        precision: share("precision", 1e-9, "0.01 or \"1%\"")?,
        max_packets: count("max_packets", 1)?,
        confidence: share("confidence", 0.5, "0.95 or \"95%\"")?,
        splitting: table.optional("splitting", |item| item.choice(&Splitting::NAMES))?,
    })
}
