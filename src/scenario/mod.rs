//! Scenario files: TOML in, checked models out.
//!
//! Text becomes a `tree` that remembers where each value stands. `overrides` puts in the vars and
//! metrics that were set from outside, `vars` lays out the grid, and `sweep` reads the tree once for
//! each point, through a `scope` that evaluates expressions and checks their units. Every promise
//! that `model` makes is checked on the way, and a broken one is a `fault` that shows its line.
//!
//! Overload is no fault: it is a result, which a study reports point by point.

mod chains;
mod distribution;
mod document;
mod examples;
mod expect;
mod expression;
mod family;
mod fault;
mod json;
mod kendall;
mod laws;
mod limits;
mod measure;
mod metric;
pub mod moments;
mod network;
mod overrides;
mod point;
mod scope;
mod source;
mod sweep;
#[cfg(test)]
mod tests;
mod text;
mod time_unit;
mod tokens;
mod traces;
mod tree;
mod units;
mod vars;
mod write;

pub use document::{Scenario, from_shorthand};
pub use examples::examples;
pub use metric::quantity_label;
pub use point::{Binding, Claim, Expectation, NamedMetric, Point, RunTable, TimeUnit};

use crate::error::Result;
use crate::model::Dimension;

/// A number or an expression with an optional unit, in base units.
pub fn parse_quantity(text: &str) -> Result<(f64, Dimension)> {
    let amount = expression::evaluate(text, &[]).map_err(|fault| fault.at(text, None))?;
    match amount.powers.dimension() {
        Dimension::Number if amount.has_unit() => {
            Err(fault::Fault::new(format!("nothing takes {}", amount.powers.describe())).at(text, None).into())
        }
        dimension => Ok((amount.value, dimension)),
    }
}

/// A metric outside any scenario, such as `P(delay>150ms)`.
pub fn parse_metric(text: &str) -> Result<NamedMetric> {
    let (traces, spent) = Default::default();
    let scope = scope::Scope::new(&[], crate::model::Time::Continuous, &traces, &spent);
    Ok(metric::parse(&scope, text).map_err(|fault| fault.at(text, None))?)
}

/// The system at the first point of a scenario that is known to be valid.
#[cfg(any(test, feature = "internals"))]
pub fn first_system(text: &str) -> crate::model::System {
    Scenario::from_toml(text).and_then(|it| it.points()).expect("the scenario is valid").remove(0).system
}
