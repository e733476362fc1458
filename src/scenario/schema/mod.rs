//! What the keys mean: a file for each table, which turns it into checked parts of the model.
//!
//! Every number is read through a [`Scope`], which evaluates it at one point of the sweep and checks its unit.

pub mod distribution;
pub mod expect;
pub mod family;
pub mod flow;
mod matrices;
pub mod measure;
pub mod metric;
pub mod node;
pub mod recordings;
mod routing;
pub mod run;
pub mod scope;
pub mod source;
mod system;
pub mod traffic;

use self::scope::Scope;
use super::syntax::{Checked, Fault, Item, spells};
use super::{Binding, Point, TimeUnit};
use crate::model::Time;

/// The version of the format that this build reads.
pub const VERSION: f64 = 1.0;
pub const SETTINGS: [&str; 3] = ["title", "version", "time"];
pub const TABLES: [&str; 6] = ["vars", "flow", "node", "measure", "run", "expect"];
pub const TIMES: &[(&str, Time)] = &[("continuous", Time::Continuous), ("slotted", Time::Slotted)];

/// Checks what holds whatever the vars and metrics are set to: the version and the outermost keys.
pub fn check_outline(root: &Item) -> Checked<()> {
    root.optional("version", |item| check_version(item, "file", VERSION))?;
    for (header, keys) in [("node", &node::KEYS[..]), ("flow", &flow::KEYS)] {
        if let Some(stray) = keys.iter().filter(|&&key| key != "name").find_map(|key| root.get(key)) {
            let fault = Fault::new(format!("`{}` belongs under a header", stray.key));
            return Err(stray.blame_key(fault.help(format!("put the line [[{header}]] above it"))));
        }
    }
    root.allow(&[&SETTINGS[..], &TABLES].concat())?;
    // TOML gives a key to the header above it, which surprises those who add `time` further down.
    let tables = root.children().iter().filter(|entry| !spells(&entry.key, "vars")).flat_map(Item::each);
    if let Some(stray) = tables.flat_map(|table| SETTINGS.iter().filter_map(|key| table.get(key))).next() {
        let fault = Fault::new(format!("`{}` is a setting of the whole scenario", stray.key));
        return Err(stray.blame_key(fault.help("move it to the top, above the first [header]")));
    }
    root.optional("title", Item::text).map(drop)
}

/// Refuses a `what`, such as a file, in another format version than the `known` one.
pub fn check_version(item: &Item, what: &str, known: f64) -> Checked<()> {
    match item.label()?.parse::<f64>() {
        Ok(version) if version == known => Ok(()),
        Ok(later) if later > known => {
            let message = format!("this {what} is in format version {later}, and this lindley reads {known}");
            Err(item.fault(message).help("upgrade lindley"))
        }
        _ => Err(item.not_a(&known.to_string())),
    }
}

pub fn time(root: &Item) -> Checked<Time> {
    Ok(root.optional("time", |item| item.choice(TIMES))?.unwrap_or_default())
}

/// The entries of `[vars]`.
pub fn declared_vars(root: &Item) -> &[Item] {
    root.get("vars").filter(|vars| vars.is_table()).map_or(&[], Item::children)
}

/// The scenario `root` at the point that `scope` stands for.
pub fn point(scope: &Scope, root: &Item, time_unit: Option<TimeUnit>) -> Checked<Point> {
    for entry in root.children().iter().filter(|entry| !spells(&entry.key, "vars")) {
        scope.spend(entry, entry.weight())?;
    }
    let system = system::read(scope, root)?;
    let measure::Measure { metrics, per_hop, per_node } = measure::read(scope, root, &system)?;
    let mut expectations = Vec::new();
    for table in expect::tables(root) {
        expectations.extend(expect::read(scope, table, &system, per_node)?);
    }
    let run = root.optional("run", |table| run::read(scope, table))?.unwrap_or_default();
    scope.check_sizes()?;
    let mut vars = Vec::new();
    for (&(name, amount), item) in scope.vars.iter().zip(declared_vars(root)) {
        if amount.has_unit() {
            scope.note_unit(amount.powers).map_err(|fault| item.blame(fault))?;
        }
        vars.push(Binding { name: name.into(), value: amount.value, dimension: amount.powers.dimension() });
    }
    Ok(Point { vars, system, has_units: scope.has_units(), time_unit, metrics, per_hop, per_node, expectations, run })
}
