//! Scenarios: TOML, JSON, a Python dict or Rust values in, checked models out.
//!
//! `syntax` turns text into a tree that remembers where each value stands. `sweep` lays out the grid of the vars, and
//! has `schema` read the tree once for each point. Every promise that `model` makes is checked on the way.
//!
//! Overload is not refused here: it is a result, which a study reports point by point.

pub mod build;
mod document;
mod examples;
mod json_schema;
mod kendall;
mod limits;
mod point;
mod schema;
mod stored;
mod sweep;
mod syntax;
#[cfg(test)]
mod tests;

pub use document::{Scenario, from_shorthand};
pub use examples::examples;
pub use json_schema::json_schema;
pub use point::{Binding, Claim, Expectation, NamedMetric, Point, RunTable, Splitting, TimeUnit};
pub use schema::distribution::moments;
pub use schema::metric::quantity_label;
#[cfg(feature = "python")]
pub use syntax::{Item, Value};

use crate::error::Result;
use crate::model::Dimension;

/// A number or an expression with an optional unit, in base units.
pub fn parse_quantity(text: &str) -> Result<(f64, Dimension)> {
    let amount = syntax::evaluate(text, &[]).map_err(|fault| fault.at(text, None))?;
    match amount.powers.dimension() {
        Dimension::Number if amount.has_unit() => {
            Err(syntax::Fault::new(format!("nothing takes {}", amount.powers.describe())).at(text, None).into())
        }
        dimension => Ok((amount.value, dimension)),
    }
}

/// A metric outside any scenario, such as `P(delay>150ms)`.
pub fn parse_metric(text: &str) -> Result<NamedMetric> {
    let (recordings, spent) = Default::default();
    let scope = schema::scope::Scope::new(&[], crate::model::Time::Continuous, &recordings, &spent);
    Ok(schema::metric::parse(&scope, text).map_err(|fault| fault.at(text, None))?)
}

/// The system at the first point of a scenario that is known to be valid.
#[cfg(any(test, feature = "internals"))]
pub fn first_system(text: &str) -> crate::model::System {
    Scenario::from_toml(text).and_then(|it| it.points()).expect("the scenario is valid").remove(0).system
}
