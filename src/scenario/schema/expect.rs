//! `[[expect]]`: values and objectives to be judged.

use super::measure::named_metric;
use super::node;
use super::scope::Scope;
use crate::model::{Dimension, Metric, System};
use crate::scenario::syntax::{
    Amount, Checked, Fault, Item, Powers, Row, Token, Vars, evaluate, shown, tidy, tokens, units,
};
use crate::scenario::{Claim, Expectation, limits};

pub const KEYS: [&str; 11] = [
    "metric",
    "at",
    "flow",
    "node",
    "value",
    "tolerance",
    "at_most",
    "at_least",
    "source",
    "kind",
    "relative_tolerance",
];
/// Each `kind`, with whether it is an approximation.
pub const KINDS: &[(&str, bool)] = &[("expected", false), ("approximation", true)];

/// The `[[expect]]` tables of the scenario `root`.
pub fn tables(root: &Item) -> &[Item] {
    root.get("expect").map_or(&[], Item::each)
}

/// Whether the expectation in `table` is about the point with these vars.
fn applies(table: &Item, row: &Vars) -> Checked<bool> {
    let Some(at) = table.get("at") else {
        return Ok(true);
    };
    if !at.is_table() {
        return Err(at.not_a("a table").help("write it like { load = 0.8 }"));
    }
    for entry in at.children() {
        let Some(&(_, here)) = row.iter().find(|var| *var.0 == *entry.key) else {
            let names: Vec<_> = row.iter().map(|var| var.0).collect();
            return Err(Fault::unknown("var", &entry.key, &names).at("at", entry.key_span.clone()));
        };
        let mut matched = false;
        for item in entry.each() {
            let wanted = item.amount(row)?;
            let same_kind = !wanted.has_unit() || !here.has_unit() || wanted.powers == here.powers;
            matched |= same_kind && (wanted.value - here.value).abs() <= 1e-9 * here.value.abs();
        }
        if !matched {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether the expectation in `table` is about some point of `grid`.
pub fn is_reached(table: &Item, grid: &[Row]) -> Checked<bool> {
    grid.iter().map(|row| applies(table, row)).find(|found| *found != Ok(false)).unwrap_or(Ok(false))
}

/// Refuses an expectation that would never be judged.
pub fn check_reached(table: &Item, grid: &[Row]) -> Checked<()> {
    if is_reached(table, grid)? {
        return Ok(());
    }
    let at = table.require("at")?;
    let values_of = |entry: &Item| {
        let mut values: Vec<String> = Vec::new();
        for (_, amount) in grid.iter().flatten().filter(|var| *var.0 == *entry.key) {
            if values.len() < 12 && !values.contains(&amount.describe()) {
                values.push(amount.describe());
            }
        }
        format!("{} takes {}{}", entry.key, values.join(", "), if values.len() == 12 { ", …" } else { "" })
    };
    let help: Vec<_> = at.children().iter().take(limits::VARS).map(values_of).collect();
    Err(at.fault("matches no point of the sweep").help(help.join("; ")))
}

/// What `table` expects at this point: nothing, or a claim for each of `value`, `at_most` and `at_least`.
pub fn read(scope: &Scope, table: &Item, system: &System, per_node: bool) -> Checked<Vec<Expectation>> {
    table.allow(&KEYS)?;
    if !applies(table, scope.vars)? {
        return Ok(Vec::new());
    }
    let metric = named_metric(scope, table.require("metric")?, system)?;
    let flow = table.optional("flow", |item| flow(item, metric.metric, system))?;
    let node = table.optional("node", |item| node(item, flow, system))?;
    if let Some(item) = table.get("node").filter(|_| !metric.metric.is_of_node()) {
        check_at_node(item, metric.metric, flow, system, per_node)?;
    }
    let source = table.optional("source", |item| item.text().map(String::from))?;
    let claims = claims(scope, table, metric.metric.dimension())?;
    let expectation = |claim| Expectation { metric: metric.clone(), flow, node, claim, source: source.clone() };
    Ok(claims.into_iter().map(expectation).collect())
}

fn flow(item: &Item, metric: Metric, system: &System) -> Checked<usize> {
    if metric.is_of_node() {
        return Err(item.fault("this metric belongs to a node, not to a flow").help("name a `node` instead"));
    }
    let (name, names): (_, Vec<_>) = (item.label()?, system.flows.iter().map(|flow| &flow.name).collect());
    names.iter().position(|known| *known == name).ok_or_else(|| item.blame(Fault::unknown("flow", name, &names)))
}

fn node(item: &Item, flow: Option<usize>, system: &System) -> Checked<usize> {
    let node = node::single(item, &node::named(item, &system.nodes)?, &system.nodes)?;
    match flow.map(|flow| &system.flows[flow]) {
        Some(flow) if !flow.path.contains(&node) => Err(item.fault(format!("is not on the path of `{}`", flow.name))),
        _ => Ok(node),
    }
}

/// With `per_node` or routing, a figure at a node is that of one visit, and not every metric has one.
fn check_at_node(item: &Item, metric: Metric, flow: Option<usize>, system: &System, per_node: bool) -> Checked<()> {
    let mut flows = system.flows.iter().enumerate().filter(|(index, _)| flow.is_none_or(|only| only == *index));
    if metric.is_of_visit() || !(per_node || flows.any(|(_, flow)| flow.routing.is_some())) {
        return Ok(());
    }
    let help = "a visit has `visits`, `throughput`, `P(loss)`, `delay`, `wait` and `queue`";
    Err(item.fault("this metric is not measured for one visit to a node").help(help))
}

fn claims(scope: &Scope, table: &Item, dimension: Dimension) -> Checked<Vec<Claim>> {
    let powers = Powers::of(dimension);
    let figure = |item: &Item| match dimension {
        Dimension::Probability => scope.probability(item),
        _ => scope.number(item, powers),
    };
    let mut claims = Vec::new();
    if let Some(item) = table.get("value") {
        let tolerance = table.optional("tolerance", |tolerance| {
            if powers != Powers::NONE
                && tolerance.text().is_ok_and(|text| tokens(text).len() == 2 && text.contains('%'))
            {
                return Err(tolerance
                    .fault("is absolute, not a share")
                    .help("write relative_tolerance = \"1%\" instead"));
            }
            match scope.number(tolerance, powers)? {
                margin if margin >= 0.0 => Ok(margin),
                margin => Err(tolerance.fault(format!("cannot be negative, but is {}", shown(margin)))),
            }
        })?;
        let relative = table.optional("relative_tolerance", |item| match tolerance {
            Some(_) => Err(item.fault("conflicts with `tolerance`").help("give one of the two")),
            None => scope.non_negative(item, Powers::NONE),
        })?;
        if table.optional("kind", |item| item.choice(KINDS))?.unwrap_or(false) {
            if let Some(key) = table.get("tolerance").or(table.get("relative_tolerance")) {
                return Err(key
                    .fault("an approximation gets no verdict, so it has no tolerance")
                    .help("remove it, or remove `kind`"));
            }
            // A formula may well stray outside the values that its metric can take.
            claims.push(Claim::Approximation(scope.number(item, powers)?));
        } else {
            let value = figure(item)?;
            let tolerance = tolerance.or(relative.map(|share| share * value.abs()));
            claims.push(Claim::Equals { value, tolerance, rounding: rounding(item.label()?, scope.vars) });
        }
    } else if let Some(tolerance) = ["tolerance", "relative_tolerance", "kind"].iter().find_map(|key| table.get(key)) {
        return Err(tolerance.fault("goes with `value` only").help("add a `value`, or remove it"));
    }
    let (least, most) = (table.optional("at_least", figure)?, table.optional("at_most", figure)?);
    if least.zip(most).is_some_and(|(least, most)| least > most) {
        return Err(table.require("at_least")?.fault("is above `at_most`, so nothing can meet both"));
    }
    claims.extend(least.map(Claim::AtLeast).into_iter().chain(most.map(Claim::AtMost)));
    if claims.is_empty() {
        return Err(table.fault("nothing is expected").help("add `value`, `at_most` or `at_least`"));
    }
    Ok(claims)
}

/// Half a unit in the last digit of a number with or without a unit, and 0 for a formula.
fn rounding(typed: &str, vars: &Vars) -> f64 {
    let unsigned = typed.trim_start_matches(['-', '+']).trim_start();
    let [Token::Number(digits), ref rest @ ..] = tokens(unsigned)[..] else {
        return 0.0;
    };
    let is_unit = |token: &Token| match *token {
        Token::Name(name) => units::unit(name).is_ok() && vars.iter().all(|var| var.0 != name),
        other => other == Token::Symbol('/'),
    };
    let one = evaluate(&format!("1 {}", &unsigned[digits.len()..]), &[]);
    let (true, Ok(Amount { value: one, .. })) = (rest.iter().all(is_unit), one) else {
        return 0.0;
    };
    let digits = digits.replace('_', "").to_lowercase();
    let (mantissa, exponent) = digits.split_once('e').unwrap_or((&digits, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let half = 0.5 * one * libm::exp10(exponent.parse().unwrap_or(0.0) - decimals as f64);
    if half.is_finite() { tidy(half, half) } else { 0.0 }
}
