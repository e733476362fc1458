//! Which point of a sweep each other point is compared with.

use super::options::Options;
use super::queries::Query;
use super::remarks::rounded;
use crate::error::{Error, Result};
use crate::scenario::{Point, Scenario};

/// One value of a swept var, from which the results at its other values are subtracted.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    /// Its place among the vars.
    pub var: usize,
    pub value: f64,
    /// The points that differ in this var alone, and in what follows from it. The baseline is first in each group.
    pub groups: Vec<Vec<usize>>,
}

impl Baseline {
    pub fn new(scenario: &Scenario, points: &[Point], options: &Options) -> Result<Option<Self>> {
        let Some((name, text)) = &options.baseline else { return Ok(None) };
        let (name, text) = (name.trim(), text.trim());
        let refuse = |reason: String| Error::new(format!("the baseline {name}={text} cannot be used: {reason}"));
        let value = value_of(scenario, name, text).map_err(|error| refuse(error.to_string()))?;
        let var = points[0].vars.iter().position(|var| var.name == name);
        let is_same = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-9 * a.abs();
        // The points at each value of the var, in the order of the sweep.
        let mut levels: Vec<(f64, Vec<usize>)> = Vec::new();
        for (index, own) in points.iter().filter_map(|point| Some(point.vars[var?].value)).enumerate() {
            match levels.iter_mut().find(|(level, _)| is_same(*level, own)) {
                Some((_, members)) => members.push(index),
                None => levels.push((own, vec![index])),
            }
        }
        let (Some(var), 2..) = (var, levels.len()) else {
            return Err(refuse(format!(
                "`{name}` is not swept, so there is nothing to compare. Give it a list of values that includes {text}"
            )));
        };
        let Some(place) = levels.iter().position(|(level, _)| is_same(*level, value)) else {
            let some: Vec<_> = levels.iter().take(8).map(|(level, _)| rounded(*level, 10)).collect();
            return Err(refuse(format!(
                "it is not among the values of `{name}`, which in base units are {}{}. Add it to them, or choose one",
                some.join(", "),
                if levels.len() > some.len() { " and more" } else { "" }
            )));
        };
        levels[..=place].rotate_right(1);
        let (value, count) = (levels[0].0, levels[0].1.len());
        if levels.iter().any(|(_, members)| members.len() != count) {
            return Err(refuse(format!(
                "the values of `{name}` do not each have as many points. List each value once, and sweep the other \
                 vars alike at all of them"
            )));
        }
        let groups = (0..count).map(|nth| levels.iter().map(|(_, members)| members[nth]).collect()).collect();
        Ok(Some(Self { var, value, groups }))
    }
}

/// Reads a value as the scenario would, with the var's own units.
fn value_of(scenario: &Scenario, name: &str, text: &str) -> Result<f64> {
    let mut scenario = scenario.clone();
    scenario.set(name, text)?;
    let points = scenario.points()?;
    let mut values = points.iter().flat_map(|point| &point.vars).filter(|var| var.name == name).map(|var| var.value);
    let first = values.next().filter(|&first| values.all(|value| value == first));
    first.ok_or_else(|| Error::new("it must be a single value"))
}

/// For each requested row of a point, the baseline's row of the same names, if it has one.
pub fn matching_rows(own: (&Point, &[Query]), baseline: (&Point, &[Query])) -> Vec<Option<usize>> {
    fn names<'a>(point: &'a Point, query: &'a Query) -> Option<(&'a str, Option<&'a str>, Option<&'a str>)> {
        let flow = query.flow.map(|flow| &point.system.flows[flow].name[..]);
        let node = query.node.map(|node| &point.system.nodes[node].name[..]);
        query.is_requested.then_some((&query.label, flow, node))
    }
    let rows = baseline.1.iter().enumerate().filter_map(|(row, query)| Some((names(baseline.0, query)?, row)));
    let rows: std::collections::HashMap<_, _> = rows.collect();
    own.1.iter().map(|query| rows.get(&names(own.0, query)?).copied()).collect()
}
