//! From a scenario's tree to its points.

use std::cell::Cell;

use super::expression::Vars;
use super::fault::{Checked, Fault};
use super::scope::Scope;
use super::traces::Traces;
use super::tree::{Item, spells};
use super::vars::{self, Row};
use super::{Binding, Point, TimeUnit, expect, limits, measure, network, time_unit};
use crate::model::Time;

/// The version of the format that this build reads.
const VERSION: f64 = 1.0;
const SETTINGS: [&str; 3] = ["title", "version", "time"];
const TABLES: [&str; 6] = ["vars", "flow", "node", "measure", "run", "expect"];

/// Checks what holds whatever the vars and metrics are set to: the version and the outermost keys.
pub fn check_outline(root: &Item) -> Checked<()> {
    if let Some(item) = root.get("version") {
        match item.label()?.parse::<f64>() {
            Ok(VERSION) => {}
            Ok(later) if later > VERSION => {
                let message = format!("this file is in format version {later}, and this lindley reads {VERSION}");
                return Err(item.fault(message).help("upgrade lindley"));
            }
            _ => return Err(item.not_a(&VERSION.to_string())),
        }
    }
    for (header, keys) in [("node", &network::NODE_KEYS[..]), ("flow", &network::FLOW_KEYS)] {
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

/// Every point of the scenario `root`. The vars in `set` were given their values from outside it.
pub fn points(root: &Item, traces: &Traces, set: &[&str]) -> Checked<Vec<Point>> {
    let times = [("continuous", Time::Continuous), ("slotted", Time::Slotted)];
    let time = root.optional("time", |item| item.choice(&times))?.unwrap_or_default();
    let grid = vars::grid(root)?;
    let spent = Cell::new(0);
    let time_unit = time_unit::most_used(root);
    let read = |row: &Row| point(&Scope::new(row, time, traces, &spent), root, time_unit);

    let (mut points, mut results) = (Vec::new(), 0);
    for row in &grid {
        points.push(read(row).map_err(|fault| {
            let others = [grid.get(1), grid.last()].into_iter().flatten().filter(|_| points.is_empty());
            let everywhere =
                others.map(|row| read(row).err()).filter(|other| other.as_ref() == Some(&fault)).count() == 2;
            match particulars(row, &grid, set) {
                point if point.is_empty() || everywhere => fault,
                point => fault.at_point(&point),
            }
        })?);
        results += points.last().map_or(0, |point| point.rows(|_| true));
        if results > limits::ROWS {
            let fault = Fault::new(format!("the results would have more rows than the limit of {}", limits::ROWS));
            return Err(
                fault.help("there is one for each point, flow and metric, and with `per_hop` each hop; ask for fewer")
            );
        }
    }
    expect::tables(root).iter().try_for_each(|table| expect::check_reached(table, &grid))?;
    if let Some(var) = vars::unused(root).first() {
        let help = format!("use it in place of a number, as in `rate = \"{}\"`, or remove it", var.key);
        return Err(var.blame_key(Fault::new(format!("the var `{}` is never used", var.key)).help(help)));
    }
    Ok(points)
}

/// What tells `row` from the other points, and from the file as written.
fn particulars(row: &Vars, grid: &[Row], set: &[&str]) -> String {
    let tells = |&index: &usize| set.contains(&row[index].0) || grid.iter().any(|other| other[index] != row[index]);
    vars::describe(&(0..row.len()).filter(tells).map(|index| row[index]).collect::<Vec<_>>())
}

fn point(scope: &Scope, root: &Item, time_unit: Option<TimeUnit>) -> Checked<Point> {
    for entry in root.children().iter().filter(|entry| !spells(&entry.key, "vars")) {
        scope.spend(entry, entry.weight())?;
    }
    let system = network::read(scope, root)?;
    let (metrics, per_hop) = measure::read(scope, root, &system)?;
    let mut expectations = Vec::new();
    for table in expect::tables(root) {
        expectations.extend(expect::read(scope, table, &system)?);
    }
    let run = root.optional("run", |table| measure::run_table(scope, table))?.unwrap_or_default();
    scope.check_sizes()?;
    let mut vars = Vec::new();
    for (&(name, amount), item) in scope.vars.iter().zip(vars::declared(root)) {
        if amount.has_unit() {
            scope.note_unit(amount.powers).map_err(|fault| item.blame(fault))?;
        }
        vars.push(Binding { name: name.into(), value: amount.value, dimension: amount.powers.dimension() });
    }
    Ok(Point { vars, system, has_units: scope.has_units(), time_unit, metrics, per_hop, expectations, run })
}
