//! Requirements as they are typed: `P(loss)<1e-6`, `voice: p99(delay) <= 150 ms`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::error::{Error, Result};
use crate::model::Dimension;
use crate::scenario::{Point, Scenario, parse_quantity};
use crate::study::queries::Query;

/// A value this near to the limit, relative to it, is equal to it.
const ROUNDING: f64 = 1e-9;
/// Each spelling with its canonical form. None is the start of a later one.
const SIGNS: [(&str, &str); 6] = [("<=", "<="), (">=", ">="), ("≤", "<="), ("≥", ">="), ("<", "<"), (">", ">")];
const FORM: &str = "write it like \"P(loss)<1e-6\" or \"voice: p99(delay)<=150ms\", in quotes";

#[derive(Clone, Debug, PartialEq)]
pub struct Requirement {
    pub text: String,
    /// The flow that it is about, or for `utilization` the node; all of them if `None`.
    pub name: Option<String>,
    /// As typed, and as reports spell it once [`resolve`](Self::resolve) has been called.
    pub metric: String,
    /// `<`, `<=`, `>` or `>=`.
    pub sign: &'static str,
    /// In base units.
    pub limit: f64,
    dimension: Dimension,
}

impl Requirement {
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = |why: &str| refusal(text, why);
        let (name, rest) = text.rsplit_once(':').map_or((None, text), |(name, rest)| (Some(name.trim().into()), rest));
        let mut depth = 0;
        let comparison = rest.char_indices().find_map(|(at, letter)| {
            depth += i32::from(matches!(letter, '(' | '[')) - i32::from(matches!(letter, ')' | ']'));
            let (typed, sign) = SIGNS.into_iter().find(|(typed, _)| depth == 0 && rest[at..].starts_with(typed))?;
            Some((rest[..at].trim(), sign, rest[at + typed.len()..].trim()))
        });
        let Some((metric, sign, limit)) = comparison.filter(|parts| !parts.0.is_empty() && !parts.2.is_empty()) else {
            return Err(refuse(&format!("it needs a metric, then <, <=, > or >=, then a limit; {FORM}")));
        };
        let (limit, dimension) =
            parse_quantity(limit).map_err(|cause| refuse(&format!("the limit must be a number; {FORM}\n{cause}")))?;
        Ok(Self { text: text.trim().into(), name, metric: metric.into(), sign, limit, dimension })
    }

    /// Checks it against a sound `scenario` that measures `metrics`, and learns its metric's spelling.
    pub fn resolve(&mut self, scenario: &Scenario, metrics: &[String]) -> Result<()> {
        let mut scenario = scenario.clone();
        scenario.set_metrics(&[std::slice::from_ref(&self.metric), metrics].concat())?;
        let point = scenario.points()?.swap_remove(0);
        let (metric, system) = (point.metrics[0].metric, &point.system);
        self.metric = point.metrics[0].label.clone();
        let (kind, names): (_, Vec<_>) = match metric {
            _ if metric.is_of_node() => ("node", system.nodes.iter().map(|node| node.name.as_str()).collect()),
            _ => ("flow", system.flows.iter().map(|flow| flow.name.as_str()).collect()),
        };
        let has_unit = self.dimension != Dimension::Number;
        let why = match &self.name {
            Some(name) if !names.contains(&name.as_str()) => {
                format!("no {kind} is named `{name}`; name one of {}", names.join(", "))
            }
            _ if has_unit && self.dimension != metric.dimension() => {
                format!("the limit's unit does not suit {}; change it or leave it out", self.metric)
            }
            _ if has_unit && !point.has_units => "the scenario has no units, so write the limit without one".into(),
            _ if metric.dimension() == Dimension::Probability && !(0.0..=1.0).contains(&self.limit) => {
                "a probability lies between 0 and 1; write the limit like 0.01 or 1%".into()
            }
            _ => return Ok(()),
        };
        Err(refusal(&self.text, &why))
    }

    /// Whether it is about this row.
    pub fn concerns(&self, point: &Point, query: &Query) -> bool {
        let flow = query.flow.map(|flow| &point.system.flows[flow].name);
        let name = flow.or(query.node.map(|node| &point.system.nodes[node].name));
        query.label == self.metric && (self.name.is_none() || self.name.as_ref() == name)
    }

    /// Whether smaller values of the metric are better.
    pub fn is_ceiling(&self) -> bool {
        self.sign.starts_with('<')
    }

    /// Whether a metric that lies in this range meets it; `None` if that depends on where.
    pub fn is_met_within(&self, (low, high): (f64, f64)) -> Option<bool> {
        let holds = |value: f64| match self.compare(value) {
            Equal => self.sign.ends_with('='),
            side => (side == Less) == self.is_ceiling(),
        };
        (holds(low) == holds(high)).then(|| holds(low))
    }

    fn compare(&self, value: f64) -> Ordering {
        match value - self.limit {
            excess if excess.abs() <= ROUNDING * self.limit.abs() => Equal,
            ..0.0 => Less,
            _ => Greater,
        }
    }
}

fn refusal(text: &str, why: &str) -> Error {
    Error::new(format!("the requirement `{}`: {why}", text.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sign_is_the_one_outside_the_brackets() {
        let parsed = Requirement::parse("voice: P(delay>150ms) ≤ 0.5%").unwrap();
        assert_eq!((parsed.name.as_deref(), &*parsed.metric, parsed.sign), (Some("voice"), "P(delay>150ms)", "<="));
        assert_eq!(parsed.limit, 0.005);
        for text in ["P(delay>150ms)", "P(loss)=0", "<1", "P(loss)<", "P(loss)<small"] {
            assert!(Requirement::parse(text).is_err(), "{text}");
        }
    }
}
